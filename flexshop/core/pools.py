"""Pools: machines that differ in nothing but when their running task ends."""

import numpy as np

from flexshop.core.instance import Instance


def pools_of(instance: Instance) -> list[list[int]]:
    """Every machine, grouped with those that have the same calendar, and the same work and set-up for every kind.

    One that is unlimited or has changeovers is alone.
    """
    modes, holders = instance.modes, instance.rules.holders
    by_machine = np.argsort(modes.machine, kind="stable")
    abilities = np.column_stack((modes.kind, modes.work, instance.rules.modes["setup"]))[by_machine]
    edges = np.searchsorted(modes.machine[by_machine], np.arange(len(instance.calendars) + 1)).tolist()
    alone = (holders["unlimited"] | (holders["row"] != 0)).tolist()
    pools: dict[object, list[int]] = {}
    for machine, calendar in enumerate(instance.calendars):
        ahead = tuple((max(start, instance.now), end) for start, end in calendar.windows if end > instance.now)
        key = (ahead, calendar.weekly, calendar.overtime, abilities[edges[machine] : edges[machine + 1]].tobytes())
        pools.setdefault(machine if alone[machine] else key, []).append(machine)
    return list(pools.values())
