"""The lower bound at a chosen width, pushed as far as it goes."""

from math import inf

import pytest

from flexshop.core.instance import Instance, make_instance
from flexshop.core.method import Request
from flexshop.models.bound import Bound, loss, overload
from flexshop.shop.clock import tick


def at_once(problem):
    return Bound(make_instance(problem), tick(problem.now)).proven


def proven(problem, width=1, branches=0, horizon=None, aim=None):
    """The bound in cents, of a problem or an instance. It aims above the optimum, which so cannot hold it back."""
    instance = problem if isinstance(problem, Instance) else make_instance(problem)
    horizon = min(int(instance.orders.deadline.max()), 10**12) if horizon is None else horizon
    bound, aim = Bound(instance, horizon), aim or int(instance.orders.cost.sum()) + 1
    with pytest.MonkeyPatch.context() as patch:
        for module in (loss, overload):
            patch.setattr(module, "width_for", lambda instance, outline, seconds: width * outline.unit)
        bound.refine(1e-4)
        bound.climb(aim, 400, Request(inf))
        for _ in range(branches):
            if bound.can_branch():
                bound.branch(aim, Request(inf))
    return bound.proven
