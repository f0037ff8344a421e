"""The search's loop: make a move, accept it by simulated annealing, and keep the best schedule seen."""

from typing import NamedTuple

import numpy as np

from flexshop.core.instance import NOTHING, Ints
from flexshop.core.jit import inline, kernel, routine
from flexshop.core.rng import below, uniform
from flexshop.core.schedule import Schedule
from flexshop.heuristics.search.graph import Graph
from flexshop.heuristics.search.propagate import (
    attach,
    begin_move,
    begin_order,
    is_changed,
    queue_backward,
    remove_order,
    take_back,
    time_backward,
    time_forward,
)
from flexshop.heuristics.search.ruin_recreate import PRICE_SHARE, Lists, around, force, refill, ruin, worth_of

MOST_RUINED, MOST_RUINED_TO_FORCE = 4, 1
FOCUSED_MOVES = 64  # in a row stay in one stretch of time, whose tasks are then in the processor's cache
DRAWS = 22  # orders drawn, of which the missed one that is worth most is forced in


class Record(NamedTuple):
    """The best schedule seen, and the nodes in which the graph has come to differ from it."""

    best: Schedule
    unsaved: Ints
    change_cost: float


@kernel
def load(graph: Graph, record: Record, schedule: Schedule, steps: Ints, nodes: Ints, first: Ints, ready: Ints) -> None:
    """Make the graph hold a schedule of on-time orders, whose `steps` and their `nodes` are given by start."""
    for order in range(len(graph.orders)):
        begin_move(graph)
        if graph.orders[order].part != NOTHING:
            remove_order(graph, order)
    time_forward(graph)
    time_backward(graph)
    begin_move(graph)
    for order in range(len(graph.orders)):
        if schedule.part[order] != NOTHING:
            begin_order(graph, order, schedule.part[order], first[order], ready[order])
    for index in range(len(steps)):
        node, machine = nodes[index], schedule.machine[steps[index]]
        mode = graph.steps[node].first_mode
        while graph.modes[mode].machine != machine:
            mode += 1
        attach(graph, node, mode, graph.machines[machine].stop)
    for index in range(len(steps) - 1, -1, -1):
        queue_backward(graph, nodes[index])
    time_forward(graph)
    time_backward(graph)
    tally = graph.tally[0]
    tally.changed, tally.price = 0, 0.0
    for order in range(len(graph.orders)):
        job = graph.orders[order]
        tally.changed += job.old_part != NOTHING and job.part != job.old_part
        for node in range(job.head, job.tail):
            tally.changed += is_changed(graph, node)
            tally.price += graph.modes[graph.steps[node].mode].price if graph.nodes[node].live else 0.0
            _mark_unsaved(graph, record, node)
    _keep_if_best(graph, record)


@inline
def _mark_unsaved(graph: Graph, record: Record, node: int) -> None:
    if not graph.nodes[node].unsaved:
        graph.nodes[node].unsaved = True
        record.unsaved[graph.tally[0].unsaved] = node
        graph.tally[0].unsaved += 1


@inline
def _is_best(graph: Graph, record: Record, changed: int) -> bool:
    tally = graph.tally[0]
    gain = tally.best_loss - tally.loss + record.change_cost * (tally.best_changed - changed)
    return gain > 0 or (gain == 0 and changed < tally.best_changed)


@routine
def _keep_if_best(graph: Graph, record: Record) -> None:
    tally, best = graph.tally[0], record.best
    if not _is_best(graph, record, tally.changed):
        return
    tally.best_loss, tally.best_changed = tally.loss, tally.changed
    for node in record.unsaved[: tally.unsaved]:
        task, order = graph.nodes[node], graph.steps[node].order
        task.unsaved = False
        best.part[order] = graph.orders[order].part
        if node > graph.orders[order].head:
            step = node - 2 * order - 2
            best.machine[step] = graph.modes[graph.steps[node].mode].machine if task.live else -1
            best.start[step], best.end[step] = task.start, task.end
    tally.unsaved = 0


@inline
def _draw_seed(graph: Graph, lists: Lists, draws: int) -> int:
    """An order near the focus. Of several drawn, the missed one that is worth most."""
    if graph.tally[0].move % FOCUSED_MOVES == 0:
        graph.tally[0].focus = below(graph.rng, len(lists.by_deadline))
    low, high = around(lists, graph.tally[0].focus)
    seed = -1
    for _ in range(draws):
        other = lists.by_deadline[low + below(graph.rng, high - low)]
        if (
            seed < 0
            or graph.orders[seed].part != NOTHING
            or (graph.orders[other].part == NOTHING and worth_of(graph, other) > worth_of(graph, seed))
        ):
            seed = other
    return seed


@inline
def _energy(graph: Graph, changed: int) -> float:
    return graph.tally[0].loss + PRICE_SHARE * graph.tally[0].price + graph.tally[0].change_price * changed


@kernel
def anneal(graph: Graph, lists: Lists, record: Record, temperature: float, moves: int, work: int) -> None:
    """Make moves until `moves` of them or that much work is done."""
    tally, rng = graph.tally[0], graph.rng
    work += tally.work
    while moves and tally.work < work:
        moves, tally.work, began = moves - 1, tally.work + 100, tally.work
        begin_move(graph)
        allowed = _energy(graph, tally.changed) - temperature * np.log(1 - uniform(rng))
        forcing = tally.forced_effort < tally.forced_share * tally.work
        seed = _draw_seed(graph, lists, DRAWS if forcing else 1)
        ruin(graph, lists, seed, below(rng, MOST_RUINED_TO_FORCE + 1) if forcing else 1 + below(rng, MOST_RUINED))
        feasible = not forcing or force(graph, lists, seed)
        refill(graph, lists, seed, allowed, feasible)
        tally.forced_effort += (tally.work - began) * forcing
        changed = tally.changed
        for index in range(tally.saved * tally.has_old_plan):
            changed += int(is_changed(graph, graph.saved[index].node)) - int(graph.saved[index].changed)
        if not feasible or (_energy(graph, changed) > allowed and not _is_best(graph, record, changed)):
            take_back(graph)
            continue
        tally.changed = changed
        for index in range(tally.saved):
            _mark_unsaved(graph, record, graph.saved[index].node)
        _keep_if_best(graph, record)
