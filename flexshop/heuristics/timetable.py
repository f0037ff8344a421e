"""A schedule at fixed times, in which steps are booked into the gaps that others leave."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import NOTHING, Arrays, Ints, starts_of
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, routine
from flexshop.core.schedule import Schedule, empty_schedule
from flexshop.core.timing import earliest_in
from flexshop.shop.clock import NEVER

# After this many gaps that are too small, a step goes to the end of the queue, so that vast plants stay quick.
MOST_GAPS = 2048


class Timetable(NamedTuple):
    arrays: Arrays
    schedule: Schedule
    holder: Ints  # per part, the order that it serves, or -1
    booked: Ints  # machine m holds the steps booked[base[m]] up to booked[stop[m]], by time
    base: Ints
    stop: Ints


def empty_timetable(instance: Instance) -> Timetable:
    base, holder = starts_of(instance.steps_per_machine), np.full(len(instance.parts.ready), -1, dtype=np.int64)
    booked = np.zeros(base[-1], dtype=np.int64)
    return Timetable(instance.arrays, empty_schedule(instance), holder, booked, base, base[:-1].copy())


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


@inline
def end_before(table: Timetable, machine: int, place: int) -> int:
    """When the machine is free of the steps before this place in `booked`."""
    return table.schedule.end[table.booked[place - 1]] if place > table.base[machine] else -NEVER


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
    for step in range(table.arrays.orders.first_step[order], table.arrays.orders.first_step[order + 1]):
        machine, start = table.schedule.machine[step], table.schedule.start[step]
        if machine >= 0 and table.schedule.end[step] > start:
            for index in range(first_ending_after(table, machine, start), table.stop[machine] - 1):
                table.booked[index] = table.booked[index + 1]
            table.stop[machine] -= 1
        table.schedule.machine[step] = -1
    if table.schedule.part[order] >= 0:
        table.holder[table.schedule.part[order]] = -1
    table.schedule.part[order] = NOTHING


@inline
def give_part(table: Timetable, order: int, part: int) -> None:
    table.schedule.part[order] = part
    if part >= 0:
        table.holder[part] = order


@routine
def set_aside(table: Timetable, aside: Schedule, order: int) -> None:
    """Cancel an order, and note in `aside` what it had."""
    schedule = table.schedule
    aside.part[order] = schedule.part[order]
    for step in range(table.arrays.orders.first_step[order], table.arrays.orders.first_step[order + 1]):
        aside.machine[step], aside.start[step] = schedule.machine[step], schedule.start[step]
        aside.end[step] = schedule.end[step]
    cancel(table, order)


@routine
def put_back(table: Timetable, aside: Schedule, orders: Ints, count: int) -> None:
    """Give the first `count` of these orders what they had when they were set aside."""
    for index in range(count):
        cancel(table, orders[index])
    for index in range(count):
        order = orders[index]
        give_part(table, order, aside.part[order])
        for step in range(table.arrays.orders.first_step[order], table.arrays.orders.first_step[order + 1]):
            if aside.machine[step] >= 0:
                book(table, step, aside.machine[step], aside.start[step], aside.end[step])


@routine
def first_gap(table: Timetable, mode: int, ready: int, give_up: int, gaps: int) -> tuple[int, int]:
    """The earliest start and end of a step in the mode's next `gaps` gaps, or else after all its machine's work.

    An end at or after `give_up` is no real one.
    """
    machine, work = table.arrays.modes.machine[mode], table.arrays.modes.work[mode]
    first, stop, free = first_ending_after(table, machine, ready), table.stop[machine], ready
    for place in range(first, min(stop, first + gaps) * (work > 0)):
        if free + work >= give_up:
            return free, give_up
        needed = table.schedule.start[table.booked[place]]
        if free + work <= needed:  # a quick look, which spares most gaps the calendar
            start, end = earliest_in(table.arrays, mode, ready, free)
            if end <= needed:
                return start, end
        free = table.schedule.end[table.booked[place]]
    return earliest_in(table.arrays, mode, ready, end_before(table, machine, stop))


@routine
def soonest_gap(table: Timetable, step: int, ready: int, but_on: int) -> tuple[int, int, int]:
    """The machine, start and end with which a step ends soonest, on any machine `but_on`. It is -1 if there is none."""
    machine, best_start, best_end = -1, NEVER, NEVER
    for mode in range(table.arrays.steps.first_mode[step], table.arrays.steps.stop_mode[step]):
        start, end = first_gap(table, mode, ready, best_end, MOST_GAPS)
        if end < best_end and table.arrays.modes.machine[mode] != but_on:
            machine, best_start, best_end = table.arrays.modes.machine[mode], start, end
    return machine, best_start, best_end
