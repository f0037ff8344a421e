import pytest
from hypothesis import given, reject
from msgspec.structs import replace

from benchmarks import cases
from benchmarks.contest import run, solver_named
from benchmarks.peers.shop import Unsupported
from flexshop.shop.errors import InputError
from flexshop.shop.problem import Machine, problem_from
from tests.brute import optimum
from tests.shared import needs_shared, rows
from tests.tiny import tiny_problems


def without_pauses(problem):
    try:
        return replace(problem, operations=tuple(replace(each, pausable=False) for each in problem.operations))
    except InputError:  # a running task needs its pause
        reject()


problems = tiny_problems().map(without_pauses)


@given(problems)
def test_the_standalone_model_proves_the_optimum(problem):
    result = run(solver_named("standalone", 1), "tiny", problem, 30, 0)
    assert result.cost == result.bound == optimum(problem)


@pytest.mark.parametrize("name", ["pyjobshop", "pyjobshop-usual"])
@given(problems)
def test_pyjobshop_is_valid_and_finds_the_optimum_where_no_part_can_move(name, problem):
    if name.endswith("usual"):  # it must place late work too, so it needs machines that never stop
        problem = replace(problem, machines=tuple(Machine(each.id) for each in problem.machines), parts=())
    result = run(solver_named(name, 1), "tiny", problem, 30, 0)
    assert result.cost >= optimum(problem)
    assert (result.bound is None) == any(not part.locked for part in problem.parts)
    assert result.bound is None or result.bound == result.cost == optimum(problem)


@needs_shared
def test_the_standalone_model_on_the_small_cases():
    solver = solver_named("standalone", 1)
    for row in rows("cases/small.jsonl"):
        result = run(solver, "small", problem_from(row["problem"]), 30, 0)
        assert result.cost == result.bound == row["optimum"]


def test_pauses_over_shifts_are_refused_and_not_ignored():
    with pytest.raises(Unsupported):
        run(solver_named("standalone", 1), "shifts", cases.on_shifts(cases.plant(5)), 1, 0)
