"""Finding a table's header, and the column that each of its cells names."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

from flexshop.formats.tables.columns import (
    LENGTHS,
    RUN_COLUMNS,
    SETUP_COLUMNS,
    Layout,
    fold,
    says_dotted_clock,
    unread_remark,
)
from flexshop.formats.tables.grid import HEADER_REACH, Grid
from flexshop.formats.tables.layout import (
    COLUMNS,
    DISPATCH,
    EDITS,
    EVENTS,
    FLAT,
    LATE_RATE,
    ORDERS,
    ROUTINGS,
    SHOP_TABLES,
)
from flexshop.shop.errors import quoted

if TYPE_CHECKING:
    from flexshop.formats.tables.table import Book, Table

IGNORE, INFO = "ignore", "info"  # what the columns table may say of a header, besides a column's name

_WIDEST = 1000
_QUANTITY = r"qty|quantit|pieces|pcs|menge|stückzahl|scrap|remaining"
_STATUS = r"status|state\b|hold|closed|cancel|gesperrt"
_TIME = r"time|hours?\b|\bhrs?\b|minutes|\bmins?\b|\(h\)|\bdays?\b|zeit|dauer"
_DATE = r"date\b|datum|termin"
# By table: what an ignored header may look like, what that is, and what comes of ignoring it.
_LOOKS = {
    "orders": (
        (_QUANTITY, "a quantity", "it changes no order's pieces"),
        (_STATUS, "a status", "it keeps no closed or held order out of the plan"),
        (f"{_DATE}|{_TIME}", "a time", "no order is due then or waits for it"),
    ),
    "routings": (
        (_TIME, "a time", "no step takes that time"),
        (_QUANTITY, "a quantity", "each step's time counts for every piece"),
        (_STATUS, "a status", "no step is left out for it"),
    ),
    "machines": (
        (_TIME, "a time", "only the shifts limit a machine's hours"),
        (f"{_QUANTITY}|capacity", "a quantity", "it adds no machines"),
        (_STATUS, "a status", "no machine is left out for it"),
    ),
    "progress": (
        (_QUANTITY, "a quantity", "it shortens no step"),
        (_STATUS, "a status", "no step counts as done for it"),
        (f"{_DATE}|{_TIME}", "a time", "it moves no running step's start or end"),
    ),
    "operators": (
        (f"{_STATUS}|absen|sick|active|available|krank|urlaub", "a status", "nobody is left out for it"),
        (f"{_DATE}|{_TIME}", "a time", "only the shifts and the downtime limit a person's hours"),
        (_QUANTITY, "a quantity", "it adds no people"),
    ),
    "tools": ((_STATUS, "a status", "no tool is left out for it"), (_QUANTITY, "a quantity", "it adds no tools")),
    "shifts": (
        (r"days?\b|tage?\b", "a time", "hours that name no days hold on every day, weekends too"),
        (f"{_TIME}|break|pause", "a time", "only the column 'hours' says when a shift works"),
    ),
    "downtime": (
        (_STATUS, "a status", "every row counts"),
        (f"{_TIME}|duration", "a time", "only the column 'to' says when the downtime ends"),
    ),
    "overtime": ((f"{_STATUS}|approved", "a status", "every row counts"),),
    "pins": ((f"{_DATE}|{_TIME}|when", "a time", "no step is held at that moment"),),
}


def header_of(grid: Grid, layout: Layout, meanings: Mapping[str, str] | None = None) -> tuple[int, int]:
    """The index of the row that names the most columns, and how many it names.

    With `meanings`, the names of format 2 count too, unless those of format 1 find all the needed columns.
    """
    rows = [cells[:_WIDEST] for _, cells in grid.rows[:HEADER_REACH]]
    names = [{found[0].name for cell in cells if (found := layout.column_for(cell))} for cells in rows]
    needed = {column.name for column in layout.columns if column.required}
    if meanings is not None and (meanings or not needed <= max(names, key=len, default=needed)):
        for known, cells in zip(names, rows, strict=True):
            known.update(found[0].name for cell in cells if (found := layout.added.column_for(cell)))
            known.update(meanings[fold(cell)] for cell in cells if meanings and fold(cell) in meanings)
    counts = list(map(len, names))
    # A title may be the name of a column too, and then the header is the row after it.
    best = max(counts, default=0)
    index = counts.index(best) if counts else 0
    if best == 1 and counts[index + 1 : index + 2] == [1]:
        index += 1
    return index, best


def match_columns(
    table: "Table", header: list[Any], number: int, book: "Book", meanings: Mapping[str, str]
) -> set[int]:
    """Fill in the table's columns. Returns the positions that are knowingly left unread."""
    stated = {at: meanings[fold(cell)] for at, cell in enumerate(header) if meanings and fold(cell) in meanings}
    ranks: dict[str, int] = {}
    for position, cell in enumerate(header):
        if position in stated:
            name, rank = stated[position], -1
        elif found := table.layout.column_for(cell):
            name, rank = found[0].name, found[1]
        else:
            continue
        if rank == ranks.get(name):
            _fail_twice(table, cell, number, book, table.addition)
        elif name in table.layout.names and rank < ranks.get(name, rank + 1):
            ranks[name] = rank
            _assign(table, name, position, cell)
    unread = {at for at, name in stated.items() if name == IGNORE}
    table.shown = {str(header[at]).strip() for at, name in stated.items() if name == INFO}
    free = {at: cell for at, cell in enumerate(header[:_WIDEST]) if at not in stated}
    for addition in table.layout.each_added:
        unread |= _match_addition(table, addition, free, number, book)
    return unread


def _match_addition(table: "Table", addition: Layout, header: dict[int, Any], number: int, book: "Book") -> set[int]:
    name = addition.columns[0].name
    units = next((names for names in (RUN_COLUMNS, SETUP_COLUMNS) if name in names[:-1]), ())
    # Beside a length of format 1, only one in days is read.
    if name in table.columns or any(unit in table.columns and unit not in table.added for unit in units):
        return set()
    holders = {at: column for column, at in table.columns.items()}
    if name == "product":  # "Material" is the blank only beside a product
        holders.pop(table.columns.get("blank", -1), None)
    found = sorted(
        (match[1], at) for at, cell in header.items() if at not in holders and (match := addition.column_for(cell))
    )
    if not found:
        return set()
    (rank, position), cell = found[0], header[found[0][1]]
    title = f"the column {quoted(' '.join(cell.split()))} of {table.label}"
    if not book.takes(title):
        return {at for each, at in found if each == rank}
    if found[1:] and found[1][0] == rank:
        if table.layout in (EVENTS, DISPATCH, EDITS):  # which are not matched again without it
            table.repeated.add(name)
        else:
            _fail_twice(table, cell, number, book, title)
    if table.columns.get("blank") == position:
        del table.columns["blank"]
    _assign(table, name, position, cell)
    table.added[name] = title
    return set()


def _assign(table: "Table", name: str, position: int, cell: object) -> None:
    table.columns[name], table.headers[name] = position, " ".join(str(cell).split())


def _fail_twice(table: "Table", cell: object, number: int, book: "Book", blame: str) -> None:
    fault = f"two columns are named {quoted(str(cell).strip())}. Remove or rename one."
    book.findings.fail(table.label, fault, number, blame=blame)


def review_header(table: "Table", number: int, book: "Book") -> None:
    """Report the columns that are missing, ignored or open to doubt."""
    findings, label = book.findings, table.label
    for name, text in table.headers.items():
        if name in ("cost", "quantity") and unread_remark(text):
            remedy = f" For a cost per day, name it {LATE_RATE!r}." * (name == "cost")
            findings.note(
                label, f"{quoted(text)} is read as the order's whole {name}, whatever its remark says.{remedy}"
            )
        if name in LENGTHS and says_dotted_clock(text):
            findings.note(
                label, f"under {quoted(text)}, 2.30 is read as the number 2.3. For two and a half, write 2.5."
            )
    for name in (column.name for column in table.layout.columns if column.required):
        if name not in table.columns:
            near = get_close_matches(name, [other.casefold() for other in table.ignored], 1)
            remedy = f"If {quoted(near[0])} is meant, rename it." if near else f"Add it.{table.unused()}"
            lack = (
                f"there is no column {name!r}. {remedy}{rows_to_paste(table.layout, {name: near[0] if near else None})}"
            )
            if name == "due":
                table.no_due = lack, number
            else:
                findings.fail(label, lack, number, blame=table.addition)
    if others := [other for other in table.ignored if other not in table.shown]:
        names = ", ".join(_ignored(other, table) for other in others[:30])
        shown = " Such cells are only shown, as each order's info." * (
            table.layout in (ORDERS, FLAT) and book.takes_additions
        )
        findings.note(
            label, f"ignored the column{'s' * (len(others) > 1)} {names}{', ...' if others[30:] else '.'}{shown}"
        )
    looks = _LOOKS.get(table.layout.name, ())
    for other in others[:30]:
        for pattern, kind, effect in (*_LOOKS[ROUTINGS.name][:1], *looks) if table.layout is FLAT else looks:
            if re.search(pattern, other[:100].casefold()):
                remedy = "If it should count, give its meaning in a table named 'columns'."
                findings.note(label, f"{quoted(other)} looks like {kind}, but it is ignored, so {effect}. {remedy}")
                break


def rows_to_paste(layout: Layout, headers: Mapping[str, str | None]) -> str:
    """For a message about missing columns. `headers` has the likely header of each, if there is one."""
    if layout is COLUMNS or (layout is not FLAT and layout not in SHOP_TABLES):
        return ""
    cells = {name: (header or "YOUR HEADER").replace(",", "") for name, header in headers.items()}
    rows = " and ".join(f"`{layout.name},{header},{name}`" for name, header in cells.items())
    return f" Or paste {rows} into a table named 'columns', under `table,header,meaning`."


def _ignored(header: str, table: "Table") -> str:
    found = table.layout.column_for(header) or table.layout.added.column_for(header)
    if found and found[0].name in table.columns:
        return f"{quoted(header)} ({quoted(table.headers[found[0].name])} is used instead)"
    headers = {fold(name): name for name in table.layout.names}
    headers |= {spelling: column.name for spelling, (column, _) in table.layout.headers.items()}
    absent = {spelling: name for spelling, name in headers.items() if name not in table.columns}
    near = get_close_matches(fold(header[:100]), absent, 1, 0.8)
    return f"{quoted(header)} (did you mean {absent[near[0]]!r}?)" if near else quoted(header)
