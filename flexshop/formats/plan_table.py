"""A plan's tasks and orders as flat dicts, for a data frame."""

from collections.abc import Iterator
from typing import Any

from flexshop.shop.clock import tick
from flexshop.shop.costs import loss_of
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.money import money
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Problem
from flexshop.validation.costs import is_missed
from flexshop.validation.index import Index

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
            "resources": ", ".join(post for post in task.resources if post is not None) or None,
        }


def _orders(plan: Plan) -> Iterator[dict[str, Any]]:
    """What the plan states of each order, but where it has its problem, what the validator derives from its tasks."""
    derived = dict(_derived(plan.problem, plan)) if plan.problem else {}
    for row in plan.orders:
        yield {
            "order": row.id,
            **dict.fromkeys(_OF_THE_ORDER),
            "part": row.part,
            "completion": row.completion,
            "missed": row.missed,
            "lateness": None,
            "loss": None,
            "reason": row.reason.kind if row.reason else None,
        } | derived.get(row.id, {})


def _derived(problem: Problem, plan: Plan) -> Iterator[tuple[str, dict[str, Any]]]:
    index = Index(problem, plan)
    ends = {served.order.id: served.completion for served in index.served}
    for order in problem.orders:
        end = ends.get(order.id)
        lateness = None if end is None else 0 if order.deadline is None else max(0, end - tick(order.deadline))
        outcome = {
            "completion": None if end is None else index.moment(end),
            "missed": is_missed(order, end),
            "lateness": lateness,
            "loss": money(loss_of(problem, order, end)),
        }
        yield order.id, {field: getattr(order, field) for field in _OF_THE_ORDER} | outcome
