"""Putting steps back: one pass times the list, and slips each waiting step in where its holders first have room."""

import numpy as np

from flexshop.core.arrays import Records
from flexshop.core.jit import inline, routine
from flexshop.core.rng import uniform
from flexshop.heuristics.local_search.activity_list.joint import NO_ROOM, forward
from flexshop.heuristics.local_search.activity_list.passes import (
    REFUSED,
    begin_trial,
    energy_of,
    machine_ready,
    part_ready,
    place,
)
from flexshop.heuristics.local_search.activity_list.state import (
    TRIAL,
    ActivityList,
    add_post,
    components_of,
    copy_task,
    give_mode,
)
from flexshop.heuristics.local_search.activity_list.taken import Ruin, reluctance, take
from flexshop.heuristics.local_search.activity_list.windows import NO_COLUMN, Windows
from flexshop.shop.clock import NEVER


@inline
def _try_posts(
    plan: ActivityList, windows: Windows, mode: int, calendar: int, ready: int, tolerance: int
) -> tuple[int, int]:
    """Give the trial task, need by need, the post with which it ends soonest. Gives its start or NEVER, and overrun."""
    rule, slot = plan.modes[mode], len(plan.tasks) - 2
    task, calendars, overrun = plan.tasks[slot], (calendar, calendar), 0
    for need in plan.needs[rule.first_need : rule.stop_need]:
        if need.setup_only and not rule.setup:
            continue
        setup, best, least, since, over = rule.setup * need.setup_only, -1, np.inf, 0, 0
        count, old_setup, old_bits, old_mask = task.post_count, task.setup, task.setup_only, task.mask
        for post in plan.listed[need.first : need.stop]:
            post += plan.state[0].machines
            free, due = plan.front.holders[post].since, windows.holders[post].by
            if max(ready, free) + (setup or task.work) - due > tolerance or post in plan.posts[slot, :count]:
                continue
            usable = add_post(plan, slot, post, setup, calendars)[0] != NO_ROOM
            start, setup_end, end = forward(plan.joints.openings, task, min(NEVER, max(ready, free)))
            task.post_count, task.setup, task.setup_only, task.mask = count, old_setup, old_bits, old_mask
            late = max(0, (setup_end if setup else end) - due)
            idle = plan.parameters[0].idle_weight * min(start - free, plan.state[0].usual_work) * uniform(plan.rng)
            if usable and late <= tolerance and end < NEVER and end - ready + late + idle < least:
                best, least, since, over = post, end - ready + late + idle, start, late
        if best < 0:
            return NEVER, 0
        calendars, ready, overrun = add_post(plan, slot, best, setup, calendars), since, max(overrun, over)
    return ready, overrun


@routine
def _best_mode(
    plan: ActivityList,
    windows: Windows,
    step: int,
    ready: int,
    tolerance: int,
    only: int,
    thrifty_until: int,
) -> int:
    """Put the best mode and posts that have room now into the last spare task but two. Gives its start, or NEVER."""
    slot, tuning, least, chosen = len(plan.tasks) - 2, plan.parameters[0], np.inf, NEVER
    task, changeovers, state = plan.tasks[slot], plan.changeovers, plan.state[0]
    for mode in range(plan.tasks[step].first_mode, plan.tasks[step].stop_mode):
        machine, rule, work = plan.modes[mode].machine, plan.modes[mode], plan.modes[mode].work
        free, room = max(ready, plan.front.holders[machine].since) if work else ready, windows.holders[machine]
        if (rule.holds and free + work - room.by > tolerance) or 0 <= only != machine:
            continue
        plan.tasks[slot] = plan.tasks[step]
        calendar, start, due, added = give_mode(plan, slot, step, mode), ready, 2 * NEVER, 0
        if rule.holds:
            free, added = machine_ready(plan, task)
            start, due = max(ready, free), room.by
            if room.column != NO_COLUMN:
                onward = changeovers[rule.row + room.column]
                due, added = due - onward, added + onward - changeovers[plan.front.holders[machine].row + room.column]
        if start + work - due > tolerance or (added > 0 and start < thrifty_until):
            continue
        state.effort += 2
        start, overrun = _try_posts(plan, windows, mode, calendar, start, tolerance)
        if start >= NEVER:
            continue
        task.start, task.setup_end, task.end = forward(plan.joints.openings, task, start)
        overrun = max(overrun, task.end - due)
        score = task.end - ready + overrun + tuning.mode_work * work + tuning.mode_changeover * added
        score += tuning.mode_noise * work * uniform(plan.rng)
        if overrun <= tolerance and task.end <= plan.orders[task.order].horizon and score < least:
            least, chosen = score, task.start
            copy_task(plan, slot, slot - 1)
    return chosen


@inline
def _is_complete(plan: ActivityList, windows: Windows, order: int) -> bool:
    return windows.routes[order].seen != windows.mark[0] or windows.routes[order].next == plan.orders[order].stop


@inline
def _has_components(plan: ActivityList, ruin: Ruin, order: int, force: bool) -> bool:
    """Whether the pass has done all of an order's components. With `force`, those that are waiting must go in now."""
    has_all = True
    for link in components_of(plan, order):
        component = plan.component[link]
        if not _is_complete(plan, ruin.windows, component):
            has_all = False
            for entry in ruin.orders[: ruin.move[0].count * force]:
                entry.forced |= entry.order == component
    return has_all


@inline
def _append(plan: ActivityList, ruin: Ruin, step: int) -> None:
    plan.spare[ruin.move[0].written] = step
    ruin.move[0].written += 1
    ruin.windows.routes[plan.tasks[step].order].next = step + 1


@inline
def _insert(plan: ActivityList, ruin: Ruin, entry: Records, step: int, coming: Records) -> bool:
    """Put a waiting step in before the task that is `coming`, unless it has no room or can just as well wait."""
    task, best, windows = plan.tasks[step], len(plan.tasks) - 3, ruin.windows
    ready, entry.wake = part_ready(plan, task), NEVER
    if ready >= NEVER or step < plan.orders[entry.order].first_open:
        give_mode(plan, step, step, -1)
        task.release = -NEVER
    else:
        ready, start = max(ready, task.pinned_start), NEVER
        tolerance = 2 * NEVER if entry.forced or coming.start >= task.start + entry.slack else entry.tolerance
        keeps = entry.keeps and task.old_machine >= 0 and ready <= task.old_start
        ready = ready if entry.forced or keeps else max(ready, entry.since)
        wanted = task.old_start if keeps else ready
        if not entry.forced and wanted >= max(coming.end, coming.start + 1):
            entry.wake = wanted
            return False
        if keeps:
            start = _best_mode(plan, windows, step, wanted, tolerance, task.old_machine, 0)
            keeps = start == wanted or not (entry.forced or coming.start > wanted)
            start = start if start == wanted else NEVER
        if not keeps:
            start = _best_mode(
                plan, windows, step, ready, tolerance, -1, -NEVER if entry.forced else entry.thrifty_until
            )
        collides = plan.tasks[best].mask & coming.mask and start < coming.end
        if start >= NEVER or not (entry.forced or start <= coming.start or collides):
            entry.wake = min(start, task.start + entry.slack) if tolerance < NEVER else start
            ruin.move[0].failed = ruin.move[0].failed or entry.forced
            return False
        copy_task(plan, best, step)
        is_back = task.machine == task.old_machine and start == task.old_start
        task.release = start if is_back else task.pinned_start
    task.start, task.end = place(plan, step, False, False)
    _append(plan, ruin, step)
    return True


@routine
def _serve(plan: ActivityList, ruin: Ruin, turn: int, coming: Records, is_end: bool) -> None:
    """Put in what should go before the `coming` task. The steps that it waits for are forced in."""
    move, routes, again, is_first = ruin.move[0], ruin.windows.routes, True, True
    for entry in ruin.orders[: move.count]:
        entry.forced = is_end or entry.order == coming.order
    if coming.joins:
        _has_components(plan, ruin, coming.order, True)
    while again and not move.failed:
        again, move.wake, move.options = False, NEVER, 0
        for entry in ruin.orders[: move.count]:
            step = routes[entry.order].next
            if entry.turn != turn or step == plan.orders[entry.order].stop or not plan.tasks[step].is_out:
                continue
            task = plan.tasks[step]
            if task.joins and not _has_components(plan, ruin, entry.order, entry.forced):
                entry.wake, again = -NEVER, again or entry.forced
            elif (entry.forced or coming.start >= entry.wake or (is_first and task.options & coming.mask)) and _insert(
                plan, ruin, entry, step, coming
            ):
                entry.wake, again = -NEVER, True
            move.wake, move.options = min(move.wake, entry.wake), move.options | task.options
        is_first = False


@inline
def _eject(plan: ActivityList, ruin: Ruin, step: int, turn: int) -> bool:
    """Take the rest of an order out, if this task has been pushed beyond its latest start and the order can wait."""
    task, move, order = plan.tasks[step], ruin.move[0], plan.orders[plan.tasks[step].order]
    ready = max(plan.front.ready[task.order], plan.front.holders[task.machine].since if task.holds else 0)
    for index in range(task.post_count):
        ready = max(ready, plan.front.holders[plan.posts[step, index]].since)
    if ready <= max(task.latest, task.start) or not task.mask or order.has_assembly or order.pinned:
        return False
    if reluctance(plan, task.order, move.delay) > move.ejects_up_to or not take(
        plan, ruin, task.order, step, order.stop, turn, -NEVER
    ):
        return False
    if order.completion <= order.deadline:
        ruin.orders[move.count - 1].slack = int(
            (order.deadline - order.completion) * plan.parameters[0].slack_used * uniform(plan.rng)
        )
    move.wake = -NEVER
    return True


@inline
def _pass_by(plan: ActivityList, windows: Windows, step: int, slot: int) -> None:
    """The holders of a step, as the task in this slot has them, are now needed by the ones that follow it."""
    task = plan.tasks[slot]
    if task.holds:
        windows.holders[task.machine] = windows.after[step, 0]
    for index in range(task.post_count):
        windows.holders[plan.posts[slot, index]].by = windows.after[step, index + 1].by


@routine
def recreate(plan: ActivityList, ruin: Ruin, turn: int) -> float:
    """Put back the orders of this turn, and give the trial list's energy. Those of later turns count for nothing."""
    move, windows, state, end = ruin.move[0], ruin.windows, plan.state[0], len(plan.trial)
    begin_trial(plan)
    ejected = move.saved
    move.written, move.wake, move.options, move.failed = state.cursor, -NEVER, 0, False
    for entry in ruin.orders[: move.count]:
        entry.wake = -NEVER
    for at in range(np.uint64(state.cursor), np.uint64(end)):
        step = plan.trial[at]
        task = plan.tasks[step]
        is_ruined = plan.orders[task.order].turn >= 0
        if task.is_out and plan.orders[task.order].turn == turn:
            if task.slot >= ejected:  # the backward pass kept room for it
                _pass_by(plan, windows, step, len(plan.trial) + task.slot)
                move.wake = -NEVER
            continue
        if task.mask & move.options or task.start >= move.wake or is_ruined or task.joins:
            _serve(plan, ruin, turn, task, False)
            if move.failed:
                return REFUSED
        if is_ruined:
            move.wake = -NEVER
        elif move.ejects_up_to and _eject(plan, ruin, step, turn):
            _pass_by(plan, windows, step, step)
            continue
        _append(plan, ruin, step)
        if not task.is_out:
            place(plan, step, False, False)
            _pass_by(plan, windows, step, step)
    _serve(plan, ruin, turn, plan.tasks[len(plan.tasks) - 1], True)
    state.effort += end - state.cursor
    if move.failed:
        return REFUSED
    for at in range(np.uint64(state.cursor), np.uint64(end)):
        plan.trial[at] = plan.spare[at]
    for step in ruin.saved[: move.saved]:
        plan.tasks[step].is_out &= plan.orders[plan.tasks[step].order].turn != turn
    return energy_of(state, plan.tallies[TRIAL])
