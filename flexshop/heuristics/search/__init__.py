"""The search, as Python sees it: one chain of annealed moves, run in slices short enough to stop at any time."""

from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np

from flexshop.core.instance import Instance
from flexshop.core.rng import make_rng
from flexshop.core.schedule import Request, Schedule, copy_of, empty_schedule, on_time, only
from flexshop.heuristics.complete import steps_by_start
from flexshop.heuristics.rules.matching import ready_times, steps_begun
from flexshop.heuristics.search.annealing import Record, anneal, load
from flexshop.heuristics.search.graph import make_graph, node_of_steps
from flexshop.heuristics.search.ruin_recreate import MOST_LISTED, Lists

SLICE = 0.003  # seconds between two looks at the clock
COUNTED_SLICE = 50  # moves
UNLIMITED = 2**60
BASE_RATE = 0.1  # the price on idle machines, as a share of what the mean order pays for its time
BLIND_RATE = 0.5  # the same while there are no prices
LARGE_SHOP = 1500  # steps; beyond this a forced order delays so many others that less of the work goes to forcing
CHANGE_PRICE = 0.02  # of a change in a replan, as a share of the mean cost


class Cooling(NamedTuple):
    """The temperatures at which a run begins and ends, as shares of the mean cost."""

    first: float
    last: float


HOT, WARM, COOL = Cooling(0.2, 0.025), Cooling(0.1, 0.02), Cooling(0.03, 0.005)


class Search:
    """One worker's search. `viable` marks the orders that could be on time; there must be one."""

    def __init__(self, instance: Instance, request: Request, viable: np.ndarray, worker: int) -> None:
        self._instance, self._request = instance, request
        self._graph = graph = make_graph(instance, request.old_plan, make_rng(request.seed, worker))
        by_deadline = np.flatnonzero(viable)
        by_deadline = by_deadline[np.argsort(instance.orders.deadline[by_deadline], kind="stable")]
        graph.orders["place"][by_deadline] = np.arange(len(by_deadline))
        self._lists = Lists(instance.shelves, instance.parts.begun, by_deadline, np.zeros(MOST_LISTED, dtype=np.int64))
        change_cost = float(request.old_plan.change_cost) if request.old_plan else 0.0
        self._record = Record(empty_schedule(instance), np.zeros(len(graph.nodes), dtype=np.int64), change_cost)
        # One order that outweighs all the others must not set the temperature.
        costs = instance.orders.cost[by_deadline].clip(1)
        graph.tally["usual_cost"] = self._usual_cost = float(
            np.minimum(costs, 4 * np.quantile(costs, 0.75, method="lower")).mean()
        )
        graph.tally["usual_work"] = max(1.0, float(graph.steps["least"].sum()) / len(instance.steps.kind))
        graph.tally["change_price"] = max(change_cost, CHANGE_PRICE * self._usual_cost) if request.old_plan else 0.0
        graph.tally["best_loss"] = UNLIMITED
        graph.tally["forced_share"] = 0.48 if len(instance.steps.kind) <= LARGE_SHOP else 0.2
        self._work_per_second = 2e7
        self.set_rates(None)

    @property
    def cost(self) -> int:
        return int(self._graph.tally["best_loss"][0])

    @property
    def replan_cost(self) -> tuple[float, int]:
        """The best schedule's cost with the price of its changes, and an estimate of their number."""
        changes = int(self._graph.tally["best_changed"][0])
        return self.cost + self._record.change_cost * changes, changes

    def best(self) -> Schedule:
        return copy_of(self._record.best)

    def set_rates(self, rates: np.ndarray | None) -> None:
        """Charge for machine time at these prices per tick, one for each of the floor's modes."""
        graph, instance = self._graph, self._instance
        usual = self._usual_cost * len(graph.orders) / (graph.tally["usual_work"][0] * len(instance.steps.kind))
        prices = graph.modes["price"]
        prices[:] = graph.modes["work"] * (BLIND_RATE * usual if rates is None else rates + BASE_RATE * usual)
        first, stop = (graph.steps[name][node_of_steps(instance)] for name in ("first_mode", "stop_mode"))
        least = np.where(stop > first, np.minimum.reduceat(np.append(prices, np.inf), first), 0.0)
        graph.orders["price"] = np.add.reduceat(least, instance.orders.first_step[:-1])
        graph.tally["price"] = prices[graph.steps["mode"][graph.nodes["live"]]].sum()
        graph.tally["ticks_per_price"] = graph.tally["usual_work"] / max(1e-12, least.mean())

    def start_from(self, schedule: Schedule) -> None:
        instance = self._instance
        saved = only(instance, schedule, on_time(instance, schedule))
        steps = steps_by_start(saved)
        first = self._graph.orders["head"] + 1 + steps_begun(instance, saved.part)
        load(
            self._graph,
            self._record,
            saved,
            steps,
            node_of_steps(instance)[steps],
            first,
            ready_times(instance, saved.part),
        )

    def run_until(self, ends_at: float, temperature: Cooling, go_on: Callable[[], bool]) -> None:
        """Cool down over the time until then. `go_on` is asked after each slice."""
        began = now = perf_counter()
        while now < ends_at and self._request.time_left():
            work = int(self._work_per_second * min(SLICE, ends_at - now, (ends_at - began) / 8)) + 1
            self._anneal(temperature, (now - began) / (ends_at - began), UNLIMITED, work)
            took, now = perf_counter() - now, perf_counter()
            self._work_per_second = min(2 * self._work_per_second, max(1e7, work / max(took, 1e-9)))
            if not go_on():
                return

    def run_moves(self, moves: int, temperature: Cooling, go_on: Callable[[], bool]) -> None:
        """Cool down over that many moves, which gives the same result on every run."""
        for made in range(0, moves, COUNTED_SLICE):
            self._anneal(temperature, made / moves, min(COUNTED_SLICE, moves - made), UNLIMITED)
            if not (go_on() and self._request.time_left()):
                return

    def _anneal(self, temperature: Cooling, done: float, moves: int, work: int) -> None:
        temperature = self._usual_cost * temperature.first * (temperature.last / temperature.first) ** done
        anneal(self._graph, self._lists, self._record, temperature, moves, work)
