"""A plan's rows, however they were built, as typed data with moments as ticks. What cannot be read is a violation."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from itertools import chain, repeat
from typing import Any

from msgspec import Struct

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


class ParsedOrder(Struct, gc=False):
    """What the plan says of an order."""

    order: str
    part: str | None
    completion: int | None
    missed: bool | None


def _are_all(values: Sequence[Any], kind: type) -> bool:
    return list(map(type, values)).count(kind) == len(values)


class ParsedPlan:
    """The readable content of a plan, and `faults` for the rest."""

    def __init__(self, plan: Plan, clock: Clock) -> None:
        self.faults: list[Violation] = []
        self.unreadable: set[str] = set()  # parts with a task that cannot be read
        self._clock = clock
        self._zero = EPOCH if clock.zone is None else EPOCH.replace(tzinfo=UTC)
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
        elif self._clock.dated and not moment.second and (moment.tzinfo is None) == (self._clock.zone is None):
            # A whole minute of the problem's own kind, with an offset or without, needs only a subtraction.
            since = moment - self._zero
            if _FIRST < (ticks := since.days * 1440 + since.seconds // 60) < _LAST:
                return ticks
        return tick(self._clock.settle(moment, place))

    def _tasks(self, tasks: tuple[Any, ...]) -> list[ParsedTask]:
        return self._well_typed_tasks(tasks) or [
            task for index, raw in enumerate(tasks) if (task := self._task(raw, index))
        ]

    def _well_typed_tasks(self, tasks: tuple[Any, ...]) -> list[ParsedTask]:
        """The quick way, a column at a time. It gives nothing unless every task is well typed."""
        if not tasks or not _are_all(tasks, Task):
            return []
        parts, steps = [task.part for task in tasks], [task.step for task in tasks]
        operations, machines = [task.operation for task in tasks], [task.machine for task in tasks]
        starts, ends = [task.start for task in tasks], [task.end for task in tasks]
        rows, posts = [task.row for task in tasks], [task.resources for task in tasks]
        moments = starts + ends
        if not (
            _are_all(parts + operations + machines, str)
            and _are_all(steps, int)
            and set(map(type, rows)) <= {int, _NONE}
            and _are_all(posts, tuple)
            and set(map(type, chain.from_iterable(filter(None, posts)))) <= {str, _NONE}
            and _are_all(moments, datetime if self._clock.dated else int)
        ):
            return []
        if self._clock.dated:
            try:
                starts, ends = (list(map(self._tick, column, repeat(""))) for column in (starts, ends))
            except InputError:
                return []
        elif max(moments) > _FARTHEST or min(moments) < -_FARTHEST:
            return []
        return list(map(ParsedTask, parts, steps, operations, machines, starts, ends, rows, posts))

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
