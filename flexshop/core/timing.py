"""When a step may start and when it ends: equations (7) to (9) and (11), releases and availability.

Every heuristic, the bound and the explanations ask `earliest`, or its mirror `latest`. `core.posts` has the
same for a task that needs posts too.
"""

import numpy as np

from flexshop.core.arrays import FRESH, Arrays, Ints, Records
from flexshop.core.calendars import locate, work_backward, work_forward
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, kernel, routine
from flexshop.core.posts import end_at_least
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
    if not modes.lasting[mode] and modes.work[mode]:
        # Only overtime is long enough. Past the shifts that are seen, the machine merely looks open.
        rule = arrays.rules.modes[mode]
        if rule.first_need == rule.stop_need and start >= arrays.rules.holders[machine].regular_from:
            return NEVER, NEVER + modes.work[mode]
    return start, end


@inline
def latest_in(arrays: Arrays, mode: int, due: int, needed: int) -> int:
    near, modes = _opening_at(arrays, arrays.modes.machine[mode], min(due, needed)), arrays.modes
    return latest(arrays.calendars.openings, near, modes.work[mode], modes.pausable[mode], due, needed)[0]


@inline
def changeover_time(arrays: Arrays, row: int, mode: int) -> int:
    """To a task of this mode, from the `row` of the machine's last task, or of the machine itself before its first."""
    return arrays.rules.changeovers[row + arrays.rules.modes[mode].column]


@inline
def changed_over(arrays: Arrays, row: int, mode: int, free: int) -> int:
    """When a machine that is `free` then can be set for a task of this mode."""
    near, time = _opening_at(arrays, arrays.modes.machine[mode], free), changeover_time(arrays, row, mode)
    return earliest(arrays.calendars.openings, near, time, True, free, free)[1]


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
    """A step's earliest end, or NEVER, and its machine for that, if there is no other new work in the shop.

    It is a lower bound in any plan. So it counts no changeover, which other work might shorten.
    """
    soonest, chosen = NEVER, -1
    for mode in range(arrays.steps.first_mode[step], arrays.steps.stop_mode[step] * (ready < NEVER)):
        rule, machine = arrays.rules.modes[mode], arrays.modes.machine[mode]
        start = max(ready, rule.pinned_start, arrays.free_at[machine] if arrays.modes.work[mode] else ready)
        is_plain = arrays.modes.lasting[mode] and rule.first_need == rule.stop_need
        end = earliest_in(arrays, mode, start, start)[1] if is_plain else end_at_least(arrays, mode, start)
        if end < soonest:
            soonest, chosen = end, arrays.modes.machine[mode]
    return soonest, chosen


@routine
def completion_alone(arrays: Arrays, order: int, part: int, least_ready: Ints) -> int:
    """An order's completion with this part, alone in the shop. It lowers `least_ready` for each step on the way."""
    first, ready = first_open_step(arrays, order, part)
    for step in range(first, arrays.orders.first_step[order + 1]):
        least_ready[step] = min(least_ready[step], ready)
        ready = min(NEVER, soonest_alone(arrays, step, ready)[0] + arrays.steps.wait[step])
    return ready


def times_alone(instance: Instance, orders: Ints) -> tuple[Ints, Ints, Ints]:
    """Alone in the shop: when each step could be ready, and each of these orders' least completion and best part."""
    ready, (completion, part) = np.full(len(instance.steps.order), NEVER), np.empty((2, len(orders)), dtype=np.int64)
    _times_alone(after_components(instance), orders, ready, completion, part)
    return ready, completion, part


def after_components(instance: Instance) -> Arrays:
    """The arrays, with each release put off until the order's components could be complete alone. That may be NEVER."""
    if not len(instance.rules.component):
        return instance.arrays
    arrays = instance.arrays._replace(orders=instance.orders._replace(release=instance.orders.release.copy()))
    ready, (completion, part) = (
        np.full(len(instance.steps.order), NEVER),
        np.empty((2, len(instance.orders.cost)), np.int64),
    )
    _put_off_releases(arrays, instance.components_first, ready, completion, part)
    return arrays


@kernel
def _put_off_releases(arrays: Arrays, orders: Ints, ready: Ints, completion: Ints, part: Ints) -> None:
    rules, release = arrays.rules, arrays.orders.release
    for order in orders:
        for index in range(rules.first_component[order], rules.first_component[order + 1]):
            release[order] = max(release[order], completion[rules.component[index]])
        completion[order], part[order] = _best_alone(arrays, order, ready)


@kernel
def _times_alone(arrays: Arrays, orders: Ints, ready: Ints, completion: Ints, best: Ints) -> None:
    for row in range(len(orders)):
        completion[row], best[row] = _best_alone(arrays, orders[row], ready)


@routine
def _best_alone(arrays: Arrays, order: int, ready: Ints) -> tuple[int, int]:
    fits, begun, best = arrays.fits, -1, arrays.orders.locked_part[order]
    completion = completion_alone(arrays, order, best, ready)
    for index in range(fits.first[order], fits.stop[order] * (best == FRESH)):
        part = fits.part[fits.first_part[fits.listed[index]]]
        if arrays.parts.begun[part] != begun:  # of parts with one history, the first is ready soonest
            begun, end = arrays.parts.begun[part], completion_alone(arrays, order, part, ready)
            if end < completion or (end == completion == NEVER and best == FRESH):
                completion, best = end, part
    return completion, best
