"""One case, planned by several methods and validated: the work that a core or a cluster's worker is handed."""

from dataclasses import dataclass
from functools import cache
from time import perf_counter

from msgspec import Struct

import flexshop
from flexshop.planning.registry import check_method
from flexshop.planning.solve import solve
from flexshop.planning.warmup import warm_up
from flexshop.shop.errors import InputError, SolverError, quoted
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Number, Problem
from flexshop.study.experiments import SEARCH_ITERATIONS, Method, Point
from flexshop.study.stopwatch import Milestones, clocked_cpsat
from flexshop.validation import validate


class Row(Struct, frozen=True):
    """One method on one case. `cost` is the validator's, and `loss` is that as a percentage of `total_cost`."""

    parameters: str
    case: int
    method: str
    seed: int
    open_orders: int
    total_cost: Number
    cost: Number
    loss: float
    proven: bool
    seconds: float
    first_seconds: float | None
    best_seconds: float | None
    proof_seconds: float | None

    @property
    def key(self) -> tuple[str, int, str]:
        return self.parameters, self.case, self.method


@dataclass(frozen=True)
class Trial:
    point: Point
    case: int
    seed: int
    methods: tuple[Method, ...]
    version: str = flexshop.__version__


def run_trial(trial: Trial) -> list[Row]:
    if trial.version != flexshop.__version__:
        raise InputError(
            f"A worker has flexshop {flexshop.__version__}, and the study has {trial.version}. Install the same on all."
        )
    total = sum(order.cost for order in trial.point.draw(trial.seed, event="none").orders)
    states = {rule: trial.point.draw(trial.seed, before=rule) for rule in {method.before for method in trial.methods}}
    return [_row(trial, method, states[method.before], total) for method in trial.methods]


def _row(trial: Trial, method: Method, problem: Problem, total: Number) -> Row:
    place = f"method {quoted(method.name)} on the case with {trial.point.name} and seed {trial.seed}"
    if isinstance(method.how, str):
        _warm_once(method.how)
    began = perf_counter()
    try:
        plan, reached = _planned(method, problem, trial.case)
    except Exception as error:
        error.add_note(f"It came from {place}.")
        raise
    seconds = perf_counter() - began
    ours = isinstance(method.how, str)
    if not isinstance(plan, Plan):
        raise InputError(f"The {place} returned {quoted(plan)}. Return a flexshop.Plan.")
    verdict = validate(problem, plan)
    if not verdict.valid:
        faults = "; ".join(f"{each.rule}: {each.message}" for each in verdict.violations[:3])
        raise (SolverError if ours else InputError)(f"The {place} gave an invalid plan. {faults}")
    return Row(
        *(trial.point.name, trial.case, method.name, trial.seed, len(problem.orders), total, verdict.cost),
        loss=round(100 * verdict.cost / total, 6),
        proven=verdict.cost == 0 or (ours and plan.status == "optimal"),  # a user's own claim is not a proof
        seconds=round(seconds, 6),
        first_seconds=reached.first,
        best_seconds=reached.best,
        proof_seconds=reached.proof,
    )


def _planned(method: Method, problem: Problem, seed: int) -> tuple[Plan, Milestones]:
    if not isinstance(method.how, str):
        return method.how(problem), Milestones()
    if method.clocked:
        return clocked_cpsat(problem, method.time_limit, seed, method.warm_start)
    plan = solve(
        problem,
        check_method(method.how),
        method.time_limit,
        seed,
        workers=1,
        warm_start=method.warm_start,
        keep_parts=method.keep_parts,
        iterations=SEARCH_ITERATIONS if method.how == "search" else None,
    )
    return plan, Milestones()


@cache
def _warm_once(method: str) -> None:
    warm_up([method], replanning=False)
