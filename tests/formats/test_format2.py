"""Format 2 is used only where it is needed. The files in format2/ must always open, and are never written anew."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from msgspec.structs import replace

from flexshop import Plan, PlannedOrder, Task, read, read_events, read_plan, solve, validate
from tests.formats import test_format1
from tests.formats.shops import refusal
from tests.formats.test_format1 import checker, leaves
from tests.formats.test_json import FOREIGN, PROBLEM
from tests.tiny import tiny_priced_problems

FOLDER = Path(__file__).with_name("format2")
PLANS = checker("plan")
NOT_YET = {
    "machines": "unlimited changeovers family ready overtime",
    "operations": "wait load setups family needs",
    "orders": "after info",
    "parts": "ready",
}


def with_order(**fields):
    return PROBLEM | {"orders": [PROBLEM["orders"][0] | fields]}


@pytest.mark.parametrize(("name", "cost"), [("rates.json", 550.53), ("makespan.json", 23)])
def test_a_stored_plan_opens_whole_and_is_valid(name, cost):
    old, plan = json.loads((FOLDER / name).read_bytes()), read_plan(FOLDER / name)
    assert leaves(old) <= leaves(json.loads(plan.to_json()))
    assert leaves(old["problem"]) <= leaves(json.loads(read(old["problem"]).to_json()))
    checker("plan").validate(old)
    checker("problem").validate(old["problem"])
    verdict = validate(plan.problem, plan)
    assert (plan.format, verdict.violations, verdict.cost) == (2, (), cost)


@pytest.mark.parametrize("name", ["dated-problem", "counted", "morning", "noon", "odd-ids"])
def test_a_file_of_format_1_is_written_byte_for_byte_as_it_was(name):
    path = test_format1.FOLDER / f"{name}.json"
    assert (read if "problem" in name else read_plan)(path).to_json() == path.read_bytes()


@pytest.mark.parametrize(
    ("data", "number"),
    [
        (with_order(late_rate=0) | {"format": 2, "objective": "loss"}, 1),
        (with_order(late_rate=0.5), 2),
        (with_order(deadline=None), 2),
        (PROBLEM | {"format": 1, "objective": "makespan"}, 2),
    ],
)
def test_the_format_follows_the_fields_in_use(data, number):
    checker("problem").validate(data)
    problem, plan = read(data), json.loads(read_plan(FOREIGN, data).to_json())
    assert plan["format"] == plan["problem"]["format"] == number
    assert (problem.to_json() == read(PROBLEM).to_json()) == (number == 1)
    assert replace(read_plan(plan), problem=read(PROBLEM)).format == 1


@given(tiny_priced_problems())
def test_problems_and_plans_come_back_as_they_were_written(problem):
    plan = solve(problem, "edd")
    assert (read(problem.to_json()), read_plan(plan.to_json())) == (problem, plan)
    PLANS.validate(json.loads(plan.to_json()))


def test_a_makespan_may_be_larger_than_any_loss():
    shop = with_order(release=10**13) | {"objective": "makespan"}
    end = 10**13 + 3
    tasks = (Task("w", 1, "saw", "m", 10**13, end),)
    plan = Plan(orders=(PlannedOrder("q", "w"),), tasks=tasks, cost=end, problem=read(shop))
    assert read_plan(plan.to_json()) == plan and validate(plan.problem, plan).valid


@pytest.mark.parametrize("data", [with_order(late_rate=-1), PROBLEM | {"objective": "speed"}, PROBLEM | {"format": 3}])
def test_the_schema_and_the_reader_both_refuse(data):
    assert not checker("problem").is_valid(data) and refusal(read, data)


@pytest.mark.parametrize(("kind", "field"), [(kind, field) for kind in NOT_YET for field in NOT_YET[kind].split()])
def test_a_field_that_cannot_be_planned_with_is_refused_by_name(kind, field):
    message = refusal(read, PROBLEM | {kind: [PROBLEM.get(kind, [{"id": "w"}])[0] | {field: 1}]})
    assert message.startswith(f"{kind}[0]") and f"{field!r} is not supported yet" in message


def test_so_are_those_of_the_problem_of_running_work_and_of_events():
    for field in ("resources", "pins", "changeover_cost"):
        assert f"{field!r} is not supported yet" in refusal(read, PROBLEM | {field: []})
    running = {"operation": "saw", "machine": "m", "start": 0, "resources": ["Ann"]}
    assert "'resources' is not supported yet" in refusal(read, PROBLEM | {"parts": [{"id": "w", "running": running}]})
    event = b'[{"at": 1, "event": "change", "order": "q", "after": []}]'
    assert "'after' is not supported yet" in refusal(read_events, event)
    assert "unknown field 'wait'" in refusal(read, with_order(wait=1))


def test_the_resources_of_another_tools_tasks_are_still_ignored():
    plan = read_plan(FOREIGN | {"tasks": [FOREIGN["tasks"][0] | {"resources": ["Ann"]}]}, PROBLEM)
    assert validate(plan.problem, plan).valid and "'resources' of tasks" in plan.notes[0]


def test_orders_and_machines_can_still_be_hashed():
    problem = read(FOLDER / "rates.json")
    assert len({*problem.orders, *problem.machines}) == len(problem.orders) + len(problem.machines)
