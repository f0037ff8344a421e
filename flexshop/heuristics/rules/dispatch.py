"""The dispatcher of SchPA and the rules: Algorithm 1, lines 8 to 17. It jumps from event to event."""

from typing import NamedTuple

import numpy as np

from flexshop.core.calendars import Calendars, calendars_of, fit, locate
from flexshop.core.instance import Instance, Ints, Kinds, Modes, Steps, starts_of
from flexshop.core.jit import inline, kernel, routine
from flexshop.core.schedule import Schedule, empty_schedule, only
from flexshop.heuristics.rules.heap import heap_size, least_key, pop, push
from flexshop.heuristics.rules.matching import ready_times, steps_begun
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
    first_mode: Ints  # the n-th mode of step s has the leaf mode_leaf[first_mode[s] + n]
    mode_leaf: Ints


class Shop(NamedTuple):
    steps: Steps
    kinds: Kinds
    modes: Modes
    calendars: Calendars
    rank: Ints  # per order; 0 goes first
    next_step: Ints  # per order
    stop_step: Ints
    free_at: Ints  # per machine
    alarm: Ints  # per machine, the opening for which it last asked to be woken
    offered: Ints  # per machine, the last moment at which it was offered work
    events: Ints  # a heap by time, of orders (0 and up) that become ready and machines (below 0) that do
    offers: Ints  # a heap by rank, of the idle machines' best steps


def dispatch(instance: Instance, part: Ints, sequence: Ints) -> Schedule:
    """Run the shop with these parts and the orders' priorities in `sequence`. Work that cannot end is withdrawn."""
    first_step, machines = instance.orders.first_step, len(instance.free_at)
    queues = _make_queues(instance)
    shop = Shop(
        instance.steps,
        instance.kinds,
        instance.modes,
        calendars_of(instance),
        np.argsort(sequence),
        first_step[:-1] + steps_begun(instance, part),
        first_step[1:],
        instance.free_at.copy(),
        np.full(machines, -1, dtype=np.int64),
        np.full(machines, -NEVER, dtype=np.int64),
        np.zeros((len(part) + 3 * machines + 1, 2), dtype=np.int64),
        np.zeros((machines + 1, 2), dtype=np.int64),
    )
    schedule = empty_schedule(instance)._replace(part=part)
    _run(shop, queues, schedule, sequence, ready_times(instance, part))
    finished = shop.next_step == shop.stop_step
    return schedule if finished.all() else only(instance, schedule, finished)


def _make_queues(instance: Instance) -> Queues:
    counts = np.diff(instance.kinds.first_mode)
    leaves = 2 ** np.ceil(np.log2(np.maximum(instance.steps_per_machine(), 1))).astype(np.int64)
    base, first_mode = starts_of(2 * leaves), starts_of(counts[instance.steps.kind])
    need = np.full(base[-1], NEVER, dtype=np.int64)
    return Queues(need, np.empty_like(need), base, leaves, first_mode, np.zeros(first_mode[-1], dtype=np.int64))


@kernel
def _run(shop: Shop, queues: Queues, schedule: Schedule, sequence: Ints, ready: Ints) -> None:
    _hand_out_leaves(shop, queues, sequence, np.zeros(len(shop.free_at), np.int64))
    for order in sequence:
        push(shop.events, ready[order], order)
    while heap_size(shop.events):
        now = least_key(shop.events)
        while heap_size(shop.events) and least_key(shop.events) == now:
            item = pop(shop.events)
            if item >= 0:
                _arrive(shop, queues, schedule, item, now)
            else:
                _offer(shop, ~item, now)
        while heap_size(shop.offers):
            rank = least_key(shop.offers)
            machine = pop(shop.offers)
            step = _best_step(shop, queues, machine, now)
            if step < 0:
                continue
            # An offer whose step another machine has taken goes back in line with its new rank.
            if shop.rank[shop.steps.order[step]] == rank:
                _begin(shop, queues, schedule, step, now)
            push(shop.offers, shop.rank[shop.steps.order[step]], machine)


@inline
def _offer(shop: Shop, machine: int, now: int) -> None:
    """Have an idle machine look for work, once at each moment however many orders arrive."""
    if shop.free_at[machine] <= now and shop.offered[machine] != now:
        shop.offered[machine] = now
        push(shop.offers, -1, machine)


@routine
def _hand_out_leaves(shop: Shop, queues: Queues, sequence: Ints, used: Ints) -> None:
    for order in sequence:
        for step in range(shop.next_step[order], shop.stop_step[order]):
            first = shop.kinds.first_mode[shop.steps.kind[step]]
            for mode in range(queues.first_mode[step], queues.first_mode[step + 1]):
                machine = shop.modes.machine[first + mode - queues.first_mode[step]]
                queues.mode_leaf[mode] = queues.leaves[machine] + used[machine]
                queues.step[queues.base[machine] + queues.mode_leaf[mode]] = step
                used[machine] += 1
    for machine in range(len(used)):
        push(shop.events, shop.free_at[machine], ~machine)


@inline
def _set_need(queues: Queues, machine: int, node: int, need: int) -> None:
    base = queues.base[machine]
    while node and queues.need[base + node] != need:
        queues.need[base + node] = need
        need = min(need, queues.need[base + (node ^ 1)])
        node >>= 1


@routine
def _arrive(shop: Shop, queues: Queues, schedule: Schedule, order: int, now: int) -> None:
    """Queue an order's next step at each of its machines. Steps of no work are done on the spot."""
    while shop.next_step[order] < shop.stop_step[order]:
        step = shop.next_step[order]
        kind = shop.steps.kind[step]
        first, stop = shop.kinds.first_mode[kind], shop.kinds.first_mode[kind + 1]
        mode = first
        while mode < stop and shop.modes.work[mode]:
            mode += 1
        if mode < stop:
            schedule.machine[step], schedule.start[step], schedule.end[step] = shop.modes.machine[mode], now, now
            shop.next_step[order] += 1
            continue
        for mode in range(first, stop):
            machine, need = shop.modes.machine[mode], 1 if shop.kinds.pausable[kind] else shop.modes.work[mode]
            _set_need(queues, machine, queues.mode_leaf[queues.first_mode[step] + mode - first], need)
            _offer(shop, machine, now)
        return


@routine
def _best_step(shop: Shop, queues: Queues, machine: int, now: int) -> int:
    """The best waiting step that the machine can start now, or -1. If its calendar is in the way, it sets an alarm."""
    base = queues.base[machine]
    if shop.free_at[machine] > now or queues.need[base + 1] == NEVER:
        return -1
    at = locate(shop.calendars, machine, now)
    opening = shop.calendars.openings[at]
    room = min(opening.closes - now, NEVER - 1) if opening.opens <= now else 0
    while queues.need[base + 1] <= room:
        node = 1
        while node < queues.leaves[machine]:
            node = 2 * node + (queues.need[base + 2 * node] > room)
        step = queues.step[base + node]
        mode = shop.kinds.first_mode[shop.steps.kind[step]]
        while shop.modes.machine[mode] != machine:
            mode += 1
        if _end_if_begun(shop, step, mode, now) < NEVER:
            return step
        _set_need(queues, machine, node, NEVER)  # the machine goes out for good before this could end
    at += opening.opens <= now
    if at < shop.calendars.stop[machine] and shop.calendars.openings[at].opens < NEVER and shop.alarm[machine] != at:
        shop.alarm[machine] = at
        push(shop.events, shop.calendars.openings[at].opens, ~machine)
    return -1


@routine
def _end_if_begun(shop: Shop, step: int, mode: int, now: int) -> int:
    machine, pausable = shop.modes.machine[mode], shop.kinds.pausable[shop.steps.kind[step]]
    start, end = fit(shop.calendars, machine, now, shop.modes.work[mode], pausable)
    return end if start == now and shop.free_at[machine] <= now else NEVER


@routine
def _begin(shop: Shop, queues: Queues, schedule: Schedule, step: int, now: int) -> None:
    """Start a step on the idle machine that would finish it soonest."""
    kind, order = shop.steps.kind[step], shop.steps.order[step]
    first, chosen, soonest = shop.kinds.first_mode[kind], -1, NEVER
    for mode in range(first, shop.kinds.first_mode[kind + 1]):
        machine, end = shop.modes.machine[mode], _end_if_begun(shop, step, mode, now)
        _set_need(queues, machine, queues.mode_leaf[queues.first_mode[step] + mode - first], NEVER)
        if end < soonest:
            chosen, soonest = machine, end
    schedule.machine[step], schedule.start[step], schedule.end[step] = chosen, now, soonest
    shop.free_at[chosen] = soonest
    shop.next_step[order] += 1
    push(shop.events, soonest, order)
    push(shop.events, soonest, ~chosen)
