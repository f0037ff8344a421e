"""The changeovers table, what machines are set for, and what changeovers cost."""

import re
from collections.abc import Mapping

from msgspec.structs import replace

from flexshop.formats.tables.columns import RUN_COLUMNS, fold
from flexshop.formats.tables.headers import rows_to_paste
from flexshop.formats.tables.layout import CHANGEOVERS
from flexshop.formats.tables.machines import Machines
from flexshop.formats.tables.names import Names, loose
from flexshop.formats.tables.numbers import tidy
from flexshop.formats.tables.rates import per_period
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.settings import CHANGEOVER_COST, added_setting
from flexshop.formats.tables.steps import Length, length_in, whole_minutes
from flexshop.formats.tables.table import Book
from flexshop.shop import limits
from flexshop.shop.errors import quoted
from flexshop.shop.problem import ANY, Machine, Number, Operation

Lengths = dict[tuple[str, str], Length]

_ANY_OTHER = ("any", "all", "other", "anyother", "alle", "andere")
_PER_HOUR = r"(?:/|\b(?:per|an|pro|je)\b) ?(?:h|hr|hour|std|stunde)\b\.?"


class _Families:
    """Each family in the routings' spelling."""

    def __init__(self, operations: Mapping[str, Operation], *, is_whole: bool) -> None:
        self._used = Names("family", sorted({each.family for each in operations.values()} - {""}))
        self._others: dict[str, str] = {}
        self._is_whole = is_whole

    def of(self, row: Row, column: str) -> str | None:
        if (text := row.text(column)) is None or (name := self._used.match(text)):
            return text and name
        if text == ANY or (fold(text) in _ANY_OTHER and column != "family"):
            return ANY
        if self._is_whole:
            remedy = self._used.remedy(text) if self._used.known else "Add the column 'family' to the routings."
            row.note(f"no routing has the family {quoted(text)}. {remedy}")
        return self._others.setdefault(loose(text), text)


def with_changeovers(
    book: Book, plant: Machines, machines: dict[str, Machine], operations: Mapping[str, Operation]
) -> dict[str, Machine]:
    """A row that names no machine holds for each that has a step with a family, unless another row names it."""
    families = _Families(operations, is_whole=not book.findings.error_count)
    general, own = _read(book, plant, families)
    with_families = {machine for each in operations.values() if each.family for machine in each.machines}
    found = {}
    for name, machine in machines.items():
        lengths = (general if name in with_families else {}) | own.get(name, {})
        changeovers: dict[str, dict[str, int]] = {}
        for (before, after), length in () if machine.unlimited else sorted(lengths.items()):
            minutes = length.minutes(plant.working_day(name))
            changeovers.setdefault(before, {})[after] = whole_minutes(Length(minutes))
        found[name] = replace(machine, changeovers=changeovers, family=families.of(plant.rows[name], "family"))
    _note_free_families(book, found, operations)
    return found


def _note_free_families(book: Book, machines: Mapping[str, Machine], operations: Mapping[str, Operation]) -> None:
    """A colour that was forgotten is free to change to and from, and a plan would use it to get round the others."""
    named = {
        name: {*each.changeovers, *(family for row in each.changeovers.values() for family in row)}
        for name, each in machines.items()
        if each.changeovers
    }
    free: dict[str, dict[str, None]] = {}
    for operation in operations.values() if named else ():
        for name in operation.machines:
            if name in named and named[name].isdisjoint((operation.family, ANY)):
                free.setdefault(operation.family, {})[name] = None
    for family, names in free.items():
        what, remedy = (
            (f"the family {quoted(family)}", "Add its times") if family else ("a step with no family", "Give it one")
        )
        where = ", ".join(list(names)[:3]) + ", ..." * (len(names) > 3)
        message = f"on {where}, changing to or from {what} takes no time. {remedy}, or add times for {ANY}."
        book.findings.note(book.tables[CHANGEOVERS.name].label, message)


def _read(book: Book, plant: Machines, families: _Families) -> tuple[Lengths, dict[str, Lengths]]:
    """Those for all machines, and each machine's own."""
    if not (table := book.tables.get(CHANGEOVERS.name)):
        return {}, {}
    if not (units := [name for name in RUN_COLUMNS if name in table.columns]):
        fault = f"there is no column 'minutes'. Add it.{table.unused()}{rows_to_paste(CHANGEOVERS, {'minutes': None})}"
        book.findings.fail(table.label, fault, blame=table.addition)
    general: Lengths = {}
    grouped: dict[str, Lengths] = {}
    named: dict[str, Lengths] = {}
    for row in rows_of(book, CHANGEOVERS.name):
        is_matrix = not table.headers.get("from")
        row.require("from", "to", *units[:1] * (not is_matrix and not any(map(row.has, units))))
        before, after, length = families.of(row, "from"), families.of(row, "to"), length_in(row, units)
        text = row.text("machines") or ANY
        targets = [general] if text.casefold() in (ANY, "all") and not plant.names.knows(text) else []
        for item in () if targets else plant.names.split(text):
            is_group = bool(plant.names.group(item))
            for name in plant.names.all_of(row, "machines", item):
                targets.append((grouped if is_group else named).setdefault(name, {}))
                if name in plant.machines and plant.machines[name].unlimited:
                    row.note(f"{quoted(name)} is unlimited, so it has no changeovers.")
        if before and after and length and {each.setdefault((before, after), length) for each in targets} - {length}:
            row.fail("to", f"another row gives {quoted(before)} to {quoted(after)} another time. Keep one.")
    return general, {name: grouped.get(name, {}) | named.get(name, {}) for name in grouped | named}


def changeover_cost(settings: dict[str, Row]) -> Number:
    """The setting is per hour, and a dated problem's rate is per day."""
    if not (row := added_setting(settings, CHANGEOVER_COST)):
        return 0
    cell = row.cell("value")
    if isinstance(cell, str):
        cell = re.sub(_PER_HOUR, "", cell, flags=re.I).strip()
    if not (cost := row.amount_in("value", cell, 0, limits.MAX_TOTAL_COST // 24)):
        return 0
    row.note_effect(f"changeovers cost {cost:,} {per_period(row.book, 'hour')}.")
    return tidy(float(f"{cost * 24:.15g}")) if row.book.clock and row.book.clock.dated else cost
