"""SchPA and the three classic rules: each is a matching and a priority over one dispatcher."""

import numpy as np

from flexshop.heuristics.dispatch import dispatch
from flexshop.heuristics.matching import match_by_deadline, match_with_own, steps_begun
from flexshop.heuristics.priorities import priority_sequence
from flexshop.shop.floor import Floor, starts_of
from flexshop.shop.schedule import Schedule


def schpa(floor: Floor) -> Schedule:
    part = match_by_deadline(floor)
    return dispatch(floor, part, priority_sequence(floor, part)[0])


def fcfs(floor: Floor) -> Schedule:
    """First come, first served: input order."""
    return dispatch(floor, match_with_own(floor), np.arange(len(floor.orders.cost)))


def spt(floor: Floor) -> Schedule:
    """The least remaining work first, with each step on its fastest machine."""
    part, first_step = match_with_own(floor), floor.orders.first_step
    work_before = starts_of(floor.least_work()[floor.steps.kind])
    remaining = work_before[first_step[1:]] - work_before[first_step[:-1] + steps_begun(floor, part)]
    return dispatch(floor, part, np.argsort(remaining, kind="stable"))


def edd(floor: Floor) -> Schedule:
    """The earliest deadline first."""
    return dispatch(floor, match_with_own(floor), np.argsort(floor.orders.deadline, kind="stable"))
