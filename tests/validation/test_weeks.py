"""The validator lays shifts out by itself, so that a fault in the methods' calendar cannot pass."""

import ast
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from flexshop import validation
from flexshop.shop.clock import tick
from flexshop.shop.shifts import parse_shifts
from flexshop.validation.weeks import shifts_between


def test_the_validator_imports_no_calendar_arithmetic():
    nodes = (
        node
        for file in Path(validation.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
    )
    names = {f"{node.module}.{each.name}" for node in nodes if isinstance(node, ast.ImportFrom) for each in node.names}
    modules = ("shifts.", "calendar.", "changeovers.", "costs.", "floor.", "pins.")
    shared = (*modules, "problem.calendar_of", "problem.work_on", "problem.setup_on")
    found = {name for name in names if name.startswith(tuple(f"flexshop.shop.{each}" for each in shared))}
    assert found == {"flexshop.shop.shifts.parse_shifts"}


@pytest.mark.parametrize("shifts", ["Mon-Fri 08:00-16:00", "daily 22:00-02:30", "daily 02:15-02:45, 23:30-00:20"])
@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("Europe/Berlin", "2026-03-29"),
        ("Europe/Berlin", "2026-10-25"),
        ("America/Santiago", "2026-04-05"),  # these change at midnight
        ("America/Santiago", "2026-09-06"),
        ("Australia/Lord_Howe", "2026-10-03"),  # by half an hour
        ("Pacific/Apia", "2011-12-30"),  # by a whole day
        ("Asia/Kathmandu", "1969-12-29"),
    ],
)
def test_a_shift_holds_the_minutes_at_which_the_wall_clock_has_reached_it(shifts, name, day):
    zone, weekly = ZoneInfo(name), parse_shifts(shifts)
    first = datetime.fromisoformat(day).replace(tzinfo=UTC) - timedelta(days=3)
    since, length = tick(first), 6 * 1440
    working, latest = [], datetime.min
    for minute in range(length):
        latest = max(latest, (first + timedelta(minutes=minute)).astimezone(zone).replace(tzinfo=None))
        of_week = latest.weekday() * 1440 + latest.hour * 60 + latest.minute
        if any(start <= of_week < end for start, end in weekly):
            working.append(since + minute)
    spans = shifts_between(weekly, zone, since, since + length)
    assert [minute for span in spans for minute in range(*span)] == working != []
