"""From a plan and the events of one moment to the situation that must be planned next."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from msgspec.structs import replace

from flexshop.planning.replan.events import note_setback, take_effect, undo_step
from flexshop.planning.replan.state import Standing, State, follow
from flexshop.shop.checks import settle_moment
from flexshop.shop.clock import Moment, show, tick
from flexshop.shop.decode import decode
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.events import Event, describe, events_from
from flexshop.shop.plan import ClosedOrder, Plan, PlannedOrder, Task
from flexshop.shop.problem import Machine, Part, Problem, calendar_of, clock_of
from flexshop.validation import validate

Named = tuple[str, Event]  # an event, after the name that messages give it

_FRESH_ID = re.compile(r"p(\d{1,18})", re.ASCII)
_INHERITED = {
    "orders": tuple[PlannedOrder, ...],
    "tasks": tuple[Task, ...],
    "history": tuple[ClosedOrder, ...],
    "last_tasks": tuple[Task, ...],
    "next_part": int,
}


@dataclass(frozen=True)
class Situation:
    """The new problem, and what the next plan inherits from the old one."""

    problem: Problem
    planned: dict[str, str]  # the old plan's part for each order that can keep it
    before: Standing
    fresh_ids: dict[str, str]
    next_part: int
    history: tuple[ClosedOrder, ...]
    last_tasks: tuple[Task, ...]
    notes: tuple[str, ...]
    setbacks: dict[str, str]  # by order: the work that a breakdown has undone


def checked_plan(plan: Plan, problem: Problem | None = None) -> tuple[Plan, Problem]:
    """A plan that can be built on, with typed rows, and its problem."""
    if not isinstance(plan, Plan):
        raise InputError(f"plan: found {quoted(plan)}. Give a Plan, such as flexshop.read_plan(path) returns.")
    problem = plan.problem if problem is None else problem
    if problem is None:
        raise InputError("The plan does not hold its problem. Give that too, as `problem` (--problem).")
    if faults := validate(problem, plan).violations:
        count = "" if len(faults) == 1 else f" It has {len(faults)} violations, and `validate` lists them all."
        raise InputError(f"The plan is not valid, so it cannot have been followed. {faults[0]}{count} Mend it first.")
    if not _is_as_we_made_it(plan):  # built by other code, perhaps of dicts and text
        plan = replace(plan, **{name: decode(getattr(plan, name), kind, name) for name, kind in _INHERITED.items()})
    return plan, problem


def _is_as_we_made_it(plan: Plan) -> bool:
    """A quick look, since decoding every row of a large plan would eat into a short time limit."""
    tables = (plan.orders, plan.tasks, plan.history, plan.last_tasks)
    return (
        plan.found_by is not None
        and isinstance(plan.next_part, int)
        and all(isinstance(rows, tuple) and not any(isinstance(row, dict) for row in rows) for rows in tables)
        and not any(isinstance(task.start, str) or isinstance(task.end, str) for task in plan.tasks)
    )


def moments_of(problem: Problem, events: Any, at: Any) -> list[tuple[int, list[Named]]]:
    """The ticks at which to replan, rising, each with its events in the order given. There is at least one."""
    clock, now = clock_of(problem), tick(problem.now)

    def checked(moment: Moment, place: str) -> int:
        ticks = tick(settle_moment(clock, moment, place, up=True))
        if ticks < now:
            raise InputError(
                f"{place}: {clock.show(ticks)} is before the plan's now, {show(problem.now)}. "
                "Give that moment or a later one, or replan from an earlier plan."
            )
        return ticks

    last = None if at is None else checked(decode(at, Moment, "at"), "at")
    moments: dict[int, list[Named]] = {} if last is None else {last: []}
    for number, event in enumerate(events_from(() if events is None else events), 1):
        name = f"event {number} ({describe(event)})"
        ticks = checked(event.at, name)
        if last is not None and ticks > last:
            raise InputError(f"{name}: it is after the moment to replan at, {clock.show(last)}. Leave one of them out.")
        moments.setdefault(ticks, []).append((name, event))
    return sorted(moments.items()) or [(now, [])]


def situation_at(plan: Plan, problem: Problem, at: int, events: Sequence[Named] = ()) -> Situation:
    """Follow a valid plan until `at`, apply the events, and only then move finished orders to the history."""
    state = follow(plan, problem, at)
    before = state.standing()
    for name, event in events:
        take_effect(state, event, name)
    _withdraw_stranded(state)
    _close_finished(state)
    return Situation(
        problem=_problem_of(state),
        planned={
            name: part
            for name, part in state.planned.items()
            if part not in before.real_parts or _still_fits(state, part, name)
        },
        before=before,
        fresh_ids=state.fresh_ids,
        next_part=next_part_after(plan, problem),
        history=(*plan.history, *state.closed.values()),
        last_tasks=tuple(task for machine, task in state.last_tasks.items() if not state.running_on(machine)),
        notes=tuple(state.notes),
        setbacks=state.setbacks,
    )


def next_part_after(plan: Plan, problem: Problem) -> int:
    """The first number that no part has had. A user or another tool may have taken ids like ours."""
    ids: Iterable[str | None] = chain((row.part for row in plan.orders), (part.id for part in problem.parts))
    if plan.next_part <= 1:  # otherwise it has counted the history already
        ids = chain(ids, (row.part for row in plan.history))
    numbers = (int(match[1]) for part in ids if part and (match := _FRESH_ID.fullmatch(part)))
    return max(plan.next_part, max(numbers, default=0) + 1)


def _still_fits(state: State, part: str, order: str) -> bool:
    lot = state.lots.get(part)
    return lot is not None and order in state.orders and (lot.order == order or state.fits(lot, state.orders[order]))


def _withdraw_stranded(state: State) -> None:
    """Work that was to resume must restart where its machine goes out for good before the work is done."""
    for machine, old in zip(state.machines.values(), state.problem.machines, strict=True):
        lot = None if machine is old else state.running_on(machine.id)
        remaining = lot.running.remaining if lot and lot.running else None
        if lot and remaining and not calendar_of(machine, state.clock).fit(state.at, remaining, True):
            step = state.step_name(lot.id, len(lot.begun), lot.begun[-1])
            note_setback(state, lot, "undid its")
            undo_step(state, lot)
            state.notes.append(
                f"Part {quoted(lot.id)} restarts {step}, since machine {quoted(machine.id)} is out for good "
                "before it could finish."
            )


def _close_finished(state: State) -> None:
    finished = []
    for name, lot in state.lot_of.items():
        order = state.orders[name]
        if len(lot.done) == len(state.products[order.product].route) and name in state.planned:
            completion = max(lot.ended, tick(order.release or state.problem.now), state.open_since.get(name, lot.ended))
            if completion <= state.at:
                finished.append((completion, name, lot.id))
    for completion, name, part in sorted(finished):
        order = state.orders.pop(name)
        del state.lots[part], state.lot_of[name]
        loss = order.cost if completion > tick(order.deadline) else 0
        state.closed[name] = ClosedOrder(name, part, "finished", state.clock.moment(completion), loss)


def _problem_of(state: State) -> Problem:
    try:
        return replace(
            state.problem,
            now=state.clock.moment(state.at),
            machines=tuple(_without_old_breakdowns(state, machine) for machine in state.machines.values()),
            orders=tuple(state.orders.values()),
            parts=tuple(
                Part(lot.id, lot.order, lot.locked, lot.quantity, tuple(lot.done), lot.running)
                for lot in state.lots.values()
            ),
            notes=(),  # what a reader assumed about the old problem
        )
    except InputError as error:
        raise InputError(f"after the events at {state.clock.show(state.at)}: {error}") from None


def _without_old_breakdowns(state: State, machine: Machine) -> Machine:
    """Drop the breakdowns that no task of the next plan can touch, so that a week of replans does not grow the file."""
    if not machine.breakdowns:
        return machine
    lot = state.running_on(machine.id)
    since = tick(lot.running.start) if lot and lot.running else state.at
    kept = tuple(window for window in machine.breakdowns if window[1] is None or tick(window[1]) >= since)
    return replace(machine, breakdowns=kept)
