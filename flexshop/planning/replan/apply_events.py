"""`apply_events`: the pure function from a plan and events to the new problem."""

from collections.abc import Iterable, Mapping
from typing import Any

from flexshop.planning.replan.problem import checked_plan, moments_of, situation_at
from flexshop.shop.events import Happening
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Problem, When


def apply_events(
    plan: Plan,
    events: Iterable[Happening | Mapping[str, Any]] = (),
    at: When | None = None,
    *,
    problem: Problem | None = None,
) -> Problem:
    """The problem that is left when the plan has been followed until the events, and they have happened.

    `at` moves the clock on. Between several moments the floor needs a plan to follow, so each earlier moment is
    replanned by SchPA, which always gives the same. Another tool's plan needs its `problem`.
    """
    plan, problem = checked_plan(plan, problem)
    *earlier, (last, happenings) = moments_of(problem, events, at)
    for moment, each in earlier:
        from flexshop.planning.replan.replan import plan_by_rule  # one moment needs no solver

        situation = situation_at(plan, problem, moment, each)
        plan, problem = plan_by_rule(situation), situation.problem
    return situation_at(plan, problem, last, happenings).problem
