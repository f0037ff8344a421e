"""The moves of annealing. Each shortens a late order's critical path: by one task, a whole order, or a part."""

from flexshop.core.arrays import FRESH, NOTHING, Arrays
from flexshop.core.jit import inline, routine
from flexshop.core.parts import best_free_part, may_serve
from flexshop.core.rng import below, uniform
from flexshop.core.timing import earliest, first_open_step
from flexshop.heuristics.local_search.graph import (
    Graph,
    give_part,
    last_ended_by,
    last_order,
    waits_for_machine,
)
from flexshop.heuristics.local_search.propagate import Annealer, relink, set_end
from flexshop.heuristics.search.graph import node_of
from flexshop.shop.clock import NEVER


@inline
def draw_path(graph: Graph, arrays: Arrays, annealer: Annealer) -> None:
    """Draw an order that costs something, and list what could move on its critical path."""
    nodes, state, order = graph.nodes, annealer.state[0], 0
    for _ in range(graph.parameters[0].late_draws):
        order = below(graph.rng, len(graph.orders))
        is_late = graph.orders[order].completion > arrays.orders.deadline[order]
        if is_late and uniform(graph.rng) < annealer.urgency[order]:
            break
    if state.makespan and not state.ties_only and uniform(graph.rng) < graph.parameters[0].last_order_share:
        order = max(0, last_order(graph))
    node, length = graph.orders[order].tail - 1, 0
    for _ in range(graph.parameters[0].path_reach):
        if not nodes[node].is_step:
            break
        by_machine = waits_for_machine(graph, node)
        annealer.path[length] = node
        is_flexible = graph.steps[node].stop_mode - graph.steps[node].first_mode > 1
        length += nodes[node].work > 0 and (is_flexible or (by_machine and nodes[nodes[node].before].is_step))
        node = nodes[node].before if by_machine else node - 1
    state.order, state.path_length = order, length


@inline
def move_task(graph: Graph, annealer: Annealer) -> bool:
    """Move a task of the path ahead, the one that it waits for back, or either to another machine."""
    nodes, rng, tuning = graph.nodes, graph.rng, graph.parameters[0]
    node = annealer.path[below(rng, annealer.state[0].path_length)]
    task, step, ready = nodes[node], graph.steps[node], nodes[node - 1].end
    waits = nodes[task.before].is_step and nodes[task.before].end >= ready
    if step.stop_mode - step.first_mode > 1 and (not waits or uniform(rng) < tuning.machine_share):
        mode = step.first_mode + below(rng, step.stop_mode - step.first_mode - 1)
        mode += mode >= task.mode
        slack = max(0, nodes[node + 1].end - nodes[node + 1].work - ready) if not task.is_last else task.end - ready
        before = last_ended_by(graph, graph.modes[mode].machine, ready + int(slack * uniform(rng)))
    elif uniform(rng) < 0.5:
        mode, before = task.mode, nodes[task.before].before
        while nodes[before].is_step and nodes[before].end > ready and uniform(rng) < annealer.state[0].farther:
            before = nodes[before].before
    else:
        node, before = task.before, node
        mode, due = nodes[node].mode, nodes[node + 1].end if not nodes[node].is_last else NEVER
        while (
            nodes[nodes[before].after].is_step and nodes[before].end < due and uniform(rng) < annealer.state[0].farther
        ):
            before = nodes[before].after
    # The task that it passes last may take its place.
    is_later, old_before = nodes[before].rank > nodes[node].rank, nodes[node].before
    other = before if is_later else nodes[before].after
    is_exchange = mode == nodes[node].mode and uniform(rng) < annealer.state[0].exchange_share
    is_exchange &= other != nodes[node].after and other != old_before
    is_acyclic = True
    for _ in range(1 + is_exchange):
        is_acyclic = is_acyclic and relink(graph, annealer, node, mode, before)
        node, mode, before = other, nodes[other].mode, old_before
    return is_acyclic


@routine
def _reinsert(graph: Graph, annealer: Annealer, order: int, first: int, shift: int) -> bool:
    """Put each of an order's steps, from the node `first` on, where it ends soonest from its old start plus `shift`."""
    nodes, entry = graph.nodes, graph.orders[order]
    ready, is_acyclic = nodes[entry.head].end, True
    for node in range(entry.head + 1, entry.tail):
        task, chosen, soonest, place = nodes[node], -1, NEVER, 0
        wanted = max(ready, task.end - task.work + shift) if task.mode >= 0 else ready
        relink(graph, annealer, node, -1, 0)
        for number in range(graph.steps[node].first_mode, graph.steps[node].stop_mode * (node >= first)):
            mode = graph.modes[number]
            before = last_ended_by(graph, mode.machine, wanted)
            after = nodes[nodes[before].after]
            # It lets the task that is under way then go on, unless that has only just begun.
            if after.is_step and (
                after.order == order or after.end - int(after.work * uniform(graph.rng)) < wanted + after.work // 2
            ):
                before = nodes[before].after
            near, free = nodes[before].opening, nodes[before].end
            end = earliest(graph.openings, near, mode.work, mode.pausable, wanted, free)[1]
            if end < soonest:
                chosen, soonest, place = number, end, before
        if node >= first:
            is_acyclic = chosen >= 0 and relink(graph, annealer, node, chosen, place)
            if not is_acyclic:
                break
            ready = soonest
        set_end(graph, annealer, node, ready)
    return is_acyclic


@inline
def move_order(graph: Graph, annealer: Annealer) -> bool:
    """Move the path's order ahead as a whole, or one that it waits for back."""
    nodes, rng, order = graph.nodes, graph.rng, annealer.state[0].order
    node = annealer.path[below(rng, annealer.state[0].path_length)]
    ahead = uniform(rng) < 0.5 or not nodes[nodes[node].before].is_step
    span = (graph.orders[order].completion - nodes[graph.orders[order].head].end) * uniform(rng) ** 2
    order = order if ahead else nodes[nodes[node].before].order
    first = graph.orders[order].head + 1
    while first < graph.orders[order].tail and nodes[first].mode < 0:
        first += 1
    return _reinsert(graph, annealer, order, first, int(-span if ahead else span))


@inline
def hand_over(graph: Graph, arrays: Arrays, annealer: Annealer, order: int, part: int) -> None:
    old = graph.orders[order].part
    if old >= 0 and annealer.holder[old] == order:
        annealer.holder[old] = -1
    if part >= 0:
        annealer.holder[part] = order
    give_part(graph, arrays, order, part)


@inline
def change_part(graph: Graph, arrays: Arrays, annealer: Annealer, order: int) -> tuple[int, int]:
    """Give an order another part, or none if it may go unmade. Gives the order that held the part, and that part."""
    fits, old = arrays.fits, graph.orders[order].part
    index, part = (
        fits.first[order] + below(graph.rng, fits.stop[order] - fits.first[order] + 1),
        arrays.orders.locked_part[order],
    )
    if index < fits.stop[order]:
        first, stop = fits.first_part[fits.listed[index]], fits.first_part[fits.listed[index] + 1]
        part = fits.part[first + below(graph.rng, stop - first)]
    if graph.orders[order].optional and old != NOTHING and uniform(graph.rng) < 0.3:
        part = NOTHING
    loser = annealer.holder[part] if part >= 0 and part != old else -1
    hand_over(graph, arrays, annealer, order, part)
    if loser >= 0:
        hand_over(
            graph,
            arrays,
            annealer,
            loser,
            old if old >= 0 and may_serve(arrays, loser, old) else best_free_part(arrays, annealer.holder, loser),
        )
    return loser, part


@inline
def refit(graph: Graph, arrays: Arrays, annealer: Annealer, order: int, shift: int) -> bool:
    part = graph.orders[order].part
    first = graph.orders[order].tail if part == NOTHING else node_of(first_open_step(arrays, order, part)[0], order)
    return _reinsert(graph, annealer, order, first, shift)


@inline
def part_changed(graph: Graph, order: int, part: int) -> int:
    return int(graph.orders[order].old_part != NOTHING and max(part, FRESH) != graph.orders[order].old_part)
