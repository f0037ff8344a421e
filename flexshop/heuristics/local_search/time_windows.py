"""One time window of a large schedule as a problem of its own. A move in it costs the same however large the plant is.

The tasks before the window stay as they are. Those after it keep their sequence and follow the window's, so what they
can bear becomes the deadlines of its orders. That is an estimate: only `spliced` tells what a change is worth.
"""

from collections.abc import Iterator

import numpy as np

from flexshop.core.arrays import NO_DEADLINE, NOTHING, Bools, Floats, Ints
from flexshop.core.instance import Instance
from flexshop.core.objective import changeovers_of, completions, modes_of, rates_of
from flexshop.core.schedule import Schedule, copy_of
from flexshop.core.subinstance import Subinstance, put_back, schedule_in, subinstance
from flexshop.core.timing import first_open_steps
from flexshop.heuristics.rules.dispatch import dispatch_steps
from flexshop.heuristics.sequences import latest_starts, retimed
from flexshop.shop.clock import NEVER


def step_costs(instance: Instance, schedule: Schedule) -> Floats:
    """The cost, spread over the tasks: each has its changeover, and a share of its order's loss."""
    orders, order, has_task = instance.orders, instance.steps.order, schedule.machine >= 0
    lateness = np.where(schedule.part == NOTHING, 0, completions(instance, schedule) - orders.deadline).clip(0)
    loss = (orders.cost * (lateness > 0) + rates_of(orders) * lateness) / np.bincount(order, has_task).clip(1)
    return loss[order] * has_task + float(instance.changeover_rate) * changeovers_of(instance, schedule)


def window_of(instance: Instance, schedule: Schedule, since: int, until: int, reach: int) -> Subinstance:
    """The tasks that start from `since` and before `until`; there must be one. They may take `reach` ticks longer."""
    order, has_task = instance.steps.order, schedule.machine >= 0
    steps = np.flatnonzero(has_task & (since <= schedule.start) & (schedule.start < until))
    begins = np.diff(order[steps], prepend=-1) != 0
    orders, first, stop = order[steps[begins]], steps[begins], steps[np.roll(begins, -1)] + 1
    first_open, ready = (each[orders] for each in first_open_steps(instance, schedule.part))
    is_whole, others = (first == first_open) & (stop == instance.orders.first_step[orders + 1]), schedule.part.copy()
    others[orders[is_whole]] = NOTHING
    is_free = np.isin(np.arange(len(instance.parts.ready)), others, invert=True)
    starts = np.where(is_whole, instance.orders.first_step[orders], first)
    window = subinstance(instance, orders, starts, stop, is_whole, is_free)

    ready = np.where(first == first_open, ready, schedule.end[first - 1] + instance.steps.wait[first - 1])
    window.orders.release[~is_whole] = ready[~is_whole]
    _after_fixed_components(window, schedule)
    _after_fixed_tasks(window, schedule, has_task & (schedule.start < since))
    if (is_later := has_task & (schedule.start >= until)).any():
        _before_the_rest(window, schedule, is_later, reach)
    return window


def _links(instance: Instance) -> tuple[Ints, Ints]:
    counts = np.diff(instance.rules.first_component)
    return np.repeat(np.arange(len(counts)), counts), instance.rules.component


def _after_fixed_components(window: Subinstance, schedule: Schedule) -> None:
    (assembly, component), orders = _links(window.whole), window.whole_orders
    is_past = np.isin(assembly, orders) & ~np.isin(component, orders)
    ends = completions(window.whole, schedule)[component[is_past]]
    np.maximum.at(window.orders.release, np.searchsorted(orders, assembly[is_past]), ends)


def _after_fixed_tasks(window: Subinstance, schedule: Schedule, is_fixed: Bools) -> None:
    """Have each holder be free, and each machine set, as its last fixed task leaves it."""
    holders, machines = window.rules.holders, len(window.free_at)
    steps = np.flatnonzero(is_fixed)
    rule = window.rules.modes[modes_of(window.whole, schedule)[steps]]
    held, rows = steps[rule["holds"]], rule["row"][rule["holds"]]
    np.maximum.at(window.free_at, schedule.machine[held], schedule.end[held])
    is_last = schedule.end[held] == window.free_at[schedule.machine[held]]
    holders["free_at"][:machines], holders["row"][schedule.machine[held[is_last]]] = window.free_at, rows[is_last]

    # A post that only sets a task up is free before the task ends: at the latest when its next task starts.
    free, (task, need) = holders["free_at"][machines:], np.nonzero(schedule.posts >= 0)
    task, post = task[schedule.machine[task] >= 0], schedule.posts[task, need][schedule.machine[task] >= 0]
    needed = np.full(len(free), NEVER)
    np.minimum.at(needed, post[~is_fixed[task]], schedule.start[task[~is_fixed[task]]])
    np.maximum.at(free, post[is_fixed[task]], np.minimum(schedule.end[task], needed[post])[is_fixed[task]])


def _before_the_rest(window: Subinstance, schedule: Schedule, is_later: Bools, reach: int) -> None:
    """Give each order the deadline that its later steps, its assemblies and its machine's next task leave it."""
    instance, orders, own = window.whole, window.whole_orders, window.orders
    ends, latest = completions(instance, schedule), latest_starts(instance, schedule)
    last = window.whole_steps[own.first_step[1:] - 1]
    end, follows = schedule.end[last] + instance.steps.wait[last], last + 1 < instance.orders.first_step[orders + 1]
    needed, by_order = np.full(len(window.free_at), NEVER), np.full(len(ends), NEVER)
    np.minimum.at(needed, schedule.machine[is_later], latest[is_later])
    np.minimum.at(by_order, instance.steps.order[is_later], latest[is_later])
    assembly, component = _links(instance)
    is_ahead = ~np.isin(assembly, orders)
    np.minimum.at(by_order, component[is_ahead], by_order[assembly[is_ahead]])
    limit = np.minimum(needed[schedule.machine[last]], int(schedule.start[last].max()) + reach)
    limit = np.maximum(end, np.minimum(limit + instance.steps.wait[last], by_order[orders]))

    is_late = ends[orders] > own.deadline
    # What a late order gains in the window, it is taken to keep.
    own.deadline[is_late] -= (ends[orders] - end)[is_late]
    own.cost[is_late & follows] = 0
    is_limited = ~is_late & (limit < own.deadline)
    own.deadline[is_limited] = limit[is_limited]
    own.cost[is_limited & ~follows] = 0
    rates = rates_of(instance.orders)[instance.orders.deadline != NO_DEADLINE]
    usual = max(1, round(float(rates.sum()) / max(1, len(rates))))
    own.rate[is_limited & (rates_of(own) < usual)] = usual, 0, 1


def spliced(window: Subinstance, found: Schedule, schedule: Schedule, kept: int, until: int) -> Iterator[Schedule]:
    """Whole schedules with this one in the window. Its tasks that start before `kept` stay as they are.

    The others, and those after the window, either keep their sequence or are dispatched anew in the order of their
    starts. On shifts a sequence is brittle: a task that slips past a weekend takes all that follow with it.
    """
    if (found.part == NOTHING).any():
        return
    instance, whole, is_later = window.whole, copy_of(schedule), schedule.start >= until
    put_back(window, found, whole)
    starts, delay = whole.start.copy(), max(0, int(completions(window, found).max()) + 1 - until)
    whole.start[is_later] += delay
    whole.end[is_later] += delay
    ways = [whole]
    if (is_later & (whole.machine >= 0)).any():
        rest = window_of(instance, whole, min(kept, until), NEVER, 0)
        sequence = np.argsort(starts[rest.whole_steps], kind="stable")
        dispatched = dispatch_steps(rest, schedule_in(rest, whole).part, sequence)
        if (dispatched.part != NOTHING).all():
            put_back(rest, dispatched, other := copy_of(whole))
            ways.append(other)
    for way in ways:
        timed = retimed(instance, way).schedule
        if ((timed.part == NOTHING) == (schedule.part == NOTHING)).all():
            yield timed
