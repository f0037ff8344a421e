"""Pins in a schedule. A method never starts a pinned step early or elsewhere, but may fail to start it in time."""

import numpy as np

from flexshop.core.arrays import NOTHING
from flexshop.core.instance import Instance
from flexshop.core.objective import cost_of
from flexshop.core.rules import UNPINNED
from flexshop.core.schedule import Schedule
from flexshop.shop.problem import Pin


def broken_pins(instance: Instance, schedule: Schedule) -> list[Pin]:
    """The pins whose step starts late, or whose order is left out."""
    if not instance.problem.pins:
        return []
    steps, starts = instance.pinned
    is_late = (starts != UNPINNED) & (schedule.start[steps] != starts)
    broken = np.flatnonzero(is_late | (schedule.part[instance.steps.order[steps]] == NOTHING))
    return [instance.problem.pins[number] for number in broken]


def standing_of(instance: Instance, schedule: Schedule) -> tuple[int, int]:
    """What every method makes least: the broken pins, and then the cost."""
    return len(broken_pins(instance, schedule)), cost_of(instance, schedule)


def rivals_of(instance: Instance, schedule: Schedule, broken: list[Pin]) -> list[Pin]:
    """The pins that may stand in the way of these: on an earlier step, or on the same machine or post meanwhile."""
    (steps, starts), pins = instance.pinned, instance.problem.pins
    orders, rivals = instance.steps.order[steps], np.zeros(len(pins), dtype=bool)
    for number in map(pins.index, broken[:5]):
        step, first = steps[number], instance.rules.first_component[orders[number] : orders[number] + 2]
        held = schedule.posts[step][schedule.posts[step] >= 0]
        shares = (schedule.machine[steps] == schedule.machine[step]) | np.isin(schedule.posts[steps], held).any(axis=1)
        rivals |= shares & (schedule.end[steps] >= starts[number]) & (schedule.start[steps] < schedule.start[step])
        rivals |= ((orders == orders[number]) & (steps < step)) | np.isin(
            orders, instance.rules.component[slice(*first)]
        )
    return [pins[number] for number in np.flatnonzero(rivals)]
