"""The pass that times an activity list, each task as early as its order and its holders allow, and prices it."""

import numpy as np

from flexshop.core.arrays import FRESH, NOTHING, Records
from flexshop.core.jit import inline, routine
from flexshop.core.rules import UNPINNED
from flexshop.core.timing import ALWAYS_OPEN, earliest
from flexshop.heuristics.local_search.activity_list.joint import forward
from flexshop.heuristics.local_search.activity_list.state import (
    AT_CURSOR,
    CURRENT,
    TRIAL,
    ActivityList,
    bit,
    components_of,
    loss_at,
)
from flexshop.shop.clock import NEVER

REFUSED = np.inf  # in place of an energy


@inline
def part_ready(plan: ActivityList, task: Records) -> int:
    ready = plan.front.ready[task.order]
    if task.joins:
        for link in components_of(plan, task.order):
            number = plan.component[link]
            ready = max(ready, plan.front.ready[number])
    return ready


@inline
def machine_ready(plan: ActivityList, task: Records) -> tuple[int, int]:
    """When a task's machine can be set for it, and how long that changeover takes."""
    machine = plan.front.holders[task.machine]
    time = plan.changeovers[np.uint32(machine.row + task.column)]
    if time == 0 or machine.near == ALWAYS_OPEN:
        return machine.since + time, time
    _, end, machine.near = earliest(plan.joints.openings, machine.near, time, True, machine.since, machine.since)
    return end, time


@inline
def _best_alike(plan: ActivityList, post: int, ready: int) -> int:
    """Of a pool, the post that comes free last by `ready`, or else first. That leaves the others the most time."""
    holders, least, pool = plan.front.holders, np.uint64(2**64 - 1), plan.holders[post]
    if pool.stop_alike - pool.first_alike == 1:
        return post
    best = np.uint64(0)
    for index in range(np.uint64(pool.first_alike), np.uint64(pool.stop_alike)):
        idle = ready - holders[plan.pool[index]].since
        loss = np.uint64(max(idle, -idle)) | (np.uint64(idle) & np.uint64(2**63))  # with no branch to guess
        best, least = index if loss < least else best, min(loss, least)  # type: ignore[assignment]
    return plan.pool[best]


@inline
def _count(plan: ActivityList, tally: Records, task: Records, start: int, end: int) -> None:
    """Add a task to the tally. One that cannot end within sight of the shifts makes the span NEVER."""
    if task.mode >= 0:
        tally.flow += min(end - plan.state[0].now, 2**40)
        tally.span = max(tally.span, end + task.tail if end <= task.horizon else NEVER)
        if task.is_special:
            tally.changes += task.old_machine >= 0 and (task.machine != task.old_machine or start != task.old_start)
            if start > task.pinned_start != UNPINNED:
                tally.broken, tally.pin_delay = tally.broken + 1, tally.pin_delay + (start - task.pinned_start)
    if task.is_last:
        order, completion = plan.orders[task.order], min(NEVER, end + task.wait)
        if completion < NEVER:
            tally.span = max(tally.span, completion)
        if completion > plan.orders[task.order].deadline:
            tally.loss += loss_at(plan.orders[task.order], completion)
            # An unmade order must not win a tie by its lateness, so it counts as late beyond all others.
            lateness = min(completion - plan.orders[task.order].deadline, 2**40)
            tally.tightness += order.cost
            tally.lateness += float(plan.orders[task.order].weight) * lateness
            tally.broken += (order.stop - order.first + 1) * (order.pinned and completion == NEVER)
        elif order.cost:
            tally.tightness += (
                order.cost * plan.state[0].tight_span / (plan.state[0].tight_span + order.deadline - completion)
            )
        tally.changes += order.old_part != NOTHING and max(order.part, FRESH) != order.old_part


@inline
def place(plan: ActivityList, step: int, pools: bool, write: bool) -> tuple[int, int]:
    """Do a task next, and give its start and end. With `pools` it takes the best of like posts."""
    task, front, tally = plan.tasks[step], plan.front, plan.tallies[TRIAL]
    ready = max(part_ready(plan, task), task.release)
    if task.holds:
        free, changeover = machine_ready(plan, task)
        ready, tally.changeover = max(ready, free), tally.changeover + changeover
    held = plan.posts[np.uint64(len(plan.posts) - 1) if pools else np.uint64(step)]
    for index in range(np.uint64(task.post_count)):
        if pools:
            held[index] = _best_alike(plan, plan.posts[step, index], ready)
        ready = max(ready, front.holders[held[index]].since)
    start, setup_end, end = forward(plan.joints.openings, task, min(ready, NEVER))
    end = min(end, NEVER)
    if task.holds:
        front.holders[task.machine].since, front.holders[task.machine].row = end, task.row
    for index in range(np.uint64(task.post_count)):
        front.holders[held[index]].since = setup_end if task.setup and task.setup_only >> index & 1 else end
    front.ready[task.order] = min(end + task.wait, NEVER)
    _count(plan, tally, task, start, end)
    if write:
        task.start, task.setup_end, task.end, task.mask = start, setup_end, end, bit(task.machine) * task.holds
        for index in range(task.post_count):
            plan.posts[step, index], task.mask = held[index], task.mask | bit(held[index])
        plan.orders[task.order].completion = front.ready[task.order]
    return start, end


@routine
def rewind(plan: ActivityList) -> None:
    """Put the cursor at the head of the list."""
    for number in range(len(plan.holders)):
        holder, rule = plan.at_cursor.holders[number], plan.holders[number]
        holder.since, holder.row = rule.free_at, rule.row
        holder.near = plan.joints.calendars[plan.holders[number].calendar].near
    for order in range(len(plan.orders)):
        plan.at_cursor.ready[order] = plan.orders[order].ready
    tally, plan.state[0].cursor = plan.tallies[AT_CURSOR], 0
    tally.loss, tally.span, tally.changeover, tally.changes, tally.broken = 0, plan.state[0].now, 0, 0, 0
    tally.lateness, tally.pin_delay, tally.tightness, tally.flow = 0.0, 0.0, 0.0, 0


@inline
def move_cursor(plan: ActivityList, to: int) -> None:
    """Have the cursor pass the tasks before this place, at the times that they have."""
    if to < plan.state[0].cursor:
        rewind(plan)
    front, tally = plan.at_cursor, plan.tallies[AT_CURSOR]
    for at in range(np.uint64(plan.state[0].cursor), np.uint64(to)):
        step = plan.sequence[at]
        task = plan.tasks[step]
        if task.holds:
            machine = front.holders[task.machine]
            tally.changeover += plan.changeovers[machine.row + task.column]
            machine.since, machine.row = task.end, task.row
        for index in range(task.post_count):
            front.holders[plan.posts[step, index]].since = task.setup_end if task.setup_only >> index & 1 else task.end
        front.ready[task.order] = min(task.end + task.wait, NEVER)
        _count(plan, tally, task, task.start, task.end)
    plan.state[0].cursor = to


@inline
def begin_trial(plan: ActivityList) -> None:
    """Start from the cursor."""
    for number in range(np.uint64(len(plan.holders))):
        plan.front.holders[number] = plan.at_cursor.holders[number]
    for order in range(np.uint64(len(plan.orders))):
        plan.front.ready[order] = plan.at_cursor.ready[order]
    plan.tallies[TRIAL] = plan.tallies[AT_CURSOR]


@inline
def cost_in(state: Records, tally: Records) -> int:
    """In cents, as `cost_of` would have it."""
    span = 100 * (tally.span - state.now) if state.makespan else 0
    return tally.loss + span + int(np.ceil(tally.changeover * state.changeover_rate * (1 - 1e-14)))


@inline
def energy_of(state: Records, tally: Records) -> float:
    """What annealing lowers: the cost, and prices on what else matters."""
    if tally.span >= NEVER or cost_in(state, tally) > state.most_cost:
        return REFUSED
    pins = state.pin_price * (tally.broken + tally.pin_delay / state.usual_work)
    rest = state.change_price * tally.changes + state.changeover_price * tally.changeover
    rest += state.tightness_price * tally.tightness
    return cost_in(state, tally) + pins + rest + state.flow_price * tally.flow + state.lateness_price * tally.lateness


@inline
def time_trial(plan: ActivityList, changed_until: int, most: float, write: bool) -> float:
    """The energy of the trial list, from the cursor on. It gives up where that is all but sure to exceed `most`."""
    state, tally, pools = plan.state[0], plan.tallies[TRIAL], plan.state[0].has_pools
    begin_trial(plan)
    allowed, no_earlier = most - state.energy, 0
    last_span = min(NEVER - 1.0, plan.tallies[CURRENT].span + allowed / 100 + 1) if state.makespan else NEVER - 1.0
    overrun = int(min(NEVER, state.overrun + (allowed / 100 if state.makespan else 0)))
    for at in range(np.uint64(state.cursor), np.uint64(len(plan.trial))):
        step = plan.trial[at]
        old_end = plan.tasks[step].end
        start, end = place(plan, step, pools, write)
        if write:
            plan.sequence[at], plan.loss_before[at + np.uint64(1)] = step, tally.loss
            continue
        no_earlier = (no_earlier + 1) * (end >= old_end and np.int64(at) >= changed_until)  # type: ignore[assignment]
        is_too_late = start - plan.tasks[step].latest > overrun and np.int64(at) >= changed_until
        if (
            is_too_late
            or tally.span > last_span
            or (no_earlier >= state.patience and tally.loss - plan.loss_before[at + np.uint64(1)] > allowed)
        ):
            state.effort += np.int64(at) - state.cursor
            return REFUSED
    state.effort += len(plan.trial) - state.cursor
    return energy_of(state, tally)


@routine
def commit(plan: ActivityList) -> None:
    """Make the trial list the current one."""
    plan.state[0].energy = time_trial(plan, 0, np.inf, True)
    plan.tallies[CURRENT] = plan.tallies[TRIAL]


@routine
def sort_by_start(plan: ActivityList) -> None:
    """The same schedule, listed by time. The list is nearly so already."""
    sequence, tasks, moved = plan.trial, plan.tasks, False
    for at in range(1, len(sequence)):
        step, to = sequence[at], at
        while to and tasks[sequence[to - 1]].start > tasks[step].start:
            sequence[to], to = sequence[to - 1], to - 1
        sequence[to], moved = step, moved or to < at
    if moved:
        rewind(plan)
        commit(plan)
