"""Fewer changes for a whole timetable: rebook a few orders at a time, and keep the result unless it is worse."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import NOTHING, Bools, Ints
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, kernel, routine
from flexshop.core.objective import order_changes, order_cost
from flexshop.core.parts import best_free_part
from flexshop.core.rng import Rng, below, uniform
from flexshop.core.rules import NO_POST
from flexshop.core.schedule import OldPlan, Schedule
from flexshop.core.timing import earliest_in, mode_on
from flexshop.heuristics.pinned import broken_pins_of
from flexshop.heuristics.rebook import is_free_for, rebook, reserve, usual_part
from flexshop.heuristics.timetable import (
    CHANGEOVER_TIME,
    Aside,
    Timetable,
    cancel,
    first_ending_after,
    is_sound,
    make_aside,
    put_back,
    set_aside,
)

GROUP = 10  # the most orders that are rebooked together
MISSED_SHARE, FEW = 0.3, 30  # less where the missed orders outnumber the changed ones, which count as at least a few


class Trial(NamedTuple):
    """The orders being rebooked, and what they had before."""

    orders: Ints  # the last place holds their number
    before: Aside
    rng: Rng
    changeover_rate: float
    is_pinned: Bools  # per order
    missed_share: float  # the chance of choosing an order that is missed, beside one that is changed


class Measure(NamedTuple):
    """Of the orders being rebooked, except that the time is that of all changeovers."""

    broken_pins: int
    loss: int
    unmade: int
    changes: int
    changeover_time: int
    completions: int


def changed_orders(instance: Instance, old_plan: OldPlan, schedule: Schedule) -> Bools:
    """Those with a step that is new, gone, or at another machine or start."""
    moved = (schedule.machine != old_plan.machine) | ((schedule.start != old_plan.start) & (schedule.machine >= 0))
    return np.bincount(instance.steps.order[moved], minlength=len(schedule.part)) > 0


def make_trial(instance: Instance, table: Timetable, old_plan: OldPlan, rng: Rng) -> Trial:
    missed = int((table.completion > instance.orders.deadline).sum())
    changed = max(FEW, int(changed_orders(instance, old_plan, table.schedule).sum()))
    missed_share = MISSED_SHARE * changed / max(changed, missed)
    orders, is_pinned = np.zeros(GROUP + 1, dtype=np.int64), np.full(len(instance.orders.cost), False)
    is_pinned[instance.steps.order[instance.pinned[0]]] = True
    return Trial(orders, make_aside(instance), rng, float(instance.changeover_rate), is_pinned, missed_share)


@kernel
def reduce_changes(table: Timetable, old_plan: OldPlan, trial: Trial, rounds: int) -> None:
    for _ in range(rounds):
        _gather(table, old_plan, trial)
        count = trial.orders[GROUP]
        before = _measure(table, old_plan, trial)
        for index in range(count):
            set_aside(table, trial.before, trial.orders[index])
        _rebook_group(table, old_plan, trial)
        after = _measure(table, old_plan, trial)
        if _is_worse(old_plan, trial, before, after) or not is_sound(table, trial.orders, count):
            put_back(table, trial.before, trial.orders, count)


@inline
def _standing(table: Timetable, old_plan: OldPlan, order: int) -> tuple[int, int, int]:
    """An order's loss, changes and completion."""
    end, changes = table.completion[order], order_changes(table.arrays, old_plan, table.schedule, order)
    return order_cost(table.arrays.orders, order, end), changes, end if table.schedule.part[order] != NOTHING else 0


@routine
def _measure(table: Timetable, old_plan: OldPlan, trial: Trial) -> Measure:
    broken = loss = unmade = changes = ends = 0
    for order in trial.orders[: trial.orders[GROUP]]:
        lost, changed, end = _standing(table, old_plan, order)
        loss, changes, ends = loss + lost, changes + changed, ends + end
        unmade += table.schedule.part[order] == NOTHING
        if trial.is_pinned[order]:
            broken += broken_pins_of(table, order) + (table.schedule.part[order] == NOTHING)
    return Measure(broken, loss, unmade, changes, table.totals[CHANGEOVER_TIME], ends)


@routine
def _is_worse(old_plan: OldPlan, trial: Trial, before: Measure, after: Measure) -> bool:
    if after.broken_pins != before.broken_pins:
        return after.broken_pins > before.broken_pins
    if (
        after.loss >= before.loss and after.unmade > before.unmade
    ):  # dropping an order's steps is no way to fewer changes
        return True
    price = after.loss - before.loss + float(old_plan.change_cost) * (after.changes - before.changes)
    price += np.ceil(trial.changeover_rate * after.changeover_time) - np.ceil(
        trial.changeover_rate * before.changeover_time
    )
    if price != 0:
        return price > 0
    if after.changes != before.changes:
        return after.changes > before.changes
    return after.unmade == before.unmade and after.completions > before.completions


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
def _join_holders(table: Timetable, trial: Trial, holder: int, since: int, until: int) -> None:
    first = first_ending_after(table, holder, since)
    for index in range(first, min(first + GROUP, table.stop[holder])):
        if table.slots[index].start < until:
            _join(trial, table.arrays.steps.order[table.slots[index].step])


@inline
def _join_family(table: Timetable, trial: Trial, order: int) -> None:
    """An order can start sooner only with its components, and end later only with its assemblies."""
    rules, assemblies = table.arrays.rules, table.assemblies
    for component in rules.component[rules.first_component[order] : rules.first_component[order + 1]]:
        if uniform(trial.rng) < 0.7:
            _join(trial, component)
    for assembly in assemblies.listed[assemblies.first[order] : assemblies.first[order + 1]]:
        if uniform(trial.rng) < 0.5:
            _join(trial, assembly)


@inline
def _put_components_ahead(table: Timetable, orders: Ints) -> None:
    rules, index = table.arrays.rules, 0
    while index < len(orders) * (len(rules.component) > 0):
        components = rules.component[rules.first_component[orders[index]] : rules.first_component[orders[index] + 1]]
        other = index + 1
        while other < len(orders) and orders[other] not in components:
            other += 1
        if other < len(orders):
            orders[index], orders[other] = orders[other], orders[index]
        else:
            index += 1


@routine
def _join_substitutes(table: Timetable, old_plan: OldPlan, trial: Trial, order: int) -> None:
    """For each step whose old machine is closed at its old start: who has another of its machines about then."""
    arrays = table.arrays
    for step in range(arrays.orders.first_step[order], arrays.orders.first_step[order + 1]):
        old, since = mode_on(arrays, step, old_plan.machine[step]), old_plan.start[step]
        others = arrays.steps.stop_mode[step] - arrays.steps.first_mode[step] - 1
        if old >= 0 and others > 0 and earliest_in(arrays, old, since, since)[0] != since:
            mode = arrays.steps.first_mode[step] + below(trial.rng, others)
            mode += mode >= old
            since -= below(trial.rng, arrays.modes.work[mode] + 1)
            _join_holders(table, trial, arrays.modes.machine[mode], since, since + arrays.modes.work[mode])


@routine
def _gather(table: Timetable, old_plan: OldPlan, trial: Trial) -> None:
    """Choose an order that is changed, missed or off its pin, and some that stand in its way."""
    rng, order, loss, changes = trial.rng, 0, 0, 0
    for _ in range(min(512, int(64 * (MISSED_SHARE / trial.missed_share)))):
        order = below(rng, len(old_plan.part))
        loss, changes, _end = _standing(table, old_plan, order)
        if (
            changes
            or (loss and uniform(rng) < trial.missed_share)
            or (trial.is_pinned[order] and broken_pins_of(table, order))
        ):
            break
    trial.orders[GROUP] = 0
    _join(trial, order)
    _join_family(table, trial, order)
    first, stop = table.arrays.orders.first_step[order], table.arrays.orders.first_step[order + 1]
    if old_plan.part[order] >= 0 and table.taken_by[old_plan.part[order]] >= 0:
        _join(trial, table.taken_by[old_plan.part[order]])
    if loss and changes and uniform(rng) < 0.5:
        _join_substitutes(table, old_plan, trial, order)
        if trial.orders[GROUP] > 1:
            return
    share = 0.3 + uniform(rng)
    for step in range(first, stop):
        mode = mode_on(table.arrays, step, old_plan.machine[step])
        if mode >= 0 and uniform(rng) < share:
            since, until = old_plan.start[step], old_plan.start[step] + table.arrays.modes.work[mode]
            _join_holders(table, trial, old_plan.machine[step], since, until)
            for post in old_plan.posts[step]:
                if post != NO_POST and uniform(rng) < share:
                    _join_holders(table, trial, len(table.arrays.free_at) + post, since, until)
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
    _put_components_ahead(table, orders[:count])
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
            part = best_free_part(table.arrays, table.taken_by, order)
        elif roll < 0.5 and is_free_for(table, order, trial.before.schedule.part[order]):
            part = trial.before.schedule.part[order]
        rebook(table, old_plan, order, part, below(rng, 2**51) if uniform(rng) < 0.5 else 0)
        if table.schedule.part[order] == NOTHING:
            part = best_free_part(table.arrays, table.taken_by, order)
            rebook(table, old_plan, order, part, 0)
