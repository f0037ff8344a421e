"""What counts as a change: the plan that a method stays close to, and the list of what moved in the end."""

from collections.abc import Collection

import numpy as np

from flexshop.planning.following import Slot, StepKey, parts_in, tick_on
from flexshop.shop.clock import tick
from flexshop.shop.floor import FRESH, NOTHING, Floor, ints
from flexshop.shop.plan import Changes, Move, Plan, Reassignment
from flexshop.shop.problem import Problem, cents, clock_of, money
from flexshop.shop.schedule import Anchor


def anchor_of(floor: Floor, planned: dict[str, str], waiting: dict[StepKey, Slot], change_cost: int = 0) -> Anchor:
    """The old plan in the numbers of the new floor. `planned` holds each order that can keep its part."""
    problem = floor.problem
    numbers = {part.id: number for number, part in enumerate(problem.parts)}
    parts = ints(
        [numbers.get(planned[order.id], FRESH) if order.id in planned else NOTHING for order in problem.orders]
    )
    if floor.keep_parts:  # it may forbid a part that the old plan had moved
        locked, free = floor.orders.locked_part, (parts < 0) | np.isin(parts, floor.shelves.part)
        parts[np.where(locked >= 0, parts != locked, ~free)] = NOTHING
    machines = {machine.id: number for number, machine in enumerate(problem.machines)}
    edges = floor.orders.first_step.tolist()
    steps = {order.id: (edges[number] - 1, edges[number + 1]) for number, order in enumerate(problem.orders)}
    machine_of, start_of = [-1] * edges[-1], [0] * edges[-1]
    for (name, step), (machine, start) in waiting.items():
        before, end = steps.get(name, (0, 0))
        if before + step < end:  # the order is open, and its route still has a step of this number
            machine_of[before + step], start_of[before + step] = machines[machine], start
    return Anchor(parts, ints(machine_of), ints(start_of), change_cost)


def changes_between(
    old: Plan, old_problem: Problem, new: Plan, waiting: dict[StepKey, Slot], real_parts: Collection[str]
) -> Changes:
    """How `new` differs from `old`, whose `waiting` steps had not begun. Any part but the `real_parts` is fresh."""
    planned, missed = parts_in(old), missed_in(old, old_problem)
    return Changes(
        moved=_moves(new, waiting),
        reassigned=tuple(
            Reassignment(row.id, before, row.part)
            for row in new.orders
            if (before := planned.get(row.id, row.part)) != row.part
            and (before in real_parts or row.part in real_parts)
        ),
        newly_missed=tuple(row.id for row in new.orders if row.missed and row.id not in missed),
        newly_saved=tuple(row.id for row in new.orders if not row.missed and row.id in missed),
        cost_before=money(sum(cents(order.cost) for order in old_problem.orders if order.id in missed)),
        cost_after=new.cost or 0,
    )


def waiting_in(plan: Plan, problem: Problem) -> dict[StepKey, Slot]:
    """The machine and start of each step of a valid plan that is not running."""
    clock = clock_of(problem)
    served = {row.part: row.id for row in plan.orders}
    running = {(part.id, len(part.done) + 1) for part in problem.parts if part.running}
    return {
        (served[task.part], task.step): (task.machine, tick_on(clock, task.start))
        for task in plan.tasks
        if (task.part, task.step) not in running
    }


def _moves(new: Plan, waiting: dict[StepKey, Slot]) -> tuple[Move, ...]:
    assert new.problem
    moment = clock_of(new.problem).moment
    moves = [
        Move(*step, before[0], after[0], moment(before[1]), moment(after[1]))
        for step, after in waiting_in(new, new.problem).items()
        if (before := waiting.get(step, after)) != after
    ]
    return tuple(sorted(moves, key=lambda move: min(move.start_before, move.start_after)))  # the most pressing first


def missed_in(plan: Plan, problem: Problem) -> set[str]:
    """The orders that a valid plan misses. Another tool's plan need not mark them."""
    if all(row.missed is not None for row in plan.orders):
        return {row.id for row in plan.orders if row.missed}
    clock, now = clock_of(problem), tick(problem.now)
    ends: dict[str, int] = {}
    for task in plan.tasks:
        ends[task.part] = max(ends.get(task.part, now), tick_on(clock, task.end))
    parts = parts_in(plan)
    return {
        order.id
        for order in problem.orders
        if (part := parts.get(order.id)) is None
        or max(ends.get(part, now), now, tick(order.release or problem.now)) > tick(order.deadline)
    }
