"""A small shop as rows, and ways to save it as people do."""

import csv
import io
from copy import deepcopy
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest
import xlwt
from msgspec.structs import astuple
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from flexshop.shop.errors import InputError

WORKSHOP = Path(__file__).parents[2] / "examples" / "workshop"

_TABLES = {
    "orders": [
        ["order", "product", "due", "cost", "quantity"],
        ["007", "axle", datetime(2026, 3, 13, 12, 30), 1200.5, 2],
        [1001, "Hülse", date(2026, 3, 16), 300, 1],
    ],
    "routings": [
        ["product", "step", "operation", "minutes", "setup", "machines", "pausable", "blank"],
        ["axle", 10, "saw", 7.5, 5, None, None, "bar"],
        ["axle", 20, "turn", 30, None, "L1", "no", "bar"],
        ["axle", 20, "turn", 45, None, "L2", "no", "bar"],
        ["Hülse", 10, "saw", 7.5, 5, None, None, "bar"],
        ["Hülse", 20, "drill", 10, None, None, None, "bar"],
    ],
    "machines": [
        ["machine", "operations", "shifts"],
        ["S", "saw", "Mon-Fri 08:00-12:00, 13:00-17:00"],
        ["L1", "turn;drill", "Mon-Fri 08:00-16:00"],
        ["L2", "drill", "Mon-Fri 08:00-16:00"],
    ],
    "downtime": [["machine", "from", "to"], ["L2", datetime(2026, 3, 13, 14), datetime(2026, 3, 13, 15)]],
    "progress": [["order", "steps done", "machine", "since"], ["007", 1, "L1", datetime(2026, 3, 13, 8)]],
    "settings": [["setting", "value"], ["now", datetime(2026, 3, 13, 8, 30)]],
}


def tables(**others):
    """The shop's rows by table. A table given as None is left out."""
    return {name: rows for name, rows in (deepcopy(_TABLES) | others).items() if rows is not None}


def records(rows_by_table):
    return {name: [dict(zip(rows[0], row, strict=False)) for row in rows[1:]] for name, rows in rows_by_table.items()}


def content(problem):
    """All that matters for planning, whatever the order of the rows."""
    operations = {operation.id: operation for operation in problem.operations}
    sets = (problem.machines, problem.products, problem.orders, problem.parts)
    return problem.now, problem.timezone, operations, *map(set, sets)


def schedule(plan):
    """All that a dispatch list says of a plan: each order's part, and the tasks."""
    return {row.id: row.part for row in plan.orders}, sorted(astuple(task)[:6] for task in plan.tasks)


def refusal(function, *arguments, **options):
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    return str(caught.value)


def csv_text(rows, separator=",", line_end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(rows)
    return text.getvalue()


def save_csv(folder, rows_by_table, separator=",", line_end="\n", encoding="utf-8"):
    folder.mkdir(exist_ok=True)
    for name, rows in rows_by_table.items():
        (folder / f"{name}.csv").write_bytes(csv_text(rows, separator, line_end).encode(encoding))
    return folder


def save_xlsx(path, rows_by_table, edit=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in rows_by_table.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(path)
    return path


def save_xls(path, rows_by_table):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
    for name, rows in rows_by_table.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(number, column, value, *[dated] * isinstance(value, date))
    book.save(path)
    return path


def save_ods(path, rows_by_table, edit=None):
    book = OpenDocumentSpreadsheet()
    for name, rows in rows_by_table.items():
        sheet = Table(name=name)
        for row in rows:
            sheet.addElement(ods_row(row))
        if edit:
            edit(name, sheet)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))
    return path


def ods_row(values, rows=1, columns=1):
    row = TableRow(numberrowsrepeated=rows)
    for value in values:
        if isinstance(value, date):
            cell = TableCell(valuetype="date", datevalue=value.isoformat())
        elif isinstance(value, str):
            cell = TableCell(valuetype="string")
            cell.addElement(P(text=value))
        else:
            cell = TableCell() if value is None else TableCell(valuetype="float", value=value)
        cell.setAttribute("numbercolumnsrepeated", columns)
        row.addElement(cell)
    return row
