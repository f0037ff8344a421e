"""The flexible layout: a line "jobs machines [flexibility]", then the jobs, each of which may run over several lines.

A job is its count of operations and, for each, a count of machines and that many pairs of a machine and a time.
"""

import re

from flexshop.formats.benchmark.numbers import Job, Numbers, Shop, check_task_count, shop_of
from flexshop.shop import limits
from flexshop.shop.errors import InputError, quoted
from flexshop.shop.problem import Number


def read_flexible(numbers: Numbers, text: str) -> list[Shop]:
    if not numbers.advance() or not 2 <= len(numbers.left) <= 3:
        raise InputError(
            "a benchmark file begins with a line of two or three numbers: jobs, machines and perhaps the mean "
            "flexibility. If this is a table or JSON, give it the suffix .csv or .json."
        )
    job_count, machine_count = numbers.counts()
    if numbers.left:
        numbers.left = [numbers.left[0].replace(",", ".")]
        numbers.number("the mean flexibility", limits.MAX_MACHINES)
    if len(text) > 6 * limits.MAX_TASKS and text.count("\n") <= job_count + 1:
        # Where each job has its own line, too many tasks show without reading them.
        check_task_count(sum(map(int, re.findall(r"\n[ \t]*(\d{1,18})\b", text, re.ASCII))))
    jobs = [_read_job(numbers, job, machine_count) for job in range(1, job_count + 1)]
    if numbers.advance():
        raise InputError(
            f"more data follows the {job_count} jobs, such as set-up matrices (sequence-dependent setup times) or "
            "transport times. flexshop cannot use it and will not drop it. Remove it to plan without it."
        )
    return [shop_of(jobs, machine_count, 1)]


def _read_job(numbers: Numbers, job: int, machine_count: int) -> Job:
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
            f"{quoted(numbers.rest())} follows the {len(steps)} operations of job {job}. flexshop cannot "
            "use extra data, such as due dates or weights, and will not drop it. Remove it, or correct the counts."
        )
    return steps
