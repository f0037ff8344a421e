"""What a table's layout is, and how a header is matched to one of its columns."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from flexshop.formats.tables import vocabulary

MINUTES_IN = {"minutes": 1, "hours": 60, "seconds": 1 / 60}
SETUPS = {"setup": "minutes", "setup minutes": "minutes", "setup hours": "hours", "setup seconds": "seconds"}
WAITS = {"wait": "minutes", **{f"wait {unit}": unit for unit in (*MINUTES_IN, "days")}}
RUN_COLUMNS, SETUP_COLUMNS = (*MINUTES_IN, "days"), (*SETUPS, "setup days")
LENGTHS = {**{unit: unit for unit in RUN_COLUMNS}, **SETUPS, "setup days": "days", **WAITS}  # column -> unit

UNIT_NAMES = {"minutes": "minutes,min,mins", "hours": "hours,h,hr,hrs", "seconds": "seconds,s,sec,secs"}
_MM_SS = re.compile(r"(?<![a-z:])\[?(?:mm?|mi|mins?|minutes?)\]? ?: ?(?:ss?|se[ck]s?|seconds?)(?![a-z])", re.I)
_REMARK = r"\(.*\)|\[.*\]"
_PER_PIECE = r"(?:/|\bper\b) ?(?:pcs?|piece|part|unit|item|ea)\b|\beach\b"
_PIECES = r"\b(?:pcs?|pieces?|parts?|units?|items?|ea|qty|max|stk?|stück)\b"
_PER_LOT = r"(?:/|\bper\b) ?(?:lot|batch|order|job)\b"
_OTHER_MEASURE = r"h|hrs?|hours?|std|s|secs?|seconds?|mins?|minutes?|d|days?|per|total|lot|batch|[/\d]"


def fold(name: object) -> str:
    """A name without its case, spaces and signs."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


@dataclass(frozen=True)
class Column:
    name: str
    synonyms: str = ""  # best first, since a table may have two of them
    kind: Literal["text", "number", "moment"] = "text"
    required: bool = False


@dataclass(frozen=True, eq=False)
class Layout:
    name: str
    synonyms: str
    most_rows: int
    columns: tuple[Column, ...]
    additions: tuple[Column, ...] = ()  # of format 2; they get only the headers that `columns` leave over
    is_strict: bool = False  # whether a remark that is not known keeps a header from being a length or a count

    @cached_property
    def titles(self) -> list[str]:
        """What its sheet or file may be called, folded, best first."""
        return _spellings(self.name, self.synonyms)

    @cached_property
    def headers(self) -> dict[str, tuple[Column, int]]:
        """Each folded header's column, and its rank among that column's names."""
        return {
            header: (column, rank)
            for column in self.columns
            for rank, header in enumerate(_spellings(column.name, column.synonyms))
        }

    @cached_property
    def added(self) -> "Layout":
        """The additions, under the titles that are new in format 2."""
        return Layout(self.name, vocabulary.TITLES.get(self.name, ""), self.most_rows, self.additions, is_strict=True)

    @cached_property
    def each_added(self) -> list["Layout"]:
        """One for each addition, since two of them may share a name."""
        return [Layout(self.name, "", 0, (column,), is_strict=True) for column in self.additions]

    @cached_property
    def names(self) -> dict[str, Column]:
        return {column.name: column for column in (*self.additions, *self.columns)}

    def column_for(self, header: object) -> tuple[Column, int] | None:
        """The column that a header names. A remark in brackets, as in "Cost (EUR)", may be left out."""
        if not isinstance(header, str) or len(header) > 100:
            return None
        text = header.casefold()
        found = self._column_for(text)
        if found and self.is_strict and _has_another_unit(found[0].name, text):
            return None
        if found or not says_minutes_and_seconds(text):
            return found
        return self._column_for(_MM_SS.sub("min", text)) or self._column_for(_MM_SS.sub("", text))

    def _column_for(self, text: str) -> tuple[Column, int] | None:
        # "Op #" is a step's number, and "Op" is what is done.
        if found := self.headers.get(fold(text.replace("#", "no"))) or self.headers.get(fold(text)):
            return found
        bare = re.sub(rf"{_REMARK}|\b(?:in )?(?:eur|usd|gbp|chf)\b", "", text)
        found = self.headers.get(fold(bare.replace("#", "no"))) or self.headers.get(fold(bare))
        if found and self.is_strict and found[0].name in (*LENGTHS, "count"):
            found = None
        if found and found[0].name not in LENGTHS:
            return found
        is_setup = fold(text).startswith("setup")
        plain = re.sub(_PER_LOT if is_setup else _PER_PIECE, "", text)
        if (timed := self.headers.get(fold(plain))) and timed[0].name in LENGTHS:
            return timed
        if not found:
            return None
        remark = " ".join(re.findall(_REMARK, plain))
        words = set(re.findall(r"[a-z]+|[/\d]", remark)) - set(UNIT_NAMES[LENGTHS[found[0].name]].split(","))
        return None if any(re.fullmatch(_OTHER_MEASURE, word) for word in words) else found


def _has_another_unit(column: str, header: str) -> bool:
    """Whether the header of a number of pieces or machines says otherwise, as "Capacity %" and "Load (h)" do."""
    if column == "load" and (remark := re.search(_REMARK, header)):
        return "%" in header or not re.search(_PIECES, remark[0])
    return column in ("count", "load", "quantity done") and "%" in header


def says_minutes_and_seconds(header: str) -> bool:
    """Whether a header says how its times are written, as in "Minutes (mm:ss)"."""
    return bool(_MM_SS.search(header))


def says_dotted_clock(header: str) -> bool:
    """Whether a header says that a point or a comma parts two units, as in "Minutes (mm.ss)"."""
    return bool(
        re.search(r"(?<![a-z])(?:(?:mm?|min)[.,](?:ss|se[ck])|(?:hh?|std)[.,](?:mm|min))(?![a-z])", header, re.I)
    )


def unread_remark(header: str) -> bool:
    """Whether a number's header has a remark that may change its meaning, as in "Penalty (per day)" or "Cost (k$)"."""
    return bool(re.search(r"[(\[].*(?:\bper\b|/|%|\d|\b[kmt] ?(?:[$€£]|eur|usd)|thousand|million)", header, re.I))


def _spellings(name: str, synonyms: str) -> list[str]:
    return list(dict.fromkeys(fold(each) for each in (name, *synonyms.split(",")) if each))
