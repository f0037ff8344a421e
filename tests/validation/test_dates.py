"""The validator on dated problems: shifts, holidays and clock changes."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexshop.shop.clock import tick
from flexshop.shop.plan import Plan, PlannedOrder, Task
from flexshop.shop.problem import Machine, Operation, Order, Problem, Product, clock_of
from flexshop.shop.work import calendar_of
from flexshop.validation import validate
from flexshop.validation.hours import own_hours
from tests.validation.shop import rules

DAYS = "Mon-Fri 08:00-16:00"


def shop(minutes, shifts=DAYS, pausable=True, timezone=None, windows=()):
    return Problem(
        now="2026-03-02T08:00",
        timezone=timezone,
        machines=[Machine("m", windows, shifts=shifts)],
        operations=[Operation("a", {"m": minutes}, pausable=pausable)],
        products=[Product("P", ["a"])],
        orders=[Order("q", "P", "9999-12-31T00:00")],
    )


def plan(start, end):
    return Plan(orders=[PlannedOrder("q", "p", end)], tasks=[Task("p", 1, "a", "m", start, end)])


def test_a_wrong_end_is_shown_with_dates():
    assert validate(shop(600), plan("2026-03-02T08:00", "2026-03-03T10:00")).valid
    (violation,) = validate(shop(600), plan("2026-03-02T08:00", "2026-03-03T09:00")).violations
    assert "would end at 2026-03-03 10:00" in violation.message
    assert violation.times[-1] == datetime(2026, 3, 3, 10)


def test_work_pauses_over_a_weekend_and_a_holiday():
    problem = shop(120, windows=[("2026-03-09T00:00", "2026-03-10T00:00")])
    assert validate(problem, plan("2026-03-06T15:00", "2026-03-10T09:00")).valid


def test_a_night_is_short_when_the_clocks_go_forward():
    night = plan("2026-03-28T22:00+01:00", "2026-03-29T06:00+02:00")
    assert validate(shop(420, "22:00-06:00", False, "Europe/Berlin"), night).valid
    assert rules(night, shop(480, "22:00-06:00", False, "Europe/Berlin")) == {"(7)", "availability"}


def test_the_hour_that_repeats_has_two_readings():
    first = datetime(2026, 10, 25, 2, 30, tzinfo=ZoneInfo("Europe/Berlin"))
    assert validate(shop(60, None, timezone="Europe/Berlin"), plan(first, first.replace(fold=1))).valid


def test_shifts_never_end():
    assert validate(shop(60), plan("9000-01-06T08:00", "9000-01-06T09:00")).valid
    assert rules(plan("9000-01-05T08:00", "9000-01-05T09:00"), shop(60)) == {"(7)", "availability"}


@pytest.mark.parametrize("pausable", [True, False])
@pytest.mark.parametrize("start", ["2026-03-02T08:00", "9999-12-28T08:00"])
def test_endless_work_is_reported_without_walking_to_its_end(pausable, start):
    assert "(7)" in rules(plan(start, "9999-12-29T00:00"), shop(10**12, pausable=pausable, timezone="Europe/Berlin"))


@pytest.mark.parametrize("moment", [480, "2026-03-02T08:00+01:00"])
def test_the_wrong_kind_of_moment_is_a_violation(moment):
    assert rules(plan(moment, "2026-03-02T09:00"), shop(60)) == {"format"}


@pytest.mark.parametrize(
    ("minutes", "shifts", "broken"), [(481, DAYS, set()), (480, DAYS, {"(3)"}), (480, "Sun 22:00-06:00", {"(3)"})]
)
def test_work_longer_than_every_shift_may_go_unmade(minutes, shifts, broken):
    assert rules(Plan(orders=[PlannedOrder("q")], tasks=[]), shop(minutes, shifts, pausable=False)) == broken


@given(
    st.sampled_from([DAYS, "22:00-06:00", "Sat 01:00-02:30; Sun 02:30-02:00", "Mon-Sat 00:00-24:00", "24/7"]),
    st.sampled_from([None, "Europe/Berlin", "Pacific/Auckland", "America/St_Johns"]),
    st.lists(st.tuples(st.integers(0, 400), st.one_of(st.integers(0, 30), st.none())), max_size=3),
    st.integers(0, 500_000),
    st.integers(1, 100_000),
)
def test_its_arithmetic_agrees_with_the_planners(shifts, timezone, holidays, ready, work):
    def day(number):
        return datetime(2026, 3, 2, 9) + timedelta(days=number)

    windows = [(day(first), None if length is None else day(first + length)) for first, length in holidays]
    problem = shop(work, shifts, timezone=timezone, windows=windows)
    machine, clock, ready = problem.machines[0], clock_of(problem), tick(problem.now) + ready
    span, hours = calendar_of(machine, clock).fit(ready, work, True), own_hours(machine, clock.zone)
    assert hours.done_at(ready, work) == (span and span[1])
    assert not span or hours.works_at(ready) == (span[0] == ready)
