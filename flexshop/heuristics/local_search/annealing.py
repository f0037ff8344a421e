"""Simulated annealing for any cost that grows with completion. Each move shortens a late order's critical path.

A move is timed exactly, but only as far as it reaches, and is taken back from a log if it is refused.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from flexshop.core.arrays import FRESH, NOTHING, Arrays, Floats, Ints, Records, record
from flexshop.core.jit import inline, kernel, routine
from flexshop.core.objective import order_cost
from flexshop.core.parts import best_free_part, may_serve
from flexshop.core.rng import below, uniform
from flexshop.core.timing import earliest, first_open_step
from flexshop.heuristics.local_search.graph import (
    Graph,
    Solution,
    end_of,
    give_part,
    last_ended_by,
    last_order,
    link,
    retimed,
    save,
    unlink,
    waits_for_machine,
)
from flexshop.shop.clock import NEVER

RELINKED = record(u4="node before after", i4="mode")  # a step, and where it was
RETIMED = record(i8="end", u4="node", b1="changed")
# `tie` decides between equal costs: in a replan the changes, and else the sum of weight times lateness.
STATE = record(
    i8="now cost best_cost target rise relinked retimed timed_from path_length order effort saved_at uphill",
    f8="tie best_tie tie_rise tie_price change_cost uphill_log exchange_share farther",
    b1="makespan has_old_plan ties_only is_small",
)


class Annealer(NamedTuple):
    holder: Ints  # per part, the order that it serves, or -1
    due: np.ndarray  # a bit for each rank that must be timed again
    path: np.ndarray  # the tasks of one critical path that have somewhere to go
    old_ends: Ints  # by rank
    urgency: Floats  # per order, the chance that it is taken when it is drawn late
    relinked: Records
    retimed: Records
    state: Records


def make_annealer(graph: Graph, parts: int) -> Annealer:
    steps = len(graph.sequence)
    due, logs = (
        np.zeros(steps // 64 + 2, dtype=np.uint64),
        (np.zeros(2 * steps + 2, RELINKED), np.zeros(2 * steps, RETIMED)),
    )
    return Annealer(
        np.zeros(parts, dtype=np.int64),
        due,
        np.zeros_like(graph.sequence),
        np.zeros(steps, np.int64),
        np.ones(len(graph.orders)),
        *logs,
        np.zeros(1, STATE),
    )


@inline
def _relink(graph: Graph, annealer: Annealer, node: int, mode: int, before: int) -> bool:
    """Move a step, or with the mode -1 only take it off its machine. False means a cycle."""
    entry, task = annealer.relinked[annealer.state[0].relinked], graph.nodes[node]
    entry.node, entry.before, entry.after, entry.mode = node, task.before, task.after, task.mode
    annealer.state[0].relinked += 1
    unlink(graph, node)
    return mode < 0 or link(graph, node, mode, before)


@inline
def _set_end(graph: Graph, annealer: Annealer, node: int, end: int) -> None:
    entry, task = annealer.retimed[annealer.state[0].retimed], graph.nodes[node]
    entry.node, entry.end, entry.changed, task.end = node, task.end, task.changed, end
    annealer.state[0].retimed += 1


@inline
def _take_back(graph: Graph, annealer: Annealer) -> None:
    for rank in range(np.uint64(annealer.state[0].timed_from), np.uint64(len(graph.sequence))):
        graph.nodes[graph.sequence[rank]].end = annealer.old_ends[rank]
    for index in range(annealer.state[0].relinked - 1, -1, -1):
        moved = annealer.relinked[index]
        unlink(graph, moved.node)
        if moved.mode >= 0:
            link(graph, moved.node, moved.mode, moved.before)
    for index in range(annealer.state[0].retimed - 1, -1, -1):
        entry = annealer.retimed[np.uint64(index)]
        task = graph.nodes[entry.node]
        task.end, task.changed = entry.end, entry.changed
        if task.is_last:
            graph.orders[task.order].completion = entry.end
    for order in range(np.uint64(len(graph.orders) * annealer.state[0].is_small)):
        graph.orders[order].completion = graph.nodes[graph.orders[order].tail - np.uint64(1)].end


@inline
def _mark(graph: Graph, annealer: Annealer, node: int | np.uint32) -> int:
    """A sentinel's rank is past the last step's, and is never reached."""
    rank = np.uint64(graph.nodes[node].rank)
    annealer.due[rank >> np.uint64(6)] |= np.uint64(1) << (rank & np.uint64(63))
    return np.int64(rank)  # type: ignore[return-value]


@inline
def _is_changed(graph: Graph, node: int, start: int) -> bool:
    """Whether a step of the old plan cannot keep its machine and start."""
    step, mode = graph.steps[node], graph.nodes[node].mode
    return (
        step.old_machine >= 0
        and mode >= 0
        and (graph.modes[mode].machine != step.old_machine or start > step.old_start)
    )


@inline
def _tie_of(arrays: Arrays, order: int, completion: int) -> float:
    """An unmade order must not win a tie by its lateness, so it counts as late beyond all others."""
    lateness = max(0, completion - arrays.orders.deadline[order]) if completion < NEVER else 2**40
    return float(arrays.orders.weight[order]) * lateness


@inline
def _reprice(graph: Graph, arrays: Arrays, state: Records, order: int, end: int) -> None:
    """Add to the move's rise in cost and tie what an order's new completion does. A rise of NEVER refuses the move."""
    entry, old = graph.orders[order], graph.orders[order].completion
    entry.completion = end
    state.rise += order_cost(arrays.orders, order, end) - order_cost(arrays.orders, order, old)
    state.tie_rise += 0.0 if state.has_old_plan else _tie_of(arrays, order, end) - _tie_of(arrays, order, old)
    if (end > entry.horizon and entry.part != NOTHING) or (state.ties_only and state.rise > 0 and old < end):
        state.rise = NEVER


@inline
def _retime_changed(graph: Graph, arrays: Arrays, annealer: Annealer) -> None:
    """Time the nodes that the move reaches, by rank."""
    nodes, due, state, count = graph.nodes, annealer.due, annealer.state[0], len(graph.sequence)
    low, has_old_plan = count, state.has_old_plan
    for index in range(state.relinked):
        moved = annealer.relinked[index]
        for node in (moved.node, moved.after, nodes[moved.node].after, np.uint32(moved.node + 1)):
            low = min(low, _mark(graph, annealer, node))
    for word in range(np.uint64(low >> 6), np.uint64(len(due))):
        while due[word]:
            rank = (word << np.uint64(6)) + np.uint64(trailing_zeros(due[word]))
            due[word] &= due[word] - np.uint64(1)
            if np.int64(rank) == count or state.rise == NEVER:
                continue
            node = graph.sequence[rank]
            task, (start, end) = nodes[node], retimed(graph, node)
            changed = has_old_plan and _is_changed(graph, node, start)
            if end != task.end or changed != task.changed:
                _set_end(graph, annealer, node, end)
                if changed != task.changed:
                    state.tie_rise, task.changed = state.tie_rise + (1 if changed else -1), changed
                _mark(graph, annealer, task.after)
                _mark(graph, annealer, node + np.uint32(1))
            if task.is_last and end != graph.orders[task.order].completion:
                _reprice(graph, arrays, state, task.order, end)


@inline
def _retime_all(graph: Graph, arrays: Arrays, annealer: Annealer) -> None:
    """Time every node from the move on. In a small shop with no calendar that is quicker than finding which changed."""
    nodes, state, low, one = graph.nodes, annealer.state[0], len(graph.sequence), np.uint64(1)
    for index in range(state.relinked):
        low = min(low, nodes[annealer.relinked[index].node].rank, nodes[annealer.relinked[index].after].rank)
    for rank in range(np.uint64(low), np.uint64(len(graph.sequence))):
        node = np.uint64(graph.sequence[rank])
        task = nodes[node]
        annealer.old_ends[rank] = task.end
        task.end = end_of(graph, task, nodes[node - one].end, nodes[task.before].end, True)
    state.timed_from = low
    for order in range(np.uint64(len(graph.orders))):
        end = nodes[graph.orders[order].tail - one].end
        if end != graph.orders[order].completion:
            _reprice(graph, arrays, state, order, end)


@inline
def _span(graph: Graph, annealer: Annealer) -> int:
    """The makespan's part of the cost."""
    last = now = annealer.state[0].now
    for order in range(len(graph.orders) * annealer.state[0].makespan):
        last = max(last, graph.orders[order].completion if graph.orders[order].part != NOTHING else now)
    return 100 * (last - now)


@inline
def _draw_path(graph: Graph, arrays: Arrays, annealer: Annealer) -> None:
    """Draw an order that costs something, and list what could move on its critical path."""
    nodes, state, order = graph.nodes, annealer.state[0], 0
    for _ in range(graph.parameters[0].late_draws):
        order = below(graph.rng, len(graph.orders))
        is_late = graph.orders[order].completion > arrays.orders.deadline[order]
        if is_late and uniform(graph.rng) < annealer.urgency[order]:
            break
    if state.makespan and not state.ties_only and uniform(graph.rng) < 0.7:
        order = max(0, last_order(graph))
    node, length = graph.orders[order].tail - 1, 0
    for _ in range(graph.parameters[0].path_reach):
        if not nodes[node].is_step:
            break
        by_machine = waits_for_machine(graph, node)
        annealer.path[length] = node
        is_flexible = graph.steps[node].stop_mode - graph.steps[node].first_mode > 1
        length += nodes[node].work > 0 and (is_flexible or (by_machine and nodes[nodes[node].before].is_step))
        node = nodes[node].before if by_machine else node - 1
    state.order, state.path_length = order, length


@inline
def _move_task(graph: Graph, annealer: Annealer) -> bool:
    """Move a task of the path ahead, the one that it waits for back, or either to another machine."""
    nodes, rng, tuning = graph.nodes, graph.rng, graph.parameters[0]
    node = annealer.path[below(rng, annealer.state[0].path_length)]
    task, step, ready = nodes[node], graph.steps[node], nodes[node - 1].end
    waits = nodes[task.before].is_step and nodes[task.before].end >= ready
    if step.stop_mode - step.first_mode > 1 and (not waits or uniform(rng) < tuning.machine_share):
        mode = step.first_mode + below(rng, step.stop_mode - step.first_mode - 1)
        mode += mode >= task.mode
        slack = max(0, nodes[node + 1].end - nodes[node + 1].work - ready) if not task.is_last else task.end - ready
        before = last_ended_by(graph, graph.modes[mode].machine, ready + int(slack * uniform(rng)))
    elif uniform(rng) < 0.5:
        mode, before = task.mode, nodes[task.before].before
        while nodes[before].is_step and nodes[before].end > ready and uniform(rng) < annealer.state[0].farther:
            before = nodes[before].before
    else:
        node, before = task.before, node
        mode, due = nodes[node].mode, nodes[node + 1].end if not nodes[node].is_last else NEVER
        while (
            nodes[nodes[before].after].is_step and nodes[before].end < due and uniform(rng) < annealer.state[0].farther
        ):
            before = nodes[before].after
    # The task that it passes last may take its place.
    is_later, old_before = nodes[before].rank > nodes[node].rank, nodes[node].before
    other = before if is_later else nodes[before].after
    is_exchange = mode == nodes[node].mode and uniform(rng) < annealer.state[0].exchange_share
    is_exchange &= other != nodes[node].after and other != old_before
    is_acyclic = True
    for _ in range(1 + is_exchange):
        is_acyclic = is_acyclic and _relink(graph, annealer, node, mode, before)
        node, mode, before = other, nodes[other].mode, old_before
    return is_acyclic


@routine
def _reinsert(graph: Graph, annealer: Annealer, order: int, first: int, shift: int) -> bool:
    """Put each of an order's steps, from the node `first` on, where it ends soonest from its old start plus `shift`."""
    nodes, entry = graph.nodes, graph.orders[order]
    ready, is_acyclic = nodes[entry.head].end, True
    for node in range(entry.head + 1, entry.tail):
        task, chosen, soonest, place = nodes[node], -1, NEVER, 0
        wanted = max(ready, task.end - task.work + shift) if task.mode >= 0 else ready
        _relink(graph, annealer, node, -1, 0)
        for number in range(graph.steps[node].first_mode, graph.steps[node].stop_mode * (node >= first)):
            mode = graph.modes[number]
            before = last_ended_by(graph, mode.machine, wanted)
            after = nodes[nodes[before].after]
            # It lets the task that is under way then go on, unless that has only just begun.
            if after.is_step and (
                after.order == order or after.end - int(after.work * uniform(graph.rng)) < wanted + after.work // 2
            ):
                before = nodes[before].after
            end = earliest(graph.openings, nodes[before].opening, mode.work, mode.pausable, wanted, nodes[before].end)[
                1
            ]
            if end < soonest:
                chosen, soonest, place = number, end, before
        if node >= first:
            is_acyclic = chosen >= 0 and _relink(graph, annealer, node, chosen, place)
            if not is_acyclic:
                break
            ready = soonest
        _set_end(graph, annealer, node, ready)
    return is_acyclic


@inline
def _move_order(graph: Graph, annealer: Annealer) -> bool:
    """Move the path's order ahead as a whole, or one that it waits for back."""
    nodes, rng, order = graph.nodes, graph.rng, annealer.state[0].order
    node = annealer.path[below(rng, annealer.state[0].path_length)]
    ahead = uniform(rng) < 0.5 or not nodes[nodes[node].before].is_step
    span = (graph.orders[order].completion - nodes[graph.orders[order].head].end) * uniform(rng) ** 2
    order = order if ahead else nodes[nodes[node].before].order
    first = graph.orders[order].head + 1
    while first < graph.orders[order].tail and nodes[first].mode < 0:
        first += 1
    return _reinsert(graph, annealer, order, first, int(-span if ahead else span))


@inline
def _hand_over(graph: Graph, arrays: Arrays, annealer: Annealer, order: int, part: int) -> None:
    old = graph.orders[order].part
    if old >= 0 and annealer.holder[old] == order:
        annealer.holder[old] = -1
    if part >= 0:
        annealer.holder[part] = order
    give_part(graph, arrays, order, part)


@inline
def _change_part(graph: Graph, arrays: Arrays, annealer: Annealer, order: int) -> tuple[int, int]:
    """Give an order another part, or none if it may go unmade. Gives the order that held the part, and that part."""
    fits, old = arrays.fits, graph.orders[order].part
    index, part = (
        fits.first[order] + below(graph.rng, fits.stop[order] - fits.first[order] + 1),
        arrays.orders.locked_part[order],
    )
    if index < fits.stop[order]:
        first, stop = fits.first_part[fits.listed[index]], fits.first_part[fits.listed[index] + 1]
        part = fits.part[first + below(graph.rng, stop - first)]
    if graph.orders[order].optional and old != NOTHING and uniform(graph.rng) < 0.3:
        part = NOTHING
    loser = annealer.holder[part] if part >= 0 and part != old else -1
    _hand_over(graph, arrays, annealer, order, part)
    if loser >= 0:
        _hand_over(
            graph,
            arrays,
            annealer,
            loser,
            old if old >= 0 and may_serve(arrays, loser, old) else best_free_part(arrays, annealer.holder, loser),
        )
    return loser, part


@inline
def _refit(graph: Graph, arrays: Arrays, annealer: Annealer, order: int, shift: int) -> bool:
    part = graph.orders[order].part
    first = graph.orders[order].tail if part == NOTHING else first_open_step(arrays, order, part)[0] + 2 * order + 2
    return _reinsert(graph, annealer, order, first, shift)


@inline
def _part_changed(graph: Graph, order: int, part: int) -> int:
    return int(graph.orders[order].old_part != NOTHING and max(part, FRESH) != graph.orders[order].old_part)


@kernel
def take_stock(graph: Graph, arrays: Arrays, annealer: Annealer, best: Solution) -> None:
    """Price the schedule that the graph has been given, and take it as the best."""
    state, cost, tie = annealer.state[0], 0, 0.0
    for part in range(len(annealer.holder)):
        annealer.holder[part] = -1
    for order in range(len(graph.orders)):
        entry = graph.orders[order]
        _hand_over(graph, arrays, annealer, order, entry.part)
        entry.completion = graph.nodes[entry.tail - 1].end
        cost += order_cost(arrays.orders, order, entry.completion)
        tie += (
            _part_changed(graph, order, entry.part) if state.has_old_plan else _tie_of(arrays, order, entry.completion)
        )
        for node in range(entry.head + 1, entry.tail):
            graph.nodes[node].changed = _is_changed(graph, node, retimed(graph, node)[0])
            tie += graph.nodes[node].changed
    state.cost = state.best_cost = cost + _span(graph, annealer)
    state.tie, state.best_tie, state.path_length = tie, tie, 0
    save(graph, best)


@inline
def _keep_if_best(graph: Graph, annealer: Annealer, best: Solution) -> None:
    state = annealer.state[0]
    gain = state.best_cost - state.cost + state.change_cost * (state.best_tie - state.tie)
    if gain > 0 or (gain == 0 and state.tie < state.best_tie):
        state.best_cost, state.best_tie, state.saved_at = state.cost, state.tie, state.effort
        save(graph, best)


@kernel
def anneal(
    graph: Graph, arrays: Arrays, annealer: Annealer, best: Solution, first: float, last: float, moves: int
) -> None:
    """Try that many moves while the temperature falls from `first` to `last`, or reach the state's target."""
    state, tuning, rng, tries = annealer.state[0], graph.parameters[0], graph.rng, 0
    span, has_parts = _span(graph, annealer), len(annealer.holder) > 0
    for made in range(moves):
        temperature = first + (last - first) * made / moves
        if tries == 0:
            _draw_path(graph, arrays, annealer)
            tries = 1 + int(tuning.tries_per_task * state.path_length)
        order, old_part, loser, part, roll = state.order, graph.orders[state.order].part, -1, FRESH, uniform(rng)
        state.relinked, state.retimed, state.timed_from, tries, handed = 0, 0, len(graph.sequence), tries - 1, 0
        if (has_parts or graph.orders[order].optional) and (roll > 1 - tuning.handover_share or not state.path_length):
            loser, part = _change_part(graph, arrays, annealer, order)
            is_acyclic = _refit(graph, arrays, annealer, order, -NEVER * below(rng, 2))
            handed = _part_changed(graph, order, part) - _part_changed(graph, order, old_part)
            if loser >= 0:
                is_acyclic = is_acyclic and _refit(graph, arrays, annealer, loser, 0)
                handed += _part_changed(graph, loser, graph.orders[loser].part) - _part_changed(graph, loser, part)
        elif not state.path_length:
            continue
        else:
            is_acyclic = _move_order(graph, annealer) if roll < tuning.order_share else _move_task(graph, annealer)
        state.rise, state.tie_rise = 0 if is_acyclic else NEVER, handed
        if is_acyclic and state.is_small:
            _retime_all(graph, arrays, annealer)
        elif is_acyclic:
            _retime_changed(graph, arrays, annealer)
        cost = state.rise
        new_span = _span(graph, annealer) if cost < NEVER // 2 else span
        cost, tie, state.effort = (
            cost + new_span - span,
            state.tie_rise,
            state.effort + state.retimed + 10 + len(graph.sequence) - state.timed_from,
        )
        rise = cost + state.tie_price * tie
        if state.ties_only and cost:
            rise = cost * np.inf
        if temperature == 0 and 0 < rise < NEVER // 2:
            state.uphill, state.uphill_log = state.uphill + 1, state.uphill_log + np.log(rise)
        if cost >= NEVER // 2 or (rise > 0 and (rise > 20 * temperature or np.exp(-rise / temperature) < uniform(rng))):
            _take_back(graph, annealer)
            if graph.orders[order].part != old_part:
                _hand_over(graph, arrays, annealer, order, old_part)
                if loser >= 0:
                    _hand_over(graph, arrays, annealer, loser, part)
            continue
        state.cost, state.tie, span, tries = state.cost + cost, state.tie + tie, new_span, 0
        if state.effort - state.saved_at > len(graph.sequence) // 4:  # so that saving takes a bounded share of the time
            _keep_if_best(graph, annealer, best)
            if state.best_cost <= state.target:
                return
    _keep_if_best(graph, annealer, best)
