"""The dispatcher, the timetable and the repair, under every rule of the shop."""

import importlib.util
import json
import random
from functools import cache, partial
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

import flexshop
from flexshop.core.arrays import FRESH, NOTHING
from flexshop.core.horizon import on_true_shifts
from flexshop.core.instance import make_instance
from flexshop.core.method import Answer, Request
from flexshop.core.objective import count_changes
from flexshop.core.pins import broken_pins, standing_of
from flexshop.core.schedule import OldPlan, empty_schedule, only
from flexshop.heuristics import rules
from flexshop.heuristics.complete import alone, complete
from flexshop.heuristics.first_schedules import first_schedules
from flexshop.planning.methods import follow_rule
from flexshop.planning.plans import make_plan, schedule_of
from flexshop.planning.replan.pipeline import fitted
from flexshop.shop.errors import InputError
from flexshop.shop.problem import Machine, Need, Operation, Order, Pin, Problem, Product, Resource
from tests.shared import SHARED, needs_shared, rows
from tests.stress import STRESS, one_in
from tests.tiny import tiny_dated_problems, tiny_ruled_problems

RULES = rules.schpa, rules.fcfs, rules.spt, rules.edd
SEEDS = range(400 if STRESS else 8)


def crowded(seed):
    """Twenty orders that compete for few machines and posts, with changeovers that take short cuts."""
    rng, families, posts = random.Random(seed), "rgb", ["ann", "bob", "cat", "jig"]

    def windows():
        return [(start, start + rng.randint(1, 9)) for start in rng.sample(range(0, 200, 10), 3)]

    def changeovers():
        return {old: {new: rng.choice([0, 0, 1, 9]) for new in families} for old in families}

    machines = [Machine(f"m{number}", windows(), changeovers=changeovers(), family="r") for number in range(3)]
    machines += [Machine("m3", windows()), Machine("m4", windows(), unlimited=True)]
    operations = [
        Operation(
            f"o{number}",
            {each.id: rng.choice([0, *range(1, 8), *range(1, 8)]) for each in rng.sample(machines, rng.randint(1, 3))},
            setup=rng.choice([0, 1, 2]),
            pausable=rng.random() < 0.5,
            wait=rng.choice([0, 0, 4]),
            family=rng.choice(families),
            needs=[Need(tuple(rng.sample(posts, 2)), rng.random() < 0.4) for _ in range(rng.randint(0, 2))],
        )
        for number in range(8)
    ]
    products = [Product(f"p{number}", [each.id for each in rng.sample(operations, 3)]) for number in range(5)]
    orders = [
        Order(
            f"q{number}",
            rng.choice(products).id,
            rng.randint(20, 150),
            rng.randint(1, 9),
            late_rate=rng.choice([0, 1]),
            after=[f"q{other}" for other in range(number + 1, 20) if rng.random() < 0.04],
        )
        for number in range(20)
    ]
    resources = [Resource(post, unavailable=windows()) for post in posts]
    rest = {"resources": resources, "changeover_cost": seed % 2}
    return Problem(machines=machines, operations=operations, products=products, orders=orders, **rest)


def checked(instance, schedule):
    """The validated plan. None if a pin is broken, which must then be refused."""
    if broken_pins(instance, schedule):
        with pytest.raises(InputError, match="pins"):
            make_plan(instance, Answer(schedule), "schpa", with_reasons=False)
        return None
    return make_plan(instance, Answer(schedule), "schpa", with_reasons=False)


def booked(instance):
    return on_true_shifts(instance, partial(complete, schedule=empty_schedule(instance)))


def as_old(schedule):
    return OldPlan(schedule.part, schedule.machine, schedule.start, 0, schedule.posts)


def repaired(instance, old, rounds=0, kept=None):
    return fitted(instance, as_old(old), kept or empty_schedule(instance), Request(inf), rounds)


def pins_from(plan, tasks):
    orders = {order.part: order.id for order in plan.orders}
    return [Pin(orders[task.part], task.step, task.machine, task.start) for task in tasks]


def check_all_ways(problem):
    instance = make_instance(problem)
    found = [*(follow_rule(instance, rule) for rule in RULES), booked(instance)]
    for longer, schedule in found:
        checked(longer, schedule)
    (instance, first), (_, second) = max(found, key=lambda each: each[0].shift_span), found[-1]
    standing = standing_of(instance, first)
    for way in (
        partial(complete, schedule=first, only_required=True),
        partial(complete, schedule=first, only_required=True, return_parts=True),
        partial(repaired, old=second, kept=first, rounds=20),
    ):
        longer, schedule = on_true_shifts(instance, way)
        checked(longer, schedule)
        assert standing[0] or standing_of(longer, schedule) <= standing
    half = only(instance, first, np.arange(len(first.part)) % 2 == 0)
    checked(*on_true_shifts(instance, partial(complete, schedule=half, return_parts=True)))
    checked(instance, repaired(instance, first._replace(start=first.start + np.arange(len(first.start)) % 3), 20))
    checked(instance, repaired(instance, first, 20, half))
    if not standing[0]:  # with no event, nothing moves unless that is cheaper or makes another order
        same = repaired(instance, first)
        checked(instance, same)
        if standing_of(instance, same) >= standing and ((same.part == NOTHING) == (first.part == NOTHING)).all():
            assert count_changes(instance.arrays, as_old(first), same) == 0
            assert (same.posts == first.posts)[first.machine >= 0].all()


@given(st.booleans().flatmap(tiny_ruled_problems))
def test_every_way_of_booking_is_valid_in_a_counted_shop(problem):
    check_all_ways(problem)


@settings(max_examples=settings().max_examples // 2)
@given(st.booleans().flatmap(tiny_dated_problems))
def test_every_way_of_booking_is_valid_on_shifts(problem):
    check_all_ways(problem)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_way_of_booking_is_valid_in_a_crowded_shop(seed):
    check_all_ways(problem := crowded(seed))
    plan = checked(*booked(make_instance(problem)))
    check_all_ways(replace(problem, pins=pins_from(plan, random.Random(seed).sample(plan.tasks, 4))))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_repair_keeps_pins_that_the_old_plan_keeps(seed):
    plan = checked(*follow_rule(make_instance(problem := crowded(seed)), rules.spt))
    instance = make_instance(replace(problem, pins=pins_from(plan, random.Random(seed).sample(plan.tasks, 15))))
    assert checked(instance, repaired(instance, schedule_of(instance, plan), 60)).cost <= plan.cost


@cache
def second_opinion():
    spec = importlib.util.spec_from_file_location("check_plan", SHARED / "check_plan.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


@needs_shared
def test_the_rules_pass_the_second_opinion():
    for row in one_in(4, rows("cases/tiny-format2.jsonl")):
        instance = make_instance(flexshop.read(json.dumps(row["problem"]).encode()))
        for rule in RULES:
            plan = checked(*follow_rule(instance, rule))
            assert (plan is None) == (row["optimum"] is None)
            if plan:
                assert not list(second_opinion().faults(row["problem"], json.loads(plan.to_json())))
                assert plan.cost >= row["optimum"]


@needs_shared
@pytest.mark.parametrize("name", ["day-1", "fortnight-2", *["day-2", "fortnight-1", "fortnight-3", "quarter"] * STRESS])
def test_every_way_of_booking_is_valid_in_the_works(name):
    check_all_ways(flexshop.read(SHARED / f"cases/works/{name}.json"))


def one_step_shop(machines, operations, orders, **rest):
    """Each operation is a product of the same name."""
    products = [Product(each.id, [each.id]) for each in operations]
    return Problem(machines=machines, operations=operations, products=products, orders=orders, **rest)


def completions(problem, method="fcfs"):
    return {order.id: order.completion for order in flexshop.solve(problem, method).orders}


def test_a_step_that_lacks_its_post_lets_other_work_pass_and_starts_when_it_is_back():
    operations = [Operation("a", {"m": 2}, needs=[Need(("ann",))]), Operation("b", {"m": 3})]
    problem = one_step_shop(
        [Machine("m")],
        operations,
        [Order("A", "a"), Order("B", "b")],
        resources=[Resource("ann", unavailable=[(0, 7)])],
    )
    assert completions(problem) == {"A": 9, "B": 3}


def test_a_step_that_would_outlast_its_post_lets_a_shorter_one_pass():
    operations = [Operation(name, {"m": time}, needs=[Need(("ann",))]) for name, time in (("a", 5), ("b", 3))]
    problem = one_step_shop(
        [Machine("m")],
        operations,
        [Order("A", "a"), Order("B", "b")],
        resources=[Resource("ann", unavailable=[(4, 7)])],
    )
    assert completions(problem) == {"A": 12, "B": 3}


def test_a_component_takes_its_assemblys_priority():
    orders = [Order("assembly", "a", 4, 9, after=["component"]), Order("other", "a", 5), Order("component", "a")]
    problem = one_step_shop([Machine("m")], [Operation("a", {"m": 2})], orders)
    for method in ("schpa", "fcfs", "edd"):
        assert completions(problem, method) == {"component": 2, "assembly": 4, "other": 6}
    instance = make_instance(problem)
    assert min(checked(instance, each).cost for each in first_schedules(instance, Request(inf))) == 1
    assert alone(instance, 0, FRESH).part.tolist() == [FRESH, NOTHING, FRESH]


def test_schpa_takes_waits_and_components_off_the_slack_and_sees_no_queue_at_an_unlimited_machine():
    operations = [Operation("a", {"m": 2}, wait=3), Operation("b", {"supplier": 5})]
    orders = [Order("A", "a", 50), Order("B", "b", 20, after=["A"]), Order("C", "b", 30)]
    problem = one_step_shop([Machine("m"), Machine("supplier", unlimited=True)], operations, orders)
    assert flexshop.heuristics.schpa_priorities(problem) == {"A": 20 - 5 - 3 - 2, "B": 20 - 5 - 5, "C": 30 - 5}


@pytest.mark.parametrize("method", ["schpa", "fcfs", "spt", "edd"])
def test_a_pinned_step_has_its_post_kept_free_and_its_earlier_steps_hurried(method):
    problem = Problem(
        machines=[Machine("m1"), Machine("m2")],
        operations=[
            Operation("a", {"m1": 2}, needs=[Need(("ann",))]),
            Operation("b", {"m2": 2}, needs=[Need(("ann",))]),
        ],
        products=[Product("short", ["a"]), Product("long", ["a", "b"])],
        orders=[Order("rush", "short", 2, 9), Order("pinned", "long", 99)],
        resources=[Resource("ann")],
        pins=[Pin("pinned", 2, "m2", 3)],
    )
    assert completions(problem, method) == {"pinned": 5, "rush": 7}


@pytest.mark.parametrize("rule", RULES)
def test_a_machine_and_a_post_that_never_meet_leave_the_order_and_its_assembly_unmade(rule):
    problem = one_step_shop(
        [Machine("m", shifts="Mon-Fri 06:00-14:00")],
        [Operation("a", {"m": 60}, needs=[Need(("ann",))]), Operation("b", {"m": 60})],
        [Order("A", "a"), Order("B", "b"), Order("C", "b", after=["A"])],
        resources=[Resource("ann", shifts="Mon-Fri 14:00-22:00")],
        now="2026-03-02T06:00",
    )
    plan = checked(*follow_rule(make_instance(problem), rule))
    assert [order.id for order in plan.orders if order.part is None] == ["A", "C"]


def test_a_gap_needs_room_for_both_changeovers():
    machine = Machine("m", changeovers={"*": {"*": 2}}, family="red")
    operations = [Operation("red", {"m": 1}, family="red"), Operation("blue", {"m": 1}, family="blue")]
    for release, start in ((5, 2), (4, 7)):
        orders = [Order("first", "red", 1, release=release), Order("second", "blue", 2)]
        assert booked(make_instance(one_step_shop([machine], operations, orders)))[1].start.tolist() == [release, start]


def test_an_absence_moves_nothing_where_another_post_is_free():
    def shop(away):
        operations = [Operation(name, {name: 4}, needs=[Need(("ann", "bob", "cat"))]) for name in "ab"]
        orders = [Order(f"{name}{number}", name) for name in "ab" for number in range(3)]
        resources = [Resource("ann", breakdowns=away), Resource("bob"), Resource("cat")]
        return make_instance(one_step_shop([Machine("a"), Machine("b")], operations, orders, resources=resources))

    old = booked(shop([]))[1]
    new = repaired(instance := shop([(4, 8)]), old)
    checked(instance, new)
    assert (new.start == old.start).all()
    assert (new.posts != old.posts).sum() == 1


def test_work_makes_way_for_a_new_pin_and_the_rest_stays():
    problem = one_step_shop([Machine("m")], [Operation("a", {"m": 2})], [Order(name, "a") for name in "ABCD"])
    old = booked(make_instance(problem))[1]
    instance = make_instance(replace(problem, pins=[Pin("D", 1, "m", 2)]))
    assert repaired(instance, old).start.tolist() == [0, 6, 4, 2]
