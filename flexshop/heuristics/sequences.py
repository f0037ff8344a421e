"""Timing a schedule afresh, with each machine's and post's sequence kept."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import NOTHING, Arrays, Ints
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, kernel
from flexshop.core.objective import completions, latest_completions
from flexshop.core.posts import span_with
from flexshop.core.rules import NO_POST, UNPINNED
from flexshop.core.schedule import Schedule, only, steps_by_start
from flexshop.core.timing import changeover_time, earliest_in, first_open_steps, latest_in, mode_on
from flexshop.heuristics.assemblies import Assemblies, assemblies_of
from flexshop.heuristics.gaps import changeover_begins, set_for
from flexshop.heuristics.timetable import (
    Timetable,
    book,
    components_complete,
    empty_timetable,
    give_part,
    note_completion,
)
from flexshop.shop.clock import NEVER


class Ahead(NamedTuple):
    """What comes next, on the way back through a schedule."""

    due: Ints  # per order, when it must be ready for more
    needed: Ints  # per holder
    mode: Ints  # per machine, that of its next task, or -1


def in_sequence(instance: Instance, schedule: Schedule) -> Ints:
    """The planned steps, and as ~order the completions of components, each after all that it waits for."""
    steps = steps_by_start(schedule)
    if not len(instance.rules.component):
        return steps
    components = np.unique(instance.rules.component)
    moments = np.append(schedule.start[steps], completions(instance, schedule)[components])
    places = assemblies_of(instance).place[np.append(instance.steps.order[steps], components)]
    return np.append(steps, ~components)[np.lexsort((places, moments))]


def retimed(instance: Instance, schedule: Schedule, not_before: Ints | None = None) -> Timetable:
    """Each step as early as it can start, but `not_before` its moment. An order that cannot end so is left out.

    That happens if a component is left out, or a longer calendar or changeover meets a machine that is out for good.
    """
    not_before = np.full_like(schedule.start, -NEVER) if not_before is None else not_before
    while True:
        table, ready = empty_timetable(instance), first_open_steps(instance, schedule.part)[1]
        table.schedule.posts[:] = schedule.posts
        _retime(table, schedule, in_sequence(instance, schedule), ready, not_before, instance.components_first)
        if ((ends := table.completion < NEVER) | (schedule.part == NOTHING)).all():
            return table
        schedule = only(instance, schedule, ends)


def latest_starts(instance: Instance, schedule: Schedule) -> Ints:
    """How late each step could start with these sequences, so that no order costs more and no pinned step moves."""
    machines, latest = len(instance.free_at), np.empty_like(schedule.start)
    ahead = Ahead(
        latest_completions(instance, schedule), np.full(machines + len(instance.posts), NEVER), np.full(machines, -1)
    )
    sequence, assemblies = in_sequence(instance, schedule), assemblies_of(instance)
    _latest_starts(instance.arrays, assemblies, schedule, sequence, instance.horizons, ahead, latest)
    return latest


@kernel
def _retime(table: Timetable, schedule: Schedule, sequence: Ints, ready: Ints, not_before: Ints, orders: Ints) -> None:
    for order in orders:
        give_part(table, order, schedule.part[order])
    for step in sequence:
        if step < 0:
            if ready[~step] < NEVER:
                note_completion(table, ~step)
            continue
        order, mode = table.arrays.steps.order[step], mode_on(table.arrays, step, schedule.machine[step])
        start, end = max(ready[order], not_before[step], table.arrays.rules.modes[mode].pinned_start), NEVER
        if step == 0 or table.arrays.steps.order[step - 1] != order or schedule.machine[step - 1] < 0:
            start = max(start, components_complete(table, order))
        if start < NEVER:
            start, end = _behind_the_others(table, step, mode, start)
        if end < NEVER:
            book(table, step, mode, start, end)
        ready[order] = end + table.arrays.steps.wait[step]
    for order in orders:
        if ready[order] < NEVER:
            note_completion(table, order)


@inline
def _behind_the_others(table: Timetable, step: int, mode: int, ready: int) -> tuple[int, int]:
    arrays, rule = table.arrays, table.arrays.rules.modes[mode]
    free = set_for(table, mode, table.stop[arrays.modes.machine[mode]])
    if rule.first_need == rule.stop_need:
        return earliest_in(arrays, mode, ready, free)
    posts = table.schedule.posts[step][: rule.stop_need - rule.first_need]
    for post in posts:
        if post != NO_POST:
            free = max(free, table.slots[table.stop[len(arrays.free_at) + post] - 1].end)
    start, _, end = span_with(arrays, mode, rule.first_need, posts, max(ready, free))
    return start, end


@kernel
def _latest_starts(
    arrays: Arrays,
    assemblies: Assemblies,
    schedule: Schedule,
    sequence: Ints,
    horizons: Ints,
    ahead: Ahead,
    latest: Ints,
) -> None:
    due, rules = ahead.due, arrays.rules
    for step in sequence[::-1]:
        if step < 0:
            for assembly in assemblies.listed[assemblies.first[~step] : assemblies.first[~step + 1]]:
                due[~step] = min(due[~step], due[assembly] if schedule.part[assembly] != NOTHING else NEVER)
            continue
        order, machine = arrays.steps.order[step], schedule.machine[step]
        mode, end = mode_on(arrays, step, machine), min(due[order] - arrays.steps.wait[step], horizons[order])
        rule = rules.modes[mode]
        if rule.holds and ahead.mode[machine] >= 0:
            time = changeover_time(arrays, rule.row, ahead.mode[machine])
            end = min(end, changeover_begins(arrays, machine, time, ahead.needed[machine]))
        start = latest_in(arrays, mode, end, NEVER)
        if rule.pinned_start != UNPINNED:
            start = min(start, rule.pinned_start)
        if rule.first_need < rule.stop_need:
            start = _latest_with_posts(arrays, ahead, mode, schedule.posts[step], schedule.start[step], start, end)
        latest[step] = due[order] = start
        if rule.holds:
            ahead.needed[machine], ahead.mode[machine] = start, mode


@inline
def _latest_with_posts(arrays: Arrays, ahead: Ahead, mode: int, posts: Ints, low: int, high: int, due: int) -> int:
    """By bisection between a start that will do and one that no later start beats. The posts are then needed there."""
    rule, needed = arrays.rules.modes[mode], ahead.needed[len(arrays.free_at) :]
    posts, low, start = posts[: rule.stop_need - rule.first_need], min(low, high), high
    while low < high:
        _, setup_end, end = span_with(arrays, mode, rule.first_need, posts, start)
        fits = end <= due
        for index, post in enumerate(posts):
            until = setup_end if arrays.rules.needs[rule.first_need + index].setup_only else end
            fits &= post == NO_POST or until <= needed[post]
        low, high = (start, high) if fits else (low, start - 1)
        start = (low + high + 1) >> 1
    for post in posts:
        if post != NO_POST:
            needed[post] = low
    return low
