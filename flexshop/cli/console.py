"""The two streams: results go to standard output, and progress and notes to standard error."""

import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from flexshop.report.plain import printable

INVALID_PLAN, BAD_INPUT, FAILED, INTERRUPTED = 1, 2, 3, 130


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """A character that the terminal lacks is written as an escape, and a closed pipe raises nothing at exit."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        yield
    finally:
        write(sys.stdout, "")


def say(lines: Iterable[str]) -> None:
    write(sys.stdout, _joined(lines))


def note(*lines: str) -> None:
    with suppress(OSError):  # a lost note must not lose the plan
        write(sys.stderr, _joined(lines))


def say_json(value: Any) -> None:
    """Write a value, or JSON that is already encoded, as UTF-8 whatever the terminal's encoding."""
    import msgspec

    write(sys.stdout, value if isinstance(value, bytes) else msgspec.json.format(msgspec.json.encode(value)) + b"\n")


def write(stream: TextIO | None, content: str | bytes) -> None:
    """Write at once. A reader that has left, as `head` does, is no error: the command keeps its status."""
    if stream is None:
        return
    try:
        if isinstance(content, str):
            stream.write(content)
        elif hasattr(stream, "buffer"):
            stream.buffer.write(content)
        else:
            stream.write(content.decode())
        stream.flush()
    except OSError as error:
        with open(os.devnull, "wb") as nowhere:  # or Python would meet the error again when it flushes at exit
            os.dup2(nowhere.fileno(), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            raise OSError(f"cannot write to {stream.name}: {error.strerror}.") from None


def _joined(lines: Iterable[str]) -> str:
    return "".join(f"{printable(line)}\n" for line in lines)
