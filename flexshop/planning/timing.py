"""Shifts never end, but kernels see a finite stretch of them. This makes the stretch as long as a schedule needs."""

from collections.abc import Callable
from dataclasses import replace

from flexshop.shop.calendar import REACH, TOO_FAR
from flexshop.shop.clock import NEVER
from flexshop.shop.errors import InputError
from flexshop.shop.floor import Floor
from flexshop.shop.schedule import Schedule


def on_true_shifts(floor: Floor, build: Callable[[Floor], Schedule]) -> tuple[Floor, Schedule]:
    """What `build` gives on calendars that reach past its last task, and the floor that has those calendars."""
    while True:
        schedule = build(floor)
        if floor.shifts_until == NEVER:
            return floor, schedule
        last = int(schedule.end[schedule.machine >= 0].max(initial=floor.now))
        if last <= floor.shifts_until:
            return floor, schedule
        if floor.shifts_until >= floor.now + REACH:
            raise InputError(TOO_FAR)
        floor = replace(floor, shifts_until=floor.now + min(2 * (last - floor.now), REACH))
