"""The progress table and the orders' next steps, as the parts on the floor."""

from collections.abc import Container

from msgspec.structs import replace

from flexshop.formats.tables.layout import PROGRESS
from flexshop.formats.tables.names import first_use
from flexshop.formats.tables.numbers import tidy
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.running import Floor, Shop
from flexshop.formats.tables.table import Book
from flexshop.shop import limits
from flexshop.shop.errors import quoted
from flexshop.shop.problem import Order, Part, Product


def read_progress(book: Book, shop: Shop) -> list[Part]:
    """An order whose next step is partly done gets a product of its own in `shop`."""
    numbers: dict[str, int] = {}
    rows = []
    for row in rows_of(book, PROGRESS.name):
        errors = book.findings.error_count
        row.require("order")
        order = shop.order_in(row)
        first_use(row, "order", shop.orders.names.match(row.text("order") or "") or None, numbers)
        if not row.has("steps done") and not (order and order.id in shop.orders.steps_done):
            row.note("an empty 'steps done' counts as 0.")
        _check_cells(row, shop)
        if order and order.product in shop.routings.products and book.findings.error_count == errors:
            rows.append((order, row))
    if shop.now is None or book.clock is None:
        return []
    floor, parts = Floor(shop, shop.now, book.clock), {}
    # What a row names is taken before anything is chosen for another.
    for order, row in sorted(rows, key=lambda pair: _is_vague(pair[1], shop)):
        parts[order.id] = _part(row, order, shop, floor)
    found = [part for order, _ in rows if (part := parts[order.id])]
    for name, done in shop.orders.steps_done.items():
        if done and name not in numbers:
            order = shop.orders.orders[name]
            route = shop.routings.products[order.product].route
            found.append(Part(f"{name}-part", name, name in shop.orders.assemblies, order.quantity, route[:done]))
    return found


def _check_cells(row: Row, shop: Shop) -> None:
    row.whole("steps done", 0, limits.MAX_TASKS)
    row.whole("quantity done", 0, limits.MAX_QUANTITY)
    row.flag("locked")
    if text := row.text("machine"):
        shop.machine_names.all_of(row, "machine", text)
    row.moment("since")
    row.moment("until", up=True)


def _is_vague(row: Row, shop: Shop) -> tuple[bool, bool]:
    return not row.has("operator"), bool(shop.machine_names.group(row.text("machine") or ""))


def _part(row: Row, order: Order, shop: Shop, floor: Floor) -> Part | None:
    product = shop.routings.products[order.product]
    done, locked = row.whole("steps done", 0, limits.MAX_TASKS), bool(row.flag("locked"))
    done = shop.orders.steps_done.get(order.id, 0) if done is None else done
    is_running = any(map(row.has, ("machine", "since", "until")))
    if done + is_running > len(product.route):
        row.fail("steps done", _too_many(done, is_running, product))
        return None
    if shop.orders.steps_done.get(order.id, done) not in (done, done + is_running):
        row.note("the order's 'next step' says otherwise, and this row is used.")
    left = _pieces_left(row, order.quantity, shop.orders.finished[order.id])
    running = None
    if is_running:
        running = floor.add(row, shop.routings.operations[product.route[done]], order.quantity, left)
    elif left == 0 and done < len(product.route):
        row.note("all the pieces of the next step are done, so it counts as done.")
        done += 1
    elif left and left < order.quantity and done < len(product.route):
        product, locked = _shortened(row, order, product, done, left, shop), True
    if not is_running and done and shop.routings.operations[product.route[done - 1]].wait:
        row.note("the wait of the last done step counts as over. If it is not, give the step as running, with 'until'.")
    if done or running or locked:
        is_locked = locked or order.id in shop.orders.assemblies
        return Part(f"{order.id}-part", order.id, is_locked, order.quantity, product.route[:done], running)
    return None


def _too_many(done: int, is_running: bool, product: Product) -> str:
    steps = f"{quoted(product.id)} has {len(product.route)} steps, not {done}{' and a running one' * is_running}"
    return f"{steps}. Give a count of steps, without the running one, and not a step's number."


def _pieces_left(row: Row, quantity: int, finished: int) -> int | None:
    """In the running or next step. Its `quantity done` includes the order's finished pieces."""
    if not (done := row.whole("quantity done", 0, limits.MAX_QUANTITY)):
        return None
    if done < finished:
        row.note("'quantity done' includes the order's finished pieces, but it is fewer, so it shortens nothing.")
    elif done > quantity + finished:
        row.note("'quantity done' is more than the order's quantity, so the step has no pieces left.")
    return max(0, min(quantity, quantity + finished - done))


def _shortened(row: Row, order: Order, product: Product, done: int, left: int, shop: Shop) -> Product:
    """A lot is one quantity at every step, so the pieces that a step has done come off its time instead."""
    operations, products = shop.routings.operations, shop.routings.products
    whole = operations[product.route[done]]
    share = -(-left // whole.load) / -(-order.quantity // whole.load)
    times = {machine: tidy(time * share) for machine, time in whole.machines.items()}
    step = replace(whole, id=_unused(f"{whole.id} (rest of {order.id})", operations), name=whole.label, machines=times)
    route = (*product.route[:done], step.id, *product.route[done + 1 :])
    own = replace(product, id=_unused(f"{product.id} ({order.id})", products), route=route)
    operations[step.id], products[own.id], shop.orders.orders[order.id] = step, own, replace(order, product=own.id)
    row.note("an order whose next step is partly done gets a product of its own, in which that step is shorter.")
    return own


def _unused(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "'"
    return name
