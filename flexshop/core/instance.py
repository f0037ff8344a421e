"""A problem as every method sees it: numbered items in flat arrays, moments as ticks and costs in cents.

Orders, parts and machines are numbered as in the problem. A *step* is one step of one order's route. A *kind* is
an operation at one quantity, and its *modes* are the machines that can do it, each with the work that it takes.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexshop.shop.calendar import REACH, Calendar, work_of
from flexshop.shop.clock import NEVER, Clock, tick
from flexshop.shop.graph import Node, machines_of, path_of, shop_graph
from flexshop.shop.problem import Problem, calendar_of, cents, clock_of, running_end
from flexshop.shop.shifts import WEEK

Ints = NDArray[np.int64]

FRESH = -1  # in place of a part's number: a fresh part
NOTHING = -2  # no part: the order is left out


class Orders(NamedTuple):
    release: Ints  # never before now
    deadline: Ints
    cost: Ints
    first_step: Ints  # order o has the steps first_step[o] up to first_step[o + 1]
    locked_part: Ints  # the only part that it may take, or -1
    own_part: Ints  # the most advanced fitting part that names it, or -1


class Steps(NamedTuple):
    order: Ints
    kind: Ints


class Kinds(NamedTuple):
    first_mode: Ints  # kind k has the modes first_mode[k] up to first_mode[k + 1], which may be none
    pausable: NDArray[np.bool_]
    operation: Ints


class Modes(NamedTuple):
    """In the order of the machines. One whose shifts are never long enough for the work is left out."""

    machine: Ints
    work: Ints
    lasting: NDArray[np.bool_]  # can be counted on: no work, or a machine that is never out for good


class Parts(NamedTuple):
    begun: Ints  # steps done or running
    ready: Ints  # never before now
    owner: Ints  # the order that it names and fits, or -1
    running_machine: Ints  # or -1
    running_end: Ints


class Shelves(NamedTuple):
    """The unlocked parts, grouped by history and quantity, each shelf in order of `ready`."""

    at: Ints  # at[first_step[o] + o + k] is the shelf of the parts that have begun k steps of order o, or -1
    first_part: Ints  # shelf s holds part[first_part[s]] up to part[first_part[s + 1]]
    part: Ints


@dataclass(frozen=True)
class Instance:
    problem: Problem
    clock: Clock
    now: int
    orders: Orders
    steps: Steps
    kinds: Kinds
    modes: Modes
    parts: Parts
    shelves: Shelves
    free_at: Ints  # when each machine's running task ends, and never before now
    calendars: tuple[Calendar, ...]
    # Shifts never end, so methods see them up to here and take the machine as open from then on. That only
    # relaxes the problem, so a bound holds; a schedule that passes this tick is timed again on longer calendars.
    shifts_until: int
    keep_parts: bool
    derived: dict[str, Any] = field(default_factory=dict, init=False, repr=False)  # tables made from it on demand

    def steps_of(self, order: int) -> range:
        return range(self.orders.first_step[order], self.orders.first_step[order + 1])

    def modes_of(self, step: int) -> range:
        kind = self.steps.kind[step]
        return range(self.kinds.first_mode[kind], self.kinds.first_mode[kind + 1])

    def parts_for(self, order: int) -> list[int]:
        """The parts that may serve an order, with FRESH first unless the order is locked."""
        if self.orders.locked_part[order] >= 0:
            return [int(self.orders.locked_part[order])]
        first, part = self.shelves.first_part, self.shelves.part
        steps = self.steps_of(order)
        shelves = self.shelves.at[steps.start + order : steps.stop + order + 1].tolist()
        return [
            FRESH,
            *(each for shelf in shelves if shelf >= 0 for each in part[first[shelf] : first[shelf + 1]].tolist()),
        ]

    def least_work(self) -> Ints:
        """For each kind, the work on its fastest machine, or 0 if it has none."""
        first = self.kinds.first_mode
        least = np.minimum.reduceat(np.append(self.modes.work, NEVER), first[:-1])
        return np.where(first[1:] > first[:-1], least, 0)

    def step_modes(self) -> tuple[Ints, Ints]:
        """Each step's modes, one step after another: where each step's begin, and the modes."""
        counts = np.diff(self.kinds.first_mode)[self.steps.kind]
        first = starts_of(counts)
        return first, np.repeat(self.kinds.first_mode[self.steps.kind] - first[:-1], counts) + np.arange(first[-1])

    def steps_per_machine(self) -> Ints:
        """How many steps each machine could do."""
        counts = np.diff(self.kinds.first_mode)
        uses = np.repeat(np.bincount(self.steps.kind, minlength=len(counts)), counts)
        return ints(np.bincount(self.modes.machine, uses, minlength=len(self.free_at)))

    def windows(self, machine: int) -> list[tuple[int, int]]:
        """When a machine is closed from now on, sorted and merged. The last window may end at NEVER."""
        calendar = self.calendars[machine]
        if not calendar.weekly:
            return calendar.closed_between(self.now, NEVER)
        known = calendar.closed_between(self.now, self.shifts_until)
        later = Calendar(calendar.windows).closed_between(self.shifts_until, NEVER)
        if known and later and known[-1][1] == later[0][0]:
            later[0] = (known.pop()[0], later[0][1])
        return known + later


def ints(values: Any) -> Ints:
    return np.array(values, dtype=np.int64)


def starts_of(lengths: Any) -> Ints:
    """Where each of several runs of these lengths begins, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(ints(lengths)))).astype(np.int64)


def make_instance(problem: Problem, keep_parts: bool = False) -> Instance:
    """`keep_parts` locks each part that has an order to that order."""
    clock, now, graph = clock_of(problem), tick(problem.now), shop_graph(problem)
    calendars = tuple(calendar_of(machine, clock) for machine in problem.machines)
    routes = {product.id: product.route for product in problem.products}
    paths = {name: path_of(graph, routes[name]) for name in {order.product for order in problem.orders}}
    parts = dict.fromkeys((order.product, order.quantity) for order in problem.orders)
    kinds, modes, lot_kinds = _kinds(problem, graph, parts, calendars)
    lengths = [len(routes[order.product]) for order in problem.orders]
    steps = Steps(
        np.repeat(np.arange(len(lengths), dtype=np.int64), lengths),
        ints([kind for order in problem.orders for kind in lot_kinds[order.product, order.quantity]]),
    )
    places = [(path_of(graph, part.begun)[-1], part.quantity) for part in problem.parts]
    parts = _parts(problem, paths, places, calendars)
    held = [part.locked or (keep_parts and owner >= 0) for part, owner in zip(problem.parts, parts.owner, strict=True)]
    orders = _orders(problem, starts_of(lengths), parts, held)
    free_at = np.full(len(calendars), now, dtype=np.int64)
    running = parts.running_machine >= 0
    np.maximum.at(free_at, parts.running_machine[running], parts.running_end[running])
    return Instance(
        problem=problem,
        clock=clock,
        now=now,
        orders=orders,
        steps=steps,
        kinds=kinds,
        modes=modes,
        parts=parts,
        shelves=_shelves(problem, paths, places, parts, held),
        free_at=free_at,
        calendars=calendars,
        shifts_until=_shifts_needed(now, orders, steps, kinds, modes, calendars),
        keep_parts=keep_parts,
    )


def _kinds(
    problem: Problem,
    graph: Any,
    parts: dict[tuple[str, int], None],
    calendars: tuple[Calendar, ...],
) -> tuple[Kinds, Modes, dict[tuple[str, int], list[int]]]:
    machines = {machine.id: number for number, machine in enumerate(problem.machines)}
    operations = {operation.id: number for number, operation in enumerate(problem.operations)}
    routes = {product.id: product.route for product in problem.products}
    longest = [calendar.longest_shift(tick(problem.now)) for calendar in calendars]
    lasting = [calendar.out_for_good is None for calendar in calendars]
    times: dict[str, list[tuple[int, float]]] = {}
    numbers: dict[tuple[str, int], int] = {}
    rows: list[tuple[int, int, bool]] = []
    first_mode, lot_kinds = [0], {}
    for product, quantity in parts:
        for name in routes[product]:
            if (name, quantity) in numbers:
                continue
            numbers[name, quantity] = len(numbers)
            operation = problem.operations[operations[name]]
            if name not in times:
                times[name] = sorted((machines[each], time) for each, time in machines_of(graph, name).items())
            for machine, time in times[name]:
                work = work_of(operation.setup, time, quantity)
                if operation.pausable or work <= longest[machine]:
                    rows.append((machine, work, lasting[machine] or not work))
            first_mode.append(len(rows))
        lot_kinds[product, quantity] = [numbers[name, quantity] for name in routes[product]]
    used = [operations[name] for name, _ in numbers]
    pausable = np.array([problem.operations[number].pausable for number in used], dtype=np.bool_)
    machine_column, work_column, lasting_column = ints(rows).reshape(-1, 3).T.copy()
    modes = Modes(machine_column, work_column, lasting_column.astype(np.bool_))
    return Kinds(ints(first_mode), pausable, ints(used)), modes, lot_kinds


def _parts(
    problem: Problem, paths: dict[str, list[Node]], places: list[tuple[Node, int]], calendars: tuple[Calendar, ...]
) -> Parts:
    now, rows = tick(problem.now), []
    orders = {order.id: number for number, order in enumerate(problem.orders)}
    machines = {machine.id: number for number, machine in enumerate(problem.machines)}
    operations = {operation.id: operation for operation in problem.operations}
    for part, (prefix, quantity) in zip(problem.parts, places, strict=True):
        begun, owner, machine, end = len(part.begun), -1, -1, now
        if part.order is not None:
            order = problem.orders[orders[part.order]]
            if order.quantity == quantity and paths[order.product][begun : begun + 1] == [prefix]:
                owner = orders[part.order]
        if part.running:
            machine = machines[part.running.machine]
            known = running_end(part.running, operations[part.running.operation], quantity, calendars[machine], now)
            assert known is not None  # the problem checked this
            end = known
        rows.append((begun, max(now, end), owner, machine, end))
    return Parts(*ints(rows).reshape(-1, 5).T.copy())


def _orders(problem: Problem, first_step: Ints, parts: Parts, held: list[bool]) -> Orders:
    now = tick(problem.now)
    own_part, locked_part = np.full((2, len(problem.orders)), -1, dtype=np.int64)
    for number in sorted(
        range(len(held)), key=lambda p: (problem.parts[p].locked, parts.begun[p], -parts.ready[p], -p)
    ):
        if (owner := parts.owner[number]) >= 0:
            own_part[owner] = number
            locked_part[owner] = number if held[number] else -1
    return Orders(
        release=ints([now if order.release is None else max(now, tick(order.release)) for order in problem.orders]),
        deadline=ints([tick(order.deadline) for order in problem.orders]),
        cost=ints([cents(order.cost) for order in problem.orders]),
        first_step=first_step,
        locked_part=locked_part,
        own_part=own_part,
    )


def _shelves(
    problem: Problem, paths: dict[str, list[Node]], places: list[tuple[Node, int]], parts: Parts, held: list[bool]
) -> Shelves:
    groups: dict[tuple[Node, int], list[int]] = {}
    for number in np.argsort(parts.ready, kind="stable").tolist():
        if not held[number]:
            groups.setdefault(places[number], []).append(number)
    shelf = {place: number for number, place in enumerate(groups)}
    at = [shelf.get((prefix, order.quantity), -1) for order in problem.orders for prefix in paths[order.product]]
    return Shelves(
        ints(at),
        starts_of([len(group) for group in groups.values()]),
        ints([part for group in groups.values() for part in group]),
    )


def _shifts_needed(
    now: int, orders: Orders, steps: Steps, kinds: Kinds, modes: Modes, calendars: tuple[Calendar, ...]
) -> int:
    """A first guess at how far ahead the work runs. Deadlines play no part, so a far one costs nothing."""
    if not any(calendar.weekly for calendar in calendars):
        return NEVER
    counts = np.diff(kinds.first_mode)
    share = np.repeat(np.bincount(steps.kind, minlength=len(counts)) / np.maximum(counts, 1), counts)
    load = np.bincount(modes.machine, share * modes.work, minlength=len(calendars))
    hours = [sum(end - start for start, end in calendar.weekly) or WEEK for calendar in calendars]
    weeks = int(2 * (load / hours).max()) + 3
    return min(int(orders.release.max(initial=now)) + weeks * WEEK, now + REACH)
