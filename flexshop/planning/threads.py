"""How many cores there are, and work on several of them."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from math import ceil
from pathlib import Path
from threading import Thread
from typing import TypeVar

Result = TypeVar("Result")


def cores() -> int:
    """The cores that this process may use: those that it is bound to, and no more than a container's quota."""
    bound = (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1
    return min((bound, *_quotas(Path("/"))))


@cache
def _quotas(root: Path) -> tuple[int, ...]:
    quotas = []
    for folder in _control_groups(root):
        for files in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):  # versions 2 and 1
            with suppress(OSError, ValueError, ZeroDivisionError):  # no such file, or "max"
                quota, period = map(int, " ".join((folder / name).read_text() for name in files).split())
                quotas += [ceil(quota / period)] if quota > 0 else []
    return tuple(quotas)


def _control_groups(root: Path) -> Iterator[Path]:
    """The folders of this process's Linux control groups and of their parents, each of which may set a quota."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = Path(path.lstrip("/"))
                yield from (root / "sys/fs/cgroup" / controllers / each for each in (group, *group.parents))


def in_parallel(work: Callable[[int], Result], count: int, cancel: Callable[[], object]) -> list[Result]:
    """`work(0)` on this thread, and each other number on one of its own. An error, or Ctrl-C, calls `cancel`.

    These are plain threads, since an executor refuses work once the host's main thread has returned.
    """
    results: dict[int, Result] = {}
    errors: list[BaseException] = []

    def run(number: int) -> None:
        try:
            results[number] = work(number)
        except BaseException as error:  # it is raised below, once the others have stopped
            errors.append(error)
            cancel()

    threads = [Thread(target=run, args=(number,), name=f"flexshop_{number}") for number in range(1, count)]
    try:
        for thread in threads:
            thread.start()
        run(0)
        for thread in threads:
            thread.join()
    except BaseException:
        cancel()
        for thread in filter(Thread.is_alive, threads):
            thread.join()
        raise
    if errors:
        raise errors[0]
    return [results[number] for number in range(count)]


def shared_out(weights: Sequence[float], workers: int) -> list[list[int]]:
    """The jobs of each worker that gets any: the heaviest first, each to the worker with the least so far."""
    shares: list[list[int]] = [[] for _ in range(min(workers, len(weights)))]
    loads = [0.0] * len(shares)
    for job in sorted(range(len(weights)), key=lambda job: -weights[job]):
        worker = loads.index(min(loads))
        shares[worker].append(job)
        loads[worker] += weights[job]
    return shares
