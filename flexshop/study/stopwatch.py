"""CP-SAT with a stopwatch on it. `solve` would not do: it keeps SchPA's plan in reserve even for a cold start."""

from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

from flexshop.heuristics import rules
from flexshop.heuristics.placing import complete
from flexshop.planning.methods import make_request
from flexshop.planning.plans import make_plan
from flexshop.shop.floor import make_floor
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Problem
from flexshop.shop.schedule import Answer, Schedule, cost_of, empty_schedule


class Milestones(NamedTuple):
    """Seconds to CP-SAT's first plan, its best plan and its proof. Each is None where it did not get there."""

    first: float | None = None
    best: float | None = None
    proof: float | None = None


def clocked_cpsat(problem: Problem, time_limit: float, seed: int, warm_start: bool) -> tuple[Plan, Milestones]:
    """One worker's run. The times include SchPA's, for a warm start, and the building of the model."""
    from flexshop.models.cpsat import solve_cpsat  # the other experiments need no OR-Tools

    found: list[tuple[float, Schedule]] = []

    def note(answer: Answer) -> None:
        if answer.schedule is not None:
            found.append((round(perf_counter() - began, 6), answer.schedule))

    request = make_request("cpsat", time_limit, seed, 1, None, None, None)
    began = perf_counter()
    floor = make_floor(problem)
    answer = solve_cpsat(floor, replace(request, start=rules.schpa(floor) if warm_start else None, tell=note))
    ended = round(perf_counter() - began, 6)
    note(answer)
    if not found:
        return make_plan(floor, Answer(complete(floor, empty_schedule(floor))), "cpsat"), Milestones()
    plans = [(seconds, complete(floor, schedule)) for seconds, schedule in found]
    best_at, best = min(plans, key=lambda pair: cost_of(floor, pair[1]))
    plan = make_plan(floor, Answer(best, answer.bound, "cpsat"), "cpsat")
    return plan, Milestones(found[0][0], best_at, ended if plan.status == "optimal" else None)
