"""Why each missed order is missed, in a sentence that a planner can check."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from flexshop.core.arrays import NOTHING, Ints
from flexshop.core.instance import Instance
from flexshop.core.objective import on_time
from flexshop.core.schedule import Schedule
from flexshop.planning.explain.causes import NAMED, causes_of
from flexshop.shop.calendar import work_of
from flexshop.shop.clock import NEVER, show, show_due, tick
from flexshop.shop.plan import Reason
from flexshop.shop.problem import Operation
from flexshop.shop.shifts import merged


class _Case(NamedTuple):
    """A missed order, with the fields of its `CAUSE`."""

    order: int
    earliest: int
    best_part: int
    as_served: int
    step: int
    machine: int
    could_end: int
    blockers: int
    longest: int
    longest_since: int
    unbroken: int
    broken_step: int
    broken_machine: int
    broken_until: int


def reasons_for(instance: Instance, schedule: Schedule, missed: Ints | None = None) -> dict[int, Reason]:
    """The reason of each missed order of a complete schedule, or of just those in `missed`, by the order's number."""
    if missed is None:
        missed = np.flatnonzero(~on_time(instance, schedule))
    if not len(missed):
        return {}
    causes, steps = causes_of(instance, schedule, missed)
    writer = _Writer(instance, schedule)
    rows = zip(
        missed.tolist(),
        causes.tolist(),
        instance.steps.order[steps].tolist(),
        schedule.machine[steps].tolist(),
        strict=True,
    )
    return {order: writer.reason(_Case(order, *cause), holders, machines) for order, cause, holders, machines in rows}


def listed(names: Sequence[str], more: bool = False) -> str:
    """Such as "A, B and C". A long list is cut short."""
    if more or len(names) > NAMED:
        return f"{', '.join(names[:NAMED])} and others"
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


class _Writer:
    """Turns the numbers of one schedule into people's names and moments."""

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self.instance, self.schedule, self.problem, self.clock = instance, schedule, instance.problem, instance.clock
        self.products = {product.id: product for product in self.problem.products}
        self.operations = {operation.id: operation for operation in self.problem.operations}
        self.machines = {machine.id: number for number, machine in enumerate(self.problem.machines)}
        self.first_step, self.deadlines = instance.orders.first_step.tolist(), instance.orders.deadline.tolist()
        self.parts = schedule.part.tolist()
        self.served = {part: order for order, part in enumerate(self.parts) if part >= 0}
        self.ready, self.free_at = instance.parts.ready.tolist(), instance.free_at.tolist()
        self.running_on = {
            machine: part
            for part, machine in enumerate(instance.parts.running_machine.tolist())
            if machine >= 0 and self.ready[part] > instance.now
        }
        self.broken = {machine.id: number for number, machine in enumerate(self.problem.machines) if machine.breakdowns}
        self.obstacles: dict[tuple[str, int], tuple[str, tuple[str, ...]]] = {}

    def reason(self, case: _Case, holders: list[int], machines: list[int]) -> Reason:
        deadline = self.deadlines[case.order]
        if deadline < self.instance.now:
            return self._overdue(case)
        if case.earliest == NEVER:
            return self._no_machine(case)
        if case.earliest > deadline:
            return self._too_long(case)
        if case.as_served > deadline:
            return self._waits_for_part(case)
        return self._waits_for_machines(case, holders[: case.blockers], machines[: min(case.blockers, NAMED)])

    def _step(self, order: int, step: int) -> tuple[int, Operation, str]:
        """A step's count from 1, its operation, and its name as a dispatch list has it."""
        product = self.products[self.problem.orders[order].product]
        index = step - self.first_step[order]
        operation = self.operations[product.route[index]]
        number = product.step_numbers[index] if product.step_numbers else index + 1
        return index + 1, operation, f"step {number} ({operation.label})"

    def _overdue(self, case: _Case) -> Reason:
        deadline = self.problem.orders[case.order].deadline
        message = f"Its deadline, {show_due(deadline)}, had passed when this plan began, at {show(self.problem.now)}."
        if case.earliest == NEVER:
            stuck = self._no_machine(case)
            return replace(stuck, kind="overdue", message=f"{message} {stuck.message}", deadline=deadline)
        earliest = self.clock.moment(case.earliest)
        message += f" Alone in the shop it could be complete at {show(earliest)}.{self._unmade(case)}"
        return Reason("overdue", message, deadline, earliest)

    def _no_machine(self, case: _Case) -> Reason:
        step, operation, name = self._step(case.order, case.step)
        key = operation.id, self.problem.orders[case.order].quantity
        if key not in self.obstacles:
            machines = tuple(operation.machines)[:NAMED]
            causes = [self._obstacle(operation, machine, key[1]) for machine in machines]
            if len(operation.machines) > NAMED:
                causes.append("no other is open long enough either")
            self.obstacles[key] = "; ".join(causes), machines
        text, machines = self.obstacles[key]
        message = f"No machine can do {name}: {text}."
        return Reason("no_machine", message, step=step, operation=operation.id, machines=machines)

    def _obstacle(self, operation: Operation, machine: str, quantity: int) -> str:
        calendar, now = self.instance.calendars[self.machines[machine]], self.instance.now
        work, gone = work_of(operation.setup, operation.machines[machine], quantity), calendar.out_for_good
        if gone is not None and gone <= now:
            return f"{machine} is out for good"
        if gone is None or (not operation.pausable and work > calendar.longest_shift(now)):
            return (
                f"{machine} is never open long enough, since the step needs {work} minutes without a pause "
                f"and its longest shift has {calendar.longest_shift(now)}"
            )
        return f"{machine} is out for good from {self.clock.show(gone)}, before it could finish the step"

    def _too_long(self, case: _Case) -> Reason:
        order, earliest = self.problem.orders[case.order], self.clock.moment(case.earliest)
        part = self.problem.parts[case.best_part].id if case.best_part >= 0 else None
        best = "the best part that it may take" if self.instance.keep_parts else "the best part"
        message = (
            f"It is due at {show_due(order.deadline)}, but cannot be complete before {show(earliest)}, even alone in "
            f"the shop with {best} ({part or 'a fresh one'})."
        )
        if order.release is not None and self.instance.orders.release[case.order] > self.instance.now:
            message += f" It is not released until {show(order.release)}."
        at_fault, number, why = self._most_time(case)
        message += self._own_running(case, case.best_part) + why + self._unmade(case)
        if at_fault < 0:
            return Reason("too_long", message, order.deadline, earliest, part=part)
        step, operation, _ = self._step(case.order, at_fault)
        machine = self.problem.machines[number].id
        return Reason("too_long", message, order.deadline, earliest, step, operation.id, (machine,), part)

    def _most_time(self, case: _Case) -> tuple[int, int, str]:
        """The step and the machine that make an order too long, or -1 for each, and that in words."""
        part = case.best_part
        running, broken = self._running(case.order, part), self._lost_to_breakdown(case)
        in_time = case.unbroken <= self.deadlines[case.order]
        without = f" With no breakdown it could be complete at {self.clock.show(case.unbroken)}." if in_time else ""
        if broken and in_time:
            return case.broken_step, case.broken_machine, running + broken + without
        for each in (part, int(self.instance.orders.own_part[case.order])):
            if (running and in_time) or self._is_held_up(case, each):
                machine = int(self.instance.parts.running_machine[each])
                return self._running_step(case.order, each), machine, running + broken + without
        if case.step < 0:
            return -1, -1, running
        name, busy = self._step(case.order, case.step)[2], ""
        if self.free_at[case.machine] > case.longest_since:
            holder = self.problem.parts[self.running_on[case.machine]].id
            busy = f", which is busy with part {holder} {self._until_free(case.machine)}"
        slowest = f" The most time goes to {name}, on {self.problem.machines[case.machine].id}{busy}."
        return case.step, case.machine, running + slowest + broken

    def _is_held_up(self, case: _Case, part: int) -> bool:
        """Whether a part's running step takes more of the order's time than any new step."""
        left = self.ready[part] - int(self.instance.orders.release[case.order]) if part >= 0 else 0
        return left > 0 and left >= case.longest

    def _waits_for_part(self, case: _Case) -> Reason:
        own, holder = self.parts[case.order], self.served.get(case.best_part)
        part = self.problem.parts[case.best_part].id if case.best_part >= 0 else None
        orders = () if holder is None else (self.problem.orders[holder].id,)
        earliest = self.clock.moment(case.earliest)
        has = f"Part {self.problem.parts[own].id}" if own >= 0 else "A fresh part"
        fails = "cannot be finished" if case.as_served == NEVER else "would be late even alone in the shop"
        where = f"that part serves {orders[0]}" if orders else "this plan does not use that part"
        message = (
            f"It waits for a part. {has} {fails}. With {f'part {part}' if part else 'a fresh part'} it could be "
            f"complete at {show(earliest)}, but {where}."
        )
        message += self._running(case.order, own) + self._lost_to_breakdown(case)
        deadline = self.problem.orders[case.order].deadline
        return Reason("crowded_out", message, deadline, earliest, part=part, orders=orders)

    def _waits_for_machines(self, case: _Case, holders: list[int], held: list[int]) -> Reason:
        deadline, earliest = self.problem.orders[case.order].deadline, self.clock.moment(case.earliest)
        message = f"Alone in the shop it could be complete at {show(earliest)}"
        if case.as_served > case.earliest:
            message = f"Alone in the shop it would be on time (at {show(earliest)} with the best part)"
        if case.step < 0:
            return Reason("crowded_out", f"{message}.{self._unmade(case)}", deadline, earliest)
        step, operation, name = self._step(case.order, case.step)
        numbers = sorted(set(held)) or [case.machine]
        machines = tuple([self.problem.machines[number].id for number in numbers])
        orders = tuple([self.problem.orders[holder].id for holder in holders[:NAMED]])
        if orders:
            message += f", but {name} waits for {listed(machines)}, held by {listed(orders, len(holders) > NAMED)}."
        else:  # a simple rule, or a replan that spares a change, can lose time with nobody in the way
            message += f", but this plan does not run {name} on {machines[0]}, in time to end at "
            message += f"{self.clock.show(case.could_end)}. No other order is in its way there."
        message += self._hold_ups(case, operation)
        if self.parts[case.order] == NOTHING:
            message += self._unmade(case) + self._last_chances(numbers)
        return Reason("crowded_out", message, deadline, earliest, step, operation.id, machines, None, orders)

    def _hold_ups(self, case: _Case, operation: Operation) -> str:
        """What else leaves an order less time to wait for this operation, or fewer machines to do it."""
        part, deadline = self.parts[case.order], self.deadlines[case.order]
        text = self._running(case.order, part) if self._is_held_up(case, part) else ""
        text += self._own_running(case, part) + self._lost_to_breakdown(case)
        named = case.broken_machine if case.broken_step >= 0 else -1
        down = [
            (name, span)
            for name, machine in self.broken.items()
            if name in operation.machines and machine != named and (span := self._breakdown(machine, deadline))
        ]
        return text + "".join(f" {name} has a breakdown {span}." for name, span in down[:NAMED])

    def _breakdown(self, machine: int, until: int) -> str:
        """The span of the machine's last breakdown between now and `until`, or nothing."""
        spans = [
            (tick(start), NEVER if end is None else tick(end))
            for start, end in self.problem.machines[machine].breakdowns
        ]
        spans = [(start, end) for start, end in merged(spans) if start < until and end > self.instance.now]
        if not spans:
            return ""
        start, end = spans[-1]
        return f"from {self.clock.show(start)}" + (", for good" if end == NEVER else f" until {self.clock.show(end)}")

    def _lost_to_breakdown(self, case: _Case) -> str:
        if case.broken_step < 0:
            return ""
        name, machine = self._step(case.order, case.broken_step)[2], self.problem.machines[case.broken_machine].id
        return f" The breakdown of {machine} {self._breakdown(case.broken_machine, case.broken_until)} delays {name}."

    def _running_step(self, order: int, part: int) -> int:
        return self.first_step[order] + len(self.problem.parts[part].done)

    def _running(self, order: int, part: int, whose: str = "Part") -> str:
        """The step that a part which fits the order is in, or nothing."""
        if part < 0 or self.ready[part] <= self.instance.now:
            return ""
        machine, name = (
            int(self.instance.parts.running_machine[part]),
            self._step(order, self._running_step(order, part)),
        )
        text = f" {whose} {self.problem.parts[part].id} is in {name[2]} on {self.problem.machines[machine].id}"
        return f"{text} {self._until_free(machine)}."

    def _own_running(self, case: _Case, taken: int) -> str:
        """The order's own part, where the reason is about another."""
        own = int(self.instance.orders.own_part[case.order])
        return "" if own == taken else self._running(case.order, own, "Its own part")

    def _until_free(self, machine: int) -> str:
        span = self._breakdown(machine, self.free_at[machine])
        return f"until {self.clock.show(self.free_at[machine])}" + (f", with a breakdown {span}" if span else "")

    def _unmade(self, case: _Case) -> str:
        if self.parts[case.order] != NOTHING:
            return ""
        return " It is not made at all, since one of its steps has no machine left."

    def _last_chances(self, machines: list[int]) -> str:
        return "".join(
            f" {self.problem.machines[machine].id} is out for good from {self.clock.show(gone)}."
            for machine in machines
            if (gone := self.instance.calendars[machine].out_for_good) is not None
        )
