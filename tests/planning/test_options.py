"""Each option, with each method, alone and in any mix."""

import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

import flexshop
from flexshop.planning import plans
from flexshop.planning.registry import METHODS
from tests.brute import optimum
from tests.busy import busy_shop, priced_shop
from tests.tiny import tiny_priced_problems, tiny_problems

SMALL = busy_shop(3, orders=6)
PRICED = {objective: priced_shop(4, objective, orders=3) for objective in ("loss", "makespan")}
OPTIONS = {
    "warm_start": False,
    "keep_parts": True,
    "iterations": 20,
    "workers": 3,
    "seed": -5,
    "progress": bool,
    "start": "fcfs",
    "stop": threading.Event(),
    "time_limit": 0,
}


def check(problem, method, names):
    options = {"time_limit": 0.02 if method == "search" else 60} | {name: OPTIONS[name] for name in names}
    if "start" in names:
        options["start"] = flexshop.solve(problem, "fcfs")
    plan, least = flexshop.solve(problem, method, **options), optimum(problem, "keep_parts" in names)
    assert plan.bound <= least <= plan.cost
    assert (plan.method, plan.keep_parts) == (method, "keep_parts" in names)
    if options["time_limit"] and (method in ("z3", "cpsat") or (method == "auto" and "iterations" not in names)):
        assert plan.status == "optimal"
    shared = {name: value for name, value in options.items() if name not in ("start", "warm_start")}
    again = flexshop.replan(plan, at=problem.now, method=method, **shared)
    assert again.bound <= optimum(again.problem, "keep_parts" in names) <= again.cost


@pytest.mark.parametrize("name", OPTIONS)
@pytest.mark.parametrize("method", METHODS)
def test_each_option_with_each_method(method, name):
    check(SMALL, method, [name])


@pytest.mark.parametrize("name", OPTIONS)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("objective", PRICED)
def test_each_option_with_each_method_where_time_costs(objective, method, name):
    check(PRICED[objective], method, [name])


@given(tiny_priced_problems(), st.sampled_from(METHODS), st.sets(st.sampled_from(list(OPTIONS))))
def test_any_mix_of_options_where_time_costs(problem, method, names):
    check(problem, method, names)


@given(tiny_problems(), st.sampled_from(METHODS), st.sets(st.sampled_from(list(OPTIONS))))
def test_any_mix_of_options(problem, method, names):
    check(problem, method, names)


@pytest.mark.parametrize("method", METHODS)
def test_a_plan_that_fails_the_validator_is_never_returned(method, monkeypatch):
    new_tasks = plans._new_tasks
    monkeypatch.setattr(plans, "_new_tasks", lambda *arguments: list(new_tasks(*arguments))[1:])
    with pytest.raises(flexshop.SolverError, match="failed the validator"):
        flexshop.solve(SMALL, method, 0.01)
