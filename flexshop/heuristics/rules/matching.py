"""Which part serves which order: Algorithm 1, lines 1 to 6."""

import numpy as np

from flexshop.core.arrays import Arrays, Ints
from flexshop.core.instance import Instance
from flexshop.core.jit import kernel
from flexshop.core.parts import best_free_part


def match_by_deadline(instance: Instance) -> Ints:
    """Each order's part. By deadline, with the overdue last, each takes the most advanced free part that fits."""
    deadline, holder = instance.orders.deadline, np.full(len(instance.parts.ready), -1, dtype=np.int64)
    _match(instance.arrays, np.lexsort((deadline, deadline < instance.now)), holder, chosen := np.empty_like(deadline))
    return chosen


@kernel
def _match(arrays: Arrays, sequence: Ints, holder: Ints, chosen: Ints) -> None:
    for order in sequence:
        chosen[order] = best_free_part(arrays, holder, order)
        if chosen[order] >= 0:
            holder[chosen[order]] = order
