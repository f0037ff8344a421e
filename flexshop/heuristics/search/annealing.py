"""The loop of ruin and recreate: make a move, accept it by simulated annealing, and keep the best schedule seen."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import NOTHING, Ints
from flexshop.core.jit import inline, kernel, routine
from flexshop.core.rng import below, uniform
from flexshop.core.schedule import Schedule
from flexshop.heuristics.search.graph import Graph, node_of, step_of
from flexshop.heuristics.search.propagate import (
    attach,
    begin_move,
    begin_order,
    is_changed,
    queue_backward,
    remove_order,
    retime,
    take_back,
)
from flexshop.heuristics.search.ruin_recreate import Candidates, around, force, recreate, ruin, worth_of


class Best(NamedTuple):
    """The best schedule seen, and the nodes in which the graph has come to differ from it."""

    schedule: Schedule
    unsaved: Ints
    change_cost: float


@kernel
def load(graph: Graph, best: Best, schedule: Schedule, steps: Ints, nodes: Ints, first: Ints, ready: Ints) -> None:
    """Make the graph hold a schedule of on-time orders, whose `steps` and their `nodes` are given by start."""
    for order in range(len(graph.orders)):
        begin_move(graph)
        if graph.orders[order].part != NOTHING:
            remove_order(graph, order)
    retime(graph)
    begin_move(graph)
    for order in range(len(graph.orders)):
        if schedule.part[order] != NOTHING:
            begin_order(graph, order, schedule.part[order], node_of(first[order], order), ready[order])
    for index in range(len(steps)):
        node, machine = nodes[index], schedule.machine[steps[index]]
        mode = graph.steps[node].first_mode
        while graph.modes[mode].machine != machine:
            mode += 1
        attach(graph, node, mode, graph.machines[machine].stop)
    for index in range(len(steps) - 1, -1, -1):
        queue_backward(graph, nodes[index])
    retime(graph)
    keep_all(graph, best)


@routine
def keep_all(graph: Graph, best: Best) -> None:
    """Count the graph's changes and price afresh, and keep it if it is the best."""
    tally = graph.tally[0]
    tally.changed, tally.price = 0, 0.0
    for order in range(len(graph.orders)):
        entry = graph.orders[order]
        tally.changed += entry.old_part != NOTHING and entry.part != entry.old_part
        for node in range(entry.head, entry.tail):
            tally.changed += is_changed(graph, node)
            tally.price += graph.modes[graph.steps[node].mode].price if graph.nodes[node].live else 0.0
            _mark_unsaved(graph, best, node)
    _keep_if_best(graph, best)


@inline
def _mark_unsaved(graph: Graph, best: Best, node: int) -> None:
    if not graph.nodes[node].unsaved:
        graph.nodes[node].unsaved = True
        best.unsaved[graph.tally[0].unsaved] = node
        graph.tally[0].unsaved += 1


@inline
def _is_best(graph: Graph, best: Best, changed: int) -> bool:
    tally = graph.tally[0]
    gain = tally.best_loss - tally.loss + best.change_cost * (tally.best_changed - changed)
    return gain > 0 or (gain == 0 and changed < tally.best_changed)


@routine
def _keep_if_best(graph: Graph, best: Best) -> None:
    tally, schedule = graph.tally[0], best.schedule
    if not _is_best(graph, best, tally.changed):
        return
    tally.best_loss, tally.best_changed = tally.loss, tally.changed
    for node in best.unsaved[: tally.unsaved]:
        task, order = graph.nodes[node], graph.steps[node].order
        task.unsaved = False
        schedule.part[order] = graph.orders[order].part
        if node > graph.orders[order].head:
            step = step_of(node, order)
            schedule.machine[step] = graph.modes[graph.steps[node].mode].machine if task.live else -1
            schedule.start[step], schedule.end[step] = task.start, task.end
    tally.unsaved = 0


@inline
def _draw_pivot(graph: Graph, candidates: Candidates, draws: int) -> int:
    """An order near the focus. Of several drawn, the missed one that is worth most."""
    if graph.tally[0].move % graph.parameters[0].focused_moves == 0:
        graph.tally[0].focus = candidates.foci[below(graph.rng, len(candidates.foci))]
    low, high = around(graph, candidates, graph.tally[0].focus)
    pivot = -1
    for _ in range(draws):
        other = candidates.by_deadline[low + below(graph.rng, high - low)]
        if (
            pivot < 0
            or graph.orders[pivot].part != NOTHING
            or (graph.orders[other].part == NOTHING and worth_of(graph, other) > worth_of(graph, pivot))
        ):
            pivot = other
    return pivot


@inline
def _energy(graph: Graph, changed: int) -> float:
    return (
        graph.tally[0].loss
        + graph.parameters[0].price_share * graph.tally[0].price
        + graph.tally[0].change_price * changed
    )


@kernel
def anneal(graph: Graph, candidates: Candidates, best: Best, temperature: float, moves: int, effort: int) -> None:
    """Make moves until `moves` of them or that much effort is done."""
    tally, tuning, rng = graph.tally[0], graph.parameters[0], graph.rng
    effort += tally.effort
    while moves and tally.effort < effort:
        moves, tally.effort, began = moves - 1, tally.effort + 100, tally.effort
        begin_move(graph)
        allowed = _energy(graph, tally.changed) - temperature * np.log(1 - uniform(rng))
        forcing = tally.forced_effort < tally.forced_share * tally.effort
        pivot = _draw_pivot(graph, candidates, tuning.draws if forcing else 1)
        count = below(rng, tuning.most_ruined_to_force + 1) if forcing else 1 + below(rng, tuning.most_ruined)
        ruin(graph, candidates, pivot, min(count, tuning.most_ruined))
        feasible = not forcing or force(graph, candidates, pivot)
        recreate(graph, candidates, pivot, allowed, feasible)
        tally.forced_effort += (tally.effort - began) * forcing
        may_be_best = tally.loss <= tally.best_loss + best.change_cost * tally.best_changed
        if feasible and (may_be_best or _energy(graph, 0) <= allowed):
            retime(graph)
        changed = tally.changed
        for index in range(tally.saved * tally.has_old_plan):
            changed += int(is_changed(graph, graph.saved[index].node)) - int(graph.saved[index].changed)
        if not feasible or (_energy(graph, changed) > allowed and not _is_best(graph, best, changed)):
            take_back(graph)
            continue
        tally.changed = changed
        for index in range(tally.saved):
            _mark_unsaved(graph, best, graph.saved[index].node)
        _keep_if_best(graph, best)
