"""The machines table: machines, their work centres, counts and efficiencies."""

import re
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from statistics import multimode

from flexshop.formats.tables.columns import fold
from flexshop.formats.tables.layout import MACHINES
from flexshop.formats.tables.names import Names, copies, first_use, loose
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.shifts import Shifts
from flexshop.formats.tables.table import Book
from flexshop.shop.limits import MAX_MACHINES
from flexshop.shop.problem import Machine
from flexshop.shop.shifts import DAY, WEEK, parse_shifts

_UNLIMITED = ("unlimited", "infinite", "inf", "∞", "unbegrenzt", "unendlich")
_MOST_FACTOR, _LEAST_PERCENTAGE = 3, 10  # of an efficiency that does not say which it is


@dataclass(frozen=True)
class Machines:
    """`names` has the work centres and the counted machines as its groups. Downtime and changeovers come later."""

    names: Names
    rows: dict[str, Row] = field(default_factory=dict)
    machines: dict[str, Machine] = field(default_factory=dict)
    efficiencies: dict[str, float] = field(default_factory=dict)

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.machines)}

    def working_day(self, name: str) -> int:
        """The minutes that the machine works on most of its working days."""
        return _working_day(self.machines[name].shifts) if name in self.machines else DAY


def read_machines(book: Book, shifts: Shifts) -> Machines:
    if MACHINES.name not in book.tables or "machine" not in book.tables[MACHINES.name].columns:
        return Machines(Names("machine", None))
    rows, machines, efficiencies = {}, dict[str, Machine](), {}
    numbers: dict[str, int] = {}
    centres: dict[str, list[str]] = {}
    spellings: dict[str, str] = {}
    counted: dict[str, list[str]] = {}
    for row in rows_of(book, MACHINES.name):
        row.require("machine")
        if not (name := row.text("machine")) or not first_use(row, "machine", name, numbers):
            continue
        cell = row.cells.get("count")
        is_unlimited = cell == "∞" or fold(cell) in _UNLIMITED
        ids = [name] if is_unlimited else copies(row, name, MAX_MACHINES - len(machines))
        if ids[1:]:
            counted[name] = ids = [each for each in ids if first_use(row, "count", each, numbers)]
        hours, efficiency = shifts.of(row, "a machine"), _efficiency(row)
        for each in ids:
            rows[each], machines[each] = row, Machine(each, shifts=hours, unlimited=is_unlimited)
            if efficiency != 1:
                efficiencies[each] = efficiency
        listed = row.text("work centre") or ""
        for centre in dict.fromkeys(filter(None, map(str.strip, (listed, *re.split("[;,\n]", listed))))):
            centres.setdefault(spellings.setdefault(loose(centre), centre), []).extend(ids)
    for name in centres.keys() & numbers.keys():
        if centres[name] != counted.get(name, [name]):
            rows[centres[name][0]].note(f"{name!r} is a machine's id too, and means only that machine.")
    return Machines(Names("machine", machines, centres | counted), rows, machines, efficiencies)


def _efficiency(row: Row) -> float:
    cell = row.cell("efficiency")
    is_percent = isinstance(cell, str) and "%" in cell
    value = row.amount_in("efficiency", cell.replace("%", "") if isinstance(cell, str) else cell, 0, 1000)
    if value is None:
        return 1
    if not is_percent and value >= _LEAST_PERCENTAGE:
        is_percent = True
        if "%" not in row.table.headers["efficiency"]:
            row.note("an efficiency such as 85 is read as 85%.")
    factor = value / 100 if is_percent else value
    if factor < 0.01 or (factor > _MOST_FACTOR and not is_percent):
        row.fail("efficiency", f"{value} cannot be an efficiency. Write one like 0.85 or 85%.")
        return 1
    return factor


@lru_cache(maxsize=1024)
def _working_day(shifts: str | None) -> int:
    spans = parse_shifts(shifts) if shifts else ((0, WEEK),)
    days = [sum(max(0, min(end, day + DAY) - max(start, day)) for start, end in spans) for day in range(0, WEEK, DAY)]
    return max(multimode(filter(None, days)), default=DAY)
