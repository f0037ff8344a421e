"""The phrases that the terminal and the page share."""

from collections.abc import Sequence

from flexshop.report.outcomes import Outcome
from flexshop.shop.clock import show, tick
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
    if isinstance(outcome.completion, int):
        return f"{late:,} late"
    lengths = ((late // 1440, "d"), (late // 60 % 24, "h"), (late % 60, "min"))
    return " ".join(f"{number:,} {unit}" for number, unit in lengths if number) + " late"
