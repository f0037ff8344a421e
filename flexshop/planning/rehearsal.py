"""A run of each stage on a tiny shop, which makes Python import it and Numba compile or load its kernels."""

from collections.abc import Callable
from functools import cache
from math import inf

from flexshop.core.instance import Instance, make_instance
from flexshop.core.schedule import Answer, OldPlan, Request, empty_schedule
from flexshop.heuristics.complete import complete
from flexshop.heuristics.rules import schpa
from flexshop.planning.plans import make_plan
from flexshop.shop.problem import Machine, Operation, Order, Problem, Product


@cache
def _tiny_instance() -> Instance:
    """One order must be missed here, so every kernel gets its turn."""
    return make_instance(
        Problem(
            machines=(Machine("m"),),
            operations=(Operation("a", {"m": 2}),),
            products=(Product("p", ("a",)),),
            orders=(Order("1", "p", 3, 3), Order("2", "p", 3, 2)),
        )
    )


def rehearse(stage: str, method: Callable[[Instance, Request], Answer] | None) -> None:
    instance = _tiny_instance()
    if stage == "rules":
        make_plan(instance, Answer(schpa(instance)), "schpa")
    elif stage == "placing":
        complete(instance, empty_schedule(instance), return_parts=True)
    elif stage == "repair":
        from flexshop.planning.replan.pipeline import calmed

        idle = empty_schedule(instance)
        calmed(instance, OldPlan(idle.part, idle.machine, idle.start, 0), idle, Request(inf), 1)
    elif stage == "bound":
        from flexshop.models.bound import Bound

        bound = Bound(instance, 4)
        bound.refine(1.0)
        bound.climb(500, 1, Request(inf))
        bound.rates()
    elif stage == "search":
        from flexshop.heuristics.search import HOT, Search

        search = Search(instance, Request(inf), instance.orders.cost > 0, 0)
        search.start_from(empty_schedule(instance))
        search.run_moves(1, HOT, lambda: True)
    elif method:
        method(instance, Request(inf))
