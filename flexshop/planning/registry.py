"""The methods' names, apart from the methods, so that a command line can list them without loading a compiler."""

from typing import Literal, get_args

from flexshop.shop.errors import InputError, quoted, suggestion

Rule = Literal["schpa", "fcfs", "spt", "edd"]
Method = Literal[Rule, "z3", "cpsat", "search", "auto"]

RULES: tuple[Rule, ...] = get_args(Rule)
METHODS: tuple[Method, ...] = get_args(Method)


def check_method(method: str) -> Method:
    if method not in METHODS:
        raise InputError(f"method: {quoted(method)} is unknown. {suggestion(str(method), METHODS)}")
    return METHODS[METHODS.index(method)]
