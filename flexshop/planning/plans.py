"""Between a schedule in the floor's numbers and a plan in the shop's words."""

from collections.abc import Iterator, Mapping
from itertools import count

import numpy as np

from flexshop.planning.reasons import reasons_for
from flexshop.shop.clock import Moment, tick
from flexshop.shop.decode import decode
from flexshop.shop.errors import SolverError
from flexshop.shop.floor import FRESH, NOTHING, Floor, Ints
from flexshop.shop.plan import Plan, PlannedOrder, Task
from flexshop.shop.problem import money
from flexshop.shop.schedule import Answer, Schedule, completions, cost_of, empty_schedule
from flexshop.validation import validate


def make_plan(
    floor: Floor, answer: Answer, method: str, *, fresh_ids: Mapping[str, str] | None = None, next_part: int = 1
) -> Plan:
    """The validated plan of a complete schedule. `fresh_ids` has, by order, the ids that fresh parts already bear."""
    schedule = answer.schedule
    assert schedule is not None
    serial = count(next_part)
    names = _part_ids(floor, schedule, fresh_ids or {}, serial)
    cost = cost_of(floor, schedule)  # from the schedule, never from the solver
    plan = Plan(
        method=method,
        found_by=answer.found_by,
        status="optimal" if answer.bound == cost else "feasible",
        cost=money(cost),
        bound=money(answer.bound),
        keep_parts=floor.keep_parts,
        notes=answer.notes,
        orders=_planned_orders(floor, schedule, names),
        tasks=(*_running_tasks(floor), *_new_tasks(floor, schedule, names)),
        next_part=next(serial),
        problem=floor.problem,
    )
    verdict = validate(floor.problem, plan)
    if not verdict.valid:
        faults = "; ".join(map(str, verdict.violations[:3]))
        raise SolverError(f"The plan by {answer.found_by} failed the validator ({faults}). Please report this.")
    return plan


def _part_ids(
    floor: Floor, schedule: Schedule, fresh_ids: Mapping[str, str], serial: Iterator[int]
) -> list[str | None]:
    on_floor = [part.id for part in floor.problem.parts]
    used = {*on_floor, *fresh_ids.values()}
    unused = (name for number in serial if (name := f"p{number}") not in used)
    return [
        None if part == NOTHING else fresh_ids.get(order.id) or next(unused) if part == FRESH else on_floor[part]
        for order, part in zip(floor.problem.orders, schedule.part.tolist(), strict=True)
    ]


def _moments(floor: Floor, ticks: Ints) -> list[Moment]:
    return list(map(floor.clock.moment, ticks.tolist())) if floor.clock.dated else ticks.tolist()


def _planned_orders(floor: Floor, schedule: Schedule, names: list[str | None]) -> tuple[PlannedOrder, ...]:
    ends = completions(floor, schedule)
    missed = (ends > floor.orders.deadline).tolist()
    reasons = reasons_for(floor, schedule) if any(missed) else {}
    moments = _moments(floor, np.where(schedule.part == NOTHING, floor.now, ends))
    return tuple(
        PlannedOrder(order.id, name, None if name is None else moment, late, reasons.get(number))
        for number, (order, name, moment, late) in enumerate(
            zip(floor.problem.orders, names, moments, missed, strict=True)
        )
    )


def _running_tasks(floor: Floor) -> Iterator[Task]:
    for part, end in zip(floor.problem.parts, _moments(floor, floor.parts.running_end), strict=True):
        if running := part.running:
            yield Task(part.id, len(part.done) + 1, running.operation, running.machine, running.start, end)


def _new_tasks(floor: Floor, schedule: Schedule, names: list[str | None]) -> Iterator[Task]:
    steps = np.flatnonzero(schedule.machine >= 0)
    orders = floor.steps.order[steps]
    operations = np.array([operation.id for operation in floor.problem.operations], dtype=object)
    machines = np.array([machine.id for machine in floor.problem.machines], dtype=object)
    return map(
        Task,
        np.array(names, dtype=object)[orders].tolist(),
        (steps - floor.orders.first_step[orders] + 1).tolist(),
        operations[floor.kinds.operation[floor.steps.kind[steps]]].tolist(),
        machines[schedule.machine[steps]].tolist(),
        _moments(floor, schedule.start[steps]),
        _moments(floor, schedule.end[steps]),
    )


def schedule_of(floor: Floor, plan: Plan) -> Schedule:
    """A valid plan in the floor's numbers. An order whose part the floor's locks forbid is left out."""
    problem, schedule = floor.problem, empty_schedule(floor)
    orders = {order.id: number for number, order in enumerate(problem.orders)}
    parts = {part.id: number for number, part in enumerate(problem.parts)}
    machines = {machine.id: number for number, machine in enumerate(problem.machines)}
    locked, unlocked = floor.orders.locked_part.tolist(), {FRESH, *floor.shelves.part.tolist()}
    first_step, begun = floor.orders.first_step.tolist(), [*floor.parts.begun.tolist(), 0]
    routes: dict[str, tuple[int, int]] = {}
    for row in decode(plan.orders, tuple[PlannedOrder, ...], "orders"):
        order, part = orders[row.id], parts.get(row.part, FRESH)
        if row.part is not None and (part == locked[order] if locked[order] >= 0 else part in unlocked):
            schedule.part[order] = part
            routes[row.part] = first_step[order], begun[part]
    for task in decode(plan.tasks, tuple[Task, ...], "tasks"):
        if task.part in routes and task.step > routes[task.part][1]:
            step = routes[task.part][0] + task.step - 1
            schedule.machine[step] = machines[task.machine]
            schedule.start[step] = tick(floor.clock.settle(task.start, "start"))
            schedule.end[step] = tick(floor.clock.settle(task.end, "end"))
    return schedule
