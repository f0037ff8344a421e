"""SchPA's estimate δ of the time that a part needs at the lowest free priority: equations (13) to (18).

δ is no upper bound, so it is never shown as a promise. Times are whole multiples of 1 / `scale`, so that equal
slacks compare equal.
"""

from math import lcm
from typing import NamedTuple

import numpy as np

from flexshop.heuristics.matching import ready_times, steps_begun
from flexshop.shop.calendar import work_of
from flexshop.shop.compiling import inline, kernel, routine
from flexshop.shop.floor import Floor, Ints, Kinds, Options, Orders, Steps, ints, starts_of
from flexshop.shop.openings import Calendars, calendars_of, worked_by


class Crews(NamedTuple):
    """The distinct sets Ms of machines. Two steps compete where their crews share a machine."""

    first_member: Ints
    member: Ints
    first_crew: Ints  # machine m is in the crews crew[first_crew[m]] up to crew[first_crew[m + 1]]
    crew: Ints
    weight: Ints  # scale / |Ms|
    seen: Ints  # scratch: the last visit to each crew, and at the end the number of visits


class Delays(NamedTuple):
    crews: Crews
    scale: int
    unit: int  # ticks in one of its times: 1, unless they are vast
    first_step: Ints  # per order, its first unstarted step
    stop_step: Ints
    head_start: Ints  # per order, A
    time: Ints  # per step, D
    crew: Ints  # per step
    own: Ints  # per step, what its own part adds to `higher`
    higher: Ints  # per crew, the sum over the unassigned parts' steps: C of (18), but for `own`
    blocking: Ints  # per crew, F of (16)
    longest: Ints  # per crew and member, the |Ms| longest steps of Lp, rising


def make_delays(floor: Floor, part: Ints) -> tuple[Delays, Ints]:
    """The state before any priority is given, and each order's scaled time allowed, from which δ is taken."""
    counts = np.diff(floor.kinds.first_option)
    # Where machines differ, a step's time is their mean.
    shares, rests = (  # divided first, since the sum of vast times could leave 64 bits
        np.diff(starts_of(each)[floor.kinds.first_option]) for each in divmod(floor.options.work, counts.repeat(counts))
    )
    kind_time = shares + rests // np.maximum(counts, 1)
    time = kind_time[floor.steps.kind]
    running = _running_times(floor)
    begun = steps_begun(floor, part)
    first_step = floor.orders.first_step[:-1] + begun
    last_time = np.where(np.append(running, -1)[part] >= 0, np.append(running, -1)[part], time[first_step - 1])
    head_start = np.where(begun > 0, np.maximum(last_time - 1, 0), 0)
    wait = np.maximum(floor.orders.release - floor.now - head_start, 0)
    closed = _closed_times(
        floor.orders, floor.steps, floor.kinds, floor.options, calendars_of(floor), first_step, ready_times(floor, part)
    )
    allowed = floor.orders.deadline - floor.now - wait - closed

    longest_route = int(np.diff(floor.orders.first_step).max(initial=1))
    reach = (2 * int(time.sum()) + 2 * sum(running.clip(0).tolist()) + 1) * longest_route
    reach += int(abs(allowed).max(initial=0))
    # Only where the exact scale would overflow (crews of dozens of sizes, or vast times) is a coarser one used.
    scale = min(lcm(*np.unique(counts[counts > 0]).tolist()), max(2**16, 2**62 // reach))
    unit = max(1, -(-reach * scale // 2**62))
    time, running, head_start, allowed = time // unit, running // unit, head_start // unit, allowed // unit
    crews, kind_crew = _make_crews(floor, scale)
    on_machine = np.zeros(len(floor.free_at), dtype=np.int64)
    busy = floor.parts.running_end > floor.now
    on_machine[floor.parts.running_machine[busy]] = running[busy]
    blocking = np.diff(starts_of(on_machine[crews.member])[crews.first_member])
    delays = Delays(
        crews,
        scale,
        unit,
        first_step,
        floor.orders.first_step[1:],
        head_start,
        time,
        kind_crew[floor.steps.kind],
        np.zeros_like(time),
        np.zeros_like(blocking),
        blocking,
        np.zeros_like(crews.member),
    )
    return delays, allowed * scale


def _running_times(floor: Floor) -> Ints:
    """The full time of each part's running step, or -1."""
    operations = {operation.id: operation for operation in floor.problem.operations}
    times = np.full(len(floor.problem.parts), -1, dtype=np.int64)
    for number, part in enumerate(floor.problem.parts):
        if part.running:
            operation = operations[part.running.operation]
            times[number] = min(
                work_of(operation.setup, operation.machines[part.running.machine], part.quantity), 2**50
            )
    return times


def _make_crews(floor: Floor, scale: int) -> tuple[Crews, Ints]:
    machines, edges = floor.options.machine.tolist(), floor.kinds.first_option.tolist()
    numbers: dict[tuple[int, ...], int] = {}
    kind_crew = [
        numbers.setdefault(tuple(machines[edges[k] : edges[k + 1]]), len(numbers)) for k in range(len(edges) - 1)
    ]
    sizes, member = ints([len(crew) for crew in numbers]), ints([machine for crew in numbers for machine in crew])
    crews = Crews(
        starts_of(sizes),
        member,
        starts_of(np.bincount(member, minlength=len(floor.free_at))),
        np.repeat(np.arange(len(sizes)), sizes)[np.argsort(member, kind="stable")],
        scale // np.maximum(sizes, 1),
        np.zeros(len(sizes) + 1, dtype=np.int64),
    )
    return crews, ints(kind_crew)


@kernel
def _closed_times(
    orders: Orders, steps: Steps, kinds: Kinds, options: Options, calendars: Calendars, first_step: Ints, ready: Ints
) -> Ints:
    """For each order, how long the machines of its worst-off step are closed before its deadline, on average."""
    closed = np.zeros(len(ready), np.int64)
    for order in range(len(ready)):
        since, until = ready[order], max(ready[order], orders.deadline[order])
        for step in range(first_step[order], orders.first_step[order + 1]):
            first, stop, total = kinds.first_option[steps.kind[step]], kinds.first_option[steps.kind[step] + 1], 0
            for option in range(first, stop):
                machine = options.machine[option]
                total += until - since - worked_by(calendars, machine, until) + worked_by(calendars, machine, since)
            closed[order] = max(closed[order], total // max(1, stop - first))
    return closed


@routine
def _spread(delays: Delays, order: int, sign: int, lower: bool) -> None:
    """Add an order's steps to Hp of each crew that they compete with, or take them out; `lower` puts them in Lp."""
    crews, visits = delays.crews, len(delays.crews.seen) - 1
    for step in range(delays.first_step[order], delays.stop_step[order]):
        crews.seen[visits] += 1
        for member in range(crews.first_member[delays.crew[step]], crews.first_member[delays.crew[step] + 1]):
            for index in range(crews.first_crew[crews.member[member]], crews.first_crew[crews.member[member] + 1]):
                rival = crews.crew[index]
                if crews.seen[rival] != crews.seen[visits]:
                    crews.seen[rival] = crews.seen[visits]
                    delays.higher[rival] += sign * delays.time[step]
                    if lower:
                        _keep_longest(delays, rival, delays.time[step])


@inline
def _keep_longest(delays: Delays, crew: int, time: int) -> None:
    """MaxT(|Ms|, Lp) of (16), kept up to date."""
    at, stop = delays.crews.first_member[crew], delays.crews.first_member[crew + 1]
    if time > delays.longest[at]:
        delays.blocking[crew] += time - delays.longest[at]
        while at + 1 < stop and delays.longest[at + 1] < time:
            delays.longest[at] = delays.longest[at + 1]
            at += 1
        delays.longest[at] = time


@inline
def enter(delays: Delays, order: int) -> None:
    """Count an order among the unassigned ones."""
    for step in range(delays.first_step[order], delays.stop_step[order]):
        delays.own[step] = -delays.higher[delays.crew[step]]
    _spread(delays, order, 1, False)
    for step in range(delays.first_step[order], delays.stop_step[order]):
        delays.own[step] += delays.higher[delays.crew[step]]


@inline
def assign(delays: Delays, order: int) -> None:
    """Give an order the lowest free priority."""
    _spread(delays, order, -1, True)


@inline
def delay_of(delays: Delays, order: int) -> int:
    """δ of (13), scaled. Adding B / |Ms| of (17) to E of (15) gives max(E, F / |Ms|)."""
    elapsed = delays.head_start[order] * delays.scale
    for step in range(delays.first_step[order], delays.stop_step[order]):
        crew = delays.crew[step]
        weight = delays.crews.weight[crew]
        elapsed = max(elapsed, delays.blocking[crew] * weight)
        elapsed += (delays.higher[crew] - delays.own[step]) * weight + delays.time[step] * delays.scale
    return elapsed
