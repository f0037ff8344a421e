"""Every way in which each order can be on time: its parts, and for each step its pools, lengths and starts.

Times count from `now`. What would be late even in an empty shop is left out, which is where (10) and (11) take hold.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import FRESH
from flexshop.core.instance import Instance
from flexshop.core.pools import pools_of
from flexshop.models.cpsat.lanes import Lane, Starts, within
from flexshop.models.solver_thread import TooLarge
from flexshop.shop.clock import NEVER

_MOST_RANGES = 1_000_000  # of starts, over all steps: about a gigabyte in the solver


class Stock(NamedTuple):
    """Parts that differ in nothing that matters: the same history, quantity and ready time."""

    parts: tuple[int, ...]  # or FRESH alone
    begun: int
    ready: int


class Mode(NamedTuple):
    lane: int
    work: int
    length: int  # the work and its pauses
    starts: Starts


class Stage(NamedTuple):
    """A step that may have to run."""

    step: int
    position: int  # in the route, from 0
    due: int  # its latest end
    modes: list[Mode]


class Job(NamedTuple):
    order: int
    release: int
    stocks: list[Stock]
    stages: list[Stage]


class Reach(NamedTuple):
    lanes: list[Lane]
    jobs: list[Job]


def reach_of(instance: Instance, at_least: int, go_on: Callable[[], None]) -> Reach:
    """The horizon reaches the tick `at_least`, so that a hint fits in it."""
    pools = pools_of(instance)
    windows = []
    for pool in pools:
        go_on()
        windows.append(instance.windows(pool[0]))
    edges = (edge for spans in windows for window in spans[-1:] for edge in window if edge < NEVER)
    horizon = _horizon(instance, max(edges, default=instance.now), at_least) - instance.now
    lanes = [Lane(instance, pool, spans, horizon) for pool, spans in zip(pools, windows, strict=True)]
    lane_of = {pool[0]: number for number, pool in enumerate(pools)}
    ways: dict[int, list[Mode]] = {}
    jobs, ranges = [], 0
    for order in range(len(instance.orders.cost)):
        steps = instance.steps_of(order)
        kinds = instance.steps.kind[steps.start : steps.stop].tolist()
        for step, kind in zip(steps, kinds, strict=True):
            go_on()
            if kind not in ways:
                ways[kind] = _modes(instance, step, lanes, lane_of, horizon)
            ranges += sum(len(mode.starts) for mode in ways[kind])
            if ranges > _MOST_RANGES:
                raise TooLarge("in memory")
        job = _job(instance, order, _stocks(instance, order), [ways[kind] for kind in kinds], horizon)
        if job.stocks:
            jobs.append(job)
    return Reach(lanes, jobs)


def _horizon(instance: Instance, last_window: int, at_least: int) -> int:
    """A tick by which any plan, moved as early as it goes, is done. So a far deadline costs nothing."""
    longest = np.zeros(len(instance.operations), dtype=np.int64)
    np.maximum.at(longest, instance.modes.kind, instance.modes.work)
    calm = max(last_window, int(instance.orders.release.max(initial=0)), int(instance.parts.ready.max(initial=0)))
    done = max(at_least, calm + int(longest[instance.steps.kind].sum()))
    return min(done, int(instance.orders.deadline.max(initial=instance.now)))


def _modes(instance: Instance, step: int, lanes: list[Lane], lane_of: dict[int, int], horizon: int) -> list[Mode]:
    """(4), (7) and availability. Work of 0 ignores the machine's hours."""
    modes = []
    for option in instance.modes_of(step):
        if (lane := lane_of.get(int(instance.modes.machine[option]))) is not None:
            work = int(instance.modes.work[option])
            lengths = lanes[lane].lengths(work, bool(instance.modes.pausable[option])) if work else {0: [(0, horizon)]}
            modes += [Mode(lane, work, length, starts) for length, starts in lengths.items()]
    return modes


def _stocks(instance: Instance, order: int) -> list[Stock]:
    """(5), (6) and (12): the parts whose history begins the order's route."""
    begun, ready = instance.parts.begun, instance.parts.ready
    return [
        Stock(parts, 0, 0)
        if parts == (FRESH,)
        else Stock(parts, int(begun[parts[0]]), int(ready[parts[0]]) - instance.now)
        for parts in instance.classes_for(order)
    ]


def _job(instance: Instance, order: int, stocks: list[Stock], route: list[list[Mode]], horizon: int) -> Job:
    release = int(instance.orders.release[order]) - instance.now
    # Backward: latest[k] is the last moment at which a part with k steps begun can be ready.
    latest = [min(int(instance.orders.deadline[order]) - instance.now, horizon)]
    for modes in reversed(route):
        fitting = (within(mode.starts, release, latest[-1] - mode.length) for mode in modes)
        latest.append(max((starts[-1][1] for starts in fitting if starts), default=-1))
    latest.reverse()
    stocks = [stock for stock in stocks if max(release, stock.ready) <= latest[stock.begun]]
    # Forward: no step starts before the first part can get there.
    stages, ready = [], NEVER
    for position, step in enumerate(instance.steps_of(order)):
        ready = min([ready, *(max(release, stock.ready) for stock in stocks if stock.begun == position)])
        if ready < NEVER:
            due = latest[position + 1]
            modes = [
                Mode(lane, work, length, kept)
                for lane, work, length, starts in route[position]
                if (kept := within(starts, ready, due - length))
            ]
            stages.append(Stage(step, position, due, modes))
            ready = min(mode.starts[0][0] + mode.length for mode in modes)
    return Job(order, release, stocks, stages)
