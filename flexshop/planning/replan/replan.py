"""`replan`: from a plan and what has happened since, to a new plan and what changed."""

import dataclasses
import threading
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from math import inf
from numbers import Real
from time import perf_counter
from typing import Any

from msgspec.structs import replace

from flexshop.core.instance import make_instance
from flexshop.core.method import Request
from flexshop.planning.methods import make_request
from flexshop.planning.plans import make_plan
from flexshop.planning.progress import Progress
from flexshop.planning.registry import Method
from flexshop.planning.replan.changes import changes_between, old_plan_of, renumbered
from flexshop.planning.replan.pipeline import replan_schedule
from flexshop.planning.replan.problem import Situation, checked_plan, moments_of, situation_at
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.events import Happening
from flexshop.shop.limits import MAX_TOTAL_COST
from flexshop.shop.plan import Changes, Plan, PlannedOrder
from flexshop.shop.problem import Problem, When, cents


def replan(
    plan: Plan,
    events: Iterable[Happening | Mapping[str, Any]] = (),
    *,
    at: When | None = None,
    problem: Problem | None = None,
    method: Method = "auto",
    time_limit: float = 1.0,
    change_cost: float = 0,
    seed: int = 0,
    workers: int | None = None,
    keep_parts: bool = False,
    iterations: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """A new plan after these events, with the least cost and then the fewest `changes`. The old one is not touched.

    The plan counts as followed until each event. There is one replan at each moment, and they share `time_limit`.
    `at` moves the clock on, with or without events. `change_cost` puts a price on each change, which is no part of
    the cost. Another tool's plan needs its `problem`. The other arguments are those of `solve`.
    """
    price = _price(change_cost)
    request = make_request(method, time_limit, seed, workers, iterations, progress, stop, replanning=True)
    plan, problem = checked_plan(plan, problem)
    first = plan
    moments = moments_of(problem, events, at)
    standings, notes, setbacks = [], list[str](), dict[str, str]()
    for index, (moment, happenings) in enumerate(moments):
        situation = situation_at(plan, problem, moment, happenings)
        now = perf_counter()
        share = dataclasses.replace(request, ends_at=now + (request.ends_at - now) / (len(moments) - index))
        plan, problem = _plan_for(situation, method, share, price, keep_parts), situation.problem
        standings.append(situation.before)
        notes += situation.notes
        setbacks |= situation.setbacks
    changes = changes_between(first, plan, standings)
    notes += _newly_unmade(first, plan, changes)
    return replace(plan, orders=_with_setbacks(plan, setbacks), changes=changes, notes=(*notes, *plan.notes))


def _with_setbacks(plan: Plan, setbacks: dict[str, str]) -> tuple[PlannedOrder, ...]:
    return tuple(
        replace(row, reason=replace(row.reason, message=f"{row.reason.message} {setbacks[row.id]}"))
        if row.reason and row.id in setbacks
        else row
        for row in plan.orders
    )


def _newly_unmade(old: Plan, new: Plan, changes: Changes) -> list[str]:
    """An order that was late already and had not begun is in no list of the changes when its work is dropped."""
    unmade = {row.id for row in new.orders if row.part is None}
    unmade -= {*changes.newly_missed, *(row.order for row in changes.reassigned)}
    return [
        f"Order {quoted(row.id)} can no longer be made, so its planned work is dropped."
        for row in old.orders
        if row.id in unmade and row.part is not None
    ]


def _price(change_cost: Any) -> int:
    """In cents. A price above 0 never rounds to none."""
    if isinstance(change_cost, Decimal) and change_cost.is_finite():  # as an order's cost may be
        change_cost = float(change_cost)
    if (
        isinstance(change_cost, bool)
        or not isinstance(change_cost, Real)
        or change_cost < 0
        or not change_cost <= MAX_TOTAL_COST
    ):
        raise InputError(f"change_cost: found {quoted(change_cost)}. Give a number from 0 to {MAX_TOTAL_COST:,}.")
    return max(1, cents(float(change_cost))) if change_cost else 0


def _plan_for(situation: Situation, method: Method, request: Request, price: int, keep_parts: bool) -> Plan:
    instance = make_instance(situation.problem, keep_parts)
    waiting = renumbered(situation.before.waiting, situation.before.problem, situation.problem)
    old_plan = old_plan_of(instance, situation.planned, waiting, price)
    answer = replan_schedule(instance, method, dataclasses.replace(request, old_plan=old_plan))
    plan = make_plan(instance, answer, method, fresh_ids=situation.fresh_ids, next_part=situation.next_part)
    return replace(plan, history=situation.history, last_tasks=situation.last_tasks)


def plan_by_rule(situation: Situation) -> Plan:
    """SchPA's replan of a situation, which no clock cuts short."""
    return _plan_for(situation, "schpa", make_request("schpa", inf, 0, 1, None, None, None, replanning=True), 0, False)
