"""The lower bound at a chosen width, pushed as far as it goes, and small shops to try it on."""

from math import inf

import pytest

from flexshop import Machine, Operation, Order, Problem, Product
from flexshop.core.instance import Instance, make_instance
from flexshop.core.method import Request
from flexshop.models.bound import Bound, loss, overload
from flexshop.shop.clock import tick


def shop(routes, orders=None, machines=(), **fields):
    """An order for each route, which is a list of {machine: time}. `orders` has each one's further fields."""
    given = {machine.id: machine for machine in machines}
    names = sorted({name for route in routes for step in route for name in step})
    return Problem(
        machines=[given.get(name, Machine(name)) for name in names],
        operations=[Operation(f"{n}.{s}", step) for n, route in enumerate(routes) for s, step in enumerate(route)],
        products=[Product(str(n), [f"{n}.{s}" for s in range(len(route))]) for n, route in enumerate(routes)],
        orders=[Order(str(n), str(n), **(orders[n] if orders else {})) for n in range(len(routes))],
        **({"objective": "loss" if orders and "deadline" in orders[0] else "makespan"} | fields),
    )


def at_once(problem):
    return Bound(make_instance(problem), tick(problem.now)).proven


def proven(problem, width=1, branches=0, horizon=None, aim=None, backlog=True):
    """The bound in cents, of a problem or an instance. It aims above the optimum, which so cannot hold it back."""
    instance = problem if isinstance(problem, Instance) else make_instance(problem)
    horizon = min(int(instance.orders.deadline.max()), 10**12) if horizon is None else horizon
    bound, aim = Bound(instance, horizon), aim or int(instance.orders.cost.sum()) + 1
    with pytest.MonkeyPatch.context() as patch:
        for module in (loss, overload):
            patch.setattr(module, "width_for", lambda instance, outline, seconds: width * outline.unit)
        if not backlog:
            patch.setattr(loss.LossBound, "_suits_backlog", lambda self: False)
        bound.refine(1e-4)
        bound.climb(aim, 400, Request(inf))
        for _ in range(branches):
            if bound.can_branch():
                bound.branch(aim, Request(inf))
    return bound.proven
