"""The backward pass: how late each task could start with no order costing more, and so what room each holder has."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import Ints, Records, record
from flexshop.core.jit import inline, routine
from flexshop.core.rules import UNPINNED
from flexshop.core.timing import latest
from flexshop.heuristics.local_search.activity_list.joint import backward
from flexshop.heuristics.local_search.activity_list.state import CURRENT, ActivityList, components_of
from flexshop.shop.clock import NEVER

NEEDED = record(i8="by", u4="column", i4="near")  # by the next task on a holder, which changes over by `column`
NO_COLUMN = 2**31  # no task follows
# An order's first step from the cursor on, and when the step before must be over. They hold where `seen` is the mark.
ROUTE = record(i8="due seen next")


class Windows(NamedTuple):
    holders: Records  # at the place that a pass has reached
    after: Records  # per step: its machine's entry in `holders` once it is done, and then its posts'
    routes: Records
    mark: Ints


def make_windows(plan: ActivityList) -> Windows:
    after = np.zeros((len(plan.sequence), 1 + plan.posts.shape[1]), NEEDED)
    return Windows(np.zeros(len(plan.holders), NEEDED), after, np.zeros(len(plan.orders), ROUTE), np.zeros(1, np.int64))


@inline
def _route(plan: ActivityList, windows: Windows, order: int, allowance: int) -> Records:
    route, entry, deadline = windows.routes[order], plan.orders[order], plan.orders[order].deadline
    if route.seen != windows.mark[0]:
        grows = entry.whole | entry.numerator
        due = entry.completion + allowance if grows else NEVER
        if entry.completion <= deadline:
            due = deadline + allowance * (entry.cost == 0) if grows or entry.cost else NEVER
        if plan.state[0].makespan:
            due = min(due, plan.tallies[CURRENT].span + allowance)
        route.seen, route.due, route.next = windows.mark[0], min(due, entry.horizon), entry.stop
    return route


@routine
def find_windows(plan: ActivityList, windows: Windows, allowance: int, steady: bool) -> None:
    """From the end of the trial list to the cursor. A late order may be later by `allowance`.

    With `steady`, a task that keeps its old start may not move.
    """
    windows.mark[0] += 1
    openings, needed = plan.joints.openings, windows.holders
    for number in range(len(needed)):
        holder = needed[number]
        holder.by, holder.column, holder.near = (
            NEVER,
            NO_COLUMN,
            plan.joints.calendars[plan.holders[number].calendar].near,
        )
    for at in range(len(plan.trial) - 1, plan.state[0].cursor - 1, -1):
        step = plan.trial[np.uint64(at)]
        task = plan.tasks[step]
        route = _route(plan, windows, task.order, allowance)
        due = setup_due = route.due - task.wait
        if task.is_out:
            start = due - task.work
        else:
            if task.holds:
                machine = needed[task.machine]
                windows.after[step, 0] = machine
                time = 0 if machine.column == NO_COLUMN else plan.changeovers[task.row + machine.column]
                free, machine.near = latest(openings, machine.near, time, True, machine.by, machine.by)
                due = min(due, free)
            for index in range(task.post_count):
                post = needed[plan.posts[step, index]]
                windows.after[step, index + 1].by, setup_due = post.by, min(setup_due, post.by)
                due = due if task.setup_only >> index & 1 else min(due, post.by)
            start = backward(openings, task, setup_due, due)
            if task.is_special and (task.pinned_start != UNPINNED or (steady and task.start == task.release)):
                start = min(start, task.release)
            start = task.latest = max(start, plan.state[0].now - 1)
            if task.holds:
                needed[task.machine].by, needed[task.machine].column = start, task.column
            for index in range(task.post_count):
                needed[plan.posts[step, index]].by = start
        route.due, route.next = max(start, plan.state[0].now - 1), step
        if task.joins:
            for link in components_of(plan, task.order):
                number = plan.component[link]
                component = _route(plan, windows, number, allowance)
                component.due = min(component.due, route.due)
    plan.state[0].effort += len(plan.trial) - plan.state[0].cursor
