"""The settings table: when now is, in which time zone, what is minimised, and how ambiguous cells are read."""

from dataclasses import replace
from difflib import get_close_matches

from flexshop.formats.tables.columns import fold
from flexshop.formats.tables.dates import DAY_FIRST, MONTH_FIRST
from flexshop.formats.tables.encodings import ENCODING, encoding_named
from flexshop.formats.tables.grid import Grid
from flexshop.formats.tables.headers import header_of
from flexshop.formats.tables.layout import LATE_RATE, SETTINGS
from flexshop.formats.tables.row import Row, rows_of
from flexshop.formats.tables.table import DATE_ORDER, DECIMAL, FORMAT, Book
from flexshop.formats.tables.vocabulary import RATE
from flexshop.shop.errors import quoted
from flexshop.shop.problem import Objective

_OBJECTIVE = "objective"
CHANGEOVER_COST, PRIORITY_COSTS, START_AT_MOST = "changeover cost", "priority costs", "start at most"
_NAMES = {
    "now": "now",
    "timezone": "timezone",
    "tz": "timezone",
    "dateorder": DATE_ORDER,
    "dateformat": DATE_ORDER,
    "decimal": DECIMAL,
    "decimalmark": DECIMAL,
    "decimalseparator": DECIMAL,
    ENCODING: ENCODING,
    FORMAT: FORMAT,
    **dict.fromkeys(map(fold, (LATE_RATE, *RATE.split(","))), LATE_RATE),
    "defaultlaterate": LATE_RATE,
    _OBJECTIVE: _OBJECTIVE,
    **dict.fromkeys(("changeovercost", "changeovercosts", "changeovercostperhour"), CHANGEOVER_COST),
    **dict.fromkeys(("prioritycosts", "prioritycost"), PRIORITY_COSTS),
    **dict.fromkeys(("startatmost", "startatmostbeforedue"), START_AT_MOST),
}
_ADDITIONS = (LATE_RATE, _OBJECTIVE, CHANGEOVER_COST, PRIORITY_COSTS, START_AT_MOST)
# A near miss of one of these is an error. Tables that have a word near another, such as "rounding", must open.
_GUARDED = [spelling for spelling, name in _NAMES.items() if name not in (ENCODING, FORMAT, *_ADDITIONS)]
_OBJECTIVES: dict[str, Objective] = {"loss": "loss", "cost": "loss", "makespan": "makespan"}
_CHOICES = {
    DATE_ORDER: {
        **dict.fromkeys(("dayfirst", "dmy", "ddmmyyyy", "ddmmyy", "daymonthyear"), DAY_FIRST),
        **dict.fromkeys(("monthfirst", "mdy", "mmddyyyy", "mmddyy", "monthdayyear"), MONTH_FIRST),
    },
    DECIMAL: {**dict.fromkeys(("point", "dot", "period", "."), "point"), **dict.fromkeys(("comma", ","), "comma")},
    FORMAT: {"1": "1", "2": "2"},
}


def with_header(grid: Grid) -> Grid:
    """Settings are often typed as pairs with no header, such as "Now:" beside a date."""
    if header_of(grid, SETTINGS, {})[1] == len(SETTINGS.columns):
        return grid
    for index, (_, cells) in enumerate(grid.rows):
        for at, cell in enumerate(cells[:-1]):
            if fold(cell) in _NAMES and fold(cells[at + 1]) not in _NAMES:
                header = [*[None] * at, "setting", "value", *[None] * (len(cells) - at - 2)]
                return replace(grid, rows=[(0, header), *grid.rows[index:]])
    return grid


def read_settings(book: Book) -> dict[str, Row]:
    """The row of each setting that has a value. Those that decide ambiguous cells go into the book."""
    found: dict[str, Row] = {}
    for row in rows_of(book, SETTINGS.name):
        row.require("setting")
        text = row.text("setting") or ""
        if not (name := _NAMES.get(fold(text))):
            if near := get_close_matches(fold(text[:100]), _GUARDED, 1):
                row.fail("setting", f"unknown setting {quoted(text)}. Did you mean {_NAMES[near[0]]!r}?")
            else:
                row.note(f"ignored {quoted(text)}. The settings are {', '.join(dict.fromkeys(_NAMES.values()))}.")
        elif row.has("value") and found.setdefault(name, row) is not row:
            if name in _ADDITIONS:
                row.table.repeated.add(name)
            else:
                row.fail("setting", f"{name!r} is set in row {found[name].number} too. Keep one.")
    for name, choices in _CHOICES.items():
        if name in found and (text := found[name].text("value") or ""):
            if choice := choices.get(fold(text) or text):
                book.choices[name] = choice
            else:
                allowed = " or ".join(map(repr, dict.fromkeys(choices.values())))
                found[name].fail("value", f"{name} cannot be {quoted(text)}. Write {allowed}.")
    if ENCODING in found and (text := found[ENCODING].text("value") or ""):
        if encoding := encoding_named(text):
            book.choices[ENCODING] = encoding
        else:
            found[ENCODING].note(
                f"ignored the {ENCODING} {quoted(text)}, which is unknown. Write one like Windows-1250."
            )
    return found


def added_setting(settings: dict[str, Row], name: str) -> Row | None:
    """The row of a setting of format 2, if this reading takes it."""
    addition = f"the setting {name!r}"
    if not (given := settings.get(name)) or not given.book.takes(addition):
        return None
    row = Row(given.book, replace(given.table, addition=addition), given.number, given.cells)
    if name in row.table.repeated:
        row.fail("setting", f"{name!r} is set in a later row too. Keep one.")
    return row


def read_objective(settings: dict[str, Row]) -> Objective:
    if not (row := added_setting(settings, _OBJECTIVE)) or not (text := row.text("value")):
        return "loss"
    if fold(text) not in _OBJECTIVES:
        row.fail("value", f"{_OBJECTIVE} cannot be {quoted(text)}. Write 'loss' or 'makespan'.")
    if _OBJECTIVES.get(fold(text)) != "makespan":
        return "loss"
    row.note_effect(
        "with the objective 'makespan', the plan ends all the work as early as it can, whatever is due or dear."
    )
    return "makespan"
