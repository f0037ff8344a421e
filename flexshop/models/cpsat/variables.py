"""The variables that say which part an order takes, and where and when each step runs.

Where nothing is left to choose, one literal plays several parts, or the constant 1 does.
"""

from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr

from flexshop.models.cpsat.domains import OrderDomain, StepDomain

Values = list[tuple[LinearExpr | None, int]]  # for a hint, in which only the variables count


class StepVars(NamedTuple):
    domain: StepDomain
    runs: IntVar
    start: IntVar  # its limits, and those of the end, are (11) and the release on one side and the horizon on the other
    end: LinearExpr
    length: IntVar | None  # where the modes differ in it; `end` is then a variable too
    chosen: list[IntVar]  # the paper's y: one for each mode


class OrderVars(NamedTuple):
    domain: OrderDomain
    made: IntVar  # in a model of the on-time orders only: on time
    takes: list[IntVar]  # the paper's x: one for each class of parts
    steps: list[StepVars]

    def behind(self, position: int) -> list[IntVar]:
        """The literals of the classes that have not begun this step."""
        return [taken for each, taken in zip(self.domain.classes, self.takes, strict=True) if each.begun <= position]


def any_of(model: CpModel, step: StepVars, chosen: list[IntVar]) -> IntVar:
    """A literal that holds if the step runs in one of these modes."""
    if len(chosen) == len(step.chosen):
        return step.runs
    if len(chosen) == 1:
        return chosen[0]
    literal = model.new_bool_var("")
    model.add_exactly_one([*chosen, ~literal]).with_name("(4) on this machine")
    return literal


def is_certain(model: CpModel, literal: IntVar) -> bool:
    return literal.index == model.new_constant(1).index


def new_order(model: CpModel, domain: OrderDomain) -> OrderVars:
    made = model.new_bool_var("") if domain.terms.optional else model.new_constant(1)
    order = OrderVars(domain, made, _literals(model, made, len(domain.classes)), [])
    joins = {each.begun for each in domain.classes}
    for step in domain.steps:
        if step.position in joins:
            behind = order.behind(step.position)
            runs = (
                made if len(behind) == len(order.takes) else behind[0] if len(behind) == 1 else model.new_bool_var("")
            )
        order.steps.append(_new_step(model, step, runs))
    return order


def _literals(model: CpModel, whole: IntVar, count: int) -> list[IntVar]:
    return [whole] if count == 1 else [model.new_bool_var("") for _ in range(count)]


def _new_step(model: CpModel, domain: StepDomain, runs: IntVar) -> StepVars:
    start, chosen = model.new_int_var(domain.first, domain.last, ""), _literals(model, runs, len(domain.modes))
    if len(domain.lengths) == 1:
        return StepVars(domain, runs, start, start + domain.lengths[0], None, chosen)
    length = model.new_int_var_from_domain(Domain.from_values(domain.lengths), "")
    end = model.new_int_var(domain.first + domain.lengths[0], domain.due, "")
    return StepVars(domain, runs, start, end, length, chosen)
