"""Shifts never end, but kernels see a finite stretch of them. This makes the stretch as long as a schedule needs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from flexshop.core.arrays import Ints
from flexshop.core.instance import Instance
from flexshop.core.schedule import Schedule
from flexshop.shop.calendar import REACH, TOO_FAR
from flexshop.shop.clock import NEVER
from flexshop.shop.errors import InputError, quoted


def reaching(instance: Instance, orders: Ints, ends: Ints) -> Instance:
    """The instance itself if these orders' work can end then on the shifts that it sees, or if it can see no more."""
    beyond = (ends > instance.horizons[orders]) & (ends < NEVER) & (instance.horizons[orders] < instance.now + REACH)
    if not beyond.any():
        return instance
    return replace(instance, shift_span=min(2 * int((ends - instance.orders.release[orders])[beyond].max()), REACH))


def is_out_of_sight(instance: Instance, schedule: Schedule) -> bool:
    """Whether a task ends where the instance no longer sees the shifts."""
    return bool(((schedule.end > instance.horizons[instance.steps.order]) & (schedule.machine >= 0)).any())


def covering(instance: Instance, schedule: Schedule) -> Instance:
    """The instance itself if it sees the shifts of all the schedule's tasks, else one that does."""
    if instance.shift_span == NEVER:
        return instance
    steps = np.flatnonzero(schedule.machine >= 0)
    orders, ends = instance.steps.order[steps], schedule.end[steps]
    # The true shifts would make such an end later still.
    for order in orders[(ends > instance.now + REACH)][:1]:
        raise InputError(f"order {quoted(instance.problem.orders[order].id)}: {TOO_FAR}")
    return reaching(instance, orders, ends)


def on_true_shifts(instance: Instance, build: Callable[[Instance], Schedule]) -> tuple[Instance, Schedule]:
    """What `build` gives on calendars that reach past its last task, and the instance that has those calendars."""
    while True:
        schedule = build(instance)
        longer = covering(instance, schedule)
        if longer is instance:
            return instance, schedule
        instance = longer
