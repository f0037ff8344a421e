"""Ruin and recreate over the on-time orders, for fixed costs. `local_search` has the searches for the other costs.

This is its Python side: one chain of annealed moves, run in slices short enough to stop at any time.
"""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from flexshop.core.arrays import Bools, Floats, Ints
from flexshop.core.instance import Instance
from flexshop.core.method import Request
from flexshop.core.objective import capped, on_time, without_missed
from flexshop.core.rng import make_rng
from flexshop.core.schedule import Schedule, copy_of, empty_schedule, steps_by_start
from flexshop.core.timing import first_open_steps
from flexshop.heuristics.search.annealing import Best, anneal, load
from flexshop.heuristics.search.graph import make_graph, node_of_steps
from flexshop.heuristics.search.late_orders import insert_late
from flexshop.heuristics.search.parameters import DEFAULTS, Cooling, Parameters
from flexshop.heuristics.search.ruin_recreate import Candidates

SLICE = 0.003  # seconds between two looks at the clock
COUNTED_SLICE = 50  # moves
LATE_SLICE = 200  # orders
UNLIMITED = 2**60


class Search:
    """One worker's search. `viable` marks the orders that could be on time; there must be one."""

    def __init__(
        self, instance: Instance, request: Request, parameters: Parameters, viable: Bools, worker: int
    ) -> None:
        self._instance, self._request, self._parameters = instance, request, parameters
        self._graph = graph = make_graph(instance, request.old_plan, parameters, make_rng(request.seed, worker))
        by_deadline = np.flatnonzero(viable)
        by_deadline = by_deadline[np.argsort(instance.orders.deadline[by_deadline], kind="stable")]
        graph.orders["rank"][by_deadline] = np.arange(len(by_deadline))
        foci = np.flatnonzero(_in_focus(request.focus, viable)[by_deadline])
        listed = np.zeros(2 * parameters.reach + 64, dtype=np.int64)
        self._candidates = Candidates(instance.arrays, by_deadline, foci, listed)
        change_cost = float(request.old_plan.change_cost) if request.old_plan else 0.0
        self._best = Best(empty_schedule(instance), np.zeros(len(graph.nodes), dtype=np.int64), change_cost)
        costs, tally = instance.orders.cost[by_deadline].clip(1), graph.tally
        self._usual_cost = float(capped(costs).mean())
        tally["usual_cost"], tally["usual_work"] = self._usual_cost, max(1.0, instance.least_work.mean())
        tally["change_price"] = max(change_cost, parameters.change_price * self._usual_cost) if request.old_plan else 0
        tally["best_loss"], is_large = UNLIMITED, len(instance.steps.kind) > parameters.large_shop
        tally["forced_share"] = parameters.large_forced_share if is_large else parameters.forced_share
        self._effort_per_second = 2e7
        self.set_prices(None)

    @property
    def cost(self) -> int:
        return int(self._graph.tally["best_loss"][0])

    @property
    def replan_cost(self) -> tuple[float, int]:
        """The best schedule's cost with the price of its changes, and an estimate of their number."""
        changes = int(self._graph.tally["best_changed"][0])
        return self.cost + self._best.change_cost * changes, changes

    def best(self) -> Schedule:
        return copy_of(self._best.schedule)

    def set_prices(self, per_tick: Floats | None) -> None:
        """Charge for machine time at these prices, one for each of the instance's `step_modes`."""
        graph, instance, tuning = self._graph, self._instance, self._parameters
        usual = self._usual_cost * len(graph.orders) / (graph.tally["usual_work"][0] * len(instance.steps.kind))
        prices = graph.modes["price"]
        prices[:] = tuning.blind_price * usual if per_tick is None else per_tick + tuning.base_price * usual
        prices *= graph.modes["work"]
        first, stop = (graph.steps[name][node_of_steps(instance)] for name in ("first_mode", "stop_mode"))
        least = np.where(stop > first, np.minimum.reduceat(np.append(prices, np.inf), first), 0.0)
        graph.orders["price"] = np.add.reduceat(least, instance.orders.first_step[:-1])
        graph.tally["price"] = prices[graph.steps["mode"][graph.nodes["live"]]].sum()
        graph.tally["ticks_per_price"] = graph.tally["usual_work"] / max(1e-12, least.mean())

    def start_from(self, schedule: Schedule) -> None:
        saved = without_missed(self._instance, schedule)
        steps, (first, ready) = steps_by_start(saved), first_open_steps(self._instance, saved.part)
        load(self._graph, self._best, saved, steps, node_of_steps(self._instance)[steps], first, ready)

    def insert_late(self, orders: Ints) -> None:
        """Add these missed orders to the best schedule, one by one, while there is time. No move may follow."""
        horizons = np.minimum(self._instance.horizons, UNLIMITED // 4)
        for first in range(0, len(orders), LATE_SLICE):
            if self._request.time_left():
                insert_late(
                    self._graph, self._instance.arrays, self._best, orders[first : first + LATE_SLICE], horizons
                )

    def run_until(self, ends_at: float, cooling: Cooling, go_on: Callable[[], bool]) -> None:
        """Cool down over the time until then. `go_on` is asked after each slice."""
        began = now = perf_counter()
        while now < ends_at and self._request.time_left():
            effort = int(self._effort_per_second * min(SLICE, ends_at - now, (ends_at - began) / 8)) + 1
            self._anneal(cooling, (now - began) / (ends_at - began), UNLIMITED, effort)
            took, now = perf_counter() - now, perf_counter()
            self._effort_per_second = min(2 * self._effort_per_second, max(1e7, effort / max(took, 1e-9)))
            if not go_on():
                return

    def run_moves(self, moves: int, cooling: Cooling, go_on: Callable[[], bool]) -> None:
        """Cool down over that many moves, which gives the same result on every run."""
        for made in range(0, moves, COUNTED_SLICE):
            self._anneal(cooling, made / moves, min(COUNTED_SLICE, moves - made), UNLIMITED)
            if not (go_on() and self._request.time_left()):
                return

    def _anneal(self, cooling: Cooling, done: float, moves: int, effort: int) -> None:
        temperature = self._usual_cost * cooling.first * (cooling.last / cooling.first) ** done
        anneal(self._graph, self._candidates, self._best, temperature, moves, effort)


def _in_focus(focus: Bools | None, viable: Bools) -> Bools:
    return focus if focus is not None and (focus & viable).any() else viable


def with_late_orders(instance: Instance, schedule: Schedule, priority: Floats, request: Request) -> Schedule:
    """The on-time orders in their sequence, and the others as early as their slack allows, the least priority first."""
    search = Search(instance, request, DEFAULTS, instance.orders.cost >= 0, 0)
    search.start_from(schedule)
    late = np.flatnonzero(~on_time(instance, schedule))
    search.insert_late(late[np.argsort(priority[late], kind="stable")])
    return search.best()
