"""The instance: a problem as every method sees it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from flexshop.core.arrays import FRESH, NO_DEADLINE, Arrays, Fits, Ints, Modes, Orders, Parts, Steps, ints, starts_of
from flexshop.core.calendars import lay_out
from flexshop.core.parts import make_fits, make_parts
from flexshop.shop.calendar import REACH, Calendar, work_of
from flexshop.shop.clock import NEVER, Clock, show, tick
from flexshop.shop.costs import exact_rates, loss_of
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.graph import machines_of, path_of, shop_graph
from flexshop.shop.limits import MAX_YEARS
from flexshop.shop.problem import Problem, calendar_of, cents, clock_of
from flexshop.shop.shifts import WEEK, Span, merged


@dataclass(frozen=True)
class Instance:
    problem: Problem
    clock: Clock
    now: int
    orders: Orders
    steps: Steps
    modes: Modes
    operations: Ints  # of each kind
    parts: Parts
    fits: Fits
    free_at: Ints
    calendars: tuple[Calendar, ...]
    # Shifts never end, so methods see them for this long after now and after each release, and elsewhere take the
    # machine as open. That only relaxes the problem, so a bound holds. `core.horizon` lengthens it as a schedule needs.
    shift_span: int
    keep_parts: bool

    @property
    def makespan(self) -> bool:
        """Whether the time from now to the last completion counts, at 100 cents a tick, beside the orders' costs."""
        return self.problem.objective == "makespan"

    @cached_property
    def fixed_costs_only(self) -> bool:
        """Whether a missed order costs the same whenever it ends. Only then may a method leave the missed ones out."""
        return not (self.makespan or self.orders.rate[:, :2].any())

    @cached_property
    def arrays(self) -> Arrays:
        calendars = lay_out(self.now, self.calendars, self.windows)
        return Arrays(self.orders, self.steps, self.modes, self.parts, self.fits, calendars, self.free_at)

    @cached_property
    def _stretches(self) -> list[Span]:
        starts = np.unique(np.append(self.orders.release, self.now)).tolist()
        return merged((start, min(start + self.shift_span, self.now + REACH)) for start in starts)

    @cached_property
    def horizons(self) -> Ints:
        """For each order, the tick up to which methods see the shifts from its release on."""
        if self.shift_span == NEVER:
            return np.full(len(self.orders.release), NEVER)
        starts, ends = ints(self._stretches).T
        return ends[np.searchsorted(starts, self.orders.release, side="right") - 1]

    def windows(self, machine: int) -> list[Span]:
        """When methods see a machine closed from now on, sorted and merged. The last window may end at NEVER."""
        calendar = self.calendars[machine]
        downtime = Calendar(calendar.windows).closed_between(self.now, NEVER)
        if not calendar.weekly:
            return downtime
        return merged([*downtime, *(span for each in self._stretches for span in calendar.closed_between(*each))])

    def steps_of(self, order: int) -> range:
        return range(self.orders.first_step[order], self.orders.first_step[order + 1])

    def modes_of(self, step: int) -> range:
        return range(self.steps.first_mode[step], self.steps.stop_mode[step])

    def classes_for(self, order: int) -> list[tuple[int, ...]]:
        """The classes of parts that may serve an order, with FRESH alone in the first unless the order is locked."""
        fits = self.fits
        listed = fits.listed[fits.first[order] : fits.stop[order]].tolist()
        classes = [tuple(fits.part[fits.first_part[each] : fits.first_part[each + 1]].tolist()) for each in listed]
        return classes if self.orders.locked_part[order] >= 0 else [(FRESH,), *classes]

    @cached_property
    def least_work(self) -> Ints:
        """For each step, the work on its fastest machine, or 0 if it has none."""
        least = np.full(len(self.operations), NEVER)
        np.minimum.at(least, self.modes.kind, self.modes.work)
        return np.where(least < NEVER, least, 0)[self.steps.kind]

    @cached_property
    def order_work(self) -> Ints:
        """For each order, the least work of its whole route."""
        return np.diff(starts_of(self.least_work)[self.orders.first_step])

    def work_after(self) -> Ints:
        """For each step, the least work of the later steps of its route."""
        before = starts_of(self.least_work)
        return before[self.orders.first_step[1:]][self.steps.order] - before[1:]

    def step_modes(self) -> tuple[Ints, Ints]:
        """Each step's modes, one step after another: where each step's begin, and the modes."""
        counts = self.steps.stop_mode - self.steps.first_mode
        first = starts_of(counts)
        return first, np.repeat(self.steps.first_mode - first[:-1], counts) + np.arange(first[-1])

    @cached_property
    def steps_per_machine(self) -> Ints:
        """How many steps each machine could do."""
        uses = np.bincount(self.steps.kind, minlength=len(self.operations))[self.modes.kind]
        return ints(np.bincount(self.modes.machine, uses, minlength=len(self.free_at)))


def make_instance(problem: Problem, keep_parts: bool = False) -> Instance:
    """`keep_parts` locks each part that has an order to that order."""
    clock, now, graph = clock_of(problem), tick(problem.now), shop_graph(problem)
    calendars = tuple(calendar_of(machine, clock) for machine in problem.machines)
    routes = {product.id: product.route for product in problem.products}
    paths = {name: path_of(graph, routes[name]) for name in {order.product for order in problem.orders}}
    first_step = starts_of([len(routes[order.product]) for order in problem.orders])
    steps, modes, operations = _steps_and_modes(problem, graph, first_step, calendars)
    prefixes = [path_of(graph, part.begun)[-1] for part in problem.parts]
    parts = make_parts(problem, paths, prefixes)
    fits, own_part, locked_part = make_fits(problem, paths, prefixes, parts, keep_parts)
    weight = ints([cents(order.cost) for order in problem.orders])
    cost = weight * (problem.objective == "loss")
    orders = Orders(
        release=ints([now if order.release is None else max(now, tick(order.release)) for order in problem.orders]),
        deadline=ints([NO_DEADLINE if order.deadline is None else tick(order.deadline) for order in problem.orders]),
        cost=cost,
        rate=_rates(problem),
        unmade_cost=np.zeros_like(cost) if problem.format == 1 else _unmade_costs(problem) - cost,
        weight=weight,
        first_step=first_step,
        locked_part=locked_part,
        own_part=own_part,
    )
    free_at = np.full(len(calendars), now, dtype=np.int64)
    running = parts.running_machine >= 0
    np.maximum.at(free_at, parts.running_machine[running], parts.running_end[running])
    span = NEVER
    if any(calendar.weekly for calendar in calendars):
        _refuse_far_releases(problem, orders.release - now)
        span = _first_span(steps, modes, calendars)
    return Instance(
        problem, clock, now, orders, steps, modes, operations, parts, fits, free_at, calendars, span, keep_parts
    )


def _steps_and_modes(
    problem: Problem, graph: Any, first_step: Ints, calendars: tuple[Calendar, ...]
) -> tuple[Steps, Modes, Ints]:
    machines = {machine.id: number for number, machine in enumerate(problem.machines)}
    operations = {operation.id: number for number, operation in enumerate(problem.operations)}
    routes = {product.id: product.route for product in problem.products}
    longest = [calendar.longest_shift(tick(problem.now)) for calendar in calendars]
    lasting = [calendar.out_for_good is None for calendar in calendars]
    kinds: dict[tuple[str, int], int] = {}
    kinds_of = {
        (product, quantity): [kinds.setdefault((name, quantity), len(kinds)) for name in routes[product]]
        for product, quantity in dict.fromkeys((order.product, order.quantity) for order in problem.orders)
    }
    times = {
        name: sorted((machines[each], time) for each, time in machines_of(graph, name).items())
        for name in {name for name, _ in kinds}
    }
    rows = []
    for number, (name, quantity) in enumerate(kinds):
        operation = problem.operations[operations[name]]
        for machine, time in times[name]:
            work = work_of(operation.setup, time, quantity)
            if operation.pausable or work <= longest[machine]:
                rows.append((number, machine, work, operation.pausable, lasting[machine]))
    columns = ints(rows).reshape(-1, 5).T.copy()
    modes = Modes(columns[0], columns[1], columns[2], columns[3] > 0, columns[4] > 0)
    kind = ints([each for order in problem.orders for each in kinds_of[order.product, order.quantity]])
    edges = starts_of(np.bincount(modes.kind, minlength=len(kinds)))
    order = np.repeat(np.arange(len(problem.orders), dtype=np.int64), np.diff(first_step))
    return Steps(order, kind, edges[kind], edges[kind + 1]), modes, ints([operations[name] for name, _ in kinds])


def _unmade_costs(problem: Problem) -> Ints:
    return ints([loss_of(problem, order, None) for order in problem.orders])


def _rates(problem: Problem) -> Ints:
    rates = np.tile(ints([0, 0, 1]), (len(problem.orders), 1))
    if problem.objective == "loss":
        rows = [(*divmod(rate.numerator, rate.denominator), rate.denominator) for _, rate, _ in exact_rates(problem)]
        rates[[number for number, order in enumerate(problem.orders) if order.late_rate]] = ints(rows).reshape(-1, 3)
    return rates


def _refuse_far_releases(problem: Problem, waits: Ints) -> None:
    for order in (problem.orders[number] for number in np.flatnonzero(waits >= REACH)[:1]):
        raise InputError(
            f"order {quoted(order.id)}, release: {show(order.release or 0)} is more than {MAX_YEARS} years ahead. "
            "Give the day on which its work may start, or leave the order out until then."
        )


def _first_span(steps: Steps, modes: Modes, calendars: tuple[Calendar, ...]) -> int:
    """A guess at how long the work takes. Deadlines play no part, so a far one costs nothing."""
    counts = np.bincount(modes.kind)
    share = np.bincount(steps.kind, minlength=len(counts))[modes.kind] / counts[modes.kind]
    load = np.bincount(modes.machine, share * modes.work, minlength=len(calendars))
    hours = [sum(end - start for start, end in calendar.weekly) or WEEK for calendar in calendars]
    return min((int(2 * (load / hours).max()) + 3) * WEEK, REACH)
