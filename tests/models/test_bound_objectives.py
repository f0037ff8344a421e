"""The lower bound with late rates, orders with no deadline, and makespan."""

import random
from dataclasses import replace as replace_field
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

import flexshop
from flexshop import Machine, Order, Part, Problem
from flexshop.core.instance import make_instance
from flexshop.core.method import Request
from flexshop.models.bound import Bound, loads, makespan, shaving
from flexshop.models.bound.trials import SURVIVED
from flexshop.shop.clock import tick
from flexshop.shop.money import cents
from tests.brute import optimum
from tests.busy import SEEDS, busy_shop
from tests.models.bounding import at_once, proven, shop
from tests.shared import needs_shared, rows
from tests.tiny import tiny_priced_problems

WIDTHS = st.sampled_from([1, 1, 2, 3, 5, 40])


def job_shop(seed, orders=4, machines=3, choices=1):
    dice, names = random.Random(seed), "abcdefghij"[:machines]
    return shop(
        [
            [
                {name: dice.randint(1, 9) for name in (first, *dice.sample(names, dice.randrange(choices)))}
                for first in dice.sample(names, machines)
            ]
            for _ in range(orders)
        ]
    )


def is_sound(problem, cost, width, branches=5, length=30):
    return proven(problem, width, branches, tick(problem.now) + length, cents(cost) + 1000) <= cents(cost)


@given(tiny_priced_problems(), WIDTHS, st.sampled_from([0, 10]), st.sampled_from([25, 12, 4, 0, 200]), st.booleans())
def test_nothing_lifts_the_bound_above_the_optimum(problem, width, branches, length, keep_parts):
    least = cents(optimum(problem, keep_parts))
    assert proven(make_instance(problem, keep_parts), width, branches, problem.now + length, least + 1000) <= least


@pytest.mark.parametrize("choices", [1, 2])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_trials_stop_at_the_optimum_of_a_job_shop(seed, choices):
    problem = job_shop(seed, 5 - choices, 3, choices)
    least = optimum(problem)
    assert all(is_sound(problem, least, width) for width in (1, 3))


@pytest.mark.parametrize("objective", ["loss", "makespan"])
@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_bound_stays_below_the_plans_of_busy_shops(seed, dated, objective):
    problem = busy_shop(seed, orders=8, dated=dated)
    orders = [
        replace(order, late_rate=[3, 0.7, 0][number % 3], deadline=order.deadline if number % 5 else None)
        for number, order in enumerate(problem.orders)
    ]
    problem = replace(problem, orders=orders, objective=objective)
    cost = flexshop.solve(problem, "search", iterations=500, workers=1).cost
    assert all(is_sound(problem, cost, width, 2, 6000 if dated else 60) for width in (1, 7))


@needs_shared
def test_the_bound_is_sound_and_mostly_exact_on_the_tiny_cases():
    cases = [row for row in rows("cases/tiny-format2.jsonl") if row["needs"] == "costs"]
    pairs = [(Problem(**row["problem"]), cents(row["optimum"])) for row in cases]
    pairs = [(proven(problem, 1, 10, 40, least + 1000), least) for problem, least in pairs]
    assert all(bound <= least for bound, least in pairs)
    assert sum(bound == least for bound, least in pairs) >= 0.8 * len(pairs)


def test_an_order_pays_at_once_for_its_lateness_alone():
    assert at_once(shop([[{"a": 4}, {"b": 3}]], [{"deadline": 2, "cost": 10, "late_rate": 0.333}])) == 1167


def queue(scale=1):
    """By Smith's rule the three end at 2, 5 and 9, which costs 25."""
    orders = [{"deadline": 0, "cost": 0, "late_rate": rate} for rate in (3, 2, 1)]
    return shop([[{"a": time * scale + (scale > 1)}] for time in (2, 3, 4)], orders)


def test_prices_prove_what_overdue_orders_cost_each_other():
    assert at_once(queue()) == 1600
    assert proven(queue(), horizon=12, aim=3000, backlog=False) == 2500


def test_wide_slots_prove_most_of_it():
    assert (
        2_300_000 <= proven(queue(1000), 50, horizon=12_000, aim=3_000_000, backlog=False) <= 100 * optimum(queue(1000))
    )


def test_an_order_that_ends_beyond_the_slots_pays_for_that_much_lateness():
    assert 1600 < proven(queue(), horizon=5, aim=3000, backlog=False) < 2500


def test_branching_on_who_is_late_closes_a_gap_with_rates():
    problem = shop([[{"a": 1}] * 3] * 2, [{"deadline": 5, "cost": cost, "late_rate": 1} for cost in (7, 9)])
    assert proven(problem, 1, 0, 10, 2000) < proven(problem, 1, 10, 10, 2000) == 100 * optimum(problem) == 800


@pytest.mark.parametrize("objective", ["loss", "makespan"])
def test_an_order_that_may_go_unmade_pays_no_more_than_that(objective):
    doomed = Machine("a", [(0, 90_000)], [(100_000, None)])
    orders = [{"deadline": 0, "cost": 0, "late_rate": 1}] * 2
    problem = shop([[{"a": 5}], [{"b": 7}]], orders, [doomed], objective=objective)
    assert at_once(problem) == proven(problem, 100, 2, 100_000, 10**8) == 100 * optimum(problem) == 4_320_700


def test_an_order_that_cannot_be_made_adds_to_the_makespan_of_the_others():
    assert at_once(shop([[{"a": 5}], [{"b": 7}]], machines=[Machine("a", [(2, None)])])) == 4_320_700


def test_a_fixed_cost_adds_to_the_makespan():
    instance = make_instance(shop([[{"a": 3}], [{"a": 4}]], [{"deadline": 4}] * 2, objective="makespan"))
    instance = replace_field(instance, orders=instance.orders._replace(cost=instance.orders.cost + 5000))
    assert proven(instance, 1, 5, 7, 9000) == 5700


# Each with its least makespan, which is more than its longest order takes.
LOADS = {
    "heads and tails on one machine": (shop([[{x: 2}, {"m": 3}, {x: 4}] for x in "ab"] + [[{"m": 1}]]), 12),
    "a set of machines": (shop([[{"a": 2, "b": 2}]] * 3 + [[{"a": 2}], [{"c": 1}]]), 4),
    "all machines": (shop([[{x: 2, y: 2}] for x, y in ("ab", "bc", "ca")] * 2), 4),
    "closed time": (shop([[{"a": 2, "b": 2}]] * 4, machines=[Machine("a", [(2, 20)])]), 6),
    "releases": (shop([[{"a": 1}], [{"a": 3}], [{"a": 3}]], [{}, {"release": 5}, {"release": 5}]), 11),
}


@pytest.mark.parametrize("name", LOADS)
def test_the_load_on_machines_is_proven_at_once(name, monkeypatch):
    problem, length = LOADS[name]
    assert at_once(problem) == 100 * optimum(problem) == 100 * length
    monkeypatch.setattr(makespan, "load_bound", lambda instance, tasks, least: least)
    assert at_once(problem) < 100 * length


def test_each_of_several_machines_waits_for_a_first_task(monkeypatch):
    problem = shop([[{"a": 9, "b": 9}]] * 3, [{}, {"release": 5}, {"release": 5}])
    assert at_once(problem) == 100 * (0 + 5 + 27) // 2 <= 100 * optimum(problem)
    monkeypatch.setattr(loads, "_parallel_bound", lambda *given: 0)
    assert at_once(problem) == 1400


def test_a_step_that_a_part_has_begun_need_not_run():
    problem = shop([[{"a": 9}, {"b": 1}], [{"a": 2}]], parts=[Part("spare", done=["0.0"])])
    assert at_once(problem) == proven(problem, 1, 2, 12, 2000) == 200


def without(monkeypatch, *refuters):
    for refuter in refuters:
        monkeypatch.setattr(refuter, "run_round", lambda self: SURVIVED)


def test_one_part_spares_only_one_order_its_first_step(monkeypatch):
    problem = shop([[{"a": 4}, {"b": 1}]], parts=[Part("spare", done=["0.0"])])
    problem = replace(problem, orders=[Order(name, "0") for name in "xyz"])
    assert proven(problem, 1, 5, 12, 2000) == 100 * optimum(problem) == 900
    without(monkeypatch, makespan.Overload)
    assert proven(problem, 1, 5, 12, 2000) < 900


def test_prices_see_that_not_all_can_have_the_fast_machine(monkeypatch):
    problem = shop([[{"a": 1, "b": 3}]] * 8)
    assert proven(problem, 1, 2, 8, 900) == 600
    without(monkeypatch, makespan.Overload)
    assert proven(problem, 1, 2, 8, 900) == 400


def test_edge_finding_and_then_shaving_each_prove_more(monkeypatch):
    without(monkeypatch, makespan.Overload)
    problems = [job_shop(seed, 6, 6) for seed in range(6)]
    shaved = [proven(problem, 1, 3, 99, 9900) for problem in problems]
    costs = [cents(flexshop.solve(problem, "cpsat", time_limit=30, workers=1).cost) for problem in problems]
    assert shaved == costs
    shave = shaving._shave
    monkeypatch.setattr(shaving, "_shave", lambda *given: shave(*given[:-1], 0))  # no effort goes to probes
    assert sum(map(at_once, problems)) < sum(proven(problem, 1, 3, 99, 9900) for problem in problems) < sum(shaved)


@pytest.mark.parametrize("problem", [queue(), job_shop(1, 6, 6), job_shop(2, 6, 4, 3)], ids=["rates", "fixed", "free"])
def test_the_climb_repeats_and_comes_to_an_end(problem):
    def climb():
        bound, steps = Bound(make_instance(problem), 99), []
        bound.refine(1e-4)
        while bound.can_rise and len(steps) < 2000:
            bound.climb(9900, 20, Request(inf, iterations=1))
            steps.append((bound.rounds, bound.proven))
        assert steps and not bound.can_rise
        return steps

    assert climb() == climb()


def test_no_round_begins_once_the_time_is_up():
    for problem in (queue(), job_shop(1)):
        bound = Bound(make_instance(problem), 99)
        bound.refine(1e-4)
        bound.climb(9900, 100, Request(0.0))
        bound.branch(9900, Request(0.0))
        assert bound.rounds == 0 and bound.can_rise
