"""The dispatch list as a workbook, with sheets for the orders, the changes and the violations."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, tzinfo
from typing import TYPE_CHECKING

from flexshop.formats.dispatch.rows import Line, lines_of
from flexshop.formats.sheets import Value, Workbook
from flexshop.formats.sizes import SHEET_ROWS
from flexshop.report.figures import Measure, measure_of
from flexshop.report.instructions import handovers, moves, new_ends, order_changes, restarts
from flexshop.report.losses import has_rates, totals_of, unmade_share
from flexshop.report.outcomes import Outcome, clock_of_plan, outcomes_of
from flexshop.shop.clock import Clock, Moment, tick
from flexshop.shop.errors import InputError
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Number
from flexshop.shop.shifts import DAY
from flexshop.validation.costs import cost_under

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
    measure = measure_of(plan.problem)
    _add_orders(book, outcomes, clock, measure)
    if plan.changes:
        changes = order_changes(plan, before) + handovers(plan) + new_ends(plan, before) + moves(plan)
        book.add("changes", ("order", "change"), ((each.order, each.text) for each in changes))
    if violations:
        book.add("violations", ("rule", "violation"), ((each.rule, each.message) for each in violations))
    book.add("summary", ("item", "value"), _summary(plan, outcomes, before, measure))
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


def _add_orders(book: Workbook, outcomes: list[Outcome], clock: Clock, measure: Measure) -> None:
    late = "minutes late" if clock.dated else "late by"
    header = ["order", "product", "quantity", "due", "completion", "status", late, "cost", "loss", "part", "reason"]
    header += ["days late"] * clock.dated
    if is_rated := has_rates(outcomes, measure):
        header += ["late rate", "fixed loss", f"loss by the {measure.period}"]

    def row(outcome: Outcome) -> list[Value]:
        order, completion = outcome.order, outcome.completion
        status = "not made" if outcome.unmade else "late" if outcome.missed else "on time"
        rest: list[Value] = [outcome.part, outcome.reason.message if outcome.reason else None]
        if not order:
            return [outcome.id, None, None, None, completion, status, None, None, None, *rest]
        if clock.dated:
            rest.append(None if completion is None else _days(outcome.late))
        if is_rated:
            rest += [order.late_rate, outcome.fixed, outcome.by_rate]
        due = None if order.deadline is None else _due(order.deadline, clock)
        ticks, loss = None if completion is None else outcome.late, None if measure.is_makespan else outcome.loss
        return [order.id, order.product, order.quantity, due, completion, status, ticks, order.cost, loss, *rest]

    book.add("orders", header, map(row, outcomes))


def _days(minutes: int) -> Number:
    """Rounded up to a hundredth, so that a late order never shows 0."""
    return -(-100 * minutes // DAY) / 100


def _summary(plan: Plan, outcomes: list[Outcome], before: Plan | None, measure: Measure) -> Iterator[tuple[str, Value]]:
    totals, scope = totals_of(outcomes), " (parts kept with their orders)" * plan.keep_parts
    if plan.problem:
        yield "now", plan.problem.now
        if plan.problem.timezone:
            yield "timezone", plan.problem.timezone
    if plan.problem and measure.is_makespan:
        ends = [
            (each.order, None if each.completion is None else tick(each.completion)) for each in outcomes if each.order
        ]
        ticks = cost_under("makespan", ends, tick(plan.problem.now), measure.dated) // 100
        unit = " in minutes" * measure.dated
        if measure.dated:
            yield "makespan", measure.show(ticks)
        yield f"makespan{unit}", ticks
        yield f"no plan is shorter than{unit and ','}{unit}{scope}", plan.bound
    else:
        yield "cost", totals.loss if plan.problem else plan.cost
        yield f"no plan costs less than{scope}", plan.bound
    yield "orders", len(outcomes)
    yield "missed", sum(outcome.missed for outcome in outcomes)
    if has_rates(outcomes, measure):
        yield from (("fixed loss", totals.fixed), (f"loss by the {measure.period}", totals.by_rate))
    if totals.late:
        yield ("days late in all", _days(totals.late)) if measure.dated else ("late by, in all", totals.late)
    if unmade := unmade_share(totals, measure):
        yield "note", f"The makespan is counted {unmade}."
    for note in (*(plan.problem.notes if plan.problem else ()), *plan.notes):
        yield "note", note
    if plan.changes:  # no row of the list shows that its step is restarted or added
        yield from (("note", each.text) for each in restarts(plan) + order_changes(plan, before))
