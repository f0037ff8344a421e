"""The events table."""

from typing import Any

from msgspec.structs import fields

from flexshop.formats.tables.layout import EVENTS, fold
from flexshop.formats.tables.names import Names
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.table import Book
from flexshop.shop import limits
from flexshop.shop.errors import InputError, quoted, suggestion
from flexshop.shop.events import EVENT_KINDS, Event
from flexshop.shop.problem import Problem, clock_of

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
    events = [_event(row, names, added) for row in rows_of(book, EVENTS.name)]
    book.findings.raise_errors()
    return tuple(event for event in events if event)


def _event(row: Row, names: dict[str, Names], added: set[str]) -> Event | None:
    errors = row.book.findings.error_count
    row.require("at", "event")
    text = row.text("event")
    name = _SYNONYMS.get(fold(text), fold(text))
    values = _values(row, names)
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
        row.note("a new order with no cost costs 1.")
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
