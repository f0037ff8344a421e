"""Which reading of a shop's tables a plan was made for."""

from collections.abc import Callable, Mapping
from datetime import date

from flexshop.formats.plan_data import with_problem
from flexshop.formats.tables.shop import FirstStart, Reading, in_format_1, problem_in
from flexshop.formats.tables.stores import Store
from flexshop.shop.errors import InputError
from flexshop.shop.plan import Plan, is_bound_for
from flexshop.shop.problem import Problem, plans_by_format_2
from flexshop.validation import validate

Stored = Plan | Callable[[Problem, Mapping[str, str]], Plan]  # a plan, or what reads a list with a problem's settings


def reading_for(
    stored: Stored, store: Store, now: int | date | str | None, first_start: FirstStart | None, why: str
) -> Reading:
    """The usual reading, or else that as format 1, with the note `why`, if the plan fits only that."""
    if isinstance(stored, Plan) and stored.problem and plans_by_format_2(stored.problem):
        return problem_in(store, now, first_start)
    try:
        newer = problem_in(store, now, first_start)
    except InputError:
        if (older := in_format_1(store, now, first_start, why)) and _fits(stored, older):
            return older
        raise
    if not newer.has_additions or _is_own(stored, newer):
        return newer
    older = in_format_1(store, now, first_start, why)
    if older and (_is_own(stored, older) or (_fits(stored, older) and not _fits(stored, newer))):
        return older
    return newer


def _is_own(stored: Stored, reading: Reading) -> bool:
    return isinstance(stored, Plan) and is_bound_for(stored, reading.problem)


def _fits(stored: Stored, reading: Reading) -> bool:
    try:
        problem = reading.problem
        plan = with_problem(stored, problem) if isinstance(stored, Plan) else stored(problem, reading.choices)
        return validate(problem, plan).valid
    except InputError:  # said when the plan is given its problem
        return False
