"""What the validator says of a plan."""

from msgspec import Struct

from flexshop.shop.clock import Moment
from flexshop.shop.problem import Number, cents, money


class Violation(Struct, frozen=True, repr_omit_defaults=True):
    """One broken rule, with the ids, moments and dispatch-list rows at fault.

    `rule` is an equation, "(1)" to "(12)", or "availability", "release", "bound" or "format".
    """

    rule: str
    message: str
    parts: tuple[str, ...] = ()
    orders: tuple[str, ...] = ()
    machines: tuple[str, ...] = ()
    times: tuple[Moment, ...] = ()
    rows: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


class Verdict(Struct, frozen=True):
    """Whether a plan is valid, and its cost as derived from its tasks. `bound` is proven by `certify`, or 0."""

    valid: bool
    cost: Number
    violations: tuple[Violation, ...] = ()
    bound: Number = 0

    @property
    def gap(self) -> Number:
        """The most by which any plan could cost less."""
        return money(cents(self.cost) - cents(self.bound))

    def __repr__(self) -> str:
        if self.valid:
            return f"<Verdict: valid, cost {self.cost}, bound {self.bound}>"
        rules = ", ".join(dict.fromkeys(violation.rule for violation in self.violations))
        return f"<Verdict: invalid, breaks {rules}; violations: {len(self.violations)}, cost {self.cost}>"
