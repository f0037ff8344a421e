"""A folder of published sets: a sub-folder for each, and a `best.csv` with a row for each case."""

import csv
from dataclasses import dataclass
from math import isfinite
from pathlib import Path, PurePosixPath

from flexshop.shop.errors import InputError, quoted, suggestion


@dataclass(frozen=True)
class Case:
    """`lower` is the best known bound. `published` holds the other columns: others' costs, and their bounds."""

    file: str
    lower: float
    best: float
    published: dict[str, float]

    @property
    def name(self) -> str:
        return PurePosixPath(self.file).stem


def read_sets(folder: Path, wanted: list[str] | None) -> dict[str, list[Case]]:
    table = folder / "best.csv"
    rows = csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines())
    sets: dict[str, list[Case]] = {}
    for row in rows:
        try:
            file = row.pop("file")
            figures = {column: float(cell) for column, cell in row.items() if cell}
            if not all(map(isfinite, figures.values())):
                raise ValueError("a figure is not finite")
            case = Case(file, figures.pop("lower", 0), figures.pop("best"), figures)
        except (KeyError, TypeError, ValueError) as error:
            remedy = "Give `file` as SET/NAME, a number under `best`, and numbers or nothing in the other columns."
            raise InputError(f"{table}, line {rows.line_num}: {error!r}. {remedy}") from None
        sets.setdefault(str(PurePosixPath(file).parent), []).append(case)
    for name in wanted or ():
        if name not in sets:
            raise InputError(f"{table} has no set {quoted(name)}. {suggestion(name, sets)}")
    return {name: sets[name] for name in wanted or sets}
