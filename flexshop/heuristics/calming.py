"""Fewer changes for a whole timetable: rebook a few orders at a time, and keep the result unless it is worse."""

from typing import NamedTuple

import numpy as np

from flexshop.heuristics.chance import Dice, below, chance
from flexshop.heuristics.matching import best_free_part, outset
from flexshop.heuristics.repair import is_free_for, is_moved, rebook, reserve, usual_part
from flexshop.heuristics.timetable import Timetable, cancel, first_ending_after, option_on, put_back, set_aside
from flexshop.shop.compiling import kernel, routine
from flexshop.shop.floor import FRESH, NOTHING, Floor, Ints
from flexshop.shop.schedule import Anchor, Schedule, copy_of, cost_of

GROUP = 10  # the most orders that are rebooked together


class Trial(NamedTuple):
    """The orders being rebooked, and what they had before."""

    orders: Ints  # the last place holds their number
    before: Schedule
    dice: Dice


def make_trial(table: Timetable, dice: Dice) -> Trial:
    return Trial(np.zeros(GROUP + 1, dtype=np.int64), copy_of(table.schedule), dice)


def count_changes(anchor: Anchor, schedule: Schedule) -> int:
    waiting = (anchor.machine >= 0) & (schedule.machine >= 0)
    moved = waiting & ((anchor.machine != schedule.machine) | (anchor.start != schedule.start))
    return int(moved.sum() + ((anchor.part != NOTHING) & (anchor.part != np.maximum(schedule.part, FRESH))).sum())


def unrest(floor: Floor, anchor: Anchor, schedule: Schedule) -> tuple[int, int]:
    """What a replan makes least: the cost with the price of the changes, and then their number."""
    changes = count_changes(anchor, schedule)
    return cost_of(floor, schedule) + anchor.change_cost * changes, changes


@kernel
def calm(table: Timetable, anchor: Anchor, trial: Trial, rounds: int) -> None:
    for _ in range(rounds):
        _gather(table, anchor, trial)
        count = trial.orders[GROUP]
        before = _measure(table, anchor, trial)
        for index in range(count):
            set_aside(table, trial.before, trial.orders[index])
        _rebook_group(table, anchor, trial)
        if _is_worse(anchor, before, _measure(table, anchor, trial)):
            for index in range(count):
                cancel(table, trial.orders[index])
            for index in range(count):
                put_back(table, trial.before, trial.orders[index])


@routine
def _standing(table: Timetable, anchor: Anchor, order: int) -> tuple[int, int, int]:
    """An order's loss, changes and completion."""
    schedule, part = table.schedule, table.schedule.part[order]
    changes = int(anchor.part[order] != NOTHING and anchor.part[order] != max(part, FRESH))
    if part == NOTHING:
        return table.orders.cost[order], changes, 0
    first, end = outset(table.orders, table.parts, order, part)
    for step in range(first, table.orders.first_step[order + 1]):
        changes += is_moved(anchor, step, schedule.machine[step], schedule.start[step])
        end = schedule.end[step]
    return table.orders.cost[order] * (end > table.orders.deadline[order]), changes, end


@routine
def _measure(table: Timetable, anchor: Anchor, trial: Trial) -> tuple[int, int, int, int]:
    """The group's loss, orders unmade, changes and sum of completions."""
    loss = unmade = changes = ends = 0
    for index in range(trial.orders[GROUP]):
        lost, changed, end = _standing(table, anchor, trial.orders[index])
        loss, changes, ends = loss + lost, changes + changed, ends + end
        unmade += table.schedule.part[trial.orders[index]] == NOTHING
    return loss, unmade, changes, ends


@routine
def _is_worse(anchor: Anchor, before: tuple[int, int, int, int], after: tuple[int, int, int, int]) -> bool:
    if after[0] >= before[0] and after[1] > before[1]:  # dropping an order's steps is no way to fewer changes
        return True
    price = after[0] - before[0] + float(anchor.change_cost) * (after[2] - before[2])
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
            _join(trial, table.steps.order[table.booked[index]])


@routine
def _gather(table: Timetable, anchor: Anchor, trial: Trial) -> None:
    """Choose an order that is changed or missed, and some that stand in its way."""
    dice, order = trial.dice, 0
    for _ in range(64):
        order = below(dice, len(anchor.part))
        loss, changes, _end = _standing(table, anchor, order)
        if changes or (loss and chance(dice) < 0.3):
            break
    trial.orders[GROUP] = 0
    _join(trial, order)
    first, stop = table.orders.first_step[order], table.orders.first_step[order + 1]
    if anchor.part[order] >= 0 and table.holder[anchor.part[order]]:
        _join(trial, table.holder[anchor.part[order]] - 1)
    share = 0.3 + chance(dice)
    for step in range(first, stop):
        option = option_on(table, step, anchor.machine[step])
        if option >= 0 and chance(dice) < share:
            old_start = anchor.start[step]
            _join_holders(table, trial, anchor.machine[step], old_start, old_start + table.options.work[option])
    for _ in range(below(dice, 4)):
        kind = table.steps.kind[first + below(dice, stop - first)]
        options = table.kinds.first_option[kind + 1] - table.kinds.first_option[kind]
        if options:
            option = table.kinds.first_option[kind] + below(dice, options)
            release = table.orders.release[order]
            moment = release + below(dice, max(1, table.orders.deadline[order] - release))
            _join_holders(table, trial, table.options.machine[option], moment, moment + table.options.work[option])


@routine
def _rebook_group(table: Timetable, anchor: Anchor, trial: Trial) -> None:
    orders, dice, count = trial.orders, trial.dice, trial.orders[GROUP]
    for index in range(int(chance(dice) < 0.8), count):
        other = index + below(dice, count - index)
        orders[index], orders[other] = orders[other], orders[index]
    # The first few orders may take any old place. Those after them leave each other's alone.
    reserve_at = below(dice, count)
    for index in range(count):
        order = orders[index]
        if index == reserve_at:
            for other in range(index + 1, count):
                reserve(table, anchor, orders[other])
        cancel(table, order)
        part, roll = usual_part(table, anchor, order), chance(dice)
        if roll < 0.1:
            part = best_free_part(table.orders, table.parts, table.shelves, table.holder, order)
        elif roll < 0.5 and is_free_for(table, order, trial.before.part[order]):
            part = trial.before.part[order]
        rebook(table, anchor, order, part, below(dice, 2**51) if chance(dice) < 0.5 else 0)
        if table.schedule.part[order] == NOTHING:
            part = best_free_part(table.orders, table.parts, table.shelves, table.holder, order)
            rebook(table, anchor, order, part, 0)
