"""The validator takes anyone's plan, however broken."""

import runpy
import subprocess
import sys
from datetime import UTC, datetime

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

import flexshop
from flexshop.shop.plan import Plan, Task
from flexshop.validation import validate
from tests.shared import SHARED, needs_shared
from tests.tiny import tiny_problems
from tests.validation.shop import PLAN, PROBLEM, order, rules, task

JUNK = st.sampled_from(
    [
        *(None, True, -1, 0, 2, 12.5, float("nan"), float("inf"), [], {}, "", "w1", "m2", "mill", "q1", "\ud800"),
        *("2026-03-02T08:00", datetime(2026, 3, 2, tzinfo=UTC), 10**17, -(10**17), 10**400),
    ]
)


@given(st.data())
def test_junk_in_any_field_gives_a_verdict(data):
    plan = PLAN
    for _ in range(data.draw(st.integers(1, 8))):
        edit, fields = data.draw(
            st.sampled_from([(task, Task.__struct_fields__), (order, ("id", "part", "completion"))])
        )
        plan = edit(data.draw(st.integers(0, 3)), plan, **{data.draw(st.sampled_from(fields)): data.draw(JUNK)})
    plan = replace(plan, **data.draw(st.dictionaries(st.sampled_from(["cost", "bound", "tasks", "orders"]), JUNK)))
    verdict = validate(PROBLEM, plan)
    assert verdict.valid == (not verdict.violations)
    assert 0 <= verdict.cost <= 60.5


@pytest.mark.parametrize("moment", [datetime(2026, 3, 2), "soon", None, 14.5, 10**5000], ids=lambda each: type(each))
def test_a_moment_that_cannot_be_read_is_one_violation_that_names_the_row(moment):
    (violation,) = validate(PROBLEM, task(2, start=moment, row=7)).violations
    assert (violation.rule, violation.parts, violation.rows) == ("format", ("p1",), (7,))
    assert violation.message.startswith("row 7, start")


def test_plain_lists_and_dicts_serve_as_rows():
    plain = msgspec.to_builtins(PLAN)
    assert validate(PROBLEM, Plan(orders=list(plain["orders"]), tasks=list(plain["tasks"]))).valid


def test_an_empty_plan_loses_every_order():
    empty = Plan(orders=[], tasks=[])
    assert (validate(PROBLEM, empty).cost, rules(empty)) == (60.5, {"(3)", "(11)"})


def test_a_pile_of_tasks_names_each_without_listing_every_pair():
    pile = [Task(f"x{number}", 1, "saw", "m3", 10, 13) for number in range(300)]
    clashes = [each for each in validate(PROBLEM, replace(PLAN, tasks=pile)).violations if each.rule == "(8)"]
    assert len({part for clash in clashes for part in clash.parts}) == 300
    assert len(clashes) < 3000


def test_swapped_arguments_are_bad_input():
    with pytest.raises(flexshop.InputError, match="Give a Problem"):
        validate(PLAN, PROBLEM)


def test_it_loads_no_arrays_graphs_or_solvers():
    code = "import sys, flexshop.validation; print(*{'numpy', 'networkx', 'numba', 'ortools', 'z3'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


@needs_shared
@given(tiny_problems(), st.data())
def test_a_second_opinion_agrees_on_nudged_plans(problem, data):
    faults = runpy.run_path(str(SHARED / "check_plan.py"))["faults"]
    plan = replace(flexshop.solve(problem, "schpa"), problem=None)
    raw_problem = msgspec.json.decode(msgspec.json.encode(problem))
    for index, old in enumerate(plan.tasks):
        shift, stretch = data.draw(st.integers(-2, 2)), data.draw(st.sampled_from([0, 0, 0, 1, -1]))
        machine = data.draw(st.sampled_from([old.machine, *(each.id for each in problem.machines)]))
        nudged = task(index, plan, machine=machine, start=old.start + shift, end=old.end + shift + stretch)
        assert validate(problem, nudged).valid == (not list(faults(raw_problem, msgspec.to_builtins(nudged))))
