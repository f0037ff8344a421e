"""The events that change what is wanted: orders and their pins."""

from typing import Any

from msgspec.structs import replace

from flexshop.planning.replan.closing import completions, leave_after
from flexshop.planning.replan.effects.fields import check_can_do, closed_row, order_named
from flexshop.planning.replan.matching import matched_steps
from flexshop.planning.replan.pins import drop_pin
from flexshop.planning.replan.running import free_setters, unassign
from flexshop.planning.replan.state import PartState, State
from flexshop.shop.checks import check_order, settle_moment, settle_order
from flexshop.shop.clock import tick
from flexshop.shop.errors import InputError, quoted, suggestion
from flexshop.shop.events import Cancel, Change, NewOrder, PinStep, UnpinStep
from flexshop.shop.plan import ClosedOrder
from flexshop.shop.problem import Order, Pin
from flexshop.shop.rule_checks import check_after


def new_order(state: State, event: NewOrder) -> None:
    if not event.order:
        raise InputError("the order's id is empty. Give it a name.")
    if event.order in state.orders:
        raise InputError("an open order has this id. Give the new one another, or use the event 'change'.")
    if row := closed_row(state, event.order):
        raise InputError(f"a {row.outcome} order in the history has this id. Give the new one another.")
    order = Order(event.order, **_terms(event))
    state.orders[order.id] = _checked(state, order)


def change(state: State, event: Change) -> str | None:
    old = order_named(state, event.order)
    new = _checked(state, replace(old, **_terms(event)))
    if new == old and new.info == old.info:
        return "no effect, since the order has these terms already."
    if new.product != old.product:
        _move_pins(state, old, new)
    is_freed = bool({*old.after} - {*new.after}) and old.id not in completions(state)
    state.orders[new.id] = new
    # New terms cannot complete an order in the past.
    held_until = min(state.at, tick(old.release or state.problem.now))
    if new.product != old.product or is_freed:
        held_until = state.at
    state.open_since[new.id] = max(held_until, state.open_since.get(new.id, held_until))
    part = state.part_of.get(new.id)
    if part and part.quantity > new.quantity and state.is_on_route(part, new):
        free_setters(state, part)
        return _shrink(part, new.quantity)
    if part and not state.fits(part, new):
        unassign(state, part)
    return None


def _terms(event: NewOrder | Change) -> dict[str, Any]:
    """The fields of an order that the event gives."""
    return {name: value for name in Order.__struct_fields__ if (value := getattr(event, name, None)) is not None}


def _shrink(part: PartState, quantity: int) -> str:
    before, part.quantity = part.quantity, quantity
    note = f"part {quoted(part.id)} goes on with {quantity:,} of its {before:,} pieces."
    note += f" The surplus of {before - quantity:,} is no longer planned."
    return note + (" Its running step keeps its end; report a delay if it ends sooner." if part.running else "")


def cancel(state: State, event: Cancel) -> None:
    order = order_named(state, event.order)
    for each in [each for each in state.pins.values() if each.order == order.id]:
        drop_pin(state, each, "the order is cancelled")
    if waiting := [each.id for each in state.orders.values() if order.id in each.after]:
        state.notes += (
            f"Order {quoted(name)} no longer waits for {quoted(order.id)}, which is cancelled." for name in waiting
        )
        leave_after(state, {order.id: completions(state).get(order.id, state.at)})
    if part := state.part_of.get(order.id):
        unassign(state, part)
    del state.orders[order.id]
    state.fresh_ids.pop(order.id, None)
    state.closed[order.id] = ClosedOrder(order.id, part.id if part else None, "cancelled", None, 0)


def pin(state: State, event: PinStep) -> str | None:
    route = _route_with(state, event)
    check_can_do(state, event.machine, state.operations[route[event.step - 1]])
    start = None if event.start is None else settle_moment(state.clock, event.start, "start", up=True, past=True)
    state.pins[event.order, event.step] = new = Pin(event.order, event.step, event.machine, start)
    if (part := state.part_of.get(event.order)) and event.step <= len(part.begun):
        drop_pin(state, new, "that step has begun")
    return None


def unpin(state: State, event: UnpinStep) -> str | None:
    _route_with(state, event)
    return None if state.pins.pop((event.order, event.step), None) else "no effect, since that step has no pin."


def _route_with(state: State, event: PinStep | UnpinStep) -> tuple[str, ...]:
    route = state.route(order_named(state, event.order).id)
    if not 1 <= event.step <= len(route):
        raise InputError(f"step: order {quoted(event.order)} has no step {event.step}. Count from 1 to {len(route)}.")
    return route


def _move_pins(state: State, old: Order, new: Order) -> None:
    """A pin follows its step into the order's new route, if its machine can do it there."""
    before, after = state.products[old.product], state.products[new.product]
    numbers, kept = matched_steps(before, after, state.operations, state.operations), []
    for each in [each for each in state.pins.values() if each.order == old.id]:
        step = numbers.get(each.step)
        if step is None or each.machine not in state.operations[after.route[step - 1]].machines:
            drop_pin(state, each, "the order's new route has no such step")
        else:
            kept.append(replace(state.pins.pop((old.id, each.step)), step=step))
    state.pins |= {(each.order, each.step): each for each in kept}


def _checked(state: State, order: Order) -> Order:
    check_order(order, state.products)
    if order.after:
        order = replace(order, after=tuple(name for name in order.after if _is_to_come(state, order, name)))
        known = {*state.orders, order.id}
        linked = [each for each in (state.orders | {order.id: order}).values() if each.after]
        linked = [replace(each, after=tuple(name for name in each.after if name in known)) for each in linked]
        check_after([*state.orders.values(), *linked])
    return settle_order(state.clock, order)


def _is_to_come(state: State, order: Order, component: str) -> bool:
    if component == order.id or component in state.orders:
        return True
    if row := closed_row(state, component):
        if row.outcome == "cancelled":
            state.notes.append(f"Order {quoted(order.id)} does not wait for {quoted(component)}, which is cancelled.")
        return False
    if component not in state.announced:
        raise InputError(f"after: unknown order {quoted(component)}. {suggestion(component, state.orders)}")
    return True
