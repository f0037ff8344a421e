"""The progress table, as the parts on the floor."""

from dataclasses import dataclass

from flexshop.formats.tables.layout import PROGRESS
from flexshop.formats.tables.names import Names, first_use
from flexshop.formats.tables.routings import Routings
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.table import Book
from flexshop.shop import limits
from flexshop.shop.clock import Moment, show, tick
from flexshop.shop.errors import InputError, quoted, suggestion
from flexshop.shop.floor import running_hold
from flexshop.shop.problem import Machine, Operation, Order, Part, Product, Running, calendar_of


@dataclass(frozen=True)
class Shop:
    """What the other tables hold. `now` is None if it could not be read."""

    now: Moment | None
    machine_names: Names
    machines: dict[str, Machine]
    routings: Routings
    order_names: Names
    orders: dict[str, Order]


def read_progress(book: Book, shop: Shop) -> list[Part]:
    parts = []
    numbers: dict[str, int] = {}
    busy: dict[str, tuple[Row, int, int]] = {}
    for row in rows_of(book, PROGRESS.name):
        errors = book.findings.error_count
        row.require("order")
        name = shop.order_names.one(row, "order")
        first_use(row, "order", name, numbers)
        done, locked = row.whole("steps done", 0, limits.MAX_TASKS), row.flag("locked")
        if not row.has("steps done"):
            row.note("an empty 'steps done' counts as 0.")
        machine, since, until = (
            shop.machine_names.one(row, "machine"),
            row.moment("since"),
            row.moment("until", up=True),
        )
        order = shop.orders.get(name or "")
        product = order and shop.routings.products.get(order.product)
        if not order or not product or book.findings.error_count > errors or shop.now is None:
            continue
        done = done or 0
        is_running = any(map(row.has, ("machine", "since", "until")))
        if done + is_running > len(product.route):
            row.fail("steps done", _too_many(done, is_running, product))
            continue
        running = None
        if is_running:
            operation = shop.routings.operations[product.route[done]]
            running = _running(row, operation, machine, (since, until), shop.now)
            if running and running.machine in shop.machines:
                _check_end(row, running, operation, order.quantity, shop.machines[running.machine], shop.now, busy)
        if done or running or locked:
            parts.append(
                Part(f"{order.id}-part", order.id, bool(locked), order.quantity, product.route[:done], running)
            )
    return parts


def _too_many(done: int, is_running: bool, product: Product) -> str:
    steps = f"{quoted(product.id)} has {len(product.route)} steps, not {done}{' and a running one' * is_running}"
    return f"{steps}. Give a count of steps, without the running one, and not a step's number."


def _running(
    row: Row, operation: Operation, machine: str | None, span: tuple[Moment | None, Moment | None], now: Moment
) -> Running | None:
    since, until = span
    if machine is None and len(operation.machines) == 1:
        [machine] = operation.machines
        row.note("a running step with no machine is on the only one that can do it.")
    if since is None:
        since = now
        row.note("a running step with no 'since' starts now.")
    if machine is None or machine not in operation.machines:
        fault = "no machine is named for" if machine is None else f"{quoted(machine)} cannot do"
        row.fail(
            "machine", f"{fault} the running step, {quoted(operation.label)}. {suggestion('', operation.machines)}"
        )
    elif tick(since) > tick(now):
        row.fail("since", f"{show(since)} is after now, {show(now)}. Correct one.")
    elif until is not None and tick(until) < tick(since):
        row.fail("until", f"{show(until)} is before the step's start, {show(since)}. Correct one.")
    else:
        return Running(operation.id, machine, since, until)
    return None


def _check_end(
    row: Row,
    running: Running,
    operation: Operation,
    quantity: int,
    machine: Machine,
    now: Moment,
    busy: dict[str, tuple[Row, int, int]],
) -> None:
    """The problem checks these too, but one at a time and with no row to name."""
    assert row.book.clock
    try:
        hold = running_hold(running, operation, quantity, calendar_of(machine, row.book.clock), {}, tick(now))
    except InputError as error:
        row.fail("since", str(error))
        return
    start, end = tick(running.start), hold.end if hold else None
    if end is None:
        row.fail(
            "since",
            f"{quoted(operation.label)}, begun at {show(running.start)}, meets a time when {quoted(machine.id)} does "
            "not work, so its end is unknown. Give its end in a column named 'until'.",
        )
    elif running.end is None and end < tick(now):
        row.note(
            f"{quoted(operation.label)} of order {quoted(row.text('order'))} was due to end at "
            f"{row.book.clock.show(end)}, before now, so it counts as finished. If it is still running, give its end "
            "in a column named 'until'."
        )
    if end is not None and end > start:
        other, first, last = busy.setdefault(machine.id, (row, start, end))
        if other is not row and first < end and start < last:
            row.fail(
                "machine",
                f"{quoted(row.text('order'))} and {quoted(other.text('order'))} (row {other.number}) are both running "
                f"on {quoted(machine.id)}. Move one, or count its step as done.",
            )
