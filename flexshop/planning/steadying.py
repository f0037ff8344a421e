"""A replan's frame: repair the old plan, let the method lower its cost, and then undo the changes that do not pay."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import perf_counter

from flexshop.heuristics.calming import calm, make_trial, unrest
from flexshop.heuristics.chance import make_dice
from flexshop.heuristics.repair import repair
from flexshop.planning.timing import on_true_shifts
from flexshop.shop.floor import Floor
from flexshop.shop.schedule import Anchor, Answer, Request, Schedule, empty_schedule, on_time, only

FIRST_ROUNDS = 100


def run_near_anchor(floor: Floor, anchor: Anchor, request: Request, run: Callable[[Floor, Request], Answer]) -> Answer:
    floor, repaired = on_true_shifts(floor, partial(_calmed, anchor, empty_schedule(floor), request, FIRST_ROUNDS))
    now = perf_counter()
    answer = run(floor, replace(request, start=request.start or repaired, ends_at=now + 0.8 * (request.ends_at - now)))
    assert answer.schedule is not None
    saved = only(floor, answer.schedule, on_time(floor, answer.schedule))
    floor, improved = on_true_shifts(floor, partial(_calmed, anchor, saved, request, FIRST_ROUNDS))
    if unrest(floor, anchor, repaired) <= unrest(floor, anchor, improved):
        return replace(answer, schedule=repaired, found_by="repair")
    return replace(answer, schedule=improved, found_by="repair" if answer.found_by == "start" else answer.found_by)


def _calmed(anchor: Anchor, saved: Schedule, request: Request, rounds: int, floor: Floor) -> Schedule:
    table = repair(floor, anchor, saved)
    if len(anchor.part):
        calm(table, anchor, make_trial(table, make_dice(request.seed)), rounds)
    return table.schedule
