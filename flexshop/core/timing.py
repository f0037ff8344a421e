"""When a step may start and when it ends: equations (7) to (9) and (11), releases and availability.

Every heuristic, the bound and the explanations ask `earliest`, or its mirror `latest`.
"""

import numpy as np

from flexshop.core.arrays import FRESH, Arrays, Ints, Records
from flexshop.core.calendars import locate, work_backward, work_forward
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, kernel, routine
from flexshop.shop.clock import NEVER

ALWAYS_OPEN = -1  # in place of an opening's number


@inline
def earliest(openings: Records, near: int, work: int, pausable: bool, ready: int, free: int) -> tuple[int, int, int]:
    """The earliest start and end of work whose part is `ready` and whose machine is `free` at these moments.

    `near` is any opening of the machine; the third result is the best one for the next look at a like time.
    """
    start = max(ready, free) if work else ready
    if near == ALWAYS_OPEN or work == 0:
        return start, start + work, near
    return work_forward(openings, near, start, work, pausable)


@inline
def latest(openings: Records, near: int, work: int, pausable: bool, due: int, needed: int) -> tuple[int, int]:
    """The latest start of work whose part is `due` and whose machine is `needed` at these moments, and an opening."""
    end = min(due, needed) if work else due
    if near == ALWAYS_OPEN or work == 0:
        return end - work, near
    return work_backward(openings, near, end, work, pausable)


@inline
def _opening_at(arrays: Arrays, machine: int, moment: int) -> int:
    return ALWAYS_OPEN if arrays.calendars.always_open[machine] else locate(arrays.calendars, machine, moment)


@inline
def earliest_in(arrays: Arrays, mode: int, ready: int, free: int) -> tuple[int, int]:
    """`earliest` for one of the instance's modes, and never before the machine's running task has ended."""
    machine, modes = arrays.modes.machine[mode], arrays.modes
    free = max(free, arrays.free_at[machine])
    near = _opening_at(arrays, machine, max(ready, free))
    start, end, _ = earliest(arrays.calendars.openings, near, modes.work[mode], modes.pausable[mode], ready, free)
    return start, end


@inline
def latest_in(arrays: Arrays, mode: int, due: int, needed: int) -> int:
    near, modes = _opening_at(arrays, arrays.modes.machine[mode], min(due, needed)), arrays.modes
    return latest(arrays.calendars.openings, near, modes.work[mode], modes.pausable[mode], due, needed)[0]


@inline
def mode_on(arrays: Arrays, step: int, machine: int) -> int:
    """The step's mode on that machine, or -1."""
    for mode in range(arrays.steps.first_mode[step], arrays.steps.stop_mode[step]):
        if arrays.modes.machine[mode] == machine:
            return mode
    return -1


@inline
def first_open_step(arrays: Arrays, order: int, part: int) -> tuple[int, int]:
    """An order's first step that this part has not begun, and when the part is ready for it."""
    first, release = arrays.orders.first_step[order], arrays.orders.release[order]
    if part < 0:
        return first, release
    return first + arrays.parts.begun[part], max(release, arrays.parts.ready[part])


def first_open_steps(instance: Instance, parts: Ints) -> tuple[Ints, Ints]:
    """`first_open_step` of every order."""
    steps, ready = np.empty((2, len(parts)), dtype=np.int64)
    _first_open_steps(instance.arrays, parts, steps, ready)
    return steps, ready


@kernel
def _first_open_steps(arrays: Arrays, parts: Ints, steps: Ints, ready: Ints) -> None:
    for order in range(len(parts)):
        steps[order], ready[order] = first_open_step(arrays, order, parts[order])


@routine
def soonest_alone(arrays: Arrays, step: int, ready: int) -> tuple[int, int]:
    """A step's earliest end, or NEVER, and its machine for that, if there is no other new work in the shop."""
    soonest, chosen = NEVER, -1
    for mode in range(arrays.steps.first_mode[step], arrays.steps.stop_mode[step] * (ready < NEVER)):
        end = earliest_in(arrays, mode, ready, ready)[1]
        if end < soonest:
            soonest, chosen = end, arrays.modes.machine[mode]
    return soonest, chosen


@routine
def completion_alone(arrays: Arrays, order: int, part: int, least_ready: Ints) -> int:
    """An order's completion with this part, alone in the shop. It lowers `least_ready` for each step on the way."""
    first, ready = first_open_step(arrays, order, part)
    for step in range(first, arrays.orders.first_step[order + 1]):
        least_ready[step] = min(least_ready[step], ready)
        ready = soonest_alone(arrays, step, ready)[0]
    return ready


def times_alone(instance: Instance, orders: Ints) -> tuple[Ints, Ints, Ints]:
    """Alone in the shop: when each step could be ready, and each of these orders' least completion and best part."""
    ready, (completion, part) = np.full(len(instance.steps.order), NEVER), np.empty((2, len(orders)), dtype=np.int64)
    _times_alone(instance.arrays, orders, ready, completion, part)
    return ready, completion, part


@kernel
def _times_alone(arrays: Arrays, orders: Ints, ready: Ints, completion: Ints, best: Ints) -> None:
    for row in range(len(orders)):
        order, fits, begun = orders[row], arrays.fits, -1
        best[row] = arrays.orders.locked_part[order]
        completion[row] = completion_alone(arrays, order, best[row], ready)
        for index in range(fits.first[order], fits.stop[order] * (best[row] == FRESH)):
            part = fits.part[fits.first_part[fits.listed[index]]]
            if arrays.parts.begun[part] != begun:  # of parts with one history, the first is ready soonest
                begun, end = arrays.parts.begun[part], completion_alone(arrays, order, part, ready)
                if end < completion[row] or (end == completion[row] == NEVER and best[row] == FRESH):
                    completion[row], best[row] = end, part
