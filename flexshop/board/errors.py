"""What the board refuses, beyond bad input, and the HTTP status of each error."""

import errno

from flexshop.shop.errors import InputError, SolverError


class Refusal(Exception):
    """A request that cannot be served now. The message says what to do."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def status_and_message(error: BaseException) -> tuple[int, str]:
    if isinstance(error, Refusal):
        return error.status, str(error)
    if isinstance(error, InputError):
        return 422, str(error)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG):
        return 507, "The disk is full, so nothing was changed. Free some space."
    return 500, f"flexshop failed: {error if isinstance(error, SolverError) else repr(error)}"
