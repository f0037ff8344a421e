"""The checks on what is made: equations (3) to (6), and (12)."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

from flexshop.shop.errors import quoted
from flexshop.shop.problem import Order
from flexshop.validation.hours import can_be_made
from flexshop.validation.index import Index, Job
from flexshop.validation.parse import Entry
from flexshop.validation.verdict import Violation


def check_assignment(ledger: Index) -> Iterator[Violation]:
    """(3): a part serves at most one order, and each order is listed once, with one part if it can be made."""
    claims = ledger.stated.claims
    for name, count in Counter(claim.order for claim in claims).items():
        if name not in ledger.orders:
            yield ledger.fault(
                "(3)", f"The plan lists order {quoted(name)}, which is not in the problem.", orders=[name]
            )
        elif count > 1:
            yield ledger.fault("(3)", f"Order {quoted(name)} is listed {count} times.", orders=[name])
    for name, order in ledger.orders.items():
        if name not in ledger.claims:
            yield ledger.fault("(3)", f"Order {quoted(name)} is not in the plan.", orders=[name])
        elif ledger.claims[name].part is None and _can_be_made(ledger, order):
            message = f"Order {quoted(name)} has no part, but it can be made. An order is made even if it is late."
            yield ledger.fault("(3)", message, orders=[name])
    served: dict[str, dict[str, None]] = defaultdict(dict)
    for claim in claims:
        if claim.part is not None:
            served[claim.part][claim.order] = None
    for part, orders in served.items():
        if len(orders) > 1:
            message = f"Part {quoted(part)} serves {len(orders)} orders: {', '.join(map(quoted, orders))}."
            yield ledger.fault("(3)", message, parts=[part], orders=orders)


def _can_be_made(ledger: Index, order: Order) -> bool:
    route = (ledger.operations[step] for step in ledger.products[order.product].route)
    return can_be_made(route, order.quantity, ledger.hours)


def check_steps_run_once(ledger: Index) -> Iterator[Violation]:
    """(4): each remaining step of a serving part runs exactly once, on one machine that can do it."""
    for job in ledger.jobs:
        if job.completion is None and job.part not in ledger.stated.blurred:
            planned = {task.step for task in job.tasks}
            for step in range(len(job.begun) + 1, len(job.route) + 1):
                if step not in planned:
                    name = f"{ledger.step_name(job.part, step)} {ledger.label(job.route[step - 1])}"
                    message = f"{name} of order {quoted(job.order.id)} (part {quoted(job.part)}) is not planned."
                    yield ledger.fault("(4)", message, parts=[job.part], orders=[job.order.id])
    for tasks in _repeats(ledger):
        places = "; ".join(_place(ledger, task) for task in tasks)
        name = f"{ledger.step_name(tasks[0].part, tasks[0].step)} of {ledger.part_name(tasks[0].part)}"
        yield ledger.fault("(4)", f"{name} runs {len(tasks)} times: {places}.", *tasks)
    for task in [task for task in ledger.tasks if task.work is None]:
        operation = ledger.operations.get(task.operation)
        if task.machine not in ledger.hours:
            message = f"{ledger.name(task)} is on machine {quoted(task.machine)}, which is not in the shop."
            yield ledger.fault("(4)", message, task)
        elif operation and task.machine not in operation.machines:
            yield ledger.fault("(4)", f"Machine {quoted(task.machine)} cannot do {ledger.name(task)}.", task)
    for part in [part for part in ledger.new if part not in ledger.job_of]:
        for task in ledger.new[part]:
            yield ledger.fault("(4)", f"{ledger.name(task)} is new work on a part that serves no order.", task)


def _repeats(ledger: Index) -> Iterator[list[Entry]]:
    """The tasks of each step that has several."""
    for part, tasks in ledger.new.items():
        if part not in ledger.job_of or not ledger.job_of[part].whole:
            for _, group in groupby(tasks, key=lambda task: task.step):
                if len(same := list(group)) > 1:
                    yield same


def _place(ledger: Index, task: Entry) -> str:
    return f"on {quoted(task.machine)} {ledger.span(task)}" + ("" if task.row is None else f" (row {quoted(task.row)})")


def check_one_operation(ledger: Index) -> Iterator[Violation]:
    """(5): each step of a part is exactly one operation."""
    for task in [task for task in ledger.tasks if task.work is None and task.operation not in ledger.operations]:
        yield ledger.fault("(5)", f"{ledger.name(task)} is not an operation of the shop.", task)
    for tasks in _repeats(ledger):
        if len(operations := dict.fromkeys(task.operation for task in tasks)) > 1:
            name = f"{ledger.step_name(tasks[0].part, tasks[0].step)} of {ledger.part_name(tasks[0].part)}"
            names = ", ".join(map(ledger.label, operations))
            yield ledger.fault("(5)", f"{name} is {len(operations)} operations: {names}.", *tasks)


def check_routes(ledger: Index) -> Iterator[Violation]:
    """(6): a part's operations, past and planned, equal its order's route. Quantities match, and locks hold."""
    locked_to = {part.order: part.id for part in ledger.parts.values() if part.locked}
    for job in ledger.jobs:
        if not job.whole or (*job.begun, *[task.operation for task in job.tasks]) != job.route:
            yield from _off_route(ledger, job)
        order, part, wrongs = job.order, ledger.parts.get(job.part), []
        if part and part.quantity != order.quantity:
            wrongs.append(f"it wants a quantity of {order.quantity}, and the part has {part.quantity}")
        if part and part.locked and part.order != order.id:
            wrongs.append(f"the part is locked to order {quoted(part.order)}")
        if locked_to.get(order.id, job.part) != job.part:
            wrongs.append(f"it is locked to part {quoted(locked_to[order.id])}")
        for wrong in wrongs:
            yield _misfit(ledger, job, wrong)


def _misfit(ledger: Index, job: Job, wrong: str) -> Violation:
    message = f"Order {quoted(job.order.id)} cannot take part {quoted(job.part)}: {wrong}."
    return ledger.fault("(6)", message, parts=[job.part], orders=[job.order.id])


def _off_route(ledger: Index, job: Job) -> Iterator[Violation]:
    for step, operation in enumerate(job.begun, 1):
        if job.route[step - 1 : step] != (operation,):
            wanted = ledger.label(job.route[step - 1]) if step <= len(job.route) else "no such step"
            had = f"the part has had {ledger.label(operation)} as {ledger.step_name(job.part, step)}"
            yield _misfit(ledger, job, f"{had}, where the route has {wanted}")
            break
    for task in job.tasks:
        if not 1 <= task.step <= len(job.route):
            wanted = "no such step"
        elif task.operation != job.route[task.step - 1]:
            wanted = f"{ledger.label(job.route[task.step - 1])} there"
        else:
            continue
        message = f"{ledger.name(task)} is off the route of product {quoted(job.order.product)}, which has {wanted}."
        yield ledger.fault("(6)", message, task, orders=[job.order.id])


def check_history(ledger: Index) -> Iterator[Violation]:
    """(12): done and running operations are not changed or repeated."""
    for part, tasks in ledger.past.items():
        begun, running = ledger.parts[part].begun, ledger.running.get(part)
        for index, task in enumerate(tasks):
            if task.operation != begun[task.step - 1]:
                wrong = f"changes a step that was begun as {ledger.label(begun[task.step - 1])}"
            elif not running or task.step < running.step:
                wrong = "repeats a step that is done"
            elif index and tasks[index - 1].step == task.step:
                wrong = "repeats a step that is running"
            else:
                continue
            yield ledger.fault("(12)", f"{ledger.name(task)} {wrong}.", task)
