"""The methods' names, apart from the methods, so that a command line can list them without loading a compiler."""

from flexshop.shop.errors import InputError, quoted, suggestion

RULES = ("schpa", "fcfs", "spt", "edd")
METHODS = (*RULES, "z3", "cpsat", "search", "auto")


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"method: {quoted(method)} is unknown. {suggestion(str(method), METHODS)}")
