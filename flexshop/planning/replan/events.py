"""What each event does to the floor.

An event that contradicts the floor is an error. One that the plan satisfies anyway gets a note and no more.
"""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from flexshop.planning.replan.state import Lot, State, tick_on
from flexshop.shop.checks import check_order, settle_moment, settle_order
from flexshop.shop.clock import Moment, is_endless, show, tick
from flexshop.shop.errors import InputError, quoted, suggestion
from flexshop.shop.events import Breakdown, Cancel, Change, Delay, Event, Mishap, NewOrder, Redo, Repair, Scrap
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
    if lot := state.running_on(machine.id):
        if event.work != "resume":
            note_setback(state, lot, "cost it its part, in" if event.work == "scrap" else "undid its")
        {"restart": undo_step, "resume": _suspend, "scrap": _lose}[event.work](state, lot)
    window = (state.clock.moment(state.at), until)
    if window not in machine.breakdowns:
        state.machines[machine.id] = replace(machine, breakdowns=(*machine.breakdowns, window))
    ends = [window[1] for window in machine.breakdowns if _covers(window, state.at)]
    if until is not None and any(end is None or tick(end) > tick(until) for end in ends):
        return "an earlier breakdown lasts longer, and still holds. To shorten it, put a repair before this event."
    if event.work == "scrap" and not lot:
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
    lot = state.lots.get(task.part)
    step = state.step_name(task.part, task.step, task.operation)
    last = f"the last task begun there is {step} of part {quoted(task.part)}"
    if lot is None:
        raise InputError(f"{last}, whose order is finished and in the history. {remedy}")
    if len(lot.begun) != task.step:
        raise InputError(f"{last}, which has begun another step since. Delay that step's machine, or report a redo.")
    start = state.clock.moment(tick_on(state.clock, task.start))
    state.last_tasks[machine.id] = replace(task, start=start, end=until)
    del lot.done[task.step - 1 :]
    if tick(until) > state.at:
        lot.running = Running(task.operation, machine.id, start, end=until)
    else:
        lot.done.append(task.operation)
        lot.running, lot.ended = None, state.at


def _redo(state: State, event: Redo) -> str | None:
    lot = state.lots.get(_part_id(state, event) or "")
    if lot is None or not lot.begun:
        return "no effect, since no step has begun."
    undo_step(state, lot)
    return None


def _scrap(state: State, event: Scrap) -> str | None:
    part = _part_id(state, event)
    if part in state.lots:
        _lose(state, state.lots[part])
        return None
    state.fresh_ids = {order: each for order, each in state.fresh_ids.items() if each != part}
    return "no work is lost, since no step has begun."


def _new_order(state: State, event: NewOrder) -> None:
    if not event.order:
        raise InputError("the order's id is empty. Give it a name.")
    if event.order in state.orders:
        raise InputError("an open order has this id. Give the new one another, or use the event 'change'.")
    if row := _closed(state, event.order):
        raise InputError(f"a {row.outcome} order in the history has this id. Give the new one another.")
    order = Order(event.order, event.product, event.deadline, event.cost, event.release, event.quantity)
    state.orders[order.id] = _checked(state, order)


def _change(state: State, event: Change) -> str | None:
    old = _order(state, event.order)
    terms = {name: getattr(event, name) for name in ("product", "deadline", "cost", "quantity", "release")}
    new = _checked(state, replace(old, **{name: value for name, value in terms.items() if value is not None}))
    if new == old:
        return "no effect, since the order has these terms already."
    state.orders[new.id] = new
    # New terms cannot complete an order in the past.
    held_until = state.at if new.product != old.product else min(state.at, tick(old.release or state.problem.now))
    state.open_since[new.id] = max(held_until, state.open_since.get(new.id, held_until))
    lot = state.lot_of.get(new.id)
    if lot and lot.quantity > new.quantity and state.is_on_route(lot, new):
        return _shrink(lot, new.quantity)
    if lot and not state.fits(lot, new):
        _to_stock(state, lot)
    return None


def _shrink(lot: Lot, quantity: int) -> str:
    before, lot.quantity = lot.quantity, quantity
    note = f"part {quoted(lot.id)} goes on with {quantity:,} of its {before:,} pieces."
    note += f" The surplus of {before - quantity:,} is no longer planned."
    return note + (" Its running step keeps its end; report a delay if it ends sooner." if lot.running else "")


def _cancel(state: State, event: Cancel) -> None:
    order = _order(state, event.order)
    if lot := state.lot_of.get(order.id):
        _to_stock(state, lot)
    del state.orders[order.id]
    state.fresh_ids.pop(order.id, None)
    state.closed[order.id] = ClosedOrder(order.id, lot.id if lot else None, "cancelled", None, 0)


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


def note_setback(state: State, lot: Lot, effect: str) -> None:
    """Keep what a breakdown does to a running step. The new problem will not show it, and a reason should."""
    if lot.order is not None and (running := lot.running):
        step = state.step_name(lot.id, len(lot.begun), running.operation)
        state.setbacks[lot.order] = (
            f"The breakdown of {running.machine} at {state.clock.show(state.at)} {effect} {step}."
        )


def undo_step(state: State, lot: Lot) -> None:
    """Take back a part's last step begun, which frees its machine."""
    if lot.running:
        lot.running = None
    else:
        lot.done.pop()
    lot.ended = state.at
    _forget_tasks(state, lot, len(lot.done))


def _suspend(state: State, lot: Lot) -> None:
    """Turn a reported end into work that remains, so that it waits for the repair."""
    running = lot.running
    if running and running.end is not None:
        end = tick(running.end)
        spans = state.openings_until(running.machine, end)
        overtime = end - (spans[-1][1] if spans else state.at)  # an end outside working hours
        lot.running = replace(running, end=None, remaining=sum(last - first for first, last in spans) + overtime)


def _lose(state: State, lot: Lot) -> None:
    _to_stock(state, lot)
    del state.lots[lot.id]
    _forget_tasks(state, lot, 0)


def _to_stock(state: State, lot: Lot) -> None:
    if lot.order is not None:
        del state.lot_of[lot.order]
    lot.order, lot.locked = None, False


def _forget_tasks(state: State, lot: Lot, steps_kept: int) -> None:
    state.last_tasks = {
        machine: task for machine, task in state.last_tasks.items() if task.part != lot.id or task.step <= steps_kept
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


def _part_id(state: State, event: Mishap) -> str | None:
    """The part that an event names, on the floor or fresh. None for an order that has none."""
    if event.order is not None:
        lot = state.lot_of.get(_order(state, event.order).id)
        part = lot.id if lot else state.fresh_ids.get(event.order)
        if event.part not in (None, part):
            raise InputError(f"part {quoted(event.part)} does not serve order {quoted(event.order)}. Give only one.")
        return part
    part = str(event.part)
    if part in state.lots or part in state.fresh_ids.values():
        return part
    for row in state.plan.history:
        if row.part == part and row.outcome == "finished":
            raise InputError(
                f"part {quoted(part)} left with order {quoted(row.id)}, which is finished and in the history. "
                "To make it again, add an order."
            )
    if part in state.orders:
        raise InputError(f"{quoted(part)} is an order, not a part. Give it as `order`.")
    raise InputError(f"unknown part {quoted(part)}. {suggestion(part, [*state.lots, *state.fresh_ids.values()])}")
