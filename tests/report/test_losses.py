"""Late rates, orders with no deadline and makespans, in the summary, the page and the workbook."""

import threading
import time
from datetime import datetime, timedelta

import openpyxl
import pytest
from msgspec.structs import replace

from flexshop import Changes, Order, Plan, Problem, read_plan, validate
from flexshop.cli import console, watching
from flexshop.planning.progress import Progress
from flexshop.report import terminal
from flexshop.shop.plan import PlannedOrder, Task
from tests.formats.shops import schedule
from tests.report.test_outcomes import text_of

NOW = datetime(2026, 3, 2, 8)


def planned(objective="loss", *, dated=True, unmade=True, due=True):
    """A, B and C take 1,000 each on one machine. D needs a machine that is out for good."""

    def at(ticks):
        return NOW + timedelta(minutes=ticks) if dated else ticks

    orders = [
        Order("A", "p", at(900) if due else None, 100, late_rate=50),
        Order("B", "p", at(-1000) if due else None, 0, late_rate=33.333),
        Order("C", "p", late_rate=9),
        *[Order("D", "q", cost=5, late_rate=2)] * unmade,
    ]
    problem = Problem(
        now=at(0),
        machines=[{"id": "M"}, {"id": "N", "unavailable": [[at(0), None]]}],
        operations=[{"id": "cut", "machines": {"M": 1000}}, {"id": "bend", "machines": {"N": 1}}],
        products=[{"id": "p", "route": ["cut"]}, {"id": "q", "route": ["bend"]}],
        orders=orders,
        objective=objective,
    )
    plan = Plan(
        orders=tuple(PlannedOrder(each.id, None if each.id == "D" else f"p{n}") for n, each in enumerate(orders)),
        tasks=tuple(Task(f"p{n}", 1, "cut", "M", at(1000 * n), at(1000 * n + 1000)) for n in range(3)),
        problem=problem,
    )
    verdict = validate(problem, plan)
    assert verdict.valid
    return replace(plan, cost=verdict.cost)


def sheets(plan, folder):
    plan.write(folder / "plan.xlsx")
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    header, *rows = book["orders"].values
    return [dict(zip(header, row, strict=True)) for row in rows], dict(book["summary"].values)


def test_the_summary_says_what_each_order_pays():
    assert list(terminal.plan_summary(planned())) == [
        "Cost 237.93: 3 of 4 orders missed. Gap 237.93: no bound above 0 is proven.",
        "Missed orders cost 105 fixed + 132.93 by the day. Those that are made are 2 d 3 h 40 min late in all.",
        "",
        "Missed:",
        "  A: cost 103.48 (100 + 3.48 at 50 a day), due 2026-03-02 23:00, 1 h 40 min late",
        "  B: cost 69.45 at 33.333 a day, due 2026-03-01 15:20, 2 d 2 h late",
        "  D: cost 65 (5 + 60 at 2 a day), not made, priced as 30 d late",
    ]
    counted = list(terminal.plan_summary(planned(dated=False, unmade=False)))
    assert counted[1] == "Missed orders cost 100 fixed + 104,999 by the time unit. They are 3,100 late in all."


def test_a_makespan_is_a_length_of_time():
    def first_line(plan):
        return next(terminal.plan_summary(plan))

    plan = replace(planned("makespan", unmade=False, due=False), bound=2940)
    assert first_line(plan) == "Makespan 2 d 2 h. Gap 1 h: no plan is shorter than 2 d 1 h."
    assert first_line(replace(plan, changes=Changes(cost_before=90))).startswith("Makespan 2 d 2 h (was 1 h 30 min).")
    assert list(terminal.verdict_summary(plan, validate(plan.problem, plan))) == ["Valid. Makespan 2 d 2 h."]
    assert list(terminal.comparison([(plan, 1)], plan))[-1].startswith("Least makespan 2 d 2 h, by")
    assert first_line(planned("makespan", dated=False, unmade=False)).startswith(
        "Makespan 3,000. 2 of 3 orders missed."
    )
    lines = list(terminal.plan_summary(planned("makespan")))
    assert lines[0].startswith("Makespan 32 d 2 h, with 30 d for the order that is not made. 3 of 4")
    assert "cost" not in " ".join(lines).lower()


def test_the_progress_line_names_the_makespan(monkeypatch):
    monkeypatch.setattr(console, "note", (lines := []).append)
    with watching.Watch("auto", threading.Event(), planned("makespan").problem) as watch:
        watch.report(Progress(1500, 90, 0, "schpa"))
        while not lines:
            time.sleep(0.05)
    assert lines[0].startswith("auto: makespan 1 d 1 h, bound 1 h 30 min, ")


def test_the_page():
    text = text_of(planned())
    assert "Cost 237.93 105 fixed + 132.93 by the day" in text
    assert "A 103.48 100 3.48 50 a day 2026-03-02 23:00" in text
    assert "D 65 5 60 2 a day no deadline not made, priced as 30 d late" in text
    text = text_of(planned("makespan", unmade=False, due=False))
    assert "Makespan 2 d 2 h from now to the last completion" in text
    assert "Cost" not in text
    assert "Missed" not in text


def test_the_workbook_adds_up_to_the_cost(tmp_path):
    orders, summary = sheets(planned(), tmp_path)
    columns = ("loss", "fixed loss", "loss by the day", "days late")
    assert [[row[name] for name in columns] for row in orders] == [
        [103.48, 100, 3.48, 0.07],
        [69.45, 0, 69.45, 2.09],
        [0, 0, 0, 0],
        [65, 5, 60, None],
    ]
    totals = [summary[name] for name in ("cost", "fixed loss", "loss by the day", "days late in all")]
    assert totals == [237.93, 105, 132.93, 2.16]
    _, summary = sheets(plan := planned("makespan"), tmp_path)
    assert (summary["makespan"], summary["makespan in minutes"], "cost" in summary) == ("32 d 2 h", plan.cost, False)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("objective", ["loss", "makespan"])
@pytest.mark.parametrize("dated", [True, False])
def test_dispatch_lists_read_back(tmp_path, suffix, objective, dated):
    (plan := planned(objective, dated=dated)).write(path := tmp_path / f"list{suffix}")
    again = read_plan(path, plan.problem)
    assert schedule(again) == schedule(plan)
    assert validate(plan.problem, again).cost == plan.cost
