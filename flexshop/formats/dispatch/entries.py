"""The rows of a dispatch list, each with its order, machine and moments checked against a problem."""

from dataclasses import dataclass
from datetime import UTC, date, datetime

from flexshop.formats.dispatch.rows import unguarded
from flexshop.formats.tables.dates import offset_from
from flexshop.formats.tables.findings import Findings
from flexshop.formats.tables.layout import DISPATCH
from flexshop.formats.tables.names import Names
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.table import Book
from flexshop.shop import limits
from flexshop.shop.clock import Moment, tick
from flexshop.shop.decode import day_edge
from flexshop.shop.errors import quoted
from flexshop.shop.problem import Problem, clock_of


@dataclass(slots=True)
class Entry:
    """`step` is as the list has it until its order's route is known, and then counts from 1."""

    row: Row
    order: str | None
    part: str | None
    step: int
    machine: str
    start: Moment
    end: Moment


def first_start(listing: Book, shop: Book) -> Moment | None:
    """The list's first start, read with the shop's settings. Its faults are reported when it is read in full."""
    trial = Book(Findings(""), listing.tables, shop.choices | listing.choices, shop.clock)
    starts = [start for row in rows_of(trial, DISPATCH.name) if (start := row.day_or_moment("start")) is not None]
    zone = (shop.clock and shop.clock.zone) or UTC
    moments = [
        start if isinstance(start, datetime) else day_edge(start, False) for start in starts if isinstance(start, date)
    ]
    return min(moments, key=lambda moment: tick(moment.replace(tzinfo=moment.tzinfo or zone)), default=None)


def entries_in(book: Book, problem: Problem) -> list[Entry]:
    book.clock = clock_of(problem)
    machines = Names("machine", (machine.id for machine in problem.machines))
    orders = Names("order", (order.id for order in problem.orders))
    parts = Names("part", (part.id for part in problem.parts))
    entries = []
    for row in rows_of(book, DISPATCH.name):
        errors = book.findings.error_count
        row.require("start", "end", "step")
        machine, order, part = _id(row, "machine", machines), _id(row, "order", orders), _id(row, "part", parts)
        if machine is None:
            row.require("machine")
        machine, order = machines.find(row, "machine", machine), orders.find(row, "order", order)
        if part and part.isdigit():  # a spreadsheet drops leading zeros
            part = parts.match(part) or part
        step = row.whole("step", 0, limits.MAX_QUANTITY)
        start, end = _moment(row, "start"), _moment(row, "end")
        if book.findings.error_count == errors and not (
            machine is None or step is None or start is None or end is None
        ):
            entries.append(Entry(row, order, part, step, machine, start, end))
    return entries


def _id(row: Row, column: str, names: Names) -> str | None:
    """An id of the problem stands as it is written, though it looks like a number or a dash."""
    cell = row.cells.get(column)
    if isinstance(cell, str) and names.known and unguarded(cell) in names.known:
        return unguarded(cell)
    return (text := row.text(column)) and unguarded(text)


def _moment(row: Row, column: str) -> Moment | None:
    text = row.text(f"{column} offset")
    zone = row.book.clock and row.book.clock.zone
    if not text or not zone:
        return row.moment(column)
    try:
        offset = offset_from(text)
    except ValueError:
        row.fail(f"{column} offset", f"found {quoted(text)}. Write an offset like UTC+01:00, or leave it empty.")
        return None
    if (found := row.day_or_moment(column)) is None or isinstance(found, int):
        return found
    wall = found if isinstance(found, datetime) else day_edge(found, False)
    # The offset only chooses between the two readings of an hour that repeats. A row may have been moved since.
    if not wall.tzinfo and offset.utcoffset(None) in (zone.utcoffset(wall.replace(fold=fold)) for fold in (0, 1)):
        wall = wall.replace(tzinfo=offset)
    return row.settled(column, wall)
