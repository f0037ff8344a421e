"""Put an order into the network, step by step, where it leaves the most slack and pays the least toll."""

import numpy as np

from flexshop.heuristics.chance import chance
from flexshop.heuristics.editing import (
    attach,
    begin_order,
    first_ending_after,
    queue_backward,
    remove_order,
    time_backward,
    time_forward,
)
from flexshop.heuristics.network import Network
from flexshop.shop.clock import NEVER
from flexshop.shop.compiling import inline, routine
from flexshop.shop.openings import fit_near, latest_near

# A place scores the lateness along a path through it, in ticks. These weigh what is added to that.
TOLL, WORK, NOISE = 2.2, 0.15, 0.4
LOYALTY = 3.0  # in a replan, for a place that lets the step keep its start
BLINK = 0.03  # the chance of overlooking a better place
STRETCH = 1.2  # how much of a forced order's slack may be set aside for its later steps


@inline
def end_on(net: Network, node: int, choice: int, ready: int, neighbour: int) -> int:
    """When a step would end on a choice of machine. `neighbour` is a task near that time in the machine's row."""
    work = net.choices[choice].work
    if net.machines[net.choices[choice].machine].plain:
        return ready + work
    return fit_near(net.openings, net.nodes[neighbour].opening, ready, work, net.nodes[node].pausable)[1]


@inline
def latest_on(net: Network, node: int, choice: int, due: int, neighbour: int) -> int:
    work = net.choices[choice].work
    if net.machines[net.choices[choice].machine].plain:
        return due - work
    return latest_near(net.openings, net.nodes[neighbour].opening, due, work, net.nodes[node].pausable)[0]


@inline
def could_fit(net: Network, first: int, tail: int, ready: int) -> bool:
    """A look that changes nothing, and turns most orders away: each step takes the place where it ends soonest."""
    nodes, deadline = net.nodes, net.nodes[tail].latest
    for node in range(first, tail):
        step = net.steps[node]
        step.ready, limit = ready, deadline - step.ahead
        soonest = limit + 1
        for choice in range(step.first_choice, step.stop_choice):
            work = net.choices[choice].work
            if work == 0:
                soonest = min(soonest, ready)
            if ready + work >= soonest:
                continue
            place = first_ending_after(net, net.choices[choice].machine, ready)
            before, start = net.rows[place - 1], max(ready, nodes[net.rows[place - 1]].end)
            while start + work < soonest:
                after = net.rows[np.uint64(place)]
                if start + work <= nodes[after].latest:
                    end = end_on(net, node, choice, start, before)
                    if end <= nodes[after].latest:
                        soonest = min(soonest, end)
                        break
                before, start, place = after, nodes[after].end, place + 1
            net.tally[0].work += 4
        if soonest > limit:
            return False
        ready = soonest
    return ready <= deadline


@inline
def _set_dues(net: Network, first: int, tail: int) -> None:
    """The same look from the deadline back: how late each step can end with room left for those after it."""
    nodes, due = net.nodes, net.nodes[tail].latest
    for node in range(tail - 1, first - 1, -1):
        step = net.steps[node]
        step.due, latest = due, step.ready
        for choice in range(step.first_choice, step.stop_choice * (node > first)):
            work, machine = net.choices[choice].work, net.choices[choice].machine
            if work == 0:
                latest = due
            place = first_ending_after(net, machine, due - work)
            while place > net.machines[machine].base:
                before, end = net.rows[np.uint64(place - 1)], min(due, nodes[net.rows[np.uint64(place)]].latest)
                if end - work <= latest:
                    break
                start = latest_on(net, node, choice, end, before)
                if start >= nodes[before].end:
                    latest = max(latest, start)
                    break
                place -= 1
        due = latest


@inline
def _best_place(net: Network, node: int, forced: bool) -> tuple[int, int]:
    """The choice (-1 if none fits) and the place in its row for a step whose route is attached up to it."""
    nodes, step, ready = net.nodes, net.steps[node], net.nodes[node - 1].end
    loyalty = LOYALTY * step.least if step.old_machine >= 0 else 0.0
    best, best_place, best_score, limit = -1, 0, np.inf, NEVER if forced else step.due
    for choice in range(step.first_choice, step.stop_choice):
        work, machine = net.choices[choice].work, net.choices[choice].machine
        if work == 0:
            return choice, 0
        price = TOLL * net.choices[choice].toll * net.tally[0].ticks_per_toll + WORK * work
        price += NOISE * step.least * chance(net.dice)
        place = first_ending_after(net, machine, ready)
        while True:
            before, after = net.rows[np.uint64(place - 1)], net.rows[np.uint64(place)]
            start = max(ready, nodes[before].end)
            if start + work > limit or price + (start + work - step.due) - loyalty >= best_score:
                break
            if forced or start + work <= nodes[after].latest:
                end, due = end_on(net, node, choice, start, before), min(step.due, nodes[after].latest)
                score = price + (end - due)
                if machine == step.old_machine and start <= step.old_start <= due - work:
                    score -= (
                        loyalty if not nodes[after].live or step.old_start < net.steps[after].old_start else loyalty / 2
                    )
                if (
                    (forced or end <= due)
                    and end < NEVER
                    and score < best_score
                    and (best < 0 or chance(net.dice) > BLINK)
                ):
                    best, best_place, best_score = choice, place, score
            if nodes[after].latest >= step.due:
                break
            place += 1
        net.tally[0].work += 8
    return best, best_place


@routine
def insert_order(net: Network, order: int, part: int, first: int, ready: int, forced: bool) -> bool:
    """Attach an order, once `could_fit` has passed it. A forced one needs no such look, and may make orders late."""
    tail = net.jobs[order].tail
    if forced:
        deadline, work = net.nodes[tail].latest, net.steps[first].least + net.steps[first].ahead
        stretch = 1 + chance(net.dice) * STRETCH * max(0.0, (deadline - ready) / max(1, work) - 1)
        for node in range(first, tail):
            net.steps[node].due = deadline - int(net.steps[node].ahead * stretch)
    else:
        _set_dues(net, first, tail)
    begin_order(net, order, part, first, ready)
    fits = True
    for node in range(first, tail):
        choice, place = _best_place(net, node, forced)
        if choice < 0:  # its own earlier steps have pushed others into the room that it counted on
            remove_order(net, order)
            time_forward(net)
            fits = False
            break
        attach(net, node, choice, place)
        time_forward(net)
    for node in range(tail - 1, first - 1, -1):
        queue_backward(net, node)
    time_backward(net)
    return fits
