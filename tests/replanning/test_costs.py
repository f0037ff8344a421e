"""Late rates, orders with no deadline and the makespan, through a replan."""

import pytest
from msgspec.structs import replace

from flexshop import Change, InputError, NewOrder, Order, Plan, apply_events, replan, solve
from tests.replanning.shop import shop


def test_a_dated_order_pays_by_the_day():
    order = Order("A", "bar", "2026-03-01T08:02", 600, late_rate=120)
    problem = replace(shop(orders=[]), now="2026-03-01T14:00", orders=[order])
    new = replan(solve(problem, "schpa"), at="2026-03-02T00:00", method="schpa")
    assert (new.history[0].loss, new.changes.loss_closed, new.changes.cost_before, new.cost) == (630, 630, 630, 0)


def test_events_give_and_change_a_rate():
    plan = solve(shop(orders=[Order("A", "bar", 9, late_rate=4), Order("B", "bar", 9, late_rate=4)]), "schpa")
    events = [
        {"at": 0, "event": "order", "order": "C", "product": "bar", "late_rate": 0.5},
        Change(0, "A", late_rate=0),
        Change(0, "B", cost=7),
    ]
    terms = [(order.deadline, order.late_rate) for order in apply_events(plan, events).orders]
    assert terms == [(9, 0), (9, 4), (None, 0.5)]
    with pytest.raises(InputError, match=r"event 1 .*late_rate"):
        apply_events(plan, [NewOrder(0, "C", "bar", late_rate=-1)])


def test_another_tools_plan_is_priced_and_marked_by_the_validator():
    problem = shop(orders=[Order("A", "bar", 1, 5, late_rate=3), Order("B", "bar")])
    ours = solve(problem, "edd")
    theirs = Plan(orders=[{"id": row.id, "part": row.part} for row in ours.orders], tasks=ours.tasks)
    changes = replan(theirs, [Change(0, "A", deadline=9)], problem=problem, method="schpa").changes
    assert (changes.cost_before, changes.newly_saved, changes.newly_missed) == (8, ("A",), ())
