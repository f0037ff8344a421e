"""From a schedule to a complete hint."""

from math import ceil

from ortools.sat.python.cp_model import IntVar, LinearExpr

from flexshop.core.arrays import NOTHING
from flexshop.core.instance import Instance
from flexshop.core.objective import on_time
from flexshop.core.schedule import Schedule
from flexshop.models.cpsat.encoding import Encoding
from flexshop.models.cpsat.objective import Outcome
from flexshop.models.cpsat.pools import within
from flexshop.models.cpsat.terms import Terms
from flexshop.models.cpsat.variables import StepVars

Values = list[tuple[LinearExpr | None, int]]  # of which only the variables count


def add_hint(instance: Instance, encoding: Encoding, schedule: Schedule) -> None:
    """Give every variable, once, its value in the orders of the schedule that the model holds."""
    model, objective = encoding.model, encoding.objective
    pool_of = {machine: number for number, pool in enumerate(encoding.pools) for machine in pool.machines}
    held = (schedule.part != NOTHING if encoding.whole else on_time(instance, schedule)).tolist()
    parts, machines = schedule.part.tolist(), schedule.machine.tolist()
    starts, makespan = (schedule.start - instance.now).tolist(), 0
    values: Values = []
    for order in encoding.orders:
        terms, completion = order.domain.terms, 0
        made = held[terms.order]
        values.append((order.made, made))
        for each, taken in zip(order.domain.classes, order.takes, strict=True):
            values.append((taken, is_taken := made and parts[terms.order] in each.parts))
            completion = max(terms.release, each.ready) if is_taken else completion
        for step in order.steps:
            pool = pool_of.get(machines[step.domain.step]) if made else None
            completion = max(completion, _note_step(values, step, pool, starts[step.domain.step]))
        if encoding.whole:
            values += _outcome_values(objective.outcomes[terms.order], terms, made, completion)
            makespan = max(makespan, completion)
    values += [(objective.makespan, makespan), (model.new_constant(0), 0), (model.new_constant(1), 1)]
    # By index, since one variable may play several parts.
    by_index = {each.index: int(value) for each, value in values if isinstance(each, IntVar)}
    model.clear_hints()
    model.proto.solution_hint.vars.extend(list(by_index))
    model.proto.solution_hint.values.extend(list(by_index.values()))


def _note_step(values: Values, step: StepVars, pool: int | None, start: int) -> int:
    """Add a step's values, and give its end, or 0 if it does not run. It then rests at its earliest and shortest."""
    modes = step.domain.modes
    chosen = [mode.pool == pool and bool(within(mode.starts, start, start)) for mode in modes]
    runs = any(chosen)
    start, length = (start, modes[chosen.index(True)].length) if runs else (step.domain.first, step.domain.lengths[0])
    values += [(step.runs, runs), (step.start, start), (step.length, length), (step.end, start + length)]
    values += zip(step.chosen, chosen, strict=True)
    return runs * (start + length)


def _outcome_values(outcome: Outcome, terms: Terms, made: bool, completion: int) -> Values:
    lateness = max(0, completion - terms.deadline)
    return list(
        zip(outcome, (completion, made and not lateness, lateness, ceil(terms.rate % 1 * lateness)), strict=True)
    )
