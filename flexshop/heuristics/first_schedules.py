"""Quick schedules for a search to begin from. A large plant has time for few moves, so its start matters."""

from collections.abc import Iterator

import numpy as np

from flexshop.core.arrays import NO_DEADLINE, NOTHING, Floats, starts_of
from flexshop.core.instance import Instance
from flexshop.core.method import Request
from flexshop.core.objective import may_go_unmade, rates_of
from flexshop.core.schedule import Schedule, empty_schedule
from flexshop.heuristics.assemblies import component_deadlines, inherited, with_assemblies
from flexshop.heuristics.complete import complete
from flexshop.heuristics.rules import by_priority
from flexshop.heuristics.rules.dispatch import dispatch_steps

LOOK_AHEADS = (np.inf, 16.0, 4.0, 1.0, 0.0)  # in mean orders' work
RULED_LOOK_AHEADS = (1.0, 0.0, 0.5, 2.0, 4.0, 16.0)  # the safest first, as there may be time for no other
HASTES = (5, 1)  # how much a step's own work counts against it, beside the work that follows it


def first_schedules(instance: Instance, request: Request) -> Iterator[Schedule]:
    """Whole orders booked into gaps, by apparent tardiness cost or, for a makespan, the most work first.

    Where tasks need several holders at once, booking leaves many small gaps, so the dispatcher gets each ranking too.
    """
    for haste in HASTES * instance.makespan:
        if request.time_left():
            yield _made_whole(instance, _most_work_remaining(instance, haste))
    work = instance.order_work.clip(1).astype(np.float64)
    rankings = [-work] if instance.makespan else list(_apparent_costs(instance, work))
    if (at_risk := may_go_unmade(instance)).any():
        # A machine's last hours go to the orders that have no other, by what each saves for its work.
        worth = (instance.orders.cost + instance.orders.unmade_cost) / work
        rankings.insert(1, np.argsort(np.lexsort((rankings[0], -worth * at_risk))).astype(np.float64))
    for keys in rankings:
        if request.time_left():
            yield complete(instance, empty_schedule(instance), priority=keys)
        if request.time_left() and instance.has_rules:
            yield _made_whole(instance, by_priority(np.argsort(np.argsort(keys, kind="stable")), instance))


def _made_whole(instance: Instance, dispatched: Schedule) -> Schedule:
    return complete(instance, dispatched) if (dispatched.part == NOTHING).any() else dispatched


def _most_work_remaining(instance: Instance, haste: int) -> Schedule:
    """Dispatch by the work that follows a step. Long routes then advance side by side, and no machine runs dry."""
    in_assemblies = inherited(instance, np.zeros_like(instance.order_work), instance.order_work)
    keys = haste * instance.least_work - instance.work_after() + in_assemblies[instance.steps.order]
    return dispatch_steps(instance, instance.orders.own_part, np.argsort(keys, kind="stable"))


def _apparent_costs(instance: Instance, work: Floats) -> Iterator[Floats]:
    """From the highest rate for its work first to the least slack first. The keys are logarithms, the least first."""
    orders, deadline = instance.orders, component_deadlines(instance, instance.orders.own_part)
    slack = np.maximum(0, deadline - instance.now - work - np.diff(starts_of(instance.steps.wait)[orders.first_step]))
    ratio = np.log(1e-9 + with_assemblies(instance, rates_of(orders) + orders.cost / (4 * work.mean())) / work)
    for look_ahead in RULED_LOOK_AHEADS if instance.has_rules else LOOK_AHEADS:
        keys = slack / (look_ahead * work.mean()) - ratio if look_ahead else slack
        yield np.where(deadline == NO_DEADLINE, np.inf, keys)
