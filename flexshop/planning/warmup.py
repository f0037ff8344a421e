"""Loading and compiling, paid for before a call's clock starts."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import Any

from flexshop.planning.registry import METHODS, check_method
from flexshop.planning.threads import cores, in_parallel

# A method that improves on SchPA is a function (floor, request) -> Answer, loaded when it is first used.
IMPROVERS = {
    "z3": "flexshop.models.smt:solve_z3",
    "cpsat": "flexshop.models.cpsat:solve_cpsat",
    "search": "flexshop.planning.portfolio:search",
    "auto": "flexshop.planning.portfolio:auto",
}

# The stages that each method needs besides SchPA's.
_NEEDS = {
    "z3": ("z3", "placing"),
    "cpsat": ("cpsat", "placing"),
    "search": ("placing", "bound", "search"),
    "auto": ("cpsat", "placing", "bound", "search"),
}
# The kernel that each stage compiles last, from the slowest stage to the quickest.
_KERNELS = {
    "search": "flexshop.heuristics.search.annealing:anneal",
    "rules": "flexshop.planning.explain.causes:find_causes",
    "repair": "flexshop.heuristics.reduce_changes:calm",
    "bound": "flexshop.models.bound.prices:improve",
    "placing": "flexshop.heuristics.complete:_place",
}

_LONGEST_WAIT = 600  # seconds, for another process's compilation
_TESTED_NUMBA = "numba>=0.61,<0.69"

_ready: set[str] = set()


def load(name: str) -> Callable[..., Any]:
    module, function = name.split(":")
    return getattr(import_module(module), function)


def warm_up(methods: Iterable[str] | None = None, *, replanning: bool = True) -> None:
    """Import and compile what these methods need, so that no later call waits for it.

    By default that is every method whose solver is installed.
    """
    from flexshop.planning.rehearsal import rehearse

    stages = [stage for stage in _stages(methods, replanning) if stage not in _ready]
    if not stages:
        return
    solvers = {}
    for stage in stages:  # first, so that a missing solver is no reward for a long wait
        with suppress(*([ImportError] if methods is None else [])):
            solvers[stage] = load(IMPROVERS[stage]) if stage in ("z3", "cpsat") else None
    with _one_compilation(stages), _blaming_numba():
        _compile_side_by_side(_uncompiled(stages))
        for stage, solver in solvers.items():
            rehearse(stage, solver)
            _ready.add(stage)
    if "bound" in stages:
        load(IMPROVERS["auto"])


def needs_compiling(methods: Iterable[str] | None = None, *, replanning: bool = False) -> bool:
    """Whether `warm_up` would have to run the compiler, which happens once per install."""
    return bool(_uncompiled(_stages(methods, replanning)))


def _stages(methods: Iterable[str] | None, replanning: bool) -> list[str]:
    stages = ["rules"]
    for method in METHODS if methods is None else [methods] if isinstance(methods, str) else methods:
        check_method(method)
        stages += _NEEDS.get(method, ())
        if replanning:
            stages += ["placing", "repair", *(["search"] if method in _NEEDS else [])]
    return list(dict.fromkeys(stages))


def _uncompiled(stages: list[str]) -> list[str]:
    from flexshop.core.jit import is_compiled

    return [stage for stage, kernel in _KERNELS.items() if stage in stages and not is_compiled(load(kernel))]


@contextmanager
def _one_compilation(stages: list[str]) -> Iterator[None]:
    """Make other threads and processes that need the compiler wait, and then find the cache filled."""
    from flexshop.core.jit import cache_folder

    with ExitStack() as held:
        if _uncompiled(stages) and (folder := cache_folder(load(_KERNELS["rules"]))):
            from filelock import FileLock

            with suppress(OSError, NotImplementedError):  # no locks on this disk, or the holder hangs: compile anyway
                held.enter_context(FileLock(folder / "compiling.lock", timeout=_LONGEST_WAIT))
        yield


@contextmanager
def _blaming_numba() -> Iterator[None]:
    from numba import NumbaError, __version__

    try:
        yield
    except (AttributeError, KeyError, TypeError, NumbaError) as error:
        raise ImportError(
            f"Numba {__version__} cannot compile or load flexshop's kernels ({type(error).__name__}: {error}). "
            f'Run pip install "{_TESTED_NUMBA}".'
        ) from error


def _compile_side_by_side(stages: list[str]) -> None:
    """Numba compiles on one core, so other processes fill its cache. What they fail at is then compiled here."""
    from flexshop.core.jit import cache_folder

    def take_turns(_: int) -> None:
        with suppress(IndexError):
            while True:
                _compile_apart(waiting.pop(0))

    waiting, name = list(stages), os.path.basename(sys.executable or "").lower()
    is_python = name.startswith("python") and not getattr(sys, "frozen", False)  # not a program that embeds it
    if len(stages) > 1 and cores() > 1 and is_python and cache_folder(load(_KERNELS[stages[0]])):
        in_parallel(take_turns, min(cores(), len(stages)), waiting.clear)


def _compile_apart(stage: str) -> None:
    code = f"import gc; gc.disable(); from flexshop.planning.rehearsal import rehearse; rehearse({stage!r}, None)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(os.path.abspath(folder) for folder in sys.path)}
    with suppress(OSError):
        subprocess.run(
            [sys.executable, "-P", "-c", code], env=environment, stdin=subprocess.DEVNULL, capture_output=True
        )
