"""The facts behind a reason: how early an order could be complete alone in the shop, and whom it waits for.

Alone means with no other new work. Running tasks cannot be moved, so they keep their machines.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from flexshop.core.calendars import Calendars, calendars_of, fit
from flexshop.core.horizon import reaching
from flexshop.core.instance import FRESH, NOTHING, Instance, Ints, Kinds, Modes, Orders, Parts, Shelves, Steps
from flexshop.core.jit import Records, kernel, routine
from flexshop.core.schedule import Schedule
from flexshop.heuristics.rules.matching import first_open_step
from flexshop.shop.calendar import REACH, Calendar
from flexshop.shop.clock import NEVER, tick
from flexshop.shop.problem import calendar_of, running_end

NAMED = 4  # the most orders or machines that a reason names

CAUSE = np.dtype(
    [
        ("earliest", np.int64),  # its completion alone with the best part, or NEVER
        ("best_part", np.int64),
        ("as_served", np.int64),  # the same with the part that it has
        ("step", np.int64),  # the step at fault, or -1
        ("machine", np.int64),  # the one that would finish that step first
        ("could_end", np.int64),  # and when
        ("blockers", np.int64),  # how many orders are in the way; the count stops at NAMED + 1
        # The rest is of the order alone, with the best part if that is too late, and else with the part that it has.
        ("longest", np.int64),  # the most time that one new step takes, its wait included
        ("longest_since", np.int64),  # when the part is ready for that step
        ("unbroken", np.int64),  # its completion if no machine had a breakdown
        ("broken_step", np.int64),  # the step that loses the most time to a breakdown, or -1
        ("broken_machine", np.int64),  # the machine that would have finished it first
        ("broken_until", np.int64),  # and when
    ],
    align=True,
)


class Shop(NamedTuple):
    orders: Orders
    steps: Steps
    kinds: Kinds
    modes: Modes
    parts: Parts
    shelves: Shelves
    calendars: Calendars
    free_at: Ints


class Unbroken(NamedTuple):
    """The shop as it would be with no breakdown. Only the machines that are `broken` have their calendars here."""

    broken: NDArray[np.bool_]
    calendars: Calendars
    free_at: Ints
    ready: Ints  # of each part


class Queues(NamedTuple):
    """The planned steps that hold a machine, in order of time on each."""

    first: Ints  # machine m has step[first[m]] up to step[first[m + 1]]
    step: Ints


def causes_of(instance: Instance, schedule: Schedule, orders: Ints) -> tuple[Records, Ints]:
    """A `CAUSE` for each of these orders, and for each a row of the steps in its way, one for each order."""
    held = np.flatnonzero((schedule.machine >= 0) & (schedule.end > schedule.start))
    held = held[np.lexsort((schedule.start[held], schedule.machine[held]))]
    queues = Queues(np.searchsorted(schedule.machine[held], np.arange(len(instance.calendars) + 1)), held)
    while True:
        causes, blockers = np.zeros(len(orders), CAUSE), np.zeros((len(orders), NAMED + 1), dtype=np.int64)
        arrays = (instance.orders, instance.steps, instance.kinds, instance.modes, instance.parts, instance.shelves)
        shop = Shop(*arrays, calendars_of(instance), instance.free_at)
        find_causes(shop, _unbroken(instance), schedule, queues, orders, causes, blockers)
        if instance.shifts_until >= instance.now + REACH:
            return causes, blockers
        ends = np.concatenate((causes["earliest"], causes["as_served"]))
        if (last := int(ends[ends < NEVER].max(initial=0))) <= instance.shifts_until:
            return causes, blockers
        # Past `shifts_until` the machines looked always open, so those moments were too early.
        instance = reaching(instance, last)


def _unbroken(instance: Instance) -> Unbroken:
    problem = instance.problem
    calendars = {}
    for number, each in enumerate(problem.machines):
        past = tuple(window for window in each.breakdowns if window[1] is not None and tick(window[1]) <= instance.now)
        if past != each.breakdowns:
            calendars[number] = calendar_of(replace(each, breakdowns=past), instance.clock)
    broken = np.zeros(len(problem.machines), np.bool_)
    if not calendars:
        return Unbroken(broken, calendars_of(instance), instance.free_at, instance.parts.ready)
    broken[list(calendars)] = True
    free_at, ready = instance.free_at.copy(), instance.parts.ready.copy()
    operations = {operation.id: operation for operation in problem.operations}
    for number, (part, machine) in enumerate(zip(problem.parts, instance.parts.running_machine.tolist(), strict=True)):
        if part.running and machine in calendars and ready[number] > instance.now:
            operation = operations[part.running.operation]
            end = running_end(part.running, operation, part.quantity, calendars[machine], instance.now)
            free_at[machine] = ready[number] = ready[number] if end is None else max(instance.now, end)
    mended = tuple(calendars.get(number, Calendar()) for number in range(len(broken)))
    return Unbroken(broken, calendars_of(dataclasses.replace(instance, calendars=mended)), free_at, ready)


@kernel
def find_causes(
    shop: Shop, unbroken: Unbroken, schedule: Schedule, queues: Queues, orders: Ints, causes: Records, blockers: Ints
) -> None:
    for row in range(len(orders)):
        order, cause = orders[row], causes[row]
        part = schedule.part[order]
        if part == NOTHING:
            part = max(shop.orders.locked_part[order], FRESH)
        cause.as_served = _try_parts(shop, order, part, cause)
        too_long = cause.earliest > shop.orders.deadline[order] and cause.earliest < NEVER
        _trace(shop, unbroken, order, cause.best_part if too_long else part, cause)
        if cause.as_served <= shop.orders.deadline[order]:
            _find_wait(shop, schedule, queues, order, part, cause, blockers[row])


@routine
def _soonest(shop: Shop, step: int, ready: int) -> tuple[int, int]:
    """The earliest end of a step in an empty shop, or NEVER, and its machine."""
    kind = shop.steps.kind[step]
    best, chosen = NEVER, -1
    for mode in range(shop.kinds.first_mode[kind], shop.kinds.first_mode[kind + 1]):
        machine, work = shop.modes.machine[mode], shop.modes.work[mode]
        since = max(ready, shop.free_at[machine]) if work else ready
        end = fit(shop.calendars, machine, since, work, shop.kinds.pausable[kind])[1]
        if end < best:
            best, chosen = end, machine
    return best, chosen


@routine
def _soonest_unbroken(shop: Shop, unbroken: Unbroken, step: int, ready: int) -> tuple[int, int]:
    kind = shop.steps.kind[step]
    best, chosen = NEVER, -1
    for mode in range(shop.kinds.first_mode[kind], shop.kinds.first_mode[kind + 1]):
        machine, work = shop.modes.machine[mode], shop.modes.work[mode]
        calendars = unbroken.calendars if unbroken.broken[machine] else shop.calendars
        since = max(ready, unbroken.free_at[machine]) if work else ready
        end = fit(calendars, machine, since, work, shop.kinds.pausable[kind])[1]
        if end < best:
            best, chosen = end, machine
    return best, chosen


@routine
def _trace(shop: Shop, unbroken: Unbroken, order: int, part: int, cause: Records) -> None:
    """Follow the order alone with this part, and note its longest step and what breakdowns cost it."""
    step, ready = first_open_step(shop.orders, shop.parts, order, part)
    sooner = ready if part < 0 else max(shop.orders.release[order], unbroken.ready[part])
    worst, cause.broken_step = 0, -1
    while step < shop.orders.first_step[order + 1] and ready < NEVER:
        end = _soonest(shop, step, ready)[0]
        if end - ready > cause.longest:
            cause.longest, cause.longest_since = end - ready, ready
        could_end, machine = _soonest_unbroken(shop, unbroken, step, ready)
        if end - could_end > worst:
            worst, cause.broken_step, cause.broken_machine = end - could_end, step, machine
            cause.broken_until = could_end
        sooner = could_end if sooner == ready else _soonest_unbroken(shop, unbroken, step, sooner)[0]
        step, ready = step + 1, end
    cause.unbroken = sooner if step == shop.orders.first_step[order + 1] else NEVER


@routine
def _try_parts(shop: Shop, order: int, own: int, cause: Records) -> int:
    """Note the best part, its completion, and its slowest or impossible step. Gives the completion with `own`."""
    first, stop = shop.orders.first_step[order], shop.orders.first_step[order + 1]
    as_served = NEVER
    cause.earliest, cause.step = NEVER, -1
    # Its own part, a fresh one, and of each shelf the part that is ready first.
    for mode in range(-2, stop - first + 1 if shop.orders.locked_part[order] < 0 else -1):
        part = own if mode == -2 else FRESH
        if mode >= 0:
            shelf = shop.shelves.at[first + order + mode]
            if shelf < 0:
                continue
            part = shop.shelves.part[shop.shelves.first_part[shelf]]
        step, ready = first_open_step(shop.orders, shop.parts, order, part)
        longest, slowest, on = 0, -1, -1
        while step < stop and ready < NEVER:
            end, machine = _soonest(shop, step, ready)
            if end - ready > longest:
                longest, slowest, on = end - ready, step, machine
            step, ready = step + 1, end
        if mode == -2:
            as_served = ready
        if ready < cause.earliest or (cause.earliest == NEVER and slowest > cause.step):
            cause.earliest, cause.best_part, cause.step, cause.machine = ready, part, slowest, on
    return as_served


@routine
def _find_wait(
    shop: Shop, schedule: Schedule, queues: Queues, order: int, part: int, cause: Records, blockers: Ints
) -> None:
    """Note the step that loses the most time before the deadline, if possible one with other orders in its way."""
    first, ready = first_open_step(shop.orders, shop.parts, order, part)
    deadline, made = shop.orders.deadline[order], schedule.part[order] != NOTHING
    worst, blocked, since, until = 0, False, 0, 0
    for step in range(first, shop.orders.first_step[order + 1]):
        could_end, machine = _soonest(shop, step, ready)
        if made:
            end, wanted_until = schedule.end[step], min(deadline, max(could_end, schedule.start[step]))
            lost = min(end, deadline + 1) - could_end
        else:  # it has no times, so blame a step whose machines all go out for good
            end, wanted_until = could_end, deadline
            lost = 0 if could_end == ready else 1 if _has_lasting_mode(shop, step) else 2
        if lost > 0 and (lost > worst or not blocked):
            found = could_end > ready and _in_the_way(shop, schedule, queues, step, ready, wanted_until, blockers) > 0
            if (found and not blocked) or (found == blocked and lost > worst):
                worst, blocked, since, until = lost, found, ready, wanted_until
                cause.step, cause.machine, cause.could_end = step, machine, could_end
        ready = end
        if ready > deadline:
            break
    if blocked:
        cause.blockers = _in_the_way(shop, schedule, queues, cause.step, since, until, blockers)


@routine
def _has_lasting_mode(shop: Shop, step: int) -> bool:
    kind = shop.steps.kind[step]
    lasting = False
    for mode in range(shop.kinds.first_mode[kind], shop.kinds.first_mode[kind + 1]):
        lasting |= shop.modes.lasting[mode]
    return lasting


@routine
def _in_the_way(shop: Shop, schedule: Schedule, queues: Queues, step: int, since: int, until: int, found: Ints) -> int:
    """Fill `found` with steps of other orders that hold this step's machines in [since, until), a machine at a time."""
    kind, count = shop.steps.kind[step], 0
    for depth in range(4 * NAMED):  # an order may hold a machine for several steps in a row
        deeper = False
        for mode in range(shop.kinds.first_mode[kind], shop.kinds.first_mode[kind + 1]):
            machine = shop.modes.machine[mode]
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
            known = shop.steps.order[other] == shop.steps.order[step]
            for index in range(count):
                known |= shop.steps.order[found[index]] == shop.steps.order[other]
            if not known:
                found[count] = other
                count += 1
                if count == len(found):
                    return count
        if not deeper:
            break
    return count
