"""What --objective and --start make of a command's problem and plan."""

from pathlib import Path

from msgspec.structs import replace

from flexshop.cli import files
from flexshop.planning.objectives import with_objective, with_own_objective
from flexshop.shop.decode import decode
from flexshop.shop.errors import InputError
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Objective, Problem


def asked_for(problem: Problem, objective: str | None) -> Problem:
    return problem if objective is None else with_objective(problem, decode(objective, Objective, "--objective"))


def as_stated(plan: Plan, asked: Problem) -> Plan:
    """Another tool's plan was lent its problem by the reader, and may have stated its cost under --objective."""
    if plan.found_by or plan.problem is None or plan.problem.objective == asked.objective:
        return plan
    return with_own_objective(replace(plan, problem=None), plan.problem, asked)


def load_start(path: Path | None, given: Problem, asked: Problem, as_given: bool) -> Plan | None:
    if as_given and not path:
        raise InputError("--start-as-given keeps the plan of --start, which is not given. Add --start PLAN.")
    plan = files.load_start(path, given)
    return as_stated(plan, asked) if plan else None


def named(problem: Problem) -> dict[str, str]:
    """The objective, for JSON that has a cost and no problem. As in a file, the default is left out."""
    return {} if problem.objective == "loss" else {"objective": problem.objective}
