"""A replan's frame: repair the old plan, let the method lower its cost, and then undo the changes that do not pay."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf
from time import perf_counter

import numpy as np

from flexshop.heuristics.calming import calm, make_trial, unrest
from flexshop.heuristics.chance import make_dice
from flexshop.heuristics.repair import loose_deadlines, repair
from flexshop.planning.timing import covering, on_true_shifts
from flexshop.shop.floor import NOTHING, Floor
from flexshop.shop.schedule import Anchor, Answer, Request, Schedule, empty_schedule, on_time, only

FEW_ROUNDS = 60  # of calming, which every replan has time for
METHOD_SHARE = 0.7  # of the time; then the search and the calming share the rest
SECONDS_PER_STEP = 3e-4  # for each of those two; more time does not find fewer changes
LEAST_SECONDS = 0.02


def run_near_anchor(
    floor: Floor, anchor: Anchor, request: Request, run: Callable[[Floor, Request], Answer], is_rule: bool
) -> Answer:
    """`run` is the method. A rule takes no time limit, so its replan gets a fixed, small effort and always repeats."""
    began = perf_counter()
    repaired = calmed(floor, anchor, empty_schedule(floor), request, FEW_ROUNDS)
    # Each later fit to the old plan takes about as long again.
    request = replace(request, ends_at=request.ends_at - 2 * (perf_counter() - began))
    last_word: list[Answer] = []

    def listen(answer: Answer) -> None:
        if answer.schedule is not None:
            last_word[:] = [answer]

    answer = run(floor, replace(_share(request, METHOD_SHARE), start=request.start or repaired, tell=listen))
    best = Answer(repaired, found_by="repair")
    # With a price on changes, the method's own choice need not be its cheapest schedule.
    for found in (answer, *(last_word if anchor.change_cost else ())):
        assert found.schedule is not None
        saved = only(floor, found.schedule, on_time(floor, found.schedule))
        best = _calmer(floor, anchor, best, replace(found, schedule=saved), request, FEW_ROUNDS)
    if not is_rule:
        best = _polish(floor, anchor, best, request)
    found_by = "repair" if best.found_by == "start" else best.found_by
    assert best.schedule is not None
    return replace(answer, schedule=_tidied(floor, anchor, best.schedule), found_by=found_by)


def _tidied(floor: Floor, anchor: Anchor, schedule: Schedule) -> Schedule:
    """A step that is new, or has moved anyway, starts as early as its part and its machine's sequence allow."""
    kept = (anchor.machine == schedule.machine) & (anchor.start == schedule.start)
    pins = anchor._replace(machine=np.where(kept, anchor.machine, -1))
    return calmed(floor, pins, schedule, Request(inf), 0)


def _share(request: Request, share: float, most: float = inf) -> Request:
    return replace(request, ends_at=perf_counter() + min(share * request.time_left(), most))


def _calmer(floor: Floor, anchor: Anchor, best: Answer, found: Answer, request: Request, rounds: int) -> Answer:
    """The better of `best` and of `found` fitted to the old plan."""
    assert best.schedule is not None and found.schedule is not None
    fitted = calmed(floor, anchor, found.schedule, request, rounds)
    if unrest(floor, anchor, fitted) < unrest(floor, anchor, best.schedule):
        return replace(found, schedule=fitted)
    return best


def _polish(floor: Floor, anchor: Anchor, best: Answer, request: Request) -> Answer:
    """Spend the rest of the time on fewer changes: by the search, which can shift tasks, and then by calming."""
    from flexshop.heuristics.search import COOL, Search

    assert best.schedule is not None
    most = max(LEAST_SECONDS, SECONDS_PER_STEP * len(floor.steps.kind))
    if not unrest(floor, anchor, best.schedule)[1] or request.time_left() < most / 100:
        return best
    # Here the missed orders' work counts too. With far deadlines the search holds them as well.
    floor = covering(floor, best.schedule)
    cost = np.where(on_time(floor, best.schedule), floor.orders.cost, floor.orders.cost.max()).clip(1)
    loose = replace(floor, orders=floor.orders._replace(deadline=loose_deadlines(floor, best.schedule), cost=cost))
    if (made := best.schedule.part != NOTHING).any():
        search = Search(loose, request, made, 0)
        search.start_from(best.schedule)
        if request.iterations is None:
            search.run_until(_share(request, 0.5, most).ends_at, COOL, lambda: True)
        else:
            search.run_moves(request.iterations // 4, COOL, lambda: True)
        best = _calmer(floor, anchor, best, replace(best, schedule=search.best()), request, FEW_ROUNDS)
    rest = _share(request, 1.0, most) if request.iterations is None else request
    return _calmer(floor, anchor, best, best, rest, 2**60 if request.iterations is None else request.iterations // 4)


def calmed(floor: Floor, anchor: Anchor, saved: Schedule, request: Request, rounds: int) -> Schedule:
    """A whole schedule near the old plan. Past the first few rounds, calming stops when the time is up."""
    return on_true_shifts(covering(floor, saved), partial(_calm_on, anchor, saved, request, rounds))[1]


def _calm_on(anchor: Anchor, saved: Schedule, request: Request, rounds: int, floor: Floor) -> Schedule:
    table = repair(floor, anchor, saved)
    trial = make_trial(table, make_dice(request.seed, rounds))
    for made in range(0, rounds if len(anchor.part) else 0, FEW_ROUNDS):
        if made and not request.time_left():
            break
        calm(table, anchor, trial, min(FEW_ROUNDS, rounds - made))
    return table.schedule
