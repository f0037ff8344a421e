"""The machines, downtime and holidays tables."""

from datetime import date, datetime

from flexshop.formats.tables.layout import DOWNTIME, HOLIDAYS, MACHINES
from flexshop.formats.tables.names import Names, first_use
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.table import Book
from flexshop.shop.clock import show, tick
from flexshop.shop.decode import day_edge
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.problem import Machine, Window
from flexshop.shop.shift_meaning import meaning_of

_MOST_WINDOWS = 2_000_000


def machine_rows(book: Book) -> dict[str, Row] | None:
    """Each machine's row, or None if the table cannot tell which machines there are."""
    if MACHINES.name not in book.tables or "machine" not in book.tables[MACHINES.name].columns:
        return None
    found: dict[str, Row] = {}
    numbers: dict[str, int] = {}
    for row in rows_of(book, MACHINES.name):
        row.require("machine")
        if (name := row.text("machine")) and first_use(row, "machine", name, numbers):
            found[name] = row
    return found


def read_machines(book: Book, rows: dict[str, Row], names: Names) -> dict[str, Machine]:
    windows: dict[str | None, list[Window]] = {}
    for row in (*rows_of(book, DOWNTIME.name), *rows_of(book, HOLIDAYS.name)):
        for_all = not row.has("machine") or (
            not names.match(text := row.text("machine") or "") and text.casefold() in ("all", "*")
        )
        machines = [None] if for_all else names.several(row, "machine")
        if window := _window(row, for_all):
            for machine in machines:
                windows.setdefault(machine, []).append(window)
    if len(windows.get(None, ())) * len(rows) > _MOST_WINDOWS:
        raise InputError(
            f"{book.findings.source}: holidays times machines is over {_MOST_WINDOWS:,}. Remove old holidays."
        )
    return {
        name: Machine(
            name,
            tuple(sorted([*windows.get(name, ()), *windows.get(None, ())], key=lambda window: tick(window[0]))),
            shifts=_shifts(row),
        )
        for name, row in rows.items()
    }


def _window(row: Row, for_all: bool) -> Window | None:
    row.require("from")
    if (first := row.day_or_moment("from")) is None:
        row.day_or_moment("to")
        return None
    is_day = isinstance(first, date) and not isinstance(first, datetime)
    start = row.moment("from")
    end = row.moment("to", end_of_day=True, up=True)
    if not row.has("to"):
        if for_all and is_day and isinstance(first, date):
            row.note("a holiday with no 'to' lasts that one day.")
            end = row.settled("from", day_edge(first, True))
        else:
            row.note("downtime with no 'to' lasts for good.")
    elif end is None:
        return None
    if start is not None and end is not None and tick(end) < tick(start):
        row.fail("to", f"{show(end)} is before its start, {show(start)}. Correct one.")
        return None
    return None if start is None else (start, end)


def _shifts(row: Row) -> str | None:
    if (text := row.text("shifts")) is None:
        if row.book.clock and row.book.clock.dated:
            row.note("a machine with no shifts works round the clock.")
        return None
    try:
        meaning = meaning_of(text)
    except InputError as error:
        row.fail("shifts", str(error))
        return None
    if row.book.clock and not row.book.clock.dated:
        row.fail("shifts", f"{quoted(text)} needs dates, but `now` is a number. Give `now` as a date.")
        return None
    for note in meaning.notes:
        row.note(note)
    return meaning.text
