"""Large plants, cut into time windows: the windows fit together whatever their size, and they pay."""

from collections import Counter
from functools import partial
from math import inf
from threading import Event

import pytest
from hypothesis import given
from hypothesis import strategies as st

import flexshop
from benchmarks.cases import on_shifts, plant
from flexshop.heuristics.search.parameters import DEFAULTS, Rolling, Windows
from flexshop.planning import portfolio
from flexshop.planning.portfolio import on_time_windows, rolling
from flexshop.planning.replan import pipeline
from flexshop.planning.threads import shared_out
from tests.busy import SEEDS, busy_shop, long_book
from tests.tiny import tiny_dated_problems, tiny_ruled_problems

NO_WINDOWS = {"windows": Windows(least_orders=10**9), "rolling": Rolling(least_windows=10**9)}


def solved(problem, iterations, workers=1, **changes):
    """It raises if the plan is not valid."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(portfolio, "DEFAULTS", DEFAULTS._replace(**changes))
        return flexshop.solve(problem, iterations=iterations, workers=workers)


def calls_of(patch, module, name):
    calls, function = [], getattr(module, name)
    patch.setattr(module, name, lambda *arguments: calls.append(arguments) or function(*arguments))
    return calls


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_windows_of_a_few_orders_fit_together(seed, dated, monkeypatch):
    """Nearly every order then meets a cut, with its part, its running step or its pauses."""
    problem, searched = busy_shop(seed, 60, dated), calls_of(monkeypatch, on_time_windows, "window_of")
    plan = solved(problem, 600, 1 + seed % 3, windows=Windows(orders=8, least_orders=4, least_spans=0.1))
    assert searched or plan.status == "optimal"
    assert plan.bound <= plan.cost <= flexshop.solve(problem, "schpa").cost


@given(st.one_of(tiny_ruled_problems(pins=True), tiny_dated_problems(pins=True)), st.integers(1, 4))
def test_a_horizon_of_a_few_steps_keeps_every_rule(problem, steps):
    try:
        first = flexshop.solve(problem, "schpa")
    except flexshop.InputError:  # pins that a rule cannot keep
        return
    assert solved(problem, 40, rolling=Rolling(steps=steps, least_windows=0)).cost <= first.cost


@pytest.mark.parametrize("dated", [False, True])
def test_windows_repeat_exactly_on_several_workers(dated):
    problem = on_shifts(plant(600)) if dated else plant(600)
    solve = partial(solved, problem, 1500, 2, windows=Windows(orders=150, least_orders=100, least_spans=0.2))
    assert solve() == solve()
    assert solve().cost < solved(problem, 0).cost


def test_a_second_worker_improves_other_windows():
    problem = plant(4000)
    one, two, whole = solved(problem, 2000), solved(problem, 2000, 2), solved(problem, 2000, 2, **NO_WINDOWS)
    assert two.cost < 0.98 * min(one.cost, whole.cost)


def test_a_rolling_horizon_beats_searching_the_whole_list(monkeypatch):
    searched = calls_of(monkeypatch, rolling, "window_of")
    whole = sum(solved(long_book(seed), 2000, **NO_WINDOWS).cost for seed in range(3))
    assert not searched
    assert sum(solved(long_book(seed), 2000).cost for seed in range(3)) < 0.95 * whole
    assert searched


def test_a_rolling_horizon_repeats_exactly_on_several_workers():
    assert solved(long_book(0), 300, 2) == solved(long_book(0), 300, 2)


@pytest.mark.parametrize("limit", [1e6, inf])
@pytest.mark.parametrize("module", [on_time_windows, rolling])
def test_a_long_limit_is_not_spent_on_the_first_windows(module, limit, monkeypatch):
    """It is stopped at its tenth window, which it would otherwise reach after hours."""
    stop, searched, window_of = Event(), [], module.window_of

    def counting(*arguments):
        searched.append(arguments)
        if len(searched) >= 10:
            stop.set()
        return window_of(*arguments)

    monkeypatch.setattr(module, "window_of", counting)
    monkeypatch.setattr(
        portfolio, "DEFAULTS", DEFAULTS._replace(windows=Windows(100, 50, 0.2), rolling=Rolling(steps=80))
    )
    problem = long_book(0) if module is rolling else plant(600)
    plan = flexshop.solve(problem, time_limit=limit, stop=stop)
    assert stop.is_set()
    assert plan.cost < flexshop.solve(problem, "schpa").cost


def test_a_short_replan_of_a_large_plant_stays_near_its_event(monkeypatch):
    old = solved(plant(2500, 1), 6000)
    machine = Counter(task.machine for task in old.tasks).most_common(1)[0][0]
    replan = partial(flexshop.replan, old, [flexshop.Breakdown(100, machine, 700)], workers=1)
    repaired, near = replan(iterations=0), replan(iterations=2000)
    monkeypatch.setattr(pipeline, "LARGE_PLANT", 10**9)
    assert near.cost < repaired.cost
    assert near.changes.count < 0.5 * replan(iterations=2000).changes.count


def test_jobs_are_shared_out_evenly():
    assert shared_out([1, 5, 2, 2], 2) == [[1], [2, 3, 0]]
    assert shared_out([3], 4) == [[0]]
