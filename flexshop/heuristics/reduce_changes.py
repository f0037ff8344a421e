"""Fewer changes for a whole timetable: rebook a few orders at a time, and keep the result unless it is worse."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import NOTHING, Ints
from flexshop.core.jit import kernel, routine
from flexshop.core.objective import completion_of, order_changes, order_cost
from flexshop.core.parts import best_free_part
from flexshop.core.rng import Rng, below, uniform
from flexshop.core.schedule import OldPlan, Schedule, copy_of
from flexshop.core.timing import mode_on
from flexshop.heuristics.repair import is_free_for, rebook, reserve, usual_part
from flexshop.heuristics.timetable import Timetable, cancel, first_ending_after, put_back, set_aside

GROUP = 10  # the most orders that are rebooked together


class Trial(NamedTuple):
    """The orders being rebooked, and what they had before."""

    orders: Ints  # the last place holds their number
    before: Schedule
    rng: Rng


def make_trial(table: Timetable, rng: Rng) -> Trial:
    return Trial(np.zeros(GROUP + 1, dtype=np.int64), copy_of(table.schedule), rng)


@kernel
def reduce_changes(table: Timetable, old_plan: OldPlan, trial: Trial, rounds: int) -> None:
    for _ in range(rounds):
        _gather(table, old_plan, trial)
        count = trial.orders[GROUP]
        before = _measure(table, old_plan, trial)
        for index in range(count):
            set_aside(table, trial.before, trial.orders[index])
        _rebook_group(table, old_plan, trial)
        if _is_worse(old_plan, before, _measure(table, old_plan, trial)):
            put_back(table, trial.before, trial.orders, count)


@routine
def _standing(table: Timetable, old_plan: OldPlan, order: int) -> tuple[int, int, int]:
    """An order's loss, changes and completion."""
    end, changes = (
        completion_of(table.arrays, table.schedule, order),
        order_changes(table.arrays, old_plan, table.schedule, order),
    )
    return order_cost(table.arrays.orders, order, end), changes, end if table.schedule.part[order] != NOTHING else 0


@routine
def _measure(table: Timetable, old_plan: OldPlan, trial: Trial) -> tuple[int, int, int, int]:
    """The group's loss, orders unmade, changes and sum of completions."""
    loss = unmade = changes = ends = 0
    for index in range(trial.orders[GROUP]):
        lost, changed, end = _standing(table, old_plan, trial.orders[index])
        loss, changes, ends = loss + lost, changes + changed, ends + end
        unmade += table.schedule.part[trial.orders[index]] == NOTHING
    return loss, unmade, changes, ends


@routine
def _is_worse(old_plan: OldPlan, before: tuple[int, int, int, int], after: tuple[int, int, int, int]) -> bool:
    if after[0] >= before[0] and after[1] > before[1]:  # dropping an order's steps is no way to fewer changes
        return True
    price = after[0] - before[0] + float(old_plan.change_cost) * (after[2] - before[2])
    if price != 0:
        return price > 0
    return after[2] > before[2] or (after[2] == before[2] and after[1] == before[1] and after[3] > before[3])


@routine
def _join(trial: Trial, order: int) -> None:
    count = trial.orders[GROUP]
    for index in range(count):
        if trial.orders[index] == order:
            return
    if count < GROUP:
        trial.orders[count] = order
        trial.orders[GROUP] += 1


@routine
def _join_holders(table: Timetable, trial: Trial, machine: int, since: int, until: int) -> None:
    first = first_ending_after(table, machine, since)
    for index in range(first, min(first + GROUP, table.stop[machine])):
        if table.schedule.start[table.booked[index]] < until:
            _join(trial, table.arrays.steps.order[table.booked[index]])


@routine
def _gather(table: Timetable, old_plan: OldPlan, trial: Trial) -> None:
    """Choose an order that is changed or missed, and some that stand in its way."""
    rng, order = trial.rng, 0
    for _ in range(64):
        order = below(rng, len(old_plan.part))
        loss, changes, _end = _standing(table, old_plan, order)
        if changes or (loss and uniform(rng) < 0.3):
            break
    trial.orders[GROUP] = 0
    _join(trial, order)
    first, stop = table.arrays.orders.first_step[order], table.arrays.orders.first_step[order + 1]
    if old_plan.part[order] >= 0 and table.holder[old_plan.part[order]] >= 0:
        _join(trial, table.holder[old_plan.part[order]])
    share = 0.3 + uniform(rng)
    for step in range(first, stop):
        mode = mode_on(table.arrays, step, old_plan.machine[step])
        if mode >= 0 and uniform(rng) < share:
            old_start = old_plan.start[step]
            _join_holders(table, trial, old_plan.machine[step], old_start, old_start + table.arrays.modes.work[mode])
    for _ in range(below(rng, 4)):
        step = first + below(rng, stop - first)
        modes = table.arrays.steps.stop_mode[step] - table.arrays.steps.first_mode[step]
        if modes:
            mode = table.arrays.steps.first_mode[step] + below(rng, modes)
            release = table.arrays.orders.release[order]
            moment = release + below(rng, max(1, table.arrays.orders.deadline[order] - release))
            _join_holders(
                table, trial, table.arrays.modes.machine[mode], moment, moment + table.arrays.modes.work[mode]
            )


@routine
def _rebook_group(table: Timetable, old_plan: OldPlan, trial: Trial) -> None:
    orders, rng, count = trial.orders, trial.rng, trial.orders[GROUP]
    for index in range(int(uniform(rng) < 0.8), count):
        other = index + below(rng, count - index)
        orders[index], orders[other] = orders[other], orders[index]
    # The first few orders may take any old place. Those after them leave each other's alone.
    reserve_at = below(rng, count)
    for index in range(count):
        order = orders[index]
        if index == reserve_at:
            for other in range(index + 1, count):
                reserve(table, old_plan, orders[other])
        cancel(table, order)
        part, roll = usual_part(table, old_plan, order), uniform(rng)
        if roll < 0.1:
            part = best_free_part(table.arrays, table.holder, order)
        elif roll < 0.5 and is_free_for(table, order, trial.before.part[order]):
            part = trial.before.part[order]
        rebook(table, old_plan, order, part, below(rng, 2**51) if uniform(rng) < 0.5 else 0)
        if table.schedule.part[order] == NOTHING:
            part = best_free_part(table.arrays, table.holder, order)
            rebook(table, old_plan, order, part, 0)
