"""From a plan and the events of one moment to the problem that must be planned next."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain

from msgspec.structs import replace

from flexshop.planning.replan.events import note_lost_work, take_effect, undo_step
from flexshop.planning.replan.inputs import Named
from flexshop.planning.replan.state import State, follow
from flexshop.shop.clock import tick
from flexshop.shop.costs import loss_of
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.plan import ClosedOrder, Plan
from flexshop.shop.problem import Machine, Part, Problem, calendar_of, money

_FRESH_ID = re.compile(r"p(\d{1,18})", re.ASCII)


def state_at(plan: Plan, problem: Problem, at: int, events: Sequence[Named] = ()) -> State:
    """Follow a valid plan until `at`, apply the events, and only then move finished orders to the history."""
    state = follow(plan, problem, at)
    for name, event in events:
        take_effect(state, event, name)
    _withdraw_stranded(state)
    _close_finished(state)
    for order, name in list(state.planned.items()):
        if name in state.before.real_parts and not _still_fits(state, name, order):
            del state.planned[order]
    return state


def next_part_after(plan: Plan, problem: Problem) -> int:
    """The first number that no part has had. A user or another tool may have taken ids like ours."""
    ids: Iterable[str | None] = chain((row.part for row in plan.orders), (part.id for part in problem.parts))
    if plan.next_part <= 1:  # otherwise it has counted the history already
        ids = chain(ids, (row.part for row in plan.history))
    numbers = (int(match[1]) for part in ids if part and (match := _FRESH_ID.fullmatch(part)))
    return max(plan.next_part, max(numbers, default=0) + 1)


def _still_fits(state: State, name: str, order: str) -> bool:
    part = state.parts.get(name)
    return part is not None and order in state.orders and (part.order == order or state.fits(part, state.orders[order]))


def _withdraw_stranded(state: State) -> None:
    """Work that was to resume must restart where its machine goes out for good before the work is done."""
    for machine, old in zip(state.machines.values(), state.problem.machines, strict=True):
        part = None if machine is old else state.running_on(machine.id)
        remaining = part.running.remaining if part and part.running else None
        if part and remaining and not calendar_of(machine, state.clock).fit(state.at, remaining, True):
            step = state.step_name(part.id, len(part.begun), part.begun[-1])
            note_lost_work(state, part, "undid its")
            undo_step(state, part)
            state.notes.append(
                f"Part {quoted(part.id)} restarts {step}, since machine {quoted(machine.id)} is out for good "
                "before it could finish."
            )


def _close_finished(state: State) -> None:
    finished = []
    for name, part in state.part_of.items():
        order = state.orders[name]
        if len(part.done) == len(state.products[order.product].route) and name in state.planned:
            completion = max(
                part.ended, tick(order.release or state.problem.now), state.open_since.get(name, part.ended)
            )
            if completion <= state.at:
                finished.append((completion, name, part.id))
    for completion, name, part_id in sorted(finished):
        order = state.orders.pop(name)
        del state.parts[part_id], state.part_of[name]
        loss = money(loss_of(state.problem, order, completion))
        state.closed[name] = ClosedOrder(name, part_id, "finished", state.clock.moment(completion), loss)


def problem_of(state: State) -> Problem:
    try:
        return replace(
            state.problem,
            now=state.clock.moment(state.at),
            machines=tuple(_without_old_breakdowns(state, machine) for machine in state.machines.values()),
            orders=tuple(state.orders.values()),
            parts=tuple(
                Part(part.id, part.order, part.locked, part.quantity, tuple(part.done), part.running)
                for part in state.parts.values()
            ),
            notes=(),  # what a reader assumed about the old problem
        )
    except InputError as error:
        raise InputError(f"after the events at {state.clock.show(state.at)}: {error}") from None


def _without_old_breakdowns(state: State, machine: Machine) -> Machine:
    """Drop the breakdowns that no task of the next plan can touch, so that a week of replans does not grow the file."""
    if not machine.breakdowns:
        return machine
    part = state.running_on(machine.id)
    since = tick(part.running.start) if part and part.running else state.at
    kept = tuple(window for window in machine.breakdowns if window[1] is None or tick(window[1]) >= since)
    return replace(machine, breakdowns=kept)
