"""The page's figures agree with each other, whatever a plan leaves out."""

import re
from itertools import combinations

import pytest
from msgspec.structs import replace

import flexshop
from flexshop.report.outcomes import outcomes_of
from flexshop.report.page import report_html
from flexshop.shop.plan import Plan, PlannedOrder, Reason
from tests.report.plans import at, queue, replanned


def text_of(plan):
    body = report_html(plan).partition("<body>")[2].partition("<script")[0]
    return " ".join(re.sub(r"<[^>]+>", " ", body).split())


def listed_without(tmp_path, text):
    """The plan, read from its dispatch list once the rows that match are deleted."""
    plan, file = replanned(), tmp_path / "list.csv"
    plan.write(file)
    rows = file.read_text(encoding="utf-8").splitlines()
    file.write_text("\n".join(row for row in rows if not re.search(text, row)), encoding="utf-8")
    return flexshop.read_plan(file, plan.problem)


def test_the_missed_orders_add_up_to_the_cost_whichever_tasks_are_lost():
    plan = replanned()
    for count in range(len(plan.tasks) + 1):
        for kept in combinations(plan.tasks, count):
            lacking = replace(plan, tasks=kept)
            lost = sum(outcome.order.cost for outcome in outcomes_of(lacking) if outcome.missed)
            assert lost == flexshop.validate(plan.problem, lacking).cost


def test_an_order_with_a_deleted_row_is_missed_and_the_page_names_the_step(tmp_path):
    text = text_of(listed_without(tmp_path, "LATHE2.*A1"))
    assert "Cost 1,700.50" in text
    assert "Missed orders 2 of 3 1 not made, the rest done by 2026-03-02 15:30" in text
    assert re.search(r"A1 500 2026-03-02 14:00 not made left out Step 20 .* is not planned", text)


def test_an_order_with_all_rows_deleted_is_not_said_to_be_impossible(tmp_path):
    text = text_of(listed_without(tmp_path, "A1"))
    assert "has no part, but it can be made" in text
    assert "cannot be made" not in text


def test_a_stated_reason_gives_way_to_the_violation():
    plan = replanned()
    row = PlannedOrder("A3", None, None, True, Reason("no_machine", "No machine can do step 20."))
    text = text_of(replace(plan, orders=(*plan.orders[:2], row), tasks=tuple(t for t in plan.tasks if t.part != "p3")))
    assert "has no part, but it can be made" in text
    assert "No machine can do" not in text


@pytest.mark.parametrize(("checked", "heading"), [(True, "Plan"), (False, "not checked")])
def test_all_done_is_said_only_where_every_order_is_made(checked, heading):
    plan = queue(["q"])
    assert "all done by 10" in text_of(plan if checked else replace(plan, problem=None))
    problem = replace(plan.problem, machines=[{"id": "q", "unavailable": [[0, None]]}])
    text = text_of(Plan(orders=(PlannedOrder("q"),), tasks=(), problem=problem if checked else None))
    assert heading in text
    assert "1 of 1 1 not made" in text
    assert "done by" not in text


def test_a_running_step_ends_when_the_problem_says_even_if_its_row_is_lost():
    plan = replanned()
    problem = replace(plan.problem, products=[{"id": "shaft", "route": ["saw@bar"]}])
    first = outcomes_of(Plan(orders=plan.orders, tasks=(), problem=problem))[0]
    assert (first.completion, first.missed) == (at(2, 10, 30), False)
