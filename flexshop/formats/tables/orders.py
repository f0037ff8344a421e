"""The orders table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, time

from msgspec.structs import replace

from flexshop.formats.tables.assemblies import hold_parents, read_links
from flexshop.formats.tables.grid import Cell
from flexshop.formats.tables.layout import ORDERS
from flexshop.formats.tables.names import Names, first_use
from flexshop.formats.tables.numbers import split_days, split_unit
from flexshop.formats.tables.prices import Prices
from flexshop.formats.tables.routings import Routings, step_in
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.settings import START_AT_MOST, added_setting
from flexshop.formats.tables.status import Status, status_of
from flexshop.formats.tables.steps import length_in, whole_minutes
from flexshop.formats.tables.survey import UNCALCULATED
from flexshop.formats.tables.table import Book, Table
from flexshop.shop import limits
from flexshop.shop.clock import MINUTE, Moment, is_endless, show, tick
from flexshop.shop.errors import quoted
from flexshop.shop.problem import Objective, Order, Part


@dataclass(frozen=True)
class Orders:
    """`names` has the id in every row, and `orders` the open ones that were read without fault."""

    names: Names
    orders: dict[str, Order] = field(default_factory=dict)
    left_out: dict[str, Status] = field(default_factory=dict)
    finished: dict[str, int] = field(default_factory=dict)  # pieces, which are not in the order's quantity
    steps_done: dict[str, int] = field(default_factory=dict)  # by `next step`
    assemblies: frozenset[str] = frozenset()  # even if all their components are closed


def read_orders(book: Book, routings: Routings, settings: dict[str, Row], objective: Objective) -> Orders:
    if not (table := book.tables.get(ORDERS.name)):
        return Orders(Names("order", None))
    if objective == "loss" and table.no_due:
        book.findings.fail(table.label, *table.no_due)
    rows: dict[str, Row] = {}
    numbers: dict[str, int] = {}
    left_out: dict[str, Status] = {}
    kept = []
    for row in rows_of(book, ORDERS.name):
        row.require("order")
        name, status = row.text("order"), _status(row)
        if first_use(row, "order", name, numbers) and name:
            rows[name] = row
            if status != "open":
                left_out[name] = status
        if status == "open":
            kept.append((name, row))
    names = Names("order", numbers if "order" in table.columns else None)
    links = read_links(rows, names, left_out)
    _note_left_out(book, table, left_out)
    hold_parents(links, rows, left_out)
    found = Orders(names, left_out=left_out, assemblies=frozenset(links))
    prices = Prices(book, table, settings, objective)
    for name, row in kept:
        if name not in left_out:
            after = tuple(each for each in links.get(name or "", ()) if each not in left_out)
            _add_order(found, name, row, after, routings, prices)
    return found


def _status(row: Row) -> Status:
    text = row.text("status")
    if text and not status_of(text):
        row.note(
            f"the status {quoted(text)} is not known, so it counts as open. Others are closed, cancelled and held."
        )
    status = (status_of(text) if text else None) or "open"
    if status == "open" and (done := row.whole("quantity done", 0, limits.MAX_QUANTITY)):
        if "quantity" not in row.table.columns:
            row.fail("quantity done", "there is no column 'quantity' to take it from. Add one.")
        elif done >= (row.whole("quantity", 1, limits.MAX_QUANTITY) or 1):
            row.note("an order whose whole quantity is done counts as closed.")
            return "closed"
    return status


def _note_left_out(book: Book, table: Table, left_out: Mapping[str, Status]) -> None:
    for status in dict.fromkeys(left_out.values()):
        names = [quoted(name) for name in left_out if left_out[name] == status]
        more = f" and {len(names) - 10:,} more" if names[10:] else ""
        book.findings.note(table.label, f"left out as {status}: {', '.join(names[:10])}{more}.")


def _add_order(
    found: Orders, name: str | None, row: Row, after: tuple[str, ...], routings: Routings, prices: Prices
) -> None:
    book, errors = row.book, row.book.findings.error_count
    row.require("product", *["due"] * (not book.takes_additions))
    product, due = routings.names.one(row, "product"), row.moment("due", end_of_day=True)
    (cost, rate), quantity = prices.of(row), row.whole("quantity", 1, limits.MAX_QUANTITY) or 1
    release, finished = row.moment("release", up=True), row.whole("quantity done", 0, limits.MAX_QUANTITY) or 0
    if "due" in row.table.columns and not row.has("due"):
        row.note("an order with no due date is never late.")
    if "quantity" in row.table.columns and not row.has("quantity"):
        row.note("an empty quantity counts as 1.")
    step = None
    if product in routings.products and row.text("next step") != "0":  # which an ERP writes before the first
        step = step_in(row, "next step", routings.products[product])
    if not name or not product or book.findings.error_count > errors or (due is None and row.has("due")):
        return
    cells = row.table.extras.get(row.number, {}) if book.takes_additions else {}
    if not prices.by_priority and row.has("priority"):
        row.note("a priority is only shown, unless the setting 'priority costs' prices it, as in 1=1000; 2=100.")
        cells = {row.table.headers["priority"]: row.cells["priority"], **cells}
    found.orders[name] = Order(name, product, due, cost, release, quantity - finished, rate, after, info_in(cells))
    found.finished[name] = finished
    if step:
        found.steps_done[name] = step - 1


def info_in(cells: Mapping[str, Cell]) -> dict[str, str]:
    """Cells as they are shown. None of them is an error."""
    return {_shown(label): _shown(cell) for label, cell in cells.items() if cell not in (None, UNCALCULATED)}


def _shown(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else show(cell)
    return (f"{cell:.15g}" if isinstance(cell, float) else str(cell)).encode(errors="replace").decode()


def with_earliest_starts(
    orders: Mapping[str, Order], parts: list[Part], settings: dict[str, Row], now: Moment | None
) -> tuple[Order, ...]:
    """With the setting `start at most`, an order that has not begun is released that long before it is due."""
    row = added_setting(settings, START_AT_MOST)
    if not row or (lead := _lead(row)) is None or now is None or not (clock := row.book.clock):
        return tuple(orders.values())
    row.note_effect(f"no order is begun more than {row.text('value')} before it is due.")
    begun, found = {part.order for part in parts if part.begun}, dict(orders)
    for name, order in orders.items():
        due, soonest = order.deadline, max(tick(now), tick(order.release or now))
        if due is not None and not is_endless(due) and name not in begun and tick(due) - lead > soonest:
            start = due - lead if isinstance(due, int) else due.replace(tzinfo=None) - lead * MINUTE
            found[name] = replace(order, release=clock.settle(start, START_AT_MOST))
    return tuple(found.values())


def _lead(row: Row) -> int | None:
    if row.book.clock and not row.book.clock.dated:
        return row.whole("value", 0, limits.MAX_MOMENT)
    text = (row.text("value") or "").partition(" before")[0]
    if not split_days(text) and not split_unit(text)[1]:
        row.fail("value", f"{quoted(text)} is not a length with its unit. Write one like 10 days or 36 h.")
        return None
    table = Table(row.table.label, row.table.layout, row.table.separator, addition=row.table.addition)
    table.headers["minutes"] = row.table.headers["value"]
    length = length_in(Row(row.book, table, row.number, {"minutes": text}), ["minutes"])
    return None if length is None else whole_minutes(length)
