"""Rows that follow from (8): the work that must fall between two moments fits between them.

They add no rule. They let the solver's linear relaxation see an overload, and so prove a bound.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from flexshop.core.arrays import Ints, ints
from flexshop.models.cpsat.constraints import Task
from flexshop.models.cpsat.objective import Outcome
from flexshop.models.cpsat.pools import Pool
from flexshop.models.cpsat.variables import OrderVars, StepVars

_DEADLINES = 24  # for one pool
_RELEASES = 4
_LEAST_DEADLINES = 4
_ENTRIES = 6000


class Load(NamedTuple):
    """Work that falls between two moments if a literal holds."""

    literal: IntVar
    work: int
    earliest: int
    due: int


def load_of(task: Task) -> Load:
    mode = task.mode
    return Load(task.chosen, mode.work, mode.starts[0][0], mode.starts[-1][1] + mode.length)


def on_time_loads(orders: list[OrderVars], outcomes: list[Outcome]) -> dict[int, list[Load]]:
    """By pool, what it must do for an order to be on time, where the order might also be made late."""
    loads = defaultdict(list)
    for order, outcome in zip(orders, outcomes, strict=True):
        deadline = order.domain.terms.deadline
        if outcome.on_time is not None and order.domain.earliest <= deadline < order.domain.latest:
            for step in order.steps:
                pool, work, *_ = step.domain.modes[0]
                if work and step.runs is order.made and all(mode.pool == pool for mode in step.domain.modes):
                    loads[pool].append(Load(outcome.on_time, work, step.domain.first, deadline - _tail(order, step)))
    return loads


def work_due(model: CpModel, pool: Pool, loads: list[Load], *, every_deadline: bool = False) -> None:
    work, earliest, due = ints([load[1:] for load in loads]).T
    count = len(loads) if every_deadline else min(_DEADLINES, max(_LEAST_DEADLINES, _ENTRIES // len(loads)))
    releases = _spread(earliest, _RELEASES + 1)
    for until in _spread(due, count):
        before = work - np.maximum(0, due - until)
        # Of the rows that end here, the one that is overfilled the most.
        excess, row = 0, None
        for since in releases:
            if since < until:
                inside = np.maximum(0, before - np.maximum(0, since - earliest))
                room = pool.capacity(since, until)
                if (over := int(inside.sum()) - room) > excess:
                    excess, row = over, (inside, room)
        if row:
            used = np.flatnonzero(row[0])
            total = LinearExpr.weighted_sum([loads[each].literal for each in used.tolist()], row[0][used].tolist())
            model.add(total <= row[1]).with_name("(8) work due by a moment")


def work_within_makespan(model: CpModel, pool: Pool, tasks: list[Task], makespan: IntVar) -> None:
    """A pool's work lies between its first start and the least that is left to do after its last task."""
    idle = min(task.mode.starts[0][0] for task in tasks) + min(_tail(task.order, task.step) for task in tasks)
    idle = min(idle, makespan.domain.min())  # so that the row also holds if the pool gets no work
    work = LinearExpr.weighted_sum([task.chosen for task in tasks], [task.mode.length for task in tasks])
    model.add(work <= len(pool.machines) * (makespan - idle)).with_name("(8) work within the makespan")


def _tail(order: OrderVars, step: StepVars) -> int:
    """The least time from a step's end to its order's completion."""
    later = (each for each in order.domain.steps if each.position > step.domain.position)
    return step.domain.wait + sum(each.lengths[0] + each.wait for each in later)


def _spread(moments: Ints, count: int) -> list[int]:
    """At most `count` of the distinct moments, with the first and the last among them."""
    distinct = sorted(set(moments.tolist()))
    if len(distinct) <= count:
        return distinct
    return [distinct[index * (len(distinct) - 1) // (count - 1)] for index in range(count)]
