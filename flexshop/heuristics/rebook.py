"""Book one order into a timetable, as near to the old plan as its cost allows."""

from flexshop.core.arrays import NOTHING
from flexshop.core.jit import inline, routine
from flexshop.core.objective import is_moved, order_cost
from flexshop.core.parts import best_free_part, may_serve
from flexshop.core.schedule import OldPlan
from flexshop.core.timing import first_open_step, mode_on
from flexshop.heuristics.gaps import end_if_at, soonest_gap
from flexshop.heuristics.pinned import breaks_pin
from flexshop.heuristics.timetable import Timetable, book, clear, first_to_book, give_part
from flexshop.shop.clock import NEVER

LET_GO, ELSEWHERE = 1, 2  # of a step's eight random choices: leave its old place, and take its second-best machine


@inline
def is_free_for(table: Timetable, order: int, part: int) -> bool:
    """Whether an order may take this part, or a fresh one, now."""
    return (part < 0 or table.taken_by[part] < 0) and may_serve(table.arrays, order, part)


@inline
def usual_part(table: Timetable, old_plan: OldPlan, order: int) -> int:
    """The part that the order had, or else the best free one."""
    if is_free_for(table, order, old_plan.part[order]):
        return old_plan.part[order]
    return best_free_part(table.arrays, table.taken_by, order)


@inline
def old_place(table: Timetable, old_plan: OldPlan, step: int, ready: int, other_posts: bool) -> tuple[int, int]:
    """A step's mode and end at its old machine and start. The end is NEVER if it cannot go there."""
    mode, start = mode_on(table.arrays, step, old_plan.machine[step]), old_plan.start[step]
    if mode < 0 or start < ready or breaks_pin(table.arrays, mode, start):
        return mode, NEVER
    return mode, end_if_at(table, step, mode, start, old_plan.posts[step], other_posts)


@inline
def reserve_part(table: Timetable, old_plan: OldPlan, order: int) -> None:
    if table.schedule.part[order] == NOTHING and is_free_for(table, order, old_plan.part[order]):
        give_part(table, order, old_plan.part[order])


@inline
def reserve_step(table: Timetable, old_plan: OldPlan, step: int, other_posts: bool) -> None:
    order = table.arrays.steps.order[step]
    first, ready = first_open_step(table.arrays, order, table.schedule.part[order])
    if step >= first and table.schedule.machine[step] < 0:
        mode, end = old_place(table, old_plan, step, ready, other_posts)
        if end < NEVER:
            book(table, step, mode, old_plan.start[step], end)


@routine
def reserve(table: Timetable, old_plan: OldPlan, order: int) -> None:
    """Hold an order's old part and places, so that the orders booked before it leave them alone."""
    reserve_part(table, old_plan, order)
    for step in range(table.arrays.orders.first_step[order], table.arrays.orders.first_step[order + 1]):
        reserve_step(table, old_plan, step, True)


@routine
def _trace(
    table: Timetable, old_plan: OldPlan, order: int, part: int, random_choices: int, keep_until: int, write: bool
) -> tuple[int, int, int]:
    """An order's completion, moved steps and broken pins, if those before `keep_until` keep their old places."""
    arrays, (first, ready), moved, broken = table.arrays, first_to_book(table, order, part), 0, 0
    must_book = write or len(arrays.rules.changeovers) > 1  # a step may change over from one of its own order
    for step in range(first, arrays.orders.first_step[order + 1]):
        start, choice = old_plan.start[step], (random_choices >> (3 * (step % 17))) & 7
        mode, end = old_place(table, old_plan, step, ready if step < keep_until and choice != LET_GO else NEVER, True)
        if end >= NEVER:
            for post in range(old_plan.posts.shape[1]):  # a pinned step takes these if it can
                table.schedule.posts[step, post] = old_plan.posts[step, post]
            mode, start, end = soonest_gap(table, step, ready, -1)
        if mode < 0:
            ready = NEVER
            break
        if choice == ELSEWHERE and is_moved(old_plan, step, arrays.modes.machine[mode], start):
            other = soonest_gap(table, step, ready, arrays.modes.machine[mode])
            mode, start, end = other if other[0] >= 0 else (mode, start, end)
        ready, broken = end + arrays.steps.wait[step], broken + breaks_pin(arrays, mode, start)
        moved += is_moved(old_plan, step, arrays.modes.machine[mode], start)
        if must_book:
            book(table, step, mode, start, end)
    if must_book and not write:
        clear(table, order)
    return ready, moved, broken


@routine
def rebook(table: Timetable, old_plan: OldPlan, order: int, part: int, random_choices: int) -> None:
    """Book an order with as many steps in their old places as its pins and its least cost allow.

    `random_choices` is 0, or bits that make some steps choose otherwise, which may leave room for other orders.
    """
    orders, look = table.arrays.orders, False
    keep_until = stop = orders.first_step[order + 1]
    end, fewest, broken = _trace(table, old_plan, order, part, random_choices, stop, look)
    if end > orders.deadline[order] or broken:
        soonest, moved, fewest_broken = _trace(
            table, old_plan, order, part, random_choices, orders.first_step[order], look
        )
        if soonest >= NEVER and end >= NEVER:
            return
        cost, least = order_cost(orders, order, end), order_cost(orders, order, soonest)
        may_stay = end < NEVER and broken <= fewest_broken
        while end >= NEVER or (soonest < NEVER and (broken, order_cost(orders, order, end)) > (fewest_broken, least)):
            keep_until -= 1
            end, moved, broken = _trace(table, old_plan, order, part, random_choices, keep_until, look)
        if may_stay and moved > fewest and (moved - fewest) * float(old_plan.change_cost) >= cost - least:
            keep_until = stop
    give_part(table, order, part)
    table.completion[order] = _trace(table, old_plan, order, part, random_choices, keep_until, True)[0]
