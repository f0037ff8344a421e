"""How late each order may be complete in the model, so that no optimum is cut off. Times count from `now`."""

import numpy as np

from flexshop.core.arrays import NOTHING
from flexshop.core.instance import Instance
from flexshop.core.objective import cost_of
from flexshop.core.schedule import Schedule
from flexshop.models.cpsat.terms import Terms
from flexshop.shop.clock import NEVER
from flexshop.shop.shifts import Span


def serial_horizon(instance: Instance, windows: list[list[Span]]) -> int:
    """A time by which any plan, moved as early as it goes, is done. So a far deadline costs nothing."""
    longest = np.zeros(len(instance.operations), dtype=np.int64)
    np.maximum.at(longest, instance.modes.kind, instance.modes.work)
    edges = [edge for spans in windows for window in spans[-1:] for edge in window if edge < NEVER]
    last_change = max([instance.now, *edges, *instance.orders.release.tolist(), *instance.parts.ready.tolist()])
    return last_change - instance.now + int(longest[instance.steps.kind].sum())


def latest_completions(instance: Instance, orders: list[Terms], start: Schedule | None) -> list[int]:
    """For each order, the time past which a whole schedule would cost more than the start."""
    if start is None or not _is_whole(orders, start):
        return [NEVER] * len(orders)
    least = [_least_cost(instance, terms) for terms in orders]
    spare = cost_of(instance, start) - sum(least)
    last = spare // 100 if instance.makespan else NEVER
    return [min(last, _affordable(terms, spare + own)) for terms, own in zip(orders, least, strict=True)]


def _is_whole(orders: list[Terms], schedule: Schedule) -> bool:
    parts = schedule.part.tolist()
    taken, left_out = set(parts), (terms for terms in orders if parts[terms.order] == NOTHING)
    return all(terms.unmade_if_taken is not None and taken.issuperset(terms.unmade_if_taken) for terms in left_out)


def _least_cost(instance: Instance, terms: Terms) -> int:
    steps = instance.steps_of(terms.order)
    work = instance.least_work[steps.start : steps.stop].tolist()
    soonest = min(max(terms.release, each.ready) + sum(work[each.begun :]) for each in terms.classes)
    return terms.cost + min(terms.charge(soonest), terms.unmade_cost) if soonest > terms.deadline else 0


def _affordable(terms: Terms, budget: int) -> int:
    if budget < terms.cost:
        return terms.deadline
    return terms.deadline + (budget - terms.cost) // terms.rate if terms.rate else NEVER
