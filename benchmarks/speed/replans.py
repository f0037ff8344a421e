"""What a replan costs, changes and takes, beside solving the same state afresh."""

from collections import Counter
from collections.abc import Iterator
from statistics import mean, median

from benchmarks.cases import total_cost
from benchmarks.speed.bench import Bench, Line, duration, timed
from flexshop.planning.replan.changes import changes_between
from flexshop.planning.replan.problem import moments_of, situation_at
from flexshop.planning.replan.replan import replan
from flexshop.planning.solve import solve
from flexshop.planning.warmup import warm_up
from flexshop.shop.clock import tick
from flexshop.shop.events import Breakdown
from flexshop.shop.plan import Plan
from flexshop.study.generator import generate


def _breakdown(plan: Plan) -> list[Breakdown]:
    """The busiest machine is out for the second tenth of the time until the last deadline."""
    assert plan.problem
    load: Counter[str] = Counter()
    for task in plan.tasks:
        load[task.machine] += tick(task.end) - tick(task.start)
    now = tick(plan.problem.now)
    tenth = max(1, (max(tick(order.deadline) for order in plan.problem.orders) - now) // 10)
    return [Breakdown(now + tenth, load.most_common(1)[0][0], now + 2 * tenth)]


def replans(bench: Bench) -> Iterator[Line]:
    warm_up(["auto"])
    extra, changes, fresh_changes = [], 0, 0
    for problem in bench.mid():
        old = solve(problem, "auto", bench.seconds(1))
        events = _breakdown(old)
        new = replan(old, events, time_limit=0.1)
        state = situation_at(old, problem, *moments_of(problem, events, None)[0])
        fresh = solve(state.problem, "auto", 0.1)
        assert new.changes and new.cost is not None and fresh.cost is not None
        extra.append(100 * (new.cost - fresh.cost) / total_cost(problem))
        changes += new.changes.count
        fresh_changes += changes_between(old, fresh, [state.before]).count
    work = f"replan after a breakdown, 0.1 s, {len(extra)} cases"
    yield Line(f"{work}: cost", f"{mean(extra):+z.2f} points against afresh")
    measured = f"{changes:,} against {fresh_changes:,} afresh"
    yield Line(f"{work}: changes", measured)


def schpa_replans(bench: Bench) -> Iterator[Line]:
    warm_up(["schpa"])
    plans = (solve(generate(orders=90, seed=seed, event="none"), "schpa") for seed in range(bench.size(100)))
    seconds = median(timed(replan, plan, _breakdown(plan), method="schpa")[0] for plan in plans)
    yield Line("replan by SchPA, 90 orders, the event included", f"median {duration(seconds)}")
