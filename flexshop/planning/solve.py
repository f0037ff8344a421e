"""`solve` and `certify`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from threading import Event

import msgspec

from flexshop.core.instance import make_instance
from flexshop.planning.methods import make_request, run_method, timed
from flexshop.planning.plans import make_plan, schedule_of
from flexshop.planning.progress import Progress
from flexshop.planning.registry import Method
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Problem, money
from flexshop.validation import Verdict, validate


def solve(
    problem: Problem,
    method: Method = "auto",
    time_limit: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
    start: Plan | None = None,
    *,
    warm_start: bool = True,
    keep_parts: bool = False,
    iterations: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: Event | None = None,
    start_as_given: bool = False,
) -> Plan:
    """The best plan that `method` finds in `time_limit` seconds. It has passed the validator, however short the limit.

    `start` is a valid plan to improve on if SchPA's is no better, or in any case with `start_as_given`.
    `warm_start=False` hides both from the exact methods.
    `keep_parts` keeps each part with its order. `iterations` stops `search` by work done in place of time.
    `progress` hears of each better cost or bound, and setting `stop` ends the call with the best plan so far.
    """
    _check_problem(problem)
    request = make_request(method, time_limit, seed, workers, iterations, progress, stop)
    instance = make_instance(problem, keep_parts)
    if start is not None:
        if not isinstance(start, Plan):
            raise InputError(f"start: found {quoted(start)}. Give a Plan, such as flexshop.read_plan(path) returns.")
        if faults := validate(problem, start).violations:
            raise InputError(f"start: this plan is not valid for the problem. {faults[0]} Mend it, or leave it out.")
        request = replace(request, start=schedule_of(instance, start))
    run = partial(run_method, instance, method, warm_start=warm_start, start_as_given=start_as_given)
    return make_plan(instance, timed(instance, request, run), method)


def certify(
    problem: Problem,
    plan: Plan,
    time_limit: float = 10,
    *,
    seed: int = 0,
    workers: int | None = None,
    keep_parts: bool = False,
    progress: Callable[[Progress], object] | None = None,
    stop: Event | None = None,
) -> Verdict:
    """Validate a plan, and prove a `bound` below which no plan can cost. An invalid plan gets no bound but 0."""
    _check_problem(problem)
    request = make_request("auto", time_limit, seed, workers, None, progress, stop)
    verdict = validate(problem, plan)
    if not verdict.valid or not verdict.cost:
        return verdict
    instance = make_instance(problem, keep_parts)
    start = schedule_of(instance, plan)
    if keep_parts and (start.part != schedule_of(make_instance(problem), plan).part).any():
        raise InputError(
            "keep_parts: this plan moves parts between orders, so that bound would not hold for it. Leave it out."
        )
    bound = timed(instance, replace(request, start=start), partial(run_method, instance, "auto")).bound
    return msgspec.structs.replace(verdict, bound=money(bound))


def _check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"problem: found {quoted(problem)}. Give a Problem, such as flexshop.read(path) returns.")
