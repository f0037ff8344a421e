"""The floor at a later moment, if a valid plan is followed until then. Events then act on this state."""

from dataclasses import dataclass, field
from functools import cached_property

from msgspec.structs import replace

from flexshop.shop.clock import Clock, Moment, tick
from flexshop.shop.errors import quoted
from flexshop.shop.plan import ClosedOrder, Plan, Task
from flexshop.shop.problem import Machine, Order, Problem, Product, Running, calendar_of, clock_of

StepKey = tuple[str, int]  # an order and a step's number
Slot = tuple[str, int]  # a machine and a start


@dataclass(frozen=True)
class Standing:
    """How far a plan had got at the tick `at`, before any event. Steps have the numbers of its `problem`."""

    problem: Problem
    at: int
    waiting: dict[StepKey, Slot]
    begun: dict[str, int]  # by order: how many steps its part had begun
    running: dict[str, int]  # by part: the start of its running step
    real_parts: frozenset[str]  # those on the floor; any other is fresh


@dataclass(slots=True)
class Lot:
    """A `Part` while events act on it. Its running step states its `end` or the work `remaining`."""

    id: str
    order: str | None
    locked: bool
    quantity: int
    done: list[str]
    running: Running | None
    ended: int  # when its last done step ended, and never before the old plan's now

    @property
    def begun(self) -> tuple[str, ...]:
        return (*self.done, self.running.operation) if self.running else tuple(self.done)


@dataclass
class State:
    """A working copy of the floor at the tick `at`. The plan that it came from is never touched."""

    plan: Plan
    problem: Problem
    clock: Clock
    at: int
    machines: dict[str, Machine]
    products: dict[str, Product]
    orders: dict[str, Order]
    lots: dict[str, Lot]
    planned: dict[str, str]  # each made order's part in the old plan
    lot_of: dict[str, Lot] = field(default_factory=dict)  # by order
    fresh_ids: dict[str, str] = field(default_factory=dict)  # by order, where its fresh part has not begun
    waiting: dict[StepKey, Slot] = field(default_factory=dict)
    last_tasks: dict[str, Task] = field(default_factory=dict)  # by machine: the last one begun there
    open_since: dict[str, int] = field(default_factory=dict)  # by changed order: it was not complete before this
    closed: dict[str, ClosedOrder] = field(default_factory=dict)  # at this moment
    notes: list[str] = field(default_factory=list)
    setbacks: dict[str, str] = field(default_factory=dict)  # by order: the work that a breakdown has undone

    @cached_property
    def history(self) -> dict[str, ClosedOrder]:
        return {row.id: row for row in self.plan.history}

    def standing(self) -> Standing:
        begun = {order: len(lot.done) + bool(lot.running) for order, lot in self.lot_of.items()}
        running = {lot.id: tick(lot.running.start) for lot in self.lots.values() if lot.running}
        return Standing(self.problem, self.at, self.waiting, begun, running, frozenset(self.lots))

    def fits(self, lot: Lot, order: Order) -> bool:
        return lot.quantity == order.quantity and self.is_on_route(lot, order)

    def is_on_route(self, lot: Lot, order: Order) -> bool:
        begun = lot.begun
        return self.products[order.product].route[: len(begun)] == begun

    def step_name(self, part: str, step: int, operation: str) -> str:
        """A part's step by its routing's number, such as "step 50".

        A part in stock, or one that has left, may be of several products. Where they disagree, it goes by name.
        """
        lot = self.lots.get(part)
        if lot and lot.order is not None:
            products = [self.products[self.orders[lot.order].product]]
        else:
            begun = lot.begun if lot else ()
            products = [each for each in self.products.values() if each.route[: len(begun)] == begun]
        numbers = {
            product.step_numbers[step - 1] if product.step_numbers else step
            for product in products
            if product.route[step - 1 : step] == (operation,)
        }
        if len(numbers) == 1:
            return f"step {numbers.pop()}"
        return f"step {quoted(next(each.label for each in self.problem.operations if each.id == operation))}"

    def running_on(self, machine: str) -> Lot | None:
        task = self.last_tasks.get(machine)
        lot = self.lots.get(task.part) if task else None
        return lot if lot and lot.running and lot.running.machine == machine else None

    def openings_until(self, machine: str, end: int) -> list[tuple[int, int]]:
        """A machine's working spans from this moment to `end`."""
        known = self.machines[machine]
        if not (known.shifts or known.unavailable or known.breakdowns):
            return [(self.at, end)]
        return calendar_of(known, self.clock).open_between(self.at, end)


def tick_on(clock: Clock, moment: Moment) -> int:
    """The tick of a plan's moment. Another tool may have left out the offset of the problem's zone."""
    if isinstance(moment, int):
        return moment
    return tick(moment if (moment.tzinfo is None) == (clock.zone is None) else clock.settle(moment, "the plan"))


def parts_in(plan: Plan) -> dict[str, str]:
    """The part of each order that a plan makes."""
    return {row.id: row.part for row in plan.orders if row.part is not None}


def follow(plan: Plan, problem: Problem, at: int) -> State:
    """A task that ended by `at` is done, and one that began before it is running."""
    now = tick(problem.now)
    state = State(
        plan=plan,
        problem=problem,
        clock=clock_of(problem),
        at=at,
        machines={machine.id: machine for machine in problem.machines},
        products={product.id: product for product in problem.products},
        orders={order.id: order for order in problem.orders},
        lots={
            part.id: Lot(part.id, part.order, part.locked, part.quantity, list(part.done), part.running, now)
            for part in problem.parts
        },
        planned=parts_in(plan),
        last_tasks={task.machine: task for task in plan.last_tasks},
    )
    served = {part: order for order, part in state.planned.items()}
    begun = []
    for task in plan.tasks:
        start, end = tick_on(state.clock, task.start), tick_on(state.clock, task.end)
        if start < at or end <= at or (start == now and _was_running(state.lots.get(task.part), task)):
            begun.append((start, task.step, end, task))
        else:
            state.waiting[served[task.part], task.step] = task.machine, start
    for start, _, end, task in sorted(begun, key=lambda row: row[:2]):
        if task.part not in state.lots:
            quantity = state.orders[served[task.part]].quantity
            state.lots[task.part] = Lot(task.part, None, False, quantity, [], None, now)
        _work_on(state, state.lots[task.part], task, start, end)
    _hand_out(state, served)
    return state


def _was_running(lot: Lot | None, task: Task) -> bool:
    return lot is not None and lot.running is not None and task.step == len(lot.done) + 1


def _work_on(state: State, lot: Lot, task: Task, start: int, end: int) -> None:
    if start < end:  # work of 0 holds no machine
        state.last_tasks[task.machine] = task if task.row is None else replace(task, row=None)
    if end <= state.at:
        lot.done.append(task.operation)
        lot.running, lot.ended = None, max(lot.ended, end)
    elif lot.running is None or lot.running.end is None:  # a reported end stands
        remaining = sum(last - first for first, last in state.openings_until(task.machine, end))
        lot.running = Running(task.operation, task.machine, state.clock.moment(start), remaining=remaining)


def _hand_out(state: State, served: dict[str, str]) -> None:
    """Each part now belongs to the order that the plan gave it to. An unmade order keeps its own."""
    for lot in sorted(state.lots.values(), key=lambda lot: (not lot.locked, -len(lot.done))):
        if lot.id in served:
            lot.order = served[lot.id]
        elif lot.order is not None and (
            lot.order in state.planned or lot.order in state.lot_of or not state.fits(lot, state.orders[lot.order])
        ):
            lot.order = None
        if lot.order is not None:
            state.lot_of[lot.order] = lot
    state.fresh_ids = {order: part for part, order in served.items() if part not in state.lots}
