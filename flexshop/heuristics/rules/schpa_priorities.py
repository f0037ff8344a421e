"""SchPA's priorities: Algorithm 2, in time that grows as the orders do.

Orders with the same steps ahead share one δ, so they stand in one *group*, and a round looks only at each group's head.
"""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import NO_DEADLINE, Ints, ints
from flexshop.core.instance import Instance
from flexshop.core.jit import kernel, routine
from flexshop.core.objective import usual_costs
from flexshop.heuristics.assemblies import component_deadlines, components_ahead, with_assemblies
from flexshop.heuristics.rules.heap import heap_size, least_key, pop, push
from flexshop.heuristics.rules.schpa_delay import Delays, assign, delay_of, enter, make_delays

# With more groups than this, δ is renewed only every groups / EXACT_GROUPS rounds, or the time would grow as a square.
EXACT_GROUPS = 512


class Groups(NamedTuple):
    order: Ints  # group by group
    head: Ints  # per group, where its first unassigned order is, or was
    stop: Ints
    sign: int  # -1: the largest slack leads; 1: the smallest
    heap: Ints  # of groups, by their heads' signed slack


def priority_sequence(instance: Instance, part: Ints) -> tuple[Ints, np.ndarray]:
    """The orders from the highest priority to the lowest, and each order's slack when its priority was given."""
    deadline = component_deadlines(instance, part)
    delays, allowed = make_delays(instance, part, deadline)
    numbers: dict[object, int] = {}
    begun = delays.first_step - instance.orders.first_step[:-1]
    keys = zip(instance.problem.orders, begun.tolist(), delays.head_start.tolist(), strict=True)
    alike = ints([numbers.setdefault((order.product, order.quantity, *rest), len(numbers)) for order, *rest in keys])
    pinned = instance.steps.order[instance.pinned[0]]
    alike[pinned] = len(numbers) + pinned  # their steps have other machines
    cost = with_assemblies(instance, instance.orders.weight if instance.makespan else usual_costs(instance, 1.0))
    roomy = _make_groups(np.lexsort((-allowed, alike)), [alike], -1)
    cheap = _make_groups(np.lexsort((allowed, alike, cost)), [alike, cost], 1)
    slack = np.zeros_like(allowed)
    sequence = components_ahead(instance, _rank(delays, allowed, cost, roomy, cheap, slack))
    return sequence, np.where(deadline < NO_DEADLINE, slack / delays.scale * delays.unit, np.inf)


def _make_groups(order: Ints, keys: list[Ints], sign: int) -> Groups:
    first = np.arange(len(order)) == 0
    for key in keys:
        first[1:] |= key[order[1:]] != key[order[:-1]]
    head = np.flatnonzero(first)
    return Groups(order, head, np.append(head[1:], len(order)), sign, np.zeros((2 * len(head) + 2, 2), dtype=np.int64))


@kernel
def _rank(delays: Delays, allowed: Ints, cost: Ints, roomy: Groups, cheap: Groups, slack: Ints) -> Ints:
    sequence, assigned = np.empty(len(cost), np.int64), np.zeros(len(cost), np.int64)
    for order in range(len(cost)):
        enter(delays, order)
    period, level, level_stop, renewed = 1 + len(roomy.head) // EXACT_GROUPS, 0, 0, -1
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
def _next_cost(groups: Groups, cost: Ints, group: int) -> int:
    """The first group whose orders cost more than this group's."""
    least = cost[groups.order[groups.stop[group] - 1]]
    while group < len(groups.stop) and cost[groups.order[groups.stop[group] - 1]] == least:
        group += 1
    return group


@routine
def _line_up(delays: Delays, allowed: Ints, assigned: Ints, groups: Groups, first: int, stop: int) -> None:
    groups.heap[0, 0] = 0
    for group in range(first, stop):
        _offer(delays, allowed, assigned, groups, group)


@routine
def _offer(delays: Delays, allowed: Ints, assigned: Ints, groups: Groups, group: int) -> None:
    while groups.head[group] < groups.stop[group] and assigned[groups.order[groups.head[group]]]:
        groups.head[group] += 1
    if groups.head[group] < groups.stop[group]:
        order = groups.order[groups.head[group]]
        push(groups.heap, groups.sign * (allowed[order] - delay_of(delays, order)), group)


@routine
def _leader(delays: Delays, allowed: Ints, assigned: Ints, groups: Groups) -> int:
    """The unassigned order with the leading slack (ties: input order), or -1."""
    while heap_size(groups.heap) and assigned[groups.order[groups.head[groups.heap[1, 1]]]]:
        _offer(delays, allowed, assigned, groups, pop(groups.heap))
    if not heap_size(groups.heap):
        return -1
    key, leader = least_key(groups.heap), groups.order[groups.head[groups.heap[1, 1]]]
    for row in range(2, min(heap_size(groups.heap), EXACT_GROUPS) + 1):
        order = groups.order[groups.head[groups.heap[row, 1]]]
        if groups.heap[row, 0] == key and order < leader and not assigned[order]:
            leader = order
    return leader
