"""The quick moves: a task or a run of tasks passes others in the list, or a task takes another machine or post."""

import numpy as np

from flexshop.core.arrays import Ints, Records
from flexshop.core.jit import inline, routine
from flexshop.core.rng import below, uniform
from flexshop.core.rules import NO_POST
from flexshop.heuristics.local_search.activity_list.passes import commit, move_cursor, time_trial
from flexshop.heuristics.local_search.activity_list.state import (
    ActivityList,
    assign,
    components_of,
    copy_task,
    posts_by_need,
)


@inline
def _geometric(plan: ActivityList, more: float) -> int:
    return 1 + int(np.log(1 - uniform(plan.rng)) / np.log(more))


@inline
def _is_rival(plan: ActivityList, task: Records, other: Records, anywhere: bool) -> bool:
    return other.order != task.order and ((task.options & other.options if anywhere else task.mask & other.mask) != 0)


@inline
def _rival_after(plan: ActivityList, at: int, count: int) -> int:
    """The place of the task that many on among those that share a holder with this one, or of the last such."""
    task, found = plan.tasks[plan.trial[at]], at
    anywhere = plan.state[0].has_pools and uniform(plan.rng) < plan.parameters[0].pool_rival_share
    for place in range(at + 1, min(len(plan.trial), at + plan.parameters[0].list_reach)):
        if _is_rival(plan, task, plan.tasks[plan.trial[place]], anywhere):
            found, count = place, count - 1
            if count == 0:
                break
    return found


@inline
def _cheap_exchange(plan: ActivityList, at: int) -> tuple[int, int, int]:
    """Two runs in a row on this task's machine whose exchange adds little changeover: the best of a few that are drawn.

    Gives the place of the last task, and the runs' lengths. The cursor must be at the task.
    """
    tasks, places, times, tuning = plan.tasks, plan.spare, plan.changeovers, plan.parameters[0]
    first, count = tasks[plan.trial[at]], 0
    for place in range(np.uint64(at), np.uint64(min(len(plan.trial), at + tuning.list_reach))):
        places[np.uint64(count)], task = place, tasks[plan.trial[place]]
        count += task.holds and task.machine == first.machine
    before, least, best = plan.at_cursor.holders[first.machine].row, np.inf, (at, 1, 1)
    for _ in range((1 + below(plan.rng, tuning.exchange_draws)) * (count > 1)):
        stop = 2 + int((count - 1) * uniform(plan.rng) * (uniform(plan.rng) if count < 20 else 1))
        length = 1 + int((stop - 1) * uniform(plan.rng) ** 3 * tuning.exchange_length)
        middle = length if uniform(plan.rng) < 0.5 else stop - length
        ending, second = tasks[plan.trial[places[middle - 1]]], tasks[plan.trial[places[middle]]]
        last = tasks[plan.trial[places[stop - 1]]]
        added = times[before + second.column] + times[last.row + first.column]
        added -= times[before + first.column] + times[ending.row + second.column]
        if stop < count:
            following = tasks[plan.trial[places[stop]]]
            added += times[ending.row + following.column] - times[last.row + following.column]
        if added + tuning.exchange_distance * plan.state[0].usual_work * stop < least:
            least, best = (
                added + tuning.exchange_distance * plan.state[0].usual_work * stop,
                (np.int64(places[stop - 1]), middle, stop - middle),  # type: ignore[assignment]
            )
    return best


@inline
def _has_marked_component(plan: ActivityList, order: int) -> bool:
    marked = False
    for link in components_of(plan, order):
        number = plan.component[link]
        marked |= plan.orders[number].mark == plan.state[0].mark
    return marked


@inline
def _pass(plan: ActivityList, source: int, target: int, run: int) -> None:
    """Move a task past the one at `target`, with the next of its machine up to a `run`, and the steps tied to them."""
    trial, state, way = plan.trial, plan.state[0], 1 if target > source else -1
    machine, kept, moved = plan.tasks[trial[source]].machine, source, 0
    state.mark += 1
    for at in range(source, target + way, way):
        step = trial[at]
        task = plan.tasks[step]
        goes = at == source or (run > 0 and at != target and task.holds and task.machine == machine)
        run -= goes
        goes |= plan.orders[task.order].mark == state.mark
        if task.joins and way > 0:
            goes |= _has_marked_component(plan, task.order)
        if not goes:
            trial[kept], kept = step, kept + way
            continue
        plan.orders[task.order].mark, plan.spare[moved], moved = state.mark, step, moved + 1
        if task.joins and way < 0:
            for link in components_of(plan, task.order):
                number = plan.component[link]
                plan.orders[number].mark = state.mark
    for index in range(moved):
        trial[kept + way * index] = plan.spare[index]


@routine
def _reassign(plan: ActivityList, step: int, posts: Ints) -> bool:
    """Give a step another mode or post, or let it leave or keep its old start. False if that gave nothing usable."""
    task, rng = plan.tasks[step], plan.rng
    mode, first, modes = (
        task.mode,
        plan.tasks[step].first_mode,
        plan.tasks[step].stop_mode - plan.tasks[step].first_mode,
    )
    posts_by_need(plan, step, posts)
    rule = plan.modes[mode]
    choice = below(rng, 1 + rule.stop_need - rule.first_need) - 1
    if choice < 0 and modes > 1:
        mode = first + (mode - first + 1 + below(rng, modes - 1)) % modes
    rule, is_new = plan.modes[mode], mode != task.mode
    for index in range(len(posts)):
        if index >= rule.stop_need - rule.first_need or (
            plan.needs[rule.first_need + index].setup_only and not rule.setup
        ):
            posts[index] = NO_POST
        elif index == choice or posts[index] == NO_POST:
            need = plan.needs[rule.first_need + index]
            post = plan.listed[need.first + below(rng, need.stop - need.first)]
            if post in posts:
                return False
            posts[index], is_new = post, True
    if task.old_machine >= 0:
        keeps = plan.modes[mode].machine == task.old_machine and (is_new or task.release != task.old_start)
        task.release, is_new = max(task.pinned_start, task.old_start) if keeps else task.pinned_start, True
    return is_new and assign(plan, step, mode, posts)


@inline
def shift(plan: ActivityList, at: int, posts: Ints, most: float) -> bool:
    """Try one move that begins at this place, and keep it if the energy is then at most `most`."""
    tuning, rng, step, saved = plan.parameters[0], plan.rng, plan.trial[at], len(plan.trial)
    task, farther, low, high = plan.tasks[step], plan.state[0].farther, at, at
    has_choice = plan.tasks[step].stop_mode - plan.tasks[step].first_mode > 1 or task.old_machine >= 0
    for index in range(task.post_count):
        post = plan.holders[plan.posts[step, index]]
        need = plan.needs[plan.modes[task.mode].first_need + index]
        has_choice |= need.stop - need.first > post.stop_alike - post.first_alike
    reassigns = has_choice and uniform(rng) < tuning.reassign_share
    if reassigns:
        copy_task(plan, step, saved)
        if not _reassign(plan, step, posts):
            copy_task(plan, saved, step)
            return False
    roll, run, source, target, passes = uniform(rng), 1, at, at, 1
    if not reassigns and task.holds and task.row and uniform(rng) < tuning.grouping_share:
        move_cursor(plan, at)
        high, ahead, behind = _cheap_exchange(plan, at)
        if high == at:
            return False
        source, target, run = (high, at, behind) if roll > 0.5 else (at, high, ahead)
    elif not reassigns or roll < 0.3:
        high = _rival_after(plan, at, _geometric(plan, farther))
        if high == at and not reassigns:
            return False
        run = _geometric(plan, farther * tuning.run_length) if uniform(rng) < tuning.run_move_share else 1
        source, target = (high, at) if roll > 0.4 else (at, high)
        passes += roll > 1 - tuning.swap_share
    elif roll < 0.6:
        while low > max(0, at - tuning.list_reach) and not _is_rival(plan, task, plan.tasks[plan.trial[low]], False):
            low -= 1
        target = low
    for _ in range(passes):
        _pass(plan, source, target, run)
        # The two swap: what is now the first behind the other takes its place.
        source, target = at, high
        while source < high and plan.trial[source] != step:
            source += 1
    move_cursor(plan, low)
    if time_trial(plan, high + 1, most, False) <= most:
        commit(plan)
        return True
    for place in range(low, high + 1):
        plan.trial[place] = plan.sequence[place]
    if reassigns:
        copy_task(plan, saved, step)
    return False
