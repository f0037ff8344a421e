"""Pools: machines that differ in nothing but when their running task ends."""

import numpy as np

from flexshop.shop.floor import Floor


def pools_of(floor: Floor) -> list[list[int]]:
    """Every machine, grouped with those that have the same calendar and the same work for every kind of step."""
    kinds = np.repeat(np.arange(len(floor.kinds.pausable)), np.diff(floor.kinds.first_option))
    by_machine = np.argsort(floor.options.machine, kind="stable")
    abilities = np.column_stack((kinds, floor.options.work))[by_machine]
    edges = np.searchsorted(floor.options.machine[by_machine], np.arange(len(floor.calendars) + 1)).tolist()
    pools: dict[object, list[int]] = {}
    for machine, calendar in enumerate(floor.calendars):
        ahead = tuple((max(start, floor.now), end) for start, end in calendar.windows if end > floor.now)
        key = (ahead, calendar.weekly, abilities[edges[machine] : edges[machine + 1]].tobytes())
        pools.setdefault(key, []).append(machine)
    return list(pools.values())
