"""Problems, plans and events from whatever holds them. The suffix picks the reader, and JSON is the default."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from flexshop.formats.benchmark import read_benchmark
from flexshop.formats.files import FilePath, path_of, read_bytes
from flexshop.formats.json_text import parse_json
from flexshop.formats.plan_data import is_plan, plan_from, with_problem
from flexshop.formats.sizes import MAX_FILE_BYTES
from flexshop.shop.errors import InputError
from flexshop.shop.events import Event, events_from
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Problem, problem_from

Source = FilePath | Mapping[str, Any]


def read(path: Source, *, deadline: int | None = None, now: int | date | str | None = None) -> Problem:
    path = path_of(path)
    if path.suffix.lower() in (".fjs", ".txt"):
        return read_benchmark(path, deadline)
    raw = parse_json(read_bytes(path, MAX_FILE_BYTES), path)
    with _naming(path):
        return problem_from(raw["problem"] if is_plan(raw) else raw)


def read_plan(
    path: FilePath,
    problem: Problem | Source | None = None,
    *,
    deadline: int | None = None,
    now: int | date | str | None = None,
) -> Plan:
    path = path_of(path)
    if problem is not None and not isinstance(problem, Problem):
        problem = read(problem, deadline=deadline, now=now)
    raw = parse_json(read_bytes(path, MAX_FILE_BYTES), path)
    with _naming(path):
        return with_problem(plan_from(raw), problem)


def read_events(path: FilePath, problem: Problem | Source | None = None) -> tuple[Event, ...]:
    path = path_of(path)
    raw = parse_json(read_bytes(path, MAX_FILE_BYTES), path)
    with _naming(path):
        return events_from(raw)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
