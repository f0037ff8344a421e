"""The columns and settings of format 2, which tables made for format 1 may hold with another meaning."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from flexshop.formats.tables.findings import Findings
from flexshop.formats.tables.table import FORMAT, Book

Value = TypeVar("Value")


class Additions:
    """Reads each one on trial. One that cannot be read is an error only in tables that use more of format 2."""

    def __init__(self, book: Book) -> None:
        self._book, self._format = book, book.choices.get(FORMAT)
        self._unread: list[tuple[str, Findings]] = []
        self.in_use = self._format == "2"

    @property
    def allowed(self) -> bool:
        return self._format != "1"

    def read(self, what: str, reader: Callable[[Book], Value | None]) -> Value | None:
        """What the reader finds, unless it fails. It gives None for something that has no effect."""
        if not self.allowed:
            self._book.findings.note("", f"Ignored {what}, since the tables are read as format 1.")
            return None
        trial = replace(self._book, findings=Findings(self._book.findings.source), asked=set())
        found = reader(trial)
        if trial.findings.error_count:
            self._unread.append((what, trial.findings))
            return None
        self._book.findings.take(trial.findings)
        self.in_use |= found is not None
        return found

    def note_effect(self, table: str, message: str, row: int = 0) -> None:
        """Tables that state their format mean what they say."""
        if self._format is None:
            self._book.findings.note(table, message, row)

    def settle(self) -> None:
        for what, findings in self._unread:
            if self.in_use:
                self._book.findings.take(findings)
            else:
                self._book.findings.note("", f"Ignored {what}, which cannot be read: {findings.first_errors()}")
