"""From a shop's tables to a problem."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from datetime import date, datetime, tzinfo
from datetime import timezone as fixed_offset

from flexshop.formats.tables.additions import Additions
from flexshop.formats.tables.dates import SERIAL_DAYS
from flexshop.formats.tables.layout import PROGRESS, SETTINGS
from flexshop.formats.tables.machines import machine_rows, read_machines
from flexshop.formats.tables.names import Names
from flexshop.formats.tables.orders import read_orders
from flexshop.formats.tables.progress import Shop, read_progress
from flexshop.formats.tables.routings import read_routings
from flexshop.formats.tables.row import Row
from flexshop.formats.tables.settings import read_objective, read_settings
from flexshop.formats.tables.table import FORMAT, Book, Table
from flexshop.shop.clock import Clock, Moment, clock_for, show, zone_name_of, zone_named
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.problem import Problem

FirstStart = Callable[[Book], Moment | None]


def problem_in(book: Book, now: int | date | str | None = None, first_start: FirstStart | None = None) -> Problem:
    """`now` overrides the setting. With neither, and no progress, `first_start` is asked for a plan's first start."""
    untouched = copy_of(book)
    try:
        return _problem_in(book, read_settings(book), now, first_start)
    except _RatesError as error:
        if not (older := in_format_1(untouched, now, first_start, f"Ignored the late rates: {error}")):
            raise InputError(f"{book.findings.source}: {error}") from None
        return older


def in_format_1(book: Book, now: int | date | str | None, first_start: FirstStart | None, why: str) -> Problem | None:
    """Tables that have not been read yet, as format 1. None if they cannot be read so, or state their format."""
    settings = read_settings(book := copy_of(book))
    if FORMAT in book.choices:
        return None
    book.choices[FORMAT] = "1"
    book.findings.note("", why)
    try:
        return _problem_in(book, settings, now, first_start)
    except InputError:
        return None


def copy_of(book: Book) -> Book:
    """For another reading of the same cells."""
    return replace(book, findings=deepcopy(book.findings), choices={**book.choices}, asked=set())


class _RatesError(InputError):
    """Rates that can each be read, but are too large for their problem."""


def _problem_in(
    book: Book, settings: dict[str, Row], now: int | date | str | None, first_start: FirstStart | None
) -> Problem:
    row = settings.get("now") if now is None else _row_for(now, book)
    timezone = _timezone(settings.get("timezone")) or _zone_of_now(row)
    book.clock = Clock(True, zone_named(timezone) if timezone else None)
    moment = _stated_now(row, timezone) if row else _assumed_now(book, book.clock.zone, first_start)
    if moment is not None:
        book.clock = clock_for(moment, timezone)
        moment = book.clock.settle(moment, "now", up=True)
    rows = machine_rows(book)
    machine_names = Names("machine", rows)
    machines = read_machines(book, rows or {}, machine_names)
    routings = read_routings(book, rows or {}, machine_names)
    additions = Additions(book)
    objective = read_objective(settings, additions)
    order_names, orders = read_orders(book, routings.names, additions, settings, objective)
    additions.settle()
    parts = read_progress(book, Shop(moment, machine_names, machines, routings, order_names, orders))
    book.findings.raise_errors()
    assert moment is not None
    try:
        return Problem(
            now=moment,
            timezone=timezone,
            machines=tuple(machines.values()),
            operations=tuple(routings.operations.values()),
            products=tuple(routings.products.values()),
            orders=tuple(orders.values()),
            parts=tuple(parts),
            notes=book.findings.notes(),
            objective=objective,
        )
    except InputError as error:
        if ", late_rate: " in str(error) and objective == "loss":
            raise _RatesError(str(error)) from None
        raise InputError(f"{book.findings.source}: {error}") from None


def _timezone(row: Row | None) -> str | None:
    if not row or not (name := row.text("value")):
        return None
    try:
        zone_named(name)
    except InputError as error:
        row.fail("value", str(error))
        return "UTC"  # so that the other cells can be checked
    return name


def _zone_of_now(row: Row | None) -> str | None:
    """An offset alone would put every shift an hour out after a clock change."""
    if not row or not isinstance(now := row.cells.get("value"), datetime):
        return None
    if not (name := zone_name_of(now)) and not isinstance(now.tzinfo, fixed_offset | None):
        row.note("the zone of `now` has no IANA name, so clock changes are not seen. Set 'timezone' in the settings.")
    return name


def _row_for(now: int | date | str, book: Book) -> Row:
    """An argument is read as a cell would be."""
    if isinstance(now, bool) or not isinstance(now, int | date | str) or now != now or not quoted(now).strip("' -"):
        raise InputError(f"now: found {quoted(now)}. Give a date like 2026-03-02T08:00.")
    if isinstance(now, datetime):
        now = datetime.combine(now.date(), now.timetz())
    cell = quoted(now) if isinstance(now, int) else now.strip() if isinstance(now, str) else now
    return Row(book, Table("--now", SETTINGS, None, headers={"value": ""}), 0, {"value": cell or "?"})


def _stated_now(row: Row, timezone: str | None) -> Moment | None:
    text = row.text("value")
    if not text:
        return None
    if text.isascii() and text.isdigit() and len(text) < 8 and int(text) not in SERIAL_DAYS and not timezone:
        return int(text)
    if not timezone and isinstance(found := row.day_or_moment("value"), datetime | None):
        return found  # its offset, if it has one, serves as the zone
    return row.moment("value", up=True)


def _assumed_now(book: Book, zone: tzinfo | None, first_start: FirstStart | None) -> Moment:
    progress = book.tables.get(PROGRESS.name)
    start = first_start(book) if first_start and not (progress and progress.rows) else None
    moment = datetime.now(zone).replace(second=0, microsecond=0) if start is None else start
    source = "the present minute" if start is None else "the plan's first start"
    book.findings.note("", f"No `now` is set, so it is {source}, {show(moment)}. Set it in settings, or with --now.")
    return moment
