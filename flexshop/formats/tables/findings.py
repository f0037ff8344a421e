"""What reading some tables turns up: every error, to report at once, and everything that was assumed."""

from flexshop.shop.errors import InputError

MOST_SHOWN = 200


class Findings:
    def __init__(self, source: str) -> None:
        self.source = source
        self.error_count = 0
        self._errors: dict[str, list[tuple[int, str]]] = {}
        self._notes: dict[tuple[str, str], list[int]] = {}

    def fail(self, table: str, message: str, row: int = 0, column: str = "") -> None:
        self.error_count += 1
        if self.error_count <= MOST_SHOWN:
            place = ", ".join(filter(None, (table, f"row {row}" if row else "", column and f"column {column}")))
            self._errors.setdefault(table, []).append((row, f"{place}: {message}" if place else message))

    def note(self, table: str, message: str, row: int = 0) -> None:
        """Rows with the same message share one note."""
        rows = self._notes.setdefault((table, message), [])
        if row and row not in rows[-1:]:
            rows.append(row)

    def take(self, other: "Findings") -> None:
        """Add all that another reading turned up."""
        for table, errors in other._errors.items():
            self._errors.setdefault(table, []).extend(errors)
        self.error_count += other.error_count
        for key, rows in other._notes.items():
            self._notes.setdefault(key, []).extend(rows)

    def first_errors(self, most: int = 3) -> str:
        lines = [line for errors in self._errors.values() for _, line in errors][:most]
        return " ".join(lines) + f" ... and {self.error_count - most:,} more." * (self.error_count > most)

    def raise_errors(self) -> None:
        lines = [line for errors in self._errors.values() for _, line in sorted(errors, key=lambda error: error[0])]
        if len(lines) == 1:
            [table] = self._errors
            if table and self.source.endswith(table):  # one file, and so one table
                raise InputError(self.source + lines[0].removeprefix(table))
            raise InputError(lines[0] if lines[0].startswith(self.source) else f"{self.source}: {lines[0]}")
        if self.error_count > len(lines):
            lines.append(f"... and {self.error_count - len(lines):,} more.")
        if lines:
            raise InputError("\n  ".join([f"{self.source}: {self.error_count:,} errors.", *lines]))

    def notes(self) -> tuple[str, ...]:
        lines = [
            f"{table}{_rows(sorted(set(rows)))}: {message}" if table else message
            for (table, message), rows in self._notes.items()
        ]
        return (*lines[:MOST_SHOWN], *([f"... and {len(lines) - MOST_SHOWN:,} more."] if lines[MOST_SHOWN:] else []))


def _rows(rows: list[int]) -> str:
    if not rows:
        return ""
    more = f" and {len(rows) - 5:,} more" if rows[5:] else ""
    return f", row{'s' if rows[1:] else ''} {', '.join(map(str, rows[:5]))}{more}"
