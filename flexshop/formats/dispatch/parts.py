"""Which part each order of a dispatch list takes, where the list does not say."""

from collections import deque
from dataclasses import dataclass
from itertools import count

from flexshop.formats.dispatch.stock import Slot, slot_of
from flexshop.shop.clock import tick
from flexshop.shop.plan import Plan, Task
from flexshop.shop.problem import Order, Part, Problem

_State = tuple[int, tuple[str, ...], Slot | None]  # a part's quantity, its operations begun, and where it is running


@dataclass(frozen=True, slots=True)
class Need:
    """An order, and the step (from 1) and slot of its first row. With no rows, the step is past the last."""

    order: Order
    route: tuple[str, ...]
    step: int
    slot: Slot | None = None

    def fitting(self) -> list[_State]:
        """The states of a part whose running step is the first row, and of one that is ready for that row."""
        running: list[_State] = [(self.order.quantity, self.route[: self.step], self.slot)] if self.slot else []
        return [*running, (self.order.quantity, self.route[: self.step - 1], None)]


class _Floor:
    """The parts that no order has taken yet."""

    def __init__(self, problem: Problem, running: dict[str, Task], taken: set[str]) -> None:
        self.free = {part.id: part for part in problem.parts if part.id not in taken}
        self.chosen: dict[str, str | None] = {}
        self._slots = {part: slot_of(task.machine, task.start, task.end) for part, task in running.items()}

    def state(self, part: Part) -> _State:
        return part.quantity, part.begun, self._slots.get(part.id)

    def give(self, need: Need, part: Part) -> None:
        if part.id in self.free and need.order.id not in self.chosen:
            self.chosen[need.order.id] = self.free.pop(part.id).id


def choose_parts(
    needs: list[Need], problem: Problem, running: dict[str, Task], taken: set[str], before: Plan | None
) -> dict[str, str | None]:
    """For each order: a part that fits its rows, its own first; else a fresh one; or none, if it has no rows.

    Rows that nothing fits get the order's own part, so that the validator can say what is wrong with them.
    """
    floor = _Floor(problem, running, taken)
    own = {part.order: part for part in sorted(problem.parts, key=lambda part: part.locked)}
    planned = {row.id: row.part for row in before.orders if row.part} if before else {}
    for need in needs:
        if (part := own.get(need.order.id)) and part.locked and (need.slot or floor.state(part) in need.fitting()):
            floor.give(need, part)
    for holders in ({name: floor.free.get(part) for name, part in planned.items()}, own):
        for need in needs:
            if (part := holders.get(need.order.id)) and floor.state(part) in need.fitting():
                floor.give(need, part)
    _share_out(floor, [need for need in needs if not ((part := own.get(need.order.id)) and part.locked)], problem)
    used = taken | {part.id for part in problem.parts}
    reserved = used | {*planned.values()}
    fresh = (f"p{number}" for number in count(before.next_part if before else 1) if f"p{number}" not in reserved)
    for need in needs:
        name = need.order.id
        if (part := own.get(name)) and need.slot and (need.step > 1 or (part.running and not part.done)):
            floor.give(need, part)
        if name not in floor.chosen and need.slot:
            floor.chosen[name] = planned[name] if name in planned and planned[name] not in used else next(fresh)
        floor.chosen.setdefault(name, None)
    return floor.chosen


def _share_out(floor: _Floor, needs: list[Need], problem: Problem) -> None:
    """Give the orders that are left any begun part that fits."""
    stock: dict[_State, deque[Part]] = {}
    for part in floor.free.values():
        if not part.locked and part.begun:
            stock.setdefault(floor.state(part), deque()).append(part)
    # An order with no rows may as well be unmade, so a finished part goes where it saves the most.
    for need in sorted(needs, key=lambda need: (tick(need.order.deadline) < tick(problem.now), -need.order.cost)):
        for state in need.fitting():
            if need.order.id not in floor.chosen and stock.get(state):
                floor.give(need, stock[state].popleft())
