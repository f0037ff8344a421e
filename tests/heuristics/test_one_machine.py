"""One machine with changeovers and many late orders."""

import random

import flexshop
from flexshop import Machine, Operation, Order, Problem, Product
from flexshop.heuristics.search.parameters import DEFAULTS, OneMachine
from flexshop.planning import portfolio


def overloaded_machine(seed):
    dice, names = random.Random(seed), [f"f{number}" for number in range(40)]
    changeovers = {one: {other: dice.randint(0, 150) for other in names if other != one} for one in names}
    return Problem(
        machines=[Machine("m", changeovers=changeovers)],
        operations=[Operation(name, {"m": dice.randint(50, 150)}, family=name) for name in names],
        products=[Product(name, [name]) for name in names],
        orders=[Order(name, name, dice.randint(500, 2500), 0, late_rate=dice.randint(1, 9)) for name in names],
    )


def test_more_heat_for_more_late_orders_pays(monkeypatch):
    def total():
        return sum(flexshop.solve(overloaded_machine(seed), iterations=3000, workers=1).cost for seed in range(6))

    heated = total()
    monkeypatch.setattr(portfolio, "DEFAULTS", DEFAULTS._replace(one_machine=OneMachine(late_heat=0.0)))
    assert heated < 0.99 * total()
