"""The steps that wait at each machine, by priority."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import Ints, starts_of
from flexshop.core.instance import Instance
from flexshop.core.jit import inline
from flexshop.shop.clock import NEVER


class Queues(NamedTuple):
    """A machine has a queue for each set of needs, so that all the steps which lack a post are passed over at once.

    A queue is a tree of minima whose leaves are its steps, by priority. A waiting step's leaf holds the unbroken time
    that it needs. So one descent finds the best step that fits before the machine closes.
    """

    first: Ints  # machine m has the queues first[m] up to first[m + 1]
    of_mode: Ints
    mode: Ints  # per queue, one of its modes
    need: Ints
    step: Ints  # of each leaf
    base: Ints  # node i of queue q is at base[q] + i, and its root is node 1
    leaves: Ints  # how many, a power of two
    offset: Ints  # step s in mode r has the leaf leaf[offset[s] + r]
    leaf: Ints


def make_queues(instance: Instance) -> Queues:
    modes, rules = instance.modes, instance.rules.modes
    has_needs = rules["stop_need"] > rules["first_need"]
    needs = has_needs * (4 * (rules["first_need"].astype(np.int64) + 1) + 2 * (rules["setup"] > 0) + modes.lasting)
    _, mode, of_mode = np.unique(modes.machine * (needs.max(initial=0) + 1) + needs, True, True)
    uses = np.bincount(instance.steps.kind, minlength=len(instance.operations))[modes.kind]
    leaves = 2 ** np.ceil(np.log2(np.bincount(of_mode, uses).clip(1))).astype(np.int64)
    base, first = starts_of(2 * leaves), starts_of(instance.steps.stop_mode - instance.steps.first_mode)
    need, offset = np.full(base[-1], NEVER, dtype=np.int64), first[:-1] - instance.steps.first_mode
    by_machine = starts_of(np.bincount(modes.machine[mode], minlength=len(instance.free_at)))
    leaf = np.zeros(first[-1], dtype=np.int64)
    return Queues(by_machine, of_mode, mode, need, np.empty_like(need), base, leaves, offset, leaf)


@inline
def hand_out_leaf(queues: Queues, step: int, mode: int, used: Ints) -> None:
    queue = queues.of_mode[mode]
    queues.leaf[queues.offset[step] + mode] = leaf = queues.leaves[queue] + used[queue]
    queues.step[queues.base[queue] + leaf] = step
    used[queue] += 1


@inline
def set_need(queues: Queues, step: int, mode: int, need: int) -> None:
    """NEVER takes the step out of this mode's queue."""
    base, node = queues.base[queues.of_mode[mode]], queues.leaf[queues.offset[step] + mode]
    while node and queues.need[base + node] != need:
        queues.need[base + node] = need
        need = min(need, queues.need[base + (node ^ 1)])
        node >>= 1


@inline
def least_need(queues: Queues, queue: int) -> int:
    return queues.need[queues.base[queue] + 1]


@inline
def first_fitting(queues: Queues, queue: int, room: int) -> int:
    """The queue's best step that needs no more than this unbroken time. There must be one."""
    base, node = queues.base[queue], 1
    while node < queues.leaves[queue]:
        node = 2 * node + (queues.need[base + 2 * node] > room)
    return queues.step[base + node]
