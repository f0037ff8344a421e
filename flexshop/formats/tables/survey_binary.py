"""The survey of an .xls or .xlsb sheet, from the records that [MS-XLS] and [MS-XLSB] define."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from struct import unpack_from
from zipfile import ZipFile

from flexshop.formats.tables.survey import Survey, is_percent_format
from flexshop.formats.tables.survey_xml import linked_members

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64


class _Xls(IntEnum):
    FORMULA = 0x06
    EOF = 0x0A
    UNCALCED = 0x5E
    COL_INFO = 0x7D
    BOUND_SHEET = 0x85
    MUL_RK = 0xBD
    XF = 0xE0
    RECALC_ID = 0x1C1
    NUMBER = 0x203
    BOOL_ERR = 0x205
    ROW = 0x208
    RK = 0x27E
    FORMAT = 0x41E
    BOF = 0x809


class _Xlsb(IntEnum):
    ROW = 0
    CELL_ERROR = 3
    FORMULA_STRING = 8
    FORMULA_NUMBER = 9
    FORMULA_ERROR = 11
    COL_INFO = 60
    SHEET = 156
    CALC_PROP = 157
    MERGE_CELL = 176


def survey_xls(data: bytes, index: int) -> Survey:
    """Of the sheet at this place in the workbook."""
    stream = _workbook_stream(data)
    heading = [(kind, body) for kind, body in _xls_records(stream, 0) if kind in (_Xls.BOUND_SHEET, _Xls.RECALC_ID)]
    starts = [unpack_from("<I", body)[0] for kind, body in heading if kind == _Xls.BOUND_SHEET]
    survey, blanks, is_stale = Survey(), [], False
    styles = _percent_styles(stream)
    for kind, body in _xls_records(stream, starts[index]):
        if styles and kind in (_Xls.NUMBER, _Xls.RK, _Xls.FORMULA, _Xls.MUL_RK):
            row, first = unpack_from("<2H", body)
            for column, offset in enumerate(range(4, len(body) - 2, 6) if kind == _Xls.MUL_RK else (4,), first):
                if unpack_from("<H", body, offset)[0] in styles:
                    survey.add_percentage((row, column))
        if kind == _Xls.BOOL_ERR and body[7]:
            survey.add_error(unpack_from("<2H", body), _ERRORS.get(body[6], ""))
        elif kind == _Xls.FORMULA:
            at, result = unpack_from("<2H", body), body[6] if body[12:14] == b"\xff\xff" else None
            if result == 2:
                survey.add_error(at, _ERRORS.get(body[8], ""))
            elif result == 3:
                blanks.append(at)
            else:
                survey.add_result(at, not any(body[6:14]))
        elif kind == _Xls.ROW and body[12] & 0x20:
            [row] = unpack_from("<H", body)
            survey.hidden_rows.append(range(row, row + 1))
        elif kind == _Xls.COL_INFO and body[8] & 1:
            first, last = unpack_from("<2H", body)
            survey.hidden_columns.append(range(first, last + 1))
        is_stale |= kind == _Xls.UNCALCED
    # A program that calculates names its engine. A library does not, and stores 0 or "" for every formula.
    if is_stale or not (survey.has_results or any(kind == _Xls.RECALC_ID for kind, _ in heading)):
        survey.zeros += blanks
        survey.distrust_zeros()
    return survey


def _percent_styles(stream: bytes) -> set[int]:
    codes, formats = {}, []
    for kind, body in _xls_records(stream, 0):
        if kind == _Xls.FORMAT:
            codes[unpack_from("<H", body)[0]] = body[5:].decode(
                "utf-16-le" if body[4:5] == b"\1" else "latin-1", "replace"
            )
        elif kind == _Xls.XF:
            formats.append(unpack_from("<H", body, 2)[0])
    return {style for style, number in enumerate(formats) if is_percent_format(number, codes)}


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that begins here, without those of a chart within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<2H", stream, at)
        depth += (kind == _Xls.BOF) - (kind == _Xls.EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(data: bytes) -> bytes:
    """An .xls file is a small file system, [MS-CFB], in which one stream is the workbook."""
    size = 1 << unpack_from("<H", data, 30)[0]
    directory_start, _, _, small_table_start, _, more, _ = unpack_from("<7I", data, 48)
    sectors = [data[at : at + size] for at in range(size, len(data), size)]
    table_sectors = list(_numbers(data[76:512]))
    while more < len(sectors) and len(table_sectors) < len(sectors):
        *listed, more = _numbers(sectors[more])
        table_sectors += listed
    table = _numbers(b"".join(sectors[at] for at in table_sectors[: len(sectors)] if at < len(sectors)))
    directory = _chain(sectors, table, directory_start)
    entries: dict[str, tuple[int, int]] = {}
    for at in range(0, len(directory) - 127, 128):
        name = directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        entries.setdefault(name.lower(), unpack_from("<2I", directory, at + 116))
    start, length = entries.get("workbook") or entries["book"]
    if length < _SMALL_STREAM:
        small = _chain(sectors, table, unpack_from("<I", directory, 116)[0])
        table = _numbers(_chain(sectors, table, small_table_start))
        sectors = [small[at : at + _SMALL_SECTOR] for at in range(0, len(small), _SMALL_SECTOR)]
    return _chain(sectors, table, start)[:length]


def _numbers(data: bytes) -> tuple[int, ...]:
    return unpack_from(f"<{len(data) // 4}I", data)


def _chain(sectors: Sequence[bytes], table: Sequence[int], at: int) -> bytes:
    found: list[bytes] = []
    while at < len(sectors) > len(found):  # a damaged chain may be a loop
        found.append(sectors[at])
        at = table[at]
    return b"".join(found)


def survey_xlsb(archive: ZipFile, part: str, sheet: str) -> Survey:
    links, is_stale = {}, False
    for kind, body in _xlsb_records(archive.read(part)):
        if kind == _Xlsb.SHEET:
            link = _wide_text(body, 8)
            links[_wide_text(body, 12 + 2 * len(link))] = link
        elif kind == _Xlsb.CALC_PROP:
            is_stale = bool(body[24] & 1)
    survey, row = Survey(percentages=None), 0
    for kind, body in _xlsb_records(archive.read(linked_members(archive, part)[links[sheet]])):
        if kind == _Xlsb.ROW:
            [row] = unpack_from("<I", body)
            if body[11] & 0x10:
                survey.hidden_rows.append(range(row, row + 1))
        elif 2 <= kind <= _Xlsb.FORMULA_ERROR:  # a cell that is not blank
            at = row, unpack_from("<I", body)[0]
            survey.reach(*at)
            if kind in (_Xlsb.CELL_ERROR, _Xlsb.FORMULA_ERROR):
                survey.add_error(at, _ERRORS.get(body[8], ""))
            elif kind >= _Xlsb.FORMULA_STRING:
                survey.add_result(at, kind == _Xlsb.FORMULA_NUMBER and not any(body[8:16]))
        elif kind == _Xlsb.COL_INFO and body[16] & 1:
            first, last = unpack_from("<2I", body)
            survey.hidden_columns.append(range(first, last + 1))
        elif kind == _Xlsb.MERGE_CELL:
            top, bottom, left, right = unpack_from("<4I", body)
            survey.merged.append(((top, left), (bottom, right)))
    if is_stale:
        survey.distrust_zeros()
    return survey


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _short_number(data, at)
        size, at = _short_number(data, at)
        yield kind, data[at : at + size]
        at += size


def _short_number(data: bytes, at: int) -> tuple[int, int]:
    """A number written in as few bytes as it needs, seven bits to each, and where it ends."""
    value = 0
    for place, byte in enumerate(data[at : at + 4]):
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return value, at + place + 1
    raise ValueError("a record is cut off")


def _wide_text(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + 2 * unpack_from("<I", body, at)[0]].decode("utf-16-le", "replace")
