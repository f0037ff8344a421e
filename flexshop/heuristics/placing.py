"""The pass that every method shares: start each task as early as it can, then make the orders that were left out."""

import numpy as np

from flexshop.heuristics.matching import best_free_part, ready_times
from flexshop.heuristics.timetable import (
    Timetable,
    book,
    cancel,
    empty_timetable,
    give_part,
    option_on,
    outset,
    soonest_gap,
)
from flexshop.shop.clock import NEVER
from flexshop.shop.compiling import kernel, routine
from flexshop.shop.floor import NOTHING, Floor, Ints
from flexshop.shop.openings import fit
from flexshop.shop.schedule import Schedule, only


def complete(floor: Floor, schedule: Schedule) -> Schedule:
    """The schedule with its machines' sequences kept and timed afresh, and the other orders in the gaps."""
    table = empty_timetable(floor)
    while True:
        ready = ready_times(floor, schedule.part)
        _shift_left(table, schedule, steps_by_start(schedule), ready)
        if ready.max(initial=0) < NEVER:
            break
        # Timed on longer calendars than it was made for, an order may meet a machine that is out for good.
        table, schedule = empty_timetable(floor), only(floor, schedule, ready < NEVER)
    left_out = np.flatnonzero(schedule.part == NOTHING)
    by_urgency = np.lexsort((-floor.orders.cost[left_out], floor.orders.deadline[left_out]))
    _place(table, left_out[by_urgency])
    return table.schedule


def steps_by_start(schedule: Schedule) -> Ints:
    """The planned steps, each after those before it on its route and its machine."""
    planned = np.flatnonzero(schedule.machine >= 0)
    return planned[np.argsort(schedule.start[planned], kind="stable")]


@kernel
def _shift_left(table: Timetable, schedule: Schedule, steps: Ints, ready: Ints) -> None:
    for order in range(len(ready)):
        give_part(table, order, schedule.part[order])
    for step in steps:
        order, machine = table.steps.order[step], schedule.machine[step]
        work, start = table.options.work[option_on(table, step, machine)], ready[order]
        if work:
            start = max(start, table.free_at[machine])
        if work and table.stop[machine] > table.base[machine]:
            start = max(start, table.schedule.end[table.booked[table.stop[machine] - 1]])
        start, ready[order] = fit(table.calendars, machine, start, work, table.kinds.pausable[table.steps.kind[step]])
        if ready[order] < NEVER:
            book(table, step, machine, start, ready[order])


@kernel
def _place(table: Timetable, orders: Ints) -> None:
    # Moving a part between two missed orders saves nothing, so each first claims its own.
    for order in orders:
        own = table.orders.own_part[order]
        if own >= 0 and not table.holder[own]:
            give_part(table, order, own)
    for order in orders:
        if table.schedule.part[order] == NOTHING or not _book_soonest(table, order):
            give_part(table, order, best_free_part(table.orders, table.parts, table.shelves, table.holder, order))
            _book_soonest(table, order)


@routine
def _book_soonest(table: Timetable, order: int) -> bool:
    first, ready = outset(table, order, table.schedule.part[order])
    for step in range(first, table.orders.first_step[order + 1]):
        machine, start, ready = soonest_gap(table, step, ready)
        if machine < 0:
            cancel(table, order)
            return False
        book(table, step, machine, start, ready)
    return True
