"""What counts as a change: the plan that a method stays close to, and the list of what moved in the end."""

from collections.abc import Mapping, Sequence

import numpy as np

from flexshop.core.arrays import FRESH, NOTHING, ints
from flexshop.core.instance import Instance
from flexshop.core.schedule import OldPlan, empty_schedule
from flexshop.planning.replan.inputs import missed_in
from flexshop.planning.replan.matching import renumbered
from flexshop.planning.replan.state import Posts, Slot, Snapshot, StepKey, parts_in, tick_on
from flexshop.shop.clock import tick
from flexshop.shop.money import cents, money
from flexshop.shop.plan import Changes, Move, OrderStep, Plan, Reassignment
from flexshop.shop.problem import Number, Problem, clock_of


def old_plan_of(
    instance: Instance,
    planned: dict[str, str],
    waiting: dict[StepKey, Slot],
    change_cost: int = 0,
    posts: Mapping[StepKey, Posts] | None = None,
) -> OldPlan:
    """The old plan in the numbers of the new instance. `planned` holds each order that can keep its part."""
    problem = instance.problem
    numbers = {part.id: number for number, part in enumerate(problem.parts)}
    parts = ints(
        [numbers.get(planned[order.id], FRESH) if order.id in planned else NOTHING for order in problem.orders]
    )
    if instance.keep_parts:  # it may forbid a part that the old plan had moved
        locked, free = instance.orders.locked_part, (parts < 0) | (np.append(instance.parts.owner, (0, 0))[parts] < 0)
        parts[np.where(locked >= 0, parts != locked, ~free)] = NOTHING
    machines = {machine.id: number for number, machine in enumerate(problem.machines)}
    edges = instance.orders.first_step.tolist()
    steps = {order.id: (edges[number] - 1, edges[number + 1]) for number, order in enumerate(problem.orders)}
    machine_of, start_of = [-1] * edges[-1], [0] * edges[-1]
    held, post_numbers = empty_schedule(instance).posts, {post: number for number, post in enumerate(instance.posts)}
    for (name, step), (machine, start) in waiting.items():
        before, end = steps.get(name, (0, 0))
        if before + step < end and machine in machines:  # the order is still open, and the machine still there
            machine_of[before + step], start_of[before + step] = machines[machine], start
            if posts and (own := posts.get((name, step))):
                needs = problem.operations[instance.operations[instance.steps.kind[before + step]]].needs
                for index, (need, post) in enumerate(zip(needs[: held.shape[1]], own, strict=False)):
                    if post is not None and post in need.any:
                        held[before + step, index] = post_numbers[post]
    return OldPlan(parts, ints(machine_of), ints(start_of), change_cost, held)


def changes_between(
    old: Plan, old_cost: Number, new: Plan, snapshots: Sequence[Snapshot], planned: dict[str, str] | None = None
) -> Changes:
    """How `new` differs from `old`. There is a snapshot for each replan in between.

    `planned` has each order's old part, where the two plans may not call it by the same id.
    """
    assert new.problem
    first = snapshots[0]
    if planned is None:
        planned, real_parts = parts_in(old), {part for snapshot in snapshots for part in snapshot.real_parts}
    else:
        real_parts = {part.id for part in new.problem.parts}
    missed, known = missed_in(old, first.problem), {row.id for row in old.history}
    before, after = renumbered(first.waiting, first.problem, new.problem), snapshot_of(new, new.problem)
    restarted = set[StepKey]()
    for snapshot in snapshots:
        begun = {(order, step): None for order, count in snapshot.begun.items() for step in range(1, count + 1)}
        again = renumbered(begun, snapshot.problem, new.problem).keys()
        restarted |= (again & after.waiting.keys()) | (again & _begun_since(snapshot, after, new))
    added = (after.waiting.keys() | _begun_since(first, after, new)) - before.keys() - restarted
    closed = [row for row in new.history if row.id not in known]
    return Changes(
        moved=_moves(before, after),
        reassigned=tuple(
            Reassignment(row.id, part, row.part)
            for row in new.orders
            if (part := planned.get(row.id, row.part)) != row.part and (part in real_parts or row.part in real_parts)
        ),
        newly_missed=tuple(row.id for row in new.orders if row.missed and row.id not in missed),
        newly_saved=tuple(row.id for row in new.orders if not row.missed and row.id in missed),
        cost_before=old_cost,
        cost_after=new.cost or 0,
        added=_in_order(added, new),
        restarted=_in_order(restarted, new),
        closed=tuple(row.id for row in closed),
        loss_closed=money(sum(cents(row.loss) for row in closed)),
    )


def _begun_since(earlier: Snapshot, after: Snapshot, new: Plan) -> set[StepKey]:
    """The new plan's running steps that had not begun at an earlier replan."""
    since = {
        part for part, start in after.running.items() if start >= earlier.at and earlier.running.get(part) != start
    }
    return {(row.id, after.begun[row.id]) for row in new.orders if row.part in since} if since else set()


def _in_order(steps: set[StepKey], plan: Plan) -> tuple[OrderStep, ...]:
    places = {row.id: place for place, row in enumerate(plan.orders)} if steps else {}
    return tuple(OrderStep(*key) for key in sorted(steps, key=lambda key: (places[key[0]], key[1])))


def snapshot_of(plan: Plan, problem: Problem) -> Snapshot:
    """Where a valid plan stands at its own now."""
    counts = {part.id: len(part.begun) for part in problem.parts}
    begun = {row.id: counts[row.part] for row in plan.orders if row.part in counts}
    running = {part.id: tick(part.running.start) for part in problem.parts if part.running}
    served = {row.part: row.id for row in plan.orders}
    posts = {
        (served[task.part], task.step): task.resources for task in plan.tasks if task.resources and task.part in served
    }
    return Snapshot(problem, tick(problem.now), _waiting_in(plan, problem), begun, running, frozenset(counts), posts)


def _waiting_in(plan: Plan, problem: Problem) -> dict[StepKey, Slot]:
    """The machine and start of each step of a valid plan that is not running."""
    clock = clock_of(problem)
    served = {row.part: row.id for row in plan.orders}
    running = {(part.id, len(part.done) + 1) for part in problem.parts if part.running}
    return {
        (served[task.part], task.step): (task.machine, tick_on(clock, task.start))
        for task in plan.tasks
        if (task.part, task.step) not in running
    }


def _moves(waiting: Mapping[StepKey, Slot], new: Snapshot) -> tuple[Move, ...]:
    moment = clock_of(new.problem).moment
    moves = [
        Move(*step, before[0], after[0], moment(before[1]), moment(after[1]))
        for step, after in new.waiting.items()
        if (before := waiting.get(step, after)) != after
    ]
    return tuple(sorted(moves, key=lambda move: min(move.start_before, move.start_after)))  # the most pressing first
