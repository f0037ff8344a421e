"""A table with its header found, and the set of tables that are read together and settle each other's spellings."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from flexshop.formats.tables.dates import date_readings
from flexshop.formats.tables.days import join_halves
from flexshop.formats.tables.findings import Findings
from flexshop.formats.tables.grid import HEADER_REACH, Cell, Grid, too_many_rows
from flexshop.formats.tables.layout import (
    DISPATCH,
    INFO_PREFIX,
    LATE_RATE,
    LENGTHS,
    NEXT_STEP,
    ONLY_SHOWN,
    ORDERS,
    Layout,
    fold,
    says_dotted_clock,
    unread_remark,
)
from flexshop.formats.tables.numbers import number_readings
from flexshop.formats.tables.survey import Position, Survey, column_letters
from flexshop.shop.clock import Clock
from flexshop.shop.errors import quoted
from flexshop.shop.shifts import merged

DECIMAL, DATE_ORDER, FORMAT = "decimal", "date order", "format"
_READERS: dict[str, tuple[str, Callable[[str], Mapping[str, Any]]]] = {
    DECIMAL: ("number", number_readings),
    DATE_ORDER: ("moment", date_readings),
}
_BLANKS = " \t\r\n\xa0\u200b\u202f\ufeff"


@dataclass(eq=False)
class Table:
    """`columns` gives each known column's position, and `rows` the number and cells of each row of data."""

    label: str
    layout: Layout
    separator: str | None
    columns: dict[str, int] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    rows: list[tuple[int, dict[str, Cell]]] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    typed_as_hours: dict[str, bool] = field(default_factory=dict)  # by column, once `Row` has found out
    repeated: set[str] = field(default_factory=set)  # the additions, columns or settings, that it has twice
    no_due: tuple[str, int] | None = None  # an error and its row, unless the objective needs no due dates
    percentages: set[Position] | None = field(default_factory=set)  # as a `Survey` has them

    def unused(self) -> str:
        """For a message about a missing column, which may be there under another name."""
        return f" Not used: {', '.join(map(quoted, self.ignored[:10]))}." if self.ignored else ""

    def texts(self, column: str) -> Iterator[tuple[int, str]]:
        for number, cells in self.rows:
            if isinstance(cell := cells.get(column), str):
                yield number, cell


@dataclass(eq=False)
class Book:
    """`choices` holds the settings that decide ambiguous cells. `clock` is None until the kind of moment is known."""

    findings: Findings
    tables: dict[str, Table] = field(default_factory=dict)
    choices: dict[str, str] = field(default_factory=dict)
    clock: Clock | None = None
    where_to_set: str = "in the settings table"
    has_guessed_encoding: bool = False
    asked: set[tuple[str, str]] = field(default_factory=set)
    _witnesses: dict[tuple[str, str, str], dict[str, str]] = field(default_factory=dict)

    def add(self, grid: Grid, layout: Layout) -> None:
        if table := _table_from(grid, layout, self.findings):
            self.tables[layout.name] = table
            if not table.rows and layout is not DISPATCH:  # a plan may well have no tasks
                self.note_empty(grid, layout)
            elif grid.is_hidden:
                self.findings.note(grid.label, "the sheet is hidden, and is read all the same.")
            if grid.survey:
                _note_unseen(table, grid.survey, self.findings)

    def note_empty(self, grid: Grid, layout: Layout) -> None:
        state = "it has a header but no rows" if grid.rows else "it is empty"
        self.findings.note(grid.label, f"{state}, so no {layout.name} could be read. If it is an export, check it.")

    def witnesses(self, setting: str, table: Table, column: str) -> dict[str, str]:
        """For each value of a setting, a cell that can be read in no other way.

        It is of this column, else of this table, else of one that was saved in the same way.
        """
        if (key := (setting, table.label, column)) not in self._witnesses:
            kind = _READERS[setting][0]
            alike = [
                (each, one.name)
                for each in self.tables.values()
                for one in each.layout.columns
                if one.kind == kind and each.separator == table.separator
            ]
            circles = [(table, column)], [pair for pair in alike if pair[0] is table], alike
            self._witnesses[key] = next(filter(None, (_witnesses(setting, columns) for columns in circles)), {})
        return self._witnesses[key]


def _note_unseen(table: Table, survey: Survey, findings: Findings) -> None:
    """Say what is used of a sheet that someone who looks at it would not see."""
    numbers = [number for number, _ in table.rows]
    for start, stop in merged((rows.start, rows.stop) for rows in survey.hidden_rows):
        for number in numbers[bisect_left(numbers, start + 1) : bisect_left(numbers, stop + 1)]:
            findings.note(table.label, "hidden or filtered out, and read all the same.", number)
    for name, at in table.columns.items():
        if any(at in columns for columns in survey.hidden_columns):
            findings.note(table.label, f"the column {quoted(table.headers[name])} is hidden, and is read all the same.")
    used = set(table.columns.values())
    zeros = [f"{column_letters(column)}{row + 1}" for row, column in survey.zeros if column in used]
    if zeros and not survey.has_results:
        cells = ", ".join(zeros[:5]) + ", ..." * bool(zeros[5:])
        findings.note(table.label, f"every formula gives 0 ({cells}). If that is wrong, recalculate and save again.")
    if not survey.is_whole:
        findings.note(table.label, "it could not be searched for errors such as #N/A. Save it again as .xlsx.")


def _witnesses(setting: str, columns: list[tuple[Table, str]]) -> dict[str, str]:
    found: dict[str, str] = {}
    for table, column in columns:
        for number, text in table.texts(column):
            if len(readings := _READERS[setting][1](text)) == 1 and (choice := next(iter(readings))) not in found:
                found[choice] = f"{quoted(text)} in {table.label}, row {number}"
    return found


def header_of(grid: Grid, layout: Layout) -> tuple[int, int]:
    """The index of the row that names the most columns, and how many it names."""
    counts = [
        len({found[0].name for cell in cells[:1000] if (found := layout.column_for(cell))})
        for _, cells in grid.rows[:HEADER_REACH]
    ]
    # A title may be the name of a column too, and then the header is the row after it.
    best = max(counts, default=0)
    index = counts.index(best) if counts else 0
    if best == 1 and counts[index + 1 : index + 2] == [1]:
        index += 1
    return index, best


def _table_from(grid: Grid, layout: Layout, findings: Findings) -> Table | None:
    needed = [column.name for column in layout.columns if column.required]
    index, named = header_of(grid, layout)
    if not named:
        fault = "no row names its columns" if grid.rows else "it is empty"
        findings.fail(grid.label, f"{fault}. Give it a header row with {', '.join(needed)}.")
        return None
    number, header = grid.rows[index]
    table = Table(grid.label, layout, grid.separator)
    if grid.survey:
        table.percentages = grid.survey.percentages
    _match_columns(table, header, number, findings)
    kinds = {column.name: column.kind for column in layout.columns}
    moments = [at for name, at in table.columns.items() if kinds[name] == "moment"]
    rows, joined = join_halves(header, grid.rows[index + 1 :], moments)
    for pair in sorted(joined):
        findings.note(grid.label, f"{' and '.join(quoted(header[at]) for at in sorted(pair))} are read as one moment.")
    for name, text in table.headers.items():
        if name in ("cost", "quantity") and unread_remark(text):
            remedy = f" For a cost per day, name it {LATE_RATE!r}." * (name == "cost")
            findings.note(
                grid.label, f"{quoted(text)} is read as the order's whole {name}, whatever its remark says.{remedy}"
            )
        if name in LENGTHS and says_dotted_clock(text):
            findings.note(
                grid.label, f"under {quoted(text)}, 2.30 is read as the number 2.3. For two and a half, write 2.5."
            )
    _match_additions(table, header)
    used = {*table.columns.values(), *(other for _, other in joined)}
    if layout is DISPATCH and NEXT_STEP in header:
        used |= {
            at for at, cell in enumerate(header) if cell in ONLY_SHOWN or str(cell).startswith(INFO_PREFIX.strip())
        }
    others = table.ignored = [str(cell).strip() for at, cell in enumerate(header) if at not in used and _clean(cell)]
    for name in needed:
        if name not in table.columns:
            near = get_close_matches(name, [other.casefold() for other in others], 1)
            remedy = f"If {quoted(near[0])} is meant, rename it." if near else f"Add it.{table.unused()}"
            lack = f"there is no column {name!r}. {remedy}", number
            if layout is ORDERS and name == "due":
                table.no_due = lack
            else:
                findings.fail(grid.label, *lack)
    if others:
        names = ", ".join(_ignored(other, table) for other in others[:30])
        findings.note(
            grid.label, f"ignored the column{'s' * (len(others) > 1)} {names}{', ...' if others[30:] else '.'}"
        )
    _gather_rows(table, header, rows, findings)
    if len(table.rows) > layout.most_rows:
        raise too_many_rows(grid.label, layout)
    return table


def _match_columns(table: Table, header: list[Any], number: int, findings: Findings) -> None:
    ranks: dict[str, int] = {}
    for position, cell in enumerate(header):
        if not (found := table.layout.column_for(cell)):
            continue
        name, rank = found[0].name, found[1]
        if rank == ranks.get(name):
            findings.fail(table.label, f"two columns are named {quoted(cell.strip())}. Remove or rename one.", number)
        elif rank < ranks.get(name, rank + 1):
            ranks[name], table.columns[name], table.headers[name] = rank, position, " ".join(cell.split())


def _match_additions(table: Table, header: list[Any]) -> None:
    found = sorted(
        (match[1], position, match[0].name)
        for position, cell in enumerate(header if table.layout.additions else ())
        if position not in table.columns.values() and (match := table.layout.added.column_for(cell))
    )
    ranks: dict[str, int] = {}
    for rank, position, name in found:
        if name not in ranks:
            ranks[name], table.columns[name], table.headers[name] = rank, position, " ".join(header[position].split())
        elif rank == ranks[name]:
            table.repeated.add(name)


def _ignored(header: str, table: Table) -> str:
    if found := table.layout.column_for(header) or table.layout.added.column_for(header):
        return f"{quoted(header)} ({quoted(table.headers[found[0].name])} is used instead)"
    headers = table.layout.headers | table.layout.added.headers
    absent = {name: column for name, (column, _) in headers.items() if column.name not in table.columns}
    near = get_close_matches(fold(header[:100]), absent, 1, 0.8)
    return f"{quoted(header)} (did you mean {absent[near[0]].name!r}?)" if near else quoted(header)


def _gather_rows(table: Table, header: list[Any], rows: list[tuple[int, list[Any]]], findings: Findings) -> None:
    columns = list(table.columns.items())
    unnamed = [position for position, cell in enumerate(header) if _clean(cell) is None]
    needed = {column.name for column in table.layout.columns if column.required}
    added = {column.name for column in table.layout.additions}
    for number, raw in rows:
        if raw == header:  # repeated on each printed page
            continue
        cells: dict[str, Cell] = {
            name: cell for name, at in columns if at < len(raw) and (cell := _clean(raw[at])) is not None
        }
        if not cells.keys() >= needed and _is_remark(raw):
            findings.note(table.label, "ignored, as a total or a comment.", number)
            continue
        if len(raw) > len(header) and any(map(_clean, raw[len(header) :])):
            fault = f"the row has {len(raw)} cells, but the header has {len(header)}"
            findings.fail(table.label, f"{fault}. Put a cell that holds {table.separator!r} in quotes.", number)
        elif unnamed and any(_clean(raw[at]) is not None for at in unnamed if at < len(raw)):
            findings.note(table.label, "ignored the cells that have no header.", number)
        if not cells.keys() <= added:
            table.rows.append((number, cells))


def _is_remark(raw: list[Any]) -> bool:
    filled = [cell for cell in map(_clean, raw) if cell is not None]
    if not filled or not isinstance(filled[0], str):
        return False
    return fold(filled[0]) in ("total", "totals", "grandtotal", "sum") or filled[0].startswith("# ")


def _clean(cell: Cell) -> Cell:
    return (cell.strip(_BLANKS) or None) if isinstance(cell, str) else cell
