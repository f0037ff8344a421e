"""From a dispatch list, ours or another tool's, to a plan. Whether that plan is valid is for the validator to say."""

import re

from flexshop.formats.dispatch.entries import Entry, entries_in
from flexshop.formats.dispatch.parts import Need, choose_parts
from flexshop.formats.dispatch.rows import unguarded
from flexshop.formats.tables.layout import DISPATCH
from flexshop.formats.tables.names import loose
from flexshop.formats.tables.table import Book
from flexshop.shop.clock import tick
from flexshop.shop.errors import quoted
from flexshop.shop.plan import Plan, PlannedOrder, Task
from flexshop.shop.problem import Operation, Order, Part, Problem, Product, calendar_of, clock_of, running_end


def plan_in(book: Book, problem: Problem, before: Plan | None) -> Plan:
    """`before` is the plan file that gave the problem. Its history goes on, so that no id returns."""
    products = {product.id: product for product in problem.products}
    operations = {operation.id: operation for operation in problem.operations}
    by_order: dict[str | None, list[Entry]] = {}
    for entry in entries_in(book, problem):
        by_order.setdefault(entry.order, []).append(entry)
    tasks = _stock_tasks(by_order.get(None, []), problem)
    own = {part.order: part for part in problem.parts}
    chosen: dict[str, str | None] = {}
    needs = []
    for order in problem.orders:
        product = products[order.product]
        entries = _without_the_past(_counted(by_order.get(order.id, []), product), own.get(order.id), problem)
        by_order[order.id] = entries
        if named := next((entry.part for entry in entries if entry.part), None):
            chosen[order.id] = named
        elif entries:
            needs.append(Need(order, product.route, entries[0].step, entries[0].machine, entries[0].start))
        else:
            needs.append(Need(order, product.route, len(product.route) + 1))
    book.findings.raise_errors()
    named_parts = {entry.part for entries in by_order.values() for entry in entries if entry.part}
    chosen |= choose_parts(needs, problem, named_parts | {task.part for task in tasks}, before)
    labels = {loose(operation.label): operation.id for operation in problem.operations}
    for order in problem.orders:
        route = products[order.product].route
        for entry in by_order[order.id]:
            operation = _operation(entry, operations[route[entry.step - 1]], labels)
            part = entry.part or chosen[order.id] or ""
            tasks.append(Task(part, entry.step, operation, entry.machine, entry.start, entry.end, entry.row.number))
            _compare(entry, order)
    if "part" not in book.tables[DISPATCH.name].columns:
        tasks += _unlisted_stock_tasks(book, problem, operations, {*chosen.values(), *(task.part for task in tasks)})
    numbers = [
        int(found[1]) for part in {task.part for task in tasks} if (found := re.fullmatch(r"p([0-9]{1,12})", part))
    ]
    return Plan(
        notes=book.findings.notes(),
        orders=tuple(PlannedOrder(order.id, chosen[order.id]) for order in problem.orders),
        tasks=tuple(sorted(tasks, key=lambda task: task.row or 0)),
        history=before.history if before else (),
        last_tasks=before.last_tasks if before else (),
        next_part=max(before.next_part if before else 1, max(numbers, default=0) + 1),
        problem=problem,
    )


def _counted(entries: list[Entry], product: Product) -> list[Entry]:
    """One order's entries by step, which then counts from 1."""
    counted = range(1, len(product.route) + 1)
    places = dict(zip(product.step_numbers or counted, counted, strict=True))
    if any(entry.step not in places for entry in entries) and all(entry.step in counted for entry in entries):
        places = dict(zip(counted, counted, strict=True))
        for entry in entries:
            entry.row.note("the steps are read as counted from 1, since the routing does not have these numbers.")
    known = []
    for entry in entries:
        if entry.step in places:
            entry.step = places[entry.step]
            known.append(entry)
        else:
            steps = ", ".join(map(str, list(places)[:20]))
            entry.row.fail("step", f"{quoted(product.id)} has no step {entry.step}. Use one of {steps}.")
    return sorted(known, key=lambda entry: (entry.step, tick(entry.start)))


def _without_the_past(entries: list[Entry], part: Part | None, problem: Problem) -> list[Entry]:
    """This morning's list still has the rows of steps that the order's part has done since."""
    if not part:
        return entries
    kept = []
    for entry in entries:
        is_past = tick(entry.start) < tick(problem.now) >= tick(entry.end)
        if is_past and entry.step <= len(part.done) and entry.part in (None, part.id):
            entry.row.note("ignored, since the step is done and the row ends by now.")
        else:
            kept.append(entry)
    return kept


def _operation(entry: Entry, due: Operation, labels: dict[str, str]) -> str:
    """The route's operation, unless the row names another of the shop's, which is for the validator to refuse."""
    text = entry.row.text("operation")
    if text is None or text == due.label or loose(text) in (loose(due.label), loose(due.id)):
        return due.id
    if loose(text) not in labels:
        entry.row.note("ignored an operation that the shop does not have. The order and the step say which it is.")
    return labels.get(loose(text), due.id)


def _compare(entry: Entry, order: Order) -> None:
    for column, value in (("product", order.product), ("quantity", str(order.quantity))):
        text = entry.row.text(column)
        if text is not None and text != value and loose(unguarded(text)) != loose(value):
            entry.row.note(f"ignored a {column} that is not the order's. To change an order, give a 'change' event.")


def _stock_tasks(entries: list[Entry], problem: Problem) -> list[Task]:
    """A row with no order is the running step of a part that serves none."""
    by_id = {part.id: part for part in problem.parts}
    by_place = {(part.running.machine, tick(part.running.start)): part for part in problem.parts if part.running}
    tasks = []
    for entry in entries:
        part = by_id.get(entry.part) if entry.part else by_place.get((entry.machine, tick(entry.start)))
        if part and part.running:
            operation, row = part.running.operation, entry.row.number
            tasks.append(Task(part.id, len(part.begun), operation, entry.machine, entry.start, entry.end, row))
        else:
            entry.row.fail("order", "the cell is empty, and the row is not the running step of a part. Fill it in.")
    return tasks


def _unlisted_stock_tasks(
    book: Book, problem: Problem, operations: dict[str, Operation], used: set[str | None]
) -> list[Task]:
    """A list that knows only orders has no way to show a running part that serves none."""
    machines, clock = {machine.id: machine for machine in problem.machines}, clock_of(problem)
    tasks = []
    for part in problem.parts:
        if (running := part.running) and part.id not in used:
            calendar = calendar_of(machines[running.machine], clock)
            end = running_end(running, operations[running.operation], part.quantity, calendar, tick(problem.now))
            assert end is not None  # the problem has checked it
            tasks.append(
                Task(part.id, len(part.begun), running.operation, running.machine, running.start, clock.moment(end))
            )
            book.findings.note("", f"No row is for part {quoted(part.id)}. It ends its running step and goes to stock.")
    return tasks
