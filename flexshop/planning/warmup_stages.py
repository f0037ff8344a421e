"""The stages of the warm-up. Each runs on a tiny shop, so that Python imports it and Numba compiles or loads it."""

import os
import sys
from collections.abc import Callable
from functools import cache, partial
from math import inf
from typing import NamedTuple

from msgspec.structs import replace

from flexshop.core.arrays import FRESH, ints
from flexshop.core.instance import Instance, make_instance
from flexshop.core.method import Answer, Request
from flexshop.core.objective import replan_cost
from flexshop.core.schedule import OldPlan, Schedule, empty_schedule
from flexshop.core.timing import after_components
from flexshop.heuristics.complete import complete, smith_ratios
from flexshop.heuristics.pinned import book_pinned
from flexshop.heuristics.rules import schpa
from flexshop.heuristics.sequences import latest_starts
from flexshop.heuristics.timetable import empty_timetable
from flexshop.planning.plans import make_plan
from flexshop.planning.registry import REGISTRY, Method, load
from flexshop.shop.problem import Machine, Objective, Operation, Order, Pin, Problem, Product


class Stage(NamedTuple):
    run: Callable[[Instance], object]
    kernel: str | None = None  # the last one that it compiles and no other stage does
    objective: Objective = "loss"


def _rules(instance: Instance) -> None:
    make_plan(instance, Answer(schpa(instance)), "schpa")


def _pins(_: Instance) -> None:
    assembly = _tiny_assembly()
    after_components(assembly)
    book_pinned(assembly, empty_timetable(assembly), assembly.orders.cost >= 0)


def _complete(instance: Instance) -> None:
    complete(instance, empty_schedule(instance), return_parts=True)


def _repair(instance: Instance) -> None:
    from flexshop.planning.replan.pipeline import fitted

    idle = empty_schedule(instance)
    old_plan = OldPlan(idle.part, idle.machine, idle.start, 0, idle.posts)
    replan_cost(instance, old_plan, fitted(instance, old_plan, idle, Request(inf), 1))


def _bound(instance: Instance) -> None:
    from flexshop.models.bound import Bound

    bound = Bound(instance, 4)
    bound.refine(1e-3)
    bound.climb(500, 3, Request(inf))
    bound.machine_prices()


def _backlog(_: Instance) -> None:
    _bound(_tiny_assembly())


def _search(instance: Instance) -> None:
    from flexshop.heuristics.search import Search, with_late_orders
    from flexshop.heuristics.search.parameters import DEFAULTS

    search = Search(instance, Request(inf), DEFAULTS, instance.orders.cost > 0, 0)
    search.start_from(empty_schedule(instance))
    search.run_moves(1, DEFAULTS.fresh, lambda: True)
    with_late_orders(instance, empty_schedule(instance), smith_ratios(instance), Request(inf))


def _local_search(instance: Instance) -> None:
    from flexshop.heuristics.local_search.population import Population
    from flexshop.heuristics.local_search.worker import LocalSearch
    from flexshop.heuristics.search.parameters import DEFAULTS

    request = Request(inf, iterations=1)
    search = LocalSearch(instance, request, DEFAULTS, 0)
    posts = empty_schedule(instance).posts
    start = Schedule(ints([FRESH, FRESH]), ints([0, 0]), ints([0, 2]), ints([2, 4]), posts)  # SchPA is another stage's
    search.run(start, request, Population(instance, 0.0), 1)
    search.schedule()


def _activity_list(instance: Instance) -> None:
    latest_starts(instance, empty_schedule(instance))  # for a rolling horizon
    _local_search(_tiny_instance("loss", wait=1))


def _solver(method: Method, instance: Instance) -> None:
    load(REGISTRY[method].function)(instance, Request(inf))


# From the slowest to compile to the quickest.
STAGES = {
    "activity list": Stage(_activity_list, "flexshop.heuristics.local_search.activity_list.annealing:anneal_list"),
    "rules": Stage(_rules, "flexshop.planning.explain.causes:find_causes"),
    "search": Stage(_search, "flexshop.heuristics.search.late_orders:insert_late"),
    "annealing": Stage(_local_search, "flexshop.heuristics.local_search.annealing:anneal"),
    "tabu": Stage(_local_search, "flexshop.heuristics.local_search.tabu:tabu_search", "makespan"),
    "repair": Stage(_repair, "flexshop.core.objective:count_changes"),
    "bound": Stage(_bound, "flexshop.models.bound.prices:improve"),
    "backlog": Stage(_backlog, "flexshop.models.bound.backlog.ascent:ascend"),
    "makespan bound": Stage(_bound, "flexshop.models.bound.overload:_reprice", "makespan"),
    "pins": Stage(_pins, "flexshop.heuristics.pinned:_book_pinned"),
    "complete": Stage(_complete, "flexshop.heuristics.complete:_book_orders"),
    "z3": Stage(partial(_solver, "z3")),
    "cpsat": Stage(partial(_solver, "cpsat")),
}


@cache
def _tiny_instance(objective: Objective, wait: int = 0) -> Instance:
    """One order must be missed here, so every kernel gets its turn."""
    orders = Order("1", "p", 3, 3), Order("2", "p", 3, 2)
    operations, products = [Operation("a", {"m": 2}, wait=wait)], [Product("p", ["a"])]
    return make_instance(
        Problem(machines=[Machine("m")], operations=operations, products=products, orders=orders, objective=objective)
    )


@cache
def _tiny_assembly() -> Instance:
    problem = _tiny_instance("loss").problem
    return make_instance(
        replace(problem, orders=[*problem.orders, Order("3", "p", 3, after=["1"])], pins=[Pin("3", 1, "m", 4)])
    )


def run_stage(name: str) -> None:
    STAGES[name].run(_tiny_instance(STAGES[name].objective))


def serve() -> None:
    """Run the stages that standard input names. The process then ends at once, as tidying up after Numba takes long."""
    answers, sys.stdout = sys.stdout, sys.stderr
    for line in sys.stdin:
        run_stage(line.strip())
        print(line.strip(), file=answers, flush=True)
    os._exit(0)
