"""The checks on when work runs: equations (7) to (9) and (11), availability and release."""

from collections import defaultdict
from collections.abc import Iterator
from operator import attrgetter

from flexshop.shop.clock import tick
from flexshop.shop.errors import quoted
from flexshop.validation.index import Index
from flexshop.validation.parse import ParsedTask
from flexshop.validation.verdict import Violation

_MOST_CLASHES = 8  # named for any one task, or a pile of n tasks would give n squared violations


def check_durations(index: Index) -> Iterator[Violation]:
    """(7): a task ends when its work is done."""
    may_pause = {name for name, operation in index.operations.items() if operation.pausable}
    for task in index.tasks:
        if task.work is None:
            if task.end < task.start:
                yield index.fault("(7)", f"{index.name(task)} ends before it starts: {index.span(task)}.", task)
            continue
        if task.operation in may_pause:
            due = index.hours[task.machine].done_at(task.start, task.work)
        else:
            due = task.start + task.work
        if task.end != due:
            work = f"{task.work} minutes of work" if index.clock.dated else f"work of {task.work}"
            truth = "can never be finished" if due is None else f"would end at {index.show(due)}"
            message = f"{index.name(task)} runs {index.span(task)}, but its {work} on {quoted(task.machine)} {truth}."
            yield index.fault("(7)", message, task, times=[] if due is None else [due])


def check_machines_hold_one_task(index: Index) -> Iterator[Violation]:
    """(8): no two tasks overlap on a machine. One of no length clashes with nothing."""
    queues = defaultdict(list)
    for task in [*index.running.values(), *index.tasks]:
        if task.start < task.end:
            queues[task.machine].append(task)
    for queue in queues.values():
        queue.sort(key=attrgetter("start"))
        free = queue[0].start
        for task in queue:
            if task.start < free:
                yield from _clashes(index, queue)
                break
            free = task.end


def _clashes(index: Index, queue: list[ParsedTask]) -> Iterator[Violation]:
    holders: list[ParsedTask] = []
    for task in queue:
        holders = sorted((held for held in holders if held.end > task.start), key=attrgetter("end"))[-_MOST_CLASHES:]
        for held in holders:
            both = f"{index.name(held)} {index.span(held)}, and {index.name(task)} {index.span(task)}"
            yield index.fault("(8)", f"Two tasks overlap on machine {quoted(task.machine)}: {both}.", held, task)
        holders.append(task)


def check_precedence(index: Index) -> Iterator[Violation]:
    """(9): a step starts no earlier than the step before it ends."""
    for part, tasks in index.new.items():
        before = index.running.get(part)
        for task in tasks:
            if before is not None and task.start < before.end and task.step > before.step:
                earlier = f"{index.name(before)} ends at {index.show(before.end)}"
                message = f"{index.name(task)} starts at {index.show(task.start)}, before {earlier}."
                yield index.fault("(9)", message, before, task)
            before = task


def check_present(index: Index) -> Iterator[Violation]:
    """(11): running tasks appear unchanged, and everything else starts at or after `now`."""
    facts = attrgetter("operation", "machine", "start", "end")
    for part, running in index.running.items():
        listed = [task for task in index.past.get(part, ()) if task.step == running.step]
        if part in index.stated.unreadable or facts(running) in map(facts, listed):
            continue
        truth = f"{index.name(running)} is running on {quoted(running.machine)} {index.span(running)}"
        stated = f"has it on {quoted(listed[0].machine)} {index.span(listed[0])}" if listed else "leaves it out"
        if listed and listed[0].operation != running.operation:
            stated += f", as {index.label(listed[0].operation)}"
        yield index.fault("(11)", f"{truth}, but the plan {stated}.", running, *listed[:1])
    now = index.now
    for task in [task for task in index.tasks if task.start < now]:
        message = f"{index.name(task)} starts at {index.show(task.start)}, before now, {index.show(now)}."
        yield index.fault("(11)", message, task, times=[now])


def check_availability(index: Index) -> Iterator[Violation]:
    """A task starts at a working moment. A pausable one stops during a window, and any other fits between windows."""
    limited = {name: hours for name, hours in index.hours.items() if not hours.always_open}
    for task in index.tasks if limited else ():
        if not task.work or task.machine not in limited:
            continue
        hours, unbroken = limited[task.machine], task.start + task.work
        stop = hours.first_stop(task.start, unbroken)
        if stop == unbroken:
            continue
        if stop == task.start:
            wrong = f"starts at {index.show(stop)}, when machine {quoted(task.machine)} does not work"
        else:
            if not index.operations[task.operation].pausable:
                trouble = "and it cannot pause"
            elif task.end == unbroken:
                trouble = "and it does not pause"
            elif hours.done_at(task.start, task.work) is None:
                trouble = "and can never finish it"
            else:
                continue
            wrong = f"runs {index.span(task)}, but machine {quoted(task.machine)} stops at {index.show(stop)} {trouble}"
        yield index.fault("availability", f"{index.name(task)} {wrong}.", task, times=[stop])


def check_releases(index: Index) -> Iterator[Violation]:
    """No new task starts before its order's release."""
    for served in index.served:
        if served.order.release is not None:
            release = tick(served.order.release)
            for task in served.tasks:
                if task.start < release:
                    early = f"starts at {index.show(task.start)}, before the release at {index.show(release)}"
                    yield index.fault("release", f"{index.name(task)} {early}.", task, times=[release])
