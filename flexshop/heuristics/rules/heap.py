"""A least-first heap of (key, item) pairs in one array, for kernels. Row 0 holds its size."""

from flexshop.core.arrays import Ints
from flexshop.core.jit import inline, routine


@inline
def heap_size(heap: Ints) -> int:
    return heap[0, 0]


@inline
def least_key(heap: Ints) -> int:
    return heap[1, 0]


@routine
def push(heap: Ints, key: int, item: int) -> None:
    heap[0, 0] += 1
    at = heap[0, 0]
    while at > 1 and heap[at >> 1, 0] > key:
        heap[at, 0], heap[at, 1] = heap[at >> 1, 0], heap[at >> 1, 1]
        at >>= 1
    heap[at, 0], heap[at, 1] = key, item


@routine
def pop(heap: Ints) -> int:
    """Remove the pair with the least key, and give its item."""
    size, least, at = heap[0, 0], heap[1, 1], 1
    key, item = heap[size, 0], heap[size, 1]
    heap[0, 0] = size - 1
    while 2 * at < size:
        child = 2 * at + (2 * at + 1 < size and heap[2 * at + 1, 0] < heap[2 * at, 0])
        if heap[child, 0] >= key:
            break
        heap[at, 0], heap[at, 1] = heap[child, 0], heap[child, 1]
        at = child
    heap[at, 0], heap[at, 1] = key, item
    return least
