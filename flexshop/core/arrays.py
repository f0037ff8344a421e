"""A problem in flat arrays, as kernels see it: items by number, moments as ticks and costs in cents.

Orders, parts and machines are numbered as in the problem. A *step* is one step of one order's route. A *kind* is
an operation at one quantity, and its *modes* are the machines that can do it, each with the work that it takes.
A pinned step is a kind of its own. Posts are numbered as in `posts_of`; machines and then posts are the *holders*.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Records = Any  # a structured array, whose fields are attributes inside a kernel

FRESH = -1  # in place of a part's number: a fresh part
NOTHING = -2  # no part: the order is left out
NO_DEADLINE = 2**52  # later than any completion, and before NEVER


class Orders(NamedTuple):
    release: Ints  # never before now
    deadline: Ints  # or NO_DEADLINE
    cost: Ints  # of being late at all; like the rate, it is 0 under the objective `makespan`
    rate: Ints  # per order, three numbers: each tick late costs whole + numerator / denominator cents
    unmade_cost: Ints  # what it costs on top of `cost` if it is not made
    weight: Ints  # its stated cost under any objective: ties go to the least sum of weight times lateness
    first_step: Ints  # order o has the steps first_step[o] up to first_step[o + 1]
    locked_part: Ints  # the only part that it may take, or FRESH where it may take a fresh one or any that fits
    own_part: Ints  # the most advanced fitting part that names it, or FRESH


class Steps(NamedTuple):
    order: Ints
    kind: Ints
    first_mode: Ints  # its kind's modes are first_mode[s] up to stop_mode[s], which may be none
    stop_mode: Ints
    wait: Ints


class Modes(NamedTuple):
    """Kind by kind, in the order of the machines. One whose shifts are never long enough is left out."""

    kind: Ints
    machine: Ints
    work: Ints
    pausable: Bools
    lasting: Bools  # can be counted on: it has a machine and posts that work together, and never go out for good


class Parts(NamedTuple):
    begun: Ints  # steps done or running
    ready: Ints  # once its running step and its wait are over, and never before now
    owner: Ints  # the order that it names and fits, or -1
    running_machine: Ints  # or -1
    running_end: Ints


class Fits(NamedTuple):
    """Which parts fit which order. Parts of one *class* have the same history, quantity and ready time."""

    first: Ints  # order o may take the classes listed[first[o]] up to listed[stop[o]]
    stop: Ints
    listed: Ints  # the most advanced first, and then the one that is ready soonest
    first_part: Ints  # class c holds part[first_part[c]] up to part[first_part[c + 1]]; a locked part is alone
    part: Ints
    class_of: Ints  # per part


class Calendars(NamedTuple):
    openings: Records
    first: Ints  # holder h has openings[first[h]] up to openings[stop[h]]
    stop: Ints
    always_open: Bools  # from now on


class Rules(NamedTuple):
    """Changeovers, posts, pins and `after`. The records' fields are in `core.rules`."""

    modes: Records
    holders: Records
    needs: Records
    listed: Ints  # the needs' posts, those least in demand first
    changeovers: Ints  # from one family to another it takes changeovers[row + column]
    first_component: Ints  # order o comes after component[first_component[o]] up to component[first_component[o + 1]]
    component: Ints


class Arrays(NamedTuple):
    """All of an instance that kernels can see."""

    orders: Orders
    steps: Steps
    modes: Modes
    parts: Parts
    fits: Fits
    calendars: Calendars
    free_at: Ints  # when each machine's running task or begun changeover ends, and never before now
    rules: Rules


def record(**fields: str) -> np.dtype:
    """The type of a structured array, from the names of its fields by NumPy's code for their type."""
    return np.dtype([(name, kind) for kind, names in fields.items() for name in names.split()], align=True)


def ints(values: Any) -> Ints:
    return np.array(values, dtype=np.int64)


def starts_of(lengths: Any) -> Ints:
    """Where each of several runs of these lengths begins, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    starts[1:] = lengths
    return starts.cumsum(out=starts)
