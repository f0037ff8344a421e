"""What every measurement works with: the cases, a stopwatch, and the form of its result."""

import json
import resource
import sys
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path
from time import perf_counter
from typing import NamedTuple, TypeVar

import numpy as np

from benchmarks import cases
from flexshop.formats.reading import read
from flexshop.shop.problem import Problem, problem_from
from flexshop.study.generator import generate

Result = TypeVar("Result")


class Line(NamedTuple):
    """A row of the table."""

    work: str
    measured: str


@dataclass(frozen=True)
class Bench:
    """The cases in the folder `shared`, or else generated ones like them. A `quick` run only tries the code out."""

    shared: Path | None = None
    quick: bool = False

    def size(self, full: int) -> int:
        return max(2, full // 50) if self.quick else full

    def seconds(self, full: float) -> float:
        return min(full, 0.1) if self.quick else full

    def mid(self) -> list[Problem]:
        if self.shared:
            return [read(file) for file in sorted(self.shared.glob("cases/mid/*.json"))[: self.size(12)]]
        return [draw(seed) for seed in (1, 2) for draw in cases.KINDS.values()][: self.size(10)]

    def small(self) -> list[Problem]:
        if self.shared:
            return [problem for problem, _ in self._solved("cases/small.jsonl")]
        return [
            generate(4, 2, (2, 8), 7, (15, 30), seed=seed, event_at=(1, 6), shop_machines=4, unequal_times=True)
            for seed in range(self.size(150))
        ]

    def bottlenecks(self) -> list[tuple[Problem, float]]:
        """Each with its optimum."""
        if self.shared:
            return self._solved("public/orlib/wt100.jsonl")
        return [(problem, lawler_moore(problem)) for problem in map(cases.bottleneck, range(self.size(21)))]

    def plant(self, orders: int) -> Problem:
        if self.shared and not self.quick:
            return read(self.shared / f"cases/plant-{orders}.json")
        return cases.plant(self.size(orders))

    def twenty_open(self) -> list[Problem]:
        """The paper's kind with one machine an operation, and 20 orders open after the event."""
        drawn = (generate(machines=1, orders=25, seed=seed) for seed in count())
        return list(islice((problem for problem in drawn if len(problem.orders) == 20), self.size(10)))

    def _solved(self, name: str) -> list[tuple[Problem, float]]:
        assert self.shared
        rows = [json.loads(line) for line in (self.shared / name).read_text(encoding="utf-8").splitlines()]
        return [(problem_from(row["problem"]), row["optimum"]) for row in rows[: self.size(len(rows))]]


def lawler_moore(problem: Problem) -> float:
    """The optimum of a `bottleneck` case, by dynamic programming over the work of the on-time orders."""
    jobs = sorted(
        (cases.deadline_of(order), int(operation.machines["m1"]), order.cost)
        for order, operation in zip(problem.orders, problem.operations, strict=True)
    )
    saved = np.full(jobs[-1][0] + 1, -np.inf)
    saved[0] = 0
    for due, work, cost in jobs:
        if work <= due:
            saved[work : due + 1] = np.maximum(saved[work : due + 1], saved[: due + 1 - work] + cost)
    return float(sum(cost for _, _, cost in jobs) - saved.max())


def timed(function: Callable[..., Result], *arguments: object, **options: object) -> tuple[float, Result]:
    began = perf_counter()
    result = function(*arguments, **options)
    return perf_counter() - began, result


def allocated(function: Callable[..., object], *arguments: object) -> int:
    """The most bytes that a call holds at once, arrays included."""
    tracemalloc.start()
    try:
        function(*arguments)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def peak_mb() -> float:
    """The most memory that this process has held. Each measurement has a process of its own."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"
