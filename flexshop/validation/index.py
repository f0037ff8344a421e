"""A plan laid out beside its problem, so that each check is a short look at one side of it."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from operator import attrgetter

from msgspec import Struct

from flexshop.shop.clock import Moment, show, tick
from flexshop.shop.errors import quoted
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Order, Part, Problem, clock_of
from flexshop.validation.hours import hours_of, work_for
from flexshop.validation.parse import ParsedOrder, ParsedPlan, ParsedTask
from flexshop.validation.verdict import Violation

_LAST_DAY = tick(datetime(9999, 12, 30))
_STEP = attrgetter("step")


class ServedOrder(Struct, gc=False):
    """An order with the part that the plan gives it."""

    order: Order
    stated: ParsedOrder
    part: str
    route: tuple[str, ...]
    begun: tuple[str, ...]
    tasks: list[ParsedTask]  # its new work, by step
    whole: bool  # each remaining step is there once, and nothing else
    completion: int | None  # equation (10), or None where a step is absent


class Index:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.clock, self.now = clock_of(problem), tick(problem.now)
        self.format = problem.format
        self.stated = ParsedPlan(plan, self.clock)
        self.operations = {operation.id: operation for operation in problem.operations}
        self.products = {product.id: product for product in problem.products}
        self.orders = {order.id: order for order in problem.orders}
        self.parts = {part.id: part for part in problem.parts}
        self.hours = hours_of(problem.machines, self.clock.zone)
        self.running = {part.id: self._running(part) for part in problem.parts if part.running}  # as the problem has it
        self.past: dict[str, list[ParsedTask]] = {}  # by part: the plan's tasks for steps that it has begun
        self.new = self._new_work()  # by part, in order of step
        self.listed: dict[str, ParsedOrder] = {}  # the first for each known order
        for stated in self.stated.orders:
            if stated.order in self.orders:
                self.listed.setdefault(stated.order, stated)
        self.served = [
            self._served_order(stated, stated.part) for stated in self.listed.values() if stated.part is not None
        ]
        self.served_by = {served.part: served for served in reversed(self.served)}
        self.tasks = self._with_work()

    def _running(self, part: Part) -> ParsedTask:
        running = part.running
        assert running
        operation, hours, start = self.operations[running.operation], self.hours[running.machine], tick(running.start)
        end: int | None
        if running.end is not None:
            end = tick(running.end)
        elif running.remaining is not None:
            end = hours.done_at(self.now, running.remaining)
        else:
            end = hours.done_at(start, work_for(operation.setup, operation.machines[running.machine], part.quantity))
        assert end is not None  # a problem refuses running work that cannot end
        return ParsedTask(part.id, len(part.done) + 1, running.operation, running.machine, start, end)

    def _new_work(self) -> dict[str, list[ParsedTask]]:
        by_part = defaultdict(list)
        for task in self.stated.tasks:
            by_part[task.part].append(task)
        for name, tasks in by_part.items():
            tasks.sort(key=_STEP)
            if (part := self.parts.get(name)) and tasks[0].step <= (begun := len(part.begun)):
                self.past[name] = [task for task in tasks if 1 <= task.step <= begun]
                tasks[:] = [task for task in tasks if not 1 <= task.step <= begun]
                if running := self.running.get(name):
                    running.row = next((task.row for task in self.past[name] if task.step == begun), None)
        return dict(by_part)

    def _served_order(self, stated: ParsedOrder, part: str) -> ServedOrder:
        order, tasks = self.orders[stated.order], self.new.get(part, [])
        route = self.products[order.product].route
        begun = self.parts[part].begun if part in self.parts else ()
        steps, remaining = [task.step for task in tasks], list(range(len(begun) + 1, len(route) + 1))
        whole, completion = steps == remaining, None
        if whole or set(steps).issuperset(remaining):
            ends = [task.end for task in tasks]
            ends.append(self.now if order.release is None else max(self.now, tick(order.release)))
            completion = max(max(ends), self.running[part].end) if part in self.running else max(ends)
        return ServedOrder(order, stated, part, route, begun, tasks, whole, completion)

    def _with_work(self) -> list[ParsedTask]:
        """All new tasks, each given its work where that is known."""
        tasks: list[ParsedTask] = []
        works: dict[tuple[str, str, int], int | None] = {}
        for part, planned in self.new.items():
            tasks += planned
            if part not in self.parts and part not in self.served_by:
                continue
            quantity = self.parts[part].quantity if part in self.parts else self.served_by[part].order.quantity
            for task in planned:
                key = task.operation, task.machine, quantity
                try:
                    task.work = works[key]
                except KeyError:
                    task.work = works[key] = self.work(*key)
        return tasks

    def work(self, operation: str, machine: str, quantity: int) -> int | None:
        known = self.operations.get(operation)
        if known is None or machine not in known.machines:
            return None
        return work_for(known.setup, known.machines[machine], quantity)

    def moment(self, ticks: int) -> Moment:
        return self.clock.moment(min(ticks, _LAST_DAY) if self.clock.dated else ticks)

    def show(self, ticks: int) -> str:
        return "the year 10000 or later" if self.clock.dated and ticks > _LAST_DAY else show(self.moment(ticks))

    def label(self, operation: str) -> str:
        return quoted(self.operations[operation].label if operation in self.operations else operation)

    def step_name(self, part: str, step: int) -> str:
        """A step by the number that its product gives it."""
        owner = self.parts[part].order if part in self.parts else None
        order = self.served_by[part].order if part in self.served_by else self.orders.get(owner or "")
        numbers = self.products[order.product].step_numbers if order else ()
        return f"step {quoted(numbers[step - 1] if 1 <= step <= len(numbers) else step)}"

    def part_name(self, part: str) -> str:
        served = self.served_by.get(part)
        return f"order {quoted(served.order.id)} (part {quoted(part)})" if served else f"part {quoted(part)}"

    def name(self, task: ParsedTask) -> str:
        """A task as a message names it."""
        step = f"{self.step_name(task.part, task.step)} {self.label(task.operation)}"
        return f"{step} of {self.part_name(task.part)}" + ("" if task.row is None else f" in row {quoted(task.row)}")

    def span(self, task: ParsedTask) -> str:
        return f"from {self.show(task.start)} to {self.show(task.end)}"

    def fault(
        self,
        rule: str,
        message: str,
        *tasks: ParsedTask,
        parts: Iterable[str] = (),
        orders: Iterable[str] = (),
        times: Iterable[int] = (),
    ) -> Violation:
        """A violation that lists these tasks' parts, orders, machines, times and rows, and the others given."""
        their_orders = (self.served_by[task.part].order.id for task in tasks if task.part in self.served_by)
        moments = [*(edge for task in tasks for edge in (task.start, task.end)), *times]
        return Violation(
            rule,
            message[0].upper() + message[1:],
            parts=tuple(dict.fromkeys([*parts, *(task.part for task in tasks)])),
            orders=tuple(dict.fromkeys([*orders, *their_orders])),
            machines=tuple(dict.fromkeys(task.machine for task in tasks)),
            times=tuple(map(self.moment, dict.fromkeys(moments))),
            rows=tuple(dict.fromkeys(task.row for task in tasks if task.row is not None)),
        )
