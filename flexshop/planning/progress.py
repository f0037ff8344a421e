"""What a running solve tells its caller."""

from msgspec import Struct

from flexshop.shop.problem import Number


class Progress(Struct, frozen=True):
    """The best cost and the best proven bound so far, `seconds` into the call."""

    cost: Number
    bound: Number
    seconds: float
    found_by: str
