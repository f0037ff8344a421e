"""A call's `objective`, which replaces its problem's."""

from msgspec.structs import replace

from flexshop.shop.plan import Plan
from flexshop.shop.problem import Objective, Problem
from flexshop.validation import validate


def with_objective(problem: Problem, objective: Objective | None) -> Problem:
    return problem if objective is None or objective == problem.objective else replace(problem, objective=objective)


def with_own_objective(plan: Plan, given: Problem, asked: Problem) -> Plan:
    """A plan that holds no problem may state its cost under either objective. This gives it a copy that says which."""
    if not isinstance(plan, Plan) or plan.problem is not None or asked.objective == given.objective:
        return plan
    under_given = replace(plan, problem=given)
    return under_given if validate(given, under_given).valid else replace(plan, problem=asked)
