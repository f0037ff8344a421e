"""Keep Python's longest pause out of a timed call."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEVER_DUE = 2**31 - 1


@contextmanager
def full_collections_put_off() -> Iterator[None]:
    """With the solvers imported, a full garbage collection takes over 0.1 s: all of a short time limit.

    Young objects are still collected. Only the call that changed the threshold sets it back, so overlapping calls in a
    busy service cannot put the collection off for good.
    """
    young, middle, full = gc.get_threshold()
    if full != _NEVER_DUE:
        gc.set_threshold(young, middle, _NEVER_DUE)
    try:
        yield
    finally:
        if full != _NEVER_DUE:
            gc.set_threshold(young, middle, full)
