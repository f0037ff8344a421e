"""The process in which a workbook is opened.

The library that reads workbooks sets aside memory for every cell between a sheet's corners, and ends the whole process
if it cannot. So it runs here, under limits, and sends back each sheet's name and then its rows.
"""

import io
import pickle
import re
import signal
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from flexshop.formats.sizes import MAX_CELLS
from flexshop.formats.tables.layout import fold

_PIECE = 4_000_000
_UNSAVED_FORMULA = "#FORMULA!"
_BAD_CELL = re.compile(
    rb'<c r="([A-Z]{1,3})(\d+)"(?:[^<>]* t="e"[^<>]*>(?:<f[^<>]*>(?:[^<]*</f>)?)?<v>([^<]*)'
    rb'|(?![^<>]* t="str")[^<>/]*><f[^<>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>)'
)


def main() -> None:
    from python_calamine import CalamineWorkbook

    data, most_rows, spare, memory, seconds = pickle.load(sys.stdin.buffer)
    _send(("started",))
    _confine(memory, seconds)
    try:
        for message in _sheets(CalamineWorkbook.from_filelike(io.BytesIO(data)), data, most_rows, spare):
            _send(message)
        _send(("done",))
    except MemoryError:
        raise
    except BaseException as error:  # a panic in the library is no `Exception`
        _send(("failed", str(error)))


def _confine(memory: int, seconds: float) -> None:
    if sys.platform != "win32":
        import resource

        for limit, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, memory)):
            with suppress(ValueError, OSError):  # a lower limit is already set
                resource.setrlimit(limit, (most, most))
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)


def _send(message: tuple[Any, ...]) -> None:
    sys.stdout.buffer.write(pickle.dumps(message))
    sys.stdout.buffer.flush()


def _sheets(
    book: Any, data: bytes, most_rows: dict[str, int], spare: tuple[list[str], int]
) -> Iterator[tuple[Any, ...]]:
    """The sheets named in `most_rows`. If none has a title in `spare`, then the first few others as well."""
    yield "names", book.sheet_names
    titles, spare_rows = spare
    wanted = {name: most_rows[fold(name)] for name in book.sheet_names if fold(name) in most_rows}
    if titles and not any(fold(name) in titles for name in wanted):
        wanted = dict.fromkeys(book.sheet_names[:100], spare_rows) | wanted
    for name, most in wanted.items():
        yield "opening", name
        filled, bad_cells = _survey(data, name, most)
        if filled > most:
            yield "too large", f"it has over {filled - 1:,} rows", most
            return
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        if sheet.height > most or (last_row + 1) * (last_column + 1) > MAX_CELLS:
            yield "too large", f"it reaches to row {last_row + 1:,} and column {last_column + 1:,}", most
            return
        rows = sheet.to_python(skip_empty_area=False)
        for row, column, text in bad_cells:
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        # A cell merged downwards, such as a product beside its steps, holds for each of its rows.
        for (top, column), (bottom, right) in sheet.merged_cell_ranges or ():
            if column == right and column <= last_column:
                for row in range(top + 1, min(bottom + 1, len(rows))):
                    rows[row][column] = rows[top][column]
        yield "rows", name, [(number, row) for number, row in enumerate(rows, 1) if row.count("") < len(row)]


def _xml_of(data: bytes, sheet: str) -> Iterator[bytes]:
    """An .xlsx sheet's own text, some whole rows at a time. Other kinds of workbook give nothing."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        entry = next(
            element
            for element in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            if element.get("name") == sheet
        )
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(element.attrib["Target"] for element in links if element.get("Id") == link)
        member = archive.open(target[1:] if target.startswith("/") else f"xl/{target}")
    except (zipfile.BadZipFile, KeyError, StopIteration):
        return
    rest = b""
    while piece := member.read(_PIECE):
        rows, mark, rest = (rest + piece).rpartition(b"</row>")
        yield rows + mark


def _survey(data: bytes, sheet: str, most: int) -> tuple[int, list[tuple[int, int, str]]]:
    """A count of rows that are surely filled, which stops past `most`, and the cells that would pass for empty.

    Those are the errors, such as #N/A, and the formulas with no saved value.
    """
    filled, cells = 0, []
    for xml in _xml_of(data, sheet):
        filled += xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>")
        if filled > most:
            break
        for letters, row, error in _BAD_CELL.findall(xml) if b't="e"' in xml or b"</f>" in xml else ():
            column = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
            cells.append((int(row) - 1, column - 1, error.decode() or _UNSAVED_FORMULA))
    return filled, cells
