"""Shifts never end, but kernels see a finite stretch of them. This makes the stretch as long as a schedule needs."""

from collections.abc import Callable
from dataclasses import replace

from flexshop.shop.calendar import REACH, TOO_FAR
from flexshop.shop.clock import NEVER
from flexshop.shop.errors import InputError
from flexshop.shop.floor import Floor
from flexshop.shop.schedule import Schedule


def reaching(floor: Floor, moment: int) -> Floor:
    """The floor with shifts laid out twice as far as this moment, or as far as they may go."""
    return replace(floor, shifts_until=floor.now + min(2 * (moment - floor.now), REACH))


def covering(floor: Floor, schedule: Schedule) -> Floor:
    """The floor itself if its calendars reach past the schedule's last task, else one whose calendars do."""
    if floor.shifts_until == NEVER:
        return floor
    last = int(schedule.end[schedule.machine >= 0].max(initial=floor.now))
    if last <= floor.shifts_until:
        return floor
    if floor.shifts_until >= floor.now + REACH:
        raise InputError(TOO_FAR)
    return reaching(floor, last)


def on_true_shifts(floor: Floor, build: Callable[[Floor], Schedule]) -> tuple[Floor, Schedule]:
    """What `build` gives on calendars that reach past its last task, and the floor that has those calendars."""
    while True:
        schedule = build(floor)
        longer = covering(floor, schedule)
        if longer is floor:
            return floor, schedule
        floor = longer
