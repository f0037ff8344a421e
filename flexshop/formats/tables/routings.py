"""The routings table, as products and operations."""

from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from statistics import multimode

from flexshop.formats.tables.flat import continues
from flexshop.formats.tables.headers import rows_to_paste
from flexshop.formats.tables.layout import ROUTINGS
from flexshop.formats.tables.machines import Machines
from flexshop.formats.tables.names import Names, loose
from flexshop.formats.tables.needs import Needs
from flexshop.formats.tables.operations import Kind, operations_of
from flexshop.formats.tables.resources import Resources
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.steps import Step, Units, add_row, kind_of, units_of
from flexshop.formats.tables.table import Book
from flexshop.shop import limits
from flexshop.shop.errors import quoted
from flexshop.shop.problem import Operation, Product


@dataclass(frozen=True)
class Routings:
    """`names` has every product that a row names, and `products` those that were read without fault."""

    names: Names
    products: dict[str, Product]
    operations: dict[str, Operation]


def read_routings(book: Book, machines: Machines, resources: Resources) -> Routings:
    table = book.tables.get(ROUTINGS.name)
    if not table or "product" not in table.columns:
        return Routings(Names("product", None), {}, {})
    units = units_of(table)
    if not units.run:
        fault = f"there is no column 'minutes', 'hours' or 'seconds'. Name the time per piece so.{table.unused()}"
        book.findings.fail(table.label, fault + rows_to_paste(ROUTINGS, {"minutes": None}))
    elif "minutes" not in units.run:
        for bare in sorted({"setup", "wait"} & table.columns.keys()):
            book.findings.note(
                table.label, f"{bare!r} is read as minutes. If it is not, name it '{bare} {units.run[0]}'."
            )
    routes, faulty = _steps(book, units, machines.names)
    if not table.is_flat:  # which may leave out the steps that an order has done
        _check_twins(routes)
    spellings = {step.terms.get("operation") for steps in routes.values() for step in steps.values()}
    used = Names("operation", {loose(name): name for name in sorted(filter(None, spellings))}.values())
    able, needs = _able_machines(used, machines.rows), Needs(resources, machines.names, used)
    families: dict[str, str] = {}
    kinds = {product: _route(product, steps, able, machines, needs, families) for product, steps in routes.items()}
    whole = {product: route for product, route in kinds.items() if route and product not in faulty}
    operations = operations_of([kind for route in whole.values() for kind in route], book.findings.source)
    products = {}
    for product, route in sorted(whole.items()):
        numbers = tuple(sorted(routes[product]))
        is_counted = numbers == tuple(range(1, len(numbers) + 1))
        products[product] = Product(
            product, tuple(operations[kind].id for kind in route), () if is_counted else numbers
        )
    return Routings(Names("product", routes), products, {operation.id: operation for operation in operations.values()})


def _steps(book: Book, units: Units, machines: Names) -> tuple[dict[str, dict[int, Step]], set[str | None]]:
    """Each product's steps by number, and the products that have a faulty row."""
    routes: dict[str, dict[int, Step]] = {}
    faulty = set()
    above: str | None = None
    last: Row | None = None
    for row in rows_of(book, ROUTINGS.name):
        errors = book.findings.error_count
        goes_on = above is not None and last is not None and continues(row, last, "product")
        row.require(*["product"] * (not goes_on), "step")
        product, number = above if goes_on else row.text("product"), row.whole("step", 0, limits.MAX_QUANTITY)
        steps = routes.setdefault(product, {}) if product else {}
        step = Step(row) if number is None else steps.get(number) or steps.setdefault(number, Step(row))
        add_row(step, row, units, machines)
        if book.findings.error_count > errors or number is None:
            faulty.add(product or above)  # a row with no product may be a step of the one above
        above, last = product or above, row
    return routes, faulty


def _check_twins(routes: dict[str, dict[int, Step]]) -> None:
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


def _able_machines(used: Names, machine_rows: dict[str, Row]) -> dict[str, list[str]]:
    """For each operation that a machine lists, by its loose name, the machines that list it."""
    able: dict[str, list[str]] = {}
    for machine, row in machine_rows.items():
        for name in used.split(row.text("operations") or ""):
            able.setdefault(loose(name), []).append(machine)
            if not used.match(name):
                remedy = used.remedy(name)
                row.note(f"no routing uses the operation {quoted(name)}.{f' {remedy}' * remedy.startswith('Did')}")
    return able


def _route(
    product: str,
    steps: dict[int, Step],
    able: dict[str, list[str]],
    machines: Machines,
    needs: Needs,
    families: dict[str, str],
) -> list[Kind] | None:
    """A product's steps in order, or None if one of them has a fault. `families` keeps one spelling of each."""
    blanks = {loose(step.terms["blank"]) for step in steps.values() if "blank" in step.terms}
    common = blanks.pop() if len(blanks) == 1 else None  # named once, a blank holds for the whole product
    route = []
    for _, step in sorted(steps.items()):
        if (name := step.terms.get("operation")) is None:
            step.row.require("operation")
            continue
        listing = able.get(loose(name), [])
        if step.shared and machines.names.known is not None and not listing:
            row = step.shared[0]
            row.fail("operation", f"no machine does {quoted(name)}. {_remedy(row, name, able)}")
        if family := step.terms.get("family"):
            step.terms["family"] = families.setdefault(loose(family), family)
        blank = loose(step.terms["blank"]) if "blank" in step.terms else common
        if kind := kind_of(step, blank or product, blank is not None, listing, machines):
            route.append(kind._replace(needs=needs.of(step, [machine for machine, _ in kind.times])))
    return route if len(route) == len(steps) else None


def _remedy(row: Row, name: str, able: dict[str, list[str]]) -> str:
    near = Names("operation", able).remedy(name) if row.book.findings.error_count < 50 else ""
    lead = f"{near} If not, list" if near.startswith("Did") else "List"
    return f"{lead} it under a machine's operations, or name this step's machines."


def step_in(row: Row, column: str, product: Product) -> int | None:
    """The step, counted from 1, whose number in the routing a cell holds."""
    if (number := row.whole(column, 0, limits.MAX_QUANTITY)) is None:
        return None
    numbers = product.step_numbers or range(1, len(product.route) + 1)
    if number not in numbers:
        known = ", ".join(map(str, numbers[:12])) + (", ..." if numbers[12:] else ".")
        row.fail(column, f"{quoted(product.id)} has no step {number}. Use one of {known}")
        return None
    return numbers.index(number) + 1
