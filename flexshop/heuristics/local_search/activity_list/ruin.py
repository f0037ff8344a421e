"""The larger moves: take a few orders or steps out of the list, put them back, and keep the result or undo it."""

import numpy as np

from flexshop.core.arrays import NOTHING, Arrays
from flexshop.core.jit import inline, routine
from flexshop.core.parts import best_free_part, may_serve
from flexshop.core.rng import below, uniform
from flexshop.heuristics.local_search.activity_list.passes import REFUSED, commit, move_cursor, rewind, sort_by_start
from flexshop.heuristics.local_search.activity_list.recreate import recreate
from flexshop.heuristics.local_search.activity_list.state import (
    CURRENT,
    MOST_RUINED,
    ActivityList,
    components_of,
    copy_task,
    give_part,
    loss_at,
)
from flexshop.heuristics.local_search.activity_list.taken import Ruin, take
from flexshop.heuristics.local_search.activity_list.windows import find_windows
from flexshop.shop.clock import NEVER


@inline
def _place_at(plan: ActivityList, moment: int) -> int:
    """About the first place whose task starts at or after the moment. With pools the list is only nearly by time."""
    low, high = 0, len(plan.sequence)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if plan.tasks[plan.sequence[middle]].start < moment else (low, middle)
    return low


@inline
def _take_order(plan: ActivityList, ruin: Ruin, order: int, turn: int, since: int) -> bool:
    return take(plan, ruin, order, plan.orders[order].first, plan.orders[order].stop, turn, since)


@inline
def _is_costly(plan: ActivityList, order: int) -> bool:
    entry, state = plan.orders[order], plan.state[0]
    costly = entry.completion > plan.orders[order].deadline or (entry.pinned and plan.tallies[CURRENT].broken > 0)
    return costly or (state.makespan and entry.completion + state.usual_work > plan.tallies[CURRENT].span)


@routine
def _draw_pivot(plan: ActivityList) -> int:
    """Mostly an order that costs something, and rather one that is worth much."""
    order, tuning = below(plan.rng, len(plan.orders)), plan.parameters[0]
    for _ in range(tuning.late_draws * 2 * (uniform(plan.rng) < tuning.costly_share)):
        if _is_costly(plan, order) and uniform(plan.rng) < plan.orders[order].worth:
            break
        order = below(plan.rng, len(plan.orders))
    return order


@inline
def _aim(plan: ActivityList, order: int) -> tuple[int, int]:
    """When an order might begin and be complete instead: by its deadline, or somewhat earlier than now."""
    entry, rng, first = plan.orders[order], plan.rng, plan.tasks[plan.orders[order].first]
    length, deadline = first.work + first.tail, plan.orders[order].deadline
    ready, reach = min(entry.ready, entry.horizon), int(plan.state[0].usual_span * -np.log(1 - uniform(rng)))
    until = min(entry.completion, entry.horizon) - reach
    if entry.completion <= deadline:
        until = min(deadline, until + 2 * reach * (uniform(rng) < 0.5), entry.horizon)
    elif deadline > ready + length and uniform(rng) < plan.parameters[0].saving_share:
        until = deadline
    since = max(ready, until - length - int(plan.state[0].usual_span * -np.log(1 - uniform(rng))))
    return since, max(until, since + length)


@inline
def _draw_rival(plan: ActivityList, pivot: int, since: int, until: int) -> int:
    """An order with a task that holds, in that time, what one of the pivot's could use. It may be -1."""
    entry, rng = plan.orders[pivot], plan.rng
    wanted = plan.tasks[entry.first + below(rng, entry.stop - entry.first)].options
    first = _place_at(plan, since + int((until - since) * uniform(rng)))
    for at in range(max(0, first - 3), min(len(plan.sequence), first + plan.parameters[0].list_reach)):
        task = plan.tasks[plan.sequence[at]]
        if task.mask & wanted and plan.orders[task.order].turn < 0 and uniform(rng) < 0.7:
            return task.order
    return -1


@routine
def ruin_orders(plan: ActivityList, ruin: Ruin, rivals: int) -> None:
    """A pivot with its components, which goes back first, and some orders in its way."""
    tuning, rng, pivot = plan.parameters[0], plan.rng, _draw_pivot(plan)
    since, until = _aim(plan, pivot)
    for link in components_of(plan, pivot):
        component = plan.component[link]
        if plan.orders[component].completion > since and ruin.move[0].count < MOST_RUINED // 2 and uniform(rng) < 0.8:
            _take_order(plan, ruin, component, 0, max(plan.state[0].now, since - (until - since)))
    _take_order(plan, ruin, pivot, 0, since)
    if uniform(rng) < tuning.pushing_share:
        for entry in ruin.orders[: ruin.move[0].count]:
            entry.tolerance = int(tuning.tolerance * plan.state[0].usual_work * -np.log(1 - uniform(rng)))
    if uniform(rng) < tuning.ejecting_share:
        move, length = (
            ruin.move[0],
            plan.tasks[plan.orders[pivot].first].work + plan.tasks[plan.orders[pivot].first].tail,
        )
        gain = loss_at(plan.orders[pivot], min(plan.orders[pivot].completion, NEVER - 1)) - loss_at(
            plan.orders[pivot], until
        )
        move.delay = int(plan.state[0].usual_span * tuning.eject_delay * uniform(rng))
        move.ejects_up_to = (max(gain, 0) * tuning.eject_gain * -np.log(1 - uniform(rng)) + 1) / (1 + length)
        for entry in ruin.orders[: move.count]:
            entry.tolerance = int(tuning.eject_tolerance * plan.state[0].usual_work * -np.log(1 - uniform(rng)))
    if plan.orders[pivot].completion > plan.orders[pivot].deadline:
        ruin.orders[ruin.move[0].count - 1].keeps = False
    turn = 1
    for _ in range(rivals):
        rival = _draw_rival(plan, pivot, since, until)
        if rival >= 0:
            began = min(plan.tasks[plan.orders[rival].first].start, plan.orders[rival].horizon)
            _take_order(
                plan, ruin, rival, turn, began - int(plan.state[0].usual_span * uniform(rng) * tuning.rival_lead)
            )
            turn += uniform(rng) < tuning.own_turn_share


@routine
def ruin_steps(plan: ActivityList, ruin: Ruin, count: int) -> None:
    """A critical task, and some near it in time that could use the same holders."""
    rng, at = plan.rng, 0
    for _ in range(plan.parameters[0].late_draws):
        at = below(rng, len(plan.sequence))
        if plan.tasks[plan.sequence[at]].latest <= plan.tasks[plan.sequence[at]].start:
            break
    wanted, lead = plan.tasks[plan.sequence[at]].options, int(plan.state[0].usual_work * 4 * uniform(rng))
    for place in range(at, max(-1, at - plan.parameters[0].list_reach), -1):
        step = plan.sequence[place]
        task = plan.tasks[step]
        if task.mode >= 0 and (place == at or (task.mask & wanted and uniform(rng) < 0.7)):
            stop = min(plan.orders[task.order].stop, step + 1 + below(rng, 3) * below(rng, 2))
            take(plan, ruin, task.order, step, stop, place != at, task.start - lead)
            count -= 1
            if count == 0:
                break


@inline
def _take_assemblies(plan: ActivityList, arrays: Arrays, ruin: Ruin) -> bool:
    """With an order that is made or unmade anew go all that come after it."""
    index, fits = 0, True
    while index < ruin.move[0].count:
        component, index = ruin.orders[index].order, index + 1
        for order in range(len(plan.orders) * plan.orders[component].has_assembly):
            if component in plan.component[plan.orders[order].first_component : plan.orders[order].stop_component]:
                fits = fits and _take_order(plan, ruin, order, 0, -NEVER)
                if (
                    fits
                    and plan.orders[order].part == NOTHING
                    and (not plan.orders[order].optional or uniform(plan.rng) < 0.8)
                ):
                    give_part(plan, arrays, order, best_free_part(arrays, plan.owner, order))
    return fits


@routine
def ruin_part(plan: ActivityList, arrays: Arrays, ruin: Ruin) -> bool:
    """Give an order another part, or none if it may go unmade. False if that takes too many orders."""
    order, fits, rng = _draw_pivot(plan), arrays.fits, plan.rng
    old, part = plan.orders[order].part, arrays.orders.locked_part[order]
    index = fits.first[order] + below(rng, fits.stop[order] - fits.first[order] + 1)
    if index < fits.stop[order]:
        first, stop = fits.first_part[fits.listed[index]], fits.first_part[fits.listed[index] + 1]
        part = fits.part[first + below(rng, stop - first)]
    if plan.orders[order].optional and old != NOTHING and uniform(rng) < 0.3:
        part = NOTHING
    loser = plan.owner[part] if part >= 0 and part != old else -1
    _take_order(plan, ruin, order, 0, -NEVER)
    ruin.orders[0].tolerance = NEVER * below(rng, 2)
    if NOTHING in (old, part) and not _take_assemblies(plan, arrays, ruin):
        return False
    if loser >= 0 and not _take_order(plan, ruin, loser, 0, -NEVER):
        return False
    loser = plan.owner[part] if part >= 0 and part != old else -1
    give_part(plan, arrays, order, part)
    if loser >= 0:
        swaps = old >= 0 and may_serve(arrays, loser, old)
        give_part(plan, arrays, loser, old if swaps else best_free_part(arrays, plan.owner, loser))
    return True


@inline
def _first_place(plan: ActivityList, ruin: Ruin) -> int:
    """Where putting back begins. No step that is out may lie before it, or the list would have that step twice."""
    moment = NEVER
    for index in range(ruin.move[0].saved):
        moment = min(moment, plan.tasks[len(plan.sequence) + index].start)
    for entry in ruin.orders[: ruin.move[0].count]:
        moment = min(moment, max(entry.since, plan.orders[entry.order].ready) - plan.state[0].usual_work)
    place = at = _place_at(plan, moment)
    missing = ruin.move[0].saved
    while missing and at < len(plan.sequence):
        missing, at = missing - plan.tasks[plan.sequence[at]].is_out, at + 1
    while missing:
        missing, place = missing - plan.tasks[plan.sequence[place - 1]].is_out, place - 1
    return place


@routine
def finish_move(plan: ActivityList, arrays: Arrays, ruin: Ruin, is_sound: bool, most: float) -> None:
    """Put back what was taken out, turn by turn, and keep the result if its energy is at most `most`."""
    move, state, tuning, energy = ruin.move[0], plan.state[0], plan.parameters[0], REFUSED
    turns, has_new_parts = 0, False
    for entry in ruin.orders[: move.count]:
        turns, has_new_parts = (
            max(turns, entry.turn + 1),
            has_new_parts or entry.old_part != plan.orders[entry.order].part,
        )
    if has_new_parts:
        rewind(plan)
    move_cursor(plan, _first_place(plan, ruin))
    allowance = int(tuning.allowance * state.usual_work * -np.log(1 - uniform(plan.rng)))
    steady = state.has_old_plan and uniform(plan.rng) < tuning.steady_share
    for turn in range(turns * is_sound):
        find_windows(plan, ruin.windows, allowance, steady)
        energy = recreate(plan, ruin, turn)
        if energy > most:  # the orders that are still out can only add to it
            break
        for entry in ruin.orders[: move.count]:
            if entry.turn == turn:
                plan.orders[entry.order].completion = plan.front.ready[entry.order]
    if energy > most:
        for index in range(move.saved):
            copy_task(plan, len(plan.sequence) + index, ruin.saved[index])
        for at in range(state.cursor, len(plan.trial)):
            plan.trial[at] = plan.sequence[at]
        for entry in ruin.orders[: move.count]:
            plan.orders[entry.order].completion = entry.old_completion
            give_part(plan, arrays, entry.order, entry.old_part)
        if has_new_parts:
            rewind(plan)
    for entry in ruin.orders[: move.count]:
        plan.orders[entry.order].turn = -1
    move.count, move.saved, move.ejects_up_to = 0, 0, 0.0
    if energy <= most:
        commit(plan)
        sort_by_start(plan)
