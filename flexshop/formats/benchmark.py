"""The field's benchmark files (.fjs, .txt): a line "jobs machines [flexibility]", then one line for each job.

A job is its count of operations and, for each, a count of machines and that many pairs of a machine and a time.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from flexshop.formats.files import as_utf8, read_bytes
from flexshop.formats.sizes import MAX_BENCHMARK_BYTES
from flexshop.shop import limits
from flexshop.shop.decode import decode
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.problem import Machine, Number, Operation, Order, Problem, Product

Job = list[dict[int, Number]]
Line = tuple[int, str]


class _Numbers:
    """The numbers of a file in turn. A job may run on over several lines."""

    def __init__(self, text: str) -> None:
        self.lines = _lines(text)
        self.line = 1
        self.left: list[str] = []  # of this line, last first

    def advance(self) -> bool:
        if found := next(self.lines, None):
            self.line, self.left = found[0], found[1].split()[::-1]
        return bool(found)

    def number(self, what: str, most: int, least: int = 0) -> Number:
        if not self.left and not self.advance():
            raise InputError(f"the file ends where {what} should be. It is cut off, or its first line counts too many.")
        word = self.left.pop()
        if not re.fullmatch(r"\d{1,18}(\.\d{0,20})?", word, re.ASCII):
            raise InputError(f"found {quoted(word)} where {what} should be. Give a number from {least} up.")
        value = float(word) if word.partition(".")[2].strip("0") else int(word.partition(".")[0])
        if not least <= value <= most:
            raise InputError(f"{what} is {word}, which is out of range. Give {least} to {most:,}.")
        return value

    def whole(self, what: str, most: int, least: int = 0) -> int:
        if not isinstance(value := self.number(what, most, least), int):
            raise InputError(f"found {value} where {what} should be. Give a whole number.")
        return value


def _lines(text: str) -> Iterator[Line]:
    for number, line in enumerate(re.finditer(r"([^\r\n]*)(?:\r\n?|\n|$)", text), 1):
        if content := line[1].partition("#")[0].strip(" \t\x1a\xa0\f\v"):
            yield number, content


def read_benchmark(path: Path, deadline: int | None) -> Problem:
    """Each job is an order of cost 1, due at `deadline`."""
    text = as_utf8(read_bytes(path, MAX_BENCHMARK_BYTES), path).decode().rstrip()
    numbers = _Numbers(text)
    try:
        jobs, machine_count = _read_jobs(numbers, text)
    except InputError as error:
        raise InputError(f"{path}, line {numbers.line}: {error}") from None
    used = {machine for job in jobs for times in job for machine in times}
    if {0, machine_count} <= used:
        raise InputError(
            f"{path}: the jobs use machine 0 and machine {machine_count}, but the first line counts {machine_count} "
            "machines. Count them all from 0, or all from 1."
        )
    if deadline is None:
        raise InputError(
            f"{path}: a benchmark file has no deadlines. Give every job one with --deadline N, or deadline=N in "
            f"Python, such as its best known makespan. Its jobs cannot all end before {_least_span(jobs, used):,}."
        )
    return _problem(jobs, machine_count, 0 in used, decode(deadline, int, "deadline"))


def _read_jobs(numbers: _Numbers, text: str) -> tuple[list[Job], int]:
    if not numbers.advance() or not 2 <= len(numbers.left) <= 3:
        raise InputError(
            "a benchmark file begins with a line of two or three numbers: jobs, machines and perhaps the mean "
            "flexibility. If this is a table or JSON, give it the suffix .csv or .json."
        )
    job_count = numbers.whole("the number of jobs", limits.MAX_ORDERS, 1)
    machine_count = numbers.whole("the number of machines", limits.MAX_MACHINES, 1)
    if numbers.left:
        numbers.left = [numbers.left[0].replace(",", ".")]
        numbers.number("the mean flexibility", limits.MAX_MACHINES)
    _check_size(text, job_count)
    jobs = [_read_job(numbers, job, machine_count) for job in range(1, job_count + 1)]
    if numbers.advance():
        raise InputError(
            f"more data follows the {job_count} jobs, such as set-up matrices (sequence-dependent setup times) or "
            "transport times. flexshop cannot use it and will not drop it. Remove it to plan without it."
        )
    return jobs, machine_count


def _check_size(text: str, job_count: int) -> None:
    """Where each job has its own line, too many tasks show without reading them."""
    if len(text) > 6 * limits.MAX_TASKS and text.count("\n") <= job_count + 1:
        counts = re.findall(r"\n[ \t]*(\d{1,18})\b", text, re.ASCII)
        if (tasks := sum(map(int, counts))) > limits.MAX_TASKS:
            raise InputError(f"the jobs have {tasks:,} tasks, and the limit is {limits.MAX_TASKS:,}. Use fewer jobs.")


def _read_job(numbers: _Numbers, job: int, machine_count: int) -> Job:
    steps = []
    for step in range(1, numbers.whole(f"the number of operations of job {job}", limits.MAX_TASKS, 1) + 1):
        times: dict[int, Number] = {}
        owner = f"job {job}, operation {step}"
        for _ in range(numbers.whole(f"the number of machines of {owner}", limits.MAX_MACHINES, 1)):
            machine = numbers.whole(f"a machine of {owner}", machine_count)
            time = numbers.number(f"a time of {owner}", limits.MAX_MOMENT)
            if times.setdefault(machine, time) != time:
                raise InputError(f"{owner} gives machine {machine} two times, {times[machine]} and {time}. Keep one.")
        steps.append(times)
    if numbers.left:
        raise InputError(
            f"{quoted(' '.join(numbers.left[::-1]))} follows the {len(steps)} operations of job {job}. flexshop cannot "
            "use extra data, such as due dates or weights, and will not drop it. Remove it, or correct the counts."
        )
    return steps


def _least_span(jobs: list[Job], used: set[int]) -> int:
    lengths = [sum(min(times.values()) for times in job) for job in jobs]
    return int(max(*lengths, sum(lengths) / len(used)))


def _problem(jobs: list[Job], machine_count: int, from_zero: bool, deadline: int) -> Problem:
    names = {number: f"m{number + from_zero}" for number in range(1 - from_zero, machine_count + 1 - from_zero)}
    operations, products = [], []
    for number, job in enumerate(jobs, 1):
        route = tuple(f"j{number}-{step}" for step in range(1, len(job) + 1))
        products.append(Product(f"j{number}", route))
        operations += [
            Operation(name, {names[machine]: time for machine, time in times.items()})
            for name, times in zip(route, job, strict=True)
        ]
    notes = ["The file counts machines from 0: its machine 0 is m1."] if from_zero else []
    if any(isinstance(time, float) for job in jobs for times in job for time in times.values()):
        notes.append("Some times are not whole numbers. Each task's time is rounded up.")
    return Problem(
        machines=tuple(map(Machine, names.values())),
        operations=tuple(operations),
        products=tuple(products),
        orders=tuple(Order(product.id, product.id, deadline) for product in products),
        notes=tuple(notes),
    )
