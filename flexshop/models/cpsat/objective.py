"""What a solution costs: equations (1), (2) and (10), late rates, unmade orders, changeovers and the makespan."""

from fractions import Fraction
from math import gcd
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from flexshop.core.instance import Instance
from flexshop.models.cpsat.changeovers import Circuit, total_time
from flexshop.models.cpsat.variables import OrderVars, is_certain

Cost = tuple[LinearExpr | int, int]  # a quantity, and the cents for each one of it


class Outcome(NamedTuple):
    """How an order fares in a whole schedule. What nothing depends on is None."""

    completion: LinearExpr  # 0 if it is unmade
    on_time: IntVar | None
    lateness: LinearExpr | None
    odd_cents: IntVar | None  # what the rate's fraction of a cent comes to, rounded up
    awaited: dict[int, IntVar]  # by when a part that has begun every step is ready: when the components are too


class Objective(NamedTuple):
    value: LinearExpr
    unit: int  # cents in one of `value`
    certain: int  # cents that come on top of it
    outcomes: list[Outcome]  # of each order, in a whole schedule
    makespan: IntVar | None
    odd_cents: IntVar | None = None  # of the changeovers


def missed_orders(model: CpModel, instance: Instance, orders: list[OrderVars]) -> Objective:
    """For a model of the on-time orders only. Those that are not in it are missed for certain."""
    costs: list[Cost] = [(1 - order.made, order.domain.terms.cost) for order in orders]
    certain = int(instance.orders.cost.sum()) - sum(cents for _, cents in costs)
    return Objective(*_minimize(model, costs), certain, [], None)


def whole_cost(
    model: CpModel, instance: Instance, orders: list[OrderVars], circuits: list[Circuit], *, mark_all: bool
) -> Objective:
    """`mark_all` gives an `on_time` literal even to an order whose cost does not depend on it."""
    found: dict[int, Outcome] = {}
    horizon = max((order.domain.latest for order in orders), default=0)
    costs: list[Cost] = []
    for order in (orders[number] for number in instance.components_first.tolist()):
        own = order.domain.terms
        completion, awaited = _completion(model, order, [found[each].completion for each in own.components], horizon)
        on_time = _on_time(model, order, completion) if own.cost or mark_all else None
        lateness, odd_cents = _lateness(model, order, completion) if own.rate else (None, None)
        found[own.order] = Outcome(completion, on_time, lateness, odd_cents, awaited)
        costs += [] if on_time is None else [(1 - on_time, own.cost)]
        costs += [] if lateness is None else [(lateness, int(own.rate))]
        costs += [] if odd_cents is None else [(odd_cents, 1)]
        if not is_certain(model, order.made):  # its completion of 0 is charged for above
            costs.append((1 - order.made, own.unmade_cost - own.charge(0)))
    outcomes, makespan, odd_cents = [found[number] for number in range(len(orders))], None, None
    if rate := instance.changeover_rate:
        time, longest = total_time(circuits)
        odd_cents = _odd_cents(model, rate, time, longest)
        costs += [(time, int(rate)), *([] if odd_cents is None else [(odd_cents, 1)])]
    if instance.makespan and orders:
        least, most = zip(*(_limits(model, order) for order in orders), strict=True)
        makespan = model.new_int_var(max(least), max(most), "makespan")
        model.add_max_equality(makespan, [each.completion for each in outcomes]).with_name("makespan")
        costs.append((makespan, 100))
    return Objective(*_minimize(model, costs), 0, outcomes, makespan, odd_cents)


def _minimize(model: CpModel, costs: list[Cost]) -> tuple[LinearExpr, int]:
    unit = gcd(*(cents for _, cents in costs)) or 1
    value = LinearExpr.weighted_sum([quantity for quantity, _ in costs], [cents // unit for _, cents in costs])
    model.minimize(value)
    return value, unit


def _limits(model: CpModel, order: OrderVars) -> tuple[int, int]:
    most = max(0, order.domain.latest)
    return min(order.domain.earliest, most) if is_certain(model, order.made) else 0, most


def _completion(
    model: CpModel, order: OrderVars, components: list[LinearExpr], horizon: int
) -> tuple[LinearExpr, dict[int, IntVar]]:
    """(10): when the last step's wait ends, or when a part that has begun every step and the components are ready."""
    cases: list[tuple[IntVar, LinearExpr | int]] = [
        (step.runs, step.end + step.domain.wait) for step in order.steps[-1:]
    ]
    if cases and is_certain(model, cases[0][0]):
        return order.steps[-1].end + order.steps[-1].domain.wait, {}
    last, awaited = order.steps[-1].domain.position if order.steps else -1, dict[int, IntVar]()
    for each, taken in zip(order.domain.classes, order.takes, strict=True):
        if each.begun > last:
            ready = max(order.domain.terms.release, each.ready)
            if components and ready not in awaited:
                awaited[ready] = model.new_int_var(ready, max(ready, horizon), "")
                model.add_max_equality(awaited[ready], [ready, *components]).with_name("after")
            cases.append((taken, awaited.get(ready, ready)))
    completion = model.new_int_var(*_limits(model, order), "")
    for literal, end in [*cases, (~order.made, 0)]:
        model.add(completion == end).only_enforce_if(literal).with_name("(10) completion")
    return completion, awaited


def _on_time(model: CpModel, order: OrderVars, completion: LinearExpr) -> IntVar:
    deadline = order.domain.terms.deadline
    if order.domain.earliest > deadline:
        return model.new_constant(0)
    if order.domain.latest <= deadline:
        return order.made
    on_time = model.new_bool_var("")
    model.add_implication(on_time, order.made).with_name("(2) an unmade order is missed")
    model.add(completion <= deadline).only_enforce_if(on_time).with_name("(2) on time")
    model.add(completion > deadline).with_name("(2) late").only_enforce_if(~on_time, order.made)
    return on_time


def _lateness(model: CpModel, order: OrderVars, completion: LinearExpr) -> tuple[LinearExpr | None, IntVar | None]:
    own = order.domain.terms
    least, most = (limit - own.deadline for limit in _limits(model, order))
    if most <= 0:
        return None, None
    lateness = completion - own.deadline if least >= 0 else model.new_int_var(0, most, "")
    if least < 0:
        model.add_max_equality(lateness, [0, completion - own.deadline]).with_name("lateness")
    return lateness, _odd_cents(model, own.rate, lateness, most)


def _odd_cents(model: CpModel, rate: Fraction | int, time: LinearExpr, most: int) -> IntVar | None:
    """What the rate's fraction of a cent comes to in this time, rounded up."""
    if not (odd := rate % 1):
        return None
    cents = model.new_int_var(0, -(-odd * most // 1), "")
    excess = odd.denominator * cents - odd.numerator * time
    model.add_linear_constraint(excess, 0, odd.denominator - 1).with_name("rounded up to a cent")
    return cents
