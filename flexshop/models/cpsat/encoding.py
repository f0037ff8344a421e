"""The CP-SAT model. It holds the on-time orders only, and each constraint is named after its equation."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr

from flexshop.core.arrays import FRESH
from flexshop.core.instance import Instance
from flexshop.models.cpsat.lanes import Lane
from flexshop.models.cpsat.reach import Job, Mode, Stage, Stock, reach_of
from flexshop.models.cpsat.rows import Load, add_work_rows

_LONGEST_QUEUE = 500  # in deadline order; its rows grow with the square


class _Model(CpModel):
    def _add_pre_pep8_methods(self) -> None:
        """These old names tie a model to itself, and it would then wait for a full garbage collection to be freed."""


class StepVars(NamedTuple):
    stage: Stage
    runs: IntVar
    start: IntVar
    end: LinearExpr | IntVar
    length: IntVar | None  # where the modes differ in it; `end` is then a variable too
    chosen: list[IntVar]  # the paper's y: one for each mode


class OrderVars(NamedTuple):
    job: Job
    saved: IntVar  # not the paper's e
    takes: list[IntVar]  # the paper's x: one for each stock
    steps: list[StepVars]


class Encoding(NamedTuple):
    model: CpModel
    lanes: list[Lane]
    orders: list[OrderVars]
    by_deadline: set[int]  # lanes that run their work in order of deadline, whatever its `start` says
    certain: int  # cents that are lost whatever the plan
    unit: int  # cents in one unit of the objective


def encode(instance: Instance, at_least: int, go_on: Callable[[], None]) -> Encoding:
    """`go_on` raises when the building must end. The model's horizon reaches the tick `at_least`."""
    lanes, jobs = reach_of(instance, at_least, go_on)
    model, orders = _Model(), []
    for job in jobs:
        go_on()
        orders.append(_add_order(model, job))
    _add_part_limits(model, orders)
    by_deadline = set()
    for number, loads in _loads(orders).items():
        go_on()
        if in_order := _is_one_queue(lanes[number], loads):
            by_deadline.add(number)
        else:
            _add_capacity(model, lanes[number], loads)
        add_work_rows(model, lanes[number], loads, every_deadline=in_order)
    costs = [int(instance.orders.cost[job.order]) for job in jobs]
    unit = gcd(*costs) or 1
    gain = LinearExpr.weighted_sum([order.saved for order in orders], [cost // unit for cost in costs])
    model.minimize(sum(costs) // unit - gain)  # (1) and (2)
    return Encoding(model, lanes, orders, by_deadline, int(instance.orders.cost.sum()) - sum(costs), unit)


def _one_of(model: CpModel, whole: IntVar, count: int, equation: str) -> list[IntVar]:
    """Literals of which exactly one holds if `whole` does, and otherwise none."""
    if count == 1:
        return [whole]
    literals = [model.new_bool_var("") for _ in range(count)]
    model.add_exactly_one([*literals, ~whole]).with_name(equation)
    return literals


def _add_order(model: CpModel, job: Job) -> OrderVars:
    saved = model.new_bool_var("")
    takes = _one_of(model, saved, len(job.stocks), "(3) one part for an order")
    steps: list[StepVars] = []
    for stage in job.stages:
        joining = [pair for pair in zip(job.stocks, takes, strict=True) if pair[0].begun == stage.position]
        step = _add_step(model, stage, _runs(model, job, saved, takes, stage) if joining else steps[-1].runs)
        if steps:
            link = model.add(step.start >= steps[-1].end).with_name("(9) after the step before")
            if joining:  # elsewhere both steps run or neither does, and idle ones have room to keep their order
                link.only_enforce_if(steps[-1].runs)
        for stock, taken in joining:
            if stock.ready > job.release:
                model.add(step.start >= stock.ready).only_enforce_if(taken).with_name("(9) after the running step")
        steps.append(step)
    return OrderVars(job, saved, takes, steps)


def _runs(model: CpModel, job: Job, saved: IntVar, takes: list[IntVar], stage: Stage) -> IntVar:
    behind = [taken for stock, taken in zip(job.stocks, takes, strict=True) if stock.begun <= stage.position]
    if len(behind) == len(takes):
        return saved
    if len(behind) == 1:
        return behind[0]
    runs = model.new_bool_var("")
    model.add_exactly_one([*behind, ~runs]).with_name("(6), (12) a step runs if the part has not begun it")
    return runs


def _add_step(model: CpModel, stage: Stage, runs: IntVar) -> StepVars:
    # These limits are (11) and the release on one side, and (10) on the other.
    first, last = min(mode.starts[0][0] for mode in stage.modes), max(mode.starts[-1][1] for mode in stage.modes)
    start = model.new_int_var(first, last, "")
    chosen = _one_of(model, runs, len(stage.modes), "(4) one machine for a step")
    for mode, literal in zip(stage.modes, chosen, strict=True):
        if mode.starts != [(first, min(last, stage.due - mode.length))]:
            allowed = model.add_linear_expression_in_domain(start, Domain.from_intervals(mode.starts))
            allowed.only_enforce_if(literal).with_name("availability")
    lengths = sorted({mode.length for mode in stage.modes})
    if len(lengths) == 1:
        return StepVars(stage, runs, start, start + lengths[0], None, chosen)
    length = model.new_int_var_from_domain(Domain.from_values(lengths), "")
    end = model.new_int_var(first + lengths[0], stage.due, "")
    model.new_interval_var(start, length, end, "(7) from start to end")
    extra = LinearExpr.weighted_sum(chosen, [mode.length - lengths[0] for mode in stage.modes])
    model.add(length == lengths[0] + extra).with_name("(7) as long as the machine takes")
    return StepVars(stage, runs, start, end, length, chosen)


def _add_part_limits(model: CpModel, orders: list[OrderVars]) -> None:
    takers: dict[Stock, list[IntVar]] = defaultdict(list)
    for order in orders:
        for stock, taken in zip(order.job.stocks, order.takes, strict=True):
            takers[stock].append(taken)
    for stock, literals in takers.items():
        if stock.parts != (FRESH,) and len(literals) > len(stock.parts):
            model.add(LinearExpr.sum(literals) <= len(stock.parts)).with_name("(3) one order for a part")


def _loads(orders: list[OrderVars]) -> dict[int, list[Load]]:
    """By lane, all that may take its time. Work of 0 clashes with nothing."""
    loads: dict[int, list[Load]] = defaultdict(list)
    for order in orders:
        for step in order.steps:
            for mode, literal in zip(step.stage.modes, step.chosen, strict=True):
                if mode.work:
                    loads[mode.lane].append(Load(literal, step.start, mode, _is_lone(order.job, mode)))
    return loads


def _is_lone(job: Job, mode: Mode) -> bool:
    """Whether this is all that the order needs, and it can start equally soon whichever part is taken."""
    return len(job.stages) == 1 and all(stock.ready <= mode.starts[0][0] for stock in job.stocks)


def _is_one_queue(lane: Lane, loads: list[Load]) -> bool:
    """Whether one unbroken machine has only lone tasks that are ready together.

    Any set of those that can be on time is so in order of deadline (Jackson's rule), and the work rows then say all.
    """
    return (
        len(lane.machines) == len(lane.openings) == 1
        and len(loads) <= _LONGEST_QUEUE
        and all(load.lone and load.earliest == loads[0].earliest for load in loads)
    )


def _add_capacity(model: CpModel, lane: Lane, loads: list[Load]) -> None:
    """(8). A pool is one cumulative, since any machine of it will do."""
    tasks = [
        model.new_optional_fixed_size_interval_var(load.start, load.mode.length, load.chosen, "") for load in loads
    ]
    if len(lane.machines) == 1:
        if all(load.mode.length == load.mode.work for load in loads):  # nothing pauses, so windows count as work
            for (_, stop), (resume, _) in pairwise(lane.openings):
                tasks.append(model.new_fixed_size_interval_var(stop, resume - stop, "availability"))
        model.add_no_overlap(tasks).with_name("(8) one task on a machine")
        return
    tasks += [model.new_fixed_size_interval_var(0, free, "(11) running") for free in lane.free if free]
    model.add_cumulative(tasks, [1] * len(tasks), len(lane.machines)).with_name("(8) one task on each machine")
