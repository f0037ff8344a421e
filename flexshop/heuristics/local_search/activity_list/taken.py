"""The steps that a move has taken out of the list, and how they are to go back."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import Records, record
from flexshop.core.jit import inline, routine
from flexshop.core.rng import uniform
from flexshop.heuristics.local_search.activity_list.state import (
    MOST_RUINED,
    WORKING_TASKS,
    ActivityList,
    copy_task,
    loss_at,
)
from flexshop.heuristics.local_search.activity_list.windows import Windows, make_windows
from flexshop.shop.clock import NEVER

# An order with steps out. They go back in its `turn` and not before `since`. They may overrun a holder's room by
# `tolerance`, and by anything once they are `slack` later than they were. Until `thrifty_until` they add no changeover.
# `wake` is when to look again if no holder of theirs is used before. One that `keeps` tries its place in the old plan.
RUINED = record(i8="order turn since tolerance slack thrifty_until wake old_part old_completion", b1="keeps forced")
# An order that is pushed too far is taken out as well, if its reluctance is at most `ejects_up_to`.
MOVE = record(i8="count saved wake options written delay", f8="ejects_up_to", b1="failed")


class Ruin(NamedTuple):
    orders: Records
    saved: np.ndarray  # the steps that are out. What they were is in the spare tasks, in this order.
    move: Records
    windows: Windows


def make_ruin(plan: ActivityList) -> Ruin:
    saved = np.zeros(len(plan.tasks) - len(plan.sequence) - WORKING_TASKS, dtype=np.uint32)
    return Ruin(np.zeros(MOST_RUINED, RUINED), saved, np.zeros(1, MOVE), make_windows(plan))


@routine
def take(plan: ActivityList, ruin: Ruin, order: int, first: int, stop: int, turn: int, since: int) -> bool:
    """Take these steps of an order out. False if there is no room to note that."""
    move, entry = ruin.move[0], plan.orders[order]
    if entry.turn < 0:
        if move.count == MOST_RUINED:
            return False
        ruined, move.count, entry.turn = ruin.orders[move.count], move.count + 1, turn
        ruined.order, ruined.turn, ruined.since, ruined.tolerance = order, turn, since, 0
        ruined.old_part, ruined.old_completion, ruined.keeps = entry.part, entry.completion, uniform(plan.rng) < 0.7
        ruined.slack, ruined.wake, ruined.forced = NEVER, -NEVER, False
        is_thrifty = uniform(plan.rng) < plan.parameters[0].thrifty_share
        ruined.thrifty_until = since + int(plan.state[0].usual_span * uniform(plan.rng)) if is_thrifty else -NEVER
    for step in range(first, stop):
        if not plan.tasks[step].is_out:
            copy_task(plan, step, len(plan.sequence) + move.saved)
            plan.tasks[step].slot = move.saved
            ruin.saved[move.saved], move.saved, plan.tasks[step].is_out = step, move.saved + 1, True
    return True


@inline
def reluctance(plan: ActivityList, order: int, delay: int) -> float:
    """What an order would lose by such a delay, for its work."""
    entry, first = plan.orders[order], plan.tasks[plan.orders[order].first]
    later = min(entry.completion + delay, NEVER - 1)
    loss = loss_at(plan.orders[order], later) - loss_at(plan.orders[order], min(entry.completion, later))
    return loss / (1 + first.work + first.tail)
