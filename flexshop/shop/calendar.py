"""When a machine works, and so when a task on it ends. Everything here is in ticks.

The validator keeps its own arithmetic, and the kernels have a compiled twin in `openings.py`.
"""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from fractions import Fraction
from functools import lru_cache
from itertools import takewhile
from math import ceil

from flexshop.shop.clock import NEVER
from flexshop.shop.errors import InputError
from flexshop.shop.limits import MAX_YEARS
from flexshop.shop.shifts import DAY, WEEK, Span, merged, parse_shifts, shifts_in_week, week_of

REACH = MAX_YEARS * 366 * DAY
TOO_FAR = (
    f"The work would run more than {MAX_YEARS} years ahead. Check the times, quantities and releases, "
    "and leave the end of a downtime empty where it lasts for good."
)


def work_of(setup: float, time: float, quantity: int) -> int:
    """A task's work. The rounding keeps 0.1666666667 hours at 10 minutes."""
    if isinstance(setup, int) and isinstance(time, int):
        return setup + quantity * time
    rough = setup + quantity * time
    if rough < 1e9 and abs(rough % 1 - 0.00005) > 1e-5:  # far from where a float's error could decide
        return ceil(round(rough, 4))
    return ceil(round(Fraction(str(setup)) + quantity * Fraction(str(time)), 4))


@dataclass(frozen=True)
class Calendar:
    """A machine's downtime (sorted and merged) and its weekly shifts (none: it works round the clock)."""

    windows: tuple[Span, ...] = ()
    weekly: tuple[Span, ...] = ()
    zone: tzinfo | None = None

    @property
    def out_for_good(self) -> int | None:
        """The tick from which the machine never works again."""
        return self.windows[-1][0] if self.windows and self.windows[-1][1] == NEVER else None

    def longest_shift(self, since: int) -> int:
        """The most work that the shifts ever let run without a pause."""
        return _longest_shift(self.weekly, self.zone, week_of(since)) if self.weekly else NEVER

    def openings(self, since: int) -> Iterator[Span]:
        """The unbroken spans of working time from `since` on. On shifts there is no last one."""
        start = since
        for index in range(bisect_right(self.windows, since, key=lambda window: window[1]), len(self.windows)):
            stop, resume = self.windows[index]
            yield from self._shifts_between(start, stop, since)
            start = resume
        yield from self._shifts_between(start, NEVER, since)

    def _shifts_between(self, start: int, stop: int, since: int) -> Iterator[Span]:
        if start >= stop:
            return
        if not self.weekly:
            yield start, stop
            return
        for first, last in _shifts_from(self.weekly, self.zone, week_of(start) - 1):
            if first >= stop:
                return
            if first > since + REACH + WEEK:
                raise InputError(TOO_FAR)
            if last > start:
                yield max(first, start), min(last, stop)

    def open_between(self, since: int, until: int) -> list[Span]:
        """The working spans within [since, until)."""
        cut = Calendar(tuple(merged([*self.windows, (until, NEVER)])), self.weekly, self.zone)
        return list(cut.openings(since))

    def closed_between(self, since: int, until: int) -> list[Span]:
        """The spans within [since, until) in which the machine does not work."""
        edges = [since, *(edge for span in self.open_between(since, until) for edge in span), until]
        return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end]

    def fit(self, ready: int, work: int, pausable: bool) -> Span | None:
        """The earliest start and end of work that is ready at `ready`, or None if it can never be done."""
        if not work:
            return ready, ready
        if not pausable and work > self.longest_shift(ready):
            return None
        began = None
        for start, end in self.openings(ready):
            began = start if began is None or not pausable else began
            if end - start >= work:
                return began, start + work
            if pausable:
                work -= end - start
        return None


def make_calendar(windows: list[Span], shifts: str | None, zone: tzinfo | None) -> Calendar:
    weekly = () if shifts is None else parse_shifts(shifts)
    if weekly in ((), ((0, WEEK),)):
        return Calendar(tuple(merged(windows)))
    return Calendar(tuple(merged(windows)), weekly, zone)


def _shifts_from(weekly: tuple[Span, ...], zone: tzinfo | None, week: int) -> Iterator[Span]:
    """Every shift from that week on, with one that runs through Sunday midnight in one piece."""
    held: Span | None = None
    while True:
        for start, end in shifts_in_week(weekly, zone, week):
            if held and start <= held[1]:
                held = (held[0], end)
                continue
            if held:
                yield held
            held = (start, end)
        week += 1


@lru_cache(maxsize=1024)
def _longest_shift(weekly: tuple[Span, ...], zone: tzinfo | None, week: int) -> int:
    # A year holds every clock change. The look begins a year on, so that a zone's past rules do not count.
    last = (week + (108 if zone else 56)) * WEEK
    year = takewhile(lambda span: span[0] < last, _shifts_from(weekly, zone, week + 52))
    return max(end - start for start, end in year)
