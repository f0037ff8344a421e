"""A bound on the makespan and on what unmade orders add to it."""

from flexshop.core.arrays import Bools
from flexshop.core.instance import Instance
from flexshop.models.bound.loads import load_bound
from flexshop.models.bound.outline import Outline
from flexshop.models.bound.tasks import tasks_of
from flexshop.shop.clock import NEVER


class MakespanBound:
    """Either every order that can be made is made, or one more goes unmade. `proven` is the cheaper case."""

    def __init__(self, instance: Instance, outline: Outline) -> None:
        self.instance, self.outline = instance, outline
        self._made, unmade_cost = outline.alone < NEVER, instance.orders.unmade_cost
        self._sure, self._ceiling = int(unmade_cost[~self._made].sum()), 100 * NEVER
        if (doubtful := self._made & outline.optional).any():
            rest = self._first_bound(self._made & ~doubtful)
            self._ceiling = 100 * (rest - instance.now) + int(unmade_cost[doubtful].min())
        self._end = self._first_bound(self._made)

    @property
    def proven(self) -> int:
        return self._sure + min(100 * (self._end - self.instance.now), self._ceiling)

    def _first_bound(self, made: Bools) -> int:
        longest = int(self.outline.alone[made].max(initial=self.instance.now))
        return load_bound(self.instance, tasks_of(self.instance, self.outline, made), longest)
