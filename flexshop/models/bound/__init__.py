"""A proven lower bound on the cost: one on the orders' costs, plus one on the changeovers or the makespan."""

from math import ceil

from flexshop.core.arrays import Floats
from flexshop.core.instance import Instance
from flexshop.core.method import Request
from flexshop.models.bound.loads import changeover_bound
from flexshop.models.bound.loss import BRANCH_ROUNDS, LossBound
from flexshop.models.bound.makespan import MakespanBound
from flexshop.models.bound.outline import make_outline
from flexshop.models.bound.tasks import tasks_of
from flexshop.shop.clock import NEVER


class Bound:
    """`proven` holds at once, and only rises as `climb` and `branch` are given time. All costs are in cents."""

    def __init__(self, instance: Instance, horizon: int) -> None:
        """`horizon` is when some whole schedule ends. Any value is sound."""
        self.outline = make_outline(instance, horizon)
        self._loss = LossBound(instance, self.outline)
        self._makespan = MakespanBound(instance, self.outline) if instance.makespan else None
        self._changeovers = 0
        if instance.changeover_rate:
            tasks = tasks_of(instance, self.outline, (self.outline.alone < NEVER) & ~self.outline.optional)
            self._changeovers = ceil(instance.changeover_rate * changeover_bound(instance, tasks))

    @property
    def proven(self) -> int:
        return self._loss.proven + self._changeovers + (self._makespan.proven if self._makespan else 0)

    @property
    def rounds(self) -> int:
        return self._loss.rounds + (self._makespan.rounds if self._makespan else 0)

    @property
    def can_rise(self) -> bool:
        """False once more time is unlikely to raise `proven`, unless `refine` narrows the slots."""
        return self._loss.can_rise or bool(self._makespan and self._makespan.can_rise)

    def refine(self, seconds_per_round: float) -> None:
        """Make a round take about this long, by the width of the slots. Call it before the first `climb`."""
        self._loss.refine(seconds_per_round)
        if self._makespan:
            self._makespan.refine(seconds_per_round)

    def climb(self, cost: int, rounds: int, request: Request) -> None:
        """Work for that many rounds, or until the time is up or the bound meets `cost`, a plan's."""
        self._loss.climb(cost - self.proven + self._loss.proven, rounds, request)
        self._climb_makespan(cost, rounds, request)

    def branch(self, cost: int, request: Request) -> None:
        """Split the weakest case in two, and bound both halves. Under makespan, go on with the trials."""
        self._loss.branch(cost - self.proven + self._loss.proven, request)
        self._climb_makespan(cost, BRANCH_ROUNDS, request)

    def can_branch(self) -> bool:
        return self._loss.can_branch() or bool(self._makespan and self._makespan.can_rise)

    def machine_prices(self) -> Floats | None:
        """For each of the instance's `step_modes`, what a tick of that machine costs the other orders, if known."""
        return self._loss.machine_prices()

    def _climb_makespan(self, cost: int, rounds: int, request: Request) -> None:
        if self._makespan:
            self._makespan.climb(cost - self._loss.proven, rounds, request)
