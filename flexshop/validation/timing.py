"""The checks on when work runs: equations (7) to (9) and (11), availability and release."""

from collections import defaultdict
from collections.abc import Iterator
from operator import attrgetter

from flexshop.shop.clock import tick
from flexshop.shop.errors import quoted
from flexshop.validation.index import Index
from flexshop.validation.parse import Entry
from flexshop.validation.verdict import Violation

_MOST_CLASHES = 8  # named for any one task, or a pile of n tasks would give n squared violations


def check_durations(ledger: Index) -> Iterator[Violation]:
    """(7): a task ends when its work is done."""
    may_pause = {name for name, operation in ledger.operations.items() if operation.pausable}
    for task in ledger.tasks:
        if task.work is None:
            if task.end < task.start:
                yield ledger.fault("(7)", f"{ledger.name(task)} ends before it starts: {ledger.span(task)}.", task)
            continue
        if task.operation in may_pause:
            due = ledger.hours[task.machine].done_at(task.start, task.work)
        else:
            due = task.start + task.work
        if task.end != due:
            work = f"{task.work} minutes of work" if ledger.clock.dated else f"work of {task.work}"
            truth = "can never be finished" if due is None else f"would end at {ledger.show(due)}"
            message = f"{ledger.name(task)} runs {ledger.span(task)}, but its {work} on {quoted(task.machine)} {truth}."
            yield ledger.fault("(7)", message, task, times=[] if due is None else [due])


def check_machines_hold_one_task(ledger: Index) -> Iterator[Violation]:
    """(8): no two tasks overlap on a machine. One of no length clashes with nothing."""
    queues = defaultdict(list)
    for task in [*ledger.running.values(), *ledger.tasks]:
        if task.start < task.end:
            queues[task.machine].append(task)
    for queue in queues.values():
        queue.sort(key=attrgetter("start"))
        free = queue[0].start
        for task in queue:
            if task.start < free:
                yield from _clashes(ledger, queue)
                break
            free = task.end


def _clashes(ledger: Index, queue: list[Entry]) -> Iterator[Violation]:
    holders: list[Entry] = []
    for task in queue:
        holders = sorted((held for held in holders if held.end > task.start), key=attrgetter("end"))[-_MOST_CLASHES:]
        for held in holders:
            both = f"{ledger.name(held)} {ledger.span(held)}, and {ledger.name(task)} {ledger.span(task)}"
            yield ledger.fault("(8)", f"Two tasks overlap on machine {quoted(task.machine)}: {both}.", held, task)
        holders.append(task)


def check_precedence(ledger: Index) -> Iterator[Violation]:
    """(9): a step starts no earlier than the step before it ends."""
    for part, tasks in ledger.new.items():
        before = ledger.running.get(part)
        for task in tasks:
            if before is not None and task.start < before.end and task.step > before.step:
                earlier = f"{ledger.name(before)} ends at {ledger.show(before.end)}"
                message = f"{ledger.name(task)} starts at {ledger.show(task.start)}, before {earlier}."
                yield ledger.fault("(9)", message, before, task)
            before = task


def check_present(ledger: Index) -> Iterator[Violation]:
    """(11): running tasks appear unchanged, and everything else starts at or after `now`."""
    facts = attrgetter("operation", "machine", "start", "end")
    for part, running in ledger.running.items():
        listed = [task for task in ledger.past.get(part, ()) if task.step == running.step]
        if part in ledger.stated.blurred or facts(running) in map(facts, listed):
            continue
        truth = f"{ledger.name(running)} is running on {quoted(running.machine)} {ledger.span(running)}"
        stated = f"has it on {quoted(listed[0].machine)} {ledger.span(listed[0])}" if listed else "leaves it out"
        if listed and listed[0].operation != running.operation:
            stated += f", as {ledger.label(listed[0].operation)}"
        yield ledger.fault("(11)", f"{truth}, but the plan {stated}.", running, *listed[:1])
    now = ledger.now
    for task in [task for task in ledger.tasks if task.start < now]:
        message = f"{ledger.name(task)} starts at {ledger.show(task.start)}, before now, {ledger.show(now)}."
        yield ledger.fault("(11)", message, task, times=[now])


def check_availability(ledger: Index) -> Iterator[Violation]:
    """A task starts at a working moment. A pausable one stops during a window, and any other fits between windows."""
    limited = {name: hours for name, hours in ledger.hours.items() if not hours.always_open}
    for task in ledger.tasks if limited else ():
        if not task.work or task.machine not in limited:
            continue
        hours, unbroken = limited[task.machine], task.start + task.work
        stop = hours.first_stop(task.start, unbroken)
        if stop == unbroken:
            continue
        if stop == task.start:
            wrong = f"starts at {ledger.show(stop)}, when machine {quoted(task.machine)} does not work"
        else:
            if not ledger.operations[task.operation].pausable:
                trouble = "and it cannot pause"
            elif task.end == unbroken:
                trouble = "and it does not pause"
            elif hours.done_at(task.start, task.work) is None:
                trouble = "and can never finish it"
            else:
                continue
            wrong = (
                f"runs {ledger.span(task)}, but machine {quoted(task.machine)} stops at {ledger.show(stop)} {trouble}"
            )
        yield ledger.fault("availability", f"{ledger.name(task)} {wrong}.", task, times=[stop])


def check_releases(ledger: Index) -> Iterator[Violation]:
    """No new task starts before its order's release."""
    for job in ledger.jobs:
        if job.order.release is not None:
            release = tick(job.order.release)
            for task in job.tasks:
                if task.start < release:
                    early = f"starts at {ledger.show(task.start)}, before the release at {ledger.show(release)}"
                    yield ledger.fault("release", f"{ledger.name(task)} {early}.", task, times=[release])
