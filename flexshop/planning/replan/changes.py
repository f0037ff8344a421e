"""What counts as a change: the plan that a method stays close to, and the list of what moved in the end."""

from collections.abc import Mapping, Sequence
from itertools import repeat

import numpy as np

from flexshop.core.arrays import FRESH, NOTHING, ints
from flexshop.core.instance import Instance
from flexshop.core.schedule import OldPlan, empty_schedule
from flexshop.planning.replan.inputs import missed_in
from flexshop.planning.replan.matching import renumbered
from flexshop.planning.replan.slots import (
    Posts,
    Slot,
    Slots,
    StepKey,
    as_slots,
    first_steps,
    numbered,
    packed,
    posts_in,
    slots_of,
)
from flexshop.planning.replan.state import Snapshot, parts_in
from flexshop.shop.clock import tick
from flexshop.shop.limits import MAX_TASKS
from flexshop.shop.money import cents, money
from flexshop.shop.plan import Changes, Move, OrderStep, Plan, Reassignment
from flexshop.shop.problem import Number, Problem, clock_of


def old_plan_of(
    instance: Instance,
    planned: dict[str, str],
    waiting: Mapping[StepKey, Slot],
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
    slots, old = as_slots(waiting), empty_schedule(instance)
    places, machines = slots.places_in(problem, instance.orders.first_step), slots.machines_in(problem)
    rows = (places >= 0) & (machines >= 0)  # the order is still open, and the machine still there
    places, start = places[rows], np.zeros_like(old.start)
    old.machine[places], start[places] = machines[rows], slots.start[rows]
    if posts:
        post_numbers = {post: number for number, post in enumerate(instance.posts)}
        operations = instance.operations[instance.steps.kind[places]].tolist()
        for step, place, operation in zip(slots.only(rows), places.tolist(), operations, strict=True):
            needs = problem.operations[operation].needs[: instance.most_needs]
            for index, (need, post) in enumerate(zip(needs, posts.get(step, ()), strict=False)):
                if post is not None and post in need.any:
                    old.posts[place, index] = post_numbers[post]
    return OldPlan(parts, old.machine, start, change_cost, old.posts)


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
    before, after = as_slots(renumbered(first.waiting, first.problem, new.problem)), snapshot_of(new, new.problem)
    first_step = first_steps(new.problem)
    places = after.waiting.places_in(new.problem, first_step)
    old_rows = np.full(first_step[-1] + 1, -1)  # by step; the last is for those that are gone
    old_rows[before.places_in(new.problem, first_step)] = np.arange(len(before))
    rows = old_rows[places]
    added, restarted = set(after.waiting.only(rows < 0)), set[StepKey]()
    for snapshot in snapshots:
        begun = {(order, step): None for order, count in snapshot.begun.items() for step in range(1, count + 1)}
        again = renumbered(begun, snapshot.problem, new.problem).keys()
        early = after.waiting.step <= max((step for _, step in again), default=0)
        early &= (numbered(after.waiting.order_ids, snapshot.begun) >= 0)[after.waiting.order]
        restarted |= again & {*after.waiting.only(early), *_begun_since(snapshot, after, new)}
    added |= {step for step in _begun_since(first, after, new) if step not in before}
    closed = [row for row in new.history if row.id not in known]
    return Changes(
        moved=_moves(before.only(rows[rows >= 0]), after.waiting.only(rows >= 0), new.problem),
        reassigned=tuple(
            Reassignment(row.id, part, row.part)
            for row in new.orders
            if (part := planned.get(row.id, row.part)) != row.part and (part in real_parts or row.part in real_parts)
        ),
        newly_missed=tuple(row.id for row in new.orders if row.missed and row.id not in missed),
        newly_saved=tuple(row.id for row in new.orders if not row.missed and row.id in missed),
        cost_before=old_cost,
        cost_after=new.cost or 0,
        added=_in_order(added - restarted, new),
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
    slots = slots_of(plan, problem)
    steps_begun = packed([*map(begun.get, slots.order_ids, repeat(0)), MAX_TASKS])
    waits, posts = slots.step > steps_begun[slots.order], posts_in(plan, problem, slots, slots.order >= 0)
    return Snapshot(problem, tick(problem.now), slots.only(waits), begun, running, frozenset(counts), posts)


def _moves(before: Slots, after: Slots, problem: Problem) -> tuple[Move, ...]:
    """Both have the same steps, row by row. The most pressing move comes first."""
    rows = np.flatnonzero((before.machines_in(problem) != after.machines_in(problem)) | (before.start != after.start))
    rows = rows[np.argsort(np.minimum(before.start, after.start)[rows], kind="stable")]
    moment = clock_of(problem).moment
    return tuple(
        Move(*step, old[0], new[0], moment(old[1]), moment(new[1]))
        for (step, new), old in zip(after.only(rows).items(), before.only(rows).values(), strict=True)
    )
