"""The search's state: the plan graph of the on-time orders, with each task's earliest and latest start.

Each order is a run of nodes: a head, its steps and a tail, so a task's route neighbours are the nodes beside it.
The node before its first new step *ends* when its part is ready, and the tail's *latest* start is its deadline.
Each machine's row of nodes lies between two such sentinels too. A few record arrays hold it all, which keeps calls cheap.
"""

from typing import NamedTuple

import numpy as np

from flexshop.core.calendars import calendars_of
from flexshop.core.instance import NOTHING, Instance, Ints, starts_of
from flexshop.core.jit import Records, record
from flexshop.core.rng import Rng
from flexshop.core.schedule import OldPlan
from flexshop.shop.clock import NEVER

# Links are unsigned, so that indexing with them needs no test for a negative number.
NODE = record(
    i8="start end latest work",
    u4="before after",  # its neighbours on the machine
    i4="stamp opening late_opening",  # the last move that changed it; where to begin a look at its calendar
    b1="live pausable calendared queued queued_back unsaved",
)
# Beside each node, what is read less often. `least` is its least work, and `ahead` that of the steps after it.
STEP = record(
    i8="least ahead ready due old_start tabu_until",
    i4="order mode first_mode stop_mode old_machine",
)
MODE = record(i8="work", f8="price", i4="machine")  # a step on a machine; the price is the price of that time
ORDER = record(
    i8="release cost part old_part locked first_place",
    f8="price key",
    i4="head tail first place",  # `first` is its first live node, and `place` is its place in `by_deadline`
    b1="listed",
)
MACHINE = record(i8="base stop opening", b1="plain")  # its row is rows[base] to rows[stop], sentinels included
PART = record(i8="ready holder")
SAVED = record(i8="start end latest", u4="node", b1="changed")
ENTRY = record(i8="what subject value place")
# `changed` counts the steps and parts that cannot stay as a replan's old plan had them. `work` measures the time
# spent, and `forced_effort` the part that went on forced orders. The other whole numbers are counters and lengths.
TALLY = record(
    i8="loss best_loss best_changed changed move saved logged queued queued_back unsaved listed "
    "work rounds forced_effort focus give_up",
    f8="price usual_cost usual_work ticks_per_price change_price forced_share",
    b1="has_old_plan",
)


class Graph(NamedTuple):
    nodes: Records
    steps: Records
    modes: Records
    orders: Records
    machines: Records
    rows: np.ndarray
    openings: Records
    parts: Records
    queues: np.ndarray  # rings of nodes to time again: row 0 forward, row 1 backward
    saved: Records  # the nodes that this move has changed, as they were
    log: Records  # this move's changes to rows and orders
    tally: Records
    rng: Rng


LOG_ROOM = 1024  # for a move's tabu search; besides that, a node goes out or in five times at most
VOID = 0  # the node beside a task of no work, which is in no machine's row


def node_of_steps(instance: Instance) -> Ints:
    return np.arange(len(instance.steps.order)) + 2 * instance.steps.order + 2


def make_graph(instance: Instance, old_plan: OldPlan | None, rng: Rng) -> Graph:
    """A graph with no order in it, and no prices."""
    orders, first_step, calendars = instance.orders, instance.orders.first_step, calendars_of(instance)
    node, count = node_of_steps(instance), len(instance.free_at)
    sentinels = 1 + len(node) + 2 * len(orders.cost) + 2 * np.arange(count)
    nodes = np.zeros(1 + len(node) + 2 * len(orders.cost) + 2 * count, NODE)
    nodes["latest"], nodes["end"][VOID], nodes["end"][sentinels] = NEVER, -NEVER, instance.free_at
    nodes["start"][sentinels + 1] = nodes["end"][sentinels + 1] = nodes["latest"][sentinels + 1] = 4 * NEVER
    nodes["start"][sentinels] = nodes["latest"][sentinels] = -4 * NEVER
    nodes["latest"][VOID] = 4 * NEVER
    nodes["after"][sentinels], nodes["before"][sentinels + 1] = sentinels + 1, sentinels
    nodes["pausable"][node] = instance.kinds.pausable[instance.steps.kind]

    first_mode, mode = instance.step_modes()
    modes = np.zeros(len(mode), MODE)
    modes["machine"], modes["work"] = instance.modes.machine[mode], instance.modes.work[mode]
    least = instance.least_work()[instance.steps.kind]
    steps = np.zeros(len(nodes), STEP)
    steps["order"][node], steps["least"][node] = instance.steps.order, least
    steps["ahead"][node] = starts_of(least)[first_step[1:]][instance.steps.order] - np.cumsum(least)
    steps["first_mode"][node], steps["stop_mode"][node] = first_mode[:-1], first_mode[1:]
    steps["old_machine"] = -1

    orders = np.zeros(len(orders.cost), ORDER)
    orders["head"], orders["tail"] = node[first_step[:-1]] - 1, node[first_step[1:] - 1] + 1
    steps["order"][orders["head"]] = np.arange(len(orders))
    orders["release"], orders["cost"], orders["locked"] = orders.release, orders.cost, orders.locked_part
    orders["part"] = orders["old_part"] = NOTHING
    orders["first_place"] = first_step[:-1] + np.arange(len(orders))
    nodes["latest"][orders["tail"]] = np.minimum(orders.deadline, instance.shifts_until)
    if old_plan is not None:
        steps["old_machine"][node], steps["old_start"][node], orders["old_part"] = (
            old_plan.machine,
            old_plan.start,
            old_plan.part,
        )

    machines = np.zeros(count, MACHINE)
    edges = starts_of(instance.steps_per_machine() + 2)
    machines["base"], machines["stop"] = edges[:-1], edges[:-1] + 1
    machines["plain"], machines["opening"] = calendars.plain, calendars.first + 1
    rows = np.zeros(edges[-1], dtype=np.uint32)
    rows[edges[:-1]], rows[edges[:-1] + 1] = sentinels, sentinels + 1
    nodes["opening"][sentinels] = calendars.first + 1

    parts, tally = np.zeros(len(instance.parts.ready), PART), np.zeros(1, TALLY)
    parts["ready"], parts["holder"], tally["loss"] = instance.parts.ready, -1, orders.cost.sum()
    tally["has_old_plan"] = old_plan is not None
    queues = np.zeros((2, 1 << len(nodes).bit_length()), dtype=np.uint32)
    log = np.zeros(5 * len(nodes) + LOG_ROOM, ENTRY)
    saved = np.zeros(len(nodes), SAVED)
    return Graph(nodes, steps, modes, orders, machines, rows, calendars.openings, parts, queues, saved, log, tally, rng)
