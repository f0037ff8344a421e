"""`make stress` draws far more examples than `make test` has time for."""

import os

from hypothesis import settings

STRESS = bool(os.environ.get("FLEXSHOP_STRESS"))


def at_most(examples):
    return settings() if STRESS else settings(max_examples=examples)


def one_in(step, cases):
    return cases if STRESS else cases[::step]
