"""What annealing does to the graph: a move is timed exactly, as far as it reaches, and can be taken back."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from flexshop.core.arrays import NOTHING, Arrays, Floats, Ints, Records, record
from flexshop.core.jit import inline
from flexshop.core.objective import order_cost
from flexshop.heuristics.local_search.graph import (
    Graph,
    end_of,
    link,
    retimed,
    unlink,
)
from flexshop.shop.clock import NEVER

RELINKED = record(u4="node before after", i4="mode")  # a step, and where it was
RETIMED = record(i8="end", u4="node", b1="changed")
# `tie` decides between equal costs: in a replan the changes, and else the sum of weight times lateness.
STATE = record(
    i8="now cost best_cost target rise relinked retimed timed_from path_length order effort saved_at uphill",
    f8="tie best_tie tie_rise tie_price change_cost uphill_log exchange_share farther",
    b1="makespan has_old_plan weighs_lateness ties_only is_small",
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


def make_annealer(graph: Graph, parts: int, urgency: Floats) -> Annealer:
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
        urgency,
        *logs,
        np.zeros(1, STATE),
    )


@inline
def relink(graph: Graph, annealer: Annealer, node: int, mode: int, before: int) -> bool:
    """Move a step, or with the mode -1 only take it off its machine. False means a cycle."""
    entry, task = annealer.relinked[annealer.state[0].relinked], graph.nodes[node]
    entry.node, entry.before, entry.after, entry.mode = node, task.before, task.after, task.mode
    annealer.state[0].relinked += 1
    unlink(graph, node)
    return mode < 0 or link(graph, node, mode, before)


@inline
def set_end(graph: Graph, annealer: Annealer, node: int, end: int) -> None:
    entry, task = annealer.retimed[annealer.state[0].retimed], graph.nodes[node]
    entry.node, entry.end, entry.changed, task.end = node, task.end, task.changed, end
    annealer.state[0].retimed += 1


@inline
def take_back(graph: Graph, annealer: Annealer) -> None:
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
def is_changed(graph: Graph, node: int, start: int) -> bool:
    """Whether a step of the old plan cannot keep its machine and start."""
    step, mode = graph.steps[node], graph.nodes[node].mode
    return (
        step.old_machine >= 0
        and mode >= 0
        and (graph.modes[mode].machine != step.old_machine or start > step.old_start)
    )


@inline
def tie_of(arrays: Arrays, order: int, completion: int) -> float:
    """An unmade order must not win a tie by its lateness, so it counts as late beyond all others."""
    lateness = max(0, completion - arrays.orders.deadline[order]) if completion < NEVER else 2**40
    return float(arrays.orders.weight[order]) * lateness


@inline
def _reprice(graph: Graph, arrays: Arrays, state: Records, order: int, end: int) -> None:
    """Add to the move's rise in cost and tie what an order's new completion does. A rise of NEVER refuses the move."""
    entry, old = graph.orders[order], graph.orders[order].completion
    entry.completion = end
    state.rise += order_cost(arrays.orders, order, end) - order_cost(arrays.orders, order, old)
    if state.weighs_lateness:
        state.tie_rise += tie_of(arrays, order, end) - tie_of(arrays, order, old)
    if (end > entry.horizon and entry.part != NOTHING) or (state.ties_only and state.rise > 0 and old < end):
        state.rise = NEVER


@inline
def retime_changed(graph: Graph, arrays: Arrays, annealer: Annealer) -> None:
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
            changed = has_old_plan and is_changed(graph, node, start)
            if end != task.end or changed != task.changed:
                set_end(graph, annealer, node, end)
                if changed != task.changed:
                    state.tie_rise, task.changed = state.tie_rise + (1 if changed else -1), changed
                _mark(graph, annealer, task.after)
                _mark(graph, annealer, node + np.uint32(1))
            if task.is_last and end != graph.orders[task.order].completion:
                _reprice(graph, arrays, state, task.order, end)


@inline
def retime_all(graph: Graph, arrays: Arrays, annealer: Annealer) -> None:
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
        _reprice(graph, arrays, state, order, nodes[graph.orders[order].tail - one].end)
