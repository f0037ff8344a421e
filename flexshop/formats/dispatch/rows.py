"""A plan as the rows of a dispatch list, and those rows as CSV."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import chain
from typing import NamedTuple

from flexshop.formats.dispatch.entries import NO_WORK, NOT_MADE
from flexshop.formats.dispatch.ids import Ids
from flexshop.formats.dispatch.parts import finished_parts
from flexshop.formats.dispatch.spelling import guarded, has_inner_guard
from flexshop.report.outcomes import clock_of_plan
from flexshop.report.steps import StepNames
from flexshop.shop.clock import Moment, tick
from flexshop.shop.plan import Plan

_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


class Line(NamedTuple):
    """`order` and `product` are empty for a part that finishes its running step and goes to stock.

    For an order that has no tasks, `machine` says so, and `start`, `end` and `step` are empty.
    """

    machine: str
    start: Moment | None
    end: Moment | None
    order: str
    product: str
    step: int | None
    operation: str
    quantity: int | None
    part: str


def lines_of(plan: Plan, *, is_csv: bool) -> Iterator[Line]:
    ids = Ids(plan.problem, is_csv=is_csv)
    return chain(_task_lines(plan, ids), _order_lines(plan, ids))


def _task_lines(plan: Plan, ids: Ids) -> Iterator[Line]:
    """Machine by machine, in the order of the work."""
    problem, names, clock = plan.problem, StepNames(plan), clock_of_plan(plan)
    settled = cache(lambda moment: clock.settle(moment, "the plan"))
    served = {row.part: row.id for row in reversed(plan.orders)}
    orders = {order.id: order for order in problem.orders} if problem else {}
    quantities = {part.id: part.quantity for part in problem.parts} if problem else {}
    listed = [machine.id for machine in problem.machines] if problem else []
    places = {
        name: place
        for place, name in enumerate(dict.fromkeys([*listed, *sorted({task.machine for task in plan.tasks})]))
    }
    ticks, part_cell = cache(lambda moment: tick(settled(moment))), cache(ids.part_cell)
    for task in sorted(plan.tasks, key=lambda task: (places[task.machine], ticks(task.start), ticks(task.end))):
        name = served.get(task.part, "")
        order = orders.get(name)
        yield Line(
            ids.machines.cell(task.machine, leads_short_row=not name),
            settled(task.start),
            settled(task.end),
            ids.orders.cell(name),
            ids.products.cell(order.product) if order else "",
            names.number(name, task.step),
            ids.operations.cell(names.operation(task.operation)),
            order.quantity if order else quantities.get(task.part),
            part_cell(task.part),
        )


def _order_lines(plan: Plan, ids: Ids) -> Iterator[Line]:
    """The orders that have no tasks, but only if a reader would otherwise give one of them the wrong part."""
    busy = {task.part for task in plan.tasks}
    idle = {row.id: row.part for row in plan.orders if row.part not in busy}
    if not idle:
        return
    orders = {order.id: order for order in plan.problem.orders if order.id in idle} if plan.problem else {}
    assumed = finished_parts([*orders.values()], plan.problem, busy, {}) if plan.problem else {}
    if all(assumed.get(name) == part for name, part in idle.items()):
        return
    for name, part in idle.items():
        order = orders.get(name)
        product, quantity = (ids.products.cell(order.product), order.quantity) if order else ("", None)
        state, cell = (NOT_MADE, "") if part is None else (NO_WORK, ids.part_cell(part))
        yield Line(state, None, None, ids.orders.cell(name), product, None, "", quantity, cell)


def dispatch_csv(plan: Plan) -> bytes:
    @cache
    def cell(value: str | Moment | None) -> str:
        if isinstance(value, str):
            text = guarded(value)
            # The csv module cannot be told to quote one cell.
            return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) or has_inner_guard(text) else text
        return "" if value is None else str(value) if isinstance(value, int) else value.isoformat(" ", "minutes")

    text = "".join(",".join(map(cell, line)) + "\r\n" for line in chain([Line._fields], lines_of(plan, is_csv=True)))
    # Without a byte-order mark, Excel takes any letter outside ASCII for two others.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
