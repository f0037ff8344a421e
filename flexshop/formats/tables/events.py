"""The events table."""

from dataclasses import replace
from typing import Any

from msgspec.structs import fields

from flexshop.formats.tables.additions import Additions
from flexshop.formats.tables.findings import Findings
from flexshop.formats.tables.layout import EVENTS, LATE_RATE, fold
from flexshop.formats.tables.names import Names
from flexshop.formats.tables.rates import column_title, per_period, rates_in
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.table import Book, Table
from flexshop.shop import limits
from flexshop.shop.clock import tick
from flexshop.shop.errors import InputError, quoted, suggestion
from flexshop.shop.events import EVENT_KINDS, Event
from flexshop.shop.problem import Number, Problem, clock_of

_SYNONYMS = {
    **dict.fromkeys(("neworder", "rushorder", "rush"), "order"),
    **dict.fromkeys(("cancellation", "cancelled", "canceled", "cancelorder"), "cancel"),
    **dict.fromkeys(("machinebreakdown", "machinedown", "failure"), "breakdown"),
    "rework": "redo",
    "repaired": "repair",
    "delayed": "delay",
    "scrapped": "scrap",
    "changed": "change",
}
_WORK = ("restart", "resume", "scrap")


def events_in(book: Book, problem: Problem | None) -> tuple[Event, ...]:
    """With the problem, moments are read on its clock and the names of machines and products are checked."""
    book.clock = clock_of(problem) if problem else None
    names = {
        "machine": Names("machine", [machine.id for machine in problem.machines] if problem else None),
        "product": Names("product", [product.id for product in problem.products] if problem else None),
        "order": Names("order", [order.id for order in problem.orders] if problem else None),
    }
    added: set[str] = set()
    additions = Additions(book)
    additions.in_use |= problem is not None and problem.format > limits.FORMAT
    rates = _rates(book, problem, names["order"], additions)
    events = [_event(row, names, added, rates.get(row.number), additions) for row in rows_of(book, EVENTS.name)]
    additions.settle()
    book.findings.raise_errors()
    if rates or (problem and any(order.late_rate for order in problem.orders)):
        for row in rows_of(book, EVENTS.name):
            if row.number not in rates and _kind(row) == "order":
                row.note("a new order with no late rate pays only its cost, however late it is.")
    return tuple(event for event in events if event)


def _kind(row: Row) -> str:
    text = fold(row.cells.get("event"))
    return _SYNONYMS.get(text, text)


def _rates(book: Book, problem: Problem | None, orders: Names, additions: Additions) -> dict[int, Number]:
    """The late rate of each row that has one."""
    if not (table := book.tables.get(EVENTS.name)) or LATE_RATE not in table.columns:
        return {}
    found = additions.read(column_title(table), lambda trial: _priced(trial, table, problem, orders) or None)
    if found:
        effect = f"what an order pays {per_period(book)} that it is late, on top of any cost"
        additions.note_effect(table.label, f"{table.headers[LATE_RATE]!r} is read as {effect}.")
    return found or {}


def _priced(book: Book, table: Table, problem: Problem | None, orders: Names) -> dict[int, Number]:
    """A percentage is of the cost that its order has after that event."""
    rates, priced = rates_in(book, table), {}
    costs = {order.id: order.cost for order in problem.orders} if problem else {}
    quiet = replace(book, findings=Findings(""), asked=set())  # the other cells' faults are reported with their events
    for row in sorted(rows_of(quiet, EVENTS.name), key=lambda row: tick(row.moment("at", up=True) or 0)):
        kind, name, rate = _kind(row), row.text("order") or "", rates.get(row.number)
        loud = Row(book, table, row.number, row.cells)
        if kind not in ("order", "change"):
            if rate:
                loud.note(f"ignored {LATE_RATE!r}, which the event {kind!r} does not have.")
            continue
        name = name if kind == "order" or name in costs else orders.match(name) or name
        if (cost := row.cost("cost")) is not None:
            costs[name] = cost
        if rate and rate.is_percent and name not in costs:
            loud.fail(LATE_RATE, "a percentage is of the order's cost. Fill in the cost too, or give an amount.")
        elif rate:
            priced[row.number] = rate.of(costs.get(name, 0))
        if kind == "order":
            costs.setdefault(name, _usual_cost(row, rate is not None))
    return priced


def _usual_cost(row: Row, has_rate: bool) -> int:
    return 0 if has_rate and "cost" not in row.table.columns else 1


def _event(
    row: Row, names: dict[str, Names], added: set[str], rate: Number | None, additions: Additions
) -> Event | None:
    errors = row.book.findings.error_count
    row.require("at", "event")
    text = row.text("event")
    name = _SYNONYMS.get(fold(text), fold(text))
    values = _values(row, names)
    values["late_rate"] = rate
    if text is None or name not in EVENT_KINDS:
        if text:
            row.fail("event", f"unknown event {quoted(text)}. {suggestion(text, EVENT_KINDS)}")
        return None
    # An order that is not in the problem may be in the history or come in another row, so `replan` judges it.
    if (order := values["order"]) and name == "order":
        added.add(order)
    elif order and order not in added and names["order"].match(order):
        values["order"] = names["order"].find(row, "order", order)
    known = {field.name: field.required for field in fields(EVENT_KINDS[name])}
    if name == "order" and not row.has("deadline"):
        # Beside a header that is not known, a missing column is more likely misnamed.
        known["deadline"] |= not additions.allowed or ("deadline" not in row.table.columns and bool(row.table.ignored))
        if not known["deadline"]:
            additions.in_use = True
            row.note("a new order with no deadline is never late.")
    for column in values:
        if column not in known and row.has(column):
            row.note(f"ignored {column!r}, which the event {name!r} does not have.")
        elif known.get(column) and column != "at" and not row.has(column):
            remedy = "Fill it in." if column in row.table.columns else f"Add that column.{row.table.unused()}"
            row.fail(column, f"the event {name!r} needs {column!r}. {remedy}")
    if row.book.findings.error_count > errors or any(values[column] is None for column in known if row.has(column)):
        return None
    if values["at"] is None:
        return None
    if name == "order" and not row.has("cost"):
        values["cost"] = _usual_cost(row, rate is not None)
        row.note(f"a new order with no cost {'costs 1' if values['cost'] else 'pays only its late rate'}.")
    try:
        return EVENT_KINDS[name](**{column: values[column] for column in known if values[column] is not None})
    except InputError as error:
        row.fail("", str(error))
        return None


def _values(row: Row, names: dict[str, Names]) -> dict[str, Any]:
    work = row.text("work")
    if work and fold(work) not in _WORK:
        row.fail("work", f"found {quoted(work)}. {suggestion(work, _WORK)}")
    return {
        "at": row.moment("at", up=True),
        "machine": names["machine"].one(row, "machine"),
        "until": row.moment("until", end_of_day=True, up=True),
        "work": work and fold(work),
        "order": row.text("order"),
        "part": row.text("part"),
        "product": names["product"].one(row, "product"),
        "deadline": row.moment("deadline", end_of_day=True),
        "cost": row.cost("cost"),
        "quantity": row.whole("quantity", 1, limits.MAX_QUANTITY),
        "release": row.moment("release", up=True),
    }
