"""The survey of an .xlsx or .ods sheet. A parser reads the XML, so prefixes, quotes and spacing do not matter."""

import posixpath
import re
from collections.abc import Iterator
from functools import lru_cache
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from flexshop.formats.sizes import MAX_CELLS
from flexshop.formats.tables.survey import UNCALCULATED, Position, Survey, is_error, is_percent_format

_PIECE = 4_000_000
_TRUE, _FALSE = ("1", "true"), ("0", "false")
# Most sheets have none of these, and are spared the parser. A zero byte is a sign of UTF-16.
_XLSX_SIGNS = (rb"<f[\s>/]", rb":f[\s>/]", rb'"e"', rb"'e'", rb'"&#', rb"'&#", rb"hidden", rb"\x00")
_ODS_SIGNS = (rb"formula", rb"error", rb"string-value", rb"rows-spanned", rb"visibility", rb"percentage[\"']", rb"\x00")


@lru_cache(maxsize=1024)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _pieces(archive: ZipFile, member: str) -> Iterator[bytes]:
    """Each begins with the end of the last, so that no short sign is cut in two."""
    with archive.open(member) as file:
        tail = b""
        while piece := file.read(_PIECE):
            yield tail + piece
            tail = piece[-12:]


def _has_any(signs: tuple[bytes, ...], xml: bytes) -> bool:
    return any(re.search(sign, xml) for sign in signs)


def _parse(archive: ZipFile, member: str, reader: "_XlsxSheet | _OdsSheets") -> bool:
    """Whether it was read to its end. The library that reads the values forgives more than a parser does."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text
    try:
        with archive.open(member) as file:
            parser.ParseFile(file)
    except (expat.ExpatError, ValueError):
        return False
    return True


def linked_members(archive: ZipFile, part: str) -> dict[str, str]:
    """The members that a part of an .xlsx or .xlsb file links to, by the link's id."""
    folder, name = posixpath.split(part)
    members = {member.lower().replace("\\", "/"): member for member in archive.namelist()}
    links = ElementTree.fromstring(archive.read(members[posixpath.join(folder, "_rels", f"{name}.rels").lower()]))
    targets = {link.get("Id", ""): posixpath.join("/", folder, link.get("Target", "")) for link in links}
    return {key: members.get(posixpath.normpath(path).lstrip("/").lower(), "") for key, path in targets.items()}


def survey_xlsx(archive: ZipFile, part: str, sheet: str, most_rows: int, measure: bool) -> Survey:
    """It stops past `most_rows`. Unless it is to `measure`, it may not find the last row and column."""
    book = ElementTree.fromstring(archive.read(part))
    entries = {entry.get("name"): entry for entry in book.iterfind(".//{*}sheet")}
    links = {key.rpartition("}")[2]: value for key, value in entries[sheet].items()}
    member = linked_members(archive, part)[links["id"]]
    styles = _percent_styles(archive)
    signs = _XLSX_SIGNS + (rb"s\s*=\s*[\"'](?:%b)[\"']" % "|".join(styles).encode(),) * bool(styles)
    reader, is_needed = _XlsxSheet(styles), measure
    survey = reader.survey
    for xml in _pieces(archive, member):
        survey.filled_rows += xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>")
        if survey.filled_rows > most_rows:
            return survey
        is_needed = is_needed or _has_any(signs, xml)
    if is_needed:
        survey.is_whole = _parse(archive, member, reader)
    for flags in book.iterfind(".//{*}calcPr"):
        # A spreadsheet program clears the first when it has calculated. It may keep the others, beside real results.
        is_manual = flags.get("calcMode") == "manual" and flags.get("calcOnSave") in _FALSE
        is_put_off = is_manual or flags.get("calcCompleted") in _FALSE
        if flags.get("fullCalcOnLoad") in _TRUE or (is_put_off and not survey.has_results):
            survey.distrust_zeros()
    return survey


def _percent_styles(archive: ZipFile) -> set[str]:
    member = next((name for name in archive.namelist() if name.lower().endswith("styles.xml")), None)
    try:
        styles = ElementTree.fromstring(archive.read(member) if member else b"<none/>")
        named = styles.iterfind("{*}numFmts/{*}numFmt")
        codes = {int(each.get("numFmtId", 0)): each.get("formatCode", "") for each in named}
        formats = [int(each.get("numFmtId", 0)) for each in styles.iterfind("{*}cellXfs/{*}xf")]
    except (ElementTree.ParseError, ValueError):  # no reason to miss the sheet's errors too
        return set()
    return {str(style) for style, number in enumerate(formats) if is_percent_format(number, codes)}


@lru_cache(maxsize=16384)
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters[:4].upper()))) - 1


def _position(name: str) -> Position:
    letters = name.rstrip("0123456789")
    return int(name[len(letters) :]) - 1, _column(letters)


def _is_zero(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?0+(?:\.0*)?(?:[eE][+-]?\d+)?", text))


class _XlsxSheet:
    def __init__(self, percent_styles: set[str]) -> None:
        self.survey, self.percent_styles = Survey(), percent_styles
        self.is_percent = False
        self.row = self.column = -1
        self.kind = ""
        self.value: str | None = None
        self.in_value = self.is_formula = False
        self.array_ends: dict[int, int] = {}  # by column. Only the first cell of an array holds its formula.

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if tag == "c":
            name = attributes.get("r")
            self.row, self.column = _position(name) if name else (self.row, self.column + 1)
            self.kind, self.value = attributes.get("t", "n"), None
            self.is_percent = attributes.get("s") in self.percent_styles
            self.is_formula = self.array_ends.get(self.column, -1) >= self.row
        elif tag in ("v", "t"):
            self.value, self.in_value = self.value or "", True
        elif tag == "f":
            self.is_formula = True
            if attributes.get("t") == "array" and ":" in attributes.get("ref", ""):
                bottom, right = _position(attributes["ref"].partition(":")[2])
                self.array_ends |= dict.fromkeys(range(self.column, right + 1), bottom)
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if attributes.get("hidden") in _TRUE:
                self.survey.hidden_rows.append(range(self.row, self.row + 1))
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            self.survey.hidden_columns.append(range(int(attributes.get("min", 1)) - 1, int(attributes.get("max", 0))))

    def text(self, text: str) -> None:
        if self.in_value:
            self.value = f"{self.value}{text}"

    def end(self, tag: str) -> None:
        self.in_value = False
        if _local(tag) != "c":
            return
        at, value = (self.row, self.column), (self.value or "").strip()
        if value:
            self.survey.reach(*at)
            if self.is_percent:
                self.survey.add_percentage(at)
        if self.kind == "e":
            self.survey.add_error(at, value)
        elif self.is_formula and value:
            self.survey.add_result(at, self.kind != "s" and _is_zero(value))
        elif self.is_formula and (self.value is None or self.kind not in ("str", "inlineStr")):  # "" is a result
            self.survey.bad_cells[at] = UNCALCULATED


def survey_ods(archive: ZipFile, measure: bool) -> dict[str, Survey]:
    """Every sheet's, or none if there is nothing to find."""
    reader = _OdsSheets()
    is_needed = measure or any(_has_any(_ODS_SIGNS, xml) for xml in _pieces(archive, "content.xml"))
    if is_needed and not _parse(archive, "content.xml", reader):
        for survey in reader.surveys.values():
            survey.is_whole = False
    return reader.surveys


class _OdsSheets:
    _CELLS = ("table-cell", "covered-table-cell")

    def __init__(self) -> None:
        self.surveys: dict[str, Survey] = {}
        self.survey = Survey()
        self.rows = self.columns = range(0)
        self.cell: dict[str, str] = {}
        self.shown: str | None = None
        self.depth = 0  # within a cell, whose own paragraphs are at 2
        self.in_paragraph = self.is_error = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if self.depth:
            self.depth += 1
            if tag == "p" and self.depth == 2:
                self.shown, self.in_paragraph = self.shown or "", True
            return
        named = {_local(name): value for name, value in attributes.items()}
        is_hidden = named.get("visibility") in ("collapse", "filter")
        if tag == "table":
            self.survey = self.surveys[named.get("name", "")] = Survey()
            self.rows = self.columns = range(0)
        elif tag == "table-row":
            self.rows, self.columns = _next(self.rows, named.get("number-rows-repeated")), range(0)
            self.survey.hidden_rows += [self.rows] * is_hidden
        elif tag == "table-column":
            self.columns = _next(self.columns, named.get("number-columns-repeated"))
            self.survey.hidden_columns += [self.columns] * is_hidden
        elif tag in self._CELLS:
            self.columns = _next(self.columns, named.get("number-columns-repeated"))
            self.cell, self.shown, self.depth = named, None, 1
            self.is_error = any(_local(name) == "value-type" and kind == "error" for name, kind in attributes.items())

    def text(self, text: str) -> None:
        if self.in_paragraph:
            self.shown = f"{self.shown}{text}"

    def end(self, tag: str) -> None:
        if self.depth == 1 and (self.shown or self.cell.keys() & {"value-type", "formula"}):
            self._add_cell()
        self.depth = max(0, self.depth - 1)
        self.in_paragraph &= self.depth >= 2

    def _add_cell(self) -> None:
        survey, cell, shown = self.survey, self.cell, (self.shown or "").strip()
        survey.reach(self.rows.stop - 1, self.columns.stop - 1)
        height, width = int(cell.get("number-rows-spanned", 1)), int(cell.get("number-columns-spanned", 1))
        is_bad, is_percent = self.is_error or is_error(shown), cell.get("value-type") == "percentage"
        if (
            not (is_bad or is_percent or height > 1 or "formula" in cell)
            or self.rows.stop * self.columns.stop > MAX_CELLS
        ):
            return
        is_zero = _is_zero(cell.get("value", ""))
        is_stored = any(value for name, value in cell.items() if name.endswith("value"))
        for at in ((row, column) for row in self.rows for column in self.columns):
            if is_percent:
                survey.add_percentage(at)
            if height > 1:
                survey.merged.append((at, (at[0] + height - 1, at[1] + width - 1)))
            if is_bad:
                survey.add_error(at, shown)
            elif "formula" in cell and self.shown is None and (is_zero or not is_stored):
                survey.bad_cells[at] = UNCALCULATED  # a program that calculates also writes what the cell shows
            elif "formula" in cell:
                survey.add_result(at, is_zero)


def _next(last: range, repeats: str | None) -> range:
    return range(last.stop, last.stop + int(repeats or 1))
