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
    "search": "flexshop.models.cpsat:solve_cpsat",
    "auto": "flexshop.models.cpsat:solve_cpsat",
}

_warm: set[tuple[str, bool]] = set()


def load(name: str) -> Callable[..., Any]:
    module, function = name.split(":")
    return getattr(import_module(module), function)


def warm_up(methods: Iterable[str] | None = None, *, replanning: bool = True) -> None:
    """Import and compile what these methods need (by default all), so that no later call waits for it."""
    for method in METHODS if methods is None else methods:
        if method not in METHODS:
            raise InputError(f"method: {quoted(method)} is unknown. {suggestion(str(method), METHODS)}")
        if method in IMPROVERS:
            load(IMPROVERS[method])


def needs_compiling(methods: Iterable[str] | None = None, *, replanning: bool = False) -> bool:
    from flexshop.shop.compiling import is_compiled

    return not is_compiled(load("flexshop.heuristics.dispatch:_run"))
