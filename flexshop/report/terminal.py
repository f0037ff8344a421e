"""Summaries as lines of plain text. Each stays short however large the plan, and ids in them are never markup."""

from collections.abc import Iterator

from flexshop.report import instructions
from flexshop.report.moments import show_due_on, show_on
from flexshop.report.outcomes import Outcome, clock_of_plan, costliest_missed, outcomes_of
from flexshop.report.plain import table
from flexshop.report.steps import StepNames
from flexshop.report.words import amount, cost_compared, counted, lateness, proof, some, time_passed
from flexshop.shop.clock import Clock, tick
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Number
from flexshop.validation import Verdict

_MOST = 8  # lines of one list
_MOST_VIOLATIONS = 200
_MOST_TASKS = 300


def plan_summary(plan: Plan, before: Plan | None = None) -> Iterator[str]:
    """The cost, the missed orders and the gap, and then what the floor must do. `before` is the plan it replaced."""
    outcomes = outcomes_of(plan)
    was = f" ({cost_compared(plan, before)})" if plan.changes else ""
    cost = "Cost not stated" if plan.cost is None else f"Cost {amount(plan.cost)}{was}"
    gap = "" if plan.cost is None else f" {_gap(plan.cost, plan.bound, plan.keep_parts)}"
    yield f"{cost}: {_missed_count(outcomes)}.{gap}"
    yield from _missed(outcomes, clock_of_plan(plan))
    yield from _changes(plan, before)


def verdict_summary(plan: Plan, verdict: Verdict, *, certified: bool = False) -> Iterator[str]:
    if not verdict.valid:
        yield f"Invalid: {counted(len(verdict.violations), 'violation')}."
        yield from (f"  {each.rule} {each.message}" for each in verdict.violations[:_MOST_VIOLATIONS])
        yield from _rest(len(verdict.violations) - _MOST_VIOLATIONS)
        return
    outcomes = outcomes_of(plan)
    gap = f" {_gap(verdict.cost, verdict.bound, plan.keep_parts)}" if certified else ""
    yield f"Valid. Cost {amount(verdict.cost)}: {_missed_count(outcomes)}.{gap}"
    yield from _missed(outcomes, clock_of_plan(plan))


def explanation_summary(plan: Plan, order: str, message: str, other: Plan | None) -> Iterator[str]:
    """What saving an order would take, why the plan misses it, and the plan that saves it."""
    yield message
    missed = [row for row in plan.missed if row.id == order]
    reasons = [row.reason for row in missed if row.reason and row.reason.message not in message]
    yield from (f"In this plan it is missed as {reason.kind}: {reason.message}" for reason in reasons)
    if other and other.tasks != plan.tasks:
        yield from ("", f"The plan that saves {order}:")
        yield from plan_summary(other, plan)


def comparison(runs: list[tuple[Plan, float]], best: Plan) -> Iterator[str]:
    """Each method's plan and its seconds. A row's bound and gap are those that the method proved by itself."""
    rows: list[tuple[str, ...]] = [("Method", "Cost", "Missed", "Bound", "Gap", "Seconds", "Status", "Found by")]
    for plan, seconds in runs:
        figures = (plan.cost or 0, len(plan.missed), plan.bound, plan.gap or 0)
        rows.append((str(plan.method), *map(amount, figures), f"{seconds:.3f}", plan.status, str(plan.found_by)))
    yield from table(rows, numbers=range(1, 6))
    cost, bound = best.cost or 0, max(plan.bound for plan, _ in runs)
    methods = ", ".join(str(plan.method) for plan, _ in runs if plan.cost == cost)
    yield from ("", f"Least cost {amount(cost)}, by {methods}. {_gap(cost, bound, best.keep_parts)}")


def dispatch_table(plan: Plan) -> Iterator[str]:
    """The tasks, machine by machine. Of a large plan, those that start first."""
    names, orders = StepNames(plan), {row.part: row.id for row in plan.orders}
    places = {machine.id: place for place, machine in enumerate(plan.problem.machines)} if plan.problem else {}
    soonest = sorted(plan.tasks, key=lambda task: (tick(task.start), tick(task.end)))[:_MOST_TASKS]
    clock = clock_of_plan(plan)
    rows = [("Machine", "Start", "End", "Order", "Step", "Operation", "Part")]
    for task in sorted(soonest, key=lambda task: (places.get(task.machine, len(places)), task.machine)):
        order = orders.get(task.part)
        step, operation = str(names.number(order, task.step)), names.operation(task.operation)
        start, end = show_on(clock, task.start), show_on(clock, task.end)
        rows.append((task.machine, start, end, order or "(stock)", step, operation, task.part))
    yield ""
    yield from table(rows, numbers=(1, 2, 4))
    if later := len(plan.tasks) - len(soonest):
        yield f"... and {counted(later, 'later task')}. -o FILE.csv, .xlsx or .html has them all."


def _gap(cost: Number, bound: Number, keep_parts: bool) -> str:
    return f"Gap {amount(cost - bound)}: {proof(cost, bound, keep_parts)}."


def _missed_count(outcomes: list[Outcome]) -> str:
    return f"{sum(outcome.missed for outcome in outcomes):,} of {counted(len(outcomes), 'order')} missed"


def _missed(outcomes: list[Outcome], clock: Clock) -> Iterator[str]:
    missed = costliest_missed(outcomes)
    if missed:
        yield from ("", "Missed:" if len(missed) <= _MOST else "Missed, the costliest first:")
    for outcome in missed[:_MOST]:
        order = outcome.order
        wanted = f"cost {amount(order.cost)}, due {show_due_on(clock, order.deadline)}, " if order else ""
        yield f"  {outcome.id}: {wanted}{lateness(outcome)}"
        if outcome.reason:
            yield f"    {outcome.reason.kind}: {outcome.reason.message}"
    yield from _rest(len(missed) - _MOST)


def _changes(plan: Plan, before: Plan | None) -> Iterator[str]:
    handovers, changes = instructions.handovers(plan, before), plan.changes
    orders_changed = instructions.order_changes(plan, before)
    setbacks = instructions.restarts(plan) + instructions.new_ends(plan, before)
    quiet = False
    if changes:
        yield ""
        yield from time_passed(plan, before)
        for label, orders in (("Newly missed", changes.newly_missed), ("Newly saved", changes.newly_saved)):
            if orders:
                yield f"{label}: {some(orders)}"
        if setbacks:
            yield "Work that had begun:"
            yield from _listed(setbacks)
        quiet = not (changes.count or setbacks or (any(row.part is None for row in plan.orders) and orders_changed))
        if changes.count:
            yield f"{counted(changes.count, 'change')} to the work that was planned:"
        elif quiet:
            yield "No change to the work that was planned" + (", but:" if handovers or orders_changed else ".")
    if handovers and not quiet and not (changes and changes.count):
        yield from ("Parts that change orders:",) if changes else ("", "Parts that change orders:")
    yield from _listed(handovers)
    yield from _listed(instructions.shifted(plan))
    if orders_changed and not quiet:
        yield "Work that comes and goes:"
    yield from _listed(orders_changed)


def _listed(group: list[instructions.Instruction]) -> Iterator[str]:
    yield from (f"  {instruction.text}" for instruction in group[:_MOST])
    yield from _rest(len(group) - _MOST)


def _rest(left_out: int) -> Iterator[str]:
    if left_out > 0:
        yield f"  ... and {left_out:,} more (all are in -o FILE.html or --json)"
