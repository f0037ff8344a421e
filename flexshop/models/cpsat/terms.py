"""What each order asks for and may take, as the model reads it. Times count from `now`, and costs are in cents."""

from fractions import Fraction
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from flexshop.core.arrays import FRESH
from flexshop.core.instance import Instance


class PartClass(NamedTuple):
    """Parts that differ in nothing that matters: the same history, quantity and ready time."""

    parts: tuple[int, ...]  # or FRESH alone
    begun: int
    ready: int


class Terms(NamedTuple):
    order: int
    release: int
    deadline: int
    cost: int
    rate: Fraction | int  # for each tick late
    unmade_cost: int
    classes: list[PartClass]
    unmade_if_taken: tuple[int, ...] | None  # the parts that must serve others for it to go unmade of itself, if it can
    components: list[int]
    optional: bool  # it may go unmade, of itself or with a component

    def charge(self, completion: int) -> int:
        return ceil(self.rate * max(0, completion - self.deadline))


def terms_of(instance: Instance, whole: bool) -> list[Terms]:
    """Unless the model is to hold the `whole` schedule, any order may be left out."""
    orders, now = instance.orders, instance.now
    pinned = set(instance.steps.order[instance.pinned[0]].tolist())
    unmade = _unmade_if_taken(instance, pinned) if whole else dict.fromkeys(range(len(orders.cost)), ())
    apart = {part for parts in unmade.values() for part in parts}
    columns = orders.release - now, orders.deadline - now, orders.cost, orders.rate, orders.unmade_cost
    listed = instance.rules.component.tolist()
    components = [listed[first:stop] for first, stop in pairwise(instance.rules.first_component.tolist())]
    optional = set(unmade)
    for order in instance.components_first.tolist():
        if order not in pinned and not optional.isdisjoint(components[order]):
            optional.add(order)
    terms = []
    for order, (release, due, cost, rate, extra) in enumerate(zip(*(each.tolist() for each in columns), strict=True)):
        making = _classes(instance, order, apart), unmade.get(order), components[order], order in optional
        terms.append(Terms(order, release, due, cost, _rate(*rate), extra, *making))
    return terms


def _rate(whole: int, numerator: int, denominator: int) -> Fraction | int:
    return whole + Fraction(numerator, denominator) if numerator else whole


def _classes(instance: Instance, order: int, apart: set[int]) -> list[PartClass]:
    """(5), (6) and (12): the parts whose history begins the order's route. Those `apart` are each a class alone."""
    classes, (begun, ready) = instance.classes_for(order), instance.parts[:2]
    if apart:
        rest = (tuple(part for part in parts if part not in apart) for parts in classes)
        classes = [*filter(None, rest), *((part,) for parts in classes for part in parts if part in apart)]
    return [
        PartClass(parts, 0, 0)
        if parts == (FRESH,)
        else PartClass(parts, int(begun[parts[0]]), int(ready[parts[0]]) - instance.now)
        for parts in classes
    ]


def _unmade_if_taken(instance: Instance, pinned: set[int]) -> dict[int, tuple[int, ...]]:
    """The orders with a step that has no lasting mode, each with its own parts that are past all such steps."""
    safe = set(instance.modes.kind[instance.modes.lasting].tolist())
    last_unsafe = {
        order: step - int(instance.orders.first_step[order])
        for step, (order, kind) in enumerate(zip(*(each.tolist() for each in instance.steps[:2]), strict=True))
        if kind not in safe and order not in pinned
    }
    owner, begun = instance.parts.owner, instance.parts.begun
    return {
        order: tuple(
            part
            for parts in instance.classes_for(order)
            for part in parts
            if instance.problem.format > 1 and part != FRESH and owner[part] == order and begun[part] > position
        )
        for order, position in last_unsafe.items()
    }
