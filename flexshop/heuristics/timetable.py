"""A schedule at fixed times, in which steps are booked into the gaps that others leave."""

from typing import NamedTuple

import numpy as np

from flexshop.core.calendars import Calendars, calendars_of, fit
from flexshop.core.instance import NOTHING, Instance, Ints, Kinds, Modes, Orders, Parts, Shelves, Steps, starts_of
from flexshop.core.jit import inline, routine
from flexshop.core.schedule import Schedule, empty_schedule
from flexshop.shop.clock import NEVER

# After this many gaps that are too small, a step goes to the end of the queue, so that vast plants stay quick.
MOST_GAPS = 2048


class Timetable(NamedTuple):
    orders: Orders
    steps: Steps
    kinds: Kinds
    modes: Modes
    parts: Parts
    shelves: Shelves
    calendars: Calendars
    free_at: Ints
    schedule: Schedule
    holder: Ints  # per part, the order that it serves plus 1, or 0
    booked: Ints  # machine m holds the steps booked[base[m]] up to booked[stop[m]], by time
    base: Ints
    stop: Ints


def empty_timetable(instance: Instance) -> Timetable:
    base = starts_of(instance.steps_per_machine())
    return Timetable(
        instance.orders,
        instance.steps,
        instance.kinds,
        instance.modes,
        instance.parts,
        instance.shelves,
        calendars_of(instance),
        instance.free_at,
        empty_schedule(instance),
        np.zeros(len(instance.parts.ready), dtype=np.int64),
        np.zeros(base[-1], dtype=np.int64),
        base,
        base[:-1].copy(),
    )


@inline
def first_ending_after(table: Timetable, machine: int, moment: int) -> int:
    """Where in `booked` the machine's first step that ends after the moment is."""
    low, high = table.base[machine], table.stop[machine]
    while low < high:
        middle = (low + high) >> 1
        if table.schedule.end[table.booked[middle]] > moment:
            high = middle
        else:
            low = middle + 1
    return low


@routine
def book(table: Timetable, step: int, machine: int, start: int, end: int) -> None:
    table.schedule.machine[step], table.schedule.start[step], table.schedule.end[step] = machine, start, end
    if end > start:
        place = first_ending_after(table, machine, start)
        for index in range(table.stop[machine], place, -1):
            table.booked[index] = table.booked[index - 1]
        table.booked[place] = step
        table.stop[machine] += 1


@routine
def cancel(table: Timetable, order: int) -> None:
    """Take an order's steps out of the timetable, and free its part."""
    for step in range(table.orders.first_step[order], table.orders.first_step[order + 1]):
        machine, start = table.schedule.machine[step], table.schedule.start[step]
        if machine >= 0 and table.schedule.end[step] > start:
            for index in range(first_ending_after(table, machine, start), table.stop[machine] - 1):
                table.booked[index] = table.booked[index + 1]
            table.stop[machine] -= 1
        table.schedule.machine[step] = -1
    if table.schedule.part[order] >= 0:
        table.holder[table.schedule.part[order]] = 0
    table.schedule.part[order] = NOTHING


@inline
def give_part(table: Timetable, order: int, part: int) -> None:
    table.schedule.part[order] = part
    if part >= 0:
        table.holder[part] = order + 1


@routine
def set_aside(table: Timetable, aside: Schedule, order: int) -> None:
    """Cancel an order, and note in `aside` what it had."""
    schedule = table.schedule
    aside.part[order] = schedule.part[order]
    for step in range(table.orders.first_step[order], table.orders.first_step[order + 1]):
        aside.machine[step], aside.start[step] = schedule.machine[step], schedule.start[step]
        aside.end[step] = schedule.end[step]
    cancel(table, order)


@routine
def put_back(table: Timetable, aside: Schedule, order: int) -> None:
    give_part(table, order, aside.part[order])
    for step in range(table.orders.first_step[order], table.orders.first_step[order + 1]):
        if aside.machine[step] >= 0:
            book(table, step, aside.machine[step], aside.start[step], aside.end[step])


@inline
def mode_on(table: Timetable, step: int, machine: int) -> int:
    """The step's mode on that machine, or -1."""
    kind = table.steps.kind[step]
    for mode in range(table.kinds.first_mode[kind], table.kinds.first_mode[kind + 1]):
        if table.modes.machine[mode] == machine:
            return mode
    return -1


@routine
def first_gap(table: Timetable, step: int, mode: int, ready: int, give_up: int, gaps: int) -> tuple[int, int]:
    """The earliest start and end of a step in the mode's next `gaps` gaps, or else after all its work.

    An end at or after `give_up` is no real one.
    """
    machine, work = table.modes.machine[mode], table.modes.work[mode]
    if work == 0:
        return ready, ready
    pausable, stop = table.kinds.pausable[table.steps.kind[step]], table.stop[machine]
    ready = max(ready, table.free_at[machine])
    first = first_ending_after(table, machine, ready)
    for index in range(first, min(stop, first + gaps)):
        taken_at = table.schedule.start[table.booked[index]]
        if ready + work >= give_up:
            return ready, give_up
        if ready + work <= taken_at:
            start, end = fit(table.calendars, machine, ready, work, pausable)
            if end <= taken_at:
                return start, end
        ready = table.schedule.end[table.booked[index]]
    if stop > first:
        ready = table.schedule.end[table.booked[stop - 1]]
    return fit(table.calendars, machine, ready, work, pausable)


@routine
def soonest_gap(table: Timetable, step: int, ready: int, but_on: int) -> tuple[int, int, int]:
    """The machine, start and end with which a step ends soonest, on any machine `but_on`. It is -1 if there is none."""
    kind, machine, best_start, best_end = table.steps.kind[step], -1, NEVER, NEVER
    for mode in range(table.kinds.first_mode[kind], table.kinds.first_mode[kind + 1]):
        start, end = first_gap(table, step, mode, ready, best_end, MOST_GAPS)
        if end < best_end and table.modes.machine[mode] != but_on:
            machine, best_start, best_end = table.modes.machine[mode], start, end
    return machine, best_start, best_end
