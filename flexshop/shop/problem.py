"""A problem: the shop, its orders and the parts on the floor, as frozen data with string ids.

A field has the type that it holds in a `Problem`. Each `__init__` tells type checkers what else may be given for it.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from msgspec import Struct
from msgspec.structs import fields, force_setattr

from flexshop.shop.calendar import Calendar, make_calendar, work_of
from flexshop.shop.clock import NEVER, Clock, Moment, clock_for, show, tick, zone_name_of
from flexshop.shop.decode import check_fields, decode, period_notes
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.limits import FORMAT, NEWEST_FORMAT

Number = int | float
Objective = Literal["loss", "makespan"]
Window = tuple[Moment, Moment | None]
When = int | date | str  # a moment as it may be given: a datetime, a day or ISO 8601 text
Plain = Mapping[str, Any]  # a record as it is in a file


class Record(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, repr_omit_defaults=True):
    """The base of the shop's data: frozen, and written without the fields that have their default."""


class Machine(Record, frozen=True):
    """Does one task at a time. A window is `(from, to)`, and `to` is None where it never ends."""

    id: str
    unavailable: tuple[Window, ...] = ()
    breakdowns: tuple[Window, ...] = ()
    shifts: str | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            id: str,
            unavailable: Sequence[Sequence[When | None]] = (),
            breakdowns: Sequence[Sequence[When | None]] = (),
            shifts: str | None = None,
        ) -> None: ...


class Operation(Record, frozen=True):
    """A kind of step. `machines` gives each machine that can do it its time per piece; `setup` is per lot."""

    id: str
    machines: dict[str, Number]
    setup: Number = 0
    pausable: bool = False
    name: str | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            id: str,
            machines: Mapping[str, Number],
            setup: Number = 0,
            pausable: bool = False,
            name: str | None = None,
        ) -> None: ...

    @property
    def label(self) -> str:
        """What people see."""
        return self.name or self.id


class Product(Record, frozen=True):
    """A route of operations. `step_numbers`, such as 10, 20, 30, are what a dispatch list calls its steps."""

    id: str
    route: tuple[str, ...]
    step_numbers: tuple[int, ...] = ()

    if TYPE_CHECKING:

        def __init__(self, id: str, route: Sequence[str], step_numbers: Sequence[int] = ()) -> None: ...


class Order(Record, frozen=True):
    """Wants `quantity` of a product, as one lot, by `deadline`. With no deadline it is never late.

    Missing it loses `cost`, and `late_rate` for each day (or time unit, in a counted problem) until it is complete.
    """

    id: str
    product: str
    deadline: Moment | None = None
    cost: Number = 1
    release: Moment | None = None
    quantity: int = 1
    late_rate: Number = 0

    if TYPE_CHECKING:

        def __init__(
            self,
            id: str,
            product: str,
            deadline: When | None = None,
            cost: Number = 1,
            release: When | None = None,
            quantity: int = 1,
            late_rate: Number = 0,
        ) -> None: ...


class Running(Record, frozen=True):
    """The step that a part is in. It may state its `end`, or the work `remaining` at `now`."""

    operation: str
    machine: str
    start: Moment
    end: Moment | None = None
    remaining: int | None = None

    if TYPE_CHECKING:

        def __init__(
            self, operation: str, machine: str, start: When, end: When | None = None, remaining: int | None = None
        ) -> None: ...


class Part(Record, frozen=True):
    """A physical lot (the paper's p_k). Unless `locked`, it can serve any order whose route begins as it did."""

    id: str
    order: str | None = None
    locked: bool = False
    quantity: int = 1
    done: tuple[str, ...] = ()
    running: Running | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            id: str,
            order: str | None = None,
            locked: bool = False,
            quantity: int = 1,
            done: Sequence[str] = (),
            running: Running | Plain | None = None,
        ) -> None: ...

    @property
    def begun(self) -> tuple[str, ...]:
        """The operations done, and the running one."""
        return (*self.done, self.running.operation) if self.running else self.done


class Problem(Record, frozen=True, kw_only=True):
    """What is to be planned. It checks itself when it is made, and raises `InputError` if it cannot be used.

    Lists may stand for tuples, dicts for records, and ISO 8601 text for dates. `notes` holds what a reader assumed.
    `format` becomes the oldest one that has all the fields in use.
    """

    format: int = FORMAT
    now: Moment = 0
    timezone: str | None = None
    machines: tuple[Machine, ...]
    operations: tuple[Operation, ...]
    products: tuple[Product, ...]
    orders: tuple[Order, ...]
    parts: tuple[Part, ...] = ()
    notes: tuple[str, ...] = ()
    objective: Objective = "loss"

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            format: int = FORMAT,
            now: When = 0,
            timezone: str | None = None,
            machines: Sequence[Machine | Plain],
            operations: Sequence[Operation | Plain],
            products: Sequence[Product | Plain],
            orders: Sequence[Order | Plain],
            parts: Sequence[Part | Plain] = (),
            notes: Sequence[str] = (),
            objective: Objective = "loss",
        ) -> None: ...

    def __post_init__(self) -> None:
        from flexshop.shop import checks  # it needs the classes above

        checks.check_counts(self)
        checks.check_steps_have_an_order(self)
        if self.timezone is None:  # an offset alone would put every shift an hour out after a clock change
            force_setattr(self, "timezone", zone_name_of(self.now))
        assumed = period_notes(self.orders, "orders")
        for name, kind in _PROBLEM_FIELDS:
            force_setattr(self, name, decode(getattr(self, name), kind, name))
        check_format(self.format)
        for name, value in checks.settled_moments(self).items():
            force_setattr(self, name, value)
        checks.check_problem(self)
        is_old = self.objective == "loss" and not any(each.late_rate or each.deadline is None for each in self.orders)
        force_setattr(self, "format", FORMAT if is_old else NEWEST_FORMAT)
        force_setattr(self, "notes", checks.with_shift_notes((*self.notes, *assumed), self.machines))

    def write(self, path: str | PathLike[str]) -> None:
        """Write the problem as `.json`. If that fails, an old file stays whole."""
        from flexshop.formats.writing import write_problem

        write_problem(self, path)

    def to_json(self) -> bytes:
        """The content of the problem's file, which `read` takes."""
        from flexshop.formats.writing import problem_json

        return problem_json(self)

    def __repr__(self) -> str:
        return (
            f"<Problem: {len(self.orders)} orders, {len(self.machines)} machines, "
            f"{len(self.parts)} parts on the floor, now {show(self.now)}>"
        )


_PROBLEM_FIELDS = [(field.name, field.type) for field in fields(Problem)]


def problem_from(raw: Any) -> Problem:
    """The problem in the plain data of a problem file."""
    if isinstance(raw, dict):
        check_format(raw.get("format", FORMAT))  # first, since a newer format may have fields unknown here
    check_fields(raw, Problem, "the problem")
    return Problem(**raw)


def check_format(number: object) -> None:
    if isinstance(number, int) and number > NEWEST_FORMAT:
        raise InputError(
            f"format: {quoted(number)} is newer than this flexshop, which reads up to {NEWEST_FORMAT}. "
            "Upgrade flexshop."
        )
    if isinstance(number, bool) or not isinstance(number, int | float) or number not in (FORMAT, NEWEST_FORMAT):
        raise InputError(f"format: {quoted(number)} is not a format of flexshop. Use {FORMAT} or {NEWEST_FORMAT}.")


def clock_of(problem: Problem) -> Clock:
    return clock_for(problem.now, problem.timezone)


def calendar_of(machine: Machine, clock: Clock) -> Calendar:
    windows = [
        (tick(start), NEVER if end is None else tick(end)) for start, end in machine.unavailable + machine.breakdowns
    ]
    return make_calendar(windows, machine.shifts, clock.zone)


def running_end(running: Running, operation: Operation, quantity: int, calendar: Calendar, now: int) -> int | None:
    """The tick at which a running step ends, or None where its machine cannot finish it."""
    if running.end is not None:
        return tick(running.end)
    if running.remaining is not None:
        span = calendar.fit(now, running.remaining, True)
        return span[1] if span else None
    work = work_of(operation.setup, operation.machines[running.machine], quantity)
    span = calendar.fit(tick(running.start), work, operation.pausable)
    return span[1] if span and span[0] == tick(running.start) else None


def cents(cost: Number) -> int:
    """Costs are summed in hundredths, so that equal sums compare equal."""
    return round(cost * 100)


def money(hundredths: int) -> Number:
    return hundredths // 100 if hundredths % 100 == 0 else hundredths / 100
