"""Shifts never end, but kernels see a finite stretch of them. This makes the stretch as long as a schedule needs."""

from collections.abc import Callable
from dataclasses import replace

from flexshop.core.instance import Instance
from flexshop.core.schedule import Schedule
from flexshop.shop.calendar import REACH, TOO_FAR
from flexshop.shop.clock import NEVER
from flexshop.shop.errors import InputError


def reaching(instance: Instance, moment: int) -> Instance:
    """The floor with shifts laid out twice as far as this moment, or as far as they may go."""
    return replace(instance, shifts_until=instance.now + min(2 * (moment - instance.now), REACH))


def covering(instance: Instance, schedule: Schedule) -> Instance:
    """The floor itself if its calendars reach past the schedule's last task, else one whose calendars do."""
    if instance.shifts_until == NEVER:
        return instance
    last = int(schedule.end[schedule.machine >= 0].max(initial=instance.now))
    if last <= instance.shifts_until:
        return instance
    if instance.shifts_until >= instance.now + REACH:
        raise InputError(TOO_FAR)
    return reaching(instance, last)


def on_true_shifts(instance: Instance, build: Callable[[Instance], Schedule]) -> tuple[Instance, Schedule]:
    """What `build` gives on calendars that reach past its last task, and the floor that has those calendars."""
    while True:
        schedule = build(instance)
        longer = covering(instance, schedule)
        if longer is instance:
            return instance, schedule
        instance = longer
