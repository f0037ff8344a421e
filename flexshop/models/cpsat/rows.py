"""Rows that follow from (8): the work that must fall between two moments fits between them.

They add no rule. They let the solver's linear relaxation see an overload, and so prove a bound.
"""

from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from flexshop.core.arrays import Ints, ints
from flexshop.models.cpsat.lanes import Lane
from flexshop.models.cpsat.reach import Mode

_DEADLINES = 24  # for one lane
_RELEASES = 4
_LEAST_DEADLINES = 4
_TERMS = 6000


class Load(NamedTuple):
    """A step in one of its modes, as that mode's lane sees it."""

    chosen: IntVar
    start: IntVar
    mode: Mode
    lone: bool

    @property
    def earliest(self) -> int:
        return self.mode.starts[0][0]

    @property
    def due(self) -> int:
        return self.mode.starts[-1][1] + self.mode.length


def add_work_rows(model: CpModel, lane: Lane, loads: list[Load], every_deadline: bool) -> None:
    work, earliest, due = ints([(load.mode.work, load.earliest, load.due) for load in loads]).T
    count = len(loads) if every_deadline else min(_DEADLINES, max(_LEAST_DEADLINES, _TERMS // len(loads)))
    releases = _spread(earliest, _RELEASES + 1)
    for until in _spread(due, count):
        before = work - np.maximum(0, due - until)
        # Of the rows that end here, the one that is overfilled the most.
        excess, row = 0, None
        for since in releases:
            if since < until:
                inside = np.maximum(0, before - np.maximum(0, since - earliest))
                room = lane.capacity(since, until)
                if (over := int(inside.sum()) - room) > excess:
                    excess, row = over, (inside, room)
        if row:
            terms = np.flatnonzero(row[0])
            total = LinearExpr.weighted_sum([loads[term].chosen for term in terms.tolist()], row[0][terms].tolist())
            model.add(total <= row[1]).with_name("(8) work due by a moment")


def _spread(moments: Ints, count: int) -> list[int]:
    """At most `count` of the distinct moments, with the first and the last among them."""
    distinct = sorted(set(moments.tolist()))
    if len(distinct) <= count:
        return distinct
    return [distinct[index * (len(distinct) - 1) // (count - 1)] for index in range(count)]
