"""A plan beside the one that it would replace: the costs, the orders that gain and lose, and what moves."""

from typing import Any

from flexshop.report import instructions, losses, words
from flexshop.report.figures import Measure, length, measure_of
from flexshop.report.outcomes import Outcome, outcomes_of
from flexshop.shop.clock import tick
from flexshop.shop.plan import Plan
from flexshop.shop.problem import cents, money


def comparison_of(before: Plan, plan: Plan, outcomes: list[Outcome]) -> dict[str, Any]:
    measure, old = measure_of(plan.problem), {outcome.id: outcome for outcome in outcomes_of(before)}
    closed = plan.changes.loss_closed if plan.changes and not measure.is_makespan else 0
    extra = cents(plan.cost or 0) + cents(closed) - cents(before.cost or 0)
    is_alike = measure == measure_of(before.problem)
    rows = [row for outcome in outcomes if (row := _order(old.get(outcome.id), outcome, measure))]
    work = instructions.restarts(plan) + instructions.new_ends(plan, before) + instructions.order_changes(plan, before)
    return {
        "cost": measure_of(before.problem).show(before.cost or 0),
        "missed": sum(outcome.missed for outcome in old.values()),
        "extra": extra / 100 if is_alike else None,
        "difference": _signed(extra, measure) if is_alike else "",
        "closed": measure.show(closed) if closed else "",
        "clock": words.time_passed(plan, before),
        "orders": sorted(rows, key=lambda row: -abs(row["extra"])),
        "work": work + instructions.handovers(plan, before),
        "moves": instructions.shifted(plan),
    }


def _order(was: Outcome | None, now: Outcome, measure: Measure) -> dict[str, Any] | None:
    """An order loses or gains where it is missed in either plan, and not alike in both."""
    extra = cents(now.loss) - cents(was.loss if was else 0)
    standing, former = (now.missed, now.unmade, now.late), (was.missed, was.unmade, was.late) if was else None
    if not extra and standing == (former or (False, False, 0)):
        return None
    text = losses.lateness(now, measure) if now.missed else "on time"
    if was is None:
        text = f"new, {text}"
    elif was.missed and now.missed and was.completion is not None and now.completion is not None:
        shift = tick(now.completion) - tick(was.completion)
        text += f", ends {length(abs(shift), measure.dated)} {'later' if shift > 0 else 'sooner'}" * bool(shift)
    else:
        text += f", was {losses.lateness(was, measure) if was.missed else 'on time'}"
    loses = extra > 0 if extra else former is None or standing > former
    return {"order": now.id, "loses": loses, "text": text, "extra": extra / 100, "cost": _signed(extra, measure)}


def _signed(hundredths: int, measure: Measure) -> str:
    sign = "+" if hundredths > 0 else "\N{MINUS SIGN}"
    return sign + measure.show(money(abs(hundredths))) if hundredths else ""
