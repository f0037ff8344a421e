"""Fit a schedule to the old plan: each step keeps its machine and start if it can, and the rest go in the gaps."""

import numpy as np

from flexshop.core.arrays import NOTHING, Ints
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, kernel, routine
from flexshop.core.objective import is_moved, latest_completions, may_go_unmade, order_cost
from flexshop.core.parts import best_free_part, may_serve
from flexshop.core.schedule import OldPlan, Schedule, steps_by_start
from flexshop.core.timing import earliest_in, first_open_step, first_open_steps, latest_in, mode_on
from flexshop.heuristics.timetable import (
    Timetable,
    book,
    cancel,
    empty_timetable,
    end_before,
    first_gap,
    give_part,
    soonest_gap,
)
from flexshop.shop.clock import NEVER

LET_GO, ELSEWHERE = 1, 2  # of a step's eight random choices: leave its old place, and take its second-best machine


def repair(instance: Instance, old_plan: OldPlan, kept: Schedule) -> Timetable:
    """A whole timetable. The orders in `kept` keep their sequence and cost no more; the others are booked anew."""
    table, due = empty_timetable(instance), np.minimum(latest_completions(instance, kept), instance.horizons)
    steps, latest = steps_by_start(kept), np.empty_like(kept.start)
    _latest_starts(table, kept, steps, due, np.full(len(instance.free_at), NEVER), latest)
    _book_in_sequence(table, old_plan, kept, steps, first_open_steps(instance, kept.part)[1], latest)
    left_out = kept.part == NOTHING
    if not (instance.fixed_costs_only or left_out.all()):  # a whole schedule has chosen to leave these unmade
        left_out &= ~may_go_unmade(instance, kept.part)
    others = np.flatnonzero(left_out)
    _book_others(table, old_plan, others[np.argsort(-instance.orders.cost[others], kind="stable")])
    return table


@kernel
def _latest_starts(table: Timetable, kept: Schedule, steps: Ints, due: Ints, needed: Ints, latest: Ints) -> None:
    for step in steps[::-1]:
        order, machine = table.arrays.steps.order[step], kept.machine[step]
        mode = mode_on(table.arrays, step, machine)
        latest[step] = due[order] = latest_in(table.arrays, mode, due[order], needed[machine])
        if table.arrays.modes.work[mode]:
            needed[machine] = latest[step]


@kernel
def _book_in_sequence(
    table: Timetable, old_plan: OldPlan, kept: Schedule, steps: Ints, ready: Ints, latest: Ints
) -> None:
    """Each step at its old start where that makes no order late, else as early as it can."""
    for order in range(len(ready)):
        give_part(table, order, kept.part[order])
    for step in steps:
        order, machine = table.arrays.steps.order[step], kept.machine[step]
        mode, free = mode_on(table.arrays, step, machine), end_before(table, machine, table.stop[machine])
        start, end = earliest_in(table.arrays, mode, ready[order], free)
        if old_plan.machine[step] == machine and start < old_plan.start[step] <= latest[step]:
            start, end = earliest_in(table.arrays, mode, old_plan.start[step], free)
        book(table, step, machine, start, end)
        ready[order] = end


@kernel
def _book_others(table: Timetable, old_plan: OldPlan, orders: Ints) -> None:
    for order in orders:
        reserve(table, old_plan, order)
    for order in orders:
        cancel(table, order)
        rebook(table, old_plan, order, usual_part(table, old_plan, order), 0)
        if table.schedule.part[order] == NOTHING:
            rebook(table, old_plan, order, best_free_part(table.arrays, table.holder, order), 0)


@routine
def is_free_for(table: Timetable, order: int, part: int) -> bool:
    """Whether an order may take this part, or a fresh one, now."""
    return (part < 0 or table.holder[part] < 0) and may_serve(table.arrays, order, part)


@routine
def usual_part(table: Timetable, old_plan: OldPlan, order: int) -> int:
    """The part that the order had, or else the best free one."""
    if is_free_for(table, order, old_plan.part[order]):
        return old_plan.part[order]
    return best_free_part(table.arrays, table.holder, order)


@inline
def _end_in_old_place(table: Timetable, old_plan: OldPlan, step: int, ready: int) -> int:
    """NEVER if the step cannot go there."""
    mode = mode_on(table.arrays, step, old_plan.machine[step])
    if mode < 0 or old_plan.start[step] < ready:
        return NEVER
    start, end = first_gap(table, mode, old_plan.start[step], NEVER, 1)
    return end if start == old_plan.start[step] else NEVER


@routine
def reserve(table: Timetable, old_plan: OldPlan, order: int) -> None:
    """Hold an order's old part and places, so that the orders booked before it leave them alone."""
    if is_free_for(table, order, old_plan.part[order]):
        give_part(table, order, old_plan.part[order])
    first, ready = first_open_step(table.arrays, order, table.schedule.part[order])
    for step in range(first, table.arrays.orders.first_step[order + 1]):
        end = _end_in_old_place(table, old_plan, step, ready)
        if end < NEVER:
            book(table, step, old_plan.machine[step], old_plan.start[step], end)


@routine
def _trace(
    table: Timetable, old_plan: OldPlan, order: int, part: int, random_choices: int, keep_until: int, write: bool
) -> tuple[int, int]:
    """An order's completion and moved steps, if those before `keep_until` keep their old places where they can."""
    (first, ready), moved = first_open_step(table.arrays, order, part), 0
    for step in range(first, table.arrays.orders.first_step[order + 1]):
        machine, start, choice = old_plan.machine[step], old_plan.start[step], (random_choices >> (3 * (step % 17))) & 7
        end = _end_in_old_place(table, old_plan, step, ready) if step < keep_until and choice != LET_GO else NEVER
        if end >= NEVER:
            machine, start, end = soonest_gap(table, step, ready, -1)
        if choice == ELSEWHERE and machine >= 0 and is_moved(old_plan, step, machine, start):
            other = soonest_gap(table, step, ready, machine)
            machine, start, end = other if other[0] >= 0 else (machine, start, end)
        if machine < 0:
            return NEVER, moved
        ready, moved = end, moved + is_moved(old_plan, step, machine, start)
        if write:
            book(table, step, machine, start, end)
    return ready, moved


@routine
def rebook(table: Timetable, old_plan: OldPlan, order: int, part: int, random_choices: int) -> None:
    """Book an order with as many steps in their old places as its least cost allows.

    `random_choices` is 0, or bits that make some steps choose otherwise, which may leave room for other orders.
    """
    orders, look = table.arrays.orders, False
    keep_until = stop = orders.first_step[order + 1]
    end, fewest = _trace(table, old_plan, order, part, random_choices, stop, look)
    if end > orders.deadline[order]:
        soonest, moved = _trace(table, old_plan, order, part, random_choices, orders.first_step[order], look)
        if soonest >= NEVER and end >= NEVER:
            return
        cost, least, finishes = order_cost(orders, order, end), order_cost(orders, order, soonest), end < NEVER
        while end >= NEVER or (order_cost(orders, order, end) > least and soonest < NEVER):
            keep_until -= 1
            end, moved = _trace(table, old_plan, order, part, random_choices, keep_until, look)
        if finishes and moved > fewest and (moved - fewest) * float(old_plan.change_cost) >= cost - least:
            keep_until = stop
    give_part(table, order, part)
    _trace(table, old_plan, order, part, random_choices, keep_until, True)
