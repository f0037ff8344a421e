from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

import flexshop
from benchmarks.cases import plant
from flexshop import Machine, Operation, Order, Problem, Product
from flexshop.core.instance import make_instance
from flexshop.core.method import Request
from flexshop.core.objective import cost_of
from flexshop.heuristics.rules import schpa
from flexshop.models.bound import Bound
from flexshop.shop.money import cents
from tests.brute import optimum
from tests.busy import SEEDS, busy_shop
from tests.models.bounding import proven
from tests.shared import needs_shared, rows
from tests.tiny import tiny_problems


@given(tiny_problems(), st.sampled_from([1, 1, 2, 3, 5, 40]), st.sampled_from([0, 20]))
def test_no_width_and_no_branching_lifts_the_bound_above_the_optimum(problem, width, branches):
    assert proven(problem, width, branches) <= cents(optimum(problem))


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_stays_below_a_good_plan_on_busy_shops(seed, dated):
    problem = busy_shop(seed, orders=14, dated=dated)
    cost = cents(flexshop.solve(problem, "search", iterations=1000, workers=1).cost)
    assert all(proven(problem, width, 10) <= cost for width in (1, 3, 7))


@needs_shared
def test_the_bound_is_sound_and_tight_on_the_small_cases():
    pairs = [(proven(Problem(**row["problem"]), 1, 10), cents(row["optimum"])) for row in rows("cases/small.jsonl")]
    assert all(bound <= least for bound, least in pairs)
    assert sum(bound for bound, _ in pairs) >= 0.95 * sum(least for _, least in pairs)


def overloaded(time):
    """Twenty tasks are due when ten can be done."""
    return Problem(
        machines=[Machine("m")],
        operations=[Operation("a", {"m": time}), Operation("b", {"m": time + 1})],
        products=[Product("a", ["a"]), Product("b", ["b"])],
        orders=[Order(str(number), "ab"[number % 2], 10 * time + 10) for number in range(20)],
    )


def test_wide_slots_still_prove_most_of_an_overload():
    assert 800 <= proven(overloaded(100_000), 20_000) <= 1000


def test_a_far_deadline_does_not_weaken_the_bound():
    problem = overloaded(100)
    far = replace(problem, orders=[*problem.orders, Order("far", "a", 10**13)])
    plan = flexshop.solve(far, "search", iterations=200)
    assert plan.cost == 10 and plan.bound >= 8


def test_a_first_price_on_all_machine_time_lifts_the_early_bound(monkeypatch):
    def early_bound(seed):
        instance = make_instance(plant(800, seed))
        first = schpa(instance)
        bound = Bound(instance, int(first.end.max()))
        bound.refine(1e-4)
        bound.climb(cost_of(instance, first), 150, Request(inf, iterations=1))
        return bound.proven

    with_price = sum(map(early_bound, range(1, 4)))
    monkeypatch.setattr("flexshop.models.bound.loss.FIRST_PRICE", 0.0)
    assert with_price > 1.05 * sum(map(early_bound, range(1, 4)))
