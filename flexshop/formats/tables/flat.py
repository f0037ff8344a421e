"""One flat export, with a row for each order and step, as the orders and routings that it stands for."""

from dataclasses import replace

from flexshop.formats.tables.columns import Layout
from flexshop.formats.tables.findings import Findings
from flexshop.formats.tables.grid import HEADER_REACH, Cell, Grid
from flexshop.formats.tables.layout import FLAT, ORDERS, ROUTINGS
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.status import status_of
from flexshop.formats.tables.table import Book, Table
from flexshop.shop import limits
from flexshop.shop.errors import quoted

_BY_STEP = ("status", "quantity done")  # these may be an order's or a step's


def is_flat(grid: Grid, book: Book) -> bool:
    trial = Book(Findings(""), meanings=book.meanings)
    trial.add(replace(grid, rows=grid.rows[:HEADER_REACH]), FLAT)
    return FLAT.name in trial.tables and trial.tables[FLAT.name].columns.keys() >= {"order", "step"}


def split_flat(book: Book) -> None:
    if not (table := book.tables.get(FLAT.name)):
        return
    orders, routings = _side(table, ORDERS), _side(table, ROUTINGS)
    products: dict[str, dict[frozenset[object], str]] = {}
    for name, rows in _by_order(book).items():
        cells = _order_cells(rows)
        steps = [(row.number, _own(row.cells, ROUTINGS)) for row in rows]
        product = Row(book, table, rows[0].number, cells).text("product") or name
        routes = products.setdefault(product, {})
        if (key := frozenset(frozenset(step.items()) for _, step in steps)) not in routes:
            if routes:
                rows[0].note("an order whose steps differ from its product's first order gets a product of its own.")
            routes[key] = f"{product} ({name})" if routes else product
            routings.rows += [(number, step | {"product": routes[key]}) for number, step in steps]
        orders.rows.append((rows[0].number, cells | {"product": routes[key]}))
    orders.columns.setdefault("product", 0)
    routings.columns.setdefault("product", 0)
    routings.is_flat = True
    book.tables |= {ORDERS.name: orders, ROUTINGS.name: routings}
    book.findings.note(table.label, "it has a row for each order and step, and stands for both orders and routings.")


def _side(table: Table, layout: Layout) -> Table:
    columns = {name: at for name, at in table.columns.items() if name in layout.names}
    return replace(table, layout=layout, columns=columns, rows=[], addition="")


def _own(cells: dict[str, Cell], layout: Layout) -> dict[str, Cell]:
    return {name: cell for name, cell in cells.items() if name in layout.names and name != "product"}


def _by_order(book: Book) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    above: tuple[str, Row] | None = None
    for row in rows_of(book, FLAT.name):
        if name := row.text("order") or (above[0] if above and continues(row, above[1], "order") else None):
            found.setdefault(name, []).append(row)
            above = name, row
        else:
            row.require("order")
    return found


def continues(row: Row, above: Row, column: str) -> bool:
    """Whether a row that leaves out its product or order has that of the row above. Its step must not go back."""
    if row.has(column) or not row.book.takes_additions:
        return False
    step, last = _number(row, "step"), _number(above, "step")
    if step is None or last is None or step < last:
        return False
    row.note(f"a row with no {column} has that of the row above.")
    return True


def _number(row: Row, column: str) -> float | None:
    """Its faults are reported where it is read for its own sake."""
    quiet = replace(row.book, findings=Findings(""), asked=set())
    return Row(quiet, row.table, row.number, row.cells).amount(column, 0, limits.MAX_QUANTITY)


def _order_cells(rows: list[Row]) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    by_step = [column for column in _BY_STEP if _differs(rows, column)]
    for row in rows:
        for column in filter(row.has, ORDERS.names):
            first = cells.setdefault(column, row.cells[column])
            if first != row.cells[column] and column not in ("order", *by_step):
                row.fail(column, f"an earlier row of the order has {quoted(str(first))}. Give all its rows one value.")
    if by_step:
        rows[0].note(f"{' and '.join(map(repr, by_step))} differs within an order, so it is read as each step's own.")
        cells = {name: cell for name, cell in cells.items() if name not in by_step} | _by_steps(rows, cells, by_step)
    return cells


def _differs(rows: list[Row], column: str) -> bool:
    return len({row.cells.get(column) for row in rows if row.has("order") or row.has(column)}) > 1


def _by_steps(rows: list[Row], cells: dict[str, Cell], columns: list[str]) -> dict[str, Cell]:
    """The order's next step is its first that is not done. Its finished pieces are those of its last."""
    quantity = _number(Row(rows[0].book, rows[0].table, 0, cells), "quantity") or 1
    rows = sorted(rows, key=lambda row: _number(row, "step") or 0)

    def is_done(row: Row) -> bool:
        is_closed = "status" in columns and status_of(row.cells.get("status")) == "closed"
        return is_closed or ("quantity done" in columns and (_number(row, "quantity done") or 0) >= quantity)

    if not (waiting := next((row for row in rows if not is_done(row)), None)):
        return {"status": "closed"}
    found = {"status": waiting.cells.get("status"), "quantity done": rows[-1].cells.get("quantity done")}
    found = {column: cell for column, cell in found.items() if column in columns and cell is not None}
    return found if "next step" in cells else found | {"next step": waiting.cells.get("step")}
