"""The page of a real replan says what changed, whether it is made at once or from the saved plan."""

import pytest

import flexshop
from flexshop.report.page import report_html

DAY = "2026-03-02"


def order(name, product, due, cost):
    return {"id": name, "product": product, "deadline": f"{DAY} {due}", "cost": cost}


@pytest.fixture(scope="module")
def plans():
    """By 09:30 LATE has finished late. Then the saw breaks under CUT, the mill is lost, and orders come and go."""
    shop = {
        "now": f"{DAY} 08:00",
        "machines": [{"id": name} for name in ("saw", "mill", "desk")],
        "operations": [
            {"id": "cut", "machines": {"saw": 120}},
            {"id": "face", "machines": {"mill": 60}},
            {"id": "pack", "machines": {"desk": 60}},
        ],
        "products": [{"id": name, "route": [name]} for name in ("cut", "face", "pack")],
        "orders": [
            order("LATE", "pack", "08:30", 1500),
            order("CUT", "cut", "10:00", 350),
            order("STUCK", "face", "17:00", 40) | {"release": f"{DAY} 12:00"},
            order("GONE", "pack", "17:00", 5) | {"release": f"{DAY} 12:00"},
        ],
    }
    events = [
        {"event": "breakdown", "machine": "saw", "until": f"{DAY} 11:00"},
        {"event": "breakdown", "machine": "mill"},
        {"event": "cancel", "order": "GONE"},
        {"event": "order", "order": "RUSH", "product": "pack", "deadline": f"{DAY} 12:00", "cost": 900},
    ]
    before = flexshop.solve(flexshop.read(shop), method="schpa")
    return before, flexshop.replan(before, [{"at": f"{DAY} 09:30", **event} for event in events], method="schpa")


@pytest.mark.parametrize("saved", [False, True])
def test_what_changed(opened, plans, tmp_path, saved):
    before, plan = plans
    plan.write(tmp_path / "plan.json")
    page = opened(flexshop.read_plan(tmp_path / "plan.json") if saved else report_html(plan, before=before))
    text = page.inner_text("#changes")
    for line in (
        "Finished late: LATE (loss 1,500)",
        f"Restart CUT step 1 (cut) on saw at {DAY} 11:00",
        f"Add RUSH: step 1 (pack) on desk at {DAY} 09:30.",
        "Drop GONE: it is cancelled.",
        "Do not start STUCK: it cannot be made.",
    ):
        assert line in text
    assert "No waiting step moves" not in text
    assert ("The clock moved on by 1 h 30 min" in text) != saved
    assert page.inner_text("#cost .figure") == "390"
    assert "1,890 with the 1,500 lost on finished orders" in page.inner_text("#cost")
    assert f"1 not made, the rest done by {DAY} 13:00" in page.inner_text("#missed-count")
    assert page.locator("#lists td.note").all_inner_texts() == ["restarted", "added"]
