"""The search over the whole schedule keeps its graph and its books true, whatever the shop holds."""

from itertools import pairwise
from math import inf

import numpy as np
import pytest
from msgspec.structs import replace

import flexshop
from flexshop.core.arrays import NOTHING
from flexshop.core.horizon import covering
from flexshop.core.instance import make_instance
from flexshop.core.method import Answer, Request
from flexshop.core.objective import completions, cost_of, weighted_lateness
from flexshop.core.rng import make_rng
from flexshop.core.schedule import OldPlan
from flexshop.heuristics.local_search.annealing import anneal, start_annealing
from flexshop.heuristics.local_search.deadlines import least_lateness
from flexshop.heuristics.local_search.graph import (
    Solution,
    can_be_completed,
    load,
    make_graph,
    schedule_of,
    solution_of,
)
from flexshop.heuristics.local_search.population import between, shuffled
from flexshop.heuristics.local_search.runs import AnnealingRuns, TabuRuns
from flexshop.heuristics.local_search.tabu import tabu_search
from flexshop.heuristics.rules import schpa
from flexshop.heuristics.search.graph import node_of_steps
from flexshop.heuristics.search.parameters import DEFAULTS
from flexshop.planning.finish import completed
from flexshop.planning.methods import follow_rule
from flexshop.planning.plans import make_plan
from flexshop.shop.clock import NEVER
from tests.busy import SEEDS, priced_shop

SHOPS = {"always open": {"windows": False}, "windows": {}, "shifts": {"dated": True}}
OBJECTIVES = ["loss", "makespan"]


def loaded(problem, seed, parameters=DEFAULTS):
    instance, start = follow_rule(make_instance(problem), schpa)
    graph = make_graph(instance, parameters, make_rng(seed, 0))
    load(graph, instance, solution := solution_of(instance, start))
    return instance, start, graph, solution


def state_of(instance, graph):
    nodes = graph.nodes[node_of_steps(instance)]
    part, mode, end = graph.orders["part"].copy(), nodes["mode"].astype(np.int64), nodes["end"].copy()
    return Solution(part, mode, end, *np.zeros((2, 0, 0), dtype=np.int64))


def check_graph(instance, graph):
    """Its sequence is topological, and it equals a new graph of the same schedule."""
    nodes, steps = graph.nodes, node_of_steps(instance)
    assert (nodes["rank"][graph.sequence] == np.arange(len(steps))).all()
    working = steps[nodes["work"][steps] > 0]
    assert (nodes["rank"][steps - 1] < nodes["rank"][steps]).all()
    assert (nodes["rank"][nodes["before"][working]] < nodes["rank"][working]).all()
    fresh = make_graph(instance, DEFAULTS, make_rng(0, 0))
    load(fresh, instance, state_of(instance, graph))
    for field in ("end", "before", "after", "work", "marked"):
        assert (nodes[field] == fresh.nodes[field]).all(), field


def check_plan(instance, schedule):
    instance, whole = completed(instance, schedule)
    make_plan(instance, Answer(whole), "search")  # validates


@pytest.mark.parametrize("shop", SHOPS)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_tabu_search_stays_true_to_a_fresh_timing(seed, shop):
    instance, start, graph, best = loaded(priced_shop(seed, "makespan", **SHOPS[shop]), seed)
    if (start.part == NOTHING).all():
        return
    tabu, unmade = TabuRuns(instance, graph, DEFAULTS)._tabu, 4_320_000 * (start.part == NOTHING).sum()
    tabu.state["best"], tabu.state["target"] = 2**62, -1
    for moves in (1, 10, 100, 1000):
        tabu_search(graph, tabu, best, moves)
        check_graph(instance, graph)
        stated = unmade + 100 * (tabu.state["best"][0] - instance.now)
        assert stated == cost_of(instance, schedule_of(instance, best)) <= cost_of(instance, start)
    assert covering(instance, schedule_of(instance, best)) is instance
    check_plan(instance, schedule_of(instance, best))


@pytest.mark.parametrize("aim", [*OBJECTIVES, "ties", "replan"])
@pytest.mark.parametrize("shop", [*SHOPS, "always open, but timed as a large one"])
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_annealing_stays_true_to_a_fresh_timing(seed, shop, aim):
    objective = aim if aim in OBJECTIVES else OBJECTIVES[seed % 2]
    parameters = DEFAULTS._replace(handover_share=0.2, order_share=0.3, exchange_share=0.4)
    problem = priced_shop(seed, objective, **SHOPS.get(shop, SHOPS["always open"]))
    instance, start, graph, best = loaded(problem, seed, parameters)
    old_plan = OldPlan(start.part, start.machine, start.start, 0, start.posts) if aim == "replan" else None
    annealer = AnnealingRuns(instance, graph, parameters, old_plan, ties_only=aim == "ties")._annealer
    state = annealer.state[0]
    state["is_small"], state["exchange_share"], state["target"] = shop == "always open" and not old_plan, 0.4, -1
    start_annealing(graph, instance.arrays, annealer, best)
    for temperature in (1e7, 1e3, 10.0, 0.0):
        anneal(graph, instance.arrays, annealer, best, temperature, temperature, 1000)
        check_graph(instance, graph)
        current, found = schedule_of(instance, state_of(instance, graph)), schedule_of(instance, best)
        assert state["cost"] == cost_of(instance, current)
        assert state["best_cost"] == cost_of(instance, found) <= cost_of(instance, start)
        assert (graph.orders["completion"] == completions(instance, current)).all()
        assert covering(instance, current) is instance
        held = {part: order for order, part in enumerate(current.part) if part >= 0}
        assert annealer.holder.tolist() == [held.get(part, -1) for part in range(len(annealer.holder))]
        if old_plan:
            moved = (current.machine != start.machine) | (current.start > start.start)
            handed = (start.part != NOTHING) & (current.part.clip(-1) != start.part)
            assert state["tie"] == (moved & (start.machine >= 0) & (current.machine >= 0)).sum() + handed.sum()
        elif (current.part != NOTHING).all() and (start.part != NOTHING).all():
            assert state["tie"] == pytest.approx(weighted_lateness(instance, current), abs=1e3)
        if aim == "ties":
            assert state["cost"] <= cost_of(instance, start)
    check_plan(instance, found)


@pytest.mark.parametrize("shop", SHOPS)
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_a_start_between_two_schedules_or_a_shuffled_one_is_a_schedule(seed, shop):
    instance, _, graph, one = loaded(priced_shop(seed, **SHOPS[shop]), seed)
    annealer, rng = AnnealingRuns(instance, graph, DEFAULTS, None, ties_only=False)._annealer, make_rng(seed, 1)
    annealer.state["target"], best = -1, Solution(*map(np.copy, one))
    start_annealing(graph, instance.arrays, annealer, best)
    anneal(graph, instance.arrays, annealer, best, 1e5, 1e5, 2000)
    other, dice = state_of(instance, graph), np.random.default_rng(rng)
    for solution in (between(instance, one, other, 0.4, dice), shuffled(instance, other, dice)):
        load(graph, instance, solution)
        check_graph(instance, graph)
        if can_be_completed(graph, instance, solution):
            schedule = schedule_of(instance, solution)
            assert (completions(instance, schedule)[schedule.part != NOTHING] < NEVER).all()
            check_plan(instance, schedule)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_counted_iterations_repeat_exactly(objective, dated, workers):
    problem = priced_shop(1, objective, 60, dated)
    first, second, third = (flexshop.solve(problem, "search", 0, 7, workers, iterations=600) for _ in range(3))
    assert first == second == third
    assert first.cost < flexshop.solve(problem, "schpa").cost
    assert first.tasks != flexshop.solve(problem, "search", 0, 8, workers, iterations=600).tasks


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_progress_only_improves_and_ends_at_the_result(seed, objective, dated):
    heard, limit = [], {"iterations": 300} if seed % 2 else {"time_limit": 0.05}
    plan = flexshop.solve(priced_shop(seed, objective, dated=dated), progress=heard.append, workers=2, **limit)
    assert all(new.cost <= old.cost and new.bound >= old.bound for old, new in pairwise(heard))
    assert (heard[-1].cost, heard[-1].bound) == (plan.cost, plan.bound)


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_on_lateness_gives_a_schedule(seed, dated):
    problem = priced_shop(seed, orders=12, dated=dated)
    problem = replace(problem, orders=[replace(order, late_rate=0) for order in problem.orders])
    instance, start = follow_rule(make_instance(problem), schpa)
    found = least_lateness(instance, start, instance.orders.cost > 0, Request(inf, iterations=1000), DEFAULTS, 0)
    assert covering(instance, found) is instance
    assert cost_of(*completed(instance, found)) <= cost_of(instance, found)
    check_plan(instance, found)
