"""A large plan of on-time orders, cut into time windows that can be searched apart and at once.

A window has the tasks that start in it, and the missed orders that are centred in it. Nothing in it may end after
it does, except the tasks that run across its end, which are pinned. So whatever the windows become, they still fit
together. What a window has of an order that also has tasks elsewhere must stay on time.
"""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import NOTHING, Bools, Floats, Ints, ints
from flexshop.core.instance import Instance
from flexshop.core.objective import completions, modes_of
from flexshop.core.schedule import Schedule
from flexshop.core.subinstance import Subinstance, runs_of, schedule_in, subinstance
from flexshop.core.timing import first_open_steps
from flexshop.heuristics.search.parameters import Windows
from flexshop.shop.clock import NEVER

GOLDEN_RATIO = 0.618  # its multiples spread evenly


class Division(NamedTuple):
    schedule: Schedule
    edges: Ints  # window w lasts from edges[w] until edges[w + 1]
    of_step: Ints  # the window of each task, or -1
    of_order: Ints  # the window that may save or drop an order, or -1
    of_part: Ints
    is_pinned: Bools  # per step
    ready: Ints  # per step, when its part is ready for it
    loss: Floats  # per window, of the missed orders that it might save


def most_windows(instance: Instance, viable: Bools, tuning: Windows) -> int:
    """A window must have many orders, and last much longer than one of them."""
    if (most := int(viable.sum()) // tuning.least_orders) < 2:
        return 1
    centres = _centres(instance)[viable]
    span = 2 * float(np.median(centres - instance.orders.release[viable].clip(instance.now))) + 1
    length = float(np.ptp(np.quantile(centres, (0.05, 0.95)))) / 0.9
    return max(1, min(most, int(length / max(1.0, span) / tuning.least_spans)))


def cuts_of(instance: Instance, viable: Bools, windows: int, turn: int) -> Ints:
    """Moments with about equally many orders between them. They shift with each `turn`, so that no edge stays."""
    shift = (0.5 + turn * GOLDEN_RATIO) % 1 - 0.5
    centres = np.sort(_centres(instance)[viable])
    return np.unique(centres[((np.arange(1, windows) + shift / 2) * len(centres) / windows).astype(np.int64)])


def _centres(instance: Instance) -> Ints:
    """Midway between each order's release and its deadline."""
    return (instance.orders.release + np.minimum(instance.orders.deadline, instance.horizons)) // 2


def divide(instance: Instance, schedule: Schedule, viable: Bools, cuts: Ints, turn: int) -> Division:
    """Cut at these moments. A free part that names no order goes to another window in each `turn`."""
    edges, order, has_task = ints([-NEVER, *cuts, NEVER]), instance.steps.order, schedule.machine >= 0
    of_step = np.where(has_task, np.searchsorted(cuts, schedule.start, side="right"), -1)
    is_pinned = has_task & (schedule.end > edges[of_step + 1])
    (first, part_ready), last = first_open_steps(instance, schedule.part), instance.orders.first_step[1:] - 1
    is_made, ready = schedule.part != NOTHING, np.roll(schedule.end, 1)
    ready[first[first <= last]] = part_ready[first <= last]

    moment = np.where(is_made, completions(instance, schedule), _centres(instance))
    of_order = np.where(has_task[last], of_step[last], np.searchsorted(cuts, moment, side="right"))
    of_order[order[is_pinned | (has_task & (of_step != of_order[order]))]] = -1
    of_order[~(is_made | viable)] = -1

    owner, windows = instance.parts.owner, len(cuts) + 1
    of_part = np.where(owner >= 0, of_order[owner], -1)
    of_part = np.where(of_part >= 0, of_part, (np.arange(len(owner)) + turn) % windows)
    of_part[schedule.part[schedule.part >= 0]] = of_order[schedule.part >= 0]
    missed = viable & ~is_made
    loss = np.bincount(of_order[missed], instance.orders.cost[missed], minlength=windows).astype(np.float64)
    return Division(schedule, edges, of_step, of_order, of_part, is_pinned, ready, loss)


def window_of(instance: Instance, division: Division, number: int) -> tuple[Subinstance, Schedule]:
    """One window as a problem of its own, and the schedule that it has so far."""
    schedule, (since, until) = division.schedule, division.edges[number : number + 2]
    whole, (first, stop) = np.flatnonzero(division.of_order == number), _runs(instance, division, number)
    orders, first_step = np.append(whole, instance.steps.order[first]), instance.orders.first_step
    bounds = np.append(first_step[whole], first), np.append(first_step[whole + 1], stop)
    sub = subinstance(instance, orders, *bounds, np.arange(len(orders)) < len(whole), division.of_part == number)

    runs, release, deadline = slice(len(whole), None), sub.orders.release, sub.orders.deadline
    release[runs] = division.ready[first]
    release[:], deadline[:] = np.maximum(release, since), np.minimum(deadline, until)
    follower = np.minimum(stop, first_step[orders[runs] + 1] - 1)
    deadline[runs] = np.where(stop == follower, np.minimum(deadline[runs], schedule.start[follower]), deadline[runs])
    sub.orders.cost[runs] = 1 + sub.orders.cost[: len(whole)].sum()  # more than dropping one could ever gain
    start, pins = schedule_in(sub, schedule), len(whole) + np.flatnonzero(division.is_pinned[first])
    steps = sub.orders.first_step[pins]
    release[pins], deadline[pins], mode = start.start[steps], start.end[steps], modes_of(sub, start)[steps]
    sub.steps.first_mode[steps], sub.steps.stop_mode[steps] = mode, mode + 1

    before = np.flatnonzero(division.is_pinned & (division.of_step < number))
    np.maximum.at(sub.free_at, schedule.machine[before], schedule.end[before])
    return sub, start


def _runs(instance: Instance, division: Division, number: int) -> tuple[Ints, Ints]:
    """The window's steps of the orders that it must keep, in runs. A pinned step is a run of its own."""
    steps = np.flatnonzero((division.of_step == number) & (division.of_order[instance.steps.order] < 0))
    begins = (np.diff(instance.steps.order[steps], prepend=-1) != 0) | division.is_pinned[steps]
    return steps[begins], steps[np.roll(begins, -1)] + 1


def prices_in(sub: Subinstance, prices: Floats, first_price: Ints) -> Floats:
    """Of the whole's prices, one for each of its `step_modes`, those of a window."""
    first = first_price[sub.whole_steps] + sub.steps.first_mode - sub.whole.steps.first_mode[sub.whole_steps]
    return prices[runs_of(first, first + sub.steps.stop_mode - sub.steps.first_mode)]
