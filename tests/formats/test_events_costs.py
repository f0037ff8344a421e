"""Late rates and orders with no deadline in an events table."""

import pytest

from flexshop import read_events, replan, solve
from tests.formats.shops import records, refusal, save_csv
from tests.formats.test_tables_costs import rated, shop

RUSH = {"at": "2026-03-13 09:00", "event": "order", "order": "R", "product": "axle", "due": "2026-03-13 09:10"}


def change(hour, order, **fields):
    return {"at": f"2026-03-13 {hour}:00", "event": "change", "order": order, **fields}


def test_a_percentage_is_of_the_cost_that_the_order_has_then():
    rows = [
        change(13, "1001", **{"late rate": "1%"}),
        change(10, "1001", **{"late rate": "10%"}),
        change(12, "1001", cost=700),
        RUSH | {"cost": 200, "late rate": "5%"},
        change(11, "R", **{"late rate": "50%"}),
        change(14, "R", **{"late rate": 0}),
    ]
    events = read_events(rows, shop(), notes=(notes := []))
    assert [event.late_rate for event in events] == [7, 30, None, 10, 100, 0]
    assert any("'late rate' is read as what an order pays for each day" in note for note in notes)
    assert "Fill in the cost too" in refusal(read_events, [rows[0] | {"order": "X"}], shop(5, 5))


def test_late_cost_stays_fixed_and_a_rate_alone_leaves_no_cost():
    [fixed] = read_events([RUSH | {"late cost": 50}], shop())
    [daily] = read_events([RUSH | {"late cost per day": 50}], shop())
    assert [(event.cost, event.late_rate) for event in (fixed, daily)] == [(50, 0), (0, 50)]
    new = replan(solve(shop(), "schpa"), [daily], method="schpa")
    assert new.problem.orders[-1].late_rate == 50


@pytest.mark.parametrize("cell", [-1, "inf", "high"])
def test_a_rate_that_cannot_be_read(cell):
    rows = [RUSH | {"late rate": cell}]
    assert "row 1, column 'late rate'" in refusal(read_events, rows, shop(5, 5))
    [event] = read_events(rows, shop(), notes=(notes := []))
    assert (event.cost, event.late_rate) == (1, 0)
    assert any(note.startswith("Ignored the column") and "row 1, column 'late rate'" in note for note in notes)


def test_a_new_order_may_have_no_deadline_but_not_under_format_1(tmp_path):
    [event] = read_events([RUSH | {"due": None}], shop(5, 5), notes=(notes := []))
    assert event.deadline is None
    assert sum("never late" in note or "no late rate" in note for note in notes) == 2
    misnamed = {name.replace("due", "wanted by"): value for name, value in RUSH.items()}
    assert "Not used: 'wanted by'" in refusal(read_events, [misnamed], shop())
    assert "needs 'deadline'" in refusal(read_events, [RUSH | {"due": None}], records(rated(format=1)))
    row = RUSH | {"late rate": 5}
    save_csv(tmp_path, {"events": [[*row], [*row.values()]], "settings": [["format", 1]]})
    assert read_events(tmp_path / "events.csv", shop())[0].late_rate == 0
