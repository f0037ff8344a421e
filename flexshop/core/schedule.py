"""A plan in the instance's numbers."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import NOTHING, Bools, Ints
from flexshop.core.instance import Instance
from flexshop.core.rules import NO_POST


class Schedule(NamedTuple):
    """Where all costs are fixed a method may leave the missed orders out, and `complete` then adds them."""

    part: Ints  # per order: a part, FRESH or NOTHING
    machine: Ints  # per step: -1 where the part has begun it, or the order is left out
    start: Ints
    end: Ints
    posts: Ints  # per step and need, up to the instance's `most_needs`: a post, or NO_POST


class OldPlan(NamedTuple):
    """The plan that a replan should stay close to."""

    part: Ints  # per order: the part that it had, FRESH, or NOTHING for a new order, whose part is no change
    machine: Ints  # per step: -1 where the step was not waiting in the old plan
    start: Ints
    change_cost: int  # in cents
    posts: Ints  # as in a schedule. Another post alone is no change.


def empty_schedule(instance: Instance) -> Schedule:
    steps = len(instance.steps.order)
    part, machine = np.full(len(instance.orders.cost), NOTHING, dtype=np.int64), np.full(steps, -1, dtype=np.int64)
    posts = np.full((steps, instance.most_needs), NO_POST, dtype=np.int64)
    return Schedule(part, machine, np.zeros(steps, dtype=np.int64), np.zeros(steps, dtype=np.int64), posts)


def copy_of(schedule: Schedule) -> Schedule:
    return Schedule(*map(np.copy, schedule))


def only(instance: Instance, schedule: Schedule, kept: Bools) -> Schedule:
    """The schedule with all other orders left out."""
    machine = np.where(kept[instance.steps.order], schedule.machine, -1)
    return Schedule(np.where(kept, schedule.part, NOTHING), machine, *map(np.copy, schedule[2:]))


def steps_by_start(schedule: Schedule) -> Ints:
    """The planned steps, each after those before it on its route and its machine."""
    planned = np.flatnonzero(schedule.machine >= 0)
    return planned[np.argsort(schedule.start[planned], kind="stable")]
