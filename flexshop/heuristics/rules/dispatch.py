"""The dispatcher of SchPA and the rules: Algorithm 1, lines 8 to 17. It jumps from event to event.

It writes into a timetable, which knows the changeovers and posts, and holds the pinned steps from the outset.
"""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import Ints, starts_of
from flexshop.core.calendars import locate
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, kernel, routine
from flexshop.core.schedule import Schedule, only
from flexshop.core.timing import earliest_in, first_open_steps, mode_on
from flexshop.heuristics.assemblies import components_ahead
from flexshop.heuristics.gaps import first_gap, free_and_open, set_for
from flexshop.heuristics.pinned import book_pinned
from flexshop.heuristics.rules.heap import heap_size, least_key, pop, push
from flexshop.heuristics.rules.queues import Queues, first_fitting, hand_out_leaf, least_need, make_queues, set_need
from flexshop.heuristics.timetable import Timetable, book, empty_timetable, first_ending_after
from flexshop.shop.clock import NEVER


class Dispatcher(NamedTuple):
    table: Timetable
    queues: Queues
    has_rules: bool  # without any, an idle machine is all that a step needs
    rank: Ints  # per step; 0 goes first
    ready: Ints  # per order, for its first step
    missing: Ints  # per order, its components that are not complete; -1 once it is complete itself
    next_step: Ints  # per order
    free_at: Ints  # per machine
    alarm: Ints  # per machine, the last opening for which it has an event
    offered: Ints  # per machine, the last moment at which it was offered work
    blocked_until: Ints  # per queue
    events: Ints  # a heap by time, of orders (0 and up) that become ready and machines (below 0) that do
    retries: Ints  # a heap by time, of steps that a machine could not start, each as step * machines + machine
    offers: Ints  # a heap by rank, of the idle machines' best steps


def run_dispatcher(instance: Instance, part: Ints, sequence: Ints) -> Schedule:
    """Run the shop with these parts and the orders' priorities in `sequence`. Work that cannot end is withdrawn."""
    orders = components_ahead(instance, sequence)
    lengths = np.diff(instance.orders.first_step)[orders]
    steps = np.repeat(instance.orders.first_step[orders] - starts_of(lengths)[:-1], lengths) + np.arange(lengths.sum())
    return dispatch_steps(instance, part, steps)


def dispatch_steps(instance: Instance, part: Ints, sequence: Ints) -> Schedule:
    """The same with a priority for each step: `sequence` has them all, the most urgent first."""
    machines, (first, ready) = len(instance.free_at), first_open_steps(instance, part)
    table, queues, rank = empty_timetable(instance), make_queues(instance), np.empty_like(sequence)
    rank[sequence] = np.arange(len(sequence))
    table.schedule.part[:] = part
    book_pinned(instance, table, np.full(len(part), True))
    state = Dispatcher(
        table,
        queues,
        instance.has_rules,
        rank,
        ready,
        np.diff(instance.rules.first_component),
        first,
        instance.free_at.copy(),
        np.full(machines, -1, dtype=np.int64),
        np.full(machines, -NEVER, dtype=np.int64),
        np.full(len(queues.mode), -NEVER, dtype=np.int64),
        np.zeros((len(part) + 3 * machines + len(queues.mode) + 1, 2), dtype=np.int64),
        np.zeros((len(queues.leaf) * instance.has_rules + 2, 2), dtype=np.int64),
        np.zeros((machines + 1, 2), dtype=np.int64),
    )
    _run(state, sequence, np.zeros_like(queues.mode))
    finished = state.missing < 0
    return table.schedule if finished.all() else only(instance, table.schedule, finished)


@kernel
def _run(state: Dispatcher, sequence: Ints, leaves_used: Ints) -> None:
    arrays = state.table.arrays
    for machine in range(len(state.free_at)):
        push(state.events, state.free_at[machine], ~machine)
    for step in sequence:
        for mode in range(arrays.steps.first_mode[step], arrays.steps.stop_mode[step]):
            hand_out_leaf(state.queues, step, mode, leaves_used)
    for order in range(len(state.ready)):
        if not state.missing[order]:
            push(state.events, state.ready[order], order)
    while heap_size(state.events) or heap_size(state.retries):
        now = min(_next_moment(state.events), _next_moment(state.retries))
        while _next_moment(state.events) == now:
            item = pop(state.events)
            if item >= 0:
                _arrive(state, item, now)
            else:
                _offer(state, ~item, now)
        while _next_moment(state.retries) == now:
            step, machine = divmod(pop(state.retries), len(state.free_at))
            if state.table.schedule.machine[step] < 0:
                _queue_up(state, step, mode_on(arrays, step, machine), now)
        while heap_size(state.offers):
            rank = least_key(state.offers)
            machine = pop(state.offers)
            step = _best_step(state, machine, now)
            if step < 0:
                continue
            # An offer whose step another machine has taken goes back in line with its new rank.
            if state.rank[step] == rank:
                _begin(state, step, now)
            push(state.offers, state.rank[step], machine)


@inline
def _next_moment(heap: Ints) -> int:
    return least_key(heap) if heap_size(heap) else 2 * NEVER


@inline
def _offer(state: Dispatcher, machine: int, now: int) -> None:
    """Have an idle machine look for work, once at each moment however many orders arrive."""
    if state.free_at[machine] <= now and state.offered[machine] != now:
        state.offered[machine] = now
        push(state.offers, -1, machine)


@inline
def _queue_up(state: Dispatcher, step: int, mode: int, now: int) -> None:
    modes = state.table.arrays.modes
    set_need(state.queues, step, mode, 1 if modes.pausable[mode] else modes.work[mode])
    _offer(state, modes.machine[mode], now)


@inline
def _arrive(state: Dispatcher, order: int, now: int) -> None:
    """Queue an order's next step at each of its machines. Steps of no work are done on the spot."""
    table, steps, schedule = state.table, state.table.arrays.steps, state.table.schedule
    for step in range(state.next_step[order], table.arrays.orders.first_step[order + 1]):
        mode = steps.first_mode[step]
        while mode < steps.stop_mode[step] and table.arrays.modes.work[mode]:
            mode += 1
        if schedule.machine[step] < 0 and mode < steps.stop_mode[step]:
            start = max(now, table.arrays.rules.modes[mode].pinned_start)
            book(table, step, mode, start, start)
        if schedule.machine[step] < 0:
            for mode in range(steps.first_mode[step], steps.stop_mode[step]):
                _queue_up(state, step, mode, now)
            return
        state.next_step[order] += 1
        if schedule.end[step] + steps.wait[step] > now:
            push(state.events, schedule.end[step] + steps.wait[step], order)
            return
    state.missing[order] = -1
    for assembly in table.assemblies.listed[table.assemblies.first[order] : table.assemblies.first[order + 1]]:
        state.missing[assembly] -= 1
        if not state.missing[assembly]:
            push(state.events, max(now, state.ready[assembly]), assembly)


@inline
def _best_step(state: Dispatcher, machine: int, now: int) -> int:
    """The best waiting step that the machine can begin now, or -1. If its calendar is in the way, it sets an alarm."""
    queues, arrays, best, is_waited_for = state.queues, state.table.arrays, -1, False
    for queue in range(queues.first[machine], queues.first[machine + 1]):
        is_waited_for |= least_need(queues, queue) < NEVER and state.blocked_until[queue] <= now
    if state.free_at[machine] > now or not is_waited_for:
        return -1
    calendars, at = arrays.calendars, locate(arrays.calendars, machine, now)
    room = min(calendars.openings[at].closes - now, NEVER - 1) if calendars.openings[at].opens <= now else 0
    for queue in range(queues.first[machine], queues.first[machine + 1]):
        if least_need(queues, queue) > room or (state.has_rules and _is_blocked(state, queue, now)):
            continue
        while least_need(queues, queue) <= room:
            step = first_fitting(queues, queue, room)
            if best >= 0 and state.rank[best] < state.rank[step]:
                break
            mode = mode_on(arrays, step, machine)
            start, end = _if_begun(state, step, mode, now)
            if end < NEVER:
                best = step
                break
            set_need(queues, step, mode, NEVER)
            if start < NEVER and state.has_rules:  # else it could never end here
                push(state.retries, start, step * len(state.free_at) + machine)
    at += calendars.openings[at].opens <= now
    if (
        best < 0
        and at < calendars.stop[machine]
        and calendars.openings[at].opens < NEVER
        and state.alarm[machine] != at
    ):
        state.alarm[machine] = at
        push(state.events, calendars.openings[at].opens, ~machine)
    return best


@inline
def _is_blocked(state: Dispatcher, queue: int, now: int) -> bool:
    """Whether a pinned step has the machine, or a need has no post. Then the machine looks again when that may end."""
    if state.blocked_until[queue] > now:
        return True
    table, mode = state.table, state.queues.mode[queue]
    rules, rule, machine = table.arrays.rules, table.arrays.rules.modes[mode], table.arrays.modes.machine[mode]
    until = free_and_open(table, machine, now)
    # Posts that cannot be counted on may never be there together. Only a look at the step itself can tell.
    for need in rules.needs[rule.first_need : rule.stop_need * table.arrays.modes.lasting[mode]]:
        soonest = now if need.setup_only and not rule.setup else NEVER
        for post in rules.listed[need.first : need.stop]:
            if soonest > now:
                soonest = min(soonest, free_and_open(table, len(state.free_at) + post, now))
        until = max(until, soonest)
    state.blocked_until[queue] = until
    if now < until < NEVER:
        push(state.events, until, ~machine)
    return until > now


@inline
def _if_begun(state: Dispatcher, step: int, mode: int, now: int) -> tuple[int, int]:
    """A step's start and end if its machine turns to it now. If it cannot: when to look again, and NEVER."""
    table, machine = state.table, state.table.arrays.modes.machine[mode]
    if state.free_at[machine] > now:
        return state.free_at[machine], NEVER
    if not state.has_rules:
        start, end = earliest_in(table.arrays, mode, now, now)
        return start, end if start == now else NEVER
    place, (start, end) = first_ending_after(table, machine, now), first_gap(table, step, mode, now, NEVER)
    if start <= max(now, set_for(table, mode, place)) and (
        place == table.stop[machine] or start < table.slots[place].end
    ):
        return start, end
    return min(start, table.slots[place].end) if place < table.stop[machine] else start, NEVER


@routine
def _begin(state: Dispatcher, step: int, now: int) -> None:
    """Start a step on the idle machine that would finish it soonest, after the changeover if there is one."""
    table, steps, chosen, start, end = state.table, state.table.arrays.steps, -1, NEVER, NEVER
    for mode in range(steps.first_mode[step], steps.stop_mode[step]):
        set_need(state.queues, step, mode, NEVER)
        found = _if_begun(state, step, mode, now)
        if found[1] < end:
            chosen, (start, end) = mode, found
    machine = table.arrays.modes.machine[chosen]
    if state.has_rules:
        first_gap(table, step, chosen, now, NEVER)  # for its posts
        book(table, step, chosen, start, end)
    else:
        table.schedule.machine[step], table.schedule.start[step], table.schedule.end[step] = machine, start, end
    state.next_step[steps.order[step]] += 1
    push(state.events, end + steps.wait[step], steps.order[step])
    if table.arrays.rules.modes[chosen].holds:
        state.free_at[machine] = end
        push(state.events, end, ~machine)
