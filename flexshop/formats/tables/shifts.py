"""The shifts of a machine or a person, in words or by the names in the shifts table."""

from dataclasses import dataclass

from flexshop.formats.tables.layout import SHIFTS
from flexshop.formats.tables.names import Names
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.table import Book
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.shift_meaning import meaning_of
from flexshop.shop.shifts import clauses_of

_ALL_WEEK = set(range(7))


@dataclass(frozen=True)
class Shifts:
    """`hours` has the rows of each name that could be read."""

    names: Names
    hours: dict[str, list[str]]

    def of(self, row: Row, who: str) -> str | None:
        """The weekly hours in a row's `shifts`."""
        if (text := row.text("shifts")) is None:
            if row.book.clock and row.book.clock.dated:
                row.note(f"{who} with no shifts works round the clock.")
            return None
        if self.names.known is None and not any(map(str.isdigit, text)):
            return None  # the shifts table could not be read, and says so
        names = self.names.split(text, "\n;,+&/")
        if not any(map(self.names.knows, names)):
            return _hours(row, "shifts", text, self.names)
        found: list[str] = []
        for clause in self.names.split(text, "\n;"):
            if any(map(self.names.knows, names := self.names.split(clause, ",+&/"))):
                found += (
                    hours for name in names for hours in self.hours.get(self.names.find(row, "shifts", name) or "", ())
                )
            elif hours := _hours(row, "shifts", clause, self.names):
                found.append(hours)
        if not found[1:]:
            return found[0] if found else None
        joined = "; ".join(map(_with_days, dict.fromkeys(found)))
        return joined if _hours(row, "shifts", joined, self.names, is_quiet=True) else None


def read_shifts(book: Book) -> Shifts:
    if (table := book.tables.get(SHIFTS.name)) and "shift" not in table.columns:
        return Shifts(Names("shift", None), {})
    hours: dict[str, list[str]] = {}
    for row in rows_of(book, SHIFTS.name):
        row.require("shift", "hours")
        name, text = row.text("shift"), row.text("hours")
        if name:
            hours.setdefault(name, []).extend(filter(None, [text and _hours(row, "hours", text, Names("shift", ()))]))
    return Shifts(Names("shift", hours), hours)


def _with_days(hours: str) -> str:
    """Hours with no days hold daily, but only at the start of a text."""
    return (
        f"daily {hours}" if clauses_of(hours)[0].days == _ALL_WEEK and not hours.lower().startswith("daily") else hours
    )


def _hours(row: Row, column: str, text: str, names: Names, *, is_quiet: bool = False) -> str | None:
    try:
        meaning = meaning_of(text)
    except InputError as error:
        is_name = names.known and not any(map(str.isdigit, text))
        row.fail(column, f"unknown shift {quoted(text)}. {names.remedy(text)}" if is_name else str(error))
        return None
    if row.book.clock and not row.book.clock.dated:
        row.fail(column, f"{quoted(text)} needs dates, but `now` is a number. Give `now` as a date.")
        return None
    for note in () if is_quiet else meaning.notes:
        row.note(note)
    return meaning.text
