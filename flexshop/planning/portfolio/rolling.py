"""A rolling horizon: the search works on one time window after another, from the first task to the last."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from flexshop.core.instance import Instance
from flexshop.core.method import Request
from flexshop.core.pins import standing_of
from flexshop.core.schedule import Schedule
from flexshop.core.subinstance import Subinstance, schedule_in
from flexshop.heuristics.local_search.population import Population
from flexshop.heuristics.local_search.time_windows import spliced, step_costs, window_of
from flexshop.heuristics.local_search.worker import LocalSearch
from flexshop.heuristics.search.parameters import Parameters
from flexshop.planning.threads import in_parallel
from flexshop.shop.clock import NEVER

# Seconds for each step.
SPLICING = 1e-5  # of the problem. A window gets at least twice that, so a short limit goes to the first ones.
LEAST_SEARCH = 1e-4  # of a window


def rolled(instance: Instance, schedule: Schedule, request: Request, parameters: Parameters) -> Iterator[Schedule]:
    """Better and better schedules. A window gets time for what its tasks cost, and every worker has a try at it."""
    tuning, steps, iterations = parameters.rolling, len(instance.steps.order), request.iterations
    stride, standing = max(1, int(tuning.kept * tuning.steps)), standing_of(instance, schedule)
    for number, first in enumerate(range(0, steps, stride)):
        tasks = np.flatnonzero(schedule.machine >= 0)
        if first >= len(tasks) or request.time_left() < 2 * SPLICING * steps or iterations == 0:
            return
        tasks = tasks[np.argsort(schedule.start[tasks], kind="stable")][first:]
        starts = np.append(schedule.start[tasks], NEVER)
        since, kept, until = (int(starts[min(each, len(tasks))]) for each in (0, stride, tuning.steps))
        if since == until:
            continue
        share = _first_share(step_costs(instance, schedule)[tasks], tuning.steps, stride, tuning.floor)
        seconds = max(share * request.time_left(), 2 * SPLICING * steps, LEAST_SEARCH * tuning.steps)
        own = request.within(min(seconds, request.time_left() - SPLICING * steps))
        if iterations is not None:
            own = replace(request, iterations=(moves := max(1, round(share * iterations))))
            iterations -= moves
        reach = int(tuning.reach * (starts[:-1][: tuning.steps][-1] - since))
        window = window_of(instance, schedule, since, until, reach)
        work = partial(_tried, window, schedule, (kept, until), own, parameters, number * request.workers)
        for ways in in_parallel(work, request.workers, request.stop.set):
            for way in ways:
                if (other := standing_of(instance, way)) < standing:
                    schedule, standing = way, other
                    yield schedule
        if until == NEVER:
            return


def _first_share(costs: np.ndarray, size: int, stride: int, floor: float) -> float:
    """Of the time that is left, that for the first of the windows over these tasks."""
    totals = np.append(0, np.cumsum(costs + floor * costs.mean() + 1e-9))
    firsts = np.arange(0, max(1, len(costs) - size + stride), stride)
    weights = totals[np.minimum(firsts + size, len(costs))] - totals[firsts]
    return float(weights[0] / weights.sum())


def _tried(
    window: Subinstance,
    schedule: Schedule,
    moments: tuple[int, int],
    request: Request,
    parameters: Parameters,
    stream: int,
    worker: int,
) -> list[Schedule]:
    search = LocalSearch(window, request, parameters, stream + worker, lambda _: 0)
    search.run(schedule_in(window, schedule), request, Population(window, parameters.spacing), 1)
    return list(spliced(window, search.schedule(), schedule, *moments))
