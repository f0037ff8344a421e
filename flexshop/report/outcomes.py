"""What becomes of each order, worked out from anyone's plan, however little that plan states."""

from dataclasses import dataclass

from flexshop.shop.clock import Clock, Moment, clock_for, tick
from flexshop.shop.plan import Plan, Reason
from flexshop.shop.problem import Order, clock_of


@dataclass(frozen=True, slots=True)
class Outcome:
    """`order` is None where the plan has no problem, or lists an order that its problem lacks."""

    id: str
    order: Order | None
    part: str | None
    completion: Moment | None
    missed: bool
    reason: Reason | None


def clock_of_plan(plan: Plan) -> Clock:
    if plan.problem:
        return clock_of(plan.problem)
    return clock_for(plan.tasks[0].start if plan.tasks else 0, None)


def outcomes_of(plan: Plan) -> list[Outcome]:
    """One for each order of the problem or the plan. The tasks decide who is missed, not the plan's own marks."""
    clock = clock_of_plan(plan)
    ends: dict[str, int] = {}
    for task in plan.tasks:
        end = tick(clock.settle(task.end, "end"))
        ends[task.part] = max(end, ends.get(task.part, end))
    listed = {row.id: row for row in reversed(plan.orders)}
    known = {order.id: order for order in plan.problem.orders} if plan.problem else {}
    outcomes = []
    for name in dict.fromkeys([*known, *(row.id for row in plan.orders)]):
        order, row = known.get(name), listed.get(name)
        part = row.part if row else None
        ticks = [ends[part]] if part in ends else []
        if part is not None and order and plan.problem:
            ticks += [tick(moment) for moment in (plan.problem.now, order.release) if moment is not None]
        missed = (not ticks or max(ticks) > tick(order.deadline)) if order else bool(row and row.missed)
        completion = clock.moment(max(ticks)) if ticks else None
        outcomes.append(Outcome(name, order, part, completion, missed, row.reason if row and missed else None))
    return outcomes


def costliest_missed(outcomes: list[Outcome]) -> list[Outcome]:
    missed = (outcome for outcome in outcomes if outcome.missed)
    return sorted(missed, key=lambda outcome: -outcome.order.cost if outcome.order else 0)
