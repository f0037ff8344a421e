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
class Snapshot:
    """How far a plan had got at the tick `at`, before any event. Steps have the numbers of its `problem`."""

    problem: Problem
    at: int
    waiting: dict[StepKey, Slot]
    begun: dict[str, int]  # by order: how many steps its part had begun
    running: dict[str, int]  # by part: the start of its running step
    real_parts: frozenset[str]  # those on the floor; any other is fresh


@dataclass(slots=True)
class PartState:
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
    parts: dict[str, PartState]
    planned: dict[str, str]  # each made order's part in the old plan; after the events, only where it may keep it
    part_of: dict[str, PartState] = field(default_factory=dict)  # by order
    fresh_ids: dict[str, str] = field(default_factory=dict)  # by order, where its fresh part has not begun
    last_tasks: dict[str, Task] = field(default_factory=dict)  # by machine: the last one begun there
    open_since: dict[str, int] = field(default_factory=dict)  # by changed order: it was not complete before this
    closed: dict[str, ClosedOrder] = field(default_factory=dict)  # at this moment
    notes: list[str] = field(default_factory=list)
    lost_work: dict[str, str] = field(default_factory=dict)  # by order: the work that a breakdown has undone
    before: Snapshot = field(init=False)

    @cached_property
    def history(self) -> dict[str, ClosedOrder]:
        return {row.id: row for row in self.plan.history}

    def fits(self, part: PartState, order: Order) -> bool:
        return part.quantity == order.quantity and self.is_on_route(part, order)

    def is_on_route(self, part: PartState, order: Order) -> bool:
        begun = part.begun
        return self.products[order.product].route[: len(begun)] == begun

    def step_name(self, part_id: str, step: int, operation: str) -> str:
        """A part's step by its routing's number, such as "step 50".

        A part with no order, or one that has left, may be of several products. Where they disagree, it goes by name.
        """
        part = self.parts.get(part_id)
        if part and part.order is not None:
            products = [self.products[self.orders[part.order].product]]
        else:
            begun = part.begun if part else ()
            products = [each for each in self.products.values() if each.route[: len(begun)] == begun]
        numbers = {
            product.step_numbers[step - 1] if product.step_numbers else step
            for product in products
            if product.route[step - 1 : step] == (operation,)
        }
        if len(numbers) == 1:
            return f"step {numbers.pop()}"
        return f"step {quoted(next(each.label for each in self.problem.operations if each.id == operation))}"

    def running_on(self, machine: str) -> PartState | None:
        task = self.last_tasks.get(machine)
        part = self.parts.get(task.part) if task else None
        return part if part and part.running and part.running.machine == machine else None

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
        parts={
            part.id: PartState(part.id, part.order, part.locked, part.quantity, list(part.done), part.running, now)
            for part in problem.parts
        },
        planned=parts_in(plan),
        last_tasks={task.machine: task for task in plan.last_tasks},
    )
    served = {part: order for order, part in state.planned.items()}
    begun, waiting = [], {}
    for task in plan.tasks:
        start = tick_on(state.clock, task.start)
        if start <= at and (
            (end := tick_on(state.clock, task.end)) <= at
            or start < at
            or (start == now and _was_running(state.parts.get(task.part), task))
        ):
            begun.append((start, task.step, end, task))
        else:
            waiting[served[task.part], task.step] = task.machine, start
    for start, _, end, task in sorted(begun, key=lambda row: row[:2]):
        if task.part not in state.parts:
            quantity = state.orders[served[task.part]].quantity
            state.parts[task.part] = PartState(task.part, None, False, quantity, [], None, now)
        _work_on(state, state.parts[task.part], task, start, end)
    _assign_parts(state, served)
    counts = {order: len(part.done) + bool(part.running) for order, part in state.part_of.items()}
    running = {part.id: tick(part.running.start) for part in state.parts.values() if part.running}
    state.before = Snapshot(problem, at, waiting, counts, running, frozenset(state.parts))
    return state


def _was_running(part: PartState | None, task: Task) -> bool:
    return part is not None and part.running is not None and task.step == len(part.done) + 1


def _work_on(state: State, part: PartState, task: Task, start: int, end: int) -> None:
    if start < end:  # work of 0 holds no machine
        state.last_tasks[task.machine] = task if task.row is None else replace(task, row=None)
    if end <= state.at:
        part.done.append(task.operation)
        part.running, part.ended = None, max(part.ended, end)
    elif part.running is None or part.running.end is None:  # a reported end stands
        remaining = sum(last - first for first, last in state.openings_until(task.machine, end))
        part.running = Running(task.operation, task.machine, state.clock.moment(start), remaining=remaining)


def _assign_parts(state: State, served: dict[str, str]) -> None:
    """Each part now belongs to the order that the plan gave it to. An unmade order keeps its own."""
    for part in sorted(state.parts.values(), key=lambda part: (not part.locked, -len(part.done))):
        if part.id in served:
            part.order = served[part.id]
        elif part.order is not None and (
            part.order in state.planned or part.order in state.part_of or not state.fits(part, state.orders[part.order])
        ):
            part.order = None
        if part.order is not None:
            state.part_of[part.order] = part
    state.fresh_ids = {order: name for name, order in served.items() if name not in state.parts}
