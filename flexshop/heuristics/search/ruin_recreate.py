"""One move of the search: take a few neighbouring orders out, perhaps force one in, and fill the room that is left."""

from typing import NamedTuple

import numpy as np

from flexshop.core.instance import FRESH, NOTHING, Ints, Shelves
from flexshop.core.jit import inline, routine
from flexshop.core.rng import below, uniform
from flexshop.heuristics.search.graph import Graph
from flexshop.heuristics.search.positions import could_fit, insert_order
from flexshop.heuristics.search.propagate import (
    MOST_EFFORT,
    first_ending_after,
    remove_order,
    time_backward,
    time_forward,
)
from flexshop.heuristics.search.tabu import LONGEST_PATH, critical_before, latest_task, tabu_search

REACH = 96  # how many orders on each side, by deadline, count as neighbours
MOST_LISTED = 2 * REACH + 64
RUNS, RIVALS, PART_RIVALS, NEAR = 0.35, 0.55, 0.2, 25  # how `ruin` chooses
PASS_OVER = 0.1  # the chance of passing over a free part
PRICE_SHARE = 0.27  # how much of the prices counts beside the loss, when a move is judged
WORTH_PRICE, WORTH_NOISE = 0.6, 0.15  # for an order's worth: its cost, less this share of its price
KEY_NOISE, KEY_FLOOR, LEAST_KEY = 0.35, 0.28, 0.2  # for the sequence of `refill`, which is by cost over price
SEED_FIRST, MOST_TRIES = 0.22, 10


class Lists(NamedTuple):
    shelves: Shelves
    begun: Ints  # per part
    by_deadline: Ints  # the orders that can be on time
    listed: Ints  # the orders that this move tries to put in


@inline
def around(lists: Lists, place: int) -> tuple[int, int]:
    """The range of places in `by_deadline` that are near this one. In a small shop that is all of them."""
    low = max(0, min(place - REACH, len(lists.by_deadline) - 2 * REACH))
    return low, min(low + 2 * REACH, len(lists.by_deadline))


@inline
def _list(graph: Graph, lists: Lists, order: int) -> None:
    if not graph.orders[order].listed and graph.tally[0].listed < MOST_LISTED:
        graph.orders[order].listed = True
        lists.listed[graph.tally[0].listed] = order
        graph.tally[0].listed += 1


@inline
def _take_out(graph: Graph, lists: Lists, order: int) -> None:
    if order >= 0 and graph.orders[order].part != NOTHING:
        remove_order(graph, order)
        _list(graph, lists, order)


@inline
def _neighbour(graph: Graph, lists: Lists, order: int, reach: int) -> int:
    low = max(0, graph.orders[order].place - reach)
    return lists.by_deadline[
        low + below(graph.rng, min(len(lists.by_deadline), graph.orders[order].place + reach + 1) - low)
    ]


@inline
def _any_machine(graph: Graph, node: int) -> int:
    step = graph.steps[node]
    if step.first_mode == step.stop_mode:
        return -1
    return graph.modes[step.first_mode + below(graph.rng, step.stop_mode - step.first_mode)].machine


@inline
def _occupant(graph: Graph, machine: int, since: int, until: int, share: float) -> int:
    """The order that a machine works on at that share of the way through a span, or -1."""
    if machine < 0 or graph.machines[machine].stop == graph.machines[machine].base + 1:
        return -1
    last = graph.machines[machine].stop - 1
    moment = since + int((min(until, graph.nodes[graph.rows[last]].end) - since) * share)
    return graph.steps[graph.rows[min(first_ending_after(graph, machine, moment), last)]].order


@inline
def _part_holder(graph: Graph, lists: Lists, order: int) -> int:
    """The order that holds some part which would fit this one, or -1."""
    job, shelves = graph.orders[order], lists.shelves
    shelf = shelves.at[job.first_place + below(graph.rng, job.tail - job.head)]
    if shelf < 0:
        return -1
    first = shelves.first_part[shelf]
    return graph.parts[shelves.part[first + below(graph.rng, shelves.first_part[shelf + 1] - first)]].holder


@routine
def ruin(graph: Graph, lists: Lists, seed: int, count: int) -> None:
    """Take out the seed and up to `count` others: a run on one of its machines, its rivals, or those due near it."""
    job, rng, style = graph.orders[seed], graph.rng, uniform(graph.rng)
    steps, deadline = job.tail - job.head - 1, graph.nodes[job.tail].latest
    node, share, victim = job.head + 1 + below(rng, steps), uniform(rng), seed
    _list(graph, lists, seed)
    for _ in range(count + 1):
        _take_out(graph, lists, victim)
        if style >= RUNS + RIVALS:
            victim = _neighbour(graph, lists, seed, NEAR)
            continue
        if style >= RUNS:
            index = below(rng, steps)
            node, share = job.head + 1 + index, (index + 3 * uniform(rng) - 1) / steps
        victim = _part_holder(graph, lists, seed) if len(graph.parts) and uniform(rng) < PART_RIVALS else -1
        if victim < 0:
            victim = _occupant(graph, _any_machine(graph, node), job.release, deadline - graph.steps[node].ahead, share)
    time_forward(graph)
    time_backward(graph)


@inline
def _choose_part(graph: Graph, lists: Lists, order: int) -> int:
    """Usually the most advanced free part that fits, and in a replan often the one that the order had."""
    job, shelves = graph.orders[order], lists.shelves
    if job.locked >= 0 or len(graph.parts) == 0:
        return job.locked
    loyal = job.old_part != NOTHING and uniform(graph.rng) < 0.7
    best = FRESH
    for place in range(job.first_place + job.tail - job.head - 1, job.first_place - 1, -1):
        if shelves.at[place] >= 0:
            for index in range(shelves.first_part[shelves.at[place]], shelves.first_part[shelves.at[place] + 1]):
                part = shelves.part[index]
                if graph.parts[part].holder < 0:
                    if loyal and part == job.old_part:
                        return part
                    if best == FRESH and uniform(graph.rng) > PASS_OVER:
                        best = part
                        if not loyal:
                            return part
    return FRESH if loyal and job.old_part == FRESH else best


@inline
def _first_open_step(graph: Graph, lists: Lists, order: int, part: int) -> tuple[int, int]:
    job = graph.orders[order]
    if part < 0:
        return job.head + 1, job.release
    return job.head + 1 + lists.begun[part], max(job.release, graph.parts[part].ready)


@inline
def worth_of(graph: Graph, order: int) -> float:
    return graph.orders[order].cost - WORTH_PRICE * graph.orders[order].price


@routine
def force(graph: Graph, lists: Lists, order: int) -> bool:
    """Put an order in whatever it takes: tasks are moved to make room, and if that fails, orders are thrown out.

    False means that it gave up with orders still late, so the move must be taken back.
    """
    part = _choose_part(graph, lists, order)
    first, ready = _first_open_step(graph, lists, order, part)
    if first == graph.orders[order].tail or not insert_order(graph, order, part, first, ready, True):
        return True
    if tabu_search(graph):
        return True
    node, lateness = latest_task(graph)
    while lateness and graph.tally[0].work < graph.tally[0].give_up + MOST_EFFORT:
        victim, least = -1, np.inf
        for _ in range(LONGEST_PATH):
            worth = worth_of(graph, graph.steps[node].order) + WORTH_NOISE * graph.tally[0].usual_cost * uniform(
                graph.rng
            )
            if worth < least:
                victim, least = graph.steps[node].order, worth
            node = critical_before(graph, node)
            if not graph.nodes[node].live:
                break
        _take_out(graph, lists, victim)
        time_forward(graph)
        time_backward(graph)
        node, lateness = latest_task(graph)
    return lateness == 0


@inline
def _line_up(graph: Graph, lists: Lists, seed: int) -> int:
    """Sort the orders taken out and the missed ones nearby by noisy cost over price, and give how many to try."""
    tally, orders, listed, taken_out = graph.tally[0], graph.orders, lists.listed, graph.tally[0].listed
    low, high = around(lists, orders[seed].place)
    for index in range(low, high):
        if orders[lists.by_deadline[index]].part == NOTHING:
            _list(graph, lists, lists.by_deadline[index])
    count, noise, leader = 0, KEY_NOISE * uniform(graph.rng), seed if uniform(graph.rng) < SEED_FIRST else -1
    for index in range(tally.listed):
        order = listed[index]
        job, luck = orders[order], 1 + noise * uniform(graph.rng)
        job.listed = False
        job.key = (
            np.inf if order == leader else (job.cost + 1) / (job.price + KEY_FLOOR * tally.usual_cost) * luck * luck
        )
        if job.part != NOTHING or (index >= taken_out and job.key < LEAST_KEY):
            continue
        place, count = count, count + 1
        while place and orders[listed[place - 1]].key < job.key:
            listed[place] = listed[place - 1]
            place -= 1
        listed[place] = order
    tally.listed, tally.work = 0, tally.work + 2 * count
    return min(count, taken_out + MOST_TRIES)


@routine
def refill(graph: Graph, lists: Lists, seed: int, allowed: float, feasible: bool) -> None:
    """Put in what fits, the most worthwhile first, for as long as the move could still come in under `allowed`."""
    tally, count, hope = graph.tally[0], _line_up(graph, lists, seed) * feasible, 0
    for index in range(count):
        hope += graph.orders[lists.listed[index]].cost
    for index in range(count):
        order = lists.listed[index]
        if tally.loss - hope + PRICE_SHARE * tally.price > allowed and tally.loss - hope >= tally.best_loss:
            return
        hope -= graph.orders[order].cost
        part = _choose_part(graph, lists, order)
        first, ready = _first_open_step(graph, lists, order, part)
        if could_fit(graph, first, graph.orders[order].tail, ready):
            insert_order(graph, order, part, first, ready, False)
