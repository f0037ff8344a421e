"""Make room for a forced order: a tabu search that moves one task of a late order's critical path at a time."""

import numpy as np

from flexshop.core.jit import inline, routine
from flexshop.core.rng import uniform
from flexshop.heuristics.search.graph import Graph
from flexshop.heuristics.search.positions import end_on, overrun, start_on
from flexshop.heuristics.search.propagate import (
    attach,
    detach,
    first_ending_after,
    place_of,
    queue_backward,
    retime,
)
from flexshop.shop.clock import NEVER


@routine
def latest_task(graph: Graph) -> tuple[int, int]:
    """The last task of the order that this move has made latest, and by how much. The lateness is 0 if none is late."""
    worst, lateness, nodes = 0, 0, graph.nodes
    for index in range(graph.tally[0].saved):
        node = graph.saved[index].node
        follower = nodes[node + np.uint32(1)]
        late = (nodes[node].end - follower.latest) * (nodes[node].live & ~follower.live)
        if late > lateness:
            worst, lateness = int(node), late
    return worst, lateness


@inline
def critical_before(graph: Graph, node: int) -> int:
    """The task that keeps this one from starting earlier. It is not live where the path begins."""
    by_route, by_machine = graph.nodes[node - 1].end, graph.nodes[graph.nodes[node].before].end
    if by_route > by_machine or (by_route == by_machine and uniform(graph.rng) < 0.5):
        return node - 1
    return int(graph.nodes[node].before)


@inline
def _may_precede(graph: Graph, node: int, other: int) -> bool:
    """Whether `other` surely does not lead to the step before `node`, so that putting `node` first closes no cycle."""
    step, task = graph.nodes[node - 1], graph.nodes[other]
    return not step.live or (other != node - 1 and (task.end > step.start or task.latest + task.work > step.latest))


@inline
def _may_follow(graph: Graph, node: int, other: int) -> bool:
    step, task = graph.nodes[node + 1], graph.nodes[other]
    return not step.live or (other != node + 1 and (task.start < step.end or task.latest < step.latest + step.work))


@inline
def _best_elsewhere(graph: Graph, node: int, mode: int) -> tuple[int, int]:
    """The least lateness along a path through the task on another machine, and the place for that."""
    nodes, ready, due = graph.nodes, graph.nodes[node - 1].end, graph.nodes[node + 1].latest
    best, best_place, place = NEVER, 0, first_ending_after(graph, graph.modes[mode].machine, ready)
    while True:
        before, after = graph.rows[np.uint64(place - 1)], graph.rows[np.uint64(place)]
        if not _may_follow(graph, node, before):
            break
        late = overrun(graph, node, mode, ready, due, before, after)[0]
        if late < best:
            best, best_place = late, place
        if nodes[after].latest >= due:
            break
        place += 1
    return best, best_place


@inline
def _best_in_row(graph: Graph, node: int) -> tuple[int, int]:
    """The same on its own machine, as a shift of places. The tasks that it passes are timed as if it were gone."""
    nodes, mode = graph.nodes, graph.steps[node].mode
    ready, due, best, best_shift = nodes[node - 1].end, nodes[node + 1].latest, NEVER, 0
    other, free, shift = nodes[node].after, nodes[nodes[node].before].end, 0
    while nodes[other].live and (shift == 0 or nodes[other].latest < due) and _may_follow(graph, node, other):
        free, shift = end_on(graph, other, graph.steps[other].mode, nodes[other - 1].end, free, other), shift + 1
        late = end_on(graph, node, mode, ready, free, other) - min(due, nodes[nodes[other].after].latest)
        if late < best and nodes[other].latest < due:
            best, best_shift = late, shift
        other = nodes[other].after
    other, needed, shift = nodes[node].before, nodes[nodes[node].after].latest, 0
    while nodes[other].live and nodes[other].end > ready and _may_precede(graph, node, other):
        needed = start_on(graph, other, graph.steps[other].mode, nodes[other + 1].latest, needed, other)
        late = end_on(graph, node, mode, ready, nodes[nodes[other].before].end, other) - min(due, needed)
        shift -= 1
        if late < best:
            best, best_shift = late, shift
        other = nodes[other].before
    return best, best_shift


@routine
def _move_one(graph: Graph, node: int) -> bool:
    """Make the best move that is not tabu on the critical path that ends at this node."""
    tally, tuning, length = graph.tally[0], graph.parameters[0], 0
    best, best_mode, best_place, best_score = 0, -1, 0, np.inf
    tally.rounds += 1
    while graph.nodes[node].live and length < tuning.longest_path:
        step, length = graph.steps[node], length + 1
        held = graph.modes[step.mode]
        tabu = (step.tabu_until > tally.rounds) * 1e3 * tally.usual_work
        for mode in range(step.first_mode, step.stop_mode * (held.work > 0)):
            if graph.modes[mode].work == 0:
                continue
            late, place = _best_in_row(graph, node) if mode == step.mode else _best_elsewhere(graph, node, mode)
            score = late + tabu + tuning.tabu_price * tally.ticks_per_price * (graph.modes[mode].price - held.price)
            score += tuning.tabu_work * (
                graph.modes[mode].work - held.work
            ) + tuning.tabu_noise * tally.usual_work * uniform(graph.rng)
            if late < NEVER // 2 and score < best_score:
                best, best_mode, best_place, best_score = node, mode, place, score
            tally.effort += 5
        node = critical_before(graph, node)
    if best_mode < 0:
        return False
    if best_mode == graph.steps[best].mode:
        best_place += place_of(graph, best)
    graph.steps[best].tabu_until = tally.rounds + int(
        tuning.tenure + tuning.tenure_per_task * length * (0.5 + uniform(graph.rng))
    )
    detach(graph, best)
    attach(graph, best, best_mode, best_place)
    queue_backward(graph, best)
    retime(graph)
    return True


@routine
def tabu_search(graph: Graph) -> bool:
    """Move tasks until no order is late, or `patience` moves in a row bring the worst lateness no lower."""
    least, waited, tuning = NEVER, 0, graph.parameters[0]
    for _ in range(tuning.tabu_moves):
        node, lateness = latest_task(graph)
        if lateness == 0:
            return True
        least, waited = min(least, lateness), 0 if lateness < least else waited + 1
        if waited > tuning.patience or graph.tally[0].effort > graph.tally[0].give_up or not _move_one(graph, node):
            break
    return latest_task(graph)[1] == 0
