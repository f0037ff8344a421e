"""From a schedule to a complete hint, and from a solution back to a schedule."""

from collections.abc import Sequence

from ortools.sat.python.cp_model import IntVar

from flexshop.core.arrays import FRESH
from flexshop.core.instance import Instance
from flexshop.core.objective import on_time
from flexshop.core.schedule import Schedule, empty_schedule
from flexshop.models.cpsat.encoding import Encoding, StepVars
from flexshop.models.cpsat.lanes import within
from flexshop.models.cpsat.reach import Stock


def add_hint(instance: Instance, encoding: Encoding, schedule: Schedule) -> None:
    """Give every variable, once, its value in the schedule's on-time orders."""
    lane_of = {machine: number for number, lane in enumerate(encoding.lanes) for machine in lane.machines}
    saved, parts = on_time(instance, schedule).tolist(), schedule.part.tolist()
    machines, starts = schedule.machine.tolist(), (schedule.start - instance.now).tolist()
    values: dict[int, int] = {}  # by index, since one variable may play several parts
    for order in encoding.orders:
        kept = saved[order.job.order]
        values[order.saved.index] = kept
        for stock, taken in zip(order.job.stocks, order.takes, strict=True):
            values[taken.index] = kept and parts[order.job.order] in stock.parts
        for step in order.steps:
            machine = machines[step.stage.step] if kept else -1
            values |= _step_values(step, lane_of.get(machine), starts[step.stage.step])
    hint = encoding.model.proto.solution_hint
    hint.vars.extend(list(values))
    hint.values.extend(list(map(int, values.values())))


def _step_values(step: StepVars, lane: int | None, start: int) -> dict[int, int]:
    modes = step.stage.modes
    chosen = [mode.lane == lane and bool(within(mode.starts, start, start)) for mode in modes]
    if any(chosen):
        length = modes[chosen.index(True)].length
    else:  # a step that does not run rests at its earliest and shortest
        start, length = min(mode.starts[0][0] for mode in modes), min(mode.length for mode in modes)
    values = {step.runs.index: any(chosen), step.start.index: start}
    values |= {literal.index: value for literal, value in zip(step.chosen, chosen, strict=True)}
    if step.length is not None and isinstance(step.end, IntVar):
        values |= {step.length.index: length, step.end.index: start + length}
    return values


def schedule_from(instance: Instance, encoding: Encoding, values: Sequence[int]) -> Schedule:
    """The solution, with real parts for its stocks and real machines for its lanes."""
    schedule = empty_schedule(instance)
    takers: dict[Stock, list[int]] = {}
    tasks = []
    for order in encoding.orders:
        if not values[order.saved.index]:
            continue
        stock = next(stock for stock, taken in zip(order.job.stocks, order.takes, strict=True) if values[taken.index])
        takers.setdefault(stock, []).append(order.job.order)
        for step in order.steps:
            for mode, literal in zip(step.stage.modes, step.chosen, strict=True):
                if values[literal.index]:
                    queued = mode.work and mode.lane in encoding.by_deadline
                    tasks.append((step.stage.due if queued else values[step.start.index], step.stage.step, mode))
    for stock, orders in takers.items():
        schedule.part[orders] = _hand_out(instance, stock, orders)
    free = [list(lane.free) for lane in encoding.lanes]
    for start, number, mode in sorted(tasks):
        seat = 0
        if mode.work:
            seats = free[mode.lane]
            seat = seats.index(min(seats))
            if mode.lane in encoding.by_deadline:
                start = max(seats[seat], mode.starts[0][0])
            seats[seat] = start + mode.length
        schedule.machine[number] = encoding.lanes[mode.lane].machines[seat]
        schedule.start[number], schedule.end[number] = instance.now + start, instance.now + start + mode.length
    return schedule


def _hand_out(instance: Instance, stock: Stock, orders: list[int]) -> list[int]:
    """A part for each of these orders: its own where the stock has it, so that no part moves for nothing."""
    if stock.parts == (FRESH,):
        return [FRESH] * len(orders)
    own = {int(instance.parts.owner[part]): part for part in stock.parts}
    kept = {own[order] for order in orders if order in own}
    spare = (part for part in stock.parts if part not in kept)
    return [own[order] if order in own else next(spare) for order in orders]
