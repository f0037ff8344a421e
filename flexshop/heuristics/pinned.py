"""Pinned steps go into a timetable first, and then the work that they wait for."""

import numpy as np

from flexshop.core.arrays import NOTHING, Arrays, Bools, Ints, starts_of
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, kernel
from flexshop.core.parts import best_free_part
from flexshop.core.rules import UNPINNED
from flexshop.heuristics.assemblies import inherited
from flexshop.heuristics.gaps import book_soonest, end_if_at
from flexshop.heuristics.timetable import CRAMPED, Timetable, book, clear, give_part
from flexshop.shop.clock import NEVER


def urgent_orders(instance: Instance, wanted: Bools) -> tuple[Ints, Ints]:
    """Those of the wanted orders on which a pin depends, the most urgent first, and the step at which each one's ends.

    A pinned order must be made, so where a machine or post may not last, all of it is urgent.
    """
    (steps, starts), orders = instance.pinned, instance.orders
    lasting = starts_of(instance.modes.lasting)
    at_risk = bool((lasting[instance.steps.first_mode] == lasting[instance.steps.stop_mode]).any())
    counts = wanted[instance.steps.order[steps]] & ((starts != UNPINNED) | at_risk)
    steps, starts = steps[counts], np.where(starts == UNPINNED, NEVER - 1, starts)[counts]
    needed, stop = np.full(len(wanted), NEVER), np.zeros(len(wanted), dtype=np.int64)
    np.minimum.at(needed, instance.steps.order[steps], starts)
    np.maximum.at(stop, instance.steps.order[steps], steps + 1)
    needed, whole = inherited(instance, needed), np.full(len(wanted), at_risk)
    whole[instance.rules.component[np.repeat(needed < NEVER, np.diff(instance.rules.first_component))]] = True
    urgent = instance.components_first[(wanted & (needed < NEVER))[instance.components_first]]
    urgent = urgent[np.argsort(needed[urgent], kind="stable")]
    return urgent, np.where(whole, orders.first_step[1:], stop)[urgent]


def book_pinned(instance: Instance, table: Timetable, wanted: Bools, *, hurry: bool = True) -> None:
    """Book the wanted orders' pinned starts, each with the posts that the schedule has for it if it can.

    `hurry` also books all that must end before them. An order that cannot be made is left with no step booked.
    """
    if not instance.problem.pins:
        return
    (steps, starts), (orders, stops) = instance.pinned, urgent_orders(instance, wanted)
    held = np.flatnonzero((starts != UNPINNED) & wanted[instance.steps.order[steps]])
    held = held[np.argsort(starts[held], kind="stable")]
    while True:
        _book_pinned(table, steps[held], orders[: len(orders) * hurry], stops)
        if not (table.totals[CRAMPED] and len(held)):
            return
        # A step had to give up its place, and the changeover between its neighbours has no room without it.
        kept = (table.schedule.machine[steps[held]] >= 0) & (table.schedule.start[steps[held]] == starts[held])
        held = held[kept] if not kept.all() else held[:-1]


@inline
def breaks_pin(arrays: Arrays, mode: int, start: int) -> bool:
    return arrays.rules.modes[mode].pinned_start != UNPINNED and start != arrays.rules.modes[mode].pinned_start


@inline
def broken_pins_of(table: Timetable, order: int) -> int:
    """An order's pinned starts that are not kept."""
    arrays, schedule, broken = table.arrays, table.schedule, 0
    for step in range(arrays.orders.first_step[order], arrays.orders.first_step[order + 1]):
        if arrays.steps.first_mode[step] < arrays.steps.stop_mode[step]:
            start = schedule.start[step] if schedule.machine[step] >= 0 else NEVER
            broken += breaks_pin(arrays, arrays.steps.first_mode[step], start)
    return broken


@kernel
def _book_pinned(table: Timetable, steps: Ints, orders: Ints, stops: Ints) -> None:
    arrays = table.arrays
    for order in orders:
        clear(table, order)
    for step in steps:
        for mode in range(arrays.steps.first_mode[step], arrays.steps.stop_mode[step]):
            start = arrays.rules.modes[mode].pinned_start
            end = end_if_at(table, step, mode, start, table.schedule.posts[step], True)
            if end < NEVER:
                book(table, step, mode, start, end)
    for index, order in enumerate(orders):
        if table.schedule.part[order] == NOTHING:
            give_part(table, order, best_free_part(arrays, table.taken_by, order))
        if not book_soonest(table, order, stops[index]):
            clear(table, order)
