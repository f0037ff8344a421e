"""The sheets, columns and settings of format 2, whose names tables made for format 1 may hold with another meaning."""

from collections.abc import Callable, Container
from typing import TypeVar

from flexshop.formats.tables.columns import WAITS
from flexshop.formats.tables.layout import LATE_RATE
from flexshop.formats.tables.rates import per_period
from flexshop.formats.tables.table import FORMAT, Book
from flexshop.shop.errors import InputError

Value = TypeVar("Value")
Opener = Callable[[frozenset[str] | None], Book]  # without these additions, or with None as format 1

_COLUMNS = {
    "after": "the orders that must be complete before an order starts",
    "parent": "the order that waits for this one",
    "status": "an order's status: closed, cancelled and held orders are left out",
    "quantity done": "pieces that need not be made again",
    "next step": "the number of the first step that is not done",
    "priority": "what the setting 'priority costs' gives a cost for",
    "work centre": "a name for several machines",
    **dict.fromkeys(WAITS, "time on the clock after a step, before the next can start"),
    "load": "how many pieces are done at once, in the time of one",
    "family": "what a machine is set for, which decides its changeovers",
    "operators": "who must be there for a step",
    "tools": "the tools that a step holds",
    "attended": "when a step needs its operator",
    "count": "how many machines a row stands for, not as hours",
    "efficiency": "what a machine's times per piece are divided by",
    "operator": "who is at the running step",
    "resource": "the person or tool of a row that names no machine",
}
_TABLES = {
    "operators": "a step that names an operator, or that someone has the skill for, waits for such a person",
    "tools": "a step that names a tool waits until one is free",
    "shifts": "a machine or a person may give these names as shifts",
    "changeovers": "a machine stands idle for these times between two families",
    "overtime": "these hours are worked outside the shifts",
    "pins": "these steps are held on their machines, and at their starts",
    "columns": "sheets and headers are read as it says",
}
_AS_BEFORE = (
    "To read the tables without the sheets, columns and settings of format 2, set 'format' to 1 in the settings."
)


def read_leniently(open_book: Opener, read: Callable[[Book], Value], is_format_2: Callable[[Value], bool]) -> Value:
    """Tables that can be read as format 1 open without the additions that cannot be read, if they use no others."""
    book = open_book(frozenset())
    try:
        return read(book)
    except InputError as error:
        if FORMAT in book.choices:
            raise
        refusal = error
    plain = open_book(None)
    plain.findings.note("", f"Ignored all of format 2, with which the tables cannot be read: {refusal}")
    try:
        oldest = read(plain)
    except InputError:
        raise refusal from None
    unread: dict[str, str] = {}
    while book.findings.blamed.keys() - unread.keys():
        unread = book.findings.blamed | unread
        book = open_book(frozenset(unread))
        for addition, fault in unread.items():
            book.findings.note("", f"Ignored {addition}, which cannot be read: {fault}")
        try:
            found = read(book)
        except InputError:
            continue
        if is_format_2(found):
            raise InputError(f"{refusal}\n{_AS_BEFORE}") from None
        return found
    return oldest


def note_effects(book: Book, only: Container[str] | None = None) -> None:
    """Say what each addition in use does, since `capacity` may as well mean hours."""
    effects = _COLUMNS | {LATE_RATE: f"what an order pays {per_period(book)} that it is late, on top of any cost"}
    for name, table in book.tables.items():
        if table.addition and table.rows:
            book.note_effect(table.label, f"{_TABLES.get(name, f'it is read as the {name} table')}.")
            continue
        for column in filter(table.is_filled, table.added):
            if only is None or column in only:
                book.note_effect(
                    table.label, f"{table.headers[column]!r} is read as {effects.get(column, repr(column))}."
                )
