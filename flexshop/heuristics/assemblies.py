"""Components are pulled forward by the orders that come after them."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import NO_DEADLINE, Ints, starts_of
from flexshop.core.instance import Instance
from flexshop.core.timing import first_open_steps


class Assemblies(NamedTuple):
    first: Ints  # the orders listed[first[o]] up to listed[first[o + 1]] come after order o
    listed: Ints
    place: Ints  # per order, in `components_first`


def assemblies_of(instance: Instance) -> Assemblies:
    component, counts = instance.rules.component, np.diff(instance.rules.first_component)
    place = np.empty_like(counts)
    place[instance.components_first] = np.arange(len(counts))
    listed = np.repeat(np.arange(len(counts)), counts)[np.argsort(component, kind="stable")]
    return Assemblies(starts_of(np.bincount(component, minlength=len(counts))), listed, place)


def _pairs(instance: Instance) -> list[tuple[int, int]]:
    """Each assembly with each of its components, from the final assemblies down."""
    first, component = instance.rules.first_component, instance.rules.component.tolist()
    orders = instance.components_first[::-1]
    orders = orders[first[orders] < first[orders + 1]]
    spans = zip(orders.tolist(), first[orders].tolist(), first[orders + 1].tolist(), strict=True)
    return [(order, each) for order, start, stop in spans for each in component[start:stop]]


def inherited(instance: Instance, keys: Ints, lead: Ints | None = None) -> Ints:
    """The keys, with none of a component above that of its assembly less the assembly's `lead`."""
    if not len(instance.rules.component):
        return keys
    least, leads = keys.tolist(), [0] * len(keys) if lead is None else lead.tolist()
    for assembly, component in _pairs(instance):
        if least[assembly] != NO_DEADLINE:
            least[component] = min(least[component], least[assembly] - leads[assembly])
    return np.array(least, dtype=np.int64)


def components_ahead(instance: Instance, sequence: Ints) -> Ints:
    """These orders in this sequence, except that a component which stood behind its assembly is just ahead of it."""
    if not len(instance.rules.component):
        return sequence
    rank = np.full(len(instance.orders.cost), len(sequence))
    rank[sequence] = np.arange(len(sequence))
    return sequence[np.lexsort((assemblies_of(instance).place[sequence], inherited(instance, rank)[sequence]))]


def component_deadlines(instance: Instance, part: Ints) -> Ints:
    """Each order's deadline, or an earlier one that leaves its assemblies their least work and their waits."""
    if not len(instance.rules.component):
        return instance.orders.deadline
    before = starts_of(instance.least_work + instance.steps.wait)
    lead = before[instance.orders.first_step[1:]] - before[first_open_steps(instance, part)[0]]
    return inherited(instance, instance.orders.deadline, lead)


def with_assemblies(instance: Instance, worth: np.ndarray) -> np.ndarray:
    """Each order's worth, or that of its dearest assembly if that is more."""
    worth = worth.copy()
    for assembly, component in _pairs(instance):
        worth[component] = max(worth[component], worth[assembly])
    return worth
