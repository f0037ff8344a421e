"""What the rows of one step of a routing say together."""

from dataclasses import dataclass, field
from math import ceil
from typing import Any, NamedTuple

from flexshop.formats.tables.columns import RUN_COLUMNS, SETUP_COLUMNS, WAITS, fold
from flexshop.formats.tables.machines import Machines
from flexshop.formats.tables.names import Names, loose
from flexshop.formats.tables.numbers import tidy
from flexshop.formats.tables.operations import Kind
from flexshop.formats.tables.row import Row
from flexshop.formats.tables.table import Table
from flexshop.shop import limits
from flexshop.shop.errors import quoted
from flexshop.shop.problem import ANY, Number
from flexshop.shop.shifts import DAY

_ATTENDED = {
    **dict.fromkeys(("always", "yes", "y", "true", "1", "x", "full", "immer", "ja"), "always"),
    **dict.fromkeys(("setup", "setuponly", "onlysetup", "rüsten", "nurrüsten"), "setup"),
    **dict.fromkeys(("no", "n", "false", "0", "never", "none", "unattended", "nein", "nie"), "no"),
}
_RULES = ("load", "family", "operators", "tools", "attended", *WAITS)


class Length(NamedTuple):
    """In minutes, or in days, whose length depends on the machine."""

    value: Number
    is_days: bool = False

    def minutes(self, day: int) -> Number:
        return tidy(self.value * day) if self.is_days else self.value


class Times(NamedTuple):
    """A row's time per piece, and its set-up if it has one."""

    run: Length
    setup: Length | None


class Units(NamedTuple):
    """The columns that a table has for each length."""

    run: list[str]
    setup: list[str]
    wait: list[str]
    has_rules: bool


@dataclass
class Step:
    """`terms` hold for all its machines, and `rows` has the row that gave each.

    A machine takes its times from the row that names it, else from one that names its work centre, else from `shared`,
    the row that names none.
    """

    row: Row
    terms: dict[str, Any] = field(default_factory=dict)
    rows: dict[str, Row] = field(default_factory=dict)
    named: dict[str, Times] = field(default_factory=dict)
    grouped: dict[str, Times] = field(default_factory=dict)
    shared: tuple[Row, Times] | None = None
    is_whole: bool = True


def units_of(table: Table) -> Units:
    run, setup, wait = (
        [name for name in names if name in table.columns] for names in (RUN_COLUMNS, SETUP_COLUMNS, WAITS)
    )
    return Units(run, setup, wait, any(name in table.columns for name in _RULES))


def length_in(row: Row, columns: list[str]) -> Length | None:
    """The length in whichever of these columns is filled."""
    lengths = []
    for column in columns:
        is_days = row.is_in_days(column)
        if (value := row.days(column) if is_days else row.minutes(column)) is not None:
            lengths.append(Length(value, is_days))
    if lengths[1:] and any(abs(each.minutes(DAY) - lengths[0].minutes(DAY)) > 1e-4 for each in lengths):
        row.fail(columns[-1], f"it differs from the time under {columns[0]!r}. Keep one.")
    return lengths[0] if lengths else None


def whole_minutes(length: Length) -> int:
    """Of time on the clock."""
    return ceil(round(length.minutes(DAY), 4))


def add_row(step: Step, row: Row, units: Units, machines: Names) -> None:
    setup = length_in(row, units.setup)
    terms = {"operation": row.text("operation"), "pausable": row.flag("pausable"), "blank": row.text("blank")}
    for column, value in (terms | _rules(row, units) if units.has_rules else terms).items():
        if value is not None:
            _agree(step, row, column, value, units.wait[0] if column == "wait" else column)
    if setup is not None and (first := step.terms.setdefault("setup", setup)) != setup and not row.book.takes_additions:
        _differs(step, row, units.setup[0], first.value, setup.value)
    if not any(map(row.has, units.run)):
        row.require(*units.run[:1])
    column = "work centre" if row.has("work centre") and not row.has("machines") else "machines"
    run, names = length_in(row, units.run), machines.split(row.text(column) or "")
    own = [(machines.group(name), machines.all_of(row, column, name)) for name in names]
    if run is None or (row.has(column) and not any(members for _, members in own)):
        step.is_whole = False
        return
    times = Times(run, setup)
    if not own:
        if not (both := _joined(step.shared[1], times) if step.shared else times):
            number = step.shared and step.shared[0].number
            row.fail("step", f"row {number} has the same step with another time. Name each row's machines.")
        step.shared = row, both or times
    for is_group, members in own:
        known = step.grouped if is_group else step.named
        for machine in members:
            if both := _joined(known[machine], times) if machine in known else times:
                known[machine] = both
            else:
                row.fail(column, f"another row gives {quoted(machine)} another time for this step. Keep one.")


def _joined(one: Times, other: Times) -> Times | None:
    """Of two rows for one machine, or None if they disagree."""
    is_alike = one.run == other.run and (one.setup is None or other.setup is None or one.setup == other.setup)
    return Times(one.run, one.setup or other.setup) if is_alike else None


def _rules(row: Row, units: Units) -> dict[str, Any]:
    wait, family, attended = length_in(row, units.wait), row.text("family"), row.text("attended")
    if family == ANY:
        row.fail("family", f"{ANY!r} stands for any other family. Give it a name.")
    if attended and fold(attended) not in _ATTENDED:
        row.fail("attended", f"found {quoted(attended)}. Write always, setup or no.")
    return {
        "wait": wait and whole_minutes(wait),
        "load": row.whole("load", 0, limits.MAX_QUANTITY) or None,  # an ERP writes 0 for none
        "family": family,
        "operators": row.text("operators"),
        "tools": row.text("tools"),
        "attended": _ATTENDED.get(fold(attended)) if attended else None,
    }


def _agree(step: Step, row: Row, term: str, value: object, column: str) -> None:
    first = step.terms.setdefault(term, value)
    step.rows.setdefault(term, row)
    if first != value and loose(str(first)) != loose(str(value)):
        _differs(step, row, column, first, value)


def _differs(step: Step, row: Row, column: str, first: object, value: object) -> None:
    allowed = "machines, time and set-up" if row.book.takes_additions else "machines and time"
    row.fail(
        column,
        f"row {step.row.number} has the same step with {quoted(first)}, not {quoted(value)}. "
        f"Rows of one step may differ only in {allowed}.",
    )


def kind_of(step: Step, origin: str, is_blank: bool, listing: list[str], machines: Machines) -> Kind | None:
    """Without its needs. `listing` are the machines that list its operation."""
    rows = (dict.fromkeys(listing, step.shared[1]) if step.shared else {}) | step.grouped | step.named
    if not rows or not step.is_whole:
        return None
    terms, times, setups = step.terms, [], []
    usual = (step.shared and step.shared[1].setup) or terms.get("setup") or Length(0)
    for name in sorted(rows, key=lambda name: machines.positions.get(name, 0)):
        run, setup = rows[name].run, rows[name].setup or usual
        day = DAY
        if run.is_days or setup.is_days:
            day = machines.working_day(name)
            step.row.note(f"a day of work is the machine's working day, which is {day / 60:g} hours here.")
        efficiency = machines.efficiencies.get(name)
        times.append((name, tidy(run.minutes(day) / efficiency) if efficiency else run.minutes(day)))
        setups.append((name, setup.minutes(day)))
    common = setups[0][1] if usual.is_days or len({time for _, time in setups}) == 1 else usual.value
    return Kind(
        terms["operation"],
        origin,
        is_blank,
        tuple(times),
        common,
        terms.get("pausable", True),
        terms.get("wait", 0),
        terms.get("load", 1),
        tuple(pair for pair in setups if pair[1] != common),
        terms.get("family", ""),
    )
