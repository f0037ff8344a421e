"""Some of an instance's steps as an instance of their own, so that a search can work on a part of a large plan."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from flexshop.core.arrays import FRESH, Arrays, Bools, Fits, Ints, Orders, Steps, starts_of
from flexshop.core.instance import Instance
from flexshop.core.schedule import Schedule


@dataclass(frozen=True)
class Subinstance(Instance):
    """Each of its orders is a run of one of the whole's. Machines, modes, parts and calendars keep their numbers."""

    whole: Instance
    whole_orders: Ints
    whole_steps: Ints
    chooses_part: Bools  # per order

    @cached_property
    def has_rules(self) -> bool:
        return self.whole.has_rules

    @cached_property
    def has_rules_besides_after(self) -> bool:
        return self.whole.has_rules_besides_after

    @cached_property
    def pinned(self) -> tuple[Ints, Ints]:
        steps, starts = self.whole.pinned
        _, pins, own = np.intersect1d(steps, self.whole_steps, assume_unique=True, return_indices=True)
        return own, starts[pins]

    @cached_property
    def arrays(self) -> Arrays:
        own = {name: getattr(self, name) for name in ("orders", "steps", "fits", "free_at", "rules")}
        return self.whole.arrays._replace(**own)

    @cached_property
    def horizons(self) -> Ints:
        return self.whole.horizons[self.whole_orders]

    @cached_property
    def least_work(self) -> Ints:
        return self.whole.least_work[self.whole_steps]


def runs_of(first: Ints, stop: Ints) -> Ints:
    """The numbers from each `first` up to its `stop`, one run after another."""
    edges = starts_of(stop - first)
    return np.repeat(first - edges[:-1], stop - first) + np.arange(edges[-1])


def subinstance(instance: Instance, orders: Ints, first: Ints, stop: Ints, chooses: Bools, parts: Bools) -> Subinstance:
    """The steps `first` up to `stop` of these orders. The caller then sets releases and when holders are free.

    An order that `chooses` is there from its first step, and may take those `parts` that fit, or its locked one. Any
    other counts as having a fresh part. A component that is not among the orders is left out.
    """
    steps = runs_of(first, stop)
    own = Orders(*(each[orders] for each in instance.orders))._replace(first_step=starts_of(stop - first))
    own.locked_part[~chooses] = FRESH
    parts = parts.copy()
    parts[own.locked_part[own.locked_part >= 0]] = True
    own.own_part[~(chooses & np.append(parts, False)[own.own_part])] = FRESH
    number = np.full(len(instance.orders.cost), -1)
    number[orders] = np.arange(len(orders))
    links = instance.rules.first_component[orders], instance.rules.first_component[orders + 1]
    component = number[instance.rules.component[runs_of(*links)]]
    first_component = starts_of(component >= 0)[starts_of(links[1] - links[0])]
    changed: dict[str, Any] = {
        "orders": own,
        "steps": Steps(np.repeat(np.arange(len(orders)), stop - first), *(each[steps] for each in instance.steps[1:])),
        "fits": _fits(instance.fits, orders, chooses, parts),
        "free_at": instance.free_at.copy(),
        "rules": instance.rules._replace(
            holders=instance.rules.holders.copy(), first_component=first_component, component=component[component >= 0]
        ),
    }
    shared = {each.name: getattr(instance, each.name) for each in fields(Instance)}
    return Subinstance(**shared | changed, whole=instance, whole_orders=orders, whole_steps=steps, chooses_part=chooses)


def _fits(fits: Fits, orders: Ints, chooses: Bools, parts: Bools) -> Fits:
    first_part = starts_of(parts[fits.part])[fits.first_part]
    is_listed = np.diff(first_part)[fits.listed] > 0
    first, stop = (starts_of(is_listed)[each[orders]] * chooses for each in (fits.first, fits.stop))
    return Fits(first, stop, fits.listed[is_listed], first_part, fits.part[parts[fits.part]], fits.class_of)


def schedule_in(sub: Subinstance, schedule: Schedule) -> Schedule:
    """What a schedule of the whole has for it."""
    part = np.where(sub.chooses_part, schedule.part[sub.whole_orders], FRESH)
    return Schedule(part, *(each[sub.whole_steps] for each in schedule[1:]))


def put_back(sub: Subinstance, found: Schedule, schedule: Schedule) -> None:
    """The mirror of `schedule_in`."""
    schedule.part[sub.whole_orders[sub.chooses_part]] = found.part[sub.chooses_part]
    for whole, own in zip(schedule[1:], found[1:], strict=True):
        whole[sub.whole_steps] = own
