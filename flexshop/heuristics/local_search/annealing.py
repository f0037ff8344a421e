"""Simulated annealing over the whole schedule, for any cost that grows with completion."""

import numpy as np

from flexshop.core.arrays import FRESH, NOTHING, Arrays
from flexshop.core.jit import inline, kernel
from flexshop.core.objective import order_cost
from flexshop.core.rng import below, uniform
from flexshop.heuristics.local_search.graph import (
    Graph,
    Solution,
    retimed,
    save,
)
from flexshop.heuristics.local_search.moves import (
    change_part,
    draw_path,
    hand_over,
    move_order,
    move_task,
    part_changed,
    refit,
)
from flexshop.heuristics.local_search.propagate import (
    Annealer,
    is_changed,
    retime_all,
    retime_changed,
    take_back,
    tie_of,
)
from flexshop.shop.clock import NEVER


@inline
def _span(graph: Graph, annealer: Annealer) -> int:
    """The makespan's part of the cost."""
    last = now = annealer.state[0].now
    for order in range(len(graph.orders) * annealer.state[0].makespan):
        last = max(last, graph.orders[order].completion if graph.orders[order].part != NOTHING else now)
    return 100 * (last - now)


@kernel
def start_annealing(graph: Graph, arrays: Arrays, annealer: Annealer, best: Solution) -> None:
    """Price the schedule that the graph has been given, and take it as the best."""
    state, cost, tie = annealer.state[0], 0, 0.0
    for part in range(len(annealer.holder)):
        annealer.holder[part] = -1
    for order in range(len(graph.orders)):
        entry = graph.orders[order]
        hand_over(graph, arrays, annealer, order, entry.part)
        entry.completion = graph.nodes[entry.tail - 1].end
        cost += order_cost(arrays.orders, order, entry.completion)
        tie += part_changed(graph, order, entry.part) if state.has_old_plan else tie_of(arrays, order, entry.completion)
        for node in range(entry.head + 1, entry.tail):
            graph.nodes[node].changed = is_changed(graph, node, retimed(graph, node)[0])
            tie += graph.nodes[node].changed
    state.cost = state.best_cost = cost + _span(graph, annealer)
    state.tie, state.best_tie, state.path_length = tie, tie, 0
    save(graph, best)


@inline
def _keep_if_best(graph: Graph, annealer: Annealer, best: Solution) -> None:
    state = annealer.state[0]
    gain = state.best_cost - state.cost + state.change_cost * (state.best_tie - state.tie)
    if gain > 0 or (gain == 0 and state.tie < state.best_tie):
        state.best_cost, state.best_tie, state.saved_at = state.cost, state.tie, state.effort
        save(graph, best)


@kernel
def anneal(
    graph: Graph, arrays: Arrays, annealer: Annealer, best: Solution, first: float, last: float, moves: int
) -> None:
    """Try that many moves while the temperature falls from `first` to `last`, or reach the state's target."""
    state, tuning, rng, tries = annealer.state[0], graph.parameters[0], graph.rng, 0
    span, has_parts = _span(graph, annealer), len(annealer.holder) > 0
    for made in range(moves):
        temperature = first + (last - first) * made / moves
        if tries == 0:
            draw_path(graph, arrays, annealer)
            tries = 1 + int(tuning.tries_per_task * state.path_length)
        order, old_part, loser, part, roll = state.order, graph.orders[state.order].part, -1, FRESH, uniform(rng)
        state.relinked, state.retimed, state.timed_from, tries, handed = 0, 0, len(graph.sequence), tries - 1, 0
        if (has_parts or graph.orders[order].optional) and (roll > 1 - tuning.handover_share or not state.path_length):
            loser, part = change_part(graph, arrays, annealer, order)
            is_acyclic = refit(graph, arrays, annealer, order, -NEVER * below(rng, 2))
            handed = part_changed(graph, order, part) - part_changed(graph, order, old_part)
            if loser >= 0:
                is_acyclic = is_acyclic and refit(graph, arrays, annealer, loser, 0)
                handed += part_changed(graph, loser, graph.orders[loser].part) - part_changed(graph, loser, part)
        elif not state.path_length:
            continue
        else:
            is_acyclic = move_order(graph, annealer) if roll < tuning.order_share else move_task(graph, annealer)
        state.rise, state.tie_rise = 0 if is_acyclic else NEVER, handed
        if is_acyclic and state.is_small:
            retime_all(graph, arrays, annealer)
        elif is_acyclic:
            retime_changed(graph, arrays, annealer)
        cost = state.rise
        new_span = _span(graph, annealer) if cost < NEVER // 2 else span
        cost, tie = cost + new_span - span, state.tie_rise
        state.effort += state.retimed + 10 + len(graph.sequence) - state.timed_from
        rise = cost + state.tie_price * tie
        if state.ties_only and cost:
            rise = cost * np.inf
        if temperature == 0 and 0 < rise < NEVER // 2:
            state.uphill, state.uphill_log = state.uphill + 1, state.uphill_log + np.log(rise)
        if cost >= NEVER // 2 or (rise > 0 and (rise > 20 * temperature or np.exp(-rise / temperature) < uniform(rng))):
            take_back(graph, annealer)
            if graph.orders[order].part != old_part:
                hand_over(graph, arrays, annealer, order, old_part)
                if loser >= 0:
                    hand_over(graph, arrays, annealer, loser, part)
            continue
        state.cost, state.tie, span, tries = state.cost + cost, state.tie + tie, new_span, 0
        if state.effort - state.saved_at > len(graph.sequence) // 4:  # so that saving takes a bounded share of the time
            _keep_if_best(graph, annealer, best)
            if state.best_cost <= state.target:
                return
    _keep_if_best(graph, annealer, best)
