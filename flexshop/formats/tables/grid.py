"""A table as it is stored, before its header is found: from a CSV file, a list of dicts or a data frame."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import islice
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from flexshop.formats.sizes import MAX_CELLS, SHEET_ROWS
from flexshop.formats.tables.columns import Layout
from flexshop.formats.tables.encodings import in_utf8
from flexshop.formats.tables.layout import SETTINGS
from flexshop.formats.tables.survey import Survey
from flexshop.shop.errors import InputError, quoted

Cell = str | int | float | date | time | timedelta | None

HEADER_REACH = 50  # filled rows that may stand above a header


@dataclass(frozen=True)
class Grid:
    """The filled rows, each with its number. `separator` is a CSV file's, and the rest a sheet's."""

    label: str
    rows: list[tuple[int, list[Any]]]
    separator: str | None = None
    is_hidden: bool = False
    survey: Survey | None = None


def too_many_rows(label: object, layout: Layout) -> InputError:
    return InputError(f"{label}: it has more rows than the limit of {layout.most_rows:,}. Plan a part of it at a time.")


def grid_from_csv(data: bytes, path: Path, layout: Layout, encoding: str | None = None) -> Grid:
    data = in_utf8(data, path, encoding)
    if max(data.count(b"\n"), data.count(b"\r") // 2) > max(layout.most_rows, SHEET_ROWS) + HEADER_REACH:
        raise too_many_rows(path, layout)
    if b"\0" in data.rstrip(b"\0"):
        raise InputError(f"{path}: this is not text. Save it again as CSV.")
    separator = _separator(data[:65536].decode(errors="replace"), layout)
    if data.count(separator.encode()) > MAX_CELLS:
        raise InputError(f"{path}: it has more cells than the limit of {MAX_CELLS:,}. Remove the columns not needed.")
    lines = io.TextIOWrapper(io.BytesIO(data.rstrip(b"\0\x1a").replace(b"\r\r\n", b"\n")), "utf-8")
    rows, number = [], 0
    try:
        for number, cells in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True), 1):
            if any(cells):
                rows.append((number, cells))
                if len(rows) > layout.most_rows + HEADER_REACH:
                    raise too_many_rows(path, layout)
    except csv.Error:
        raise _open_quote(path, number + 1) from None
    # A quote that is never closed swallows the rows after it.
    for number, cells in rows if b'"' in data else ():
        if any("\n" in cell and cell.count(separator) >= max(2, len(rows[0][1]) - 1) for cell in cells):
            _check_quotes(data, separator, path, number)
            break
    return Grid(path.name, rows, separator)


def _check_quotes(data: bytes, separator: str, path: Path, row: int) -> None:
    try:
        for _ in csv.reader(io.StringIO(data.decode(), None), delimiter=separator, skipinitialspace=True, strict=True):
            pass
    except csv.Error:
        raise _open_quote(path, row) from None


def _open_quote(path: Path, row: int) -> InputError:
    return InputError(f'{path}, row {row}: a cell is far too long, or its quote (") is never closed. Correct it.')


def _separator(opening: str, layout: Layout) -> str:
    """The one that makes the best header. A count of signs would be misled by lists and decimal commas."""
    if stated := re.match(r'"?sep=([,;\t|])', opening):
        return stated[1]
    lines = [line for line in re.split(r"[\r\n]", opening) if line.strip(" ,;\t|")][:HEADER_REACH]

    def merit(separator: str) -> tuple[int, int]:
        headers = (sum(bool(layout.column_for(cell)) for cell in line.split(separator)[:200]) for line in lines)
        return max(headers, default=0), sum(separator in line for line in lines)

    return max(",;\t|", key=merit)


def grid_from_data(label: str, data: Any, layout: Layout) -> Grid:
    """From a list of dicts, a dict of columns, or a data frame of pandas, Polars or Arrow. Rows count from 1."""
    rows: Iterable[Iterable[Any]]
    if hasattr(data, "itertuples"):
        if any(data.index.names):
            data = data.reset_index(allow_duplicates=True)
        header, rows = list(data.columns), data.itertuples(index=False, name=None)
    elif isinstance(data, Mapping) and layout is SETTINGS and "value" not in data:
        header, rows = ["setting", "value"], data.items()
    elif isinstance(data, Mapping) and all(isinstance(column, list | tuple) for column in data.values()):
        if len({len(column) for column in data.values()}) > 1:
            raise InputError(f"{label}: its columns differ in length. Give each one value for every row.")
        header, rows = list(data), zip(*data.values(), strict=True)
    else:
        records = _records(label, data, layout)
        header = list({name: None for record in records for name in record})
        header = header or [column.name for column in layout.columns if column.required]
        if len(header) * len(records) > MAX_CELLS:
            raise InputError(f"{label}: it has more cells than the limit of {MAX_CELLS:,}. Remove some columns.")
        rows = ([record.get(name) for name in header] for record in records)
    is_frame = hasattr(data, "columns")
    cells = [[_plain(value, is_frame) for value in row] for row in islice(rows, layout.most_rows + 1)]
    if len(cells) > layout.most_rows:
        raise too_many_rows(label, layout)
    return Grid(label, list(enumerate([[_plain(name, False) for name in header], *cells])))


def _records(label: str, data: Any, layout: Layout) -> list[Mapping[Any, Any]]:
    if convert := getattr(data, "to_dicts", None) or getattr(data, "to_pylist", None):
        data = convert()
    if isinstance(data, Iterable) and not isinstance(data, str | bytes | Mapping):
        records = list(islice(data, layout.most_rows + 1))
        if all(isinstance(record, Mapping) for record in records):
            return records
    raise InputError(f"{label}: found {quoted(data)}. Give a list of dicts or a data frame.")


def _plain(value: Any, is_frame: bool) -> Cell:
    """A value as a workbook would hold it."""
    if value is None or isinstance(value, str | bool):
        return value
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, datetime):
        if is_frame and value.time() == time() and not value.tzinfo:  # a frame has no other way to hold a day
            return value.date()
        return datetime.combine(value.date(), value.timetz())
    if isinstance(value, date | time | timedelta):
        return value
    if type(value).__name__ in ("datetime64", "timedelta64"):
        return _plain(value.astype(f"{type(value).__name__}[s]").item(), True)
    if isinstance(value, Integral):
        return int(value) if abs(int(value)) < 10**100 else quoted(value)
    if isinstance(value, Real | Decimal):
        return None if str(value).lower().endswith("nan") else float(str(value) if "/" not in str(value) else value)
    if isinstance(value, list | tuple | set) and all(isinstance(item, str | int) for item in value):
        return ";".join(map(str, value))
    return str(value) if type(value).__module__ in ("numpy", "uuid", "zoneinfo") else quoted(value)
