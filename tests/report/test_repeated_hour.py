"""In the hour that repeats when the clocks go back, a sentence says which of the two it means."""

import flexshop
from flexshop.report.terminal import dispatch_table, plan_summary


def test_the_summary_and_the_table_give_offsets_in_that_hour_alone():
    problem = flexshop.Problem(
        now="2026-10-25T01:30",
        timezone="Europe/Berlin",
        machines=[{"id": "M"}],
        operations=[{"id": "cut", "machines": {"M": 60}}],
        products=[{"id": "p", "route": ["cut", "cut"]}],
        orders=[{"id": "A", "product": "p", "deadline": "2026-10-25T02:45+01:00"}],
    )
    before = flexshop.solve(problem, "schpa")
    table = "\n".join(dispatch_table(before))
    assert "01:30 " in table
    assert "02:30+02:00" in table
    assert "02:30+01:00" in table
    stop = {"at": "2026-10-25T02:00+02:00", "event": "breakdown", "machine": "M", "until": "2026-10-25T02:45+02:00"}
    text = "\n".join(plan_summary(flexshop.replan(before, [{**stop, "work": "restart"}], method="schpa"), before))
    assert "due 2026-10-25 02:45+01:00" in text
    assert "from 2026-10-25 01:30 to 2026-10-25 02:00+02:00." in text
    assert "on M at 2026-10-25 02:45+02:00; it ends at 02:45+01:00." in text
    assert "at 2026-10-25 02:45+01:00 (was 02:30+02:00)." in text
