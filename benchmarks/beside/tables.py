"""The runs of two checkouts as Markdown tables."""

from collections.abc import Sequence
from statistics import mean
from typing import NamedTuple

from benchmarks.beside.checkout import Figures
from benchmarks.standings import markdown

SIDES = THIS, OTHER = "this", "other"

_TITLES = {"cost": "Cost", "bound": "Bound", "lateness": "Cost x lateness", "changes": "Changes", "seconds": "Time (s)"}
_SHOWN = {"solve": ("cost", "bound", "lateness", "seconds"), "replan": ("cost", "changes", "seconds")}


class Run(NamedTuple):
    work: str
    limit: float
    case: str
    seed: int
    side: str
    figures: Figures


def tables(runs: Sequence[Run]) -> str:
    parts = [
        "Each cell is this checkout's mean over the seeds, then the other's. Cost x lateness is over missed orders."
    ]
    for work, limit in dict.fromkeys((run.work, run.limit) for run in runs):
        these = [run for run in runs if (run.work, run.limit) == (work, limit)]
        cases = list(dict.fromkeys(run.case for run in these))
        columns = [_column([_pair(these, case, field) for case in cases]) for field in _SHOWN[work]]
        labels = (*cases, "Sum", "Mean change", "Lower, equal, higher")
        header = (f"{work}, {limit:g} s", *(_TITLES[field] for field in _SHOWN[work]))
        parts.append(markdown(header, zip(labels, *columns, strict=True)))
    return "\n\n".join(parts)


def _pair(runs: Sequence[Run], case: str, field: str) -> tuple[float, float]:
    this, other = (
        mean(getattr(run.figures, field) for run in runs if (run.case, run.side) == (case, side)) for side in SIDES
    )
    return this, other


def _column(pairs: list[tuple[float, float]]) -> list[str]:
    """The mean change is over the cases in which the other checkout's figure is not 0."""
    changes = [100 * (this - other) / other for this, other in pairs if other]
    sums = sum(this for this, _ in pairs), sum(other for _, other in pairs)
    signs = [(this > other) - (this < other) for this, other in pairs]
    return [
        *(f"{_figure(this)} / {_figure(other)}" for this, other in (*pairs, sums)),
        f"{mean(changes):+z.1f}%" if changes else "-",
        ", ".join(str(signs.count(sign)) for sign in (-1, 0, 1)),
    ]


def _figure(value: float) -> str:
    return f"{value:,.{3 if value < 10 else 1}f}".rstrip("0").rstrip(".")
