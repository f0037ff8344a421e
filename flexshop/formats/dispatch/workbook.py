"""The dispatch list as a workbook, with sheets for the orders, the changes and the violations."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, tzinfo
from typing import TYPE_CHECKING

from flexshop.formats.dispatch.rows import Line, lines_of
from flexshop.formats.sheets import Value, Workbook
from flexshop.formats.sizes import SHEET_ROWS
from flexshop.report.instructions import handovers, moves, new_ends, order_changes, restarts
from flexshop.report.outcomes import Outcome, clock_of_plan, outcomes_of
from flexshop.shop.clock import Clock, Moment, tick
from flexshop.shop.errors import InputError
from flexshop.shop.plan import Plan
from flexshop.shop.problem import cents, money

if TYPE_CHECKING:
    from flexshop.validation import Violation

_LARGE = 50_000
_MOST_BREAKS = 1023  # Excel's limit


def dispatch_workbook(plan: Plan, violations: Sequence["Violation"] = (), before: Plan | None = None) -> bytes:
    if len(plan.tasks) >= SHEET_ROWS or len(lines := list(lines_of(plan, is_csv=False))) >= SHEET_ROWS:
        raise InputError(f"The plan has {len(plan.tasks):,} tasks, more than a sheet has rows. Write it as .csv.")
    clock, outcomes = clock_of_plan(plan), outcomes_of(plan)
    book = Workbook(is_large=len(plan.tasks) > _LARGE)
    _add_dispatch(book, lines, clock.zone)
    late = "minutes late" if clock.dated else "late by"
    header = ("order", "product", "quantity", "due", "completion", "status", late, "cost", "loss", "part", "reason")
    book.add("orders", header, (_order_row(outcome, clock) for outcome in outcomes))
    if plan.changes:
        changes = order_changes(plan, before) + handovers(plan) + new_ends(plan, before) + moves(plan)
        book.add("changes", ("order", "change"), ((each.order, each.text) for each in changes))
    if violations:
        book.add("violations", ("rule", "violation"), ((each.rule, each.message) for each in violations))
    book.add("summary", ("item", "value"), _summary(plan, outcomes, before))
    return book.finish()


def _add_dispatch(book: Workbook, lines: list[Line], zone: tzinfo | None) -> None:
    header: Sequence[str] = Line._fields
    rows: Sequence[Sequence[Value]] = lines
    # A date cell has no offset, and in the hour that the clocks repeat it would not say which hour is meant.
    if zone and any(
        _offset(moment, zone) for moment in {moment for line in lines for moment in (line.start, line.end)}
    ):
        header = (*header, "start offset", "end offset")
        rows = [(*line, _offset(line.start, zone), _offset(line.end, zone)) for line in lines]
    sheet = book.add("dispatch", header, rows, ids=("machine", "order", "part"))
    firsts = [index + 1 for index in range(1, len(lines)) if lines[index].machine != lines[index - 1].machine]
    sheet.set_h_pagebreaks(firsts[:_MOST_BREAKS])


def _offset(moment: Moment | None, zone: tzinfo) -> str | None:
    if not isinstance(moment, datetime):
        return None
    if len({zone.utcoffset(moment.replace(tzinfo=None, fold=fold)) for fold in (0, 1)}) == 1:
        return None
    return f"UTC{moment.isoformat(timespec='minutes')[16:]}"


def _due(deadline: Moment, clock: Clock) -> Moment | date:
    """A deadline at the end of a day is that day, as its planner wrote it."""
    last = clock.moment(tick(deadline) - 1)
    if isinstance(deadline, datetime) and isinstance(last, datetime) and last.date() < deadline.date():
        return last.date()
    return deadline


def _order_row(outcome: Outcome, clock: Clock) -> list[Value]:
    order, completion = outcome.order, outcome.completion
    status = "not made" if outcome.unmade else "late" if outcome.missed else "on time"
    rest: list[Value] = [outcome.part, outcome.reason.message if outcome.reason else None]
    if not order:
        return [outcome.id, None, None, None, completion, status, None, None, None, *rest]
    late = None if completion is None else max(0, tick(completion) - tick(order.deadline))
    costs = order.cost, order.cost if outcome.missed else 0
    return [
        order.id,
        order.product,
        order.quantity,
        _due(order.deadline, clock),
        completion,
        status,
        late,
        *costs,
        *rest,
    ]


def _summary(plan: Plan, outcomes: list[Outcome], before: Plan | None) -> Iterator[tuple[str, Value]]:
    missed = [outcome for outcome in outcomes if outcome.missed]
    if plan.problem:
        yield "now", plan.problem.now
        if plan.problem.timezone:
            yield "timezone", plan.problem.timezone
    yield "cost", money(sum(cents(each.order.cost) for each in missed if each.order)) if plan.problem else plan.cost
    yield "no plan costs less than" + " (parts kept with their orders)" * plan.keep_parts, plan.bound
    yield "orders", len(outcomes)
    yield "missed", len(missed)
    for note in (*(plan.problem.notes if plan.problem else ()), *plan.notes):
        yield "note", note
    if plan.changes:  # no row of the list shows that its step is restarted or added
        yield from (("note", each.text) for each in restarts(plan) + order_changes(plan, before))
