"""The search's state: the plan graph of the on-time orders, with each task's earliest and latest start.

Each order is a run of nodes: a head, its steps and a tail, so a task's route neighbours are the nodes beside it.
The node before its first new step *ends* when its part is ready, and the tail's *latest* start is its deadline.
Each machine's row of nodes lies between two such posts too. A few record arrays hold it all, which keeps calls cheap.
"""

from typing import NamedTuple

import numpy as np

from flexshop.heuristics.chance import Dice
from flexshop.shop.clock import NEVER
from flexshop.shop.compiling import Records, record
from flexshop.shop.floor import NOTHING, Floor, Ints, starts_of
from flexshop.shop.openings import calendars_of
from flexshop.shop.schedule import Anchor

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
    i4="order choice first_choice stop_choice old_machine",
)
CHOICE = record(i8="work", f8="toll", i4="machine")  # a step on a machine; the toll is the price of that time
JOB = record(
    i8="release cost part old_part locked first_place",
    f8="toll key",
    i4="head tail first place",  # `first` is its first live node, and `place` is its place in `by_deadline`
    b1="listed",
)
MACHINE = record(i8="base stop opening", b1="plain")  # its row is rows[base] to rows[stop], posts included
LOT = record(i8="ready holder")
SAVED = record(i8="start end latest", u4="node", b1="astray")
ENTRY = record(i8="what subject value place")
# `astray` counts the steps and parts that cannot stay as a replan's old plan had them. `work` measures the time
# spent, and `squeezed` the part that went on forced orders. The other whole numbers are counters and lengths.
TALLY = record(
    i8="loss best_loss best_astray astray move saved logged queued queued_back unsaved listed "
    "work rounds squeezed focus give_up",
    f8="toll usual_cost usual_work ticks_per_toll stray_price squeezed_share",
    b1="anchored",
)


class Network(NamedTuple):
    nodes: Records
    steps: Records
    choices: Records
    jobs: Records
    machines: Records
    rows: np.ndarray
    openings: Records
    lots: Records
    queues: np.ndarray  # rings of nodes to time again: row 0 forward, row 1 backward
    saved: Records  # the nodes that this move has changed, as they were
    log: Records  # this move's changes to rows and orders
    tally: Records
    dice: Dice


LOG_ROOM = 1024  # for a move's tabu search; besides that, a node goes out or in five times at most
VOID = 0  # the node beside a task of no work, which is in no machine's row


def node_of_steps(floor: Floor) -> Ints:
    return np.arange(len(floor.steps.order)) + 2 * floor.steps.order + 2


def make_network(floor: Floor, anchor: Anchor | None, dice: Dice) -> Network:
    """A network with no order in it, and no tolls."""
    orders, first_step, calendars = floor.orders, floor.orders.first_step, calendars_of(floor)
    node, count = node_of_steps(floor), len(floor.free_at)
    posts = 1 + len(node) + 2 * len(orders.cost) + 2 * np.arange(count)
    nodes = np.zeros(1 + len(node) + 2 * len(orders.cost) + 2 * count, NODE)
    nodes["latest"], nodes["end"][VOID], nodes["end"][posts] = NEVER, -NEVER, floor.free_at
    nodes["start"][posts + 1] = nodes["end"][posts + 1] = nodes["latest"][posts + 1] = 4 * NEVER
    nodes["start"][posts] = nodes["latest"][posts] = -4 * NEVER
    nodes["latest"][VOID] = 4 * NEVER
    nodes["after"][posts], nodes["before"][posts + 1] = posts + 1, posts
    nodes["pausable"][node] = floor.kinds.pausable[floor.steps.kind]

    first_choice, option = floor.choices()
    choices = np.zeros(len(option), CHOICE)
    choices["machine"], choices["work"] = floor.options.machine[option], floor.options.work[option]
    least = floor.least_work()[floor.steps.kind]
    steps = np.zeros(len(nodes), STEP)
    steps["order"][node], steps["least"][node] = floor.steps.order, least
    steps["ahead"][node] = starts_of(least)[first_step[1:]][floor.steps.order] - np.cumsum(least)
    steps["first_choice"][node], steps["stop_choice"][node] = first_choice[:-1], first_choice[1:]
    steps["old_machine"] = -1

    jobs = np.zeros(len(orders.cost), JOB)
    jobs["head"], jobs["tail"] = node[first_step[:-1]] - 1, node[first_step[1:] - 1] + 1
    steps["order"][jobs["head"]] = np.arange(len(jobs))
    jobs["release"], jobs["cost"], jobs["locked"] = orders.release, orders.cost, orders.locked_part
    jobs["part"] = jobs["old_part"] = NOTHING
    jobs["first_place"] = first_step[:-1] + np.arange(len(jobs))
    nodes["latest"][jobs["tail"]] = np.minimum(orders.deadline, floor.shifts_until)
    if anchor is not None:
        steps["old_machine"][node], steps["old_start"][node], jobs["old_part"] = (
            anchor.machine,
            anchor.start,
            anchor.part,
        )

    machines = np.zeros(count, MACHINE)
    edges = starts_of(floor.choices_per_machine() + 2)
    machines["base"], machines["stop"] = edges[:-1], edges[:-1] + 1
    machines["plain"], machines["opening"] = calendars.plain, calendars.first + 1
    rows = np.zeros(edges[-1], dtype=np.uint32)
    rows[edges[:-1]], rows[edges[:-1] + 1] = posts, posts + 1
    nodes["opening"][posts] = calendars.first + 1

    lots, tally = np.zeros(len(floor.parts.ready), LOT), np.zeros(1, TALLY)
    lots["ready"], lots["holder"], tally["loss"] = floor.parts.ready, -1, orders.cost.sum()
    tally["anchored"] = anchor is not None
    queues = np.zeros((2, 1 << len(nodes).bit_length()), dtype=np.uint32)
    log = np.zeros(5 * len(nodes) + LOG_ROOM, ENTRY)
    saved = np.zeros(len(nodes), SAVED)
    return Network(
        nodes, steps, choices, jobs, machines, rows, calendars.openings, lots, queues, saved, log, tally, dice
    )
