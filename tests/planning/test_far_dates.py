"""Moments far from today: before the tick 0, and releases far ahead."""

from datetime import datetime

import pytest

import flexshop
from flexshop.core.instance import make_instance
from flexshop.planning.registry import METHODS


def shop(now, orders, timezone=None):
    return flexshop.Problem(
        now=now,
        timezone=timezone,
        machines=[{"id": "M", "shifts": "Mon-Fri 08:00-12:00, 13:00-16:00"}],
        operations=[{"id": "cut", "machines": {"M": 300}, "pausable": True}],
        products=[{"id": "p", "route": ["cut"]}],
        orders=[{"product": "p", **order} for order in orders],
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("friday", "monday", "zone"), [("1969-12-26", "1969-12-29", None), ("1955-03-04", "1955-03-07", "Asia/Tokyo")]
)
def test_a_shop_before_1970_is_planned_like_any_other(method, friday, monday, zone):
    orders = [{"id": "A", "deadline": f"{friday}T14:00", "cost": 5}, {"id": "B", "deadline": f"{monday}T11:00"}]
    plan = flexshop.solve(shop(f"{friday}T08:00", orders, zone), method, time_limit=20, workers=1)
    ends = {row.id: row.completion.replace(tzinfo=None) for row in plan.orders}
    assert ends == {"A": datetime.fromisoformat(f"{friday}T14:00"), "B": datetime.fromisoformat(f"{monday}T11:00")}
    assert plan.cost == 0


def released(day):
    orders = [{"id": "near", "deadline": "2026-03-06"}, {"id": "far", "release": day, "deadline": day}]
    return shop("2026-03-02T08:00", orders)


def test_a_far_release_lays_out_no_more_openings_than_a_near_one():
    days = ("2026-06-01", "2099-06-01")  # both are Mondays
    near, far = (len(make_instance(released(day)).arrays.calendars.openings) for day in days)
    assert far <= near
    plan = flexshop.solve(released(days[1]), "schpa")
    assert {row.id: row.completion for row in plan.orders}["far"] == datetime(2099, 6, 1, 14)


def test_a_release_in_9999_is_refused_by_the_name_of_its_order():
    with pytest.raises(flexshop.InputError, match="'far'"):
        flexshop.solve(released("9999-12-31"), "schpa")
