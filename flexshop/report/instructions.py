"""What the floor must do differently, in sentences that a foreman can act on."""

from dataclasses import dataclass

from flexshop.report.steps import StepNames
from flexshop.shop.clock import Moment, show, tick
from flexshop.shop.plan import Move, Plan
from flexshop.shop.problem import Part


@dataclass(frozen=True, slots=True)
class Instruction:
    order: str
    text: str


def handovers(plan: Plan, before: Plan | None = None) -> list[Instruction]:
    """The orders that get another part than the one they had, new orders that get a begun part among them.

    What the plan `before` had already asked for is left out.
    """
    names = StepNames(plan)
    floor = {part.id: part for part in plan.problem.parts} if plan.problem else {}
    reassigned = {change.order: change for change in plan.changes.reassigned} if plan.changes else {}
    owners = {row.part: row.id for row in plan.history if row.outcome == "cancelled"}
    owners |= {part.id: part.order for part in floor.values() if part.order is not None}
    served = {part.order for part in floor.values() if part.begun}
    owners |= {change.part_before: change.order for change in reassigned.values()}
    given, others = [], []
    known = {(row.id, row.part) for row in before.orders} if before else set()
    for row in plan.orders:
        if (row.id, row.part) in known:
            continue
        part = floor.get(row.part) if row.part is not None else None
        if part and (row.id in reassigned or part.order != row.id):
            owner = owners.get(part.id)
            source = "from stock" if owner in (None, row.id) else f"of {owner}"
            given.append(Instruction(row.id, f"Give the part {source} ({_state(part, names)}) to {row.id}."))
        elif not part and (row.id in reassigned or row.id in served):
            text = f"Stop {row.id}: it cannot be made." if row.part is None else f"Make {row.id} from a fresh part."
            others.append(Instruction(row.id, text))
    return given + others


def _state(part: Part, names: StepNames) -> str:
    if part.running:
        return f"{part.id}, now in {names.operation(part.running.operation)} on {part.running.machine}"
    return f"{part.id}, {names.operation(part.done[-1])} done" if part.done else f"{part.id}, not begun"


def moves(plan: Plan) -> list[Instruction]:
    """The steps that get another machine or start, first those that the floor would meet first."""
    names = StepNames(plan)
    moved = plan.changes.moved if plan.changes else ()
    soonest = sorted(moved, key=lambda move: min(tick(move.start_before), tick(move.start_after)))
    return [Instruction(move.order, _move(move, names.step(move.order, move.step))) for move in soonest]


def _move(move: Move, step: str) -> str:
    when = f"at {show(move.start_after)}"
    if move.start_after != move.start_before:
        when += f" (was {_beside(move.start_before, move.start_after)})"
    if move.machine_after != move.machine_before:
        return f"Move {move.order} {step} from {move.machine_before} to {move.machine_after}, {when}."
    return f"Start {move.order} {step} on {move.machine_after} {when}."


def _beside(moment: Moment, other: Moment) -> str:
    """A moment, without its day where the one beside it has the same."""
    day, _, hour = show(moment).partition(" ")
    return hour if hour and show(other).startswith(day) else show(moment)


def order_changes(plan: Plan, before: Plan | None) -> list[Instruction]:
    """The orders that came and those that were cancelled since the plan `before`."""
    if before is None:
        return []
    old = {row.id for row in before.orders}
    cancelled = [row.id for row in plan.history if row.outcome == "cancelled" and row.id in old]
    return _additions(plan, before) + [Instruction(order, f"Drop {order}: it is cancelled.") for order in cancelled]


def _additions(plan: Plan, before: Plan) -> list[Instruction]:
    """Where each order begins that the plan `before` did not have."""
    names, old = StepNames(plan), {row.id for row in before.orders}
    new = {row.part: row.id for row in plan.orders if row.id not in old}
    waiting = (
        task for task in plan.tasks if task.part in new and plan.problem and tick(task.start) >= tick(plan.problem.now)
    )
    firsts = {new[task.part]: task for task in sorted(waiting, key=lambda task: -task.step)}
    return [
        Instruction(order, f"Add {order}: {names.step(order, task.step)} on {task.machine} at {show(task.start)}.")
        for order, task in sorted(firsts.items(), key=lambda pair: tick(pair[1].start))
    ]
