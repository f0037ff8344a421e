"""Put an order into the graph, step by step, where it leaves the most slack and pays the least price."""

import numpy as np

from flexshop.core.calendars import fit_near, latest_near
from flexshop.core.jit import inline, routine
from flexshop.core.rng import uniform
from flexshop.heuristics.search.graph import Graph
from flexshop.heuristics.search.propagate import (
    attach,
    begin_order,
    first_ending_after,
    queue_backward,
    remove_order,
    time_backward,
    time_forward,
)
from flexshop.shop.clock import NEVER

# A place scores the lateness along a path through it, in ticks. These weigh what is added to that.
PRICE, WORK, NOISE = 2.2, 0.15, 0.4
LOYALTY = 3.0  # in a replan, for a place that lets the step keep its start
BLINK = 0.03  # the chance of overlooking a better place
STRETCH = 1.2  # how much of a forced order's slack may be set aside for its later steps


@inline
def end_on(graph: Graph, node: int, mode: int, ready: int, neighbour: int) -> int:
    """When a step would end on a mode of machine. `neighbour` is a task near that time in the machine's row."""
    work = graph.modes[mode].work
    if graph.machines[graph.modes[mode].machine].plain:
        return ready + work
    return fit_near(graph.openings, graph.nodes[neighbour].opening, ready, work, graph.nodes[node].pausable)[1]


@inline
def latest_on(graph: Graph, node: int, mode: int, due: int, neighbour: int) -> int:
    work = graph.modes[mode].work
    if graph.machines[graph.modes[mode].machine].plain:
        return due - work
    return latest_near(graph.openings, graph.nodes[neighbour].opening, due, work, graph.nodes[node].pausable)[0]


@inline
def could_fit(graph: Graph, first: int, tail: int, ready: int) -> bool:
    """A look that changes nothing, and turns most orders away: each step takes the place where it ends soonest."""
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
                if start + work <= nodes[after].latest:
                    end = end_on(graph, node, mode, start, before)
                    if end <= nodes[after].latest:
                        soonest = min(soonest, end)
                        break
                before, start, place = after, nodes[after].end, place + 1
            graph.tally[0].work += 4
        if soonest > limit:
            return False
        ready = soonest
    return ready <= deadline


@inline
def _set_dues(graph: Graph, first: int, tail: int) -> None:
    """The same look from the deadline back: how late each step can end with room left for those after it."""
    nodes, due = graph.nodes, graph.nodes[tail].latest
    for node in range(tail - 1, first - 1, -1):
        step = graph.steps[node]
        step.due, latest = due, step.ready
        for mode in range(step.first_mode, step.stop_mode * (node > first)):
            work, machine = graph.modes[mode].work, graph.modes[mode].machine
            if work == 0:
                latest = due
            place = first_ending_after(graph, machine, due - work)
            while place > graph.machines[machine].base:
                before, end = graph.rows[np.uint64(place - 1)], min(due, nodes[graph.rows[np.uint64(place)]].latest)
                if end - work <= latest:
                    break
                start = latest_on(graph, node, mode, end, before)
                if start >= nodes[before].end:
                    latest = max(latest, start)
                    break
                place -= 1
        due = latest


@inline
def _best_place(graph: Graph, node: int, forced: bool) -> tuple[int, int]:
    """The mode (-1 if none fits) and the place in its row for a step whose route is attached up to it."""
    nodes, step, ready = graph.nodes, graph.steps[node], graph.nodes[node - 1].end
    loyalty = LOYALTY * step.least if step.old_machine >= 0 else 0.0
    best, best_place, best_score, limit = -1, 0, np.inf, NEVER if forced else step.due
    for mode in range(step.first_mode, step.stop_mode):
        work, machine = graph.modes[mode].work, graph.modes[mode].machine
        if work == 0:
            return mode, 0
        price = PRICE * graph.modes[mode].price * graph.tally[0].ticks_per_price + WORK * work
        price += NOISE * step.least * uniform(graph.rng)
        place = first_ending_after(graph, machine, ready)
        while True:
            before, after = graph.rows[np.uint64(place - 1)], graph.rows[np.uint64(place)]
            start = max(ready, nodes[before].end)
            if start + work > limit or price + (start + work - step.due) - loyalty >= best_score:
                break
            if forced or start + work <= nodes[after].latest:
                end, due = end_on(graph, node, mode, start, before), min(step.due, nodes[after].latest)
                score = price + (end - due)
                if machine == step.old_machine and start <= step.old_start <= due - work:
                    score -= (
                        loyalty
                        if not nodes[after].live or step.old_start < graph.steps[after].old_start
                        else loyalty / 2
                    )
                if (
                    (forced or end <= due)
                    and end < NEVER
                    and score < best_score
                    and (best < 0 or uniform(graph.rng) > BLINK)
                ):
                    best, best_place, best_score = mode, place, score
            if nodes[after].latest >= step.due:
                break
            place += 1
        graph.tally[0].work += 8
    return best, best_place


@routine
def insert_order(graph: Graph, order: int, part: int, first: int, ready: int, forced: bool) -> bool:
    """Attach an order, once `could_fit` has passed it. A forced one needs no such look, and may make orders late."""
    tail = graph.orders[order].tail
    if forced:
        deadline, work = graph.nodes[tail].latest, graph.steps[first].least + graph.steps[first].ahead
        stretch = 1 + uniform(graph.rng) * STRETCH * max(0.0, (deadline - ready) / max(1, work) - 1)
        for node in range(first, tail):
            graph.steps[node].due = deadline - int(graph.steps[node].ahead * stretch)
    else:
        _set_dues(graph, first, tail)
    begin_order(graph, order, part, first, ready)
    fits = True
    for node in range(first, tail):
        mode, place = _best_place(graph, node, forced)
        if mode < 0:  # its own earlier steps have pushed others into the room that it counted on
            remove_order(graph, order)
            time_forward(graph)
            fits = False
            break
        attach(graph, node, mode, place)
        time_forward(graph)
    for node in range(tail - 1, first - 1, -1):
        queue_backward(graph, node)
    time_backward(graph)
    return fits
