"""The names and small terms that all parts of the Z3 model use."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple


class Use(NamedTuple):
    """A step on one machine, or its hold on one post."""

    order: int
    step: int
    mode: int  # or -1 on a post
    literal: str
    end: str
    work: int  # on a post, the least that it can be
    release: int
    due: int  # the latest completion in the model, less the least work of the later steps


def joined(operator: str, terms: Iterable[str], nothing: str) -> str:
    listed = list(terms)
    return f"({operator} {' '.join(listed)})" if len(listed) > 1 else (listed or [nothing])[0]


def at_most_one(literals: list[str], comment: str) -> Iterator[str]:
    if len(literals) > 1:
        yield f"(assert ((_ at-most 1) {' '.join(literals)})) ; {comment}"


def one_if(whole: str, literals: list[str], comment: str) -> Iterator[str]:
    """Declare the literals. One of them is true if `whole` is, and else none."""
    for literal in literals:
        yield f"(declare-const {literal} Bool)"
    yield f"(assert (= {whole} {joined('or', literals, 'false')})) ; {comment}"
    yield from at_most_one(literals, comment)
