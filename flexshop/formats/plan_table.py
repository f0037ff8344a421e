"""A plan's tasks and orders as flat dicts, for a data frame."""

from collections.abc import Iterator
from typing import Any

from flexshop.report.outcomes import outcomes_of
from flexshop.shop.clock import tick
from flexshop.shop.costs import loss_of
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.plan import Plan
from flexshop.shop.problem import money

_OF_THE_ORDER = ("product", "quantity", "release", "deadline", "cost", "late_rate")


def table_of(plan: Plan, name: str) -> list[dict[str, Any]]:
    if name not in ("tasks", "orders"):
        raise InputError(f"table: found {quoted(name)}. Give 'tasks' or 'orders'.")
    return list(_tasks(plan) if name == "tasks" else _orders(plan))


def _tasks(plan: Plan) -> Iterator[dict[str, Any]]:
    served = {row.part: row.id for row in reversed(plan.orders)}
    products = {order.id: order.product for order in plan.problem.orders} if plan.problem else {}
    for task in plan.tasks:
        order = served.get(task.part)
        yield {
            "order": order,
            "product": None if order is None else products.get(order),
            "part": task.part,
            "step": task.step,
            "operation": task.operation,
            "machine": task.machine,
            "start": task.start,
            "end": task.end,
        }


def _orders(plan: Plan) -> Iterator[dict[str, Any]]:
    for outcome in outcomes_of(plan):
        order, end = outcome.order, None if outcome.completion is None else tick(outcome.completion)
        lateness = loss = None
        if order and plan.problem:
            loss = money(loss_of(plan.problem, order, end))
            if end is not None:
                lateness = 0 if order.deadline is None else max(0, end - tick(order.deadline))
        yield {
            "order": outcome.id,
            **{field: getattr(order, field, None) for field in _OF_THE_ORDER},
            "part": outcome.part,
            "completion": outcome.completion,
            "missed": outcome.missed,
            "lateness": lateness,
            "loss": loss,
            "reason": outcome.reason.kind if outcome.reason else None,
        }
