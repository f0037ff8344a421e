"""A schedule at fixed times, with each machine's and post's tasks in a row. `gaps` finds room in it."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import NOTHING, Arrays, Ints, Records, record, starts_of
from flexshop.core.calendars import worked_by
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, routine
from flexshop.core.objective import completion_of
from flexshop.core.posts import Choice, make_choice, span_with
from flexshop.core.rules import NO_POST
from flexshop.core.schedule import Schedule, empty_schedule
from flexshop.core.timing import first_open_step, mode_on
from flexshop.heuristics.assemblies import Assemblies, assemblies_of
from flexshop.shop.clock import NEVER

# A step on a holder. The holder's working time is `worked_from` at its start, and `worked_to` at its end.
SLOT = record(i8="start end worked_from worked_to", i4="step row column")
CHANGEOVER_TIME, CRAMPED = 0, 1  # places in `totals`


class Timetable(NamedTuple):
    """Booking into a gap keeps it valid. Taking a step out may leave a changeover without room, or strand an assembly.

    So whoever does that asks `is_sound` afterwards.
    """

    arrays: Arrays
    schedule: Schedule
    taken_by: Ints  # per part, the order that it serves, or -1
    completion: Ints  # per order, or NEVER until all of it is booked
    slots: Records  # holder h has slots[base[h]] up to slots[stop[h]], by time, behind one for its running work
    base: Ints
    stop: Ints
    totals: Ints  # the time of all changeovers, and how many have no room
    choice: Choice
    assemblies: Assemblies


class Aside(NamedTuple):
    """What orders had when they were set aside."""

    schedule: Schedule
    completion: Ints


def empty_timetable(instance: Instance) -> Timetable:
    holders = instance.rules.holders
    edges = starts_of(np.append(instance.steps_per_machine, _steps_per_post(instance)) + 1)
    slots, first = np.zeros(edges[-1], SLOT), edges[:-1]
    slots["end"][first], slots["worked_to"][first], slots["row"][first] = holders["free_at"], -NEVER, holders["row"]
    return Timetable(
        instance.arrays,
        empty_schedule(instance),
        np.full(len(instance.parts.ready), -1, dtype=np.int64),
        np.full(len(instance.orders.cost), NEVER, dtype=np.int64),
        slots,
        first + 1,
        first + 1,
        np.zeros(2, dtype=np.int64),
        make_choice(instance),
        assemblies_of(instance),
    )


def _steps_per_post(instance: Instance) -> Ints:
    """At least how many steps could hold each post."""
    rules, counts = instance.rules, np.zeros(len(instance.posts), dtype=np.int64)
    if len(rules.needs):
        first, stop = np.zeros((2, len(instance.operations)), dtype=np.int64)
        first[instance.modes.kind] = rules.modes["first_need"]
        np.maximum.at(stop, instance.modes.kind, rules.modes["stop_need"])
        begin, end = (np.bincount(each[instance.steps.kind], minlength=len(rules.needs) + 1) for each in (first, stop))
        np.add.at(
            counts, rules.listed, np.repeat(np.cumsum(begin - end)[:-1], rules.needs["stop"] - rules.needs["first"])
        )
    return counts


def make_aside(instance: Instance) -> Aside:
    return Aside(empty_schedule(instance), np.empty_like(instance.orders.cost))


@inline
def first_ending_after(table: Timetable, holder: int, moment: int) -> int:
    """The place of the holder's first slot that ends after the moment."""
    low, high = table.base[holder], table.stop[holder]
    if table.slots[high - 1].end <= moment:
        return high
    while low < high:
        middle = (low + high) >> 1
        if table.slots[middle].end > moment:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def _worked(table: Timetable, holder: int, moment: int) -> int:
    calendars = table.arrays.calendars
    return moment if calendars.always_open[holder] else worked_by(calendars, holder, moment)


@inline
def _count_changeovers(table: Timetable, holder: int, first: int, stop: int, sign: int) -> None:
    """Add those before the slots from `first` up to `stop` to the totals, or take them off."""
    for place in range(first, min(stop, table.stop[holder]) * (table.slots[first - 1].row > 0)):
        before, slot = table.slots[place - 1], table.slots[place]
        time = table.arrays.rules.changeovers[before.row + slot.column]
        since = before.worked_to if place > table.base[holder] else _worked(table, holder, before.end)
        table.totals[CHANGEOVER_TIME] += sign * time
        table.totals[CRAMPED] += sign * (slot.worked_from - since < time)


@routine
def _insert(table: Timetable, holder: int, step: int, start: int, end: int, row: int, column: int) -> None:
    slots, place = table.slots, first_ending_after(table, holder, start)
    _count_changeovers(table, holder, place, place + 1, -1)
    for index in range(table.stop[holder], place, -1):
        slots[index] = slots[index - 1]
    slot = slots[place]
    slot.step, slot.start, slot.end, slot.row, slot.column = step, start, end, row, column
    slot.worked_from, slot.worked_to = _worked(table, holder, start), _worked(table, holder, end)
    table.stop[holder] += 1
    _count_changeovers(table, holder, place, place + 2, 1)


@routine
def _remove(table: Timetable, holder: int, start: int) -> None:
    slots, place = table.slots, first_ending_after(table, holder, start)
    _count_changeovers(table, holder, place, place + 2, -1)
    table.stop[holder] -= 1
    for index in range(place, table.stop[holder]):
        slots[index] = slots[index + 1]
    _count_changeovers(table, holder, place, place + 1, 1)


@inline
def book(table: Timetable, step: int, mode: int, start: int, end: int) -> None:
    """Its posts are those that the schedule has for it."""
    arrays, schedule, rule = table.arrays, table.schedule, table.arrays.rules.modes[mode]
    schedule.machine[step], schedule.start[step], schedule.end[step] = arrays.modes.machine[mode], start, end
    if rule.holds:
        _insert(table, arrays.modes.machine[mode], step, start, end, rule.row, rule.column)
    if schedule.posts.shape[1]:
        _book_posts(table, step, mode, start, end)


@routine
def _book_posts(table: Timetable, step: int, mode: int, start: int, end: int) -> None:
    arrays, rule = table.arrays, table.arrays.rules.modes[mode]
    posts, count = table.schedule.posts[step], rule.stop_need - rule.first_need
    for index in range(len(posts)):
        if index >= count:
            posts[index] = NO_POST
        elif posts[index] != NO_POST:
            until = end
            if arrays.rules.needs[rule.first_need + index].setup_only:
                until = span_with(arrays, mode, rule.first_need, posts[:count], start)[1]
            _insert(table, len(arrays.free_at) + posts[index], step, start, until, 0, 0)


@inline
def unbook(table: Timetable, step: int) -> None:
    machine, start = table.schedule.machine[step], table.schedule.start[step]
    if table.schedule.end[step] > start and not table.arrays.rules.holders[machine].unlimited:
        _remove(table, machine, start)
    for post in table.schedule.posts[step]:
        if post != NO_POST:
            _remove(table, len(table.arrays.free_at) + post, start)
    table.schedule.machine[step] = -1


@inline
def clear(table: Timetable, order: int) -> None:
    """Take an order's steps out of the timetable. It keeps its part."""
    for step in range(table.arrays.orders.first_step[order], table.arrays.orders.first_step[order + 1]):
        if table.schedule.machine[step] >= 0:
            unbook(table, step)
    table.completion[order] = NEVER


@routine
def cancel(table: Timetable, order: int) -> None:
    """Take an order's steps out of the timetable, and free its part."""
    clear(table, order)
    if table.schedule.part[order] >= 0:
        table.taken_by[table.schedule.part[order]] = -1
    table.schedule.part[order] = NOTHING


@inline
def give_part(table: Timetable, order: int, part: int) -> None:
    table.schedule.part[order] = part
    if part >= 0:
        table.taken_by[part] = order


@inline
def components_complete(table: Timetable, order: int) -> int:
    rules, moment = table.arrays.rules, -NEVER
    for index in range(rules.first_component[order], rules.first_component[order + 1]):
        moment = max(moment, table.completion[rules.component[index]])
    return moment


@inline
def first_to_book(table: Timetable, order: int, part: int) -> tuple[int, int]:
    """`first_open_step`, which also waits for the order's components. That is NEVER unless they are all booked."""
    first, ready = first_open_step(table.arrays, order, part)
    return first, max(ready, components_complete(table, order))


@inline
def is_sound(table: Timetable, orders: Ints, count: int) -> bool:
    """Whether the timetable is valid, now that the first `count` of these orders have been booked anew."""
    arrays, schedule, assemblies = table.arrays, table.schedule, table.assemblies
    for order in orders[:count]:
        for assembly in assemblies.listed[assemblies.first[order] : assemblies.first[order + 1]]:
            first, needed = first_open_step(arrays, assembly, schedule.part[assembly])[0], table.completion[assembly]
            if needed < NEVER and first < arrays.orders.first_step[assembly + 1]:
                needed = schedule.start[first]
            if table.completion[order] > needed:
                return False
    return table.totals[CRAMPED] == 0


@inline
def note_completion(table: Timetable, order: int) -> None:
    """For an order all of whose steps are booked."""
    table.completion[order] = max(completion_of(table.arrays, table.schedule, order), components_complete(table, order))


@inline
def _copy_step(source: Schedule, target: Schedule, step: int) -> None:
    target.start[step], target.end[step] = source.start[step], source.end[step]
    for index in range(source.posts.shape[1]):
        target.posts[step, index] = source.posts[step, index]


@inline
def set_aside(table: Timetable, aside: Aside, order: int) -> None:
    """Cancel an order, and note in `aside` what it had."""
    aside.schedule.part[order], aside.completion[order] = table.schedule.part[order], table.completion[order]
    for step in range(table.arrays.orders.first_step[order], table.arrays.orders.first_step[order + 1]):
        aside.schedule.machine[step] = table.schedule.machine[step]
        _copy_step(table.schedule, aside.schedule, step)
    cancel(table, order)


@routine
def put_back(table: Timetable, aside: Aside, orders: Ints, count: int) -> None:
    """Give the first `count` of these orders what they had when they were set aside."""
    before = aside.schedule
    for order in orders[:count]:
        cancel(table, order)
    for order in orders[:count]:
        give_part(table, order, before.part[order])
        table.completion[order] = aside.completion[order]
        for step in range(table.arrays.orders.first_step[order], table.arrays.orders.first_step[order + 1]):
            if before.machine[step] >= 0:
                _copy_step(before, table.schedule, step)
                book(
                    table, step, mode_on(table.arrays, step, before.machine[step]), before.start[step], before.end[step]
                )
