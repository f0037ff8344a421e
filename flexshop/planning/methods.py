"""The table of methods, and the frame that each runs in: SchPA first, and the missed orders placed last."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf
from numbers import Integral, Real
from threading import Event
from time import perf_counter

import numpy as np

from flexshop.core.horizon import on_true_shifts
from flexshop.core.instance import NOTHING, Instance
from flexshop.core.schedule import Answer, Request, Schedule, cost_of, ignore, on_time, only
from flexshop.heuristics import rules
from flexshop.heuristics.complete import complete
from flexshop.planning.incumbent import Incumbent
from flexshop.planning.progress import Progress
from flexshop.planning.registry import check_method
from flexshop.planning.relay import Relay
from flexshop.planning.threads import cores
from flexshop.planning.warmup import IMPROVERS, load, warm_up
from flexshop.shop.errors import InputError, quoted

RULES: dict[str, Callable[[Instance], Schedule]] = {
    "schpa": rules.schpa,
    "fcfs": rules.fcfs,
    "spt": rules.spt,
    "edd": rules.edd,
}

EXACT = ("z3", "cpsat")
MOST_WORKERS = 256


def make_request(
    method: str,
    time_limit: float,
    seed: int,
    workers: int | None,
    iterations: int | None,
    progress: Callable[[Progress], object] | None,
    stop: Event | None,
    *,
    replanning: bool = False,
) -> Request:
    """Check a call's arguments, load what its method needs, and only then start its clock."""
    check_method(method)
    if isinstance(time_limit, bool) or not isinstance(time_limit, Real) or not float(time_limit) >= 0:
        raise InputError(f"time_limit: found {quoted(time_limit)}. Give a number of seconds, 0 or more.")
    _check_whole("seed", seed, -(2**63), 2**64)
    workers = min(cores(), MOST_WORKERS) if workers is None else _check_whole("workers", workers, 1, MOST_WORKERS)
    if iterations is not None:
        iterations = _check_whole("iterations", iterations, 0, 2**62)
        if method in EXACT:
            iterations = None  # they stop by the clock or at a proof
    warm_up([method], replanning=replanning)
    began = perf_counter()
    report = Relay(progress, began) if progress else ignore
    ends_at = began + float(time_limit) if iterations is None else inf
    return Request(ends_at, int(seed), workers, iterations=iterations, stop=stop or Event(), report=report)


def _check_whole(name: str, value: int, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name}: found {quoted(value)}. Give a whole number from {least:,} to {most:,}.")
    return int(value)


def run_method(instance: Instance, method: str, request: Request, *, warm_start: bool = True) -> Answer:
    """A method's answer, with every order placed that can be made."""
    run = partial(_run, instance, method, warm_start)
    request = replace(request, ends_at=request.ends_at - _finishing_time(instance))
    return request.report.during(run, request) if isinstance(request.report, Relay) else run(request)


def _run(instance: Instance, method: str, warm_start: bool, request: Request) -> Answer:
    if request.old_plan is not None:
        from flexshop.planning.replan.pipeline import run_near_old_plan  # its kernels load only for a replan

        return run_near_old_plan(
            instance, request.old_plan, request, partial(_run_afresh, method=method), method in RULES
        )
    return _run_afresh(instance, request, method, warm_start)


def _finishing_time(instance: Instance) -> float:
    """What to hold back from the time limit to place the missed orders, and to build and validate the plan."""
    return len(instance.steps.order) * (8e-6 if instance.clock.dated else 5e-6)


def _run_afresh(instance: Instance, request: Request, method: str, warm_start: bool = True) -> Answer:
    instance, first = on_true_shifts(instance, partial(_follow_rule, RULES.get(method, rules.schpa)))
    if method in RULES:
        request.report(cost_of(instance, first), 0, method)
        return Answer(first, 0, method)
    found_by, exact = "schpa", method in EXACT
    if request.start is not None:
        instance, given = _finish(instance, request.start)
        if cost_of(instance, given) <= cost_of(instance, first):
            first, found_by = given, "start"
    incumbent = Incumbent(instance, request, first, found_by, ends_at_proof=not exact and request.iterations is None)
    if incumbent.request.time_left():
        start = first if warm_start or not exact else None  # a search needs a schedule to begin from
        incumbent.offer(load(IMPROVERS[method])(instance, replace(incumbent.request, start=start)), wins_ties=True)
    answer = incumbent.answer()
    if answer.found_by == "schpa" and not incumbent.proven:
        return answer  # the time ran out, so this is SchPA's plan as it stands
    schedule = _finish(instance, incumbent.schedule)[1]
    if (cost := cost_of(instance, schedule)) > cost_of(
        instance, first
    ):  # it counted on time beyond the shifts that it saw
        return replace(answer, schedule=first, found_by=found_by)
    if cost != incumbent.cost:  # an order that was left out has fitted into a gap
        request.report(cost, answer.bound, answer.found_by)
    return replace(answer, schedule=schedule)


def _follow_rule(rule: Callable[[Instance], Schedule], instance: Instance) -> Schedule:
    schedule = rule(instance)
    if not (schedule.part == NOTHING).any():
        return schedule
    if rule is not rules.schpa:  # the classic rules hand no part over, not even to an order whose work was withdrawn
        instance = replace(instance, shelves=instance.shelves._replace(at=np.full_like(instance.shelves.at, -1)))
    return complete(instance, schedule)


def _finish(instance: Instance, schedule: Schedule) -> tuple[Instance, Schedule]:
    saved = only(instance, schedule, on_time(instance, schedule))
    return on_true_shifts(instance, partial(complete, schedule=saved, return_parts=True))
