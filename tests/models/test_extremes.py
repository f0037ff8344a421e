"""Times and costs up to the stated limits, where floats and 32-bit sums go wrong."""

import random

import pytest

import flexshop
from flexshop import Machine, Operation, Order, Part, Problem, Product
from flexshop.heuristics import schpa_priorities
from flexshop.shop import limits
from tests.brute import optimum
from tests.shared import SHARED, needs_shared
from tests.stress import STRESS

PROVERS = ("cpsat", "z3", "auto")


def uneven(dice):
    """Five or six orders, whose times have no common divisor, and whose costs lie far apart."""
    unit = dice.choice([10**7, 10**8, 10**9, 10**11, limits.MAX_MOMENT // 40])
    dearest = dice.choice([20, 20, 10**6, limits.MAX_TOTAL_COST // 7])

    def length(least, most):
        return dice.randint(least, most) * unit + dice.choice([0, 0, 1, dice.randrange(unit)])

    def cost():
        return dice.choice(
            [
                0.02 if dearest > 20 else 9,
                dice.randint(1, 20),
                dice.randint(1, dearest),
                dice.randint(1, 100 * dearest) / 100 if dearest > 20 else 5,
            ]
        )

    names = ["m1", "m2"][: dice.choice([1, 1, 2])]
    kinds = dice.choice(["a", "a", "ab"])  # equal work gives the presolve rows that hold each other
    windows = [sorted([length(0, 6), length(0, 3)]) for _ in names]
    routes = {f"P{number}": dice.choices(kinds, k=dice.randint(1, 2)) for number in range(3)}
    return Problem(
        machines=[Machine(name, [window] * dice.randint(0, 1)) for name, window in zip(names, windows, strict=True)],
        operations=[
            Operation(name, {each: length(2, 6) for each in dice.sample(names, dice.randint(1, len(names)))})
            for name in "ab"
        ],
        products=[Product(name, route) for name, route in routes.items()],
        orders=[Order(f"q{n}", dice.choice(list(routes)), length(5, 24), cost()) for n in range(dice.randint(5, 6))],
        parts=[Part("w", done=routes["P0"][: dice.randint(0, 2)])] * dice.randint(0, 1),
    )


@pytest.mark.parametrize("seed", range(200 if STRESS else 3))
def test_each_proof_holds_at_vast_times_and_costs(seed):
    dice = random.Random(seed)
    for number in range(25 if STRESS else 12):
        problem = uneven(dice)
        least = optimum(problem)
        for method in PROVERS:
            plan = flexshop.solve(problem, method, 60, workers=1 + number % 2, warm_start=number % 3 > 0)
            assert (method, plan.cost, plan.bound) == (method, least, least)
        plan = flexshop.solve(problem, "search", iterations=50, workers=1)
        assert plan.bound <= least <= plan.cost


@needs_shared
@pytest.mark.parametrize("method", PROVERS)
@pytest.mark.parametrize("name", ["large-times", "large-times-auto", "huge-costs"])
def test_the_reported_false_proofs(name, method):
    problem = flexshop.read(SHARED / "faults" / f"{name}.json")
    plan = flexshop.solve(problem, method, 60, workers=1)
    assert (plan.cost, plan.status) == (optimum(problem), "optimal")


@pytest.mark.parametrize("machines", [1, 3])
def test_schpas_slack_does_not_overflow_on_a_vast_route(machines):
    """Each of the long order's steps may wait for all of the other's: δ is 6,000 times half of all the work."""
    names, time = [f"m{number}" for number in range(machines)], 75 * 10**9
    problem = Problem(
        machines=[Machine(name) for name in names],
        operations=[Operation("a", dict.fromkeys(names, time))],
        products=[Product("long", ["a"] * 6000)],
        orders=[Order("cheap", "long", 10**13, 1), Order("dear", "long", 10**13, 2)],
    )
    slack = schpa_priorities(problem)
    assert list(slack) == ["dear", "cheap"]
    assert slack["cheap"] == pytest.approx(10**13 - 6000 * time * (1 + 6000 / machines), rel=1e-3)
    wide = flexshop.Problem(
        machines=problem.machines,
        operations=problem.operations,
        products=[Product("long", ["a"] * 12_000), Product("one", ["a"])],
        orders=[Order("long", "long", 10**13, 1), *(Order(f"q{n}", "one", 10**13, 2) for n in range(1200))],
    )
    assert max(schpa_priorities(wide).values()) <= 10**13
