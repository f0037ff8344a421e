"""Destructive bounds: assume that all is complete by some tick. If that is refuted, the next tick is a bound."""

from typing import Protocol

GOING, REFUTED, SURVIVED = 0, 1, 2  # how a round leaves a trial


class Refuter(Protocol):
    def refine(self, seconds_per_round: float) -> bool:
        """Make a round take about this long. True if a trial that has survived might now be refuted."""

    def begin(self, end: int) -> None:
        """Start on the trial that all is complete by `end`, which is before every trial that has survived."""

    def run_round(self) -> int: ...


class Trials:
    """One refuter's search for the last tick that it can refute."""

    def __init__(self, refuter: Refuter, leap: float, share: float) -> None:
        """A trial lies at most `leap` of the way from the bound to the first survivor. `share` weighs its rounds."""
        self._refuter, self._leap, self._share = refuter, leap, share
        self._survivor: int | None = None
        self._trial: int | None = None
        self._idle_rounds, self._last_rounds, self._stride = 0, 0, leap / 16

    @property
    def waste(self) -> float:
        """The rounds since it last raised the bound, for its share."""
        return self._idle_rounds / self._share

    def refine(self, seconds_per_round: float) -> None:
        if self._refuter.refine(seconds_per_round):
            self._survivor = self._trial = None

    def can_raise(self, low: int) -> bool:
        return self._survivor is None or low < self._survivor

    def run_round(self, low: int, high: int) -> int:
        """The bound after one more round, where `low` is proven and nothing from `high` on can be refuted."""
        high = high if self._survivor is None else min(high, self._survivor)
        if self._trial is None or not low <= self._trial < high:
            self._trial = low + int(self._stride * (high - low))
            self._refuter.begin(self._trial)
        self._idle_rounds += 1
        outcome = self._refuter.run_round()
        if outcome == REFUTED:
            # A survivor is dear to confirm, so trials stride out only while refuting gets no harder.
            if self._idle_rounds <= 1.3 * self._last_rounds + 3:
                self._stride = min(self._leap, 2 * self._stride)
            self._idle_rounds, self._last_rounds = 0, self._idle_rounds
            return self._trial + 1
        if outcome == SURVIVED:
            self._survivor = self._trial
        return low
