"""One move: draw an order, the *pivot*, take out a few near it, perhaps force it in, and fill the room left."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import FRESH, NOTHING, Arrays, Ints
from flexshop.core.jit import inline, routine
from flexshop.core.rng import below, uniform
from flexshop.core.timing import first_open_step
from flexshop.heuristics.search.graph import Graph, node_of
from flexshop.heuristics.search.positions import could_fit, insert_order
from flexshop.heuristics.search.propagate import (
    MOST_EFFORT,
    first_ending_after,
    remove_order,
    retime,
    time_backward,
    time_forward,
)
from flexshop.heuristics.search.tabu import critical_before, latest_task, tabu_search


class Candidates(NamedTuple):
    arrays: Arrays
    by_deadline: Ints  # the orders that can be on time
    foci: Ints  # the places in `by_deadline` near which moves are made
    listed: Ints  # the orders that this move tries to put in


@inline
def around(graph: Graph, candidates: Candidates, rank: int) -> tuple[int, int]:
    """The range of places in `by_deadline` that are near this one. In a small shop that is all of them."""
    reach, count = graph.parameters[0].reach, len(candidates.by_deadline)
    low = max(0, min(rank - reach, count - 2 * reach))
    return low, min(low + 2 * reach, count)


@inline
def _list(graph: Graph, candidates: Candidates, order: int) -> None:
    if not graph.orders[order].listed and graph.tally[0].listed < len(candidates.listed):
        graph.orders[order].listed = True
        candidates.listed[graph.tally[0].listed] = order
        graph.tally[0].listed += 1


@inline
def _take_out(graph: Graph, candidates: Candidates, order: int) -> None:
    if order >= 0 and graph.orders[order].part != NOTHING:
        remove_order(graph, order)
        _list(graph, candidates, order)


@inline
def _due_near(graph: Graph, candidates: Candidates, order: int) -> int:
    rank, reach = graph.orders[order].rank, graph.parameters[0].due_reach
    low, high = max(0, rank - reach), min(len(candidates.by_deadline), rank + reach + 1)
    return candidates.by_deadline[low + below(graph.rng, high - low)]


@inline
def _occupant(graph: Graph, node: int, since: int, until: int, share: float) -> int:
    """The order that one of a step's machines works on at that share of the way through a span, or -1."""
    step = graph.steps[node]
    if step.first_mode == step.stop_mode:
        return -1
    machine = graph.modes[step.first_mode + below(graph.rng, step.stop_mode - step.first_mode)].machine
    last = graph.machines[machine].stop - 1
    if last == graph.machines[machine].base:
        return -1
    moment = since + int((min(until, graph.nodes[graph.rows[last]].end) - since) * share)
    return graph.steps[graph.rows[min(first_ending_after(graph, machine, moment), last)]].order


@inline
def _part_holder(graph: Graph, arrays: Arrays, order: int) -> int:
    """The order that holds some part which would fit this one, or -1."""
    fits, count = arrays.fits, arrays.fits.stop[order] - arrays.fits.first[order]
    if below(graph.rng, graph.orders[order].tail - graph.orders[order].head) >= count:  # few parts, so rarely
        return -1
    chosen = fits.listed[fits.first[order] + below(graph.rng, count)]
    first = fits.first_part[chosen]
    return graph.holder[fits.part[first + below(graph.rng, fits.first_part[chosen + 1] - first)]]


@routine
def ruin(graph: Graph, candidates: Candidates, pivot: int, count: int) -> None:
    """Take out the pivot and up to `count` others: a run on one of its machines, its rivals, or those due near it."""
    entry, rng, tuning, style = graph.orders[pivot], graph.rng, graph.parameters[0], uniform(graph.rng)
    steps, deadline = entry.tail - entry.head - 1, graph.nodes[entry.tail].latest
    node, share, victim = entry.head + 1 + below(rng, steps), uniform(rng), pivot
    _list(graph, candidates, pivot)
    for _ in range(count + 1):
        _take_out(graph, candidates, victim)
        if style >= tuning.run_share + tuning.rival_share:
            victim = _due_near(graph, candidates, pivot)
            continue
        if style >= tuning.run_share:
            index = below(rng, steps)
            node, share = entry.head + 1 + index, (index + 3 * uniform(rng) - 1) / steps
        by_part = len(graph.holder) > 0 and uniform(rng) < tuning.part_share
        victim = _part_holder(graph, candidates.arrays, pivot) if by_part else -1
        if victim < 0:
            release = candidates.arrays.orders.release[pivot]
            victim = _occupant(graph, node, release, deadline - graph.steps[node].ahead, share)


@inline
def _choose_part(graph: Graph, arrays: Arrays, order: int) -> int:
    """Usually the most advanced free part that fits, and in a replan often the one that the order had."""
    fits, old_part, best = arrays.fits, graph.orders[order].old_part, FRESH
    if arrays.orders.locked_part[order] >= 0 or len(graph.holder) == 0:
        return arrays.orders.locked_part[order]
    prefers_old = old_part != NOTHING and uniform(graph.rng) < graph.parameters[0].old_part_share
    for index in range(fits.first[order], fits.stop[order]):
        for place in range(fits.first_part[fits.listed[index]], fits.first_part[fits.listed[index] + 1]):
            part = fits.part[place]
            if graph.holder[part] < 0:
                if prefers_old and part == old_part:
                    return part
                if best == FRESH and uniform(graph.rng) > graph.parameters[0].pass_over_part:
                    best = part
                    if not prefers_old:
                        return part
    return FRESH if prefers_old and old_part == FRESH else best


@inline
def _way_in(graph: Graph, arrays: Arrays, order: int) -> tuple[int, int, int]:
    """A part for an order, the node of its first open step, and when the part is ready for that."""
    part = _choose_part(graph, arrays, order)
    step, ready = first_open_step(arrays, order, part)
    return part, node_of(step, order), ready


@inline
def worth_of(graph: Graph, order: int) -> float:
    return graph.orders[order].cost - graph.parameters[0].worth_price * graph.orders[order].price


@routine
def force(graph: Graph, candidates: Candidates, order: int) -> bool:
    """Put an order in whatever it takes: tasks are moved to make room, and if that fails, orders are thrown out.

    False means that it gave up with orders still late, so the move must be taken back.
    """
    part, first, ready = _way_in(graph, candidates.arrays, order)
    retime(graph)
    if first == graph.orders[order].tail or not insert_order(graph, order, part, first, ready, True):
        return True
    retime(graph)
    if tabu_search(graph):
        return True
    node, lateness = latest_task(graph)
    noise = graph.parameters[0].worth_noise * graph.tally[0].usual_cost
    while lateness and graph.tally[0].effort < graph.tally[0].give_up + MOST_EFFORT:
        victim, least = -1, np.inf
        for _ in range(graph.parameters[0].longest_path):
            worth = worth_of(graph, graph.steps[node].order) + noise * uniform(graph.rng)
            if worth < least:
                victim, least = graph.steps[node].order, worth
            node = critical_before(graph, node)
            if not graph.nodes[node].live:
                break
        _take_out(graph, candidates, victim)
        retime(graph)
        node, lateness = latest_task(graph)
    return lateness == 0


@inline
def _line_up(graph: Graph, candidates: Candidates, pivot: int) -> int:
    """Sort the orders taken out and the missed ones nearby by noisy cost over price, and give how many to try."""
    tally, tuning, orders, listed = graph.tally[0], graph.parameters[0], graph.orders, candidates.listed
    taken_out, (low, high) = tally.listed, around(graph, candidates, orders[pivot].rank)
    for index in range(low, high):
        if orders[candidates.by_deadline[index]].part == NOTHING:
            _list(graph, candidates, candidates.by_deadline[index])
    count, noise = 0, tuning.key_noise * uniform(graph.rng)
    leader = pivot if uniform(graph.rng) < tuning.pivot_first else -1
    for index in range(tally.listed):
        order = listed[index]
        entry, luck = orders[order], 1 + noise * uniform(graph.rng)
        entry.listed, entry.key = False, (entry.cost + 1) / (entry.price + tuning.key_floor * tally.usual_cost)
        entry.key = np.inf if order == leader else entry.key * luck * luck
        if entry.part != NOTHING or (index >= taken_out and entry.key < tuning.least_key):
            continue
        place, count = count, count + 1
        while place and orders[listed[place - 1]].key < entry.key:
            listed[place] = listed[place - 1]
            place -= 1
        listed[place] = order
    tally.listed, tally.effort = 0, tally.effort + 2 * count
    return min(count, taken_out + tuning.most_tries)


@routine
def recreate(graph: Graph, candidates: Candidates, pivot: int, allowed: float, feasible: bool) -> None:
    """Put in what fits, the most worthwhile first, for as long as the move could still come in under `allowed`."""
    tally, count, hope = graph.tally[0], _line_up(graph, candidates, pivot) * feasible, 0
    for index in range(count):
        hope += graph.orders[candidates.listed[index]].cost
    for index in range(count):
        order, least = candidates.listed[index], tally.loss - hope
        if least + graph.parameters[0].price_share * tally.price > allowed and least >= tally.best_loss:
            return
        hope -= graph.orders[order].cost
        part, first, ready = _way_in(graph, candidates.arrays, order)
        time_forward(graph, graph.nodes[graph.orders[order].tail].latest)
        time_backward(graph, ready)
        if could_fit(graph, first, graph.orders[order].tail, ready):
            insert_order(graph, order, part, first, ready, False)
