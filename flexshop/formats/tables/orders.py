"""The orders table."""

from flexshop.formats.tables.layout import ORDERS
from flexshop.formats.tables.names import Names, first_use
from flexshop.formats.tables.numbers import currency_of
from flexshop.formats.tables.row import rows_of
from flexshop.formats.tables.table import Book
from flexshop.shop import limits
from flexshop.shop.problem import Order


def read_orders(book: Book, products: Names) -> tuple[Names, dict[str, Order]]:
    """The id in every row, and the orders that were read without fault."""
    table = book.tables.get(ORDERS.name)
    if not table:
        return Names("order", None), {}
    if "cost" not in table.columns:
        book.findings.note(table.label, "there is no cost column, so each order costs 1.")
    if len(signs := {currency_of(text) for _, text in table.texts("cost")} - {None}) > 1:
        book.findings.note(table.label, f"costs in {' and '.join(sorted(map(str, signs)))} are added as they stand.")
    orders = {}
    numbers: dict[str, int] = {}
    for row in rows_of(book, ORDERS.name):
        errors = book.findings.error_count
        row.require("order", "product", "due")
        name = row.text("order")
        first_use(row, "order", name, numbers)
        product, due = products.one(row, "product"), row.moment("due", end_of_day=True)
        cost, quantity = row.cost("cost"), row.whole("quantity", 1, limits.MAX_QUANTITY)
        release = row.moment("release", up=True)
        for column in ("cost", "quantity"):
            if column in table.columns and not row.has(column):
                row.note(f"an empty {column} counts as 1.")
        if name and product and due is not None and book.findings.error_count == errors:
            orders[name] = Order(name, product, due, 1 if cost is None else cost, release, quantity or 1)
    return Names("order", numbers if "order" in table.columns else None), orders
