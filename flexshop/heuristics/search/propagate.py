"""Changes to the graph. Each is timed only as far as it reaches, and a whole move can be taken back."""

import numpy as np

from flexshop.core.arrays import NOTHING
from flexshop.core.jit import inline, routine
from flexshop.core.timing import earliest, latest
from flexshop.heuristics.search.graph import VOID, Graph
from flexshop.shop.clock import NEVER

ATTACHED, DETACHED, PART_CHANGED = 0, 1, 2
MOST_EFFORT = 200_000  # after which a move stops making room for a forced order: a few milliseconds


@inline
def is_changed(graph: Graph, node: int) -> bool:
    """Whether a task that the old plan had cannot keep its machine and start."""
    step, task = graph.steps[node], graph.nodes[node]
    if step.old_machine < 0:
        return False
    return not (
        task.live and graph.modes[step.mode].machine == step.old_machine and task.start <= step.old_start <= task.latest
    )


@inline
def touch(graph: Graph, node: int) -> None:
    """Remember a node as it was before this move."""
    task, tally = graph.nodes[node], graph.tally[0]
    if task.stamp != tally.move:
        saved = graph.saved[tally.saved]
        saved.node, saved.start, saved.end, saved.latest = node, task.start, task.end, task.latest
        saved.changed = tally.has_old_plan and is_changed(graph, node)
        task.stamp = tally.move
        tally.saved += 1


@inline
def queue_forward(graph: Graph, node: int) -> None:
    if graph.nodes[node].live and not graph.nodes[node].queued:
        graph.nodes[node].queued = True
        graph.queues[0, graph.tally[0].queued] = node
        graph.tally[0].queued += 1


@inline
def queue_backward(graph: Graph, node: int) -> None:
    if graph.nodes[node].live and not graph.nodes[node].queued_back:
        graph.nodes[node].queued_back = True
        graph.queues[1, graph.tally[0].queued_back] = node
        graph.tally[0].queued_back += 1


@routine
def time_forward(graph: Graph, until: int) -> None:
    """Bring the earliest starts up to date, from the queued nodes on. Those that start after `until` stay queued.

    They cannot come before a task that ends by then. Most moves are taken back, so they never need to be timed.
    """
    nodes, ring, one, left = graph.nodes, graph.queues[0], np.uint64(1), 0
    head, tail, mask = np.uint64(0), np.uint64(graph.tally[0].queued), np.uint64(len(ring) - 1)
    while head != tail:
        node = ring[head & mask]
        head += one
        task = nodes[node]
        if task.start > until:
            graph.queues[2, left], left = node, left + 1
            continue
        task.queued = False
        ready, free = nodes[node - one].end, nodes[task.before].end
        start, end, task.opening = earliest(graph.openings, task.opening, task.work, task.pausable, ready, free)
        if end == task.end or not task.live:
            continue
        touch(graph, node)
        task.start, task.end = start, end
        for follower in (np.uint64(task.after), node + one):
            ring[tail & mask] = follower
            waits = nodes[follower].live & ~nodes[follower].queued
            nodes[follower].queued |= waits
            tail += np.uint64(waits)
    graph.tally[0].effort += np.int64(head)
    graph.tally[0].queued = left
    for index in range(left):
        ring[index] = graph.queues[2, index]


@routine
def time_backward(graph: Graph, since: int) -> None:
    """The mirror, for the latest starts. Nodes that must start before `since` stay queued."""
    nodes, ring, one, left = graph.nodes, graph.queues[1], np.uint64(1), 0
    head, tail, mask = np.uint64(0), np.uint64(graph.tally[0].queued_back), np.uint64(len(ring) - 1)
    while head != tail:
        node = ring[head & mask]
        head += one
        task = nodes[node]
        if task.latest < since:
            graph.queues[2, left], left = node, left + 1
            continue
        task.queued_back = False
        due, needed = nodes[node + one].latest, nodes[task.after].latest
        start, task.late_opening = latest(graph.openings, task.late_opening, task.work, task.pausable, due, needed)
        if start == task.latest or not task.live:
            continue
        touch(graph, node)
        task.latest = start
        for leader in (np.uint64(task.before), node - one):
            ring[tail & mask] = leader
            waits = nodes[leader].live & ~nodes[leader].queued_back
            nodes[leader].queued_back |= waits
            tail += np.uint64(waits)
    graph.tally[0].effort += np.int64(head)
    graph.tally[0].queued_back = left
    for index in range(left):
        ring[index] = graph.queues[2, index]


@inline
def retime(graph: Graph) -> None:
    time_forward(graph, 4 * NEVER)
    time_backward(graph, -4 * NEVER)


@inline
def first_ending_after(graph: Graph, machine: int, moment: int) -> int:
    """The first place in a machine's row, past its first sentinel, whose task ends after the moment."""
    row = graph.machines[machine]
    place, count = np.uint64(row.base), np.uint64(row.stop - row.base)
    while count > np.uint64(1):
        half = count >> np.uint64(1)
        place += half if graph.nodes[graph.rows[place + half]].end <= moment else np.uint64(0)
        count -= half
    return int(np.int64(place)) + 1


@inline
def _note(graph: Graph, what: int, subject: int, value: int, place: int) -> None:
    entry = graph.log[graph.tally[0].logged]
    entry.what, entry.subject, entry.value, entry.place = what, subject, value, place
    graph.tally[0].logged += 1


@inline
def _link(graph: Graph, node: int, mode: int, place: int) -> None:
    task, machine = graph.nodes[node], graph.machines[graph.modes[mode].machine]
    task.live, task.work, graph.steps[node].mode = True, graph.modes[mode].work, mode
    task.before = task.after = VOID
    graph.tally[0].price += graph.modes[mode].price
    if task.work:
        task.before, task.after = graph.rows[place - 1], graph.rows[place]
        graph.nodes[task.before].after = graph.nodes[task.after].before = node
        task.opening = task.late_opening = graph.nodes[task.before].opening
        for index in range(np.uint64(machine.stop), np.uint64(place - 1), -1):
            graph.rows[np.uint64(index + 1)] = graph.rows[np.uint64(index)]
        graph.rows[place] = node
        machine.stop += 1


@inline
def _unlink(graph: Graph, node: int, place: int) -> None:
    task, mode = graph.nodes[node], graph.modes[graph.steps[node].mode]
    task.live = False
    graph.tally[0].price -= mode.price
    if task.work:
        graph.nodes[task.before].after, graph.nodes[task.after].before = task.after, task.before
        for index in range(place, graph.machines[mode.machine].stop):
            graph.rows[np.uint64(index)] = graph.rows[np.uint64(index + 1)]
        graph.machines[mode.machine].stop -= 1


@inline
def place_of(graph: Graph, node: int) -> int:
    """Where a live task is in its machine's row."""
    return first_ending_after(graph, graph.modes[graph.steps[node].mode].machine, graph.nodes[node].end - 1)


@inline
def attach(graph: Graph, node: int, mode: int, place: int) -> None:
    """Put a task at a place in a machine's row. It is queued for its earliest start, but not yet for its latest."""
    touch(graph, node)
    _link(graph, node, mode, place)
    _note(graph, ATTACHED, node, mode, place)
    # Times that it cannot have, so that its neighbours are timed too, and that hold no neighbour back until then.
    graph.nodes[node].start, graph.nodes[node].end, graph.nodes[node].latest = -NEVER, -NEVER, NEVER
    queue_forward(graph, node)


@inline
def detach(graph: Graph, node: int) -> None:
    task, place = graph.nodes[node], place_of(graph, node)
    touch(graph, node)
    _unlink(graph, node, place)
    _note(graph, DETACHED, node, graph.steps[node].mode, place)
    queue_forward(graph, task.after)
    queue_backward(graph, task.before)


@inline
def _set_part(graph: Graph, order: int, part: int, first: int) -> None:
    entry = graph.orders[order]
    if entry.part >= 0:
        graph.holder[entry.part] = -1
    if part >= 0:
        graph.holder[part] = order
    graph.tally[0].loss += entry.cost * (int(part == NOTHING) - int(entry.part == NOTHING))
    if entry.old_part != NOTHING:
        graph.tally[0].changed += int(part != entry.old_part) - int(entry.part != entry.old_part)
    entry.part, entry.first = part, first


@inline
def begin_order(graph: Graph, order: int, part: int, first: int, ready: int) -> None:
    """Count an order as saved, with a part whose first new step is the node `first`. Its steps are attached next."""
    _note(graph, PART_CHANGED, order, NOTHING, first)
    _set_part(graph, order, part, first)
    touch(graph, first - 1)
    graph.nodes[first - 1].end = ready


@routine
def remove_order(graph: Graph, order: int) -> None:
    """Take an order out. Its neighbours are queued, to be timed by the caller."""
    entry = graph.orders[order]
    for node in range(entry.first, entry.tail):
        if graph.nodes[node].live:
            detach(graph, node)
    touch(graph, entry.head)  # so that even an order with no step left is seen to have changed
    _note(graph, PART_CHANGED, order, entry.part, entry.first)
    _set_part(graph, order, NOTHING, entry.first)


@routine
def begin_move(graph: Graph) -> None:
    tally = graph.tally[0]
    tally.move, tally.saved, tally.logged = tally.move + 1, 0, 0
    tally.give_up = tally.effort + MOST_EFFORT
    if tally.move == 2**31 - 1:
        tally.move = 1
        for node in range(len(graph.nodes)):
            graph.nodes[node].stamp = 0


@routine
def take_back(graph: Graph) -> None:
    """Undo everything since `begin_move`."""
    for index in range(graph.tally[0].queued):
        graph.nodes[graph.queues[0, index]].queued = False
    for index in range(graph.tally[0].queued_back):
        graph.nodes[graph.queues[1, index]].queued_back = False
    graph.tally[0].queued = graph.tally[0].queued_back = 0
    for index in range(graph.tally[0].logged - 1, -1, -1):
        entry = graph.log[index]
        if entry.what == ATTACHED:
            _unlink(graph, entry.subject, entry.place)
        elif entry.what == DETACHED:
            _link(graph, entry.subject, entry.value, entry.place)
        else:
            _set_part(graph, entry.subject, entry.value, entry.place)
    for index in range(graph.tally[0].saved):
        saved = graph.saved[index]
        task = graph.nodes[saved.node]
        task.start, task.end, task.latest = saved.start, saved.end, saved.latest
