"""Finding the tables in a workbook, a folder or a mapping."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from flexshop.formats.files import TABLE_SUFFIXES, WORKBOOK_SUFFIXES, FileError, read_bytes
from flexshop.formats.sizes import MAX_FILE_BYTES
from flexshop.formats.tables.encodings import ENCODING, guess_encoding, guess_note, is_unicode
from flexshop.formats.tables.findings import Findings
from flexshop.formats.tables.grid import Grid, grid_from_csv, grid_from_data
from flexshop.formats.tables.layout import (
    DISPATCH,
    GUIDE_SHEET,
    MACHINES,
    ROUTINGS,
    SETTINGS,
    SHOP_NEEDS,
    SHOP_TABLES,
    Layout,
    fold,
    table_named,
)
from flexshop.formats.tables.settings import read_settings, with_header
from flexshop.formats.tables.table import Book, header_of
from flexshop.formats.tables.workbooks import is_workbook, read_sheets
from flexshop.shop.errors import InputError, quoted


def open_shop(source: Path | Mapping[str, Any]) -> Book:
    """The tables of a shop."""
    if isinstance(source, Mapping):
        titles = {name: str(name) for name in source if source[name] is not None}
        return _shop(
            "the tables",
            "table",
            titles,
            lambda name, layout: grid_from_data(f"table {quoted(name)}", source[name], layout),
        )
    if os.path.isdir(source):
        _refuse_a_parent(source)
        return _shop_in_folder(source)
    sheets = read_sheets(read_bytes(source, MAX_FILE_BYTES), source, SHOP_TABLES, None)
    return _shop(str(source), "sheet", {name: name for name in sheets}, lambda name, _: sheets[name])


def _shop_in_folder(folder: Path) -> Book:
    titles = _files_in(folder)
    files = {}
    for name in (name for layout in SHOP_TABLES for name in _named(titles, layout)[:1]):
        with suppress(InputError):  # said below, with the other errors
            files[name] = read_bytes(folder / name, MAX_FILE_BYTES)
    unmarked = {name: data for name, data in files.items() if _needs_encoding(data)}
    encoding = guess = None
    if unmarked:
        with suppress(InputError):
            for name in _named(titles, SETTINGS)[:1]:
                encoding = _settings_in(_settings_file(folder / name), folder).choices.get(ENCODING)
        guess = None if encoding else guess_encoding(unmarked.values())

    def load(name: str, layout: Layout) -> Grid:
        data = files.pop(name) if name in files else read_bytes(folder / name, MAX_FILE_BYTES)
        return _grids_in(data, folder / name, layout, encoding or guess)[0]

    book = _shop(str(folder), "file", titles, load)
    for name, data in unmarked.items() if guess else ():
        book.findings.note(name, guess_note(data, guess or "", book.where_to_set))
    return book


def _needs_encoding(data: bytes) -> bool:
    return not is_workbook(data) and not is_unicode(data)


def _settings_file(path: Path) -> Grid:
    """Settings are read before the encoding is known. Those that count are ASCII, so any encoding will do."""
    return _grids_in(read_bytes(path, MAX_FILE_BYTES), path, SETTINGS, "latin-1")[0]


def _settings_in(grid: Grid | None, source: Path) -> Book:
    """A book of their own, for their choices and their errors."""
    book = Book(Findings(str(source)))
    if grid and grid.rows:
        book.add(with_header(grid), SETTINGS)
        read_settings(book)
    return book


def _refuse_a_parent(folder: Path) -> None:
    if any(_named(_files_in(folder), layout) for layout in SHOP_NEEDS):
        return
    for inner in sorted(os.listdir(folder))[:100]:
        with suppress(FileError):
            if all(_named(_files_in(folder / inner), layout) for layout in SHOP_NEEDS):
                raise InputError(f"{folder}: it has no orders, routings or machines. Did you mean {folder / inner}?")


def _files_in(folder: Path) -> dict[str, str]:
    try:
        files = [Path(name) for name in sorted(os.listdir(folder)) if not name.startswith((".", "~$"))]
    except OSError as error:
        raise FileError(f"{folder}: cannot read the folder: {error.strerror}.") from None
    return {file.name: file.stem for file in files if file.suffix.lower() in (*TABLE_SUFFIXES, ".txt")}


def _shop(source: str, kind: str, titles: dict[str, str], load: Callable[[str, Layout], Grid | None]) -> Book:
    book = Book(Findings(source))
    others = {name: title for name, title in titles.items() if fold(title) != GUIDE_SHEET}
    missing = []
    for layout in SHOP_TABLES:
        if not (names := _named(others, layout)):
            missing.append(layout)
            continue
        if names[1:]:
            book.findings.fail("", f"{' and '.join(map(quoted, names))} are both the {layout.name} table. Keep one.")
        others = {name: title for name, title in others.items() if name not in names}
        try:
            if (grid := load(names[0], layout)) and (grid.rows or layout in SHOP_NEEDS):
                book.add(with_header(grid) if layout is SETTINGS else grid, layout)
            elif grid:
                book.note_empty(grid, layout)
        except InputError as error:
            book.findings.fail("", str(error))
    if ROUTINGS in missing and MACHINES in missing and (names := _named(others, DISPATCH)):
        raise InputError(
            f"{source}: with its {kind} {quoted(names[0])} and no routings or machines, this looks like a dispatch "
            "list, not a problem. Give the shop's tables, or the plan's .json file."
        )
    near = {
        name: get_close_matches(fold(title), [each.name for each in missing], 1, 0.7) for name, title in others.items()
    }
    for layout in missing:
        if layout in SHOP_NEEDS:
            meant = [f"If {quoted(name)} is meant, rename it." for name in near if near[name] == [layout.name]]
            remedy = meant[0] if meant else "Add it; `flexshop template shop.xlsx` writes an example."
            book.findings.fail("", f"there is no {kind} named {layout.name!r}. {remedy}")
    if others:
        ignored = (
            quoted(name) + "".join(f" (did you mean {each!r}?)" for each in near[name]) for name in list(others)[:30]
        )
        book.findings.note("", f"Ignored the {kind}{'s' * (len(others) > 1)} {', '.join(ignored)}.")
    return book


def _named(titles: Mapping[str, str], layout: Layout) -> list[str]:
    """Those with the best of the layout's titles."""
    for wanted in layout.titles:
        if names := [name for name, title in titles.items() if fold(title) == wanted]:
            return names
    return []


def _grids_in(data: bytes, path: Path, layout: Layout, encoding: str | None) -> tuple[Grid, Grid | None, list[str]]:
    """A file's one table, its sheet of settings, and the names of other sheets that look like that table."""
    if _is_csv(data, path):
        return grid_from_csv(data, path, layout, encoding), None, []
    sheets = {name: grid for name, grid in read_sheets(data, path, (layout, SETTINGS), layout).items() if grid}
    titles = {name: name for name in sheets}
    merits = {name: header_of(grid, layout)[1] for name, grid in sheets.items()}
    best = max(merits.values(), default=0)
    if layout not in SHOP_TABLES and not _named(titles, layout) and _holds_only_a_shop(titles, merits):
        raise InputError(
            f"{path}: this workbook holds a shop's tables, and no sheet named {layout.name!r}. "
            f"Give the file with the {layout.name} table; a shop goes after `solve` or --problem."
        )
    if not (names := _named(titles, layout) or [name for name in sheets if merits[name] == best]):
        raise InputError(f"{path}: the workbook has no sheets. Save it again.")
    settings = _named(titles, SETTINGS)
    return sheets[names[0]], sheets[settings[0]] if settings else None, names[1:] if best else []


def _is_csv(data: bytes, path: Path) -> bool:
    return not is_workbook(data) and path.suffix.lower() not in WORKBOOK_SUFFIXES


def _holds_only_a_shop(titles: Mapping[str, str], merits: Mapping[str, int]) -> bool:
    """`merits` counts each sheet's headers that the wanted table has too."""
    others = (name for name in titles if not table_named(name) and fold(name) != GUIDE_SHEET)
    return all(_named(titles, layout) for layout in SHOP_NEEDS) and all(merits.get(name, 0) < 2 for name in others)


def open_table(source: Path | Iterable[Any], layout: Layout, encoding: str | None = None, names: str = "") -> Book:
    """One table, such as events. Settings kept with it decide its ambiguous cells.

    If they name no encoding, a CSV file that needs one has `encoding`, or else one in which it holds some `names`.
    """
    if not isinstance(source, Path):
        book = Book(Findings(f"table {layout.name!r}"))
        book.add(grid_from_data(book.findings.source, source, layout), layout)
        return book
    book = Book(Findings(str(source)))
    data = read_bytes(source, MAX_FILE_BYTES)
    book.where_to_set = "in a sheet named settings, with the columns setting and value"
    if _is_csv(data, source):
        book.where_to_set = "in a settings.csv beside this file, with the columns setting and value"
        if os.path.isfile(beside := source.with_name("settings.csv")):
            book.choices = _choices_in(_settings_file(beside), source)
        encoding = book.choices.get(ENCODING, encoding)
        if not encoding and _needs_encoding(data):
            encoding, book.has_guessed_encoding = guess_encoding([data], names), True
            book.findings.note(source.name, guess_note(data, encoding, book.where_to_set))
    grid, settings, rivals = _grids_in(data, source, layout, encoding)
    if rivals:
        raise InputError(
            f"{source}: {grid.label} and {quoted(rivals[0])} both look like the {layout.name} table. "
            f"Put all its rows on one sheet, and name that {layout.name!r}."
        )
    book.choices |= _choices_in(settings, source)
    book.add(grid, layout)
    return book


def _choices_in(settings: Grid | None, source: Path) -> dict[str, str]:
    own = _settings_in(settings, source)  # its notes are about a shop, not about one table
    own.findings.raise_errors()
    return own.choices
