"""From a solution to a schedule, with real parts for its classes and real machines and posts for its pools."""

from collections.abc import Sequence

from flexshop.core.arrays import FRESH
from flexshop.core.instance import Instance
from flexshop.core.schedule import Schedule, empty_schedule
from flexshop.models.cpsat.encoding import Encoding
from flexshop.models.cpsat.posts import hand_out_posts


def schedule_from(instance: Instance, encoding: Encoding, values: Sequence[int]) -> Schedule:
    schedule = empty_schedule(instance)
    takers: dict[tuple[int, ...], list[int]] = {}
    tasks = []
    for order in encoding.orders:
        for each, taken in zip(order.domain.classes, order.takes, strict=True):
            if values[taken.index]:
                takers.setdefault(each.parts, []).append(order.domain.terms.order)
        for step in order.steps if values[order.made.index] else ():
            for mode, chosen in zip(step.domain.modes, step.chosen, strict=True):
                if values[chosen.index]:
                    queued = mode.work and mode.pool in encoding.by_deadline
                    tasks.append((step.domain.due if queued else values[step.start.index], step.domain.step, mode))
    for parts, orders in takers.items():
        schedule.part[orders] = _hand_out(instance, parts, orders)
    free_in = [list(pool.free) for pool in encoding.pools]
    for start, number, mode in sorted(tasks):
        place, free = 0, free_in[mode.pool]
        if mode.work:
            place = free.index(min(free))
            if mode.pool in encoding.by_deadline:
                start = max(free[place], mode.starts[0][0])
            free[place] = start + mode.length
        schedule.machine[number] = encoding.pools[mode.pool].machines[place]
        schedule.start[number], schedule.end[number] = instance.now + start, instance.now + start + mode.length
    hand_out_posts(schedule, encoding.post_pools, encoding.needs, values)
    return schedule


def _hand_out(instance: Instance, parts: tuple[int, ...], orders: list[int]) -> list[int]:
    """A part for each of these orders: its own where the class has it, so that no part moves for nothing."""
    if parts == (FRESH,):
        return [FRESH] * len(orders)
    own = {int(instance.parts.owner[part]): part for part in parts}
    kept = {own[order] for order in orders if order in own}
    spare = (part for part in parts if part not in kept)
    return [own[order] if order in own else next(spare) for order in orders]
