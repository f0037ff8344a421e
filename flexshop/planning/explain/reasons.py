"""Why each missed order is missed, in a sentence that a planner can check."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from flexshop.core.arrays import NOTHING, Ints
from flexshop.core.instance import Instance
from flexshop.core.objective import on_time
from flexshop.core.schedule import Schedule
from flexshop.planning.explain.causes import NAMED, Cause, causes_of
from flexshop.shop.calendar import work_of
from flexshop.shop.clock import NEVER, show, show_due, tick
from flexshop.shop.plan import Reason
from flexshop.shop.problem import Operation
from flexshop.shop.shifts import merged


def reasons_for(instance: Instance, schedule: Schedule, missed: Ints | None = None) -> dict[int, Reason]:
    """The reason of each missed order of a complete schedule, or of just those in `missed`, by the order's number."""
    if missed is None:
        missed = np.flatnonzero(~on_time(instance, schedule))
    if not len(missed):
        return {}
    causes, steps = causes_of(instance, schedule, missed)
    writer = _Writer(instance, schedule)
    rows = zip(causes, instance.steps.order[steps].tolist(), schedule.machine[steps].tolist(), strict=True)
    return {cause.order: writer.reason(cause, holders, machines) for cause, holders, machines in rows}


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
        self.running_end, self.free_at = instance.parts.running_end.tolist(), instance.free_at.tolist()
        self.running_on = {
            machine: part
            for part, machine in enumerate(instance.parts.running_machine.tolist())
            if machine >= 0 and self.running_end[part] > instance.now
        }
        self.broken = {machine.id: number for number, machine in enumerate(self.problem.machines) if machine.breakdowns}
        self.obstacles: dict[tuple[str, int], tuple[str, tuple[str, ...]]] = {}

    def reason(self, cause: Cause, holders: list[int], machines: list[int]) -> Reason:
        deadline = self.deadlines[cause.order]
        if deadline < self.instance.now:
            return self._overdue(cause)
        if cause.earliest == NEVER:
            return self._no_machine(cause)
        if cause.earliest > deadline:
            return self._too_long(cause)
        if cause.as_served > deadline:
            return self._waits_for_part(cause)
        return self._waits_for_machines(cause, holders[: cause.blockers], machines[: min(cause.blockers, NAMED)])

    def _step(self, order: int, step: int) -> tuple[int, Operation, str]:
        """A step's count from 1, its operation, and its name as a dispatch list has it."""
        product = self.products[self.problem.orders[order].product]
        index = step - self.first_step[order]
        operation = self.operations[product.route[index]]
        number = product.step_numbers[index] if product.step_numbers else index + 1
        return index + 1, operation, f"step {number} ({operation.label})"

    def _overdue(self, cause: Cause) -> Reason:
        deadline = self.problem.orders[cause.order].deadline
        assert deadline is not None
        message = f"Its deadline, {show_due(deadline)}, had passed when this plan began, at {show(self.problem.now)}."
        if cause.earliest == NEVER:
            stuck = self._no_machine(cause)
            return replace(stuck, kind="overdue", message=f"{message} {stuck.message}", deadline=deadline)
        earliest = self.clock.moment(cause.earliest)
        message += f" Alone in the shop it could be complete at {show(earliest)}.{self._unmade(cause)}"
        return Reason("overdue", message, deadline, earliest)

    def _no_machine(self, cause: Cause) -> Reason:
        if cause.step < 0:
            return Reason("no_machine", "One of its components cannot be made.")
        step, operation, name = self._step(cause.order, cause.step)
        key = operation.id, self.problem.orders[cause.order].quantity
        if key not in self.obstacles:
            machines = tuple(operation.machines)[:NAMED]
            obstacles = [self._obstacle(operation, machine, key[1]) for machine in machines]
            if len(operation.machines) > NAMED:
                obstacles.append("no other is open long enough either")
            self.obstacles[key] = "; ".join(obstacles), machines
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

    def _too_long(self, cause: Cause) -> Reason:
        order, earliest = self.problem.orders[cause.order], self.clock.moment(cause.earliest)
        assert order.deadline is not None
        part = self.problem.parts[cause.best_part].id if cause.best_part >= 0 else None
        best = "the best part that it may take" if self.instance.keep_parts else "the best part"
        message = (
            f"It is due at {show_due(order.deadline)}, but cannot be complete before {show(earliest)}, even alone in "
            f"the shop with {best} ({part or 'a fresh one'})."
        )
        if order.release is not None and self.instance.orders.release[cause.order] > self.instance.now:
            message += f" It is not released until {show(order.release)}."
        at_fault, number, why = self._most_time(cause)
        message += self._own_running(cause, cause.best_part) + why + self._unmade(cause)
        if at_fault < 0:
            return Reason("too_long", message, order.deadline, earliest, part=part)
        step, operation, _ = self._step(cause.order, at_fault)
        machine = self.problem.machines[number].id
        return Reason("too_long", message, order.deadline, earliest, step, operation.id, (machine,), part)

    def _most_time(self, cause: Cause) -> tuple[int, int, str]:
        """The step and the machine that make an order too long, or -1 for each, and that in words."""
        part = cause.best_part
        running, broken = self._running(cause.order, part), self._lost_to_breakdown(cause)
        in_time = cause.unbroken <= self.deadlines[cause.order]
        without = f" With no breakdown it could be complete at {self.clock.show(cause.unbroken)}." if in_time else ""
        if broken and in_time:
            return cause.broken_step, cause.broken_machine, running + broken + without
        for each in (part, int(self.instance.orders.own_part[cause.order])):
            if (running and in_time) or self._is_held_up(cause, each):
                machine = int(self.instance.parts.running_machine[each])
                return self._running_step(cause.order, each), machine, running + broken + without
        if cause.step < 0:
            return -1, -1, running
        name, busy = self._step(cause.order, cause.step)[2], ""
        if self.free_at[cause.machine] > cause.longest_since and cause.machine in self.running_on:
            holder = self.problem.parts[self.running_on[cause.machine]].id
            busy = f", which is busy with part {holder} {self._until_free(cause.machine)}"
        slowest = f" The most time goes to {name}, on {self.problem.machines[cause.machine].id}{busy}."
        return cause.step, cause.machine, running + slowest + broken

    def _is_held_up(self, cause: Cause, part: int) -> bool:
        """Whether a part's running step takes more of the order's time than any new step."""
        left = self.running_end[part] - int(self.instance.orders.release[cause.order]) if part >= 0 else 0
        return left > 0 and left >= cause.longest and self.instance.parts.running_machine[part] >= 0

    def _waits_for_part(self, cause: Cause) -> Reason:
        own, holder = self.parts[cause.order], self.served.get(cause.best_part)
        part = self.problem.parts[cause.best_part].id if cause.best_part >= 0 else None
        orders = () if holder is None else (self.problem.orders[holder].id,)
        earliest = self.clock.moment(cause.earliest)
        has = f"Part {self.problem.parts[own].id}" if own >= 0 else "A fresh part"
        fails = "cannot be finished" if cause.as_served == NEVER else "would be late even alone in the shop"
        where = f"that part serves {orders[0]}" if orders else "this plan does not use that part"
        message = (
            f"It waits for a part. {has} {fails}. With {f'part {part}' if part else 'a fresh part'} it could be "
            f"complete at {show(earliest)}, but {where}."
        )
        message += self._running(cause.order, own) + self._lost_to_breakdown(cause) + self._by_makespan(cause)
        deadline = self.problem.orders[cause.order].deadline
        return Reason("crowded_out", message, deadline, earliest, part=part, orders=orders)

    def _waits_for_machines(self, cause: Cause, holders: list[int], held: list[int]) -> Reason:
        deadline, earliest = self.problem.orders[cause.order].deadline, self.clock.moment(cause.earliest)
        message = f"Alone in the shop it could be complete at {show(earliest)}"
        if cause.as_served > cause.earliest:
            outcome = "could be made" if deadline is None else "would be on time"
            message = f"Alone in the shop it {outcome} (at {show(earliest)} with the best part)"
        if cause.step < 0:
            return Reason("crowded_out", f"{message}.{self._unmade(cause)}", deadline, earliest)
        step, operation, name = self._step(cause.order, cause.step)
        numbers = sorted(set(held)) or [cause.machine]
        machines = tuple([self.problem.machines[number].id for number in numbers])
        orders = tuple([self.problem.orders[holder].id for holder in holders[:NAMED]])
        if orders:
            message += f", but {name} waits for {listed(machines)}, held by {listed(orders, len(holders) > NAMED)}."
        else:  # a simple rule, or a replan that spares a change, can lose time with nobody in the way
            message += f", but this plan does not run {name} on {machines[0]}, in time to end at "
            message += f"{self.clock.show(cause.could_end)}. No other order is in its way there."
        message += self._hold_ups(cause, operation) + self._by_makespan(cause)
        if self.parts[cause.order] == NOTHING:
            message += self._unmade(cause) + self._last_chances(numbers)
        return Reason("crowded_out", message, deadline, earliest, step, operation.id, machines, None, orders)

    def _hold_ups(self, cause: Cause, operation: Operation) -> str:
        """What else leaves an order less time to wait for this operation, or fewer machines to do it."""
        part, deadline = self.parts[cause.order], self.deadlines[cause.order]
        text = self._running(cause.order, part) if self._is_held_up(cause, part) else ""
        text += self._own_running(cause, part) + self._lost_to_breakdown(cause)
        named = cause.broken_machine if cause.broken_step >= 0 else -1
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

    def _lost_to_breakdown(self, cause: Cause) -> str:
        if cause.broken_step < 0:
            return ""
        name, machine = self._step(cause.order, cause.broken_step)[2], self.problem.machines[cause.broken_machine].id
        return f" The breakdown of {machine} {self._breakdown(cause.broken_machine, cause.broken_until)} delays {name}."

    def _running_step(self, order: int, part: int) -> int:
        return self.first_step[order] + len(self.problem.parts[part].done)

    def _running(self, order: int, part: int, whose: str = "Part") -> str:
        """The step that a part which fits the order is in, or nothing."""
        if part < 0 or self.running_end[part] <= self.instance.now:
            return ""
        machine, name = (
            int(self.instance.parts.running_machine[part]),
            self._step(order, self._running_step(order, part)),
        )
        text = f" {whose} {self.problem.parts[part].id} is in {name[2]} on {self.problem.machines[machine].id}"
        return f"{text} {self._until_free(machine)}."

    def _own_running(self, cause: Cause, taken: int) -> str:
        """The order's own part, where the reason is about another."""
        own = int(self.instance.orders.own_part[cause.order])
        return "" if own == taken else self._running(cause.order, own, "Its own part")

    def _until_free(self, machine: int) -> str:
        span = self._breakdown(machine, self.free_at[machine])
        return f"until {self.clock.show(self.free_at[machine])}" + (f", with a breakdown {span}" if span else "")

    def _unmade(self, cause: Cause) -> str:
        if self.parts[cause.order] != NOTHING:
            return ""
        if not self.instance.fixed_costs_only:  # there may be room, and making it may still cost more
            return " It is not made at all; one of its steps has no machine that can be counted on."
        return " It is not made at all, since one of its steps has no machine left."

    def _by_makespan(self, cause: Cause) -> str:
        is_late = self.instance.makespan and self.parts[cause.order] != NOTHING
        return " Deadlines do not count in the makespan, which is this plan's objective." if is_late else ""

    def _last_chances(self, machines: list[int]) -> str:
        return "".join(
            f" {self.problem.machines[machine].id} is out for good from {self.clock.show(gone)}."
            for machine in machines
            if (gone := self.instance.calendars[machine].out_for_good) is not None
        )
