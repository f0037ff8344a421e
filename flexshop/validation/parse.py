"""A plan's rows, however they were built, as typed data with moments as ticks. What cannot be read is a violation."""

from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import chain
from operator import attrgetter
from typing import Any

from msgspec import Struct
from msgspec.structs import astuple

from flexshop.shop.clock import EPOCH, NEVER, Clock, Moment, tick
from flexshop.shop.decode import decode
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.plan import Plan, PlannedOrder, Task
from flexshop.shop.problem import Number
from flexshop.validation.verdict import Violation
from flexshop.validation.work import Mode

_FARTHEST = NEVER // 2
_NONE = type(None)
_FIRST, _LAST = tick(datetime(2, 1, 1)), tick(datetime(9999, 1, 1))  # between them, the clock moves no moment


class ParsedTask(Struct, gc=False):
    """A task in ticks. A new one has a `mode`, unless its machine cannot do its operation."""

    part: str
    step: int
    operation: str
    machine: str
    start: int
    end: int
    row: int | None = None
    resources: tuple[str | None, ...] = ()
    mode: Mode | None = None
    stop: int = 0  # with a mode: the first moment at which it cannot advance, or else its start plus its work


class ParsedOrder(Struct, gc=False):
    """What the plan says of an order."""

    order: str
    part: str | None
    completion: int | None
    missed: bool | None


class ParsedPlan:
    """The readable content of a plan, and `faults` for the rest."""

    def __init__(self, plan: Plan, clock: Clock) -> None:
        self.faults: list[Violation] = []
        self.unreadable: set[str] = set()  # parts with a task that cannot be read
        self._clock = clock
        self._ticks: dict[datetime, int] = {}
        self.tasks = self._tasks(self._listed(plan.tasks, "tasks"))
        rows = enumerate(self._listed(plan.orders, "orders"))
        self.orders = [stated for index, row in rows if (stated := self._order(row, index))]
        self.cost: Number | None = self._typed(plan.cost, Number | None, "cost")
        self.bound: Number = self._typed(plan.bound, Number | None, "bound") or 0
        self.called_optimal = plan.status == "optimal"

    def _typed(self, raw: Any, kind: Any, place: str) -> Any:
        try:
            return decode(raw, kind, place)
        except InputError as error:
            self.faults.append(Violation("format", str(error)))
            return None

    def _listed(self, raw: Any, place: str) -> tuple[Any, ...]:
        return tuple(raw) if isinstance(raw, tuple | list) else self._typed(raw, tuple[Any, ...], place) or ()

    def _tick(self, moment: Moment, place: str) -> int:
        if isinstance(moment, int):
            if abs(moment) > _FARTHEST:
                raise InputError(f"{place}: {quoted(moment)} is out of range. Give a moment of the plan.")
        elif not moment.fold:  # the two readings of an hour that repeats compare equal
            if (known := self._ticks.get(moment)) is None:
                known = self._ticks[moment] = tick(self._clock.settle(moment, place))
            return known
        return tick(self._clock.settle(moment, place))

    def _tasks(self, tasks: tuple[Any, ...]) -> list[ParsedTask]:
        return self._well_typed_tasks(tasks) or [
            task for index, raw in enumerate(tasks) if (task := self._task(raw, index))
        ]

    def _well_typed_tasks(self, tasks: tuple[Any, ...]) -> list[ParsedTask]:
        """The quick way, a column at a time. It gives nothing unless every task is well typed."""
        if set(map(type, tasks)) != {Task}:
            return []
        fields = list(chain.from_iterable(map(astuple, tasks)))
        parts, steps, operations, machines, starts, ends, rows, posts = (fields[column::8] for column in range(8))
        moments = starts + ends
        if not (
            set(map(type, parts + operations + machines)) == {str}
            and set(map(type, steps)) == {int}
            and set(map(type, rows)) <= {int, _NONE}
            and set(map(type, posts)) == {tuple}
            and set(map(type, chain.from_iterable(posts))) <= {str, _NONE}
            and set(map(type, moments)) == {datetime if self._clock.dated else int}
        ):
            return []
        if self._clock.dated:
            try:
                starts, ends = self._dated_ticks(starts), self._dated_ticks(ends)
            except InputError:
                return []
        elif max(moments) > _FARTHEST or min(moments) < -_FARTHEST:
            return []
        return list(map(ParsedTask, parts, steps, operations, machines, starts, ends, rows, posts))

    def _dated_ticks(self, moments: list[datetime]) -> list[int]:
        """Whole minutes of the problem's own kind, with an offset or without, need only a subtraction."""
        zoned = self._clock.zone is not None
        if all((each.tzinfo is not None) == zoned for each in moments) and not any(map(attrgetter("second"), moments)):
            zero = EPOCH.replace(tzinfo=UTC) if zoned else EPOCH
            ticks = [(since := moment - zero).days * 1440 + since.seconds // 60 for moment in moments]
            if min(ticks) > _FIRST and max(ticks) < _LAST:
                return ticks
        return [self._tick(moment, "") for moment in moments]

    def _task(self, raw: Any, index: int) -> ParsedTask | None:
        part, row = (
            raw.get(name) if isinstance(raw, Mapping) else getattr(raw, name, None) for name in ("part", "row")
        )
        rows = (row,) if isinstance(row, int) else ()
        place = f"row {quoted(row)}" if rows else f"tasks[{index}]"
        try:
            task = decode(raw, Task, place)
            start, end = self._tick(task.start, f"{place}, start"), self._tick(task.end, f"{place}, end")
        except InputError as error:
            parts = (part,) if isinstance(part, str) else ()
            self.unreadable.update(parts)
            self.faults.append(Violation("format", str(error), parts=parts, rows=rows))
            return None
        return ParsedTask(task.part, task.step, task.operation, task.machine, start, end, task.row, task.resources)

    def _order(self, row: Any, index: int) -> ParsedOrder | None:
        well_typed = (
            type(row) is PlannedOrder
            and type(row.id) is str
            and type(row.part) in (str, _NONE)
            and type(row.completion) in (int, datetime, _NONE)
            and type(row.missed) in (bool, _NONE)
        )
        if not (well_typed or (row := self._typed(row, PlannedOrder, f"orders[{index}]"))):
            return None
        completion = None
        try:
            if row.completion is not None:
                completion = self._tick(row.completion, "completion")
        except InputError as error:
            self.faults.append(Violation("format", f"order {quoted(row.id)}, {error}", orders=(row.id,)))
        return ParsedOrder(row.id, row.part, completion, row.missed)
