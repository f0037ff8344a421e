"""What each order asks for and may take, as the model reads it. Times count from `now`, and costs are in cents."""

from fractions import Fraction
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
    unmade_if_taken: tuple[int, ...] | None  # the parts that must serve others for it to go unmade; None if it cannot

    def charge(self, completion: int) -> int:
        return ceil(self.rate * max(0, completion - self.deadline))


def terms_of(instance: Instance, whole: bool) -> list[Terms]:
    """Unless the model is to hold the `whole` schedule, any order may be left out."""
    orders, now = instance.orders, instance.now
    unmade = _unmade_if_taken(instance) if whole else dict.fromkeys(range(len(orders.cost)), ())
    apart = {part for parts in unmade.values() for part in parts}
    columns = orders.release - now, orders.deadline - now, orders.cost, orders.rate, orders.unmade_cost
    return [
        Terms(order, release, due, cost, _rate(*rate), extra, _classes(instance, order, apart), unmade.get(order))
        for order, (release, due, cost, rate, extra) in enumerate(
            zip(*(each.tolist() for each in columns), strict=True)
        )
    ]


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


def _unmade_if_taken(instance: Instance) -> dict[int, tuple[int, ...]]:
    """The orders with a step that has no machine to count on, each with its own parts that are past all such steps."""
    lasting = [calendar.out_for_good is None for calendar in instance.calendars]
    modes = zip(instance.modes.kind.tolist(), instance.modes.machine.tolist(), strict=True)
    safe = {kind for kind, machine in modes if lasting[machine]}
    last_unsafe = {
        order: step - int(instance.orders.first_step[order])
        for step, (order, kind) in enumerate(zip(*(each.tolist() for each in instance.steps[:2]), strict=True))
        if kind not in safe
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
