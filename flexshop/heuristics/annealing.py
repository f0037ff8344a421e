"""The search's loop: make a move, accept it by simulated annealing, and keep the best schedule seen."""

from typing import NamedTuple

import numpy as np

from flexshop.heuristics.chance import below, chance
from flexshop.heuristics.editing import (
    attach,
    begin_move,
    begin_order,
    is_astray,
    queue_backward,
    remove_order,
    take_back,
    time_backward,
    time_forward,
)
from flexshop.heuristics.moves import TOLL_SHARE, Lists, around, force, refill, ruin, worth_of
from flexshop.heuristics.network import Network
from flexshop.shop.compiling import inline, kernel, routine
from flexshop.shop.floor import NOTHING, Ints
from flexshop.shop.schedule import Schedule

MOST_RUINED, MOST_RUINED_TO_FORCE = 4, 1
FOCUSED_MOVES = 64  # in a row stay in one stretch of time, whose tasks are then in the processor's cache
DRAWS = 22  # orders drawn, of which the missed one that is worth most is forced in


class Record(NamedTuple):
    """The best schedule seen, and the nodes in which the network has come to differ from it."""

    best: Schedule
    unsaved: Ints
    change_cost: float


@kernel
def load(net: Network, record: Record, schedule: Schedule, steps: Ints, nodes: Ints, first: Ints, ready: Ints) -> None:
    """Make the network hold a schedule of on-time orders, whose `steps` and their `nodes` are given by start."""
    for order in range(len(net.jobs)):
        begin_move(net)
        if net.jobs[order].part != NOTHING:
            remove_order(net, order)
    time_forward(net)
    time_backward(net)
    begin_move(net)
    for order in range(len(net.jobs)):
        if schedule.part[order] != NOTHING:
            begin_order(net, order, schedule.part[order], first[order], ready[order])
    for index in range(len(steps)):
        node, machine = nodes[index], schedule.machine[steps[index]]
        choice = net.steps[node].first_choice
        while net.choices[choice].machine != machine:
            choice += 1
        attach(net, node, choice, net.machines[machine].stop)
    for index in range(len(steps) - 1, -1, -1):
        queue_backward(net, nodes[index])
    time_forward(net)
    time_backward(net)
    tally = net.tally[0]
    tally.astray, tally.toll = 0, 0.0
    for order in range(len(net.jobs)):
        job = net.jobs[order]
        tally.astray += job.old_part != NOTHING and job.part != job.old_part
        for node in range(job.head, job.tail):
            tally.astray += is_astray(net, node)
            tally.toll += net.choices[net.steps[node].choice].toll if net.nodes[node].live else 0.0
            _mark_unsaved(net, record, node)
    _keep_if_best(net, record)


@inline
def _mark_unsaved(net: Network, record: Record, node: int) -> None:
    if not net.nodes[node].unsaved:
        net.nodes[node].unsaved = True
        record.unsaved[net.tally[0].unsaved] = node
        net.tally[0].unsaved += 1


@inline
def _is_best(net: Network, record: Record, astray: int) -> bool:
    tally = net.tally[0]
    gain = tally.best_loss - tally.loss + record.change_cost * (tally.best_astray - astray)
    return gain > 0 or (gain == 0 and astray < tally.best_astray)


@routine
def _keep_if_best(net: Network, record: Record) -> None:
    tally, best = net.tally[0], record.best
    if not _is_best(net, record, tally.astray):
        return
    tally.best_loss, tally.best_astray = tally.loss, tally.astray
    for node in record.unsaved[: tally.unsaved]:
        task, order = net.nodes[node], net.steps[node].order
        task.unsaved = False
        best.part[order] = net.jobs[order].part
        if node > net.jobs[order].head:
            step = node - 2 * order - 2
            best.machine[step] = net.choices[net.steps[node].choice].machine if task.live else -1
            best.start[step], best.end[step] = task.start, task.end
    tally.unsaved = 0


@inline
def _draw_seed(net: Network, lists: Lists, draws: int) -> int:
    """An order near the focus. Of several drawn, the missed one that is worth most."""
    if net.tally[0].move % FOCUSED_MOVES == 0:
        net.tally[0].focus = below(net.dice, len(lists.by_deadline))
    low, high = around(lists, net.tally[0].focus)
    seed = -1
    for _ in range(draws):
        other = lists.by_deadline[low + below(net.dice, high - low)]
        if (
            seed < 0
            or net.jobs[seed].part != NOTHING
            or (net.jobs[other].part == NOTHING and worth_of(net, other) > worth_of(net, seed))
        ):
            seed = other
    return seed


@inline
def _energy(net: Network, astray: int) -> float:
    return net.tally[0].loss + TOLL_SHARE * net.tally[0].toll + net.tally[0].stray_price * astray


@kernel
def anneal(net: Network, lists: Lists, record: Record, heat: float, moves: int, work: int) -> None:
    """Make moves until `moves` of them or that much work is done."""
    tally, dice = net.tally[0], net.dice
    work += tally.work
    while moves and tally.work < work:
        moves, tally.work, began = moves - 1, tally.work + 100, tally.work
        begin_move(net)
        allowed = _energy(net, tally.astray) - heat * np.log(1 - chance(dice))
        forcing = tally.squeezed < tally.squeezed_share * tally.work
        seed = _draw_seed(net, lists, DRAWS if forcing else 1)
        ruin(net, lists, seed, below(dice, MOST_RUINED_TO_FORCE + 1) if forcing else 1 + below(dice, MOST_RUINED))
        feasible = not forcing or force(net, lists, seed)
        refill(net, lists, seed, allowed, feasible)
        tally.squeezed += (tally.work - began) * forcing
        astray = tally.astray
        for index in range(tally.saved * tally.anchored):
            astray += int(is_astray(net, net.saved[index].node)) - int(net.saved[index].astray)
        if not feasible or (_energy(net, astray) > allowed and not _is_best(net, record, astray)):
            take_back(net)
            continue
        tally.astray = astray
        for index in range(tally.saved):
            _mark_unsaved(net, record, net.saved[index].node)
        _keep_if_best(net, record)
