"""The holders' calendars for kernels: how work spreads over their openings, forward and backward.

Each machine's openings lie between two made-up ones: the past, and (if it goes out for good) the time after NEVER.
So every question has an answer, and an end past NEVER means that the work cannot be done.
"""

from collections.abc import Callable

import numpy as np

from flexshop.core.arrays import Calendars, Records, ints, record, starts_of
from flexshop.core.jit import inline
from flexshop.shop.calendar import Calendar
from flexshop.shop.clock import NEVER
from flexshop.shop.shifts import Span

OPENING = record(i8="opens closes worked")  # `worked` is the working time from now until it opens
_FAR = 2 * NEVER


def lay_out(now: int, calendars: tuple[Calendar, ...], windows_of: Callable[[int], list[Span]]) -> Calendars:
    """Machines with equal calendars share their openings."""
    distinct: dict[Calendar, int] = {}
    tables, always_open = [np.zeros(0, OPENING)], list[bool]()
    for machine, calendar in enumerate(calendars):
        if distinct.setdefault(calendar, len(distinct)) == len(always_open):
            windows = windows_of(machine)
            spans = ints([-_FAR, now, now, *(edge for window in windows for edge in window), _FAR])
            spans = spans.reshape(-1, 2)[spans[::2] < spans[1::2]]
            table = np.zeros(len(spans), OPENING)
            table["opens"], table["closes"] = spans.T
            table["worked"][2:] = np.cumsum(spans[1:-1, 1] - spans[1:-1, 0])
            tables.append(table)
            always_open.append(not windows)
    edges = starts_of([len(table) for table in tables[1:]])
    which = ints([distinct[calendar] for calendar in calendars])
    return Calendars(np.concatenate(tables), edges[which], edges[which + 1], ints(always_open)[which] > 0)


@inline
def locate(calendars: Calendars, machine: int, moment: int) -> int:
    """The machine's opening that holds the moment, or else its next one. Never the past."""
    low, high = calendars.first[machine] + 1, calendars.stop[machine] - 1
    while low < high:
        middle = (low + high) >> 1
        if calendars.openings[middle].closes > moment:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def work_forward(openings: Records, near: int, ready: int, work: int, pausable: bool) -> tuple[int, int, int]:
    """The earliest start and end of work above 0, and the opening of that start. The look begins at opening `near`."""
    while openings[near].closes <= ready:
        near += 1
    while openings[near].opens > ready and openings[near - 1].closes > ready:
        near -= 1
    start = resumed = max(ready, openings[near].opens)
    last = near
    while openings[last].closes - resumed < work:
        if pausable:
            work -= openings[last].closes - resumed
        last += 1
        resumed = openings[last].opens
    if pausable:
        return start, resumed + work, near
    return resumed, resumed + work, last


@inline
def work_backward(openings: Records, near: int, due: int, work: int, pausable: bool) -> tuple[int, int]:
    """The latest start from which work above 0 ends by `due`, and the opening of that start."""
    while openings[near].closes < due:
        near += 1
    while openings[near].opens >= due:
        near -= 1
    end = min(due, openings[near].closes)
    while end - openings[near].opens < work:
        if pausable:
            work -= end - openings[near].opens
        near -= 1
        end = openings[near].closes
    return end - work, near


@inline
def worked_by(calendars: Calendars, machine: int, moment: int) -> int:
    """A machine's working time from now until the moment."""
    opening = calendars.openings[locate(calendars, machine, moment)]
    return opening.worked + max(0, moment - opening.opens)
