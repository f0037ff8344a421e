"""What each event does to the floor.

An event that contradicts the floor is an error. One that the plan satisfies anyway gets a note and no more.
"""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from flexshop.planning.replan.state import PartState, State, tick_on
from flexshop.shop.checks import check_order, settle_moment, settle_order
from flexshop.shop.clock import Moment, is_endless, show, tick
from flexshop.shop.errors import InputError, quoted, suggestion
from flexshop.shop.events import Breakdown, Cancel, Change, Delay, Event, NewOrder, PartEvent, Redo, Repair, Scrap
from flexshop.shop.plan import ClosedOrder
from flexshop.shop.problem import Machine, Order, Running, Window


def take_effect(state: State, event: Event, name: str) -> None:
    """Apply one event at the state's moment. Errors and notes begin with its `name`."""
    try:
        note = _EFFECTS[type(event)](state, event)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if note:
        state.notes.append(f"{name}: {note}")


def _breakdown(state: State, event: Breakdown) -> str | None:
    machine = _machine(state, event.machine)
    until = None if event.until is None else _until(state, event.until, "Correct it, or leave it out for good.")
    if until is not None and is_endless(until):
        until = None
    if part := state.running_on(machine.id):
        if event.work != "resume":
            note_lost_work(state, part, "cost it its part, in" if event.work == "scrap" else "undid its")
        {"restart": undo_step, "resume": _suspend, "scrap": _lose}[event.work](state, part)
    window = (state.clock.moment(state.at), until)
    if window not in machine.breakdowns:
        state.machines[machine.id] = replace(machine, breakdowns=(*machine.breakdowns, window))
    ends = [window[1] for window in machine.breakdowns if _covers(window, state.at)]
    if until is not None and any(end is None or tick(end) > tick(until) for end in ends):
        return "an earlier breakdown lasts longer, and still holds. To shorten it, put a repair before this event."
    if event.work == "scrap" and not part:
        return "no part is lost, since by the plan none was on the machine. If one was, report it as scrap."
    return None


def _repair(state: State, event: Repair) -> str | None:
    machine = _machine(state, event.machine)
    if not any(_covers(window, state.at) for window in machine.breakdowns):
        return "no effect, since the machine has no breakdown at that moment."
    now = state.clock.moment(state.at)
    cut = dict.fromkeys((window[0], now) if _covers(window, state.at) else window for window in machine.breakdowns)
    state.machines[machine.id] = replace(machine, breakdowns=tuple(window for window in cut if window != (now, now)))
    return None


def _delay(state: State, event: Delay) -> None:
    machine = _machine(state, event.machine)
    until = _until(state, event.until, "If the task has ended already, give `until` the same moment as `at`.")
    remedy = "To block the machine, report a breakdown."
    task = state.last_tasks.get(machine.id)
    if task is None:
        raise InputError(f"no task has begun on this machine, or the last one was undone. {remedy}")
    part = state.parts.get(task.part)
    step = state.step_name(task.part, task.step, task.operation)
    last = f"the last task begun there is {step} of part {quoted(task.part)}"
    if part is None:
        raise InputError(f"{last}, whose order is finished and in the history. {remedy}")
    if len(part.begun) != task.step:
        raise InputError(f"{last}, which has begun another step since. Delay that step's machine, or report a redo.")
    start = state.clock.moment(tick_on(state.clock, task.start))
    state.last_tasks[machine.id] = replace(task, start=start, end=until)
    del part.done[task.step - 1 :]
    if tick(until) > state.at:
        part.running = Running(task.operation, machine.id, start, end=until)
    else:
        part.done.append(task.operation)
        part.running, part.ended = None, state.at


def _redo(state: State, event: Redo) -> str | None:
    part = state.parts.get(_part_id(state, event) or "")
    if part is None or not part.begun:
        return "no effect, since no step has begun."
    undo_step(state, part)
    return None


def _scrap(state: State, event: Scrap) -> str | None:
    name = _part_id(state, event)
    if name in state.parts:
        _lose(state, state.parts[name])
        return None
    state.fresh_ids = {order: each for order, each in state.fresh_ids.items() if each != name}
    return "no work is lost, since no step has begun."


def _new_order(state: State, event: NewOrder) -> None:
    if not event.order:
        raise InputError("the order's id is empty. Give it a name.")
    if event.order in state.orders:
        raise InputError("an open order has this id. Give the new one another, or use the event 'change'.")
    if row := _closed(state, event.order):
        raise InputError(f"a {row.outcome} order in the history has this id. Give the new one another.")
    order = Order(event.order, **_terms(event))
    state.orders[order.id] = _checked(state, order)


def _change(state: State, event: Change) -> str | None:
    old = _order(state, event.order)
    new = _checked(state, replace(old, **_terms(event)))
    if new == old:
        return "no effect, since the order has these terms already."
    state.orders[new.id] = new
    # New terms cannot complete an order in the past.
    held_until = state.at if new.product != old.product else min(state.at, tick(old.release or state.problem.now))
    state.open_since[new.id] = max(held_until, state.open_since.get(new.id, held_until))
    part = state.part_of.get(new.id)
    if part and part.quantity > new.quantity and state.is_on_route(part, new):
        return _shrink(part, new.quantity)
    if part and not state.fits(part, new):
        _unassign(state, part)
    return None


def _terms(event: NewOrder | Change) -> dict[str, Any]:
    """The fields of an order that the event gives."""
    return {name: value for name in Order.__struct_fields__ if (value := getattr(event, name, None)) is not None}


def _shrink(part: PartState, quantity: int) -> str:
    before, part.quantity = part.quantity, quantity
    note = f"part {quoted(part.id)} goes on with {quantity:,} of its {before:,} pieces."
    note += f" The surplus of {before - quantity:,} is no longer planned."
    return note + (" Its running step keeps its end; report a delay if it ends sooner." if part.running else "")


def _cancel(state: State, event: Cancel) -> None:
    order = _order(state, event.order)
    if part := state.part_of.get(order.id):
        _unassign(state, part)
    del state.orders[order.id]
    state.fresh_ids.pop(order.id, None)
    state.closed[order.id] = ClosedOrder(order.id, part.id if part else None, "cancelled", None, 0)


_EFFECTS: dict[type, Callable[[State, Any], str | None]] = {
    Breakdown: _breakdown,
    Repair: _repair,
    Delay: _delay,
    Redo: _redo,
    Scrap: _scrap,
    NewOrder: _new_order,
    Change: _change,
    Cancel: _cancel,
}


def note_lost_work(state: State, part: PartState, effect: str) -> None:
    """Keep what a breakdown does to a running step. The new problem will not show it, and a reason should."""
    if part.order is not None and (running := part.running):
        step = state.step_name(part.id, len(part.begun), running.operation)
        state.lost_work[part.order] = (
            f"The breakdown of {running.machine} at {state.clock.show(state.at)} {effect} {step}."
        )


def undo_step(state: State, part: PartState) -> None:
    """Take back a part's last step begun, which frees its machine."""
    if part.running:
        part.running = None
    else:
        part.done.pop()
    part.ended = state.at
    _forget_tasks(state, part, len(part.done))


def _suspend(state: State, part: PartState) -> None:
    """Turn a reported end into work that remains, so that it waits for the repair."""
    running = part.running
    if running and running.end is not None:
        end = tick(running.end)
        spans = state.openings_until(running.machine, end)
        overtime = end - (spans[-1][1] if spans else state.at)  # an end outside working hours
        part.running = replace(running, end=None, remaining=sum(last - first for first, last in spans) + overtime)


def _lose(state: State, part: PartState) -> None:
    _unassign(state, part)
    del state.parts[part.id]
    _forget_tasks(state, part, 0)


def _unassign(state: State, part: PartState) -> None:
    if part.order is not None:
        del state.part_of[part.order]
    part.order, part.locked = None, False


def _forget_tasks(state: State, part: PartState, steps_kept: int) -> None:
    state.last_tasks = {
        machine: task for machine, task in state.last_tasks.items() if task.part != part.id or task.step <= steps_kept
    }


def _covers(window: Window, at: int) -> bool:
    return tick(window[0]) <= at and (window[1] is None or at < tick(window[1]))


def _until(state: State, moment: Moment, remedy: str) -> Moment:
    until = settle_moment(state.clock, moment, "until", up=True)
    if tick(until) < state.at:
        raise InputError(f"until: {show(until)} is before the event itself. {remedy}")
    return until


def _checked(state: State, order: Order) -> Order:
    check_order(order, state.products)
    return settle_order(state.clock, order)


def _machine(state: State, name: str) -> Machine:
    if name not in state.machines:
        raise InputError(f"unknown machine {quoted(name)}. {suggestion(name, state.machines)}")
    return state.machines[name]


def _closed(state: State, order: str) -> ClosedOrder | None:
    return state.closed.get(order) or state.history.get(order)


def _order(state: State, name: str) -> Order:
    if name in state.orders:
        return state.orders[name]
    if row := _closed(state, name):
        raise InputError(f"order {quoted(name)} is {row.outcome} and in the history. To make it again, add an order.")
    raise InputError(f"unknown order {quoted(name)}. {suggestion(name, state.orders)}")


def _part_id(state: State, event: PartEvent) -> str | None:
    """The part that an event names, on the floor or fresh. None for an order that has none."""
    if event.order is not None:
        part = state.part_of.get(_order(state, event.order).id)
        name = part.id if part else state.fresh_ids.get(event.order)
        if event.part not in (None, name):
            raise InputError(f"part {quoted(event.part)} does not serve order {quoted(event.order)}. Give only one.")
        return name
    name = str(event.part)
    if name in state.parts or name in state.fresh_ids.values():
        return name
    for row in state.plan.history:
        if row.part == name and row.outcome == "finished":
            raise InputError(
                f"part {quoted(name)} left with order {quoted(row.id)}, which is finished and in the history. "
                "To make it again, add an order."
            )
    if name in state.orders:
        raise InputError(f"{quoted(name)} is an order, not a part. Give it as `order`.")
    raise InputError(f"unknown part {quoted(name)}. {suggestion(name, [*state.parts, *state.fresh_ids.values()])}")
