"""The state of ruin and recreate: the disjunctive graph of the on-time orders, with earliest and latest starts.

Each order is a run of nodes: a head, its steps and a tail, so a task's route neighbours are the nodes beside it.
The node before its first open step *ends* when its part is ready, and the tail's *latest* start is its deadline.
A machine's *row* is its sequence of nodes, between two such sentinels too, and a *place* is an index in `rows`.
A step's node is *live* while it is in the schedule. A few record arrays hold it all, so calls are cheap.
"""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import NOTHING, Ints, Records, record, starts_of
from flexshop.core.instance import Instance
from flexshop.core.jit import inline
from flexshop.core.rng import Rng
from flexshop.core.schedule import OldPlan
from flexshop.core.timing import ALWAYS_OPEN
from flexshop.heuristics.search.parameters import Parameters, as_record
from flexshop.shop.clock import NEVER

# Links are unsigned, so that indexing with them needs no test for a negative number.
NODE = record(
    i8="start end latest work",
    u4="before after",  # its neighbours on the machine
    i4="stamp opening late_opening",  # the last move that changed it; where to begin a look at its calendar
    b1="live pausable queued queued_back unsaved",
)
# Beside each node, what is read less often. `least` is its least work, and `ahead` that of the steps after it.
STEP = record(i8="least ahead ready due old_start tabu_until", i4="order mode first_mode stop_mode old_machine")
MODE = record(i8="work", f8="price", i4="machine")  # one step on one machine, and the price of that time
ORDER = record(
    i8="cost part old_part",
    f8="price key",
    i4="head tail first rank",  # `first` is its first live node, and `rank` is its place by deadline
    b1="listed",
)
MACHINE = record(i8="base stop")  # its row is rows[base] to rows[stop], sentinels included
# For undoing a move: a node as it was before, and one entry of the log of what was attached, detached or handed over.
SAVED = record(i8="start end latest", u4="node", b1="changed")
ENTRY = record(i8="what subject value place")
# `changed` counts the steps and parts that cannot stay as a replan's old plan had them. `effort` measures the time
# spent. The other whole numbers are counters and lengths.
TALLY = record(
    i8="loss best_loss best_changed changed move saved logged queued queued_back unsaved listed "
    "effort forced_effort rounds focus give_up",
    f8="price usual_cost usual_work ticks_per_price change_price forced_share",
    b1="has_old_plan",
)
VOID = 0  # the node beside a task of no work, which is in no machine's row


class Graph(NamedTuple):
    nodes: Records
    steps: Records
    modes: Records
    orders: Records
    machines: Records
    rows: np.ndarray
    openings: Records
    holder: Ints  # per part, the order that it serves, or -1
    queues: np.ndarray  # rings of nodes to time again: row 0 forward, row 1 backward; row 2 is scratch
    saved: Records  # the nodes that this move has changed, as they were
    log: Records  # this move's changes to rows and orders
    tally: Records
    parameters: Records
    rng: Rng


@inline
def node_of(step: int, order: int) -> int:
    """Before it come VOID, the head and tail of each earlier order, and its own order's head."""
    return step + 2 * order + 2


@inline
def step_of(node: int, order: int) -> int:
    return node - node_of(0, order)


def node_of_steps(instance: Instance) -> Ints:
    return node_of.py_func(np.arange(len(instance.steps.order)), instance.steps.order)  # type: ignore[attr-defined]


def make_graph(instance: Instance, old_plan: OldPlan | None, parameters: Parameters, rng: Rng) -> Graph:
    """A graph with no order in it, and no prices."""
    first_step, calendars = instance.orders.first_step, instance.arrays.calendars
    node, order_count, machine_count = node_of_steps(instance), len(first_step) - 1, len(instance.free_at)
    sentinels = 1 + len(node) + 2 * order_count + 2 * np.arange(machine_count)
    nodes = np.zeros(1 + len(node) + 2 * order_count + 2 * machine_count, NODE)
    nodes["latest"], nodes["end"][VOID], nodes["end"][sentinels] = NEVER, -NEVER, instance.free_at
    nodes["start"][sentinels + 1] = nodes["end"][sentinels + 1] = nodes["latest"][sentinels + 1] = 4 * NEVER
    nodes["start"][sentinels] = nodes["latest"][sentinels] = -4 * NEVER
    nodes["latest"][VOID] = 4 * NEVER
    nodes["after"][sentinels], nodes["before"][sentinels + 1] = sentinels + 1, sentinels
    nodes["opening"][sentinels] = np.where(calendars.always_open, ALWAYS_OPEN, calendars.first + 1)
    nodes["pausable"][node] = np.append(instance.modes.pausable, False)[instance.steps.first_mode]

    first_mode, mode = instance.step_modes()
    modes = np.zeros(len(mode), MODE)
    modes["machine"], modes["work"] = instance.modes.machine[mode], instance.modes.work[mode]
    steps = np.zeros(len(nodes), STEP)
    steps["order"][node], steps["least"][node] = instance.steps.order, instance.least_work
    steps["ahead"][node], steps["old_machine"] = instance.work_after(), -1
    steps["first_mode"][node], steps["stop_mode"][node] = first_mode[:-1], first_mode[1:]

    orders = np.zeros(order_count, ORDER)
    orders["head"], orders["tail"] = node[first_step[:-1]] - 1, node[first_step[1:] - 1] + 1
    orders["cost"], orders["part"], orders["old_part"] = instance.orders.cost, NOTHING, NOTHING
    steps["order"][orders["head"]] = np.arange(order_count)
    nodes["latest"][orders["tail"]] = np.minimum(instance.orders.deadline, instance.horizons)
    if old_plan is not None:
        orders["old_part"], steps["old_machine"][node], steps["old_start"][node] = old_plan[:3]

    machines, edges = np.zeros(machine_count, MACHINE), starts_of(instance.steps_per_machine + 2)
    machines["base"], machines["stop"] = edges[:-1], edges[:-1] + 1
    rows = np.zeros(edges[-1], dtype=np.uint32)
    rows[edges[:-1]], rows[edges[:-1] + 1] = sentinels, sentinels + 1

    holder, tally = np.full(len(instance.parts.ready), -1, dtype=np.int64), np.zeros(1, TALLY)
    tally["loss"], tally["has_old_plan"] = instance.orders.cost.sum(), old_plan is not None
    queues = np.zeros((3, 1 << len(nodes).bit_length()), dtype=np.uint32)
    # In one move a node goes out or in five times at most, and twice more each time that the tabu search moves it.
    saved, log = np.zeros(len(nodes), SAVED), np.zeros(5 * len(nodes) + 2 * parameters.tabu_moves + 16, ENTRY)
    tables = nodes, steps, modes, orders, machines, rows, calendars.openings, holder
    return Graph(*tables, queues, saved, log, tally, as_record(parameters), rng)
