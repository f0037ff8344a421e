"""Pools: machines that differ in nothing but when their running task ends, their changeovers and their set-ups."""

import numpy as np

from flexshop.core.instance import Instance


def pools_of(instance: Instance) -> list[list[int]]:
    """Every machine, grouped with those that have the same calendar and the same work for every kind of step."""
    by_machine = np.argsort(instance.modes.machine, kind="stable")
    abilities = np.column_stack((instance.modes.kind, instance.modes.work))[by_machine]
    edges = np.searchsorted(instance.modes.machine[by_machine], np.arange(len(instance.calendars) + 1)).tolist()
    pools: dict[object, list[int]] = {}
    for machine, calendar in enumerate(instance.calendars):
        ahead = tuple((max(start, instance.now), end) for start, end in calendar.windows if end > instance.now)
        hours = ahead, calendar.weekly, calendar.overtime, instance.problem.machines[machine].unlimited
        key = (hours, abilities[edges[machine] : edges[machine + 1]].tobytes())
        pools.setdefault(key, []).append(machine)
    return list(pools.values())
