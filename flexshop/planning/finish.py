"""After an improving method: every order that must be made is made, and ties are broken."""

from dataclasses import replace
from functools import partial

import numpy as np

from flexshop.core.arrays import NO_DEADLINE, NOTHING
from flexshop.core.horizon import covering, on_true_shifts
from flexshop.core.instance import Instance
from flexshop.core.method import Request
from flexshop.core.objective import changeovers_of, completions, costed_part, weighted_lateness
from flexshop.core.pins import standing_of
from flexshop.core.schedule import Schedule
from flexshop.core.timing import times_alone
from flexshop.heuristics.complete import complete, smith_ratios
from flexshop.heuristics.local_search.worker import LocalSearch
from flexshop.heuristics.search.parameters import DEFAULTS, SETTING_UP

TIE_SHARE, TIE_SECONDS = 0.05, 0.1  # of the time, and the most beyond setting up; more gains little
TIE_ITERATIONS = 10  # for each step, at most
SECONDS_AN_ITERATION = 3e-5  # more than one takes on a usual machine


def completed(instance: Instance, schedule: Schedule) -> tuple[Instance, Schedule]:
    """A method's schedule made whole, on true shifts, with no handover that gains nothing."""
    kept = costed_part(instance, schedule)
    ways = [partial(complete, schedule=kept, priority=smith_ratios(instance), return_parts=True)]
    if not instance.fixed_costs_only and (kept.part == NOTHING).any():  # making an order may cost more than not
        ways += [partial(complete, schedule=kept, return_parts=each, only_required=True) for each in (True, False)]
    elif instance.fixed_costs_only:  # by deadline, more of them may end on time
        ways.append(partial(complete, schedule=kept, return_parts=True))
    return min((on_true_shifts(instance, way) for way in ways), key=lambda found: _standing(*found))


def time_for_ties(instance: Instance, request: Request) -> float:
    """The seconds to hold back. The first plan cannot tell: a better one may miss other orders."""
    if not ((instance.orders.weight > 0) & (instance.orders.deadline != NO_DEADLINE)).any():
        return 0.0
    return min(TIE_SHARE * request.time_left(), TIE_SECONDS + SETTING_UP * len(instance.steps.kind))


def with_ties_broken(instance: Instance, schedule: Schedule, request: Request, *, reinsert: bool) -> Schedule:
    """A whole schedule that costs no more, with a lower sum of cost times lateness where one is found.

    `reinsert` first puts the missed orders in anew, which needs the kernels of ruin and recreate.
    """
    if not (request.time_left() and request.iterations != 0 and _has_ties(instance, schedule)):
        return schedule
    if reinsert and instance.fixed_costs_only and request.time_left() > SETTING_UP / 2 * len(instance.steps.kind):
        from flexshop.heuristics.search import with_late_orders

        schedule = _better(instance, schedule, with_late_orders(instance, schedule, smith_ratios(instance), request))
    iterations = 20 + TIE_ITERATIONS * len(instance.steps.kind)
    if request.iterations is not None:
        request = replace(request, iterations=min(iterations, request.iterations, 500 + request.iterations // 20))
    elif iterations * SECONDS_AN_ITERATION < request.time_left():
        request = replace(request, iterations=iterations)
    elif request.time_left() < SETTING_UP * len(instance.steps.kind):
        return schedule
    search = LocalSearch(covering(instance, schedule), request, DEFAULTS, 0, for_ties=True)
    search.break_ties(schedule, request)
    return _better(instance, schedule, search.schedule())


def _has_ties(instance: Instance, schedule: Schedule) -> bool:
    """Whether an order could be less late, or there are changeovers that cost nothing."""
    if not instance.changeover_rate and changeovers_of(instance, schedule).any():
        return True
    orders, ends = instance.orders, completions(instance, schedule)
    late = np.flatnonzero((ends > orders.deadline) & (orders.weight > 0) & (schedule.part != NOTHING))
    return bool((ends[late] > times_alone(instance, late)[1]).any())


def _better(instance: Instance, schedule: Schedule, other: Schedule) -> Schedule:
    make_whole = partial(complete, schedule=other, return_parts=True, only_required=not instance.fixed_costs_only)
    return min((instance, schedule), on_true_shifts(instance, make_whole), key=lambda each: _standing(*each))[1]


def _standing(instance: Instance, schedule: Schedule) -> tuple[int, int, int, float, int]:
    unmade = int((schedule.part == NOTHING).sum())
    lateness, changeovers = weighted_lateness(instance, schedule), int(changeovers_of(instance, schedule).sum())
    return *standing_of(instance, schedule), unmade, lateness, changeovers
