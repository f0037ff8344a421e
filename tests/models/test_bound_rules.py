"""The lower bound with the rules of the shop and pins."""

from hypothesis import given
from hypothesis import strategies as st

from flexshop import Problem
from flexshop.core.instance import make_instance
from flexshop.shop.clock import tick
from flexshop.shop.problem import cents
from tests.brute import optimum
from tests.models.bounding import proven
from tests.shared import needs_shared, rows
from tests.tiny import tiny_ruled_problems

WIDTHS = st.sampled_from([1, 1, 2, 3, 5, 40])


def is_sound(problem, width, length, keep_parts=False):
    least = optimum(problem, keep_parts)
    if least is None:  # no plan keeps the pins
        return True
    instance, horizon = make_instance(problem, keep_parts), tick(problem.now) + length
    return proven(instance, width, 3, horizon, cents(least) + 1000) <= cents(least)


@given(st.booleans().flatmap(tiny_ruled_problems), WIDTHS, st.sampled_from([25, 12, 4, 200]), st.booleans())
def test_no_rule_lifts_the_bound_above_the_optimum(problem, width, length, keep_parts):
    assert is_sound(problem, width, length, keep_parts)


@needs_shared
def test_the_bound_is_sound_and_mostly_exact_on_the_tiny_cases():
    cases = [row for row in rows("cases/tiny-format2.jsonl") if row["needs"] != "costs" and row["optimum"] is not None]
    pairs = [(Problem(**row["problem"]), cents(row["optimum"])) for row in cases]
    pairs = [(proven(problem, 1, 3, 40, least + 1000), least) for problem, least in pairs]
    assert all(bound <= least for bound, least in pairs)
    assert sum(bound == least for bound, least in pairs) >= 0.5 * len(pairs)
