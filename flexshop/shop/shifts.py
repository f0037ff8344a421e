"""Weekly shifts: from text such as "Mon-Fri 08:00-12:00, 13:00-17:00; Sat 22:00-06:00" to spans of ticks."""

import re
from collections.abc import Iterable
from datetime import tzinfo
from functools import lru_cache

from flexshop.shop.clock import EPOCH, MINUTE, tick
from flexshop.shop.errors import InputError, quoted

Span = tuple[int, int]

DAY = 24 * 60
WEEK = 7 * DAY
_FIRST_MONDAY = 4 * DAY  # tick 0 is a Thursday
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": range(7), "weekdays": range(5), "weekend": range(5, 7), "weekends": range(5, 7)}
_TIME = r"(\d{1,2})(?:[:.](\d\d)(?::00)?)?"
_TOKEN = re.compile(rf"{_TIME}-{_TIME}(?!\d)|([a-z]+)\.?(?:-([a-z]+)\.?)?:?|[ ,/&+]", re.ASCII)
_REMEDY = 'Write shifts like "Mon-Fri 08:00-12:00, 13:00-17:00; Sat 22:00-06:00".'


def merged(spans: Iterable[Span]) -> list[Span]:
    """Sorted spans with those that overlap or touch joined, and the empty ones gone."""
    result: list[Span] = []
    for start, end in sorted(spans):
        if result and start <= result[-1][1]:
            result[-1] = (result[-1][0], max(result[-1][1], end))
        elif start < end:
            result.append((start, end))
    return result


@lru_cache(maxsize=1024)
def parse_shifts(text: str) -> tuple[Span, ...]:
    """The working spans of one week, in wall-clock minutes from Monday 00:00. Hours with no days hold daily."""
    spans: list[Span] = []
    try:
        for clause in re.split(r"[;\r\n]", text.lower().replace("24/7", "0-24")):
            tidy = re.sub(r" ?[-\u2013\u2014] ?| to ", "-", " ".join(clause.split()))
            spans += _clause_spans(tidy)
        if not spans:
            raise InputError("it names no hours")
    except InputError as error:
        raise InputError(f"cannot read the shifts {quoted(text)}: {error}. {_REMEDY}") from None
    # Sunday's night shift ends in the next week.
    wrapped = [(0, end - WEEK) for _, end in spans if end > WEEK]
    return tuple(merged([(start, min(end, WEEK)) for start, end in spans] + wrapped))


def _clause_spans(clause: str) -> list[Span]:
    spans: list[Span] = []
    days: set[int] = set()
    has_hours, position = False, 0
    while position < len(clause):
        token = _TOKEN.match(clause, position)
        if not token:
            raise InputError(f"{quoted(clause[position:])} is neither days nor hours")
        position = token.end()
        if token[5]:
            days = _days(token[5], token[6]) | (set() if has_hours else days)
            has_hours = False
        elif token[1]:
            start, end = _minute(token[1], token[2]), _minute(token[3], token[4])
            length = (end - start) % DAY or DAY
            starts = ((day * DAY + start) % WEEK for day in days or range(7))
            spans += [(first, first + length) for first in starts]
            has_hours = True
    if days and not has_hours:
        raise InputError(f"{quoted(clause)} ends with days that have no hours")
    return spans


def _days(first: str, last: str | None) -> set[int]:
    if first in _GROUPS and not last:
        return set(_GROUPS[first])
    start, end = _day(first), _day(last or first)
    return {(start + step) % 7 for step in range((end - start) % 7 + 1)}


def _day(name: str) -> int:
    for index, day in enumerate(_DAYS):
        if len(name) >= 2 and day.startswith(name):
            return index
    raise InputError(f"{quoted(name)} is not a day")


def _minute(hours: str, minutes: str | None) -> int:
    value = int(hours) * 60 + int(minutes or 0)
    if value > DAY or int(minutes or 0) > 59:
        raise InputError(f"{hours}:{minutes or '00'} is not a time of day")
    return value


def week_of(ticks: int) -> int:
    """The number of the week that holds this tick in UTC. In another zone it may be one more or less."""
    return (ticks - _FIRST_MONDAY) // WEEK


@lru_cache(maxsize=16384)
def shifts_in_week(weekly: tuple[Span, ...], zone: tzinfo | None, week: int) -> tuple[Span, ...]:
    """One week's shifts as ticks. They follow the wall clock, so a clock change makes one longer or shorter."""
    monday = _FIRST_MONDAY + week * WEEK
    return tuple(merged((_tick_at(monday + start, zone), _tick_at(monday + end, zone)) for start, end in weekly))


def _tick_at(wall: int, zone: tzinfo | None) -> int:
    if zone is None:
        return wall
    try:
        local = (EPOCH + wall * MINUTE).replace(tzinfo=zone)
    except OverflowError:
        return wall
    # A time that the clocks skip is reached at the moment when they jump.
    while local.replace(fold=1).utcoffset() > local.utcoffset():  # type: ignore[operator]
        local += MINUTE
    return tick(local)
