"""The validator's own arithmetic on work and working time, in ticks.

It counts the working time that has passed, where the methods walk from opening to opening.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from datetime import tzinfo
from decimal import ROUND_HALF_EVEN, Context, Decimal
from itertools import accumulate
from math import ceil
from typing import NamedTuple

from flexshop.shop.clock import NEVER, tick
from flexshop.shop.limits import MAX_YEARS
from flexshop.shop.problem import Machine, Number, Operation
from flexshop.shop.shifts import parse_shifts
from flexshop.validation.weeks import WEEK, Span, shifts_between

_PAGE = 8 * WEEK  # endless shifts are laid out a page at a time, only where the plan has tasks
_MOST_PAGES = (MAX_YEARS + 1) * 53 * WEEK // _PAGE
_EXACT = Context(prec=100, rounding=ROUND_HALF_EVEN)


def work_for(setup: Number, time: Number, quantity: int) -> int:
    """ceil(round(setup + quantity x time, 4)), in decimal arithmetic."""
    if isinstance(setup, int) and isinstance(time, int):
        return setup + quantity * time
    total = _EXACT.fma(quantity, Decimal(str(time)), Decimal(str(setup)))
    return ceil(_EXACT.quantize(total, Decimal("0.0001")))


class _Page(NamedTuple):
    opens: list[int]
    closes: list[int]
    worked: list[int]  # the page's working time before each opening, and then in all


class Hours:
    """When one machine works."""

    def __init__(self, machine: Machine, zone: tzinfo | None) -> None:
        weekly = parse_shifts(machine.shifts) if machine.shifts else ()
        self._weekly = () if weekly == ((0, WEEK),) else weekly
        self._zone = zone
        self._pages: dict[int, _Page] = {}
        self._up: list[Span] = []  # the time between its windows
        back = -NEVER
        windows = machine.unavailable + machine.breakdowns
        for start, end in sorted((tick(start), NEVER if end is None else tick(end)) for start, end in windows):
            if back < start < end:
                self._up.append((back, start))
            if start < end:
                back = max(back, end)
        self.lasts = back < NEVER
        if self.lasts:
            self._up.append((back, NEVER))
        self.always_open = not self._weekly and back == -NEVER

    def works_at(self, moment: int) -> bool:
        page = self._page(self._page_of(moment))
        return bisect_right(page.opens, moment) > bisect_right(page.closes, moment)

    def done_at(self, since: int, work: int) -> int | None:
        """When `work` of working time has passed since `since`, or None if that is never or past the limit."""
        if self.always_open or not work:
            return since + work
        first = self._page_of(since)
        page = self._page(first)
        if begun := bisect_right(page.opens, since):
            work += page.worked[begun] - max(0, page.closes[begun - 1] - since)
        for number in range(first, first + (_MOST_PAGES if self._weekly else 1)):
            page = self._page(number)
            if work <= page.worked[-1]:
                last = bisect_left(page.worked, work) - 1
                return page.opens[last] + work - page.worked[last]
            work -= page.worked[-1]
            if (number + 1) * _PAGE >= self._up[-1][1]:
                break
        return None

    def first_stop(self, start: int, end: int) -> int:
        """The first moment of [start, end) at which the machine does not work, or else `end`."""
        while start < end and self.works_at(start):
            closes = self._page(self._page_of(start)).closes
            start = closes[bisect_right(closes, start)]
        return min(start, end)

    def can_be_counted_on(self, work: int, pausable: bool) -> bool:
        """Whether the machine is never out for good, and has openings long enough for this work."""
        if pausable or not self._weekly:
            return self.lasts
        lengths = [end - start for start, end in self._weekly]
        if self._weekly[0][0] == 0 and self._weekly[-1][1] == WEEK:  # one shift runs through Sunday midnight
            lengths.append(lengths[0] + lengths[-1])
        return self.lasts and work <= max(lengths)

    def _page_of(self, moment: int) -> int:
        return moment // _PAGE if self._weekly else 0

    def _page(self, number: int) -> _Page:
        if (page := self._pages.get(number)) is None:
            spans = self._shifts_within(number * _PAGE, (number + 1) * _PAGE) if self._weekly else self._up
            worked = list(accumulate((end - start for start, end in spans), initial=0))
            page = self._pages[number] = _Page([start for start, _ in spans], [end for _, end in spans], worked)
        return page

    def _shifts_within(self, since: int, until: int) -> list[Span]:
        spans = []
        for start, end in shifts_between(self._weekly, self._zone, since, until):
            index = bisect_right(self._up, start, key=lambda span: span[1])
            while index < len(self._up) and self._up[index][0] < end:
                spans.append((max(start, self._up[index][0]), min(end, self._up[index][1])))
                index += 1
        return spans


def hours_of(machines: Iterable[Machine], zone: tzinfo | None) -> dict[str, Hours]:
    shared: dict[object, Hours] = {}
    hours = {}
    for machine in machines:
        key = machine.shifts, machine.unavailable, machine.breakdowns
        if key not in shared:
            shared[key] = Hours(machine, zone)
        hours[machine.id] = shared[key]
    return hours


def can_be_made(route: Iterable[Operation], quantity: int, hours: Mapping[str, Hours]) -> bool:
    """Whether each step of a fresh lot has a machine that can be counted on."""
    return all(
        any(
            hours[machine].can_be_counted_on(work_for(step.setup, time, quantity), step.pausable)
            for machine, time in step.machines.items()
        )
        for step in route
    )
