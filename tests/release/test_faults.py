"""flexshop inside someone else's program, and on a machine that is not as it should be."""

import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import flexshop
from tests.busy import busy_shop

KERNEL = """
from flexshop.shop.compiling import is_compiled, kernel
from helper import double

@kernel
def answer(x):
    return double(x)

print(is_compiled(answer), answer(21))
"""
HELPER = "from flexshop.shop.compiling import inline\n\n@inline\ndef double(x):\n    return {} * x\n"


def counted_cost(seed):
    return flexshop.solve(busy_shop(seed), "search", iterations=200, workers=2).cost


def proven_cost(seed):
    return flexshop.solve(busy_shop(seed, orders=6), ["auto", "cpsat", "z3"][seed % 3], time_limit=60).cost


@pytest.fixture
def run_kernel(tmp_path):
    (tmp_path / "main.py").write_text(KERNEL)
    (tmp_path / "helper.py").write_text(HELPER.format(2))

    def run(**environment):
        kept = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        command = [sys.executable, "-B", "main.py"]
        return subprocess.run(
            command, cwd=tmp_path, env=kept | environment, capture_output=True, text=True, check=True
        ).stdout

    return run


def test_a_stale_or_damaged_cache_is_compiled_again(run_kernel, tmp_path):
    assert (run_kernel(), run_kernel()) == ("False 42\n", "True 42\n")
    (tmp_path / "helper.py").write_text(HELPER.format(10))
    assert run_kernel() == "False 210\n"
    for pattern in ("*.nbc", "*.nbi"):
        for path in tmp_path.rglob(pattern):
            path.write_bytes(path.read_bytes()[:40])
        assert run_kernel().endswith(" 210\n")
    assert run_kernel() == "True 210\n"


def test_with_nowhere_to_cache_a_kernel_still_runs(run_kernel, tmp_path):
    # A file where each folder should be stops even root from writing.
    (tmp_path / "__pycache__").touch()
    nowhere = str(tmp_path / "__pycache__" / "home")
    assert run_kernel(HOME=nowhere, XDG_CACHE_HOME=nowhere) == "False 42\n"


@pytest.mark.parametrize("cost", [counted_cost, proven_cost])
def test_solves_in_threads_do_not_disturb_each_other(cost):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(cost, range(6))) == [cost(seed) for seed in range(6)]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.parametrize("cost", [counted_cost, proven_cost])
def test_solves_in_forked_processes(cost):
    expected = [cost(seed) for seed in range(3)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(cost, range(3)).get(120) == expected


def test_the_library_prints_nothing_and_leaves_signal_handlers_alone(capfd):
    def handler(*_):
        pass

    before = signal.signal(signal.SIGINT, handler)
    try:
        for seed in range(3):
            proven_cost(seed)
        assert signal.getsignal(signal.SIGINT) is handler
        signal.raise_signal(signal.SIGINT)  # a handler that C code had reset would end the process here
    finally:
        signal.signal(signal.SIGINT, before)
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="memory is read from /proc")
def test_a_thousand_solves_do_not_grow_the_process():
    problems = [busy_shop(seed, orders=6, dated=seed % 2 == 1) for seed in range(10)]

    def megabytes_after(solves):
        for number in range(solves):
            flexshop.solve(problems[number % 10], ["schpa", "search", "auto"][number % 3], time_limit=0.01)
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6

    settled = megabytes_after(150)
    assert megabytes_after(1000) < settled + 15
