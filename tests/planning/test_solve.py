import threading
from datetime import datetime

import pytest
from msgspec.structs import replace

import flexshop
from flexshop import InputError, Machine, Operation, Order, Problem, Product
from flexshop.planning.registry import METHODS
from tests.busy import SEEDS, busy_shop
from tests.shared import needs_shared, rows
from tests.stress import one_in

BUSY = busy_shop(1, orders=60)


@needs_shared
def test_auto_proves_every_small_case():
    for row in one_in(2, rows("cases/small.jsonl")):
        plan = flexshop.solve(Problem(**row["problem"]), time_limit=30)
        assert (plan.cost, plan.status) == (row["optimum"], "optimal")


@pytest.mark.parametrize("method", METHODS)
def test_a_shop_with_no_orders(method):
    empty = Problem(machines=[], operations=[], products=[], orders=[])
    for problem in (empty, replace(BUSY, orders=[], parts=[])):
        plan = flexshop.replan(flexshop.solve(problem, method), at=9, method=method)
        assert (plan.cost, plan.status, plan.tasks) == (0, "optimal", ())


@pytest.mark.parametrize("method", METHODS)
def test_no_time_at_all_still_gives_a_rules_plan(method):
    plan = flexshop.solve(BUSY, method, time_limit=0)
    assert plan.tasks == flexshop.solve(BUSY, plan.found_by).tasks
    assert plan.found_by == (method if method in METHODS[:4] else "schpa")


@pytest.mark.parametrize("workers", [1, 2, 5])
@pytest.mark.parametrize("seed", SEEDS[:4])
def test_auto_with_any_number_of_workers(seed, workers):
    problem = busy_shop(seed, dated=seed % 2 == 1)
    plan = flexshop.solve(problem, time_limit=0.15, workers=workers)
    assert plan.bound <= plan.cost <= flexshop.solve(problem, "schpa").cost


def test_progress_only_improves_and_ends_at_the_result():
    heard = []
    plan = flexshop.solve(BUSY, "search", iterations=500, progress=heard.append)
    assert heard[0].found_by == "schpa" and len(heard) > 2
    assert [news.cost for news in heard] == sorted((news.cost for news in heard), reverse=True)
    assert [news.bound for news in heard] == sorted(news.bound for news in heard)
    assert (heard[-1].cost, heard[-1].bound) == (plan.cost, plan.bound)


@pytest.mark.parametrize("method", ["auto", "search"])
def test_stop_ends_an_endless_solve_with_the_best_so_far(method):
    stop, heard = threading.Event(), []

    def stop_at_the_first_gain(news):
        heard.append(news)
        if news.found_by != "schpa":
            stop.set()

    plan = flexshop.solve(BUSY, method, float("inf"), progress=stop_at_the_first_gain, stop=stop)
    assert plan.cost <= heard[-1].cost < heard[0].cost


def test_a_proof_does_not_set_the_callers_stop():
    stop = threading.Event()
    assert flexshop.solve(busy_shop(0, orders=5), time_limit=30, stop=stop).status == "optimal"
    assert not stop.is_set()


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_error_in_the_callback_reaches_the_caller_and_stops_the_workers(error):
    def fail(news):
        if news.found_by == "search":
            raise error

    with pytest.raises(error):
        flexshop.solve(BUSY, "search", float("inf"), workers=3, progress=fail)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("flexshop_")]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"method": "serach"}, "Did you mean 'search'"),
        ({"time_limit": -1}, "time_limit: found -1"),
        ({"time_limit": float("nan")}, "time_limit: found nan"),
        ({"time_limit": "1"}, "time_limit: found '1'"),
        ({"workers": 0}, "workers: found 0"),
        ({"seed": 1.5}, "seed: found 1.5"),
        ({"iterations": -5}, "iterations: found -5"),
        ({"start": "plan.json"}, "Give a Plan"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(InputError, match=words):
        flexshop.solve(BUSY, **arguments)


def test_with_iterations_auto_is_the_search_and_the_exact_methods_keep_their_time_limit():
    counted = flexshop.solve(BUSY, iterations=200, workers=4)
    assert counted == replace(flexshop.solve(BUSY, "search", iterations=200, workers=4), method="auto")
    assert flexshop.solve(BUSY, "z3", time_limit=0, iterations=200).found_by == "schpa"


def test_a_start_for_another_problem_is_refused():
    with pytest.raises(InputError, match="start: this plan is not valid"):
        flexshop.solve(BUSY, start=flexshop.solve(busy_shop(2), "schpa"))


def test_keep_parts_holds_for_one_call_and_even_against_the_start():
    owners = {part.id: part.order for part in BUSY.parts}
    free = flexshop.solve(BUSY, "search", iterations=500)
    kept = flexshop.solve(BUSY, "search", iterations=500, keep_parts=True, start=free)
    assert any(owners.get(order.part, order.id) != order.id for order in free.orders)
    assert all(owners.get(order.part, order.id) == order.id for order in kept.orders)
    assert kept.keep_parts and kept.problem is BUSY


def test_certify_proves_the_gap_of_a_poor_plan():
    problem = busy_shop(3, orders=8)
    poor, best = flexshop.solve(problem, "fcfs"), flexshop.solve(problem, "cpsat", 30)
    verdict = flexshop.certify(problem, poor, time_limit=30)
    assert (verdict.valid, verdict.bound, verdict.gap) == (True, best.cost, poor.cost - best.cost)
    assert verdict.gap > 0
    broken = flexshop.certify(problem, replace(poor, tasks=poor.tasks[1:]))
    assert (broken.valid, broken.bound) == (False, 0)


def one_machine(machine, minutes, count, deadline):
    return Problem(
        now="2026-03-02T08:00",
        machines=[machine],
        operations=[Operation("a", {"m": minutes})],
        products=[Product("p", ["a"])],
        orders=[Order(str(number), "p", deadline) for number in range(count)],
    )


@pytest.mark.parametrize("method", ["schpa", "auto"])
def test_a_queue_runs_on_long_after_a_long_shutdown(method):
    machine = Machine("m", unavailable=[("2026-03-03", "2031-03-03")], shifts="Mon 08:00-16:00")
    plan = flexshop.solve(one_machine(machine, 300, 3, "9999-12-31"), method)
    assert (plan.cost, max(task.end for task in plan.tasks)) == (0, datetime(2031, 3, 10, 13))


def test_work_that_would_take_centuries_is_refused():
    with pytest.raises(InputError, match="100 years"):
        flexshop.solve(one_machine(Machine("m", shifts="Mon 08:00-09:00"), 60, 6000, "2027-01-01"), "schpa")


@pytest.mark.parametrize("method", ["z3", "cpsat", "search", "auto"])
def test_parts_change_orders_only_where_that_helps(method):
    def shop(deadlines):
        return Problem(
            machines=[Machine("m1"), Machine("m2")],
            operations=[Operation("a", {"m1": 5}), Operation("b", {"m2": 1})],
            products=[Product("p", ["a", "b"])],
            orders=[Order(f"q{number}", "p", deadline) for number, deadline in enumerate(deadlines)],
            parts=[{"id": f"w{number}", "order": f"q{number}", "done": ["a"]} for number in range(3)],
        )

    assert [order.part for order in flexshop.solve(shop([40, 30, 20, 10]), method).orders] == ["w0", "w1", "w2", "p1"]
    rush = flexshop.solve(shop([40, 30, 20, 2]), method)
    assert rush.cost == 0 and rush.orders[3].part.startswith("w")


def test_a_reason_names_the_day_that_was_given_as_the_deadline():
    plan = flexshop.solve(one_machine(Machine("m"), 2000, 1, "2026-03-02"), "schpa")
    assert plan.problem.orders[0].deadline == datetime(2026, 3, 3)
    assert plan.orders[0].reason.message.startswith("It is due at 2026-03-02 24:00,")
