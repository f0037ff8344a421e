"""What lateness costs, for each missed order and in all."""

from collections.abc import Sequence
from dataclasses import dataclass

from flexshop.report.figures import Measure, amount, length
from flexshop.report.outcomes import Outcome
from flexshop.shop.clock import show
from flexshop.shop.costs import UNMADE_DELAY
from flexshop.shop.problem import Number, cents, money


@dataclass(frozen=True, slots=True)
class Totals:
    loss: Number
    fixed: Number
    by_rate: Number
    late: int  # ticks, of the orders that are made
    unmade: int


def totals_of(outcomes: Sequence[Outcome]) -> Totals:
    fixed, by_rate = sum(cents(each.fixed) for each in outcomes), sum(cents(each.by_rate) for each in outcomes)
    late, unmade = sum(each.late for each in outcomes if not each.unmade), sum(each.unmade for each in outcomes)
    return Totals(money(fixed + by_rate), money(fixed), money(by_rate), late, unmade)


def has_rates(outcomes: Sequence[Outcome], measure: Measure) -> bool:
    return not measure.is_makespan and any(each.order and each.order.late_rate for each in outcomes)


def can_miss(outcomes: Sequence[Outcome]) -> bool:
    """Whether a count of missed orders says anything."""
    return any(each.missed or not each.order or each.order.deadline is not None for each in outcomes)


def shares(totals: Totals, measure: Measure) -> str:
    return f"{amount(totals.fixed)} fixed + {amount(totals.by_rate)} by the {measure.period}"


def unmade_share(totals: Totals, measure: Measure) -> str:
    """What a makespan holds beside the time to the last completion."""
    if not (measure.is_makespan and totals.unmade):
        return ""
    return f"with {measure.show(UNMADE_DELAY)} for {'the' if totals.unmade == 1 else 'each'} order that is not made"


def price(outcome: Outcome, measure: Measure) -> str:
    """What an order would cost if it were missed."""
    if not (order := outcome.order) or measure.is_makespan:
        return ""
    if not order.late_rate:
        return amount(order.cost)
    return f"{amount(order.cost)} + " * bool(order.cost) + measure.rate(order.late_rate)


def paid(outcome: Outcome, measure: Measure) -> str:
    """What a missed order costs, and how that comes about."""
    if not (order := outcome.order) or measure.is_makespan:
        return ""
    if not order.late_rate:
        return f"cost {amount(outcome.loss)}"
    rate = f"at {measure.rate(order.late_rate)}"
    how = f"({amount(outcome.fixed)} + {amount(outcome.by_rate)} {rate})" if outcome.fixed else rate
    return f"cost {amount(outcome.loss)} {how}"


def lateness(outcome: Outcome, measure: Measure) -> str:
    """How late a missed order is."""
    late = f"{length(outcome.late, measure.dated)} late"
    if outcome.completion is None:
        return f"not made, priced as {late}" if outcome.by_rate else "not made"
    return late if outcome.order else f"ends {show(outcome.completion)}"
