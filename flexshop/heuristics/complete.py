"""The pass that every method shares: start each task as early as it can, then make the orders that were left out."""

import numpy as np

from flexshop.core.calendars import fit
from flexshop.core.instance import FRESH, NOTHING, Instance, Ints
from flexshop.core.jit import kernel, routine
from flexshop.core.schedule import Schedule, copy_of, only
from flexshop.heuristics.rules.matching import best_free_part, first_open_step, ready_times
from flexshop.heuristics.timetable import (
    Timetable,
    book,
    cancel,
    empty_timetable,
    give_part,
    mode_on,
    put_back,
    set_aside,
    soonest_gap,
)
from flexshop.shop.clock import NEVER

LONGEST_RING = 8  # of orders that hold each other's parts


def complete(instance: Instance, schedule: Schedule, *, return_parts: bool = False) -> Schedule:
    """The schedule with its machines' sequences kept and timed afresh, and the other orders in the gaps.

    To a solver, like parts are all the same. `return_parts` undoes the handovers that no order needs to be on time.
    """
    table = _shifted_left(instance, schedule)
    if return_parts and _return_parts(table, copy_of(schedule), np.zeros(LONGEST_RING, dtype=np.int64)):
        table = _shifted_left(instance, table.schedule)
    left_out = np.flatnonzero(table.schedule.part == NOTHING)
    by_urgency = np.lexsort((-instance.orders.cost[left_out], instance.orders.deadline[left_out]))
    _place(table, left_out[by_urgency])
    return table.schedule


def _shifted_left(instance: Instance, schedule: Schedule) -> Timetable:
    while True:
        table, ready = empty_timetable(instance), ready_times(instance, schedule.part)
        _shift_left(table, schedule, steps_by_start(schedule), ready)
        if ready.max(initial=0) < NEVER:
            return table
        # Timed on longer calendars than it was made for, an order may meet a machine that is out for good.
        schedule = only(instance, schedule, ready < NEVER)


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
        work, start = table.modes.work[mode_on(table, step, machine)], ready[order]
        if work:
            start = max(start, table.free_at[machine])
        if work and table.stop[machine] > table.base[machine]:
            start = max(start, table.schedule.end[table.booked[table.stop[machine] - 1]])
        start, ready[order] = fit(table.calendars, machine, start, work, table.kinds.pausable[table.steps.kind[step]])
        if ready[order] < NEVER:
            book(table, step, machine, start, ready[order])


@kernel
def _return_parts(table: Timetable, aside: Schedule, ring: Ints) -> bool:
    returned, own_part = False, table.orders.own_part
    for order in range(len(own_part)):
        part = table.schedule.part[order]
        if (
            part == NOTHING
            or part == own_part[order]
            or (own_part[order] < 0 and (part < 0 or table.parts.owner[part] < 0))
        ):
            continue
        # This order, the one that holds its part, the one that holds that one's, and so on.
        size, member = 0, order
        while member >= 0 and size < LONGEST_RING:
            set_aside(table, aside, member)
            ring[size], size = member, size + 1
            member = table.holder[own_part[member]] - 1 if own_part[member] >= 0 else -1
        on_time = member < 0
        for index in range(size):
            member = ring[size - 1 - index]
            if on_time:
                give_part(table, member, max(own_part[member], FRESH))
                on_time = _book_soonest(table, member) <= table.orders.deadline[member]
        returned |= on_time
        for index in range(0 if on_time else size):
            cancel(table, ring[index])
        for index in range(0 if on_time else size):
            put_back(table, aside, ring[index])
    return returned


@kernel
def _place(table: Timetable, orders: Ints) -> None:
    # Moving a part between two missed orders saves nothing, so each first claims its own.
    for order in orders:
        own = table.orders.own_part[order]
        if own >= 0 and not table.holder[own]:
            give_part(table, order, own)
    for order in orders:
        if table.schedule.part[order] == NOTHING or _book_soonest(table, order) == NEVER:
            give_part(table, order, best_free_part(table.orders, table.parts, table.shelves, table.holder, order))
            _book_soonest(table, order)


@routine
def _book_soonest(table: Timetable, order: int) -> int:
    """Book an order that has its part, and give its completion. If that is NEVER, it is left out."""
    first, ready = first_open_step(table.orders, table.parts, order, table.schedule.part[order])
    for step in range(first, table.orders.first_step[order + 1]):
        machine, start, ready = soonest_gap(table, step, ready, -1)
        if machine < 0:
            cancel(table, order)
            return NEVER
        book(table, step, machine, start, ready)
    return ready
