"""A bound on the makespan and on what unmade orders add to it."""

from functools import cached_property
from math import inf

from flexshop.core.arrays import Bools
from flexshop.core.instance import Instance
from flexshop.core.method import Request
from flexshop.models.bound.loads import load_bound
from flexshop.models.bound.outline import Outline
from flexshop.models.bound.overload import Overload
from flexshop.models.bound.shaving import Shaving
from flexshop.models.bound.tasks import tasks_of
from flexshop.models.bound.trials import Trials
from flexshop.shop.clock import NEVER

LEAST_SHARE = 0.1  # of the rounds, for a refuter that seems not to suit the shop
LEAP, CHEAP_LEAP = 0.125, 0.5  # of a refuter that takes many rounds over a trial, and of one that takes one


class MakespanBound:
    """Either every order that can be made is made, or one more goes unmade. `proven` is the cheaper case."""

    def __init__(self, instance: Instance, outline: Outline) -> None:
        self.instance, self.outline, self.rounds = instance, outline, 0
        self._made, unmade_cost = outline.alone < NEVER, instance.orders.unmade_cost
        self._sure, self._ceiling = int(unmade_cost[~self._made].sum()), 100 * NEVER
        if (doubtful := self._made & outline.optional).any():
            rest = self._first_bound(self._made & ~doubtful)
            self._ceiling = 100 * (rest - instance.now) + int(unmade_cost[doubtful].min())
        self._end = self._first_bound(self._made)

    @property
    def proven(self) -> int:
        return self._sure + min(100 * (self._end - self.instance.now), self._ceiling)

    @property
    def can_rise(self) -> bool:
        return self.proven < self._sure + self._ceiling and any(each.can_raise(self._end) for each in self._trials)

    def refine(self, seconds_per_round: float) -> None:
        for trials in self._trials:
            trials.refine(seconds_per_round)

    def climb(self, cost: int, rounds: int, request: Request) -> None:
        high = min(NEVER, self.instance.now - (-min(cost - self._sure, self._ceiling) // 100))
        for _ in range(rounds):
            if not (self._end < high and self.can_rise and request.time_left()):
                return
            trials = min((each for each in self._trials if each.can_raise(self._end)), key=lambda each: each.waste)
            self._end, self.rounds = self._whole(trials.run_round(self._end, high)), self.rounds + 1

    @cached_property
    def _trials(self) -> list[Trials]:
        """Shaving sees only tasks with no choice of machine, so their share of the work decides who gets the rounds."""
        if not self._made.any():
            return []
        instance, tasks = self.instance, tasks_of(self.instance, self.outline, self._made)
        fixed = float(tasks.work[tasks.machine >= 0].sum() / max(1, tasks.work.sum())) * Shaving.suits(tasks)
        trials = [Trials(Overload(instance, self.outline, self._made), LEAP, max(LEAST_SHARE, 1 - fixed))]
        if fixed:
            shop = tasks, instance.now, len(instance.free_at)
            trials.insert(0, Trials(Shaving(*shop, probing=False), CHEAP_LEAP, inf))
            trials.insert(1, Trials(Shaving(*shop, probing=True), LEAP, max(LEAST_SHARE, fixed)))
        return trials

    def _first_bound(self, made: Bools) -> int:
        longest = int(self.outline.alone[made].max(initial=self.instance.now))
        return self._whole(load_bound(self.instance, tasks_of(self.instance, self.outline, made), longest))

    def _whole(self, end: int) -> int:
        """A left-shifted schedule lasts a multiple of the outline's unit."""
        return end + (self.instance.now - end) % self.outline.unit
