"""The facts behind a reason: how early an order could be complete alone in the shop, and whom it waits for.

Alone means with no other new work. Running tasks cannot be moved, so they keep their machines.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from flexshop.core.arrays import NOTHING, Arrays, Ints, Records, record
from flexshop.core.horizon import reaching
from flexshop.core.instance import Instance
from flexshop.core.jit import kernel, routine
from flexshop.core.schedule import Schedule
from flexshop.core.timing import completion_alone, first_open_step, soonest_alone, times_alone
from flexshop.shop.clock import NEVER, tick
from flexshop.shop.floor import post_calendars, running_hold
from flexshop.shop.problem import calendar_of

NAMED = 4  # the most orders or machines that a reason names


class Cause(NamedTuple):
    """The facts about one missed order."""

    order: int
    earliest: int  # its completion alone with the best part, or NEVER
    best_part: int
    as_served: int  # the same with the part that it has
    step: int  # the step at fault, or -1
    machine: int  # the one that would finish that step first
    could_end: int  # and when
    blockers: int  # how many orders are in the way; the count stops at NAMED + 1
    # The rest is of the order alone, with the best part if that is too late, and else with the part that it has.
    longest: int  # the most time that one new step takes, its wait included
    longest_since: int  # when the part is ready for that step
    unbroken: int  # its completion if no machine had a breakdown
    broken_step: int  # the step that loses the most time to a breakdown, or -1
    broken_machine: int  # the machine that would have finished it first
    broken_until: int  # and when


CAUSE = record(i8=" ".join(Cause._fields))  # as the kernel fills it in


class Queues(NamedTuple):
    """The planned steps that hold a machine, in order of time on each."""

    first: Ints  # machine m has step[first[m]] up to step[first[m + 1]]
    step: Ints


def causes_of(instance: Instance, schedule: Schedule, orders: Ints) -> tuple[list[Cause], Ints]:
    """A cause for each of these orders, and for each a row of the steps in its way, one for each order."""
    held = np.flatnonzero((schedule.machine >= 0) & (schedule.end > schedule.start))
    held = held[np.lexsort((schedule.start[held], schedule.machine[held]))]
    queues = Queues(np.searchsorted(schedule.machine[held], np.arange(len(instance.calendars) + 1)), held)
    while True:
        causes, blockers = np.zeros(len(orders), CAUSE), np.zeros((len(orders), NAMED + 1), dtype=np.int64)
        causes["order"] = orders
        _, causes["earliest"], causes["best_part"] = times_alone(instance, orders)
        scratch = np.zeros(len(instance.steps.order), dtype=np.int64)
        find_causes(instance.arrays, _unbroken(instance), schedule, queues, causes, blockers, scratch)
        # Past the shifts that it saw the machines looked always open, so those moments were too early.
        longer = reaching(instance, np.tile(orders, 2), np.concatenate((causes["earliest"], causes["as_served"])))
        if longer is instance:
            return list(map(Cause._make, causes.tolist())), blockers
        instance = longer


def _unbroken(instance: Instance) -> Arrays:
    """The shop as it would be with no breakdown."""
    problem, calendars = instance.problem, list(instance.calendars)
    for number, each in enumerate(problem.machines):
        past = tuple(window for window in each.breakdowns if window[1] is not None and tick(window[1]) <= instance.now)
        if past != each.breakdowns:
            calendars[number] = calendar_of(replace(each, breakdowns=past), instance.clock)
    if tuple(calendars) == instance.calendars:
        return instance.arrays
    free_at, ready = instance.free_at.copy(), instance.parts.ready.copy()
    operations = {operation.id: operation for operation in problem.operations}
    for number, (part, machine) in enumerate(zip(problem.parts, instance.parts.running_machine.tolist(), strict=True)):
        if part.running and ready[number] > instance.now:
            operation = operations[part.running.operation]
            hold = running_hold(
                part.running, operation, part.quantity, calendars[machine], post_calendars(problem), instance.now
            )
            free_at[machine] = ready[number] = ready[number] if hold is None else max(instance.now, hold.end)
    parts = instance.parts._replace(ready=ready)
    return dataclasses.replace(instance, calendars=tuple(calendars), free_at=free_at, parts=parts).arrays


@kernel
def find_causes(
    arrays: Arrays,
    unbroken: Arrays,
    schedule: Schedule,
    queues: Queues,
    causes: Records,
    blockers: Ints,
    scratch: Ints,
) -> None:
    for row in range(len(causes)):
        cause = causes[row]
        order, deadline = cause.order, arrays.orders.deadline[cause.order]
        part = arrays.orders.locked_part[order] if schedule.part[order] == NOTHING else schedule.part[order]
        cause.as_served = completion_alone(arrays, order, part, scratch)
        if cause.as_served == cause.earliest < NEVER:
            cause.best_part = part
        _find_slowest(arrays, order, cause)
        traced = cause.best_part if deadline < cause.earliest < NEVER else part
        cause.unbroken = completion_alone(unbroken, order, traced, scratch)
        _find_breakdown(arrays, unbroken, order, traced, cause)
        if cause.as_served <= deadline:
            _find_wait(arrays, schedule, queues, order, part, cause, blockers[row])


@routine
def _find_slowest(arrays: Arrays, order: int, cause: Records) -> None:
    """Note the step that takes the most time with the best part, or that cannot be done."""
    (first, ready), longest, cause.step = first_open_step(arrays, order, cause.best_part), 0, -1
    for step in range(first, arrays.orders.first_step[order + 1]):
        end, machine = soonest_alone(arrays, step, ready)
        if end - ready > longest:
            longest, cause.step, cause.machine = end - ready, step, machine
        ready = end


@routine
def _find_breakdown(arrays: Arrays, unbroken: Arrays, order: int, part: int, cause: Records) -> None:
    """Follow the order alone with this part, and note its longest step and the one that breakdowns cost most."""
    (first, ready), worst, cause.broken_step = first_open_step(arrays, order, part), 0, -1
    for step in range(first, arrays.orders.first_step[order + 1]):
        end, (could_end, machine) = soonest_alone(arrays, step, ready)[0], soonest_alone(unbroken, step, ready)
        if end - ready > cause.longest:
            cause.longest, cause.longest_since = end - ready, ready
        if end - could_end > worst:
            worst, cause.broken_step, cause.broken_machine = end - could_end, step, machine
            cause.broken_until = could_end
        ready = end


@routine
def _find_wait(
    arrays: Arrays, schedule: Schedule, queues: Queues, order: int, part: int, cause: Records, blockers: Ints
) -> None:
    """Note the step that loses the most time before the deadline, if possible one with other orders in its way."""
    first, ready = first_open_step(arrays, order, part)
    deadline, made = arrays.orders.deadline[order], schedule.part[order] != NOTHING
    worst, blocked, since, until = 0, False, 0, 0
    for step in range(first, arrays.orders.first_step[order + 1]):
        could_end, machine = soonest_alone(arrays, step, ready)
        if made:
            end, wanted_until = schedule.end[step], min(deadline, max(could_end, schedule.start[step]))
            lost = min(end, deadline + 1) - could_end
        else:  # it has no times, so blame a step whose machines all go out for good
            end, wanted_until = could_end, deadline
            lost = 0 if could_end == ready else 1 if _has_lasting_mode(arrays, step) else 2
        if lost > 0 and (lost > worst or not blocked):
            found = could_end > ready and _in_the_way(arrays, schedule, queues, step, ready, wanted_until, blockers) > 0
            if (found and not blocked) or (found == blocked and lost > worst):
                worst, blocked, since, until = lost, found, ready, wanted_until
                cause.step, cause.machine, cause.could_end = step, machine, could_end
        ready = end
        if ready > deadline:
            break
    if blocked:
        cause.blockers = _in_the_way(arrays, schedule, queues, cause.step, since, until, blockers)


@routine
def _has_lasting_mode(arrays: Arrays, step: int) -> bool:
    lasting = False
    for mode in range(arrays.steps.first_mode[step], arrays.steps.stop_mode[step]):
        lasting |= arrays.modes.lasting[mode]
    return lasting


@routine
def _in_the_way(
    arrays: Arrays, schedule: Schedule, queues: Queues, step: int, since: int, until: int, found: Ints
) -> int:
    """Fill `found` with steps of other orders that hold this step's machines in [since, until), a machine at a time."""
    count = 0
    for depth in range(4 * NAMED):  # an order may hold a machine for several steps in a row
        deeper = False
        for mode in range(arrays.steps.first_mode[step], arrays.steps.stop_mode[step]):
            machine = arrays.modes.machine[mode]
            low, high = queues.first[machine], queues.first[machine + 1]
            while low < high:
                middle = (low + high) >> 1
                if schedule.end[queues.step[middle]] > since:
                    high = middle
                else:
                    low = middle + 1
            if low + depth >= queues.first[machine + 1] or schedule.start[queues.step[low + depth]] >= until:
                continue
            other, deeper = queues.step[low + depth], True
            known = arrays.steps.order[other] == arrays.steps.order[step]
            for index in range(count):
                known |= arrays.steps.order[found[index]] == arrays.steps.order[other]
            if not known:
                found[count] = other
                count += 1
                if count == len(found):
                    return count
        if not deeper:
            break
    return count
