"""The methods, and what each needs. They are named here and loaded on first use, so listing them loads no compiler."""

from importlib import import_module
from typing import Any, Literal, NamedTuple

from flexshop.shop.errors import InputError, quoted, suggestion

Method = Literal["schpa", "fcfs", "spt", "edd", "z3", "cpsat", "search", "auto"]


class Entry(NamedTuple):
    """A `rule` is a function (instance) -> Schedule. The other kinds are (instance, request) -> Answer."""

    kind: Literal["rule", "exact", "search"]
    function: str
    needs: tuple[str, ...] = ()  # stages of `warmup`, besides SchPA's


_FINISH, _SEARCHES = (
    ("complete", "annealing", "activity list"),
    ("bound", "search", "tabu", "makespan bound", "backlog"),
)

REGISTRY: dict[Method, Entry] = {
    "schpa": Entry("rule", "flexshop.heuristics.rules:schpa"),
    "fcfs": Entry("rule", "flexshop.heuristics.rules:fcfs"),
    "spt": Entry("rule", "flexshop.heuristics.rules:spt"),
    "edd": Entry("rule", "flexshop.heuristics.rules:edd"),
    "z3": Entry("exact", "flexshop.models.smt:solve_z3", ("z3", *_FINISH)),
    "cpsat": Entry("exact", "flexshop.models.cpsat:solve_cpsat", ("cpsat", *_FINISH)),
    "search": Entry("search", "flexshop.planning.portfolio:search", (*_FINISH, *_SEARCHES)),
    "auto": Entry("search", "flexshop.planning.portfolio:auto", ("cpsat", *_FINISH, *_SEARCHES)),
}
METHODS = tuple(REGISTRY)


def check_method(method: str) -> Method:
    if method not in METHODS:
        raise InputError(f"method: {quoted(method)} is unknown. {suggestion(str(method), METHODS)}")
    return METHODS[METHODS.index(method)]


def load(name: str) -> Any:
    module, attribute = name.split(":")
    return getattr(import_module(module), attribute)
