"""The orders table, and the settings that price its orders."""

from flexshop.formats.tables.additions import Additions
from flexshop.formats.tables.layout import LATE_RATE, ORDERS
from flexshop.formats.tables.names import Names, first_use
from flexshop.formats.tables.numbers import currency_of
from flexshop.formats.tables.rates import Rate, column_title, per_period, rate_in, rates_in
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.settings import read_addition
from flexshop.formats.tables.table import Book, Table
from flexshop.shop import limits
from flexshop.shop.problem import Objective, Order

_NO_COST = "a percentage is of the order's cost, and there is no cost column. Add one, or give an amount."


def read_orders(
    book: Book, products: Names, additions: Additions, settings: dict[str, Row], objective: Objective
) -> tuple[Names, dict[str, Order]]:
    """The id in every row, and the orders that were read without fault."""
    table = book.tables.get(ORDERS.name)
    if not table:
        return Names("order", None), {}
    if objective == "loss" and table.no_due:
        book.findings.fail(table.label, *table.no_due)
    rates = _own_rates(book, table, additions)
    default = _default_rate(book, settings, additions, has_costs="cost" in table.columns or not rates)
    usual_cost = 0 if rates and "cost" not in table.columns else 1
    if "cost" not in table.columns and objective == "loss":
        effect = "a late order pays only its late rate" if rates else "each order costs 1"
        book.findings.note(table.label, f"there is no cost column, so {effect}.")
    texts = [*table.texts("cost"), *(table.texts(LATE_RATE) if rates else ())]
    if len(signs := {currency_of(text) for _, text in texts} - {None}) > 1:
        book.findings.note(table.label, f"costs in {' and '.join(sorted(map(str, signs)))} are added as they stand.")
    orders = {}
    numbers: dict[str, int] = {}
    for row in rows_of(book, ORDERS.name):
        errors = book.findings.error_count
        row.require("order", "product", *["due"] * (not additions.allowed))
        name = row.text("order")
        first_use(row, "order", name, numbers)
        product, due = products.one(row, "product"), row.moment("due", end_of_day=True)
        cost, quantity = row.cost("cost"), row.whole("quantity", 1, limits.MAX_QUANTITY)
        release, rate = row.moment("release", up=True), rates.get(row.number, default)
        if "due" in table.columns and not row.has("due") and additions.allowed:
            additions.in_use = True
            row.note("an order with no due date is never late.")
        elif not usual_cost and not rate:
            row.note("an order with no cost and no late rate loses nothing by being late.")
        for column in ("cost", "quantity"):
            if column in table.columns and not row.has(column):
                row.note(f"an empty {column} counts as 1.")
        if name and product and book.findings.error_count == errors and (due is not None or not row.has("due")):
            cost = usual_cost if cost is None else cost
            orders[name] = Order(name, product, due, cost, release, quantity or 1, rate.of(cost) if rate else 0)
    return Names("order", numbers if "order" in table.columns else None), orders


def _own_rates(book: Book, table: Table, additions: Additions) -> dict[int, Rate]:
    def read(trial: Book) -> dict[int, Rate] | None:
        if not (rates := rates_in(trial, table)):
            trial.findings.note(table.label, f"the column {LATE_RATE!r} is empty.")
        for row in rows_of(trial, ORDERS.name) if "cost" not in table.columns else ():
            if row.number in rates and rates[row.number].is_percent:
                row.fail(LATE_RATE, _NO_COST)
        return rates or None

    if LATE_RATE not in table.columns or not (rates := additions.read(column_title(table), read)):
        return {}
    effect = f"what an order pays {per_period(book)} that it is late, on top of any cost"
    additions.note_effect(table.label, f"{table.headers[LATE_RATE]!r} is read as {effect}.")
    return rates


def _default_rate(book: Book, settings: dict[str, Row], additions: Additions, *, has_costs: bool) -> Rate | None:
    def read(row: Row) -> Rate | None:
        if (rate := rate_in(row, "value")) and rate.is_percent and not has_costs:
            row.fail("value", _NO_COST)
        return rate

    if rate := read_addition(settings, LATE_RATE, additions, read):
        row, effect = settings[LATE_RATE], f"pays {rate} {per_period(book)} that it is late"
        additions.note_effect(row.table.label, f"an order with no late rate of its own {effect}.", row.number)
    return rate
