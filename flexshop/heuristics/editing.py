"""Changes to the network. Each is timed only as far as it reaches, and a whole move can be taken back."""

import numpy as np

from flexshop.heuristics.network import VOID, Network
from flexshop.shop.clock import NEVER
from flexshop.shop.compiling import inline, routine
from flexshop.shop.floor import NOTHING
from flexshop.shop.openings import fit_near, latest_near

ATTACHED, DETACHED, PART_CHANGED = 0, 1, 2
MOST_WORK = 200_000  # after which a move stops making room for a forced order: a few milliseconds


@inline
def is_astray(net: Network, node: int) -> bool:
    """Whether a task that the old plan had cannot keep its machine and start."""
    step, task = net.steps[node], net.nodes[node]
    if step.old_machine < 0:
        return False
    return not (
        task.live
        and net.choices[step.choice].machine == step.old_machine
        and task.start <= step.old_start <= task.latest
    )


@inline
def touch(net: Network, node: int) -> None:
    """Remember a node as it was before this move."""
    task, tally = net.nodes[node], net.tally[0]
    if task.stamp != tally.move:
        saved = net.saved[tally.saved]
        saved.node, saved.start, saved.end, saved.latest = node, task.start, task.end, task.latest
        saved.astray = tally.anchored and is_astray(net, node)
        task.stamp = tally.move
        tally.saved += 1


@inline
def queue_forward(net: Network, node: int) -> None:
    if net.nodes[node].live and not net.nodes[node].queued:
        net.nodes[node].queued = True
        net.queues[0, net.tally[0].queued] = node
        net.tally[0].queued += 1


@inline
def queue_backward(net: Network, node: int) -> None:
    if net.nodes[node].live and not net.nodes[node].queued_back:
        net.nodes[node].queued_back = True
        net.queues[1, net.tally[0].queued_back] = node
        net.tally[0].queued_back += 1


@routine
def time_forward(net: Network) -> None:
    """Bring the earliest starts up to date, from the queued nodes on."""
    nodes, ring, one = net.nodes, net.queues[0], np.uint64(1)
    head, tail, mask = np.uint64(0), np.uint64(net.tally[0].queued), np.uint64(len(ring) - 1)
    while head != tail:
        node = ring[head & mask]
        head += one
        task = nodes[node]
        task.queued = False
        start = max(nodes[node - one].end, nodes[task.before].end)
        end = start + task.work
        if task.calendared:
            start, end, task.opening = fit_near(net.openings, task.opening, start, task.work, task.pausable)
        if end == task.end or not task.live:
            continue
        touch(net, node)
        task.start, task.end = start, end
        for follower in (np.uint64(task.after), node + one):
            ring[tail & mask] = follower
            waits = nodes[follower].live & ~nodes[follower].queued
            nodes[follower].queued |= waits
            tail += np.uint64(waits)
    net.tally[0].work += np.int64(head)
    net.tally[0].queued = 0


@routine
def time_backward(net: Network) -> None:
    """Bring the latest starts up to date, from the queued nodes back."""
    nodes, ring, one = net.nodes, net.queues[1], np.uint64(1)
    head, tail, mask = np.uint64(0), np.uint64(net.tally[0].queued_back), np.uint64(len(ring) - 1)
    while head != tail:
        node = ring[head & mask]
        head += one
        task = nodes[node]
        task.queued_back = False
        due = min(nodes[node + one].latest, nodes[task.after].latest)
        latest = due - task.work
        if task.calendared:
            latest, task.late_opening = latest_near(net.openings, task.late_opening, due, task.work, task.pausable)
        if latest == task.latest or not task.live:
            continue
        touch(net, node)
        task.latest = latest
        for leader in (np.uint64(task.before), node - one):
            ring[tail & mask] = leader
            waits = nodes[leader].live & ~nodes[leader].queued_back
            nodes[leader].queued_back |= waits
            tail += np.uint64(waits)
    net.tally[0].work += np.int64(head)
    net.tally[0].queued_back = 0


@inline
def first_ending_after(net: Network, machine: int, moment: int) -> int:
    """The first place in a machine's row, past its opening post, whose task ends after the moment."""
    place, count = (
        np.uint64(net.machines[machine].base),
        np.uint64(net.machines[machine].stop - net.machines[machine].base),
    )
    while count > np.uint64(1):
        half = count >> np.uint64(1)
        place += half if net.nodes[net.rows[place + half]].end <= moment else np.uint64(0)
        count -= half
    return int(np.int64(place)) + 1


@inline
def _note(net: Network, what: int, subject: int, value: int, place: int) -> None:
    entry = net.log[net.tally[0].logged]
    entry.what, entry.subject, entry.value, entry.place = what, subject, value, place
    net.tally[0].logged += 1


@inline
def _link(net: Network, node: int, choice: int, place: int) -> None:
    task, machine = net.nodes[node], net.machines[net.choices[choice].machine]
    task.live, task.work, net.steps[node].choice = True, net.choices[choice].work, choice
    task.calendared = task.work > 0 and not machine.plain
    task.before = task.after = VOID
    net.tally[0].toll += net.choices[choice].toll
    if task.work:
        task.before, task.after = net.rows[place - 1], net.rows[place]
        net.nodes[task.before].after = net.nodes[task.after].before = node
        task.opening = task.late_opening = net.nodes[task.before].opening
        for index in range(np.uint64(machine.stop), np.uint64(place - 1), -1):
            net.rows[np.uint64(index + 1)] = net.rows[np.uint64(index)]
        net.rows[place] = node
        machine.stop += 1


@inline
def _unlink(net: Network, node: int, place: int) -> None:
    task, choice = net.nodes[node], net.choices[net.steps[node].choice]
    task.live = False
    net.tally[0].toll -= choice.toll
    if task.work:
        net.nodes[task.before].after, net.nodes[task.after].before = task.after, task.before
        for index in range(place, net.machines[choice.machine].stop):
            net.rows[np.uint64(index)] = net.rows[np.uint64(index + 1)]
        net.machines[choice.machine].stop -= 1


@inline
def place_of(net: Network, node: int) -> int:
    """Where a live task is in its machine's row."""
    return first_ending_after(net, net.choices[net.steps[node].choice].machine, net.nodes[node].end - 1)


@inline
def attach(net: Network, node: int, choice: int, place: int) -> None:
    """Put a task at a place in a machine's row. It is queued for its earliest start, but not yet for its latest."""
    touch(net, node)
    _link(net, node, choice, place)
    _note(net, ATTACHED, node, choice, place)
    # Times that it cannot have, so that its neighbours are timed too, and that hold no neighbour back until then.
    net.nodes[node].end, net.nodes[node].latest = -NEVER, NEVER
    queue_forward(net, node)


@inline
def detach(net: Network, node: int) -> None:
    task, place = net.nodes[node], place_of(net, node)
    touch(net, node)
    _unlink(net, node, place)
    _note(net, DETACHED, node, net.steps[node].choice, place)
    queue_forward(net, task.after)
    queue_backward(net, task.before)


@inline
def _set_part(net: Network, order: int, part: int, first: int) -> None:
    job = net.jobs[order]
    if job.part >= 0:
        net.lots[job.part].holder = -1
    if part >= 0:
        net.lots[part].holder = order
    net.tally[0].loss += job.cost * (int(part == NOTHING) - int(job.part == NOTHING))
    if job.old_part != NOTHING:
        net.tally[0].astray += int(part != job.old_part) - int(job.part != job.old_part)
    job.part, job.first = part, first


@inline
def begin_order(net: Network, order: int, part: int, first: int, ready: int) -> None:
    """Count an order as saved, with a part whose first new step is the node `first`. Its steps are attached next."""
    _note(net, PART_CHANGED, order, NOTHING, first)
    _set_part(net, order, part, first)
    touch(net, first - 1)
    net.nodes[first - 1].end = ready


@routine
def remove_order(net: Network, order: int) -> None:
    """Take an order out. Its neighbours are queued, to be timed by the caller."""
    job = net.jobs[order]
    for node in range(job.first, job.tail):
        if net.nodes[node].live:
            detach(net, node)
    touch(net, job.head)  # so that even an order with no step left is seen to have changed
    _note(net, PART_CHANGED, order, job.part, job.first)
    _set_part(net, order, NOTHING, job.first)


@routine
def begin_move(net: Network) -> None:
    tally = net.tally[0]
    tally.move, tally.saved, tally.logged = tally.move + 1, 0, 0
    tally.give_up = tally.work + MOST_WORK
    if tally.move == 2**31 - 1:
        tally.move = 1
        for node in range(len(net.nodes)):
            net.nodes[node].stamp = 0


@routine
def take_back(net: Network) -> None:
    """Undo everything since `begin_move`."""
    for index in range(net.tally[0].logged - 1, -1, -1):
        entry = net.log[index]
        if entry.what == ATTACHED:
            _unlink(net, entry.subject, entry.place)
        elif entry.what == DETACHED:
            _link(net, entry.subject, entry.value, entry.place)
        else:
            _set_part(net, entry.subject, entry.value, entry.place)
    for index in range(net.tally[0].saved):
        saved = net.saved[index]
        task = net.nodes[saved.node]
        task.start, task.end, task.latest = saved.start, saved.end, saved.latest
