"""The disjunctive graph of every order, with its nodes in a topological order that each change keeps true.

Nodes are numbered as in `search.graph`: an order is a head, its steps and a tail. The head *ends* when the part is
ready, so a step that the part has begun is just a node of no work, and a change of part moves no node.

For the tabu search, an assembly's head also waits for its components, and their tails for the assembly.
"""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import NOTHING, Arrays, Ints, Records, record, starts_of
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, kernel, routine
from flexshop.core.rng import Rng, uniform
from flexshop.core.schedule import Schedule, empty_schedule
from flexshop.core.timing import ALWAYS_OPEN, earliest, earliest_in, first_open_step, mode_on
from flexshop.heuristics.search.graph import VOID, node_of, node_of_steps, step_of
from flexshop.heuristics.search.parameters import Parameters, as_record
from flexshop.shop.clock import NEVER

NODE = record(
    i8="end latest work",
    u4="before after",  # its neighbours on the machine
    i4="rank order mode opening late_opening",  # its place in `sequence`; the mode is -1 while it has none
    b1="is_step is_last pausable marked changed joins feeds is_link",  # the last three: see `_link_assemblies`
)
STEP = record(i8="old_start", i4="first_mode stop_mode old_machine")  # beside each node, what is read less often
MODE = record(i8="work", i4="machine", b1="pausable")
MACHINE = record(u4="first near")  # its first sentinel, whose neighbour is the last; the node that was last looked at
# An `optional` order may go unmade. The makespan counts a completion less its `allowance`, which is usually 0.
# Its components' last steps are links[first_link] up to links[middle_link], and its assemblies' first steps follow.
ORDER = record(
    i8="part completion horizon old_part allowance ready",
    u4="head tail first_link middle_link stop_link",
    b1="optional",
)


class Graph(NamedTuple):
    nodes: Records
    steps: Records
    modes: Records
    machines: Records
    orders: Records
    openings: Records
    sequence: np.ndarray  # the steps' nodes, each after those that it waits for
    spare: np.ndarray  # scratch, as long as `sequence`
    links: np.ndarray
    parameters: Records
    rng: Rng


def make_graph(instance: Instance, parameters: Parameters, rng: Rng) -> Graph:
    """A graph that holds no schedule yet."""
    node, first_step, calendars = node_of_steps(instance), instance.orders.first_step, instance.arrays.calendars
    orders, machines = np.zeros(len(first_step) - 1, ORDER), np.zeros(len(instance.free_at), MACHINE)
    orders["head"], orders["tail"] = node[first_step[:-1]] - 1, node[first_step[1:] - 1] + 1
    orders["horizon"], orders["old_part"] = np.minimum(instance.horizons, NEVER - 1), NOTHING
    machines["first"] = first = 1 + len(node) + 2 * len(orders) + 2 * np.arange(len(machines))
    nodes = np.zeros(1 + len(node) + 2 * len(orders) + 2 * len(machines), NODE)
    nodes["end"][VOID], nodes["end"][first], nodes["end"][first + 1] = -NEVER, instance.free_at, 4 * NEVER
    nodes["latest"], nodes["latest"][first], nodes["mode"] = 4 * NEVER, -4 * NEVER, -1
    nodes["rank"], nodes["rank"][first], nodes["rank"][orders["head"]] = len(node), -1, -1
    nodes["opening"][first] = np.where(calendars.always_open, ALWAYS_OPEN, calendars.first + 1)
    nodes["order"][node], nodes["is_step"][node], nodes["is_last"][orders["tail"] - 1] = (
        instance.steps.order,
        True,
        True,
    )
    steps, modes = np.zeros(len(nodes), STEP), np.zeros(len(instance.modes.work), MODE)
    steps["first_mode"][node], steps["stop_mode"][node] = instance.steps.first_mode, instance.steps.stop_mode
    steps["old_machine"] = -1
    for name in ("work", "machine", "pausable"):
        modes[name] = getattr(instance.modes, name)
    sequence, spare = np.zeros((2, len(node)), dtype=np.uint32)
    links, tuning = _link_assemblies(instance, nodes, orders), as_record(parameters)
    return Graph(nodes, steps, modes, machines, orders, calendars.openings, sequence, spare, links, tuning, rng)


def _link_assemblies(instance: Instance, nodes: Records, orders: Records) -> np.ndarray:
    """An assembly's first step `joins` its components, whose last steps feed it. Their head and tails are links."""
    component = instance.rules.component
    assembly = np.repeat(np.arange(len(orders)), np.diff(instance.rules.first_component))
    firsts, lasts, owner = orders["head"][assembly] + 1, orders["tail"][component] - 1, np.append(assembly, component)
    nodes["joins"][firsts] = nodes["feeds"][lasts] = nodes["is_link"][firsts - 1] = nodes["is_link"][lasts + 1] = True
    edges = starts_of(np.bincount(owner, minlength=len(orders)))
    orders["first_link"], orders["stop_link"] = edges[:-1], edges[1:]
    orders["middle_link"] = edges[:-1] + np.diff(instance.rules.first_component)
    return np.append(lasts, firsts)[np.argsort(owner, kind="stable")].astype(np.uint32)


@inline
def join_components(graph: Graph, order: int) -> int:
    """Time an assembly's head, and give the last step of the component that it waits for, or else the head."""
    entry, head = graph.orders[order], graph.nodes[graph.orders[order].head]
    head.end, slowest = entry.ready, entry.head
    for index in range(entry.first_link, entry.middle_link):
        if graph.nodes[graph.links[index]].end > head.end:
            head.end, slowest = graph.nodes[graph.links[index]].end, graph.links[index]
    return slowest


def is_always_open(graph: Graph) -> bool:
    return bool((graph.nodes["opening"][graph.machines["first"]] == ALWAYS_OPEN).all())


@inline
def unlink(graph: Graph, node: int) -> None:
    """Take a step off its machine. It stays in the sequence, as a node of no work."""
    task = graph.nodes[node]
    if task.work:
        graph.nodes[task.before].after, graph.nodes[task.after].before = task.after, task.before
        graph.machines[graph.modes[task.mode].machine].near = task.before
    task.before, task.after, task.work, task.mode = VOID, VOID, 0, -1


@inline
def link(graph: Graph, node: int, mode: int, before: int) -> bool:
    """Put an unlinked step behind `before`. False means that this closes a cycle, so it must be unlinked again."""
    nodes, task = graph.nodes, graph.nodes[node]
    task.mode, task.work, task.pausable = mode, graph.modes[mode].work, graph.modes[mode].pausable
    if task.work == 0:
        return True
    task.before, task.after = before, nodes[before].after
    nodes[task.before].after = nodes[task.after].before = node
    task.opening = task.late_opening = nodes[before].opening
    low, high = min(task.rank, nodes[task.after].rank), max(task.rank, nodes[before].rank)
    return low == high or _reorder(nodes, graph.sequence, graph.spare, graph.orders, graph.links, low, high)


@routine
def _reorder(
    nodes: Records, sequence: np.ndarray, spare: np.ndarray, orders: Records, links: np.ndarray, low: int, high: int
) -> bool:
    """Move the node of rank `low`, and all that wait for it, behind that of rank `high`, unless that is one of them."""
    one, last, kept, moved = np.uint64(1), sequence[high], np.uint64(low), np.uint64(1)
    spare[0] = sequence[low]
    nodes[spare[0]].marked = True
    for rank in range(np.uint64(low + 1), np.uint64(high + 1)):
        node = sequence[rank]
        task = nodes[node]
        waits = nodes[node - one].marked | nodes[task.before].marked
        if task.joins:
            for index in range(orders[task.order].first_link, orders[task.order].middle_link):
                waits |= nodes[links[index]].marked
        task.marked, task.rank, sequence[kept], spare[moved] = waits, kept, node, node
        kept, moved = kept + np.uint64(not waits), moved + np.uint64(waits)
    is_acyclic = not nodes[last].marked
    for index in range(moved):
        task = nodes[spare[index]]
        task.marked, task.rank, sequence[kept + index] = False, kept + index, spare[index]
    return is_acyclic


@inline
def last_ended_by(graph: Graph, machine: int, moment: int) -> int:
    """The last node on a machine that ends by the moment, or its first sentinel. It walks on from the last look."""
    nodes, node = graph.nodes, graph.machines[machine].near
    while nodes[node].is_step and nodes[node].end > moment:
        node = nodes[node].before
    while nodes[nodes[node].after].end <= moment:
        node = nodes[node].after
    graph.machines[machine].near = node
    return node


@inline
def waits_for_machine(graph: Graph, node: int) -> bool:
    """Whether the critical path to a task comes along its machine, and not its route. A tie is drawn."""
    by_route, by_machine = graph.nodes[node - 1].end, graph.nodes[graph.nodes[node].before].end
    return by_machine > by_route or (by_machine == by_route and uniform(graph.rng) < 0.5)


@inline
def last_order(graph: Graph) -> int:
    """One of the made orders that are complete last, or -1."""
    chosen, last, ties = -1, -NEVER, 0
    for order in range(len(graph.orders)):
        end = graph.nodes[graph.orders[order].tail - 1].end - graph.orders[order].allowance
        if end >= last and graph.orders[order].part != NOTHING:
            ties = ties * (end == last) + 1
            if ties == 1 or uniform(graph.rng) * ties < 1:
                chosen, last = order, end
    return chosen


@inline
def give_part(graph: Graph, arrays: Arrays, order: int, part: int) -> None:
    graph.orders[order].part = part
    graph.orders[order].ready = NEVER if part == NOTHING else first_open_step(arrays, order, part)[1]
    graph.nodes[graph.orders[order].head].end = graph.orders[order].ready


class Solution(NamedTuple):
    """A schedule as the graph stores it: enough to build the graph again."""

    part: Ints  # per order
    mode: Ints  # per step, or -1
    end: Ints  # per step; by these, the steps are in a topological order
    times: Ints  # only an activity list needs these two: the starts and the ends of a schedule, and its posts
    posts: Ints


def solution_of(instance: Instance, schedule: Schedule) -> Solution:
    mode, end = np.empty((2, len(schedule.end)), dtype=np.int64)
    solution = Solution(schedule.part.copy(), mode, end, *np.zeros((2, 0, 0), dtype=np.int64))
    _find_modes(instance.arrays, schedule, solution)
    return solution


@kernel
def _find_modes(arrays: Arrays, schedule: Schedule, solution: Solution) -> None:
    for step in range(len(schedule.end)):
        solution.mode[step] = mode_on(arrays, step, schedule.machine[step])
        solution.end[step] = schedule.end[step] if schedule.machine[step] >= 0 else -NEVER


def load(graph: Graph, instance: Instance, solution: Solution) -> None:
    _load(graph, instance.arrays, solution, np.argsort(solution.end, kind="stable"))


def can_be_completed(graph: Graph, instance: Instance, solution: Solution) -> bool:
    """Whether none of its orders meets a machine that is out for good, or shifts that the instance does not see."""
    if is_always_open(graph) and instance.shift_span == NEVER:
        return True
    load(graph, instance, solution)
    orders = graph.orders
    return bool(((graph.nodes["end"][orders["tail"] - 1] <= orders["horizon"]) | (orders["part"] == NOTHING)).all())


@kernel
def _load(graph: Graph, arrays: Arrays, solution: Solution, steps: Ints) -> None:
    nodes = graph.nodes
    for machine in graph.machines:
        machine.near, nodes[machine.first].after, nodes[machine.first + 1].before = (
            machine.first,
            machine.first + 1,
            machine.first,
        )
    for order in range(len(graph.orders)):
        give_part(graph, arrays, order, solution.part[order])
    for rank in range(len(steps)):
        node, mode = node_of(steps[rank], arrays.steps.order[steps[rank]]), solution.mode[steps[rank]]
        task = nodes[node]
        task.before, task.after, task.work, task.mode, task.rank, graph.sequence[rank] = VOID, VOID, 0, -1, rank, node
        if mode >= 0:
            link(graph, node, mode, nodes[graph.machines[graph.modes[mode].machine].first + 1].before)
        if task.joins:
            join_components(graph, task.order)
        task.end = retimed(graph, node)[1]


@inline
def end_of(graph: Graph, task: Records, ready: int, free: int, always_open: bool) -> int:
    """`always_open`, as a constant, takes the calendars out of the machine code."""
    near = ALWAYS_OPEN if always_open else task.opening
    _, end, near = earliest(graph.openings, near, task.work, task.pausable, ready, free)
    if not always_open:
        task.opening = near
    return end


@inline
def retimed(graph: Graph, node: int) -> tuple[int, int]:
    """A step's start and end, from those of the nodes that it waits for."""
    task = graph.nodes[node]
    ready, free = graph.nodes[node - np.uint32(1)].end, graph.nodes[task.before].end
    start, end, task.opening = earliest(graph.openings, task.opening, task.work, task.pausable, ready, free)
    return start, end


@inline
def save(graph: Graph, solution: Solution) -> None:
    for order in range(len(graph.orders)):
        solution.part[order] = graph.orders[order].part
        for node in range(graph.orders[order].head + 1, graph.orders[order].tail):
            step = step_of(node, order)
            solution.mode[step], solution.end[step] = graph.nodes[node].mode, graph.nodes[node].end


def schedule_of(instance: Instance, solution: Solution) -> Schedule:
    schedule = empty_schedule(instance)._replace(part=solution.part.copy())
    _time(instance.arrays, solution, np.argsort(solution.end, kind="stable"), instance.free_at.copy(), schedule)
    return schedule


@kernel
def _time(arrays: Arrays, solution: Solution, steps: Ints, free: Ints, schedule: Schedule) -> None:
    for step in steps:
        order, mode = arrays.steps.order[step], solution.mode[step]
        if mode >= 0:
            first, ready = first_open_step(arrays, order, solution.part[order])
            machine, ready = arrays.modes.machine[mode], ready if step == first else schedule.end[step - 1]
            for index in range(arrays.rules.first_component[order], arrays.rules.first_component[order + 1]):
                ready = max(ready, schedule.end[arrays.orders.first_step[arrays.rules.component[index] + 1] - 1])
            schedule.machine[step] = machine
            schedule.start[step], schedule.end[step] = earliest_in(arrays, mode, ready, free[machine])
            free[machine] = schedule.end[step] if arrays.modes.work[mode] else free[machine]
