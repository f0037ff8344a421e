"""A run of each stage on a tiny shop, which makes Python import it and Numba compile or load its kernels."""

from collections.abc import Callable
from functools import cache
from math import inf

from flexshop.heuristics.placing import complete
from flexshop.heuristics.rules import schpa
from flexshop.planning.plans import make_plan
from flexshop.shop.floor import Floor, make_floor
from flexshop.shop.problem import Machine, Operation, Order, Problem, Product
from flexshop.shop.schedule import Anchor, Answer, Request, empty_schedule


@cache
def _tiny_floor() -> Floor:
    """One order must be missed here, so every kernel gets its turn."""
    return make_floor(
        Problem(
            machines=(Machine("m"),),
            operations=(Operation("a", {"m": 2}),),
            products=(Product("p", ("a",)),),
            orders=(Order("1", "p", 3, 3), Order("2", "p", 3, 2)),
        )
    )


def rehearse(stage: str, method: Callable[[Floor, Request], Answer] | None) -> None:
    floor = _tiny_floor()
    if stage == "rules":
        make_plan(floor, Answer(schpa(floor)), "schpa")
    elif stage == "placing":
        complete(floor, empty_schedule(floor), return_parts=True)
    elif stage == "repair":
        from flexshop.planning.steadying import calmed

        idle = empty_schedule(floor)
        calmed(floor, Anchor(idle.part, idle.machine, idle.start, 0), idle, Request(inf), 1)
    elif stage == "bound":
        from flexshop.models.bound import Bound

        bound = Bound(floor, 4)
        bound.refine(1.0)
        bound.climb(500, 1, Request(inf))
        bound.rates()
    elif stage == "search":
        from flexshop.heuristics.search import HOT, Search

        search = Search(floor, Request(inf), floor.orders.cost > 0, 0)
        search.start_from(empty_schedule(floor))
        search.run_moves(1, HOT, lambda: True)
    elif method:
        method(floor, Request(inf))
