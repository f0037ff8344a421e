"""Changeovers that no plan avoids: each family that must run on some machines is changed over to at least once."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import Bools, Ints, ints
from flexshop.core.instance import Instance


class Entries(NamedTuple):
    """Per mode, the least changeover to its family. Any other family may come before, so no detour is shorter."""

    family: Ints
    first: Ints  # as the machine's first new task
    later: Ints  # from another family


def entries_of(instance: Instance) -> Entries:
    rules, modes, numbers = instance.rules, instance.modes, dict[str, int]()
    family = ints([numbers.setdefault(each.family, len(numbers)) for each in instance.problem.operations])
    rows, columns = rules.holders["row"], rules.modes["column"]
    first = rules.changeovers[rows[modes.machine] + columns]
    later = first.copy()
    for machine in np.flatnonzero(rows).tolist():
        own = np.flatnonzero(modes.machine == machine)
        if (count := int(columns[own].max()) + 1) > 1:
            table = rules.changeovers[rows[machine] - count * count : rows[machine]].reshape(count, count)
            later[own] = np.where(np.eye(count, dtype=np.bool_), table.max(), table).min(axis=0)[columns[own]]
    return Entries(family[instance.operations[modes.kind]], first, later)


def least_changeovers(entries: Entries, chosen: Bools, machines: int) -> tuple[int, int]:
    """The least time for the families of these modes on so many machines: in all, and after each one's first task."""
    families, family = np.unique(entries.family[chosen], return_inverse=True)
    first, later = np.full((2, len(families)), np.iinfo(np.int64).max)
    np.minimum.at(first, family, entries.first[chosen])
    np.minimum.at(later, family, entries.later[chosen])
    saved = np.sort((later - first).clip(0))[-machines:]
    return int(later.sum() - saved.sum()), int(np.sort(later)[:-machines].sum())
