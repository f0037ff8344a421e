"""The settings table: when now is, in which time zone, and how ambiguous dates and numbers are read."""

from difflib import get_close_matches

from flexshop.formats.tables.dates import DAY_FIRST, MONTH_FIRST
from flexshop.formats.tables.layout import SETTINGS, fold
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.table import DATE_ORDER, DECIMAL, Book
from flexshop.shop.errors import quoted

_NAMES = {
    "now": "now",
    "timezone": "timezone",
    "tz": "timezone",
    "dateorder": DATE_ORDER,
    "dateformat": DATE_ORDER,
    "decimal": DECIMAL,
    "decimalmark": DECIMAL,
    "decimalseparator": DECIMAL,
}
_CHOICES = {
    DATE_ORDER: {
        **dict.fromkeys(("dayfirst", "dmy", "ddmmyyyy", "ddmmyy", "daymonthyear"), DAY_FIRST),
        **dict.fromkeys(("monthfirst", "mdy", "mmddyyyy", "mmddyy", "monthdayyear"), MONTH_FIRST),
    },
    DECIMAL: {**dict.fromkeys(("point", "dot", "period", "."), "point"), **dict.fromkeys(("comma", ","), "comma")},
}


def read_settings(book: Book) -> dict[str, Row]:
    """The row of each setting that has a value. Those that decide ambiguous cells go into the book."""
    found: dict[str, Row] = {}
    for row in rows_of(book, SETTINGS.name):
        row.require("setting")
        text = row.text("setting") or ""
        if not (name := _NAMES.get(fold(text))):
            if near := get_close_matches(fold(text[:100]), _NAMES, 1):
                row.fail("setting", f"unknown setting {quoted(text)}. Did you mean {_NAMES[near[0]]!r}?")
            else:
                row.note(f"ignored {quoted(text)}. The settings are {', '.join(dict.fromkeys(_NAMES.values()))}.")
        elif row.has("value") and found.setdefault(name, row) is not row:
            row.fail("setting", f"{name!r} is set in row {found[name].number} too. Keep one.")
    for name, choices in _CHOICES.items():
        if name in found and (text := found[name].text("value") or ""):
            if choice := choices.get(fold(text) or text):
                book.choices[name] = choice
            else:
                allowed = " or ".join(map(repr, dict.fromkeys(choices.values())))
                found[name].fail("value", f"{name} cannot be {quoted(text)}. Write {allowed}.")
    return found
