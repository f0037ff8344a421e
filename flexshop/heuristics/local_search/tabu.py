"""Tabu search for the makespan: move one task of a critical path, within its block (N7) or to another machine.

Latest starts are measured against the best makespan less one, so a move's estimate is the lateness of the longest
path through the tasks that it shifts, and one of 0 or less promises a new best. Only the chosen move is timed.
"""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import NOTHING, Records, record
from flexshop.core.jit import inline, kernel
from flexshop.core.rng import below, uniform
from flexshop.core.timing import ALWAYS_OPEN, earliest, latest
from flexshop.heuristics.local_search.graph import (
    Graph,
    Solution,
    end_of,
    is_always_open,
    join_components,
    last_ended_by,
    last_order,
    link,
    save,
    unlink,
    waits_for_machine,
)
from flexshop.shop.clock import NEVER

# The best move seen in one look, and any one move in case all are tabu.
MOVE = record(f8="score", i8="node mode before seen")
STATE = record(i8="iteration best target tenure", b1="always_open allowances_differ")


class Tabu(NamedTuple):
    until: np.ndarray  # by a hash of two nodes: the iteration until which the first may not be put before the second
    path: np.ndarray
    moves: Records
    state: Records


def make_tabu(graph: Graph) -> Tabu:
    state = np.zeros(1, STATE)
    state["always_open"] = is_always_open(graph)
    state["allowances_differ"] = len(np.unique(graph.orders["allowance"])) > 1
    return Tabu(np.zeros(1 << 14, dtype=np.int64), np.zeros_like(graph.sequence), np.zeros(2, MOVE), state)


@inline
def _slot(tabu: Tabu, first: int, second: int) -> int:
    mixed = (np.uint64(first) * np.uint64(0x9E3779B1) + np.uint64(second)) * np.uint64(0x9E3779B97F4A7C15)
    return mixed >> np.uint64(50)  # type: ignore[return-value]


@inline
def _is_tabu(tabu: Tabu, first: int, second: int) -> bool:
    return tabu.until[_slot(tabu, first, second)] > tabu.state[0].iteration


@inline
def _start(graph: Graph, task: Records, due: int, needed: int, always_open: bool) -> int:
    near = ALWAYS_OPEN if always_open else task.late_opening
    start, near = latest(graph.openings, near, task.work, task.pausable, due, needed)
    if not always_open:
        task.late_opening = near
    return start


@inline
def _time_forward(graph: Graph, low: int, always_open: bool) -> None:
    nodes, one = graph.nodes, np.uint64(1)
    for rank in range(np.uint64(low), np.uint64(len(graph.sequence))):
        node = np.uint64(graph.sequence[rank])
        if nodes[node].joins:
            join_components(graph, nodes[node].order)
        nodes[node].end = end_of(graph, nodes[node], nodes[node - one].end, nodes[nodes[node].before].end, always_open)


@inline
def _time_backward(graph: Graph, high: int, always_open: bool) -> None:
    nodes, one, rank = graph.nodes, np.uint64(1), np.uint64(high + 1)
    while rank:
        rank -= one
        node = np.uint64(graph.sequence[rank])
        task = nodes[node]
        if task.feeds:
            entry, nodes[node + one].latest = graph.orders[task.order], NEVER
            for index in range(entry.middle_link, entry.stop_link):
                nodes[node + one].latest = min(nodes[node + one].latest, nodes[graph.links[index]].latest)
        task.latest = _start(graph, task, nodes[node + one].latest, nodes[task.after].latest, always_open)


@inline
def _may_lead(graph: Graph, source: int, target: int) -> bool:
    """False where there is surely no path from the one node to the other."""
    one, other = graph.nodes[source], graph.nodes[target]
    if one.is_link:  # a component's tail, which leads to its assemblies
        entry, leads = graph.orders[graph.nodes[source - 1].order], False
        for index in range(entry.middle_link, entry.stop_link):
            leads |= _step_may_lead(graph, graph.links[index], target)
        return leads
    if other.is_link:  # an assembly's head
        entry, leads = graph.orders[graph.nodes[target + 1].order], False
        for index in range(entry.first_link, entry.middle_link):
            leads |= _step_may_lead(graph, source, graph.links[index])
        return leads
    return _step_may_lead(graph, source, target)


@inline
def _step_may_lead(graph: Graph, source: int, target: int) -> bool:
    one, other = graph.nodes[source], graph.nodes[target]
    in_time = (one.end <= other.end - other.work) & (one.latest + one.work <= other.latest)
    return (source == target) | ((one.rank < other.rank) & in_time & one.is_step & other.is_step)


@inline
def _offer(graph: Graph, tabu: Tabu, late: int, extra: float, is_tabu: bool, node: int, mode: int, before: int) -> None:
    best, score = tabu.moves[0], late + extra
    if is_tabu and late > 0:
        if best.seen == 0:
            any_move = tabu.moves[1]
            any_move.seen += 1
            if uniform(graph.rng) * any_move.seen < 1:
                any_move.node, any_move.mode, any_move.before = node, mode, before
    elif score <= best.score:
        best.seen = best.seen * (score == best.score) + 1
        if best.seen == 1 or uniform(graph.rng) * best.seen < 1:
            best.score, best.node, best.mode, best.before = score, node, mode, before


@inline
def _look_later(graph: Graph, tabu: Tabu, node: int, count: int, anywhere: bool, always_open: bool) -> None:
    """Offer to move a task behind the next `count` on its machine, or `anywhere` among them."""
    nodes, task = graph.nodes, graph.nodes[node]
    other, free, late, is_tabu = task.after, nodes[task.before].end, -NEVER, False
    for left in range(count, 0, -1):
        passed = nodes[other]
        free = end_of(graph, passed, nodes[other - 1].end, free, always_open)
        late = max(late, free - nodes[other + 1].latest)
        if late > tabu.moves[0].score or _may_lead(graph, node + 1, other):
            return
        is_tabu |= _is_tabu(tabu, other, node)
        if anywhere or left == 1:
            end = end_of(graph, task, nodes[node - 1].end, free, always_open)
            own = end - min(nodes[node + 1].latest, nodes[passed.after].latest)
            _offer(graph, tabu, max(late, own), 0.0, is_tabu, node, task.mode, other)
        other = passed.after


@inline
def _look_earlier(graph: Graph, tabu: Tabu, node: int, count: int, anywhere: bool, always_open: bool) -> None:
    """The mirror of `_look_later`, which has already offered to swap two neighbours."""
    nodes, task = graph.nodes, graph.nodes[node]
    other, needed, late, is_tabu = task.before, nodes[task.after].latest, -NEVER, False
    for left in range(count, 0, -1):
        passed = nodes[other]
        needed = _start(graph, passed, nodes[other + 1].latest, needed, always_open)
        late = max(late, nodes[other - 1].end - needed)
        if late > tabu.moves[0].score or _may_lead(graph, other, node - 1):
            return
        is_tabu |= _is_tabu(tabu, node, other)
        if (anywhere or left == 1) and left < count:
            start = _start(graph, task, nodes[node + 1].latest, needed, always_open)
            own = max(nodes[node - 1].end, nodes[passed.before].end) - start
            _offer(graph, tabu, max(late, own), 0.0, is_tabu, node, task.mode, passed.before)
        other = passed.before


@inline
def _look_in_block(graph: Graph, tabu: Tabu, first: int, last: int, length: int, always_open: bool) -> None:
    """N7: a task to an end of its block, or an end inside. `first` and `last` are places in the path, latest first."""
    reach = graph.parameters[0].longest_shift
    # At the path's own ends such a move cannot shorten it, unless the ready times or the allowances differ.
    at_front = (
        first < length - 1
        or last == 0
        or graph.nodes[tabu.path[first] - 1].end > graph.nodes[graph.nodes[tabu.path[first]].before].end
    )
    at_back = last > 0 or first == length - 1 or tabu.state[0].allowances_differ
    for place in range(first, last - 1, -1):
        ahead, behind = place - last, first - place
        if ahead and ((at_front and place == first) or (at_back and ahead <= reach)):
            _look_later(graph, tabu, tabu.path[place], min(ahead, reach), at_front and place == first, always_open)
        if behind > 1 and ((at_back and place == last) or (at_front and behind <= reach)):
            _look_earlier(graph, tabu, tabu.path[place], min(behind, reach), at_back and place == last, always_open)


@inline
def _look_elsewhere(graph: Graph, tabu: Tabu, node: int, always_open: bool) -> None:
    """Offer each other machine, at the positions where the task could have the shortest path through it."""
    nodes, task, step = graph.nodes, graph.nodes[node], graph.steps[node]
    ready, due = nodes[node - 1].end, nodes[node + 1].latest
    for number in range(step.first_mode, step.stop_mode):
        mode = graph.modes[number]
        extra = graph.parameters[0].work_weight * (mode.work - task.work)
        if number == task.mode or ready + mode.work - due + extra > tabu.moves[0].score:
            continue
        before, is_tabu = (
            last_ended_by(graph, mode.machine, ready),
            _is_tabu(tabu, node, graph.machines[mode.machine].first),
        )
        least, place = NEVER, before
        while not _may_lead(graph, node + 1, before):
            near, needed = ALWAYS_OPEN if always_open else nodes[before].opening, nodes[nodes[before].after].latest
            end = earliest(graph.openings, near, mode.work, mode.pausable, ready, nodes[before].end)[1]
            if end - min(due, needed) < least:
                least, place = end - min(due, needed), before
            if needed >= due or end - due + extra > tabu.moves[0].score:
                break
            before = nodes[before].after
        if least < NEVER // 2:
            _offer(graph, tabu, least, extra, is_tabu, node, number, place)


@inline
def _look(graph: Graph, tabu: Tabu, order: int, always_open: bool) -> int:
    """Estimate the moves along one critical path to this order, and give the path's length."""
    nodes, node, length = graph.nodes, graph.orders[order].tail - 1, 0
    while nodes[node].is_step:
        tabu.path[length] = node
        length += nodes[node].work > 0
        node = nodes[node].before if waits_for_machine(graph, node) else node - 1
        if nodes[node].is_link:
            node = join_components(graph, nodes[node + 1].order)
    tabu.moves[0].score, tabu.moves[0].seen, tabu.moves[1].seen, last = NEVER // 2, 0, 0, 0
    for place in range(length):
        if place == length - 1 or nodes[tabu.path[place]].before != tabu.path[place + 1]:
            if place > last:
                _look_in_block(graph, tabu, place, last, length, always_open)
            last = place + 1
    for place in range(length):
        if graph.steps[tabu.path[place]].stop_mode - graph.steps[tabu.path[place]].first_mode > 1:
            _look_elsewhere(graph, tabu, tabu.path[place], always_open)
    return length


@inline
def _forbid_return(graph: Graph, tabu: Tabu, node: int, mode: int, before: int) -> None:
    nodes, task, state, tuning = graph.nodes, graph.nodes[node], tabu.state[0], graph.parameters[0]
    if mode != task.mode:
        until = state.iteration + tuning.machine_tenure + below(graph.rng, tuning.machine_tenure)
        tabu.until[_slot(tabu, node, graph.machines[graph.modes[task.mode].machine].first)] = until
        return
    until = state.iteration + state.tenure + below(graph.rng, state.tenure)
    if nodes[before].rank > task.rank:
        while before != node:
            tabu.until[_slot(tabu, node, before)], before = until, nodes[before].before
    else:
        while nodes[before].after != node:
            before = nodes[before].after
            tabu.until[_slot(tabu, before, node)] = until


@inline
def _iterate(graph: Graph, tabu: Tabu, best: Solution, moves: int, always_open: bool) -> None:
    nodes, state, low, high = graph.nodes, tabu.state[0], 0, len(graph.sequence) - 1
    for made in range(moves + 1):
        _time_forward(graph, low, always_open)
        order = last_order(graph)
        makespan = nodes[graph.orders[order].tail - 1].end - graph.orders[order].allowance
        if makespan < state.best:
            state.best, high = makespan, len(graph.sequence) - 1
            save(graph, best)
            for entry in graph.orders:
                nodes[entry.tail].latest = (
                    NEVER if entry.part == NOTHING else min(makespan + entry.allowance, NEVER) - 1
                )
        if made == moves or makespan <= state.target:
            return
        _time_backward(graph, high, always_open)
        state.iteration += 1
        _look(graph, tabu, order, always_open)
        move = tabu.moves[0 if tabu.moves[0].seen else 1]
        if not move.seen:
            low, high = len(graph.sequence), -1
            continue
        task = nodes[move.node]
        old_before, old_after = task.before, task.after
        _forbid_return(graph, tabu, move.node, move.mode, move.before)
        unlink(graph, move.node)
        link(graph, move.node, move.mode, move.before)
        low = min(task.rank, nodes[old_after].rank)
        high = max(task.rank, nodes[old_before].rank)


@kernel
def tabu_search(graph: Graph, tabu: Tabu, best: Solution, moves: int) -> None:
    """Make that many moves, or reach the state's target. `best` gets each schedule that beats the state's best."""
    if tabu.state[0].always_open:
        _iterate(graph, tabu, best, moves, True)
    else:
        _iterate(graph, tabu, best, moves, False)
