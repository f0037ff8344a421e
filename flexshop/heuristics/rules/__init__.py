"""SchPA and the three classic rules: each is a matching and a priority over one dispatcher."""

import numpy as np

from flexshop.core.instance import Instance, starts_of
from flexshop.core.schedule import Schedule
from flexshop.heuristics.rules.dispatch import dispatch
from flexshop.heuristics.rules.matching import match_by_deadline, match_with_own, steps_begun
from flexshop.heuristics.rules.schpa_priorities import priority_sequence


def schpa(instance: Instance) -> Schedule:
    part = match_by_deadline(instance)
    return dispatch(instance, part, priority_sequence(instance, part)[0])


def fcfs(instance: Instance) -> Schedule:
    """First come, first served: input order."""
    return dispatch(instance, match_with_own(instance), np.arange(len(instance.orders.cost)))


def spt(instance: Instance) -> Schedule:
    """The least remaining work first, with each step on its fastest machine."""
    part, first_step = match_with_own(instance), instance.orders.first_step
    work_before = starts_of(instance.least_work()[instance.steps.kind])
    remaining = work_before[first_step[1:]] - work_before[first_step[:-1] + steps_begun(instance, part)]
    return dispatch(instance, part, np.argsort(remaining, kind="stable"))


def edd(instance: Instance) -> Schedule:
    """The earliest deadline first."""
    return dispatch(instance, match_with_own(instance), np.argsort(instance.orders.deadline, kind="stable"))
