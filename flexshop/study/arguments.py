"""Checks of the arguments of `generate` and `run_study`."""

from numbers import Integral

from flexshop.shop.errors import InputError, quoted, suggestion
from flexshop.shop.limits import MAX_MOMENT


def whole(name: str, value: object, least: int, most: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or not least <= int(value) <= most:
        raise InputError(f"{name}: {quoted(value)} cannot be used. Give a whole number from {least:,} to {most:,}.")
    return int(value)


def span(name: str, value: object, least: int) -> tuple[int, int]:
    ends = value if isinstance(value, tuple | list) and len(value) == 2 else (value, value)
    low, high = (whole(name, end, least, MAX_MOMENT) for end in ends)
    if high < low:
        raise InputError(f"{name}: the range from {low} to {high} ends before it begins. Swap them.")
    return low, high


def one_of(name: str, value: object, known: tuple[str, ...]) -> None:
    if value not in known:
        raise InputError(f"{name}: {quoted(value)} is unknown. {suggestion(str(value), known)}")
