"""Which reading of a shop's tables a plan was made for."""

from flexshop.formats.plan_data import with_problem
from flexshop.shop.errors import InputError
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Problem
from flexshop.validation import validate

AS_FORMAT_1 = (
    "The tables are read as format 1, with no late rates or objective, since the plan fits only that reading. "
    "To use them, solve the tables again, or set 'format' to 2 in the settings."
)


def fits_only(plan: Plan, older: Problem, newer: Problem) -> bool:
    """Whether the plan holds the older reading as its problem, or is valid for it and not for the newer."""
    try:
        as_older = with_problem(plan, older)
        if as_older is plan:
            return True
        return validate(older, as_older).valid and not validate(newer, with_problem(plan, newer)).valid
    except InputError:  # it fits neither, which is said when it is given its problem
        return False
