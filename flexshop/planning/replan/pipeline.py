"""A replan's frame: repair the old plan, let the method lower its cost, and then undo the changes that do not pay."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf
from time import perf_counter

import numpy as np

from flexshop.core.horizon import covering, on_true_shifts
from flexshop.core.instance import NOTHING, Instance
from flexshop.core.rng import make_rng
from flexshop.core.schedule import Answer, OldPlan, Request, Schedule, empty_schedule, on_time, only
from flexshop.heuristics.reduce_changes import make_trial, reduce_changes, replan_cost
from flexshop.heuristics.repair import loose_deadlines, repair

FEW_ROUNDS = 60  # of calming, which every replan has time for
METHOD_SHARE = 0.7  # of the time; then the search and the calming share the rest
SECONDS_PER_STEP = 3e-4  # for each of those two; more time does not find fewer changes
LEAST_SECONDS = 0.02


def run_near_old_plan(
    instance: Instance, old_plan: OldPlan, request: Request, run: Callable[[Instance, Request], Answer], is_rule: bool
) -> Answer:
    """`run` is the method. A rule takes no time limit, so its replan gets a fixed, small effort and always repeats."""
    began = perf_counter()
    repaired = calmed(instance, old_plan, empty_schedule(instance), request, FEW_ROUNDS)
    # Each later fit to the old plan takes about as long again.
    request = replace(request, ends_at=request.ends_at - 2 * (perf_counter() - began))
    last_word: list[Answer] = []

    def listen(answer: Answer) -> None:
        if answer.schedule is not None:
            last_word[:] = [answer]

    answer = run(instance, replace(_share(request, METHOD_SHARE), start=request.start or repaired, tell=listen))
    best = Answer(repaired, found_by="repair")
    # With a price on changes, the method's own choice need not be its cheapest schedule.
    for found in (answer, *(last_word if old_plan.change_cost else ())):
        assert found.schedule is not None
        saved = only(instance, found.schedule, on_time(instance, found.schedule))
        best = _calmer(instance, old_plan, best, replace(found, schedule=saved), request, FEW_ROUNDS)
    if not is_rule:
        best = _polish(instance, old_plan, best, request)
    found_by = "repair" if best.found_by == "start" else best.found_by
    assert best.schedule is not None
    return replace(answer, schedule=_tidied(instance, old_plan, best.schedule), found_by=found_by)


def _tidied(instance: Instance, old_plan: OldPlan, schedule: Schedule) -> Schedule:
    """A step that is new, or has moved anyway, starts as early as its part and its machine's sequence allow."""
    kept = (old_plan.machine == schedule.machine) & (old_plan.start == schedule.start)
    pins = old_plan._replace(machine=np.where(kept, old_plan.machine, -1))
    return calmed(instance, pins, schedule, Request(inf), 0)


def _share(request: Request, share: float, most: float = inf) -> Request:
    return replace(request, ends_at=perf_counter() + min(share * request.time_left(), most))


def _calmer(
    instance: Instance, old_plan: OldPlan, best: Answer, found: Answer, request: Request, rounds: int
) -> Answer:
    """The better of `best` and of `found` fitted to the old plan."""
    assert best.schedule is not None and found.schedule is not None
    fitted = calmed(instance, old_plan, found.schedule, request, rounds)
    if replan_cost(instance, old_plan, fitted) < replan_cost(instance, old_plan, best.schedule):
        return replace(found, schedule=fitted)
    return best


def _polish(instance: Instance, old_plan: OldPlan, best: Answer, request: Request) -> Answer:
    """Spend the rest of the time on fewer changes: by the search, which can shift tasks, and then by calming."""
    from flexshop.heuristics.search import COOL, Search

    assert best.schedule is not None
    most = max(LEAST_SECONDS, SECONDS_PER_STEP * len(instance.steps.kind))
    if not replan_cost(instance, old_plan, best.schedule)[1] or request.time_left() < most / 100:
        return best
    # Here the missed orders' work counts too. With far deadlines the search holds them as well.
    instance = covering(instance, best.schedule)
    cost = np.where(on_time(instance, best.schedule), instance.orders.cost, instance.orders.cost.max()).clip(1)
    loose = replace(
        instance, orders=instance.orders._replace(deadline=loose_deadlines(instance, best.schedule), cost=cost)
    )
    if (made := best.schedule.part != NOTHING).any():
        search = Search(loose, request, made, 0)
        search.start_from(best.schedule)
        if request.iterations is None:
            search.run_until(_share(request, 0.5, most).ends_at, COOL, lambda: True)
        else:
            search.run_moves(request.iterations // 4, COOL, lambda: True)
        best = _calmer(instance, old_plan, best, replace(best, schedule=search.best()), request, FEW_ROUNDS)
    rest = _share(request, 1.0, most) if request.iterations is None else request
    return _calmer(
        instance, old_plan, best, best, rest, 2**60 if request.iterations is None else request.iterations // 4
    )


def calmed(instance: Instance, old_plan: OldPlan, saved: Schedule, request: Request, rounds: int) -> Schedule:
    """A whole schedule near the old plan. Past the first few rounds, calming stops when the time is up."""
    return on_true_shifts(covering(instance, saved), partial(_reduce_changes_on, old_plan, saved, request, rounds))[1]


def _reduce_changes_on(
    old_plan: OldPlan, saved: Schedule, request: Request, rounds: int, instance: Instance
) -> Schedule:
    table = repair(instance, old_plan, saved)
    trial = make_trial(table, make_rng(request.seed, rounds))
    for made in range(0, rounds if len(old_plan.part) else 0, FEW_ROUNDS):
        if made and not request.time_left():
            break
        reduce_changes(table, old_plan, trial, min(FEW_ROUNDS, rounds - made))
    return table.schedule
