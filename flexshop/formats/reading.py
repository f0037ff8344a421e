"""Problems, plans and events from whatever holds them. The suffix picks the reader, or else the first lines do."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from msgspec.structs import replace

from flexshop.formats.benchmark.reading import SUFFIXES as BENCHMARK_SUFFIXES
from flexshop.formats.benchmark.reading import Case, looks_like_benchmark, read_benchmark
from flexshop.formats.files import TABLE_SUFFIXES, WORKBOOK_SUFFIXES, FilePath, path_of, read_bytes
from flexshop.formats.json_text import parse_json, without_schema
from flexshop.formats.plan_data import is_plan, plan_from, with_problem
from flexshop.formats.sizes import MAX_BENCHMARK_BYTES, MAX_FILE_BYTES
from flexshop.formats.streams import JsonBytes, Stream, opened
from flexshop.shop.clock import Moment, tick
from flexshop.shop.decode import period_notes
from flexshop.shop.errors import InputError
from flexshop.shop.events import Event, events_from
from flexshop.shop.limits import FORMAT
from flexshop.shop.plan import Plan
from flexshop.shop.problem import Problem, check_format, problem_from

# The table readers are imported on use, so that a command on JSON files starts sooner.
if TYPE_CHECKING:
    from flexshop.formats.tables.layout import Layout
    from flexshop.formats.tables.own_plan import Stored
    from flexshop.formats.tables.table import Book

Source = FilePath | Stream | Mapping[str, Any]
Now = int | date | str | None

AS_FORMAT_1 = (
    "The tables are read as format 1, without the columns, sheets and settings of format 2, since the plan fits only "
    "that reading. To use them, solve the tables again, or set 'format' to 2 in the settings."
)
_TELLING_SUFFIXES = (".json", ".html", ".smt2", *TABLE_SUFFIXES, *BENCHMARK_SUFFIXES)


class _Found(NamedTuple):
    """A problem, the plan file that held it, and its tables' settings for ambiguous cells."""

    problem: Problem
    plan: Plan | None = None
    choices: Mapping[str, str] = {}


class _Options(NamedTuple):
    """What a caller says of how to read a problem."""

    deadline: int | None = None
    now: Now = None
    case: Case = None


def read(path: Source, *, deadline: int | None = None, now: Now = None, case: Case = None) -> Problem:
    """Read a problem: JSON, a plan file that holds one, a benchmark file, a workbook or a folder of CSV files.

    `path` may also be a mapping: the data of a problem file, or tables by name, each a list of dicts or a data frame.
    Bytes or a binary file may stand for a path.
    A benchmark file is a makespan problem, unless `deadline` gives every job one; `case` picks one of several in it.
    `now` is for tables. What was assumed or ignored is in the problem's `notes`.
    """
    return _find(path, _Options(deadline, now, case)).problem


def read_plan(
    path: Source | Iterable[Any],
    problem: Problem | Plan | Source | None = None,
    *,
    deadline: int | None = None,
    now: Now = None,
    case: Case = None,
) -> Plan:
    """Read a plan file or a dispatch list. A list needs its `problem`, and so does another tool's plan.

    `path` may also be the data of a plan file, or a list's rows as dicts or a data frame. `problem` is a `Problem`,
    a plan that holds one, or whatever `read` takes with `deadline`, `now` and `case`.
    Bytes or a binary file may stand for a path.
    """
    options = _Options(deadline, now, case)
    if isinstance(path, Mapping):
        return _plan_for(plan_from(path), "the plan", problem, options)
    with opened(path) as given:
        if not _is_json(given):
            return _plan_in_list(_rows_or_path(given), problem, options)
        name, raw = _noted_json_in(given, "a plan")
    with _naming(name):
        plan = plan_from(raw)
    return _plan_for(plan, name, problem, options)


def _plan_in_list(source: Iterable[Any] | Path, problem: Problem | Plan | Source | None, options: _Options) -> Plan:
    from flexshop.formats.dispatch.entries import first_start
    from flexshop.formats.dispatch.reading import plan_in
    from flexshop.formats.tables.layout import DISPATCH
    from flexshop.formats.tables.sources import open_table

    book = open_table(source, DISPATCH)
    if problem is None:
        raise InputError(
            f"{book.findings.source}: a dispatch list does not hold its problem. Name the problem, or a plan file that "
            "holds it, with --problem, or problem= in Python."
        )

    def trial(candidate: Problem, choices: Mapping[str, str]) -> Plan:
        return plan_in(_beside(_Found(candidate, None, choices), book.copy(), source, DISPATCH), candidate, None)

    # A list with a column that format 1 does not write was not made for format 1.
    is_plain = not any(table.added or table.others for table in book.tables.values())
    found = _find(problem, options, lambda shop: first_start(book, shop), stored=trial if is_plain else None)
    return plan_in(_beside(found, book, source, DISPATCH), found.problem, found.plan)


def read_events(
    path: FilePath | Stream | Iterable[Any],
    problem: Problem | Plan | Source | None = None,
    *,
    notes: list[str] | None = None,
) -> tuple[Event, ...]:
    """Read events from a JSON list, or from a table: a file, a list of dicts or a data frame.

    With `problem`, a table's dates and names are checked against it. What was assumed is added to `notes`.
    """
    with opened(path) as given:
        if not _is_json(given):
            return _events_in_table(_rows_or_path(given), problem, notes)
        name, raw = _json_in(given, "events", notes)
    with _naming(name):
        events = events_from(listed := _listed_events(raw))
    if notes is not None:
        notes += period_notes(listed, name.name)
    return events


def _events_in_table(
    source: Iterable[Any] | Path, problem: Problem | Plan | Source | None, notes: list[str] | None
) -> tuple[Event, ...]:
    from flexshop.formats.tables.events import events_in
    from flexshop.formats.tables.layout import EVENTS
    from flexshop.formats.tables.sources import open_table

    book = open_table(source, EVENTS)
    found = None if problem is None else _find(problem, _Options(), for_names=True)
    book = _beside(found, book, source, EVENTS) if found else book
    events, assumed = events_in(book, found.problem if found else None)
    if notes is not None:
        notes += assumed
    return events


def _beside(found: _Found, book: "Book", source: Iterable[Any] | Path, layout: "Layout") -> "Book":
    """A table as its problem settles it: by its settings, and by its names if the encoding is in doubt."""
    from flexshop.formats.tables.encodings import ENCODING
    from flexshop.formats.tables.sources import open_table

    if book.has_guessed_encoding and isinstance(source, Path) and source.is_file():  # a pipe can be read only once
        problem = found.problem
        ids = [item.id for items in (problem.machines, problem.products, problem.orders) for item in items]
        book = open_table(
            source, layout, found.choices.get(ENCODING), "\n".join(name for name in ids if not name.isascii())
        )
    book.choices = {**found.choices, **book.choices}
    return book


def _rows_or_path(source: Any) -> Iterable[Any] | Path:
    is_rows = isinstance(source, Iterable) or hasattr(source, "columns")
    return source if is_rows and not isinstance(source, str) else path_of(source)


def _is_json(source: Any) -> bool:
    if isinstance(source, JsonBytes):
        return True
    return isinstance(path := _rows_or_path(source), Path) and path.suffix.lower() not in TABLE_SUFFIXES


def _json_in(source: FilePath | JsonBytes, wanted: str, notes: list[str] | None) -> tuple[Path, Any]:
    """What messages call the source, and its data."""
    if isinstance(source, JsonBytes):
        return source.name, parse_json(source.data, source.name, notes)
    if os.path.isdir(path := path_of(source)):
        raise InputError(f"{path}: this is a folder. Give the file that holds {wanted}.")
    if path.suffix.lower() in (".html", ".smt2"):
        raise InputError(f"{path}: flexshop writes such files, but does not read them. Give {wanted} as .json.")
    return path, parse_json(read_bytes(path, MAX_FILE_BYTES), path, notes)


def _noted_json_in(source: FilePath | JsonBytes, wanted: str) -> tuple[Path, Any]:
    """The same for a problem or a plan, which keeps a guess at its encoding among its own notes."""
    notes: list[str] = []
    name, raw = _json_in(source, wanted, notes)
    for record in (raw, raw.get("problem")) if notes and isinstance(raw, dict) else ():
        if isinstance(record, dict) and isinstance(record.setdefault("notes", []), list):
            record["notes"] += notes
    return name, raw


def _listed_events(raw: Any) -> Any:
    """The list of events, which may stand in an object with its `format`."""
    if not isinstance(raw, dict) or "event" in raw:
        return raw
    check_format(raw.get("format", FORMAT))
    if raw.keys() - {"format"} == {"events"}:
        return raw["events"]
    found = "a plan" if is_plan(raw) else "a problem" if "orders" in raw else "an object"
    raise InputError(f"this is {found}, not a list of events, each with `at` and `event`. Give an events file.")


def _plan_for(plan: Plan, name: object, problem: Problem | Plan | Source | None, options: _Options) -> Plan:
    if problem is None:
        return plan
    start = min((task.start for task in plan.tasks), key=tick, default=None)
    found = _find(problem, options, lambda _: start, stored=plan)
    if plan.problem is None and plan.found_by:  # ours, but nothing says which problem the proof was for
        plan = replace(plan, bound=0, status="feasible")
    if AS_FORMAT_1 in found.problem.notes:
        plan = replace(plan, notes=tuple(dict.fromkeys((*plan.notes, AS_FORMAT_1))))
    with _naming(name):
        result = with_problem(plan, found.problem)
    if found.plan and plan.problem is None:
        before = found.plan
        return replace(
            result,
            history=before.history,
            last_tasks=before.last_tasks,
            next_part=max(before.next_part, plan.next_part),
        )
    return result


def _find(
    source: Problem | Plan | Source,
    options: _Options,
    first_start: Callable[[Any], Moment | None] | None = None,
    *,
    for_names: bool = False,
    stored: "Stored | None" = None,
) -> _Found:
    """`for_names` is for a caller that needs only the names and the clock, and has no `deadline` or `now` to give.

    `stored` is the plan for which the problem is wanted, which may decide how tables are read.
    """
    with opened(source) as given:
        given = given if isinstance(given, Problem | Plan | Mapping | JsonBytes) else path_of(given)
        return _find_in(given, options, first_start, for_names, stored)


def _find_in(
    given: Problem | Plan | Path | JsonBytes | Mapping[str, Any],
    options: _Options,
    first_start: Callable[[Any], Moment | None] | None,
    for_names: bool,
    stored: "Stored | None",
) -> _Found:
    name = given if isinstance(given, Path) else "the problem"
    suffix = given.suffix.lower() if isinstance(given, Path) else ""
    is_tables = _is_tables(given)
    deadline, now, case = options
    if isinstance(given, Path) and not is_tables and suffix not in _TELLING_SUFFIXES:
        given = JsonBytes(given, read_bytes(given, MAX_FILE_BYTES))  # once, since it may be a pipe
    if isinstance(given, JsonBytes):
        is_benchmark = given.name.suffix.lower() != ".json" and looks_like_benchmark(given.data)
    else:
        is_benchmark = suffix in BENCHMARK_SUFFIXES and not is_tables
    if suffix in TABLE_SUFFIXES and not is_tables:
        raise InputError(
            f"{name}: one CSV file is one table, and a problem needs orders, routings and machines. Give their folder."
        )
    if deadline is not None and not is_benchmark:
        raise InputError(f"{name}: --deadline is for benchmark files, and this has deadlines of its own. Leave it out.")
    if case is not None and not is_benchmark:
        raise InputError(f"{name}: --case is for benchmark files that hold several cases. Leave it out.")
    if now is not None and not is_tables:
        raise InputError(f"{name}: --now is for tables. Set `now` in the problem, or move a plan on with replan --at.")
    if isinstance(given, Problem):
        return _Found(given)
    if isinstance(given, Plan):
        return _held_by(given)
    if is_tables and not isinstance(given, JsonBytes):
        from flexshop.formats.tables.own_plan import reading_for
        from flexshop.formats.tables.shop import problem_in
        from flexshop.formats.tables.stores import open_store

        store = open_store(given)
        if stored is None:
            reading = problem_in(store, now, first_start, with_floor=not for_names)
        else:
            reading = reading_for(stored, store, now, first_start, AS_FORMAT_1)
        return _Found(reading.problem, None, reading.choices)
    if isinstance(given, Mapping):
        return _in_data(without_schema(dict(given)))
    if is_benchmark and isinstance(given, JsonBytes):
        return _Found(read_benchmark(given.name, given.data, deadline, case))
    if is_benchmark and isinstance(given, Path):
        return _Found(read_benchmark(given, read_bytes(given, MAX_BENCHMARK_BYTES), deadline, case))
    name, raw = _noted_json_in(given, "a problem")
    with _naming(name):
        return _in_data(raw)


def _is_tables(source: Problem | Plan | Path | JsonBytes | Mapping[str, Any]) -> bool:
    if isinstance(source, Mapping):
        return "routings" in source or not source.keys() & {"format", "operations", "products", "problem", "tasks"}
    return isinstance(source, Path) and (os.path.isdir(source) or source.suffix.lower() in WORKBOOK_SUFFIXES)


def _in_data(raw: Any) -> _Found:
    if isinstance(raw, list) and raw and isinstance(raw[0], dict) and "event" in raw[0]:
        raise InputError("this is a list of events, not a problem. Give it after a plan to `flexshop replan`.")
    return _held_by(plan_from(raw)) if is_plan(raw) else _Found(problem_from(raw))


def _held_by(plan: Plan) -> _Found:
    if plan.problem is None:
        raise InputError("this is a plan that does not hold its problem. Give the problem's own file.")
    return _Found(plan.problem, plan)


@contextmanager
def _naming(name: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
