"""The plan along the time axis, in ticks: its bars, when each machine is closed, and how busy each one is."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cache

from flexshop.report.outcomes import clock_of_plan
from flexshop.shop.calendar import make_calendar
from flexshop.shop.clock import NEVER, Clock, tick
from flexshop.shop.plan import Plan, Task
from flexshop.shop.problem import Machine, Window
from flexshop.shop.shifts import WEEK, Span, merged

# Shifts repeat without end, and one mistyped year would ask for millions of them.
_SHIFTS_BEFORE, _SHIFTS_AFTER = 52 * WEEK, 520 * WEEK


@dataclass(frozen=True, slots=True)
class Bar:
    task: Task
    start: int
    end: int
    running: bool
    pauses: list[Span]


@dataclass(frozen=True, slots=True)
class Lane:
    """One machine's closed spans. Machines on the same shifts share one `off_shift`."""

    off_shift: tuple[Span, ...] = ()
    downtime: tuple[Span, ...] = ()
    breakdowns: tuple[Span, ...] = ()

    def closed_within(self, start: int, end: int) -> list[Span]:
        return merged(
            (max(first, start), min(last, end))
            for spans in (self.off_shift, self.downtime, self.breakdowns)
            if spans
            for first, last in spans[
                bisect_right(spans, start, key=lambda span: span[1]) : bisect_left(spans, (end, end))
            ]
        )


@dataclass(frozen=True)
class Timeline:
    clock: Clock
    now: int
    start: int
    end: int
    lanes: dict[str, Lane]  # the problem's machines, then those that only the plan names
    bars: list[Bar]  # as the plan's tasks


def timeline_of(plan: Plan) -> Timeline:
    clock, problem = clock_of_plan(plan), plan.problem
    spans = [(tick(clock.settle(task.start, "start")), tick(clock.settle(task.end, "end"))) for task in plan.tasks]
    edges = [edge for span in spans for edge in span]
    now = tick(problem.now) if problem else min(edges, default=0)
    start, end = min([now, *edges]), max([now, *edges])
    lanes = _lanes(problem.machines if problem else (), clock, now, start, end)
    lanes |= {task.machine: Lane() for task in plan.tasks if task.machine not in lanes}
    pausable = {operation.id for operation in problem.operations if operation.pausable} if problem else set()
    running = {(part.id, len(part.begun)) for part in problem.parts if part.running} if problem else set()
    bars = []
    for task, (first, last) in zip(plan.tasks, spans, strict=True):
        runs = (task.part, task.step) in running
        pauses = lanes[task.machine].closed_within(first, last) if runs or task.operation in pausable else []
        bars.append(Bar(task, first, last, runs, pauses))
    return Timeline(clock, now, start, end, lanes, bars)


def _lanes(machines: tuple[Machine, ...], clock: Clock, now: int, start: int, end: int) -> dict[str, Lane]:
    margin = WEEK + (end - start) // 2  # the chart can be dragged past its ends

    @cache
    def off_shift(shifts: str | None) -> tuple[Span, ...]:
        since, until = max(start - margin, now - _SHIFTS_BEFORE), min(end + margin, now + _SHIFTS_AFTER)
        return tuple(make_calendar([], shifts, clock.zone).closed_between(since, until))

    return {
        machine.id: Lane(off_shift(machine.shifts), _spans(machine.unavailable), _spans(machine.breakdowns))
        for machine in machines
    }


def _spans(windows: tuple[Window, ...]) -> tuple[Span, ...]:
    return tuple(merged((tick(start), NEVER if end is None else tick(end)) for start, end in windows))


def busiest(timeline: Timeline) -> list[tuple[str, float]]:
    """The machines that have work, each with the share of its open time that it works, from now to the plan's end."""
    taken: dict[str, list[Span]] = {}
    for bar in timeline.bars:
        taken.setdefault(bar.task.machine, []).append((max(bar.start, timeline.now), bar.end))
    shares = []
    for machine, spans in taken.items():
        lane = timeline.lanes[machine]
        if work := sum(_open_time(lane, *span) for span in merged(spans)):
            shares.append((machine, work / _open_time(lane, timeline.now, timeline.end)))
    return sorted(shares, key=lambda pair: -pair[1])


def _open_time(lane: Lane, start: int, end: int) -> int:
    return end - start - sum(last - first for first, last in lane.closed_within(start, end))
