from math import inf

import numpy as np
import pytest
from hypothesis import given

import flexshop
from flexshop.core.horizon import on_true_shifts
from flexshop.core.instance import make_instance
from flexshop.core.method import Answer, Request
from flexshop.core.objective import cost_of, on_time
from flexshop.core.schedule import OldPlan
from flexshop.heuristics.complete import complete
from flexshop.heuristics.rules import schpa
from flexshop.heuristics.search import Search
from flexshop.heuristics.search.parameters import DEFAULTS, Cooling
from flexshop.planning.plans import make_plan
from tests.brute import optimum
from tests.busy import SEEDS, busy_shop
from tests.tiny import tiny_problems


@given(tiny_problems())
def test_the_search_finds_the_optimum(problem):
    plan = flexshop.solve(problem, "search", iterations=300, workers=1)
    assert plan.bound <= optimum(problem) == plan.cost


@given(tiny_problems())
def test_auto_proves_the_optimum(problem):
    plan = flexshop.solve(problem, time_limit=30)
    assert (plan.cost, plan.status) == (optimum(problem), "optimal")


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_graph_stays_true_to_a_fresh_timing(seed, dated):
    """After many moves, most of them taken back, every earliest and latest start is what a new graph finds."""
    instance, start = on_true_shifts(make_instance(busy_shop(seed, dated=dated)), schpa)
    old_plan = OldPlan(start.part, start.machine, start.start, 0, start.posts) if seed % 2 else None
    request, everyone = Request(inf, seed, old_plan=old_plan), np.ones(len(start.part), dtype=bool)
    search = Search(instance, request, DEFAULTS, everyone, 0)
    search.start_from(start)
    search.run_moves(1500, Cooling(1.0, 0.1), lambda: True)
    best = search.best()
    assert search.cost == cost_of(instance, best) <= cost_of(instance, start)
    instance_, whole = on_true_shifts(instance, lambda longer: complete(longer, best))
    make_plan(instance_, Answer(whole), "search")  # validates

    # Forgetting the best makes the next kept move the best, which shows the state that the moves have left.
    graph = search._graph
    graph.tally["best_loss"] = 2**60
    search.run_moves(1, Cooling(1.0, 1.0), lambda: True)
    assert on_time(instance, search.best())[search.best().part > -2].all()
    fresh = Search(instance, request, DEFAULTS, everyone, 0)
    fresh.start_from(search.best())
    live = graph.nodes["live"]
    assert (live == fresh._graph.nodes["live"]).all()
    for field in ("start", "end", "latest", "before", "after"):
        assert (graph.nodes[field][live] == fresh._graph.nodes[field][live]).all()
    assert search.replan_cost == fresh.replan_cost


@pytest.mark.parametrize("workers", [1, 3])
def test_counted_iterations_repeat_exactly(workers):
    problem = busy_shop(1, orders=60)
    first, second = (flexshop.solve(problem, "search", 0, 7, workers, iterations=400) for _ in range(2))
    assert first == second
    assert first.cost < flexshop.solve(problem, "schpa").cost
    assert first.tasks != flexshop.solve(problem, "search", 0, 8, workers, iterations=400).tasks


def test_the_search_keeps_a_better_start():
    problem = busy_shop(1, orders=60)
    good = flexshop.solve(problem, "search", iterations=2000)
    plan = flexshop.solve(problem, "search", start=good, iterations=0)
    assert plan.cost <= good.cost < flexshop.solve(problem, "search", iterations=0).cost


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_replan_changes_nothing_unless_the_cost_falls(seed, dated):
    old = flexshop.solve(busy_shop(seed, dated=dated), "search", iterations=seed * 20, workers=1)
    for arguments in ({"method": "schpa"}, {"method": "search", "iterations": 200, "workers": 1}):
        new = flexshop.replan(old, at=old.problem.now, **arguments)
        lost = new.cost + sum(row.loss for row in new.history)
        assert lost < old.cost or (lost == old.cost and new.changes.count == 0)


@pytest.mark.parametrize("seed", range(3))
def test_a_replan_changes_far_less_than_solving_afresh(seed):
    old = flexshop.solve(flexshop.generate(orders=80, seed=seed, event="none"), "search", iterations=2000, workers=1)
    events = [flexshop.Breakdown(10, old.tasks[0].machine, 25)]
    new = flexshop.replan(old, events, method="search", iterations=1000, workers=1)
    fresh = flexshop.solve(new.problem, "search", iterations=1000, workers=1)

    def slots(plan):
        orders = {order.part: order.id for order in plan.orders}
        return {(orders.get(task.part), task.step): (task.machine, task.start) for task in plan.tasks}

    before = slots(old)
    moved_afresh = sum(before.get(step, slot) != slot for step, slot in slots(fresh).items())
    assert 2 * new.changes.count <= moved_afresh
    assert new.cost <= fresh.cost + 0.01 * sum(order.cost for order in new.problem.orders)


@pytest.mark.parametrize("method", ["schpa", "search"])
@pytest.mark.parametrize("seed", range(4))
def test_in_a_replan_only_a_step_that_keeps_its_place_may_wait_for_nothing(seed, method):
    old = flexshop.solve(
        flexshop.generate(orders=70, machines=2, seed=seed, event="none"), "search", iterations=300, workers=1
    )
    events = [flexshop.Breakdown(9, task.machine, 10, "scrap") for task in old.tasks if task.start < 9 < task.end][:3]
    new = flexshop.replan(old, events, method=method, iterations=300, workers=1)
    places = {(task.step, task.machine, task.start) for task in old.tasks}
    freed = {(name, task.end) for task in new.tasks for name in (task.part, task.machine)}
    for task in new.tasks:
        if task.start > 10 and (task.step, task.machine, task.start) not in places:
            assert {(task.part, task.start), (task.machine, task.start)} & freed
