"""Between a schedule and an activity list. In such a `Solution`, `end` is each step's place in the list."""

import numpy as np

from flexshop.core.arrays import FRESH, Ints
from flexshop.core.instance import Instance
from flexshop.core.objective import modes_of
from flexshop.core.schedule import Schedule
from flexshop.heuristics.local_search.graph import Solution
from flexshop.shop.clock import NEVER


def list_of(instance: Instance, schedule: Schedule) -> Solution:
    modes, times = modes_of(instance, schedule), np.stack((schedule.start, schedule.end))
    return Solution(schedule.part.copy(), modes, _places(instance, schedule), times, schedule.posts.copy())


def schedule_of_list(instance: Instance, solution: Solution) -> Schedule:
    """Only for a solution that has been timed, as a run's best has."""
    machine, (start, end) = np.append(instance.modes.machine, -1)[solution.mode], solution.times * (solution.mode >= 0)
    return Schedule(solution.part.copy(), machine, start, end, solution.posts.copy())


def _places(instance: Instance, schedule: Schedule) -> Ints:
    """Each step's place in the list. One with no task comes as soon as its order's components allow."""
    first_step, (first, component) = instance.orders.first_step, instance.rules[-2:]
    idle = np.where(schedule.part >= FRESH, -NEVER, NEVER)[instance.steps.order]
    keys = np.where(schedule.machine >= 0, schedule.start, idle)
    for order in instance.components_first[np.count_nonzero(np.diff(first) == 0) :].tolist():
        own, lasts = (
            slice(*first_step[order : order + 2]),
            first_step[component[first[order] : first[order + 1]] + 1] - 1,
        )
        keys[own] = np.maximum(keys[own], keys[lasts].max())
    places = np.empty_like(keys)
    places[np.lexsort((np.argsort(instance.components_first)[instance.steps.order], keys))] = np.arange(len(keys))
    return places
