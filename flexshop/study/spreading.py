"""Where trials run: in this process, on this machine's cores, or on a Dask cluster."""

import os
import signal
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, as_completed
from contextlib import contextmanager
from threading import Thread
from time import sleep

import loky

from flexshop.shop.errors import InputError, SolverError, quoted
from flexshop.study.trials import Row, Trial, run_trial

_CONNECT_SECONDS = 10


def finished_trials(trials: Sequence[Trial], workers: int | None, cluster: str | None) -> Generator[list[Row]]:
    """The rows of each trial, once, as it ends. Closing the generator drops the trials that are left."""
    cores = min(workers or loky.cpu_count(), len(trials))
    if not trials or (cluster is None and cores == 1):
        yield from map(run_trial, trials)
        return
    with _processes(cores) if cluster is None else _cluster(cluster) as executor:
        try:
            for future in as_completed([executor.submit(run_trial, trial) for trial in trials]):
                yield future.result()
        except (BrokenExecutor, CancelledError) as error:
            raise SolverError(
                f"The study lost its workers ({str(error) or 'the scheduler is gone'}). Run it again to go on."
            ) from error


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    # Unlike the standard pool, loky can hand over a lambda or a notebook's function. It talks through pipes.
    executor = loky.ProcessPoolExecutor(count, initializer=_follow, initargs=(os.getpid(),))
    try:
        yield executor
    finally:
        executor.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """Make a worker leave Ctrl-C to the study, and end with it even if the study is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cluster: no Dask scheduler answers at {quoted(address)} ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        yield client.get_executor(pure=False)
