"""What a sheet holds besides its values, which the library that reads the values does not tell."""

import re
from dataclasses import dataclass, field

UNCALCULATED = "#FORMULA!"
_OTHER_ERROR = "#ERROR!"
# As Excel and LibreOffice write them, in their several languages.
_ERROR = re.compile(
    r"#(?:N/[ABD]|NV|N\.A\.|I/T|\u041d/\u0414|GETTING_DATA|#{3,}|[¡¿]?(?:[^\W\d_a-z]|[/0]){3,12}[!?])|Err:\d{3}"
)

Position = tuple[int, int]  # row and column, from 0


def is_error(text: str) -> bool:
    """Whether this is what a spreadsheet shows in place of a value, such as #N/A."""
    return text[:1] in "#E" and bool(_ERROR.fullmatch(text))


def is_percent_format(number: int, codes: dict[int, str]) -> bool:
    """Whether an Excel number format shows a hundred times the value. 9 and 10 are built in."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", codes[number]) if number in codes else number in (9, 10)


@dataclass
class Survey:
    """`zeros` are the formulas whose stored value is 0, and `has_results` says that another has some other value."""

    bad_cells: dict[Position, str] = field(default_factory=dict)
    zeros: list[Position] = field(default_factory=list)
    has_results: bool = False
    merged: list[tuple[Position, Position]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    percentages: set[Position] | None = field(default_factory=set)  # shown as 5%, stored as 0.05; None if not known
    filled_rows: int = 0  # there are at least so many
    last_row: int = 0
    last_column: int = 0
    is_whole: bool = True

    def reach(self, row: int, column: int) -> None:
        self.last_row, self.last_column = max(self.last_row, row), max(self.last_column, column)

    def add_error(self, at: Position, text: str) -> None:
        self.bad_cells[at] = text if is_error(text) else _OTHER_ERROR

    def add_percentage(self, at: Position) -> None:
        if self.percentages is not None:
            self.percentages.add(at)

    def add_result(self, at: Position, is_zero: bool) -> None:
        if is_zero:
            self.zeros.append(at)
        else:
            self.has_results = True

    def distrust_zeros(self) -> None:
        """For a workbook that nothing has calculated. A library that writes formulas stores 0 for each."""
        self.bad_cells |= dict.fromkeys(self.zeros, UNCALCULATED)
        self.zeros = []


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)
