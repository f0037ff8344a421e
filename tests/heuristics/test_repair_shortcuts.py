"""What spares a repair time in a shop with no rules changes no schedule."""

import numpy as np
import pytest
from msgspec.structs import replace

from flexshop.core.horizon import covering
from flexshop.core.instance import make_instance
from flexshop.core.schedule import OldPlan, empty_schedule
from flexshop.heuristics import repair
from flexshop.heuristics.rules import fcfs
from flexshop.planning.methods import follow_rule
from tests.busy import SEEDS, busy_shop


@pytest.mark.parametrize("seed", SEEDS)
def test_the_long_way_gives_the_same(seed, monkeypatch):
    problem = busy_shop(seed, dated=seed % 3 == 0)
    old = follow_rule(make_instance(problem), fcfs)[1]  # a poor plan, so that some late orders can be saved
    slower = [replace(each, setup=each.setup + seed % 2) for each in problem.operations]  # old places then clash
    instance = covering(make_instance(replace(problem, operations=slower)), old)
    arguments = instance, OldPlan(old.part, old.machine, old.start, 0, old.posts), empty_schedule(instance)
    quick, book_others = repair.repair(*arguments).schedule, repair._book_others
    monkeypatch.setattr(repair, "_are_apart", lambda *_: False)
    monkeypatch.setattr(repair, "_book_others", lambda *given: book_others(*given[:-1], False))
    slow = repair.repair(*arguments).schedule
    assert np.array_equal(quick.part, slow.part) and np.array_equal(quick.machine, slow.machine)
    assert np.array_equal(quick.start[quick.machine >= 0], slow.start[slow.machine >= 0])
