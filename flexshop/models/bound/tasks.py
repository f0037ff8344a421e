"""The steps that must run if some orders are made, whichever parts those take, with their heads and tails."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import Bools, Ints, starts_of
from flexshop.core.instance import Instance
from flexshop.models.bound.outline import Outline, rest_of_route


class Tasks(NamedTuple):
    """In the order of the steps, so an order's tasks are neighbours."""

    order: Ints
    kind: Ints
    head: Ints  # it cannot start before this tick
    work: Ints  # on its fastest machine
    tail: Ints  # the orders cannot all be complete sooner than this after its end
    machine: Ints  # the one that it must hold, or -1 if it has a choice or holds none


def tasks_of(instance: Instance, outline: Outline, made: Bools) -> Tasks:
    steps = instance.steps
    must = np.flatnonzero(made[steps.order] & (np.arange(len(steps.order)) >= first_tasks(instance)[steps.order]))
    order, work, mode = steps.order[must], instance.least_work[must], steps.first_mode[must]
    is_fixed = (steps.stop_mode[must] == mode + 1) & instance.rules.modes["holds"][mode]
    tail = rest_of_route(instance)[must] - work + order_tails(instance, made)[order]
    machine = np.where(is_fixed, instance.modes.machine[mode], -1)
    return Tasks(order, steps.kind[must], outline.earliest[must], work, tail, machine)


def first_tasks(instance: Instance) -> Ints:
    """Each order's first step that none of the parts that fit it has begun."""
    fits = instance.fits
    # An order's most advanced class of parts is listed first.
    begun, served = np.zeros_like(fits.first), fits.first < fits.stop
    begun[served] = instance.parts.begun[fits.part[fits.first_part[fits.listed[fits.first[served]]]]]
    return instance.orders.first_step[:-1] + begun


def order_tails(instance: Instance, made: Bools) -> Ints:
    """For each order, the least time from its completion to that of the last made order that comes after it."""
    (first, component), tails = instance.rules[-2:], np.zeros(len(made), dtype=np.int64)
    if len(component):
        before = starts_of(instance.least_work + instance.steps.wait)
        length, orders = (
            before[instance.orders.first_step[1:]] - before[first_tasks(instance)],
            instance.components_first,
        )
        for order in orders[(made & (np.diff(first) > 0))[orders]][::-1].tolist():
            own = component[first[order] : first[order + 1]]
            tails[own] = np.maximum(tails[own], length[order] + tails[order])
    return tails
