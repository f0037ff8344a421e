"""SchPA's estimate δ of the time that a part needs at the lowest free priority: equations (13) to (18).

δ is no upper bound, so it is never shown as a promise. Times are whole multiples of 1 / `scale`, so that equal
slacks compare equal.
"""

from itertools import pairwise
from math import lcm
from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import NO_DEADLINE, Arrays, Ints, ints, starts_of
from flexshop.core.calendars import worked_by
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, kernel, routine
from flexshop.core.timing import after_components, first_open_steps
from flexshop.shop.clock import NEVER
from flexshop.shop.work import work_on


class MachineSets(NamedTuple):
    """The distinct sets Ms of machines. Two steps compete where their sets share a machine that is not unlimited."""

    first_member: Ints
    member: Ints
    first_set: Ints  # machine m is in the sets holding[first_set[m]] up to holding[first_set[m + 1]]
    holding: Ints
    weight: Ints  # scale / |Ms|
    seen: Ints  # scratch: the last visit to each set, and at the end the number of visits


class Delays(NamedTuple):
    sets: MachineSets
    scale: int
    unit: int  # ticks in one of its times: 1, unless they are vast
    first_step: Ints  # per order, its first unstarted step
    stop_step: Ints
    head_start: Ints  # per order, A
    time: Ints  # per step, D
    set_of: Ints  # per step
    own: Ints  # per step, what its own part adds to `higher`
    higher: Ints  # per set, the sum over the unassigned parts' steps: C of (18), but for `own`
    blocking: Ints  # per set, F of (16)
    longest: Ints  # per set and member, the |Ms| longest steps of Lp, rising


def make_delays(instance: Instance, part: Ints, deadline: Ints) -> tuple[Delays, Ints]:
    """The state before any priority is given, and each order's scaled time allowed, from which δ is taken."""
    modes, counts = instance.modes, np.bincount(instance.modes.kind, minlength=len(instance.operations))
    # Where machines differ, a step's time is their mean. It is divided first, since a sum could leave 64 bits.
    shares, rests = (np.diff(starts_of(each)[starts_of(counts)]) for each in divmod(modes.work, counts[modes.kind]))
    time, running = (shares + rests // np.maximum(counts, 1))[instance.steps.kind], _running_times(instance)
    first_step, ready = first_open_steps(instance, part)
    last_time = np.where(np.append(running, -1)[part] >= 0, np.append(running, -1)[part], time[first_step - 1])
    head_start = np.where(first_step > instance.orders.first_step[:-1], np.maximum(last_time - 1, 0), 0)
    release = after_components(instance).orders.release
    release = np.where(release < NEVER, release, instance.orders.release)
    wait = np.maximum(release - instance.now - head_start, _waits_under_way(instance, part))
    wait += np.diff(starts_of(instance.steps.wait)[np.stack((first_step, instance.orders.first_step[1:]))], axis=0)[0]
    _closed_times(instance.arrays, first_step, np.maximum(ready, release), deadline, closed := np.zeros_like(ready))
    allowed = deadline - instance.now - wait - closed

    longest_route = int(np.diff(instance.orders.first_step).max(initial=1))
    reach = (2 * int(time.sum()) + 2 * sum(running.clip(0).tolist()) + 1) * longest_route
    is_due = deadline < NO_DEADLINE  # any other order has more slack than these can have
    allowed = np.where(is_due, allowed, int(allowed.max(initial=0, where=is_due)) + min(reach, 2**61) - wait)
    reach += int(abs(allowed).max(initial=0))
    # Only where the exact scale would overflow (sets of dozens of sizes, or vast times) is a coarser one used.
    scale = min(lcm(*np.unique(counts[counts > 0]).tolist()), max(2**16, 2**62 // reach))
    unit = max(1, -(-reach * scale // 2**62))
    time, running, head_start, allowed = time // unit, running // unit, head_start // unit, allowed // unit
    sets, set_of_kind = _make_sets(instance, counts, scale)
    on_machine = np.zeros(len(instance.free_at), dtype=np.int64)
    busy = instance.parts.running_end > instance.now
    on_machine[instance.parts.running_machine[busy]] = running[busy]
    blocking = np.diff(starts_of(on_machine[sets.member])[sets.first_member])
    delays = Delays(
        sets,
        scale,
        unit,
        first_step,
        instance.orders.first_step[1:],
        head_start,
        time,
        set_of_kind[instance.steps.kind],
        np.zeros_like(time),
        np.zeros_like(blocking),
        blocking,
        np.zeros_like(sets.member),
    )
    return delays, allowed * scale


def _running_times(instance: Instance) -> Ints:
    """The full time of each part's running step, or -1."""
    operations = {operation.id: operation for operation in instance.problem.operations}
    times = np.full(len(instance.problem.parts), -1, dtype=np.int64)
    for number, part in enumerate(instance.problem.parts):
        if part.running:
            times[number] = min(work_on(operations[part.running.operation], part.running.machine, part.quantity), 2**50)
    return times


def _waits_under_way(instance: Instance, part: Ints) -> Ints:
    """For each order, what is left of the wait after the last step that its part has begun."""
    parts = instance.parts
    return np.append(parts.ready - np.maximum(parts.running_end, instance.now), 0)[part]


def _make_sets(instance: Instance, counts: Ints, scale: int) -> tuple[MachineSets, Ints]:
    machines, numbers = instance.modes.machine.tolist(), dict[tuple[int, ...], int]()
    unlimited = set(np.flatnonzero(instance.rules.holders["unlimited"]).tolist())
    of_kinds = (tuple(machines[a:b]) for a, b in pairwise(starts_of(counts).tolist()))
    set_of_kind = [numbers.setdefault(each if unlimited.isdisjoint(each) else (), len(numbers)) for each in of_kinds]
    sizes, member = ints([len(each) for each in numbers]), ints([machine for each in numbers for machine in each])
    sets = MachineSets(
        starts_of(sizes),
        member,
        starts_of(np.bincount(member, minlength=len(instance.free_at))),
        np.repeat(np.arange(len(sizes)), sizes)[np.argsort(member, kind="stable")],
        scale // np.maximum(sizes, 1),
        np.zeros(len(sizes) + 1, dtype=np.int64),
    )
    return sets, ints(set_of_kind)


@kernel
def _closed_times(arrays: Arrays, first_step: Ints, ready: Ints, deadline: Ints, closed: Ints) -> None:
    """For each order, how long the machines of its worst-off step are closed before its deadline, on average."""
    for order in range(len(ready)):
        since, until = ready[order], max(ready[order], deadline[order])
        for step in range(first_step[order], arrays.orders.first_step[order + 1]):
            first, stop, total = arrays.steps.first_mode[step], arrays.steps.stop_mode[step], 0
            for mode in range(first, stop):
                machine, calendars = arrays.modes.machine[mode], arrays.calendars
                total += until - since - worked_by(calendars, machine, until) + worked_by(calendars, machine, since)
            closed[order] = max(closed[order], total // max(1, stop - first))


@routine
def _spread(delays: Delays, order: int, sign: int, lower: bool) -> None:
    """Add an order's steps to Hp of each set that they compete with, or take them out; `lower` puts them in Lp."""
    sets, visits = delays.sets, len(delays.sets.seen) - 1
    for step in range(delays.first_step[order], delays.stop_step[order]):
        sets.seen[visits] += 1
        for member in range(sets.first_member[delays.set_of[step]], sets.first_member[delays.set_of[step] + 1]):
            for index in range(sets.first_set[sets.member[member]], sets.first_set[sets.member[member] + 1]):
                rival = sets.holding[index]
                if sets.seen[rival] != sets.seen[visits]:
                    sets.seen[rival] = sets.seen[visits]
                    delays.higher[rival] += sign * delays.time[step]
                    if lower:
                        _keep_longest(delays, rival, delays.time[step])


@inline
def _keep_longest(delays: Delays, machine_set: int, time: int) -> None:
    """MaxT(|Ms|, Lp) of (16), kept up to date."""
    at, stop = delays.sets.first_member[machine_set], delays.sets.first_member[machine_set + 1]
    if time > delays.longest[at]:
        delays.blocking[machine_set] += time - delays.longest[at]
        while at + 1 < stop and delays.longest[at + 1] < time:
            delays.longest[at] = delays.longest[at + 1]
            at += 1
        delays.longest[at] = time


@inline
def enter(delays: Delays, order: int) -> None:
    """Count an order among the unassigned ones."""
    for step in range(delays.first_step[order], delays.stop_step[order]):
        delays.own[step] = -delays.higher[delays.set_of[step]]
    _spread(delays, order, 1, False)
    for step in range(delays.first_step[order], delays.stop_step[order]):
        delays.own[step] += delays.higher[delays.set_of[step]]


@inline
def assign(delays: Delays, order: int) -> None:
    """Give an order the lowest free priority."""
    _spread(delays, order, -1, True)


@inline
def delay_of(delays: Delays, order: int) -> int:
    """δ of (13), scaled. Adding B / |Ms| of (17) to E of (15) gives max(E, F / |Ms|)."""
    elapsed = delays.head_start[order] * delays.scale
    for step in range(delays.first_step[order], delays.stop_step[order]):
        machine_set = delays.set_of[step]
        weight = delays.sets.weight[machine_set]
        elapsed = max(elapsed, delays.blocking[machine_set] * weight)
        elapsed += (delays.higher[machine_set] - delays.own[step]) * weight + delays.time[step] * delays.scale
    return elapsed
