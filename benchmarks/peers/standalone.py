"""A careful CP-SAT model, as a user of OR-Tools would write it for this problem, solved from cold.

Only on-time orders get intervals. Identical machines are one cumulative. Parts move between orders, and equal parts
are one class. Redundant rows say that the work due by T fits before T.
"""

from collections import defaultdict
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar

from benchmarks.peers.shop import (
    Job,
    Lot,
    Outcome,
    Placed,
    Pool,
    Shop,
    begun,
    check_fixed_costs,
    could_be_on_time,
    ready_for,
)

_MOST_ROWS = 100  # of work due by T, for each pool

Class = tuple[object, ...] | None  # None: fresh parts


class _Use(NamedTuple):
    chosen: IntVar
    interval: IntervalVar
    work: int
    due: int


@dataclass(frozen=True)
class _Variables:
    takes: dict[Class, IntVar]
    starts: list[IntVar]
    pools: list[dict[int, IntVar]]


def solve_standalone(shop: Shop, limit: float, seed: int, workers: int) -> Outcome:
    check_fixed_costs(shop)
    model = CpModel()
    uses: dict[int, list[_Use]] = defaultdict(list)
    jobs = [_add_job(model, job, uses) for job in shop.jobs]
    stock: dict[Class, list[Lot]] = defaultdict(list)
    for lot in shop.lots:
        stock[_class_of(lot)].append(lot)
    for kind, lots in stock.items():
        model.add(sum(job.takes[kind] for job in jobs if kind in job.takes) <= len(lots))
    for number, these in uses.items():
        _add_pool(model, shop.now, shop.pools[number], these)
    model.minimize(sum(job.cents * (1 - sum(own.takes.values())) for job, own in zip(shop.jobs, jobs, strict=True)))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = limit
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    status = solver.solve(model)
    if status == cp_model.UNKNOWN:
        return Outcome(None, 0)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise RuntimeError(f"The stand-alone model is {solver.status_name(status)}, though any order may be missed.")
    placed = {
        number: Placed(
            stock[kind].pop() if kind else None,
            [
                (pool, solver.value(start))
                for start, pools in zip(job.starts, job.pools, strict=True)
                for pool, chosen in pools.items()
                if solver.value(chosen)
            ],
        )
        for number, job in enumerate(jobs)
        for kind, taken in job.takes.items()
        if solver.value(taken)
    }
    return Outcome(placed, max(0, ceil(solver.best_objective_bound - 1e-6)))


def _class_of(lot: Lot | None) -> Class:
    return (lot.part.begun, lot.part.quantity, lot.ready, lot.part.locked and lot.part.order) if lot else None


def _add_job(model: CpModel, job: Job, uses: dict[int, list[_Use]]) -> _Variables:
    choices: list[Lot | None] = [*job.lots] if job.locked else [None, *job.lots]
    lots = {_class_of(lot): lot for lot in choices if could_be_on_time(job, lot)}
    own = _Variables({kind: model.new_bool_var("") for kind in lots}, [], [])
    model.add_at_most_one(own.takes.values())
    before = None
    for step in range(min(map(begun, lots.values()), default=len(job.steps)), len(job.steps)):
        needing = {kind: lot for kind, lot in lots.items() if begun(lot) <= step}
        needed = model.new_bool_var("")
        model.add(needed == sum(own.takes[kind] for kind in needing))
        earliest = min(ready_for(job, lot) + job.least_work(begun(lot), step) for lot in needing.values())
        start = model.new_int_var(earliest, job.deadline - job.least_work(step), "")
        due = job.deadline - job.least_work(step + 1)
        works = {pool: work for pool, work in job.steps[step].items() if earliest + work <= due}
        pools = {pool: needed if len(works) == 1 else model.new_bool_var("") for pool in works}
        if len(pools) > 1:
            model.add(sum(pools.values()) == needed)
        for pool, work in works.items():
            model.add(start + work <= due).only_enforce_if(pools[pool])
            if work:
                interval = model.new_optional_fixed_size_interval_var(start, work, pools[pool], "")
                uses[pool].append(_Use(pools[pool], interval, work, due))
        for kind, lot in needing.items():
            if begun(lot) == step:
                model.add(start >= ready_for(job, lot)).only_enforce_if(own.takes[kind])
        if before:
            model.add(start >= own.starts[-1] + min(before[1].values())).only_enforce_if(before[0])
            for pool, work in before[1].items():
                model.add(start >= own.starts[-1] + work).only_enforce_if(own.pools[-1][pool])
        own.starts.append(start)
        own.pools.append(pools)
        before = needed, works
    return own


def _add_pool(model: CpModel, now: int, pool: Pool, uses: list[_Use]) -> None:
    intervals = [use.interval for use in uses]
    intervals += [model.new_fixed_size_interval_var(start, end - start, "") for start, end in pool.blocked]
    if len(pool.machines) == 1:
        model.add_no_overlap(intervals)
    else:
        model.add_cumulative(intervals, [1] * len(intervals), len(pool.machines))
    dues = sorted({use.due for use in uses}, reverse=True)
    for due in dues[:: ceil(len(dues) / _MOST_ROWS)]:
        room = len(pool.machines) * (due - now) - sum(max(0, min(end, due) - start) for start, end in pool.blocked)
        early = [use for use in uses if use.due <= due]
        if sum(use.work for use in early) > room:
            model.add(sum(use.work * use.chosen for use in early) <= room)
