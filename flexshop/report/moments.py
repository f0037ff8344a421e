"""Moments on the shop's clock. One in the hour that repeats when the clocks go back is shown with its offset."""

from datetime import datetime

from flexshop.shop.clock import Clock, Moment, show, show_due


def show_on(clock: Clock, moment: Moment) -> str:
    return show(moment) + _offset(clock, moment)


def show_due_on(clock: Clock, deadline: Moment) -> str:
    return show_due(deadline) + _offset(clock, deadline)


def _offset(clock: Clock, moment: Moment) -> str:
    if not (clock.zone and isinstance(moment, datetime)):
        return ""
    first, second = (clock.zone.utcoffset(moment.replace(tzinfo=None, fold=fold)) for fold in (0, 1))
    return "" if first == second else moment.isoformat(timespec="minutes")[16:]
