"""Loading and compiling, paid for before a call's clock starts."""

from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any

from flexshop.planning.names import METHODS
from flexshop.shop.errors import InputError, quoted, suggestion

# A method that improves on SchPA is a function (floor, request) -> Answer, loaded when it is first used.
IMPROVERS = {
    "z3": "flexshop.models.smt:solve_z3",
    "cpsat": "flexshop.models.cpsat:solve_cpsat",
    "search": "flexshop.planning.portfolio:search",
    "auto": "flexshop.planning.portfolio:auto",
}

# What each method has to load besides SchPA. Z3 and CP-SAT come first, since their absence is an error.
_NEEDS = {"z3": ["z3"], "cpsat": ["cpsat"], "search": ["search"], "auto": ["cpsat", "search"]}
_SOLVERS = {"z3": "z3", "cpsat": "ortools"}
# A kernel that each stage compiles last.
_KERNELS = {
    "rules": "flexshop.planning.causes:find_causes",
    "placing": "flexshop.heuristics.placing:_place",
    "search": "flexshop.heuristics.annealing:anneal",
    "repair": "flexshop.heuristics.calming:calm",
}

_ready: set[str] = set()


def load(name: str) -> Callable[..., Any]:
    module, function = name.split(":")
    return getattr(import_module(module), function)


def warm_up(methods: Iterable[str] | None = None, *, replanning: bool = True) -> None:
    """Import and compile what these methods need, so that no later call waits for it.

    By default that is every method whose solver is installed.
    """
    from flexshop.planning.rehearsal import rehearse

    for stage in _stages(methods, replanning):
        if stage not in _ready:
            if methods is None and stage in _SOLVERS and not _is_installed(_SOLVERS[stage]):
                continue
            rehearse(stage, load(IMPROVERS[stage]) if stage in IMPROVERS else None)
            _ready.add(stage)


def needs_compiling(methods: Iterable[str] | None = None, *, replanning: bool = False) -> bool:
    """Whether `warm_up` would have to run the compiler, which happens once per install."""
    from flexshop.shop.compiling import is_compiled

    return not all(is_compiled(load(_KERNELS[stage])) for stage in _stages(methods, replanning) if stage in _KERNELS)


def _stages(methods: Iterable[str] | None, replanning: bool) -> list[str]:
    needs = []
    for method in METHODS if methods is None else [methods] if isinstance(methods, str) else methods:
        if method not in METHODS:
            raise InputError(f"method: {quoted(method)} is unknown. {suggestion(str(method), METHODS)}")
        needs += _NEEDS.get(method, [])
    stages = [*(stage for stage in needs if stage in _SOLVERS), "rules"]
    if needs or replanning:  # a rule alone places orders only after withdrawing work, and is held to no time limit
        stages.append("placing")
    if "search" in needs or (needs and replanning):
        stages.append("search")
    return [*stages, "repair"] if replanning else stages


def _is_installed(package: str) -> bool:
    try:
        import_module(package)
    except ImportError:
        return False
    return True
