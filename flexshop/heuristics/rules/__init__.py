"""SchPA and the three classic rules: each is a matching and a priority over one dispatcher."""

import numpy as np

from flexshop.core.arrays import Ints, starts_of
from flexshop.core.instance import Instance
from flexshop.core.schedule import Schedule
from flexshop.core.timing import first_open_steps
from flexshop.heuristics.rules.dispatch import run_dispatcher
from flexshop.heuristics.rules.matching import match_by_deadline
from flexshop.heuristics.rules.schpa_priorities import priority_sequence


def schpa(instance: Instance) -> Schedule:
    part = match_by_deadline(instance)
    return run_dispatcher(instance, part, priority_sequence(instance, part)[0])


def by_priority(keys: Ints, instance: Instance) -> Schedule:
    """The least key first, ties in input order, and each part with its own order."""
    return run_dispatcher(instance, instance.orders.own_part, np.argsort(keys, kind="stable"))


def fcfs(instance: Instance) -> Schedule:
    """First come, first served: input order."""
    return by_priority(np.zeros_like(instance.orders.cost), instance)


def spt(instance: Instance) -> Schedule:
    """The least remaining work first, with each step on its fastest machine."""
    first, before = first_open_steps(instance, instance.orders.own_part)[0], starts_of(instance.least_work)
    return by_priority(before[instance.orders.first_step[1:]] - before[first], instance)


def edd(instance: Instance) -> Schedule:
    """The earliest deadline first."""
    return by_priority(instance.orders.deadline, instance)
