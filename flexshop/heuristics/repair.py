"""Fit a schedule to the old plan: each step keeps its machine and start if it can, and the rest go in the gaps."""

import numpy as np

from flexshop.core.calendars import fit, latest_near, locate
from flexshop.core.instance import FRESH, NOTHING, Instance, Ints
from flexshop.core.jit import inline, kernel, routine
from flexshop.core.schedule import OldPlan, Schedule, on_time
from flexshop.heuristics.complete import steps_by_start
from flexshop.heuristics.rules.matching import best_free_part, first_open_step, ready_times
from flexshop.heuristics.timetable import (
    Timetable,
    book,
    cancel,
    empty_timetable,
    first_gap,
    give_part,
    mode_on,
    soonest_gap,
)
from flexshop.shop.clock import NEVER

LET_GO, ELSEWHERE = (
    1,
    2,
)  # of a step's eight random_choices: to leave its old place, and to take its second-best machine


def repair(instance: Instance, old_plan: OldPlan, saved: Schedule) -> Timetable:
    """A whole timetable. The orders in `saved` keep their sequence and their deadlines; the others are mended."""
    table = empty_timetable(instance)
    steps = steps_by_start(saved)
    due = np.minimum(loose_deadlines(instance, saved), instance.shifts_until)
    _pin(table, old_plan, saved, steps, ready_times(instance, saved.part), due)
    others = np.flatnonzero(saved.part == NOTHING)
    _mend(table, old_plan, others[np.argsort(-instance.orders.cost[others], kind="stable")])
    return table


def loose_deadlines(instance: Instance, schedule: Schedule) -> Ints:
    """The deadlines, with a far one for each order that the schedule makes late."""
    far = 2 * int(schedule.end.max(initial=instance.now, where=schedule.machine >= 0)) - instance.now
    late = ~on_time(instance, schedule) & (schedule.part != NOTHING)
    return np.where(late, np.maximum(far, ready_times(instance, schedule.part)), instance.orders.deadline)


@kernel
def _pin(table: Timetable, old_plan: OldPlan, saved: Schedule, steps: Ints, ready: Ints, due: Ints) -> None:
    """Book steps in their sequence: at the old start where that makes no order late, else as early as they can."""
    latest, edge = np.empty(len(saved.start), np.int64), np.empty(len(table.free_at), np.int64)
    edge[:] = NEVER
    for step in steps[::-1]:
        order, machine = table.steps.order[step], saved.machine[step]
        work = table.modes.work[mode_on(table, step, machine)]
        if work:
            end, pausable = min(due[order], edge[machine]), table.kinds.pausable[table.steps.kind[step]]
            near = locate(table.calendars, machine, end)
            due[order] = edge[machine] = latest_near(table.calendars.openings, near, end, work, pausable)[0]
        latest[step] = due[order]
    for order in range(len(ready)):
        give_part(table, order, saved.part[order])
    for machine in range(len(edge)):
        edge[machine] = table.free_at[machine]
    for step in steps:
        order, machine = table.steps.order[step], saved.machine[step]
        work = table.modes.work[mode_on(table, step, machine)]
        start = max(ready[order], edge[machine]) if work else ready[order]
        if old_plan.machine[step] == machine and start <= old_plan.start[step] <= latest[step]:
            start = old_plan.start[step]
        start, ready[order] = fit(table.calendars, machine, start, work, table.kinds.pausable[table.steps.kind[step]])
        book(table, step, machine, start, ready[order])
        if work:
            edge[machine] = ready[order]


@kernel
def _mend(table: Timetable, old_plan: OldPlan, orders: Ints) -> None:
    for order in orders:
        reserve(table, old_plan, order)
    for order in orders:
        cancel(table, order)
        rebook(table, old_plan, order, usual_part(table, old_plan, order), 0)


@routine
def is_free_for(table: Timetable, order: int, part: int) -> bool:
    """Whether an order may take this part, or a fresh one, now."""
    if table.orders.locked_part[order] >= 0 or part == NOTHING:
        return part == table.orders.locked_part[order]
    if part == FRESH:
        return True
    place = table.orders.first_step[order] + order + table.parts.begun[part]
    if table.holder[part] or place > table.orders.first_step[order + 1] + order or table.shelves.at[place] < 0:
        return False
    shelf = table.shelves.at[place]
    index, stop = table.shelves.first_part[shelf], table.shelves.first_part[shelf + 1]
    while index < stop and table.shelves.part[index] != part:
        index += 1
    return index < stop


@routine
def usual_part(table: Timetable, old_plan: OldPlan, order: int) -> int:
    """The part that the order had, or else the best free one."""
    if is_free_for(table, order, old_plan.part[order]):
        return old_plan.part[order]
    return best_free_part(table.orders, table.parts, table.shelves, table.holder, order)


@routine
def _old_slot_end(table: Timetable, old_plan: OldPlan, step: int, ready: int) -> int:
    """When a step would end in its old place, or NEVER if it cannot go there."""
    if old_plan.machine[step] < 0 or old_plan.start[step] < ready:
        return NEVER
    mode = mode_on(table, step, old_plan.machine[step])
    if mode < 0:
        return NEVER
    start, end = first_gap(table, step, mode, old_plan.start[step], NEVER, 1)
    return end if start == old_plan.start[step] else NEVER


@routine
def reserve(table: Timetable, old_plan: OldPlan, order: int) -> None:
    """Hold an order's old part and places, so that the orders booked before it leave them alone."""
    if is_free_for(table, order, old_plan.part[order]):
        give_part(table, order, old_plan.part[order])
    first, ready = first_open_step(table.orders, table.parts, order, table.schedule.part[order])
    for step in range(first, table.orders.first_step[order + 1]):
        end = _old_slot_end(table, old_plan, step, ready)
        if end < NEVER:
            book(table, step, old_plan.machine[step], old_plan.start[step], end)


@routine
def _trace(
    table: Timetable, old_plan: OldPlan, order: int, part: int, random_choices: int, keep_until: int, write: bool
) -> tuple[int, int]:
    """An order's completion and moved steps, if those before `keep_until` keep their old places where they can."""
    first, ready = first_open_step(table.orders, table.parts, order, part)
    moved = 0
    for step in range(first, table.orders.first_step[order + 1]):
        machine, start = old_plan.machine[step], old_plan.start[step]
        random_choice = (random_choices >> (3 * (step % 17))) & 7
        end = _old_slot_end(table, old_plan, step, ready) if step < keep_until and random_choice != LET_GO else NEVER
        if end >= NEVER:
            machine, start, end = soonest_gap(table, step, ready, -1)
        if random_choice == ELSEWHERE and machine >= 0 and is_moved(old_plan, step, machine, start):
            other = soonest_gap(table, step, ready, machine)
            machine, start, end = other if other[0] >= 0 else (machine, start, end)
        if machine < 0:
            return NEVER, moved
        moved += is_moved(old_plan, step, machine, start)
        ready = end
        if write:
            book(table, step, machine, start, end)
    return ready, moved


@inline
def is_moved(old_plan: OldPlan, step: int, machine: int, start: int) -> bool:
    return old_plan.machine[step] >= 0 and (machine != old_plan.machine[step] or start != old_plan.start[step])


@routine
def rebook(table: Timetable, old_plan: OldPlan, order: int, part: int, random_choices: int) -> None:
    """Book an order with as many steps in their old places as being on time allows. If it is late anyway, with all.

    `random_choices` is 0, or random bits that make some steps choose otherwise, which may leave room for other orders.
    """
    first, stop, deadline = (
        table.orders.first_step[order],
        table.orders.first_step[order + 1],
        table.orders.deadline[order],
    )
    look, keep_until = False, stop
    end, fewest = _trace(table, old_plan, order, part, random_choices, stop, look)
    if end > deadline:
        soonest, moved = _trace(table, old_plan, order, part, random_choices, first, look)
        if soonest >= NEVER and end >= NEVER:
            return
        if soonest <= deadline or end >= NEVER:
            finishes, target = end < NEVER, deadline if soonest <= deadline else NEVER - 1
            while end > target:
                keep_until -= 1
                end, moved = _trace(table, old_plan, order, part, random_choices, keep_until, look)
            if (
                finishes
                and moved > fewest
                and (moved - fewest) * float(old_plan.change_cost) >= table.orders.cost[order]
            ):
                keep_until = stop
    give_part(table, order, part)
    _trace(table, old_plan, order, part, random_choices, keep_until, True)
