"""A plan as the rows of a dispatch list, and those rows as CSV."""

import csv
import io
import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from flexshop.report.outcomes import clock_of_plan
from flexshop.report.steps import StepNames
from flexshop.shop.clock import Moment, tick
from flexshop.shop.plan import Plan

_LIKE_A_FORMULA = re.compile(r"['\s]*[=+\-@]|[\t\r]")


class Line(NamedTuple):
    """`order` and `product` are empty for a part that finishes its running step and goes to stock."""

    machine: str
    start: Moment
    end: Moment
    order: str
    product: str
    step: int
    operation: str
    quantity: int | None
    part: str


def lines_of(plan: Plan) -> Iterator[Line]:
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
    ticks = cache(lambda moment: tick(settled(moment)))
    for task in sorted(plan.tasks, key=lambda task: (places[task.machine], ticks(task.start), ticks(task.end))):
        name = served.get(task.part, "")
        order = orders.get(name)
        yield Line(
            task.machine,
            settled(task.start),
            settled(task.end),
            name,
            order.product if order else "",
            names.number(name, task.step),
            names.operation(task.operation),
            order.quantity if order else quantities.get(task.part),
            task.part,
        )


def dispatch_csv(plan: Plan) -> bytes:
    @cache
    def cell(value: str | Moment | None) -> str | int | None:
        if isinstance(value, str):
            return guarded(value)
        return value if value is None or isinstance(value, int) else value.isoformat(" ", "minutes")

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(Line._fields)
    writer.writerows(map(cell, line) for line in lines_of(plan))
    # Without a byte-order mark, Excel takes any letter outside ASCII for two others.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def guarded(text: str) -> str:
    """Text with a quote before it where a spreadsheet would run it as a formula."""
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _LIKE_A_FORMULA.match(text, 1) else text
