"""Make room for a forced order: a tabu search that moves one task of a late order's critical path at a time."""

import numpy as np

from flexshop.heuristics.chance import chance
from flexshop.heuristics.editing import (
    attach,
    detach,
    first_ending_after,
    place_of,
    queue_backward,
    time_backward,
    time_forward,
)
from flexshop.heuristics.inserting import end_on, latest_on
from flexshop.heuristics.network import Network
from flexshop.shop.clock import NEVER
from flexshop.shop.compiling import inline, routine

LONGEST_PATH = 64  # only this much of a critical path is looked at, so a move's work does not grow with the plant
PATIENCE, MOST_MOVES = 24, 170
TOLL, WORK, NOISE = 0.2, 0.17, 0.17  # weights beside a move's lateness
TENURE, TENURE_PER_TASK = 3.2, 0.25  # how many moves a moved task rests, by the length of the path


@routine
def latest_task(net: Network) -> tuple[int, int]:
    """The last task of the order that this move has made latest, and by how much. The lateness is 0 if none is late."""
    worst, lateness, nodes = 0, 0, net.nodes
    for index in range(net.tally[0].saved):
        node = net.saved[index].node
        follower = nodes[node + np.uint32(1)]
        late = (nodes[node].end - follower.latest) * (nodes[node].live & ~follower.live)
        if late > lateness:
            worst, lateness = int(node), late
    return worst, lateness


@inline
def critical_before(net: Network, node: int) -> int:
    """The task that keeps this one from starting earlier. It is not live where the path begins."""
    by_route, by_machine = net.nodes[node - 1].end, net.nodes[net.nodes[node].before].end
    if by_route > by_machine or (by_route == by_machine and chance(net.dice) < 0.5):
        return node - 1
    return int(net.nodes[node].before)


@inline
def _may_precede(net: Network, node: int, other: int) -> bool:
    """Whether `other` surely does not lead to the step before `node`, so that putting `node` first closes no cycle."""
    step, task = net.nodes[node - 1], net.nodes[other]
    return not step.live or (other != node - 1 and (task.end > step.start or task.latest + task.work > step.latest))


@inline
def _may_follow(net: Network, node: int, other: int) -> bool:
    step, task = net.nodes[node + 1], net.nodes[other]
    return not step.live or (other != node + 1 and (task.start < step.end or task.latest < step.latest + step.work))


@inline
def _best_elsewhere(net: Network, node: int, choice: int) -> tuple[int, int]:
    """The least lateness along a path through the task on another machine, and the place for that."""
    nodes, ready, due = net.nodes, net.nodes[node - 1].end, net.nodes[node + 1].latest
    best, best_place, place = NEVER, 0, first_ending_after(net, net.choices[choice].machine, ready)
    while True:
        before, after = net.rows[np.uint64(place - 1)], net.rows[np.uint64(place)]
        if not _may_follow(net, node, before):
            break
        late = end_on(net, node, choice, max(ready, nodes[before].end), before) - min(due, nodes[after].latest)
        if late < best:
            best, best_place = late, place
        if nodes[after].latest >= due:
            break
        place += 1
    return best, best_place


@inline
def _best_in_row(net: Network, node: int) -> tuple[int, int]:
    """The same on its own machine, as a shift of places. The tasks that it passes are timed as if it were gone."""
    nodes, choice = net.nodes, net.steps[node].choice
    ready, due, best, best_shift = nodes[node - 1].end, nodes[node + 1].latest, NEVER, 0
    other, free, shift = nodes[node].after, nodes[nodes[node].before].end, 0
    while nodes[other].live and (shift == 0 or nodes[other].latest < due) and _may_follow(net, node, other):
        free, shift = end_on(net, other, net.steps[other].choice, max(free, nodes[other - 1].end), other), shift + 1
        late = end_on(net, node, choice, max(ready, free), other) - min(due, nodes[nodes[other].after].latest)
        if late < best and nodes[other].latest < due:
            best, best_shift = late, shift
        other = nodes[other].after
    other, needed, shift = nodes[node].before, nodes[nodes[node].after].latest, 0
    while nodes[other].live and nodes[other].end > ready and _may_precede(net, node, other):
        needed, shift = (
            latest_on(net, other, net.steps[other].choice, min(needed, nodes[other + 1].latest), other),
            shift - 1,
        )
        late = end_on(net, node, choice, max(ready, nodes[nodes[other].before].end), other) - min(due, needed)
        if late < best:
            best, best_shift = late, shift
        other = nodes[other].before
    return best, best_shift


@routine
def _move_one(net: Network, node: int) -> bool:
    """Make the best move that is not tabu on the critical path that ends at this node."""
    tally, length = net.tally[0], 0
    best, best_choice, best_place, best_score = 0, -1, 0, np.inf
    tally.rounds += 1
    while net.nodes[node].live and length < LONGEST_PATH:
        step, length = net.steps[node], length + 1
        held = net.choices[step.choice]
        tabu = (step.tabu_until > tally.rounds) * 1e3 * tally.usual_work
        for choice in range(step.first_choice, step.stop_choice * (held.work > 0)):
            if net.choices[choice].work == 0:
                continue
            late, place = _best_in_row(net, node) if choice == step.choice else _best_elsewhere(net, node, choice)
            score = late + tabu + TOLL * tally.ticks_per_toll * (net.choices[choice].toll - held.toll)
            score += WORK * (net.choices[choice].work - held.work) + NOISE * tally.usual_work * chance(net.dice)
            if late < NEVER // 2 and score < best_score:
                best, best_choice, best_place, best_score = node, choice, place, score
            tally.work += 5
        node = critical_before(net, node)
    if best_choice < 0:
        return False
    if best_choice == net.steps[best].choice:
        best_place += place_of(net, best)
    net.steps[best].tabu_until = tally.rounds + int(TENURE + TENURE_PER_TASK * length * (0.5 + chance(net.dice)))
    detach(net, best)
    attach(net, best, best_choice, best_place)
    queue_backward(net, best)
    time_forward(net)
    time_backward(net)
    return True


@routine
def squeeze(net: Network) -> bool:
    """Move tasks until no order is late, or PATIENCE moves in a row bring the worst lateness no lower."""
    least, waited = NEVER, 0
    for _ in range(MOST_MOVES):
        node, lateness = latest_task(net)
        if lateness == 0:
            return True
        least, waited = min(least, lateness), 0 if lateness < least else waited + 1
        if waited > PATIENCE or net.tally[0].work > net.tally[0].give_up or not _move_one(net, node):
            break
    return latest_task(net)[1] == 0
