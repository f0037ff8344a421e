"""Every way in which an order can be complete by a given time: its parts, and each step's pools, lengths and starts.

Times count from `now`. What would be too late even in an empty shop is left out, which is where (11) takes hold.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from flexshop.core.instance import Instance
from flexshop.models.cpsat.pools import Pool, Starts, within
from flexshop.models.cpsat.terms import PartClass, Terms
from flexshop.models.solver_thread import TooLarge
from flexshop.shop.clock import NEVER

_MOST_RANGES = 1_000_000  # of starts, over all steps: about a gigabyte in the solver


class Mode(NamedTuple):
    pool: int
    work: int
    length: int  # the work and its pauses
    starts: Starts


class StepDomain(NamedTuple):
    step: int
    position: int  # in the route, from 0
    first: int  # start
    last: int
    due: int  # its latest end
    lengths: list[int]  # sorted
    modes: list[Mode]


class OrderDomain(NamedTuple):
    terms: Terms
    classes: list[PartClass]  # none if it cannot be complete in time
    steps: list[StepDomain]  # those that may have to run
    earliest: int  # completion
    latest: int


def domains_of(
    instance: Instance, pools: list[Pool], orders: list[Terms], latest: list[int], go_on: Callable[[], None]
) -> Iterator[OrderDomain]:
    pool_of = {pool.machines[0]: number for number, pool in enumerate(pools)}
    modes: dict[int, list[Mode]] = {}  # by kind
    ranges, horizon = 0, max(latest, default=0)
    for terms, completion in zip(orders, latest, strict=True):
        steps = instance.steps_of(terms.order)
        kinds = instance.steps.kind[steps.start : steps.stop].tolist()
        for step, kind in zip(steps, kinds, strict=True):
            go_on()
            if kind not in modes:
                modes[kind] = _modes(instance, step, pools, pool_of, horizon)
            ranges += sum(len(mode.starts) for mode in modes[kind])
            if ranges > _MOST_RANGES:
                raise TooLarge("in memory")
        yield _domain(terms, steps, [modes[kind] for kind in kinds], completion)


def _modes(instance: Instance, step: int, pools: list[Pool], pool_of: dict[int, int], horizon: int) -> list[Mode]:
    """(4), (7) and availability. Work of 0 ignores the machine's hours."""
    modes = []
    for mode in instance.modes_of(step):
        if (pool := pool_of.get(int(instance.modes.machine[mode]))) is not None:
            work = int(instance.modes.work[mode])
            lengths = pools[pool].lengths(work, bool(instance.modes.pausable[mode])) if work else {0: [(0, horizon)]}
            modes += [Mode(pool, work, length, starts) for length, starts in lengths.items()]
    return modes


def _domain(terms: Terms, steps: range, route: list[list[Mode]], completion: int) -> OrderDomain:
    # Backward: latest[k] is the last moment at which a part with k steps begun can be ready.
    release, latest = terms.release, [completion]
    for modes in reversed(route):
        fitting = (within(mode.starts, release, latest[-1] - mode.length) for mode in modes)
        latest.append(max((starts[-1][1] for starts in fitting if starts), default=-1))
    latest.reverse()
    classes = [each for each in terms.classes if max(release, each.ready) <= latest[each.begun]]

    def soonest(ready: int, position: int) -> int:
        return min([ready, *(max(release, each.ready) for each in classes if each.begun == position)])

    # Forward: no step starts before the first part can get there.
    domains, ready = [], NEVER
    for position, step in enumerate(steps):
        if (ready := soonest(ready, position)) < NEVER:
            due = latest[position + 1]
            modes = [
                Mode(pool, work, length, kept)
                for pool, work, length, starts in route[position]
                if (kept := within(starts, ready, due - length))
            ]
            first, lengths = min(mode.starts[0][0] for mode in modes), sorted({mode.length for mode in modes})
            domains.append(StepDomain(step, position, first, latest[position], due, lengths, modes))
            ready = min(mode.starts[0][0] + mode.length for mode in modes)
    return OrderDomain(terms, classes, domains, soonest(ready, len(steps)), completion)
