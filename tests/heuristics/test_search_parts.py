"""Each part of the search earns its place: a ceiling on the cost that holds with the part, and not without it."""

import random
from functools import cache
from math import inf

import numpy as np
import pytest

import flexshop
from flexshop import Machine, Operation, Order, Problem, Product
from flexshop.core.instance import make_instance
from flexshop.core.method import Request
from flexshop.core.objective import cost_of
from flexshop.heuristics.rules import schpa
from flexshop.heuristics.search.parameters import DEFAULTS
from flexshop.models.bound import Bound
from flexshop.planning import portfolio
from flexshop.planning.replan import pipeline


def bottleneck(seed):
    """Many steps are quicker on the one machine that others cannot do without."""
    dice, slow = random.Random(seed), [f"slow{number}" for number in range(6)]
    operations = [Operation(f"only{time}", {"fast": time}) for time in range(2, 9)]
    operations += [Operation(f"any{time}", {"fast": time} | dict.fromkeys(slow, 3 * time)) for time in range(2, 9)]
    routes = [[f"{kind}{dice.randint(2, 8)}" for kind in dice.sample(["only", "any", "any"], 3)] for _ in range(150)]
    return Problem(
        machines=[Machine(name) for name in ["fast", *slow]],
        operations=operations,
        products=[Product(str(number), route) for number, route in enumerate(routes)],
        orders=[Order(str(number), str(number), dice.randint(60, 600), dice.randint(1, 99)) for number in range(150)],
    )


SHOPS = {
    "crowded": lambda seed: flexshop.generate(orders=70, machines=2, deadlines=(30, 70), seed=seed, event="none"),
    "parts": lambda seed: flexshop.generate(orders=60, machines=1, products=3, deadlines=(30, 70), seed=seed),
    "bottleneck": bottleneck,
}


@cache
def instances(shop):
    return [make_instance(SHOPS[shop](seed)) for seed in range(8)]


def searched(shop, **changes):
    """The cost of eight shops after 800 moves each."""
    total, parameters = 0, DEFAULTS._replace(**changes)
    for instance in instances(shop):
        answer = portfolio.search(instance, Request(inf, start=schpa(instance), iterations=800), parameters)
        total += cost_of(instance, answer.schedule)
    return total // 100


UNFORCED = {"forced_share": 0.0}
ONLY_RUNS, ONLY_RIVALS, ONLY_DUE = (UNFORCED | {"run_share": a, "rival_share": b} for a, b in ((1, 0), (0, 1), (0, 0)))
PARTS = {  # the shops, the parameters with the part, what switches it off, and a ceiling between the two costs
    "forcing": ("crowded", {}, UNFORCED, 2495),
    "the tabu search": ("crowded", {"forced_share": 1.0}, {"tabu_moves": 0}, 2470),
    "ruining a run": ("crowded", ONLY_RUNS, {"most_ruined": 0}, 2600),
    "ruining rivals": ("crowded", ONLY_RIVALS, {"most_ruined": 0}, 2600),
    "ruining by deadline": ("crowded", ONLY_DUE, {"most_ruined": 0}, 2640),
    "recreating missed orders": ("parts", {}, {"most_tries": 0}, 15730),
    "handing parts over": ("parts", {}, {"pass_over_part": 1.0}, 15850),
}


@pytest.mark.parametrize("part", PARTS)
def test_the_cost_is_under_its_ceiling_only_with(part):
    shop, on, off, ceiling = PARTS[part]
    assert searched(shop, **on) <= ceiling < searched(shop, **on | off)


def test_the_cost_is_under_its_ceiling_only_with_the_bounds_prices(monkeypatch):
    priced = searched("bottleneck")
    monkeypatch.setattr(Bound, "machine_prices", lambda _: None)
    assert priced <= 4900 < searched("bottleneck")


def test_time_is_dear_only_on_the_bottleneck():
    instance = instances("bottleneck")[0]
    bound = Bound(instance, 10**4)
    bound.refine(1e-3)
    bound.climb(cost_of(instance, schpa(instance)), 300, Request(inf, iterations=0))
    prices, is_fast = bound.machine_prices(), instance.modes.machine[instance.step_modes()[1]] == 0
    assert np.mean(prices[is_fast]) > 5 * np.mean(prices[~is_fast])


def test_only_branching_proves_that_no_order_can_be_saved_by_halves():
    """One of the two fits. Prices alone save two thirds of the other as well."""
    orders = [Order("A", "p", 5, 7), Order("B", "p", 5, 9)]
    shop = {"machines": [Machine("m")], "operations": [Operation("a", {"m": 1})], "products": [Product("p", ["a"] * 3)]}
    bound = Bound(make_instance(Problem(**shop, orders=orders)), 6)
    bound.refine(1.0)
    bound.climb(700, 2000, Request(inf))
    assert 0 < bound.proven < 700
    while bound.can_branch() and bound.proven < 700:
        bound.branch(700, Request(inf))
    assert bound.proven == 700


def test_auto_branches_where_cpsat_brings_nothing(monkeypatch):
    monkeypatch.setattr(portfolio.on_time.OnTimePortfolio, "_try_exact", lambda *_: 1.0)
    orders = [Order("A", "p", 5, 7), Order("B", "p", 5, 9)]
    shop = {"machines": [Machine("m")], "operations": [Operation("a", {"m": 1})], "products": [Product("p", ["a"] * 3)]}
    assert flexshop.solve(Problem(**shop, orders=orders), time_limit=20, workers=1).bound == 7


def test_a_replans_changes_are_fewer_with_the_last_search(monkeypatch):
    def changes():
        plans = (flexshop.solve(each.problem, "search", iterations=500, workers=1) for each in instances("crowded"))
        replans = (
            flexshop.replan(plan, [flexshop.Breakdown(5, plan.tasks[0].machine, 20)], iterations=1200, workers=1)
            for plan in plans
        )
        return sum(plan.changes.count for plan in replans)

    few = changes()
    monkeypatch.setattr(pipeline, "_fewer_changes", lambda instance, old_plan, best, request: best)
    assert 1.05 * few < changes()  # no ceiling, since the old plans move with the tuning of ties
