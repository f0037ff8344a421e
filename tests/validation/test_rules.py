"""For each rule, a valid plan is broken in that way, and the validator names that rule and no other."""

import pytest
from msgspec.structs import replace

from flexshop.shop.plan import Plan, PlannedOrder, Task
from flexshop.shop.problem import Machine, Operation, Order, Part, Problem, Product, Running
from flexshop.validation import validate
from tests.validation.shop import PLAN, PROBLEM, extra, order, rules, task

UNSTATED = replace(PLAN, cost=None, orders=tuple(PlannedOrder(row.id, row.part) for row in PLAN.orders))

BROKEN = {
    "wrong cost": (replace(PLAN, cost=2.49), "(1)"),
    "cost is NaN": (replace(PLAN, cost=float("nan")), "(1)"),
    "late order marked on time": (order(2, missed=False), "(2)"),
    "punctual order marked missed": (order(0, missed=True), "(2)"),
    "order left out": (order(3, UNSTATED), "(3)"),
    "order listed twice": (replace(PLAN, orders=(*PLAN.orders, PLAN.orders[0])), "(3)"),
    "unknown order": (replace(PLAN, orders=(*PLAN.orders, PlannedOrder("q9"))), "(3)"),
    "late order not made": (task(4, order(2, part=None, completion=None)), "(3)"),
    "step left out": (task(3), "(4)"),
    "step runs twice": (extra("p1", 1, "saw", "m3", 14, 17), "(4)"),
    "machine cannot do it": (task(3, machine="m3"), "(4)"),
    "unknown machine": (task(3, machine="m9"), "(4)"),
    "work on a part in stock": (extra("pair", 2, "drill", "m1", 40, 43), "(4)"),
    "step is two operations": (extra("p1", 1, "drill", "m1", 40, 42, plan=UNSTATED), "(4) (5) (6) (9)"),
    "unknown operation": (task(3, operation="paint"), "(5) (6)"),
    "wrong operation": (task(3, UNSTATED, operation="saw", end=20), "(6)"),
    "step beyond the route": (extra("p1", 3, "drill", "m1", 19, 21, plan=UNSTATED), "(6)"),
    "wrong history": (task(4, order(2, UNSTATED, part="spare")), "(6)"),
    "wrong quantity": (task(4, order(2, UNSTATED, part="pair"), part="pair", end=41), "(6)"),
    "locked order takes another part": (order(3, part="spare"), "(6)"),
    "too short": (task(2, end=16), "(7)"),
    "too long": (task(1, UNSTATED, end=17), "(7)"),
    "overlap": (task(4, UNSTATED, start=15, end=19), "(8)"),
    "before the step before": (task(2, machine="m3", start=15, end=18), "(9)"),
    "before the running step ends": (task(1, UNSTATED, start=11, end=15), "(9)"),
    "wrong completion": (order(0, completion=15), "(10)"),
    "running task left out": (task(0), "(11)"),
    "running task moved": (task(0, machine="m3"), "(11)"),
    "running task cut short": (task(0, end=11), "(11)"),
    "starts in the past": (task(4, UNSTATED, start=8, end=12), "(11)"),
    "done step repeated": (extra("w3", 1, "saw", "m3", 10, 13), "(12)"),
    "running step repeated": (extra("w1", 1, "saw", "m3", 10, 13), "(12)"),
    "running step changed": (task(0, operation="drill"), "(11) (12)"),
    "starts in a window": (task(4, UNSTATED, start=31, end=39), "availability"),
    "does not pause": (task(4, UNSTATED, end=32), "(7) availability"),
    "cannot pause": (task(3, task(2, UNSTATED, machine="m3", start=58, end=61), start=61, end=63), "availability"),
    "never finished": (task(4, UNSTATED, machine="m3", start=58, end=70), "(7) availability"),
    "before the release": (task(2, start=13, end=16), "release"),
    "bound above the cost": (replace(PLAN, bound=3), "bound"),
    "optimal without proof": (replace(PLAN, status="optimal", bound=2), "bound"),
}


@pytest.mark.parametrize("plan", [PLAN, UNSTATED, replace(PLAN, status="optimal", bound=2.5, tasks=PLAN.tasks[::-1])])
def test_a_valid_plan(plan):
    verdict = validate(PROBLEM, plan)
    assert (verdict.valid, verdict.cost, verdict.violations, verdict.gap) == (True, 2.5, (), 2.5)


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_rule_is_named(name):
    plan, broken = BROKEN[name]
    assert rules(plan) == set(broken.split())
    assert not validate(PROBLEM, plan).valid


def test_a_part_serves_one_order_and_a_locked_one_only_its_own():
    plan = task(2, task(2, order(1, UNSTATED, part="w4")))
    shared, locked = validate(PROBLEM, plan).violations
    assert (shared.rule, shared.parts, shared.orders) == ("(3)", ("w4",), ("q2", "q4"))
    assert (locked.rule, locked.orders) == ("(6)", ("q2",))


def test_three_broken_rules_are_all_listed():
    plan = task(4, task(2, replace(UNSTATED, cost=99), start=13, end=16), start=15, end=19)
    assert rules(plan) == {"(1)", "(8)", "release"}


def test_a_violation_names_what_is_at_fault_as_people_see_it():
    plan = task(4, task(1, UNSTATED, row=3), start=15, end=19, row=8)
    (clash,) = validate(PROBLEM, plan).violations
    assert (clash.parts, clash.orders, clash.machines) == (("w1", "w3"), ("q1", "q3"), ("m2",))
    assert (clash.times, clash.rows) == ((12, 16, 15, 19), (3, 8))
    assert "step 20 'Milling' of order 'q3' (part 'w3') in row 8 from 15 to 19" in clash.message


def _one_machine(time, windows=(), orders=1, quantity=1, parts=(), **operation):
    return Problem(
        now=2,
        machines=[Machine("m", windows)],
        operations=[Operation("a", {"m": time}, **operation)],
        products=[Product("P", ["a"])],
        orders=[Order(f"q{number}", "P", 9, quantity=quantity) for number in range(orders)],
        parts=parts,
    )


def _plan(*spans):
    return Plan(
        orders=[PlannedOrder(f"q{number}", f"p{number}") for number in range(len(spans))],
        tasks=[Task(f"p{number}", 1, "a", "m", *span) for number, span in enumerate(spans)],
    )


def test_a_task_may_start_when_another_ends():
    assert validate(_one_machine(3, orders=2), _plan((2, 5), (5, 8))).valid


def test_every_pair_that_overlaps_is_listed():
    verdict = validate(_one_machine(3, orders=3), _plan((2, 5), (3, 6), (4, 7)))
    assert {clash.parts for clash in verdict.violations} == {("p0", "p1"), ("p0", "p2"), ("p1", "p2")}


def test_work_of_zero_clashes_with_nothing_and_ignores_windows():
    problem = _one_machine(0, [(3, None)], orders=2, parts=[Part("p0", running=Running("a", "m", 1, end=6))])
    assert validate(problem, _plan((1, 6), (4, 4))).valid


@pytest.mark.parametrize(
    ("time", "setup", "quantity", "work"),
    [(10.000000002, 0, 1, 10), (100 / 60, 0, 3, 5), (0.1, 0.7, 3, 1), (1.0001, 0, 1, 2), (2, 0.5, 2, 5)],
)
def test_work_is_rounded_once_for_the_lot(time, setup, quantity, work):
    problem = _one_machine(time, quantity=quantity, setup=setup)
    assert [rules(_plan((2, 2 + each)), problem) for each in (work - 1, work, work + 1)] == [{"(7)"}, set(), {"(7)"}]


def test_windows_may_overlap_touch_or_be_empty():
    problem = _one_machine(3, [(4, 6), (5, 7), (7, 8), (3, 3), (9, 12)], pausable=True)
    assert validate(problem, _plan((2, 9))).valid
    assert rules(_plan((2, 12)), problem) == {"(7)"}


@pytest.mark.parametrize(("stated", "end"), [({"end": 4}, 4), ({"remaining": 2}, 7), ({"remaining": 0}, 2), ({}, 1)])
def test_a_running_task_ends_as_the_problem_says(stated, end):
    problem = _one_machine(1, [(3, 6)], parts=[Part("p0", running=Running("a", "m", 0, **stated))])
    assert validate(problem, order(0, _plan((0, end)), completion=max(2, end))).valid
    assert rules(_plan((0, end + 1)), problem) == {"(11)"}


def test_an_order_goes_unmade_only_without_a_machine_to_count_on():
    unmade = Plan(orders=[PlannedOrder("q0")], tasks=[])
    assert validate(_one_machine(3, [(50, None)]), unmade).cost == 1
    assert rules(unmade, _one_machine(3, [(50, None)])) == set()
    assert rules(unmade, _one_machine(3, [(0, 50)])) == {"(3)"}
    assert rules(order(0, unmade, completion=4, missed=False), _one_machine(3, [(50, None)])) == {"(2)", "(10)"}
