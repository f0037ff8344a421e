import io
from datetime import date, datetime
from zipfile import ZipFile

import pytest

from flexshop.formats import sheets


@pytest.mark.parametrize("is_large", [False, True])
def test_cells_are_written_as_the_library_writes_them(is_large, monkeypatch):
    def sheet():
        book = sheets.Workbook(is_large=is_large)
        row = ["a <b>", " =1", "<r>x</r>", "", None, 0, -1.25, 10**15, 1 / 3, date(2026, 3, 2), datetime(2026, 3, 2, 8)]
        book.add("cells", [f"column {number}" for number in range(33)], [row * 3, row[::-1]])
        return ZipFile(io.BytesIO(book.finish())).read("xl/worksheets/sheet1.xml")

    ours = sheet()
    monkeypatch.setattr(sheets, "_Sheet", sheets.Worksheet)
    assert ours == sheet()
