"""A Lagrangian bound from the backlog: by any moment, no pool of machines or posts does more than it has time for.

Its prices never rise with time, so an order needs no timed path, only its latest starts. That makes a round cheap on
any horizon, and lets it price posts and follow components.
"""

from math import inf

from flexshop.core.instance import Instance
from flexshop.core.method import Request
from flexshop.models.bound.backlog.ascent import ascend, make_ascent
from flexshop.models.bound.backlog.tables import make_tables
from flexshop.models.bound.outline import Outline

FIRST_PROOF, GROWTH = 6, 1.35  # rounds until the prices are first put to the proof, and from each proof to the next
FEWEST_ROUNDS, MOST_ROUNDS = 60, 300
LEAST_RISE, PATIENCE = 0.002, 2  # it ends after so many proofs in a row that add less than this share to the bound
STEPS_PER_CALL = 4000  # between two looks at the clock


class Backlog:
    """`value` is a bound on what the open orders add to their costs alone."""

    def __init__(self, instance: Instance, outline: Outline) -> None:
        self._ascent, self._sure = make_ascent(make_tables(instance, outline)), int(outline.least_cost.sum())
        self._work, self._batch = max(1, int(instance.least_work.sum())), 1 + STEPS_PER_CALL // len(instance.least_work)
        self._next_proof, self._highest, self._idle_proofs = FIRST_PROOF, -inf, 0
        self.value, self.rounds, self.can_rise = 0.0, 0, True

    def climb(self, target: float, rounds: int, request: Request) -> None:
        """Work for that many rounds, or until the time is up or `value` meets `target`, which a plan adds."""
        stop = self.rounds + rounds
        while self.rounds < stop and self.can_rise and self.value < target and request.time_left():
            until = min(stop, self._next_proof, self.rounds + self._batch)
            value = ascend(self._ascent, target / self._work, self.rounds, until, until == self._next_proof)
            self.rounds = until
            if until == self._next_proof:
                self._weigh(value)

    def _weigh(self, value: float) -> None:
        is_rising = value - self._highest > LEAST_RISE * (self._sure + self.value)
        self._idle_proofs = 0 if is_rising else self._idle_proofs + 1
        self.value, self._highest = max(self.value, value), max(self._highest, value)
        self.can_rise = self.rounds < (MOST_ROUNDS if self._idle_proofs < PATIENCE else FEWEST_ROUNDS)
        self._next_proof = int(GROWTH * self.rounds)
