"""Bounds on the last completion from the load on a set of machines: the tasks that can run nowhere else."""

from collections import defaultdict
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import Arrays, Bools, Ints, starts_of
from flexshop.core.calendars import worked_by
from flexshop.core.instance import Instance
from flexshop.core.jit import kernel, routine
from flexshop.models.bound.tasks import Tasks
from flexshop.shop.clock import NEVER

EFFORT = 2_000_000  # looks at a task or a mode, over all sets
FEWEST_SETS, MOST_SETS = 4, 500
ENOUGH = 2**60  # working time; a sum that stops here cannot overflow


class Load(NamedTuple):
    """Tasks by their heads."""

    head: Ints
    work: Ints
    tail: Ints


def load_bound(instance: Instance, tasks: Tasks, least: int) -> int:
    """A tick, from `least` on, before which the tasks' orders cannot all be complete."""
    busy = np.flatnonzero(tasks.work > 0)
    busy = busy[np.argsort(tasks.head[busy], kind="stable")]
    modes, kind, unlimited = instance.modes, tasks.kind[busy], instance.rules.holders["unlimited"]
    for machines in _machine_sets(instance, tasks) if len(busy) else ():
        outside = np.ones(len(instance.free_at), dtype=np.bool_)
        outside[machines] = unlimited[machines]
        leaves = np.bincount(modes.kind[outside[modes.machine]], minlength=len(instance.operations)) > 0
        inside = busy[~leaves[kind]]
        if not len(inside):
            continue
        machines = machines[~unlimited[machines]]
        load = Load(tasks.head[inside], tasks.work[inside], tasks.tail[inside])
        least = max(least, _parallel_bound(load, len(machines)))
        least = _preemptive_bound(instance.arrays, machines, load, least)
    return least


def _machine_sets(instance: Instance, tasks: Tasks) -> list[Ints]:
    """All machines at work, and the sets that kinds of step choose from, those with the most work per machine first."""
    modes, kinds = instance.modes, len(instance.operations)
    work = np.bincount(tasks.kind, tasks.work, minlength=kinds)
    first = starts_of(np.bincount(modes.kind, minlength=kinds))
    # Kinds with one operation and as many modes all but always have the same machines, so one speaks for them.
    _, speakers, group = np.unique(
        (instance.operations * (len(instance.free_at) + 1) + np.diff(first)) * (work > 0) - (work == 0),
        return_index=True,
        return_inverse=True,
    )
    loads = defaultdict[bytes, float](float)
    for kind, load in zip(speakers.tolist(), np.bincount(group, work).tolist(), strict=True):
        if load:
            machines = modes.machine[first[kind] : first[kind + 1]]
            loads[machines.tobytes()] += load / len(machines)
    room = min(MOST_SETS, max(FEWEST_SETS, EFFORT // (len(tasks.kind) + len(modes.kind))))
    ranked = [np.frombuffer(each, np.int64).copy() for each in sorted(loads, key=lambda each: -loads[each])[:room]]
    at_work: Bools = work[modes.kind] > 0
    return [np.unique(modes.machine[at_work]), *ranked]


def _parallel_bound(load: Load, machines: int) -> int:
    """Carlier's bound for parallel machines: each waits for a first task's head, and is followed by a last's tail."""
    used = min(machines, len(load.work))
    total = sum(load.head[:used].tolist()) + int(load.work.sum()) + sum(np.sort(load.tail)[:used].tolist())
    return -(-total // used)


@kernel
def _preemptive_bound(arrays: Arrays, machines: Ints, load: Load, least: int) -> int:
    """Jackson's preemptive schedule, on the machines' joint working time: the ready task with the longest tail runs."""
    left, waiting = load.work.copy(), [(-load.tail[0], 0)]
    clock = _joint_time(arrays, machines, load.head[0])
    for coming in range(1, len(left) + 1):
        ready = _joint_time(arrays, machines, load.head[coming]) if coming < len(left) else 2 * ENOUGH
        while len(waiting) and clock < ready:
            task = waiting[0][1]
            done = min(left[task], ready - clock)
            left[task], clock = left[task] - done, clock + done
            if not left[task]:
                heappop(waiting)
                least = _reached_at(arrays, machines, clock, least - load.tail[task]) + load.tail[task]
        if coming < len(left):
            heappush(waiting, (-load.tail[coming], coming))
            clock = ready
    return min(least, NEVER)


@routine
def _joint_time(arrays: Arrays, machines: Ints, moment: int) -> int:
    """The working time that the machines have for new tasks before the moment."""
    total = 0
    for machine in machines:
        free = arrays.free_at[machine]
        if free < moment and total < ENOUGH:
            total += worked_by(arrays.calendars, machine, moment) - worked_by(arrays.calendars, machine, free)
    return min(total, ENOUGH)


@routine
def _reached_at(arrays: Arrays, machines: Ints, work: int, low: int) -> int:
    """The first moment from `low` on at which the joint working time is `work`, or NEVER if there is none."""
    stride = 1
    work = min(work, ENOUGH)
    while low < NEVER and _joint_time(arrays, machines, min(low + stride - 1, NEVER)) < work:
        low, stride = min(low + stride, NEVER), 2 * stride
    high = min(low + stride - 1, NEVER)
    while low < high:
        middle = low + (high - low) // 2
        if _joint_time(arrays, machines, middle) < work:
            low = middle + 1
        else:
            high = middle
    return low
