"""The lower bound's view of time: slots of one width, and what a step begun in each slot takes of its machine.

A slot may be wider than a tick. Then a step is charged only for what it must use wherever in the slot it starts, and
the rest of its work at the cheapest price that it could meet. So no width can lift the bound above the optimum.
"""

from typing import NamedTuple

import numpy as np

from flexshop.core.calendars import Calendars, calendars_of, fit, worked_by
from flexshop.core.instance import Instance, Ints, Kinds, Modes, Orders, Steps, ints, starts_of
from flexshop.core.jit import Records, kernel, record, routine
from flexshop.core.pools import pools_of
from flexshop.shop.clock import NEVER

MOST_CELLS = 2_000_000  # of any table over slots

# A step begun in a slot surely holds its machine from `skip` into that slot until `tail` into slot `last`.
# It needs `loose` more: in its own slot, or in those from `last` to `reach`. It ends in slot `then` at the earliest.
USE = record(i4="then last reach", f8="skip tail loose")


class Entries(NamedTuple):
    """The ways to begin each order: a class of like parts (or -1, fresh or locked), its first new step, and when."""

    first: Ints  # per order
    stock: Ints
    step: Ints
    ready: Ints


class Modes(NamedTuple):
    """A kind of step on one pool of machines."""

    first: Ints  # per kind
    pool: Ints
    option: Ints
    base: Ints  # the use of mode r in slot i is uses[base[r] + i], for the slots from low[r] to high[r]
    low: Ints
    high: Ints
    stride: Ints  # then - i where that is constant, else -1


class Grid(NamedTuple):
    origin: int
    width: int
    slots: int
    open: Ints  # the orders that could be on time, but might not
    first_step: Ints
    kind: Ints
    low: Ints  # per step, the first and last slot in which it can start
    high: Ints
    due: Ints  # per order, the slot of its deadline
    entries: Entries
    modes: Modes
    uses: Records
    length: np.ndarray  # per pool and slot, one machine's working time
    capacity: np.ndarray  # per pool and slot
    stock: Ints  # how many parts each class has
    pool_of: Ints  # per machine


class Outline(NamedTuple):
    """What holds at any width."""

    unit: int  # every start in a left-shifted schedule is a multiple of this after now
    horizon: int
    hopeless: np.ndarray  # per order: late even alone in the shop
    open: Ints
    earliest: Ints  # per step
    latest: Ints
    entries: Entries
    stock: Ints
    pools: list[list[int]]


def make_outline(instance: Instance, horizon: int) -> Outline:
    """Orders due after `horizon` are taken as on time for free, so that a far deadline cannot coarsen the grid."""
    entries, stock = _entries(instance)
    earliest, completion = _earliest(
        instance.orders,
        instance.steps,
        instance.kinds,
        instance.modes,
        calendars_of(instance),
        instance.free_at,
        entries,
    )
    deadline, first_step = instance.orders.deadline, instance.orders.first_step
    hopeless = completion > deadline
    open_orders = np.flatnonzero(~hopeless & (deadline <= horizon) & (instance.orders.cost > 0))
    work_before = starts_of(instance.least_work()[instance.steps.kind])
    latest = (deadline - work_before[first_step[1:]])[instance.steps.order] + work_before[:-1]
    openings = calendars_of(instance).openings
    edges = np.concatenate((entries.ready, instance.free_at, openings["opens"], openings["closes"]))
    lengths = np.concatenate((edges[(edges > instance.now) & (edges < NEVER)] - instance.now, instance.modes.work))
    unit = max(1, int(np.gcd.reduce(lengths)))
    last = int(deadline[open_orders].max(initial=instance.now))
    return Outline(unit, last, hopeless, open_orders, earliest, latest, entries, stock, pools_of(instance))


def _entries(instance: Instance) -> tuple[Entries, Ints]:
    shelves, parts, orders = instance.shelves, instance.parts, instance.orders
    shelf_of = np.repeat(np.arange(len(shelves.first_part) - 1), np.diff(shelves.first_part))
    is_new = np.ones(len(shelf_of), dtype=np.bool_)
    is_new[1:] = (np.diff(shelf_of) != 0) | (np.diff(parts.ready[shelves.part]) != 0)
    heads = np.flatnonzero(is_new)
    first_class = np.searchsorted(shelf_of[heads], np.arange(len(shelves.first_part)))
    # One row for each order and each class on a shelf along its route.
    place = np.flatnonzero(shelves.at >= 0)
    wanting = np.searchsorted(orders.first_step + np.arange(len(orders.first_step)), place, side="right") - 1
    place, wanting = place[orders.locked_part[wanting] < 0], wanting[orders.locked_part[wanting] < 0]
    counts = np.diff(first_class)[shelves.at[place]]
    stock = np.repeat(first_class[shelves.at[place]] - starts_of(counts)[:-1], counts) + np.arange(counts.sum())
    order = np.concatenate((np.arange(len(orders.cost)), np.repeat(wanting, counts)))
    part = np.concatenate((orders.locked_part, shelves.part[heads[stock]]))
    by_order = np.argsort(order, kind="stable")
    order, part = order[by_order], part[by_order]
    entries = Entries(
        starts_of(np.bincount(order, minlength=len(orders.cost))),
        np.concatenate((np.full(len(orders.cost), -1), stock))[by_order],
        orders.first_step[order] + np.append(parts.begun, 0)[part],
        np.maximum(orders.release[order], np.append(parts.ready, 0)[part]),
    )
    return entries, np.diff(np.append(heads, len(shelf_of)))


@kernel
def _earliest(
    orders: Orders, steps: Steps, kinds: Kinds, options: Modes, calendars: Calendars, free_at: Ints, entries: Entries
) -> tuple[Ints, Ints]:
    """When each step can be ready and each order complete, alone in the shop and with the best part."""
    earliest, completion = np.empty(len(steps.order), np.int64), np.empty(len(orders.cost), np.int64)
    for order in range(len(orders.cost)):
        ready = NEVER
        for step in range(orders.first_step[order], orders.first_step[order + 1] + 1):
            for entry in range(entries.first[order], entries.first[order + 1]):
                if entries.step[entry] == step:
                    ready = min(ready, entries.ready[entry])
            if step == orders.first_step[order + 1]:
                break
            earliest[step], ready, kind = ready, NEVER, steps.kind[step]
            for option in range(kinds.first_mode[kind], kinds.first_mode[kind + 1] * (earliest[step] < NEVER)):
                machine, work = options.machine[option], options.work[option]
                since = max(earliest[step], free_at[machine]) if work else earliest[step]
                ready = min(ready, fit(calendars, machine, since, work, kinds.pausable[kind])[1])
        completion[order] = ready
    return earliest, completion


def finest_width(instance: Instance, outline: Outline, effort: float) -> int:
    """The narrowest slot with which one round over all orders looks at about `effort` cells."""
    steps = _open_steps(instance, outline)
    spans = (outline.latest[steps] - outline.earliest[steps]).astype(np.float64)
    kinds = np.unique(instance.steps.kind[steps])
    low, high = _kind_ranges(instance, steps, outline.earliest, outline.latest)
    table = float(((high - low)[kinds] * np.diff(instance.kinds.first_mode)[kinds].astype(np.float64)).sum())
    sheet = float(outline.horizon - instance.now) * len(outline.pools)
    route = float(outline.horizon - instance.now) * int(np.diff(instance.orders.first_step).max(initial=0))
    width = max((spans.sum() + table + 2 * sheet) / effort, max(table, sheet, route) / MOST_CELLS)
    return outline.unit * max(1, round(width / outline.unit))


def _open_steps(instance: Instance, outline: Outline) -> Ints:
    is_open = np.zeros(len(instance.orders.cost), dtype=np.bool_)
    is_open[outline.open] = True
    return np.flatnonzero(is_open[instance.steps.order] & (outline.earliest <= outline.latest))


def _kind_ranges(instance: Instance, steps: Ints, earliest: Ints, latest: Ints) -> tuple[Ints, Ints]:
    low, high = np.full(len(instance.kinds.pausable), NEVER), np.full(len(instance.kinds.pausable), -1)
    np.minimum.at(low, instance.steps.kind[steps], earliest[steps])
    np.maximum.at(high, instance.steps.kind[steps], latest[steps])
    return np.minimum(low, high + 1), high


def make_grid(instance: Instance, outline: Outline, width: int) -> Grid:
    now, steps = instance.now, _open_steps(instance, outline)
    slots = (outline.horizon - now) // width + 1
    low, high = np.zeros(len(instance.steps.kind), dtype=np.int64), np.full(len(instance.steps.kind), -1)
    low[steps], high[steps] = (outline.earliest[steps] - now) // width, (outline.latest[steps] - now) // width

    # A pool's first machine to be free speaks for it.
    leaders = ints([min(pool, key=instance.free_at.__getitem__) for pool in outline.pools])
    pool_of = np.empty(len(instance.free_at), dtype=np.int64)
    for number, pool in enumerate(outline.pools):
        pool_of[pool] = number
    option = np.flatnonzero(np.isin(instance.modes.machine, leaders))
    first = np.searchsorted(option, instance.kinds.first_mode)
    kind = np.repeat(np.arange(len(first) - 1), np.diff(first))
    kind_low, kind_high = _kind_ranges(instance, steps, low, high)
    base = starts_of(kind_high[kind] - kind_low[kind] + 1)
    machine = instance.modes.machine[option]
    steady = calendars_of(instance).plain[machine] | (instance.modes.work[option] == 0)
    stride = np.where(steady, instance.modes.work[option] // width, -1)
    modes = Modes(first, pool_of[machine], option, base[:-1] - kind_low[kind], kind_low[kind], kind_high[kind], stride)

    grid = Grid(
        now,
        width,
        slots,
        outline.open,
        instance.orders.first_step,
        instance.steps.kind,
        low,
        high,
        (instance.orders.deadline - now) // width,
        outline.entries,
        modes,
        np.zeros(base[-1], USE),
        np.zeros((len(leaders), slots + 1)),
        np.zeros((len(leaders), slots + 1)),
        outline.stock,
        pool_of,
    )
    shop = instance.modes, calendars_of(instance), instance.free_at
    _fill(grid, *shop, instance.kinds.pausable[kind], outline.unit, outline.horizon)
    return grid


@kernel
def _fill(
    grid: Grid, options: Modes, calendars: Calendars, free_at: Ints, pausable: np.ndarray, unit: int, horizon: int
) -> None:
    worked = np.empty((len(grid.length), grid.slots + 1), np.int64)
    for machine in range(len(free_at)):
        pool, free = grid.pool_of[machine], worked_by(calendars, machine, min(free_at[machine], horizon))
        for slot in range(grid.slots + 1):
            worked[pool, slot] = worked_by(calendars, machine, grid.origin + slot * grid.width)
        last = worked_by(calendars, machine, horizon)
        for slot in range(grid.slots):
            grid.length[pool, slot] = worked[pool, slot + 1] - worked[pool, slot]
            grid.capacity[pool, slot] += max(0, min(worked[pool, slot + 1], last) - max(worked[pool, slot], free))
    for mode in range(len(grid.modes.pool)):
        machine, work = options.machine[grid.modes.option[mode]], options.work[grid.modes.option[mode]]
        for slot in range(grid.modes.low[mode], grid.modes.high[mode] + 1):
            use, opens = grid.uses[grid.modes.base[mode] + slot], grid.origin + slot * grid.width
            start, end = fit(calendars, machine, max(opens, free_at[machine]) if work else opens, work, pausable[mode])
            if start >= opens + grid.width or end > horizon:
                use.then = -1
                continue
            use.then = (end - grid.origin) // grid.width
            last_start = min(opens + grid.width - unit, horizon - work)
            first, last = worked_by(calendars, machine, start), worked_by(calendars, machine, last_start)
            _measure(use, worked[grid.modes.pool[mode]], slot, first, max(first, last), work)


@routine
def _measure(use: Records, worked: Ints, slot: int, first: int, last: int, work: int) -> None:
    """Fill in a use, for work that starts at a working time from `first` to `last`."""
    use.loose, use.last = min(work, last - first), slot
    if work > last - first:
        while worked[use.last + 1] < first + work:
            use.last += 1
        use.skip, use.tail = last - worked[slot], first + work - worked[use.last]
    use.reach = use.last
    while use.reach + 2 < len(worked) and worked[use.reach + 1] < last + work:
        use.reach += 1
