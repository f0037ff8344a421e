"""Which part serves which order: Algorithm 1, lines 1 to 6."""

import numpy as np

from flexshop.core.instance import FRESH, Instance, Ints, Orders, Parts, Shelves
from flexshop.core.jit import inline, kernel


def match_by_deadline(instance: Instance) -> Ints:
    """Each order's part. By deadline, with the overdue last, each takes the most advanced free part that fits."""
    deadline = instance.orders.deadline
    return _match(instance.orders, instance.parts, instance.shelves, np.lexsort((deadline, deadline < instance.now)))


def match_with_own(instance: Instance) -> Ints:
    """Each order's own part, or a fresh one."""
    return np.where(instance.orders.own_part >= 0, instance.orders.own_part, FRESH)


def steps_begun(instance: Instance, part: Ints) -> Ints:
    """For each order, how many steps its part has begun."""
    return np.append(instance.parts.begun, (0, 0))[part]


def ready_times(instance: Instance, part: Ints) -> Ints:
    """For each order, when new work on its part may start."""
    return np.maximum(instance.orders.release, np.append(instance.parts.ready, (0, 0))[part])


@inline
def first_open_step(orders: Orders, parts: Parts, order: int, part: int) -> tuple[int, int]:
    """An order's first new step with this part, and when it may start."""
    if part < 0:
        return orders.first_step[order], orders.release[order]
    return orders.first_step[order] + parts.begun[part], max(orders.release[order], parts.ready[part])


@kernel
def _match(orders: Orders, parts: Parts, shelves: Shelves, sequence: Ints) -> Ints:
    chosen = np.empty(len(sequence), np.int64)
    taken = np.zeros(len(parts.ready), np.int64)
    for order in sequence:
        part = best_free_part(orders, parts, shelves, taken, order)
        chosen[order] = part
        if part >= 0:
            taken[part] = 1
    return chosen


@inline
def best_free_part(orders: Orders, parts: Parts, shelves: Shelves, taken: Ints, order: int) -> int:
    """The fitting part with the most steps begun. Ties: ready soonest, the order's own, input order."""
    if orders.locked_part[order] >= 0:
        return orders.locked_part[order]
    for place in range(orders.first_step[order + 1] + order, orders.first_step[order] + order - 1, -1):
        shelf, best = shelves.at[place], FRESH
        if shelf < 0:
            continue
        for index in range(shelves.first_part[shelf], shelves.first_part[shelf + 1]):
            part = shelves.part[index]
            if best >= 0 and parts.ready[part] > parts.ready[best]:
                break
            if not taken[part] and (best < 0 or (parts.owner[part] == order and parts.owner[best] != order)):
                best = part
        if best >= 0:
            return best
    return FRESH
