"""SchPA's priorities: Algorithm 2, in time that grows as the orders do.

Orders with the same steps ahead share one δ, so they stand in one *lane*, and a round looks only at each lane's head.
"""

from typing import NamedTuple

import numpy as np

from flexshop.heuristics.delays import Delays, assign, delay_of, enter, make_delays
from flexshop.heuristics.heap import heap_size, least_key, pop, push
from flexshop.shop.compiling import kernel, routine
from flexshop.shop.floor import Floor, Ints, ints

# With more lanes than this, δ is renewed only every lanes / EXACT_LANES rounds, or the time would grow as a square.
EXACT_LANES = 512


class Lanes(NamedTuple):
    order: Ints  # lane by lane
    head: Ints  # per lane, where its first unassigned order is, or was
    stop: Ints
    sign: int  # -1: the largest slack leads; 1: the smallest
    heap: Ints  # of lanes, by their heads' signed slack


def priority_sequence(floor: Floor, part: Ints) -> tuple[Ints, np.ndarray]:
    """The orders from the highest priority to the lowest, and each order's slack when its priority was given."""
    delays, allowed = make_delays(floor, part)
    numbers: dict[object, int] = {}
    begun = delays.first_step - floor.orders.first_step[:-1]
    keys = zip(floor.problem.orders, begun.tolist(), delays.head_start.tolist(), strict=True)
    alike = ints([numbers.setdefault((order.product, order.quantity, *rest), len(numbers)) for order, *rest in keys])
    cost = floor.orders.cost
    roomy = _make_lanes(np.lexsort((-allowed, alike)), [alike], -1)
    cheap = _make_lanes(np.lexsort((allowed, alike, cost)), [alike, cost], 1)
    slack = np.zeros_like(allowed)
    return _rank(delays, allowed, cost, roomy, cheap, slack), slack / delays.scale * delays.unit


def _make_lanes(order: Ints, keys: list[Ints], sign: int) -> Lanes:
    first = np.arange(len(order)) == 0
    for key in keys:
        first[1:] |= key[order[1:]] != key[order[:-1]]
    head = np.flatnonzero(first)
    return Lanes(order, head, np.append(head[1:], len(order)), sign, np.zeros((2 * len(head) + 2, 2), dtype=np.int64))


@kernel
def _rank(delays: Delays, allowed: Ints, cost: Ints, roomy: Lanes, cheap: Lanes, slack: Ints) -> Ints:
    sequence, assigned = np.empty(len(cost), np.int64), np.zeros(len(cost), np.int64)
    for order in range(len(cost)):
        enter(delays, order)
    period, level, level_stop, renewed = 1 + len(roomy.head) // EXACT_LANES, 0, 0, -1
    for turn in range(len(cost)):
        if turn % period == 0:
            _line_up(delays, allowed, assigned, roomy, 0, len(roomy.head))
        order = _leader(delays, allowed, assigned, roomy)
        if allowed[order] < delay_of(delays, order):
            order = _leader(delays, allowed, assigned, cheap) if renewed == turn // period else -1
            while order < 0:
                _line_up(delays, allowed, assigned, cheap, level, level_stop)
                order, renewed = _leader(delays, allowed, assigned, cheap), turn // period
                if order < 0:  # no order of this cost is left
                    level, level_stop = level_stop, _next_cost(cheap, cost, level_stop)
        slack[order] = allowed[order] - delay_of(delays, order)
        assign(delays, order)
        assigned[order] = 1
        sequence[len(cost) - 1 - turn] = order
    return sequence


@routine
def _next_cost(lanes: Lanes, cost: Ints, lane: int) -> int:
    """The first lane whose orders cost more than this lane's."""
    least = cost[lanes.order[lanes.stop[lane] - 1]]
    while lane < len(lanes.stop) and cost[lanes.order[lanes.stop[lane] - 1]] == least:
        lane += 1
    return lane


@routine
def _line_up(delays: Delays, allowed: Ints, assigned: Ints, lanes: Lanes, first: int, stop: int) -> None:
    lanes.heap[0, 0] = 0
    for lane in range(first, stop):
        _offer(delays, allowed, assigned, lanes, lane)


@routine
def _offer(delays: Delays, allowed: Ints, assigned: Ints, lanes: Lanes, lane: int) -> None:
    while lanes.head[lane] < lanes.stop[lane] and assigned[lanes.order[lanes.head[lane]]]:
        lanes.head[lane] += 1
    if lanes.head[lane] < lanes.stop[lane]:
        order = lanes.order[lanes.head[lane]]
        push(lanes.heap, lanes.sign * (allowed[order] - delay_of(delays, order)), lane)


@routine
def _leader(delays: Delays, allowed: Ints, assigned: Ints, lanes: Lanes) -> int:
    """The unassigned order with the leading slack (ties: input order), or -1."""
    while heap_size(lanes.heap) and assigned[lanes.order[lanes.head[lanes.heap[1, 1]]]]:
        _offer(delays, allowed, assigned, lanes, pop(lanes.heap))
    if not heap_size(lanes.heap):
        return -1
    key, leader = least_key(lanes.heap), lanes.order[lanes.head[lanes.heap[1, 1]]]
    for row in range(2, min(heap_size(lanes.heap), EXACT_LANES) + 1):
        order = lanes.order[lanes.head[lanes.heap[row, 1]]]
        if lanes.heap[row, 0] == key and order < leader and not assigned[order]:
            leader = order
    return leader
