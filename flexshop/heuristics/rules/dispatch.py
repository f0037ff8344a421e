"""The dispatcher of SchPA and the rules: Algorithm 1, lines 8 to 17. It jumps from event to event."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import Arrays, Ints, starts_of
from flexshop.core.calendars import locate
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, kernel, routine
from flexshop.core.schedule import Schedule, empty_schedule, only
from flexshop.core.timing import earliest_in, first_open_steps, mode_on
from flexshop.heuristics.rules.heap import heap_size, least_key, pop, push
from flexshop.shop.clock import NEVER


class Queues(NamedTuple):
    """Per machine, a tree of minima whose leaves are the steps that it can do, by priority.

    A waiting step's leaf holds the unbroken time that it needs. So one descent finds the best step that fits
    before the machine closes.
    """

    need: Ints
    step: Ints  # of each leaf
    base: Ints  # node i of machine m is at base[m] + i, and its root is node 1
    leaves: Ints  # how many, a power of two
    offset: Ints  # step s in mode r has the leaf leaf[offset[s] + r]
    leaf: Ints


class Dispatcher(NamedTuple):
    arrays: Arrays
    queues: Queues
    schedule: Schedule
    rank: Ints  # per order; 0 goes first
    next_step: Ints  # per order
    free_at: Ints  # per machine
    alarm: Ints  # per machine, the last opening for which it has an event
    offered: Ints  # per machine, the last moment at which it was offered work
    events: Ints  # a heap by time, of orders (0 and up) that become ready and machines (below 0) that do
    offers: Ints  # a heap by rank, of the idle machines' best steps


def run_dispatcher(instance: Instance, part: Ints, sequence: Ints) -> Schedule:
    """Run the shop with these parts and the orders' priorities in `sequence`. Work that cannot end is withdrawn."""
    machines, (first, ready) = len(instance.free_at), first_open_steps(instance, part)
    state = Dispatcher(
        instance.arrays,
        _make_queues(instance),
        empty_schedule(instance)._replace(part=part.copy()),
        np.argsort(sequence),
        first,
        instance.free_at.copy(),
        np.full(machines, -1, dtype=np.int64),
        np.full(machines, -NEVER, dtype=np.int64),
        np.zeros((len(part) + 3 * machines + 1, 2), dtype=np.int64),
        np.zeros((machines + 1, 2), dtype=np.int64),
    )
    _run(state, sequence, ready, np.zeros(machines, dtype=np.int64))
    finished = state.next_step == instance.orders.first_step[1:]
    return state.schedule if finished.all() else only(instance, state.schedule, finished)


def _make_queues(instance: Instance) -> Queues:
    leaves = 2 ** np.ceil(np.log2(np.maximum(instance.steps_per_machine, 1))).astype(np.int64)
    base, first = starts_of(2 * leaves), starts_of(instance.steps.stop_mode - instance.steps.first_mode)
    need, offset = np.full(base[-1], NEVER, dtype=np.int64), first[:-1] - instance.steps.first_mode
    return Queues(need, np.empty_like(need), base, leaves, offset, np.zeros(first[-1], dtype=np.int64))


@kernel
def _run(state: Dispatcher, sequence: Ints, ready: Ints, leaves_used: Ints) -> None:
    _hand_out_leaves(state, sequence, leaves_used)
    for machine in range(len(state.free_at)):
        push(state.events, state.free_at[machine], ~machine)
    for order in sequence:
        push(state.events, ready[order], order)
    while heap_size(state.events):
        now = least_key(state.events)
        while heap_size(state.events) and least_key(state.events) == now:
            item = pop(state.events)
            if item >= 0:
                _arrive(state, item, now)
            else:
                _offer(state, ~item, now)
        while heap_size(state.offers):
            rank = least_key(state.offers)
            machine = pop(state.offers)
            step = _best_step(state, machine, now)
            if step < 0:
                continue
            # An offer whose step another machine has taken goes back in line with its new rank.
            if state.rank[state.arrays.steps.order[step]] == rank:
                _begin(state, step, now)
            push(state.offers, state.rank[state.arrays.steps.order[step]], machine)


@inline
def _offer(state: Dispatcher, machine: int, now: int) -> None:
    """Have an idle machine look for work, once at each moment however many orders arrive."""
    if state.free_at[machine] <= now and state.offered[machine] != now:
        state.offered[machine] = now
        push(state.offers, -1, machine)


@inline
def _hand_out_leaves(state: Dispatcher, sequence: Ints, used: Ints) -> None:
    arrays, queues = state.arrays, state.queues
    for order in sequence:
        for step in range(state.next_step[order], arrays.orders.first_step[order + 1]):
            for mode in range(arrays.steps.first_mode[step], arrays.steps.stop_mode[step]):
                machine = arrays.modes.machine[mode]
                queues.leaf[queues.offset[step] + mode] = leaf = queues.leaves[machine] + used[machine]
                queues.step[queues.base[machine] + leaf] = step
                used[machine] += 1


@inline
def _set_need(queues: Queues, machine: int, node: int, need: int) -> None:
    base = queues.base[machine]
    while node and queues.need[base + node] != need:
        queues.need[base + node] = need
        need = min(need, queues.need[base + (node ^ 1)])
        node >>= 1


@routine
def _arrive(state: Dispatcher, order: int, now: int) -> None:
    """Queue an order's next step at each of its machines. Steps of no work are done on the spot."""
    steps, modes, queues, schedule = state.arrays.steps, state.arrays.modes, state.queues, state.schedule
    for step in range(state.next_step[order], state.arrays.orders.first_step[order + 1]):
        mode = steps.first_mode[step]
        while mode < steps.stop_mode[step] and modes.work[mode]:
            mode += 1
        if mode < steps.stop_mode[step]:
            schedule.machine[step], schedule.start[step], schedule.end[step] = modes.machine[mode], now, now
            state.next_step[order] += 1
            continue
        for mode in range(steps.first_mode[step], steps.stop_mode[step]):
            need = 1 if modes.pausable[mode] else modes.work[mode]
            _set_need(queues, modes.machine[mode], queues.leaf[queues.offset[step] + mode], need)
            _offer(state, modes.machine[mode], now)
        return


@routine
def _best_step(state: Dispatcher, machine: int, now: int) -> int:
    """The best waiting step that the machine can start now, or -1. If its calendar is in the way, it sets an alarm."""
    queues, calendars, base = state.queues, state.arrays.calendars, state.queues.base[machine]
    if state.free_at[machine] > now or queues.need[base + 1] == NEVER:
        return -1
    at = locate(calendars, machine, now)
    opening = calendars.openings[at]
    room = min(opening.closes - now, NEVER - 1) if opening.opens <= now else 0
    while queues.need[base + 1] <= room:
        node = 1
        while node < queues.leaves[machine]:
            node = 2 * node + (queues.need[base + 2 * node] > room)
        step = queues.step[base + node]
        if _end_if_begun(state, mode_on(state.arrays, step, machine), now) < NEVER:
            return step
        _set_need(queues, machine, node, NEVER)  # the machine goes out for good before this could end
    at += opening.opens <= now
    if at < calendars.stop[machine] and calendars.openings[at].opens < NEVER and state.alarm[machine] != at:
        state.alarm[machine] = at
        push(state.events, calendars.openings[at].opens, ~machine)
    return -1


@inline
def _end_if_begun(state: Dispatcher, mode: int, now: int) -> int:
    start, end = earliest_in(state.arrays, mode, now, state.free_at[state.arrays.modes.machine[mode]])
    return end if start == now else NEVER


@routine
def _begin(state: Dispatcher, step: int, now: int) -> None:
    """Start a step on the idle machine that would finish it soonest."""
    steps, queues, chosen, soonest = state.arrays.steps, state.queues, -1, NEVER
    for mode in range(steps.first_mode[step], steps.stop_mode[step]):
        machine, end = state.arrays.modes.machine[mode], _end_if_begun(state, mode, now)
        _set_need(queues, machine, queues.leaf[queues.offset[step] + mode], NEVER)
        if end < soonest:
            chosen, soonest = machine, end
    state.schedule.machine[step], state.schedule.start[step], state.schedule.end[step] = chosen, now, soonest
    state.free_at[chosen] = soonest
    state.next_step[steps.order[step]] += 1
    push(state.events, soonest, steps.order[step])
    push(state.events, soonest, ~chosen)
