"""The routings table, as products and operations.

Two products' "saw" steps need not make the same thing. So there is one operation for each distinct name, blank (else
product) and times, and a part can move between products only while their steps are the same operations.
"""

from collections import Counter
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice
from statistics import multimode
from typing import Any, NamedTuple

from flexshop.formats.tables.layout import MINUTES_IN, ROUTINGS, SETUPS
from flexshop.formats.tables.names import Names, loose
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.table import Book, Table
from flexshop.shop import limits
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.problem import Number, Operation, Product


@dataclass
class _Step:
    """What the rows of one step say. `shared` is the row, and its time, for the machines that list the operation."""

    row: Row
    terms: dict[str, Any] = field(default_factory=dict)
    times: dict[str, Number] = field(default_factory=dict)
    shared: tuple[Row, Number] | None = None
    is_whole: bool = True


class _Kind(NamedTuple):
    """What makes two steps the same operation."""

    name: str
    origin: str
    is_blank: bool
    times: tuple[tuple[str, Number], ...]
    setup: Number
    pausable: bool


@dataclass(frozen=True)
class Routings:
    """`names` has every product that a row names, and `products` those that were read without fault."""

    names: Names
    products: dict[str, Product]
    operations: dict[str, Operation]


def read_routings(book: Book, machine_rows: dict[str, Row], machines: Names) -> Routings:
    table = book.tables.get(ROUTINGS.name)
    if not table or "product" not in table.columns:
        return Routings(Names("product", None), {}, {})
    units = _unit_columns(table, MINUTES_IN), _unit_columns(table, SETUPS)
    if not units[0]:
        book.findings.fail(
            table.label,
            f"there is no column 'minutes', 'hours' or 'seconds'. Name the time per piece so.{table.unused()}",
        )
    elif "setup" in units[1] and "minutes" not in units[0]:
        book.findings.note(table.label, f"'setup' is read as minutes. If it is not, name it 'setup {units[0][0]}'.")
    routes: dict[str, dict[int, _Step]] = {}
    faulty = set()
    above = None
    for row in rows_of(book, ROUTINGS.name):
        errors = book.findings.error_count
        row.require("product", "step")
        product, number = row.text("product"), row.whole("step", 0, limits.MAX_QUANTITY)
        steps = routes.setdefault(product, {}) if product else {}
        step = _Step(row) if number is None else steps.setdefault(number, _Step(row))
        _add_row(step, row, units, machines)
        if book.findings.error_count > errors or number is None:
            faulty.add(product or above)  # a row with no product may be a step of the one above
        above = product or above
    _check_twins(routes)
    able = _able_machines(routes, machine_rows)
    order = {name: index for index, name in enumerate(machine_rows)}
    kinds = {product: _route(product, steps, able, order, machines) for product, steps in routes.items()}
    whole = {product: route for product, route in kinds.items() if route and product not in faulty}
    operations = _operations([kind for route in whole.values() for kind in route])
    products = {}
    for product, route in sorted(whole.items()):
        numbers = tuple(sorted(routes[product]))
        is_counted = numbers == tuple(range(1, len(numbers) + 1))
        products[product] = Product(
            product, tuple(operations[kind].id for kind in route), () if is_counted else numbers
        )
    return Routings(Names("product", routes), products, {operation.id: operation for operation in operations.values()})


def _unit_columns(table: Table, columns: dict[str, Any]) -> list[str]:
    return [column for column in columns if column in table.columns]


def _length(row: Row, columns: list[str]) -> Number | None:
    """The length in whichever of these columns is filled."""
    lengths = [length for column in columns if (length := row.minutes(column)) is not None]
    if lengths[1:] and max(lengths) - min(lengths) > 1e-4:
        row.fail(columns[-1], f"it differs from the time under {columns[0]!r}. Keep one.")
    return lengths[0] if lengths else None


def _add_row(step: _Step, row: Row, units: tuple[list[str], list[str]], machines: Names) -> None:
    terms = {
        "operation": row.text("operation"),
        "setup": _length(row, units[1]),
        "pausable": row.flag("pausable"),
        "blank": row.text("blank"),
    }
    for column, value in terms.items():
        first = None if value is None else step.terms.setdefault(column, value)
        if first != value and loose(str(first)) != loose(str(value)):
            row.fail(
                units[1][0] if column == "setup" else column,
                f"row {step.row.number} has the same step with {quoted(first)}, not {quoted(value)}. "
                "Rows of one step may differ only in machines and time.",
            )
    if not any(map(row.has, units[0])):
        row.require(*units[0][:1])
    time, own = _length(row, units[0]), machines.several(row, "machines")
    if time is None or (row.has("machines") and not own):
        step.is_whole = False
        return
    if not own:
        if step.shared and step.shared[1] != time:
            row.fail(
                "step", f"row {step.shared[0].number} has the same step with another time. Name each row's machines."
            )
        step.shared = row, time
    for machine in own:
        if step.times.setdefault(machine, time) != time:
            row.fail("machines", f"another row gives {quoted(machine)} another time for this step. Keep one.")


def _check_twins(routes: dict[str, dict[int, _Step]]) -> None:
    """A product spelt in two ways would be two products, each with a part of the route. One of them starts late."""
    firsts = {product: min(steps) for product, steps in routes.items() if steps}
    usual = min(multimode(firsts.values()), default=0)
    for product in [product for product, first in firsts.items() if first != usual][:20]:
        steps = routes[product]
        others = islice((name for name in firsts if not steps.keys() & routes[name].keys()), 2000)
        by_spelling = {loose(name): name for name in others}
        for near in get_close_matches(loose(product)[:200], by_spelling, 1, 0.75):
            row, other = steps[firsts[product]].row, by_spelling[near]
            if near == loose(product):
                row.fail("product", f"{quoted(product)} is spelt {quoted(other)} in other rows. Use one spelling.")
            else:
                row.note(f"{quoted(product)} and {quoted(other)} are read as two products. Is one misspelt?")


def _able_machines(routes: dict[str, dict[int, _Step]], machine_rows: dict[str, Row]) -> dict[str, list[str]]:
    """For each operation that a machine lists, by its loose name, the machines that list it."""
    spellings = {step.terms.get("operation") for steps in routes.values() for step in steps.values()}
    used = Names("operation", {loose(name): name for name in sorted(filter(None, spellings))}.values())
    able: dict[str, list[str]] = {}
    for machine, row in machine_rows.items():
        for name in used.split(row.text("operations") or ""):
            able.setdefault(loose(name), []).append(machine)
            if not used.match(name):
                remedy = used.remedy(name)
                row.note(f"no routing uses the operation {quoted(name)}.{f' {remedy}' * remedy.startswith('Did')}")
    return able


def _route(
    product: str, steps: dict[int, _Step], able: dict[str, list[str]], order: dict[str, int], machines: Names
) -> list[_Kind] | None:
    """A product's steps in order, or None if one of them has a fault."""
    blanks = {loose(step.terms["blank"]) for step in steps.values() if "blank" in step.terms}
    common = blanks.pop() if len(blanks) == 1 else None  # named once, a blank holds for the whole product
    route = []
    for _, step in sorted(steps.items()):
        if (name := step.terms.get("operation")) is None:
            step.row.require("operation")
            continue
        times = step.times
        if step.shared and machines.known is not None:
            row, time = step.shared
            times = dict.fromkeys(able.get(loose(name), ()), time) | times
            if loose(name) not in able:
                row.fail("operation", f"no machine does {quoted(name)}. {_remedy(row, name, able)}")
        if times and step.is_whole:
            blank = loose(step.terms["blank"]) if "blank" in step.terms else common
            pairs = sorted(times.items(), key=lambda pair: order.get(pair[0], 0)) if step.times else times.items()
            terms = step.terms.get("setup", 0), step.terms.get("pausable", True)
            route.append(_Kind(name, blank or product, blank is not None, tuple(pairs), *terms))
    return route if len(route) == len(steps) else None


def _remedy(row: Row, name: str, able: dict[str, list[str]]) -> str:
    near = Names("operation", able).remedy(name) if row.book.findings.error_count < 50 else ""
    lead = f"{near} If not, list" if near.startswith("Did") else "List"
    return f"{lead} it under a machine's operations, or name this step's machines."


def _operations(steps: list[_Kind]) -> dict[_Kind, Operation]:
    """Ids are as short as will tell the operations apart, and do not depend on the order of the rows."""
    kinds = dict.fromkeys(steps)
    if sum(len(kind.times) for kind in kinds) > limits.MAX_CHOICES:
        raise InputError(
            f"The routings pair steps and machines over {limits.MAX_CHOICES:,} times. Remove some products."
        )
    same: dict[_Kind, list[_Kind]] = {}
    for kind in sorted(kinds):
        same.setdefault(_Kind(loose(kind.name), *kind[1:]), []).append(kind)
    variants = Counter(key.name for key in same)
    uses: dict[str, int] = {}
    operations: dict[_Kind, Operation] = {}
    for key, spellings in same.items():
        kind = spellings[0]
        name = kind.name if variants[key.name] == 1 else f"{kind.name} ({kind.origin})"
        while name in uses:
            uses[name] += 1
            name = f"{name} #{uses[name]}"
        uses[name] = 1
        label = None if name == kind.name else kind.name
        operations |= dict.fromkeys(spellings, Operation(name, dict(kind.times), kind.setup, kind.pausable, label))
    return operations
