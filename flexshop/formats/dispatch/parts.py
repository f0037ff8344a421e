"""Which part each order of a dispatch list takes, where the list does not say."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from flexshop.shop.clock import Moment, tick
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Order, Part, Problem

# A quantity, the operations begun, and the machine and start of a running step that the list shows.
_State = tuple[int, tuple[str, ...], tuple[str, int] | None]


@dataclass(frozen=True, slots=True)
class Need:
    """An order, and its first row: the step (from 1), machine and start. With no rows, the step is past the last."""

    order: Order
    route: tuple[str, ...]
    step: int
    machine: str | None = None
    start: Moment | None = None

    def running(self) -> _State | None:
        """The state of a part whose running step is this first row."""
        if self.machine is None or self.start is None:
            return None
        return self.order.quantity, self.route[: self.step], (self.machine, tick(self.start))

    def waiting(self) -> _State:
        """The state of a part that is ready for this first row."""
        return self.order.quantity, self.route[: self.step - 1], None


def _state(part: Part) -> _State:
    return part.quantity, part.begun, (part.running.machine, tick(part.running.start)) if part.running else None


def choose_parts(needs: list[Need], problem: Problem, taken: set[str], before: Plan | None) -> dict[str, str | None]:
    """For each order: a part that fits its rows, its own first; else a fresh one; or none, if it has no rows.

    Rows that nothing fits get the order's own part, so that the validator can say what is wrong with them.
    """
    free = {part.id: part for part in problem.parts if part.id not in taken}
    own = {part.order: part for part in sorted(problem.parts, key=lambda part: part.locked)}
    planned = {row.id: row.part for row in before.orders} if before else {}
    chosen: dict[str, str | None] = {}

    def give(need: Need, part: Part | None) -> None:
        if part and part.id in free and need.order.id not in chosen:
            chosen[need.order.id] = free.pop(part.id).id

    for need in needs:
        part = own.get(need.order.id)
        give(need, part if part and part.locked else None)
    for holders in ({name: free.get(part or "") for name, part in planned.items()}, own):
        for need in needs:
            part = holders.get(need.order.id)
            give(need, part if part and _state(part) in (need.running(), need.waiting()) else None)
    stock: dict[_State | None, deque[Part]] = {}
    for part in free.values():
        if not part.locked and part.begun:
            stock.setdefault(_state(part), deque()).append(part)
    # An order with no rows may as well be unmade, so a finished part goes where it saves the most.
    for need in sorted(needs, key=lambda need: (tick(need.order.deadline) < tick(problem.now), -need.order.cost)):
        if need.order.id not in chosen and (fitting := stock.get(need.running()) or stock.get(need.waiting())):
            give(need, fitting.popleft())
    fresh = _fresh_ids({*taken, *(part.id for part in problem.parts), *filter(None, planned.values())}, before)
    on_floor = {part.id for part in problem.parts} | taken
    for need in needs:
        part = own.get(need.order.id)
        if part and need.start is not None and (need.step > 1 or (part.running and not part.done)):
            give(need, part)
        if need.order.id not in chosen:
            kept = planned.get(need.order.id)
            chosen[need.order.id] = (
                None if need.start is None else kept if kept and kept not in on_floor else next(fresh)
            )
    return chosen


def _fresh_ids(used: set[str], before: Plan | None) -> Iterator[str]:
    return (name for number in count(before.next_part if before else 1) if (name := f"p{number}") not in used)
