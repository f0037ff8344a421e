"""The errors that callers catch, and the wording that their messages share."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice


class InputError(ValueError):
    """Input that flexshop cannot use. The message names the place, the value and the remedy."""


class SolverError(RuntimeError):
    """A solver failed, or gave an answer that did not pass the validator."""


def quoted(value: object) -> str:
    """A value as a message shows it, cut short so that a huge one cannot flood the terminal."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer of thousands of digits, or endless nesting
        return "a value too large to show"
    return text if len(text) <= 80 else text[:77] + "..."


def suggestion(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else a few to choose from."""
    names = list(islice(known, 5000))
    folded = {each.casefold(): each for each in names}
    if near := get_close_matches(name[:200].casefold(), folded, n=1):
        return f"Did you mean {quoted(folded[near[0]])}?"
    if not names:
        return "None is defined; add it."
    return f"Use one of {', '.join(map(quoted, names[:12]))}{', ...' if len(names) > 12 else '.'}"
