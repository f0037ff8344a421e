"""The phrases that the terminal and the page share."""

from collections.abc import Sequence

from flexshop.report.instructions import cancelled
from flexshop.report.moments import show_on
from flexshop.report.outcomes import Outcome, clock_of_plan, outcomes_of
from flexshop.shop.clock import Moment, show, tick
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Number, cents


def amount(value: Number) -> str:
    """A cost, with its cents only where it has some."""
    hundredths = cents(value)
    return f"{hundredths // 100:,}" if hundredths % 100 == 0 else f"{hundredths / 100:,.2f}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(names: Sequence[str], most: int = 8) -> str:
    """The first few names, and how many more there are."""
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def proof(cost: Number, bound: Number, keep_parts: bool) -> str:
    """What the bound proves about the cost."""
    scope = " with parts kept to their orders" if keep_parts else ""
    if cents(bound) == cents(cost):
        return f"proven optimal{scope}"
    if not bound:
        return "no bound above 0 is proven"
    return f"no plan{scope} costs less than {amount(bound)}"


def notes_of(plan: Plan) -> list[str]:
    """What the readers of the problem and the plan assumed, and what its making had to remark."""
    return list(dict.fromkeys([*(plan.problem.notes if plan.problem else ()), *plan.notes]))


def lateness(outcome: Outcome) -> str:
    """How late a missed order is."""
    if outcome.completion is None:
        return "not made"
    if outcome.order is None:
        return f"ends {show(outcome.completion)}"
    late = tick(outcome.completion) - tick(outcome.order.deadline)
    return f"{_length(late, outcome.completion)} late"


def _length(ticks: int, like: Moment) -> str:
    if isinstance(like, int):
        return f"{ticks:,}"
    lengths = ((ticks // 1440, "d"), (ticks // 60 % 24, "h"), (ticks % 60, "min"))
    return " ".join(f"{number:,} {unit}" for number, unit in lengths if number)


def cost_compared(plan: Plan, before: Plan | None = None) -> str:
    """What follows a replan's cost. An order that finished late has left the cost, but its loss was not saved."""
    if (changes := plan.changes) is None:
        return ""
    text, gone = f"was {amount(changes.cost_before)}", cancelled(plan, before)
    if before and before.problem:
        missed = {outcome.id for outcome in outcomes_of(before) if outcome.missed} if gone else set()
        gone = [order for order in gone if order in missed]
    if gone and changes.cost_before:
        text += f", before {some(gone, 3)} {'was' if len(gone) == 1 else 'were'} cancelled"
    if not changes.loss_closed:
        return text
    total = amount(changes.cost_after + changes.loss_closed)
    return f"{total} with the {amount(changes.loss_closed)} lost on finished orders; that {text}"


def time_passed(plan: Plan, before: Plan | None = None) -> list[str]:
    """How far a replan moved the clock on, where the plan `before` is known, and the orders finished in that time."""
    lines = []
    if before and before.problem and plan.problem:
        then, now, clock = before.problem.now, plan.problem.now, clock_of_plan(plan)
        if (ticks := tick(now) - tick(then)) > 0:
            span = f"from {show_on(clock, then)} to {show_on(clock, now)}"
            lines.append(f"The clock moved on by {_length(ticks, now)}, {span}.")
    closed = set(plan.changes.closed if plan.changes else ())
    finished = [row for row in plan.history if row.outcome == "finished" and row.id in closed]
    if finished:
        lines.append(f"Taken as finished, {counted(len(finished), 'order')}: {some([row.id for row in finished])}")
    if late := sorted((row for row in finished if row.loss), key=lambda row: -row.loss):
        lines.append(f"Finished late: {some([f'{row.id} (loss {amount(row.loss)})' for row in late])}")
    return lines
