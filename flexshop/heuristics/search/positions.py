"""Where a step can go in its machine's row: one judge of a position, `overrun`, and the scans over it."""

import numpy as np

from flexshop.core.jit import inline, routine
from flexshop.core.rng import uniform
from flexshop.core.timing import earliest, latest
from flexshop.heuristics.search.graph import Graph
from flexshop.heuristics.search.propagate import (
    attach,
    begin_order,
    first_ending_after,
    queue_backward,
    remove_order,
    time_forward,
)
from flexshop.shop.clock import NEVER


@inline
def end_on(graph: Graph, node: int, mode: int, ready: int, free: int, neighbour: int) -> int:
    """When a step would end in a mode. `neighbour` is a node near that time in the machine's row."""
    near, pausable = graph.nodes[neighbour].opening, graph.nodes[node].pausable
    return earliest(graph.openings, near, graph.modes[mode].work, pausable, ready, free)[1]


@inline
def start_on(graph: Graph, node: int, mode: int, due: int, needed: int, neighbour: int) -> int:
    near, pausable = graph.nodes[neighbour].opening, graph.nodes[node].pausable
    return latest(graph.openings, near, graph.modes[mode].work, pausable, due, needed)[0]


@inline
def overrun(graph: Graph, node: int, mode: int, ready: int, due: int, before: int, after: int) -> tuple[int, int]:
    """By how much a step between two nodes would end later than its route or `after` allows, and that end."""
    end = end_on(graph, node, mode, ready, graph.nodes[before].end, before)
    return end - min(due, graph.nodes[after].latest), end


@inline
def could_fit(graph: Graph, first: int, tail: int, ready: int) -> bool:
    """A look that changes nothing, and turns most orders away: each step takes the position where it ends soonest."""
    nodes, deadline = graph.nodes, graph.nodes[tail].latest
    for node in range(first, tail):
        step = graph.steps[node]
        step.ready, limit = ready, deadline - step.ahead
        soonest = limit + 1
        for mode in range(step.first_mode, step.stop_mode):
            work = graph.modes[mode].work
            if work == 0:
                soonest = min(soonest, ready)
            if ready + work >= soonest:
                continue
            place = first_ending_after(graph, graph.modes[mode].machine, ready)
            before, start = graph.rows[place - 1], max(ready, nodes[graph.rows[place - 1]].end)
            while start + work < soonest:
                after = graph.rows[np.uint64(place)]
                if start + work <= nodes[after].latest:  # a quick look, which spares most positions the calendar
                    late, end = overrun(graph, node, mode, ready, NEVER, before, after)
                    if late <= 0:
                        soonest = min(soonest, end)
                        break
                before, start, place = after, nodes[after].end, place + 1
            graph.tally[0].effort += 4
        if soonest > limit:
            return False
        ready = soonest
    graph.steps[tail].ready = ready
    return ready <= deadline


@inline
def _set_dues(graph: Graph, first: int, tail: int) -> None:
    """The same look from the deadline back: how late each step can end with room left for those after it."""
    nodes, due = graph.nodes, graph.nodes[tail].latest
    for node in range(tail - 1, first - 1, -1):
        step = graph.steps[node]
        step.due, last_start = due, step.ready
        for mode in range(step.first_mode, step.stop_mode * (node > first)):
            work, machine = graph.modes[mode].work, graph.modes[mode].machine
            if work == 0:
                last_start = due
            place = first_ending_after(graph, machine, due - work)
            while place > graph.machines[machine].base:
                before, needed = graph.rows[np.uint64(place - 1)], nodes[graph.rows[np.uint64(place)]].latest
                if min(due, needed) - work <= last_start:
                    break
                start = start_on(graph, node, mode, due, needed, before)
                if start >= nodes[before].end:
                    last_start = max(last_start, start)
                    break
                place -= 1
        due = last_start


@inline
def _best_position(graph: Graph, node: int, forced: bool) -> tuple[int, int]:
    """The mode (-1 if none fits) and the place in its row for a step whose route is attached up to it."""
    nodes, step, ready, tuning = graph.nodes, graph.steps[node], graph.nodes[node - 1].end, graph.parameters[0]
    bonus = tuning.position_kept * step.least if step.old_machine >= 0 else 0.0
    best, best_place, best_score, limit = -1, 0, np.inf, NEVER if forced else step.due
    for mode in range(step.first_mode, step.stop_mode):
        work, machine = graph.modes[mode].work, graph.modes[mode].machine
        if work == 0:
            return mode, 0
        price = tuning.position_price * graph.modes[mode].price * graph.tally[0].ticks_per_price
        price = price + tuning.position_work * work + tuning.position_noise * step.least * uniform(graph.rng)
        place = first_ending_after(graph, machine, ready)
        while True:
            before, after = graph.rows[np.uint64(place - 1)], graph.rows[np.uint64(place)]
            start = max(ready, nodes[before].end)
            if start + work > limit or price + (start + work - step.due) - bonus >= best_score:
                break
            if forced or start + work <= nodes[after].latest:
                late, end = overrun(graph, node, mode, ready, step.due, before, after)
                score = price + late
                if machine == step.old_machine and start <= step.old_start <= end - late - work:
                    in_sequence = not nodes[after].live or step.old_start < graph.steps[after].old_start
                    score -= bonus if in_sequence else bonus / 2
                is_better = (forced or late <= 0) and end < NEVER and score < best_score
                if is_better and (best < 0 or uniform(graph.rng) > tuning.blink):
                    best, best_place, best_score = mode, place, score
            if nodes[after].latest >= step.due:
                break
            place += 1
        graph.tally[0].effort += 8
    return best, best_place


@routine
def insert_order(graph: Graph, order: int, part: int, first: int, ready: int, forced: bool) -> bool:
    """Attach an order, once `could_fit` has passed it. A forced one needs no such look, and may make orders late.

    What it delays is left queued.
    """
    tail = graph.orders[order].tail
    if forced:
        deadline, work = graph.nodes[tail].latest, graph.steps[first].least + graph.steps[first].ahead
        slack = max(0.0, (deadline - ready) / max(1, work) - 1)
        stretch = 1 + uniform(graph.rng) * graph.parameters[0].stretch * slack
        for node in range(first, tail):
            graph.steps[node].due = deadline - int(graph.steps[node].ahead * stretch)
    else:
        _set_dues(graph, first, tail)
    begin_order(graph, order, part, first, ready)
    for node in range(first, tail):
        time_forward(graph, 4 * NEVER if forced else graph.steps[node].due)
        mode, place = _best_position(graph, node, forced)
        if mode < 0:  # its own earlier steps have pushed others into the room that it counted on
            remove_order(graph, order)
            return False
        attach(graph, node, mode, place)
    for node in range(tail - 1, first - 1, -1):
        queue_backward(graph, node)
    return True
