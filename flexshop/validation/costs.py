"""The validator's own arithmetic on money: what completions cost, in cents and without rounding error."""

from collections.abc import Iterable
from decimal import Decimal

from flexshop.shop.clock import tick
from flexshop.shop.problem import Objective, Order, cents

_UNMADE_LATENESS = 30 * 24 * 60
_MINUTES_A_DAY = 24 * 60

Completions = Iterable[tuple[Order, int | None]]  # None for an unmade order


def is_missed(order: Order, completion: int | None) -> bool:
    return completion is None or (order.deadline is not None and completion > tick(order.deadline))


def cost_under(objective: Objective, completions: Completions, now: int, dated: bool) -> int:
    if objective == "makespan":
        ends = [completion for _, completion in completions]
        last = max((end for end in ends if end is not None), default=now)
        return 100 * (last - now + _UNMADE_LATENESS * ends.count(None))
    period = _MINUTES_A_DAY if dated else 1
    return sum(_loss(order, end, now, period) for order, end in completions if is_missed(order, end))


def _loss(order: Order, completion: int | None, now: int, period: int) -> int:
    """What a missed order pays: its cost, and its rate for each `period` of lateness, rounded up to a cent."""
    if not order.late_rate:
        return cents(order.cost)
    due = now if order.deadline is None else tick(order.deadline)
    lateness = max(0, now - due) + _UNMADE_LATENESS if completion is None else completion - due
    numerator, denominator = Decimal(str(order.late_rate)).as_integer_ratio()
    charge, rest = divmod(100 * numerator * lateness, denominator * period)
    return cents(order.cost) + charge + (rest > 0)
