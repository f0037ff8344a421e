"""Fit a schedule to the old plan: each step keeps its machine, start and posts if it can. The rest go in the gaps."""

import numpy as np

from flexshop.core.arrays import NOTHING, Arrays, Bools, Ints
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, kernel
from flexshop.core.objective import may_go_unmade, order_cost, replan_cost
from flexshop.core.parts import best_free_part
from flexshop.core.pins import broken_pins
from flexshop.core.schedule import OldPlan, Schedule
from flexshop.core.timing import earliest_in, mode_on
from flexshop.heuristics.assemblies import components_ahead
from flexshop.heuristics.complete import book_required
from flexshop.heuristics.gaps import end_if_at, may_be_on_time
from flexshop.heuristics.pinned import book_pinned, broken_pins_of, urgent_orders
from flexshop.heuristics.rebook import rebook, reserve_part, reserve_step, usual_part
from flexshop.heuristics.sequences import latest_starts, retimed
from flexshop.heuristics.timetable import (
    CHANGEOVER_TIME,
    CRAMPED,
    Aside,
    Timetable,
    book,
    first_to_book,
    make_aside,
    note_completion,
    put_back,
    set_aside,
    unbook,
)
from flexshop.shop.clock import NEVER

OLD_PLACES, PINS, WORK_BEFORE_PINS = range(3)  # what has the first claim on the gaps


def repair(instance: Instance, old_plan: OldPlan, kept: Schedule) -> Timetable:
    """A whole timetable. The orders in `kept` keep their sequences and cost no more; the others are booked anew.

    Other work makes way for a pin only as far as it must.
    """
    tables = []
    for first_claim in (OLD_PLACES, PINS, WORK_BEFORE_PINS):
        tables.append(table := _repaired(instance, old_plan, kept, first_claim))
        if not broken_pins(instance, table.schedule) or (kept.part != NOTHING).all():
            return table
    return min(tables, key=lambda table: replan_standing(instance, old_plan, table.schedule))


def replan_standing(instance: Instance, old_plan: OldPlan, schedule: Schedule) -> tuple[int, int, int]:
    """What a replan makes least: the broken pins, and then `replan_cost`."""
    return len(broken_pins(instance, schedule)), *replan_cost(instance, old_plan, schedule)


def _repaired(instance: Instance, old_plan: OldPlan, kept: Schedule, first_claim: int) -> Timetable:
    stays = (kept.machine >= 0) & (old_plan.machine == kept.machine) & (old_plan.start <= latest_starts(instance, kept))
    table = retimed(instance, kept, np.where(stays, old_plan.start, -NEVER))
    stays &= (table.schedule.start == old_plan.start) & (table.schedule.machine >= 0)
    _return_posts(table, old_plan, np.flatnonzero(stays & (table.schedule.posts != old_plan.posts).any(axis=1)))
    left_out = table.schedule.part == NOTHING
    if not (instance.fixed_costs_only or left_out.all()):  # a whole schedule has chosen to leave these unmade
        left_out &= ~may_go_unmade(instance, table.schedule.part)
    _book_left_out(instance, table, old_plan, left_out, first_claim)
    if table.totals[CRAMPED]:  # a step that left its place was the short way between two others
        table = retimed(instance, table.schedule, table.schedule.start)
    if instance.has_rules:
        book_required(instance, table, instance.orders.deadline)
    return table


def _book_left_out(instance: Instance, table: Timetable, old_plan: OldPlan, left_out: Bools, first_claim: int) -> None:
    others, steps = np.flatnonzero(left_out), np.flatnonzero(left_out[instance.steps.order] & (old_plan.machine >= 0))
    others = others[np.argsort(-instance.orders.cost[others], kind="stable")]
    _reserve_parts(table, old_plan, others)
    if first_claim != OLD_PLACES:
        table.schedule.posts[steps] = old_plan.posts[steps]
        book_pinned(instance, table, left_out, hurry=first_claim == WORK_BEFORE_PINS)
        urgent = urgent_orders(instance, left_out)[0]
        others = np.append(urgent, others[np.isin(others, urgent, invert=True)])
    rank = np.zeros_like(table.completion)
    rank[others] = np.arange(len(others))
    # A changeover depends on the task before it, so then the old places are taken by time.
    by_time, aside = steps[np.argsort(old_plan.start[steps], kind="stable")], make_aside(instance)
    # That is also quickest, as no slot must shift, and makes no difference unless two steps claim one place.
    idle = np.full_like(instance.free_at, -NEVER)
    if len(instance.rules.changeovers) > 1 or (
        not instance.has_rules and _are_apart(instance.arrays, old_plan, by_time, idle)
    ):
        steps = by_time
    else:
        steps = steps[np.argsort(rank[instance.steps.order[steps]], kind="stable")]
    others = components_ahead(instance, others)
    _book_others(table, old_plan, steps, others, aside, float(instance.changeover_rate), instance.fixed_costs_only)


@kernel
def _are_apart(arrays: Arrays, old_plan: OldPlan, steps_by_time: Ints, free_at: Ints) -> bool:
    """Whether no two of these steps would overlap in their old places."""
    for step in steps_by_time:
        machine, start = old_plan.machine[step], old_plan.start[step]
        mode = mode_on(arrays, step, machine)
        if mode >= 0 and arrays.modes.work[mode] > 0:
            found, end = earliest_in(arrays, mode, start, start)
            if found == start:
                if start < free_at[machine]:
                    return False
                free_at[machine] = end
    return True


@kernel
def _return_posts(table: Timetable, old_plan: OldPlan, steps: Ints) -> None:
    """Give these steps, which are in their old places, their old posts, if those are free and no slower."""
    schedule = table.schedule
    for step in steps:
        mode, start, end = mode_on(table.arrays, step, schedule.machine[step]), schedule.start[step], schedule.end[step]
        posts = schedule.posts[step].copy()
        unbook(table, step)
        if end_if_at(table, step, mode, start, old_plan.posts[step], False) != end:
            for index in range(len(posts)):
                schedule.posts[step, index] = posts[index]
        book(table, step, mode, start, end)


@kernel
def _reserve_parts(table: Timetable, old_plan: OldPlan, orders: Ints) -> None:
    for order in orders:
        reserve_part(table, old_plan, order)


@kernel
def _book_others(
    table: Timetable,
    old_plan: OldPlan,
    steps: Ints,
    orders: Ints,
    aside: Aside,
    changeover_rate: float,
    fixed_costs: bool,
) -> None:
    for other_posts in range(2 if old_plan.posts.shape[1] else 1):  # nobody takes a post that another step had
        for step in steps:
            reserve_step(table, old_plan, step, other_posts > 0)
    for index, order in enumerate(orders):
        could_stay = _is_in_place(table, order)
        if could_stay:
            note_completion(table, order)
        cramped, before = table.totals[CRAMPED], _standing(table, order, changeover_rate)
        if could_stay and table.completion[order] <= table.arrays.orders.deadline[order] and not before[0]:
            continue
        if could_stay and fixed_costs and not may_be_on_time(table, order):
            continue
        set_aside(table, aside, order)
        rebook(table, old_plan, order, usual_part(table, old_plan, order), 0)
        if table.schedule.part[order] == NOTHING:
            rebook(table, old_plan, order, best_free_part(table.arrays, table.taken_by, order), 0)
        if could_stay and (table.totals[CRAMPED] > cramped or _standing(table, order, changeover_rate) >= before):
            put_back(table, aside, orders[index:], 1)


@inline
def _is_in_place(table: Timetable, order: int) -> bool:
    """Whether an order has a part, and places for all its steps that it can reach in time."""
    schedule, (first, ready) = table.schedule, first_to_book(table, order, table.schedule.part[order])
    for step in range(first, table.arrays.orders.first_step[order + 1]):
        if schedule.machine[step] < 0 or schedule.start[step] < ready:
            return False
        ready = schedule.end[step] + table.arrays.steps.wait[step]
    return schedule.part[order] != NOTHING and ready < NEVER


@inline
def _standing(table: Timetable, order: int, changeover_rate: float) -> tuple[int, int]:
    """An order's broken pins, and its cost with that of all changeovers."""
    cost = order_cost(table.arrays.orders, order, table.completion[order])
    return broken_pins_of(table, order), cost + int(np.ceil(changeover_rate * table.totals[CHANGEOVER_TIME]))
