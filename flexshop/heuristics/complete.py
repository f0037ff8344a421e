"""The pass that every method shares: start each task as early as it can, then make the orders that were left out."""

import numpy as np

from flexshop.core.arrays import NOTHING, Floats, Ints
from flexshop.core.instance import Instance
from flexshop.core.jit import kernel, routine
from flexshop.core.objective import latest_completions, may_go_unmade
from flexshop.core.parts import best_free_part
from flexshop.core.schedule import Schedule, copy_of, only, steps_by_start
from flexshop.core.timing import earliest_in, first_open_step, first_open_steps, mode_on
from flexshop.heuristics.timetable import (
    Timetable,
    book,
    cancel,
    empty_timetable,
    end_before,
    give_part,
    put_back,
    set_aside,
    soonest_gap,
)
from flexshop.shop.clock import NEVER

LONGEST_RING = 8  # of orders that hold each other's parts


def complete(
    instance: Instance,
    schedule: Schedule,
    *,
    priority: np.ndarray | None = None,
    return_parts: bool = False,
    only_required: bool = False,
) -> Schedule:
    """The schedule with its machines' sequences kept and timed afresh, and the other orders in the gaps.

    Those go by deadline, or the least `priority` first. `only_required` leaves out the ones that may go unmade.
    To a solver, like parts are all the same: `return_parts` undoes the handovers that gain nothing.
    """
    table = _shifted_left(instance, schedule)
    if return_parts:
        due, ring = latest_completions(instance, table.schedule, ties=True), np.zeros(LONGEST_RING, dtype=np.int64)
        if _return_parts(table, copy_of(schedule), due, ring):
            table = _shifted_left(instance, table.schedule)
    wanted = table.schedule.part == NOTHING
    if only_required:
        wanted &= ~may_go_unmade(instance, table.schedule.part)
    left_out, keys = np.flatnonzero(wanted), instance.orders.deadline if priority is None else priority
    _book_orders(table, left_out[np.lexsort((-instance.orders.cost[left_out], keys[left_out]))])
    return table.schedule


def smith_ratios(instance: Instance) -> Floats:
    """Each order's work over its stated cost. By these, late orders on one machine have the least weighted lateness."""
    return instance.order_work / (instance.orders.weight + 1e-3)


def alone(instance: Instance, order: int, part: int) -> Schedule:
    """The schedule that holds only this order, with this part."""
    table = empty_timetable(instance)
    table.schedule.part[order] = part
    _book_orders(table, np.array([order]))
    return table.schedule


def _shifted_left(instance: Instance, schedule: Schedule) -> Timetable:
    while True:
        table, ready = empty_timetable(instance), first_open_steps(instance, schedule.part)[1]
        _shift_left(table, schedule, steps_by_start(schedule), ready)
        if ready.max(initial=0) < NEVER:
            return table
        # Timed on longer calendars than it was made for, an order may meet a machine that is out for good.
        schedule = only(instance, schedule, ready < NEVER)


@kernel
def _shift_left(table: Timetable, schedule: Schedule, steps: Ints, ready: Ints) -> None:
    for order in range(len(ready)):
        give_part(table, order, schedule.part[order])
    for step in steps:
        order, machine = table.arrays.steps.order[step], schedule.machine[step]
        mode, free = mode_on(table.arrays, step, machine), end_before(table, machine, table.stop[machine])
        start, ready[order] = earliest_in(table.arrays, mode, ready[order], free)
        if ready[order] < NEVER:
            book(table, step, machine, start, ready[order])


@kernel
def _return_parts(table: Timetable, aside: Schedule, due: Ints, ring: Ints) -> bool:
    returned, own_part, owner = False, table.arrays.orders.own_part, table.arrays.parts.owner
    for order in range(len(own_part)):
        part = table.schedule.part[order]
        if part in (NOTHING, own_part[order]) or (own_part[order] < 0 and owner[part] < 0):
            continue
        # This order, the one that holds its part, the one that holds that one's, and so on.
        size, member = 0, order
        while member >= 0 and size < LONGEST_RING:
            set_aside(table, aside, member)
            ring[size], size = member, size + 1
            member = table.holder[own_part[member]] if own_part[member] >= 0 else -1
        on_time = member < 0
        for index in range(size):
            member = ring[size - 1 - index]
            if on_time:
                give_part(table, member, own_part[member])
                on_time = _book_soonest(table, member) <= due[member]
        returned |= on_time
        put_back(table, aside, ring, 0 if on_time else size)
    return returned


@kernel
def _book_orders(table: Timetable, orders: Ints) -> None:
    # Moving a part between two missed orders saves nothing, so each first claims its own.
    for order in orders:
        own = table.arrays.orders.own_part[order]
        if own >= 0 and table.holder[own] < 0 and table.schedule.part[order] == NOTHING:
            give_part(table, order, own)
    for order in orders:
        if table.schedule.part[order] == NOTHING or _book_soonest(table, order) == NEVER:
            give_part(table, order, best_free_part(table.arrays, table.holder, order))
            _book_soonest(table, order)


@routine
def _book_soonest(table: Timetable, order: int) -> int:
    """Book an order that has its part, and give its completion. If that is NEVER, it is left out."""
    first, ready = first_open_step(table.arrays, order, table.schedule.part[order])
    for step in range(first, table.arrays.orders.first_step[order + 1]):
        machine, start, ready = soonest_gap(table, step, ready, -1)
        if machine < 0:
            cancel(table, order)
            return NEVER
        book(table, step, machine, start, ready)
    return ready
