"""Each part of the search over the whole schedule, and each stage of the ties, does better than its absence."""

from functools import cache
from math import inf

import numpy as np
import pytest
from msgspec.structs import replace

import flexshop
from flexshop import Machine, Operation, Order, Part, Problem, Product
from flexshop.core.arrays import FRESH
from flexshop.core.instance import make_instance
from flexshop.core.method import Request
from flexshop.core.objective import cost_of, weighted_lateness
from flexshop.core.schedule import empty_schedule
from flexshop.heuristics.complete import alone, complete
from flexshop.heuristics.first_schedules import first_schedules
from flexshop.heuristics.local_search import worker
from flexshop.heuristics.local_search.deadlines import least_lateness
from flexshop.heuristics.local_search.graph import schedule_of, solution_of
from flexshop.heuristics.local_search.population import Population, between, shuffled
from flexshop.heuristics.rules import schpa
from flexshop.heuristics.search.parameters import DEFAULTS, Cooling
from flexshop.planning import finish, portfolio
from flexshop.planning.methods import follow_rule
from tests.busy import job_shop


def with_rates(problem, share):
    return replace(problem, orders=[replace(order, late_rate=share * order.cost) for order in problem.orders])


def crowded(seed):
    return flexshop.generate(orders=70, machines=2, deadlines=(30, 70), seed=seed, event="none")


SHOPS = {
    "job shop": lambda seed: job_shop(seed, 15, 10),
    "flexible": lambda seed: job_shop(seed, 15, 6, choices=3),
    "tardiness": lambda seed: job_shop(seed, 12, 8, "loss"),
    "flexible tardiness": lambda seed: job_shop(seed, 15, 6, "loss", choices=3),
    "low rates": lambda seed: with_rates(crowded(seed), 0.001),
    "crowded": crowded,
}


@cache
def starts(shop):
    return [follow_rule(make_instance(SHOPS[shop](seed)), schpa) for seed in range(6)]


def searched(shop, iterations=1000, **changes):
    """The cost of six shops, each searched from SchPA's schedule."""
    total, request = 0, Request(inf, iterations=iterations)
    for instance, start in starts(shop):
        local = worker.LocalSearch(instance, request, DEFAULTS._replace(**changes), 0)
        local.run(start, request, Population(instance, DEFAULTS.spacing), 1)
        total += cost_of(instance, local.schedule())
    return total


COLD = dict.fromkeys(("whole", "relinked", "first_whole"), Cooling(1e-9, 1e-9))
NO_MOVES = {"path_reach": 0}
PARTS = {  # the shops, the parameters with the part, what switches it off, and the least that this adds to the cost
    "moves within a block": ("job shop", {}, {"longest_shift": 0}, 1.15),
    "the tabu list of arcs": ("job shop", {}, {"arc_tenure": 0, "arc_tenure_per_load": 0}, 1.08),
    "the tabu list of machines": ("flexible", {}, {"machine_tenure": 0}, 1.05),
    "moves of a task": ("tardiness", {"order_share": 0.0}, NO_MOVES, 1.15),
    "moves of a task that has a choice": ("flexible tardiness", {"order_share": 0.0}, NO_MOVES, 1.8),
    "moves of a whole order": ("tardiness", {"order_share": 1.0}, NO_MOVES, 1.15),
    "heat": ("tardiness", {}, COLD, 1.04),
}


@pytest.mark.parametrize("part", PARTS)
def test_the_cost_is_higher_without(part):
    shop, on, off, factor = PARTS[part]
    assert factor * searched(shop, **on) < searched(shop, **on | off)


def test_changes_of_machine_alone_shorten_a_makespan():
    assert 1.4 * searched("flexible", longest_shift=0) < sum(cost_of(*start) for start in starts("flexible"))


@pytest.mark.parametrize("objective", ["loss", "makespan"])
def test_annealing_hands_a_part_to_the_order_that_gains_by_it(objective):
    """With the part, the longer route's last step runs while the saw works for the owner."""
    problem = Problem(
        machines=[Machine("saw"), Machine("bench")],
        operations=[Operation("saw", {"saw": 50}), Operation("fit", {"bench": 4})],
        products=[Product("p", ["saw", "fit"]), Product("q", ["saw"])],
        orders=[Order("owner", "q", 99, 0), Order("taker", "p", 0, 0, late_rate=1)],
        parts=[Part("sawn", "owner", done=["saw"])],
        objective=objective,
    )
    instance, request = make_instance(problem), Request(inf, iterations=100)
    local = worker.LocalSearch(instance, request, DEFAULTS, 0)
    local.run(complete(instance, empty_schedule(instance)), request, Population(instance, 0.0), 1)
    assert local.schedule().part.tolist() == [FRESH, 0]


def unrelated_pair(instance, start):
    for seed in (1, 2):
        request = Request(inf, seed, iterations=300)
        local, dice = worker.LocalSearch(instance, request, DEFAULTS, 0), np.random.default_rng(seed)
        mixed = schedule_of(instance, shuffled(instance, solution_of(instance, start), dice))
        local.run(mixed, request, Population(instance, 0.0), 1)
        yield local.best.solution


@pytest.mark.parametrize("shop", ["job shop", "flexible"])
def test_path_relinking_starts_between_two_schedules_and_keeps_what_they_share(shop):
    for instance, start in starts(shop):
        one, other = unrelated_pair(instance, start)
        child = between(instance, one, other, 0.5, np.random.default_rng(0))
        precedes = [each.end[:, None] < each.end for each in (one, other, child)]
        assert precedes[2][precedes[0] & precedes[1]].all()
        assert ((child.mode == one.mode) | (child.mode == other.mode)).all()
        apart = (precedes[0] != precedes[1]).sum()
        assert all(0.2 * apart < (precedes[2] != each).sum() < 0.8 * apart for each in precedes[:2])


def test_short_runs_do_better_from_relinked_starts_than_from_shuffled_ones(monkeypatch):
    short = {"tabu_run": 0.2, "least_run": 1}
    relinked = searched("job shop", **short)
    monkeypatch.setattr(worker, "between", lambda instance, one, _, __, dice: shuffled(instance, one, dice))
    assert 1.01 * relinked < searched("job shop", **short)


def test_where_rates_are_low_ruin_and_recreate_gives_the_better_start():
    def total(parameters):
        return sum(
            cost_of(
                instance, portfolio.search(instance, Request(inf, start=start, iterations=800), parameters).schedule
            )
            for instance, start in starts("low rates")
        )

    assert 1.08 * total(DEFAULTS) < total(DEFAULTS._replace(choosing_share=0.0))


def test_a_first_schedule_gives_a_machines_last_hours_to_the_most_orders():
    orders = [Order(f"q{number}", "p", quantity=10 if number < 5 else 3) for number in range(15)]
    shop = {"operations": [Operation("a", {"m": 1})], "products": [Product("p", ["a"])], "objective": "makespan"}
    instance = make_instance(Problem(machines=[Machine("m", [(30, None)])], orders=orders, **shop))
    assert min(cost_of(instance, each) for each in first_schedules(instance, Request(inf))) == 100 * (30 + 5 * 43_200)


def tied(iterations, reinsert):
    """The weighted lateness of six shops, whose cost must not rise."""
    total = 0.0
    for instance, start in starts("crowded"):
        instance, whole = finish.completed(instance, start)
        found = finish.with_ties_broken(instance, whole, Request(inf, iterations=iterations), reinsert=reinsert)
        assert cost_of(instance, found) <= cost_of(instance, whole) <= cost_of(instance, start)
        total += weighted_lateness(instance, found)
    return total


def test_missed_orders_are_less_late_in_smiths_order(monkeypatch):
    by_ratio = tied(0, False)
    monkeypatch.setattr(finish, "smith_ratios", lambda instance: instance.orders.deadline)
    assert 1.03 * by_ratio < tied(0, False)


def test_missed_orders_are_less_late_when_put_in_anew():
    assert 1.03 * tied(1, True) < tied(1, False)


def test_missed_orders_are_less_late_after_annealing():
    assert 1.03 * tied(3000, False) < tied(1, False) <= tied(0, False)


@pytest.mark.parametrize("objective", ["loss", "makespan"])
def test_a_handover_that_gains_nothing_is_undone(objective):
    problem = Problem(
        machines=[Machine("saw"), Machine("bench")],
        operations=[Operation("saw", {"saw": 5}), Operation("fit", {"bench": 4})],
        products=[Product("p", ["saw", "fit"])],
        orders=[Order("owner", "p", 99, late_rate=1), Order("taker", "p", 99, late_rate=1)],
        parts=[Part("sawn", "owner", done=["saw"])],
        objective=objective,
    )
    instance = make_instance(problem)
    handed = complete(instance, alone(instance, 1, 0))
    assert handed.part.tolist() == [FRESH, 0]
    assert finish.completed(instance, handed)[1].part.tolist() == [0, FRESH]


def barely_feasible(seed, shop):
    """Each order is due when it ends in a good plan, so only as good a plan misses none."""
    plan = flexshop.solve(SHOPS[shop](seed), "search", iterations=300, workers=1)
    orders = [
        replace(order, deadline=max(row.completion, plan.cost - 30 * (number % 4)), cost=1, late_rate=0)
        for number, (order, row) in enumerate(zip(plan.problem.orders, plan.orders, strict=True))
    ]
    return replace(plan.problem, orders=orders, objective="loss")


def test_the_greatest_lateness_leads_to_plans_that_miss_no_order():
    by_lateness = by_orders = 0
    for seed in range(6):
        instance = make_instance(barely_feasible(seed, "flexible"))
        start = portfolio.search(instance, Request(inf, start=schpa(instance), iterations=2000)).schedule
        found = least_lateness(instance, start, instance.orders.cost > 0, Request(inf, iterations=20_000), DEFAULTS, 0)
        by_orders += cost_of(instance, start) == 0
        by_lateness += cost_of(instance, found) == 0
    assert by_lateness >= by_orders + 2


@pytest.mark.parametrize("workers", [1, 2])
def test_the_search_takes_up_that_plan(workers, monkeypatch):
    problem = barely_feasible(0, "flexible")
    flexshop.warm_up(["search"], replanning=False)
    monkeypatch.setattr(portfolio.on_time, "FEW_MISSED", 1.0)
    monkeypatch.setattr(portfolio.on_time.Search, "run_until", lambda *_: None)
    assert flexshop.solve(problem, "search", 60, workers=workers).cost == 0 < flexshop.solve(problem, "schpa").cost


def test_a_makespan_starts_best_from_the_most_work_remaining(monkeypatch):
    def total():
        return sum(flexshop.solve(job_shop(seed, 40, 40), "search", iterations=0, workers=1).cost for seed in range(3))

    dispatched = total()
    monkeypatch.setattr("flexshop.heuristics.first_schedules.HASTES", ())
    assert dispatched < 0.9 * total()
