"""What each order pays if it is late: by its own cells, else by its priority and the settings."""

import re

from flexshop.formats.tables.layout import LATE_RATE, ORDERS
from flexshop.formats.tables.names import Names
from flexshop.formats.tables.numbers import currency_of
from flexshop.formats.tables.rates import Rate, per_period, rate_in, rates_in
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.settings import PRIORITY_COSTS, added_setting
from flexshop.formats.tables.table import Book, Table
from flexshop.shop.errors import quoted
from flexshop.shop.problem import Number, Objective

_NO_COST = "a percentage is of the order's cost, and there is no cost column. Add one, or give an amount."


class Prices:
    def __init__(self, book: Book, table: Table, settings: dict[str, Row], objective: Objective) -> None:
        self.by_priority = _priority_costs(table, settings)
        self._priorities = Names("priority", self.by_priority or None)
        has_costs = "cost" in table.columns or bool(self.by_priority)
        self._rates = _own_rates(book, table, has_costs=has_costs)
        self._default = _default_rate(settings, has_costs=has_costs or not self._rates)
        self._usual_cost = 0 if self._rates and not has_costs else 1
        if not has_costs and objective == "loss":
            effect = "a late order pays only its late rate" if self._rates else "each order costs 1"
            book.findings.note(table.label, f"there is no cost column, so {effect}.")
        texts = [*table.texts("cost"), *table.texts(LATE_RATE)]
        if len(signs := {currency_of(text) for _, text in texts} - {None}) > 1:
            book.findings.note(
                table.label, f"costs in {' and '.join(sorted(map(str, signs)))} are added as they stand."
            )

    def of(self, row: Row) -> tuple[Number, Number]:
        """The cost and the late rate."""
        cost, rate = row.cost("cost"), self._rates.get(row.number, self._default)
        if not row.has("cost"):
            if self.by_priority and (text := row.text("priority")):
                if not (priority := self._priorities.match(text)):
                    row.fail("priority", f"{quoted(text)} has no cost. Add it to the setting {PRIORITY_COSTS!r}.")
                cost = self.by_priority.get(priority or "")
            elif "cost" in row.table.columns:
                row.note("an empty cost counts as 1.")
            elif self.by_priority:
                row.note("an order with no priority costs 1.")
        if not self._usual_cost and not rate and row.has("due"):
            row.note("an order with no cost and no late rate loses nothing by being late.")
        cost = self._usual_cost if cost is None else cost
        return cost, rate.of(cost) if rate else 0


def _priority_costs(table: Table, settings: dict[str, Row]) -> dict[str, Number]:
    if not (row := added_setting(settings, PRIORITY_COSTS)):
        return {}
    if "priority" not in table.columns:
        row.note(f"ignored {PRIORITY_COSTS!r}, since the orders have no column 'priority'.")
        return {}
    costs: dict[str, Number] = {}
    text = row.text("value") or ""
    for item in filter(str.strip, re.split(r"[;\n]|,(?=[^,;=:]{1,50}[=:])", text)):
        name, *amount = map(str.strip, re.split("[=:]", item))
        if not name or len(amount) != 1 or not amount[0] or name in costs:
            row.fail("value", f"found {quoted(text)}. Give each priority one cost, like 1=1000; 2=100.")
            return {}
        costs[name] = Row(row.book, row.table, row.number, {"value": amount[0]}).cost("value") or 0
    row.note_effect("an order with no cost of its own has that of its priority.")
    return costs


def _own_rates(book: Book, table: Table, *, has_costs: bool) -> dict[int, Rate]:
    if LATE_RATE not in table.columns:
        return {}
    if not (rates := rates_in(book, table)):
        book.findings.note(table.label, f"the column {LATE_RATE!r} is empty.")
    for row in () if has_costs else rows_of(book, ORDERS.name):
        if row.number in rates and rates[row.number].is_percent:
            row.fail(LATE_RATE, _NO_COST)
    return rates


def _default_rate(settings: dict[str, Row], *, has_costs: bool) -> Rate | None:
    if not (row := added_setting(settings, LATE_RATE)) or not (rate := rate_in(row, "value")):
        return None
    if rate.is_percent and not has_costs:
        row.fail("value", _NO_COST)
    row.note_effect(f"an order with no late rate of its own pays {rate} {per_period(row.book)} that it is late.")
    return rate
