"""A plan beside the one that it would replace, in words: the costs, the orders that gain and lose, and what moves."""

from typing import TYPE_CHECKING, Any

from flexshop.report import instructions, losses, words
from flexshop.report.figures import Measure, length, measure_of
from flexshop.report.outcomes import Outcome
from flexshop.shop.clock import tick
from flexshop.shop.money import cents, money
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Number

if TYPE_CHECKING:
    from flexshop.planning.diff import Diff, OrderDiff


def comparison_of(before: Plan, plan: Plan, found: "Diff", was: list[Outcome], now: list[Outcome]) -> dict[str, Any]:
    measure, old_measure = measure_of(plan.problem), measure_of(before.problem)
    old, new = ({each.id: each for each in listed} for listed in (was, now))
    rows, closed = {row.id: row for row in found.orders}, 0 if measure.is_makespan else found.changes.loss_closed
    missed_at_once = [name for name, outcome in new.items() if outcome.missed and name not in old]
    losing = missed_at_once + [name for name in found.losing if name in old]
    finished_late = sum(_has_finished_late(rows[each.id], each) for each in was)
    work = instructions.restarts(plan) + instructions.new_ends(plan, before) + instructions.order_changes(plan, before)

    def loss_before(name: str) -> Number:
        """The loss of an order that had been closed is no part of the old cost."""
        return rows[name].loss_before or 0 if name in old else 0

    def rise(name: str) -> Number:
        return (rows[name].loss_after or 0) - loss_before(name)

    def described(name: str) -> dict[str, str]:
        row = rows[name]
        cost = _signed(loss_before(name), row.loss_after or 0, measure)
        return {"order": name, "text": _in_words(row, old.get(name), new.get(name), measure), "cost": cost}

    return {
        "cost": ("" if measure == old_measure else f"{old_measure.name} ") + old_measure.show(before.cost or 0),
        "missed": sum(each.missed for each in was),
        "finishedLate": finished_late,
        "difference": _signed(found.cost_before, found.cost_after + closed, measure) if measure == old_measure else "",
        "closed": measure.show(closed) if closed else "",
        "clock": words.time_passed(plan, before),
        "losing": [described(name) for name in sorted(losing, key=rise, reverse=True)],
        "gaining": [described(name) for name in found.gaining if name in old],
        "work": work + instructions.handovers(plan, before),
        "moves": instructions.shifted(plan),
    }


def _has_finished_late(row: "OrderDiff", was: Outcome) -> bool:
    end, deadline = row.completion_after, was.order.deadline if was.order else None
    return row.outcome_after == "finished" and end is not None and deadline is not None and tick(end) > tick(deadline)


def _in_words(row: "OrderDiff", was: Outcome | None, now: Outcome | None, measure: Measure) -> str:
    def standing(outcome: Outcome | None) -> str:
        return "finished" if outcome is None else losses.lateness(outcome, measure) if outcome.missed else "on time"

    if was is None:
        return f"{'open again' if row.outcome_before else 'new'}, {standing(now)}"
    if now and was.missed and now.missed and row.completion_before is not None and row.completion_after is not None:
        shift = tick(row.completion_after) - tick(row.completion_before)
        ends = f", ends {length(abs(shift), measure.dated)} {'later' if shift > 0 else 'sooner'}"
        return standing(now) + ends * bool(shift)
    return f"{standing(now)}, was {standing(was)}"


def _signed(before: Number, after: Number, measure: Measure) -> str:
    rise = cents(after) - cents(before)
    return ("+" if rise > 0 else "\N{MINUS SIGN}") + measure.show(money(abs(rise))) if rise else ""
