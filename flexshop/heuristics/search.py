"""The search, as Python sees it: one chain of annealed moves, run in slices short enough to stop at any time."""

from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np

from flexshop.heuristics.annealing import Record, anneal, load
from flexshop.heuristics.chance import make_dice
from flexshop.heuristics.matching import ready_times, steps_begun
from flexshop.heuristics.moves import MOST_LISTED, Lists
from flexshop.heuristics.network import make_network, node_of_steps
from flexshop.heuristics.placing import steps_by_start
from flexshop.shop.floor import Floor
from flexshop.shop.schedule import Request, Schedule, copy_of, empty_schedule, on_time, only

SLICE = 0.003  # seconds between two looks at the clock
COUNTED_SLICE = 50  # moves
UNLIMITED = 2**60
BASE_RATE = 0.1  # the toll on idle machines, as a share of what the mean order pays for its time
BLIND_RATE = 0.5  # the same while there are no prices
LARGE_SHOP = 1500  # steps; beyond this a forced order delays so many others that less of the work goes to forcing
STRAY_PRICE = 0.02  # of a change in a replan, as a share of the mean cost


class Heat(NamedTuple):
    """The temperatures at which a run begins and ends, as shares of the mean cost."""

    first: float
    last: float


HOT, WARM, COOL = Heat(0.2, 0.025), Heat(0.1, 0.02), Heat(0.03, 0.005)


class Search:
    """One worker's search. `viable` marks the orders that could be on time; there must be one."""

    def __init__(self, floor: Floor, request: Request, viable: np.ndarray, worker: int) -> None:
        self._floor, self._request = floor, request
        self._net = net = make_network(floor, request.anchor, make_dice(request.seed, worker))
        by_deadline = np.flatnonzero(viable)
        by_deadline = by_deadline[np.argsort(floor.orders.deadline[by_deadline], kind="stable")]
        net.jobs["place"][by_deadline] = np.arange(len(by_deadline))
        self._lists = Lists(floor.shelves, floor.parts.begun, by_deadline, np.zeros(MOST_LISTED, dtype=np.int64))
        change_cost = float(request.anchor.change_cost) if request.anchor else 0.0
        self._record = Record(empty_schedule(floor), np.zeros(len(net.nodes), dtype=np.int64), change_cost)
        # One order that outweighs all the others must not set the temperature.
        costs = floor.orders.cost[by_deadline].clip(1)
        net.tally["usual_cost"] = self._usual_cost = float(
            np.minimum(costs, 4 * np.quantile(costs, 0.75, method="lower")).mean()
        )
        net.tally["usual_work"] = max(1.0, float(net.steps["least"].sum()) / len(floor.steps.kind))
        net.tally["stray_price"] = max(change_cost, STRAY_PRICE * self._usual_cost) if request.anchor else 0.0
        net.tally["best_loss"] = UNLIMITED
        net.tally["squeezed_share"] = 0.48 if len(floor.steps.kind) <= LARGE_SHOP else 0.2
        self._work_per_second = 2e7
        self.set_rates(None)

    @property
    def cost(self) -> int:
        return int(self._net.tally["best_loss"][0])

    @property
    def unrest(self) -> tuple[float, int]:
        """The best schedule's cost with the price of its changes, and an estimate of their number."""
        changes = int(self._net.tally["best_astray"][0])
        return self.cost + self._record.change_cost * changes, changes

    def best(self) -> Schedule:
        return copy_of(self._record.best)

    def set_rates(self, rates: np.ndarray | None) -> None:
        """Charge for machine time at these prices per tick, one for each of the floor's choices."""
        net, floor = self._net, self._floor
        usual = self._usual_cost * len(net.jobs) / (net.tally["usual_work"][0] * len(floor.steps.kind))
        tolls = net.choices["toll"]
        tolls[:] = net.choices["work"] * (BLIND_RATE * usual if rates is None else rates + BASE_RATE * usual)
        first, stop = (net.steps[name][node_of_steps(floor)] for name in ("first_choice", "stop_choice"))
        least = np.where(stop > first, np.minimum.reduceat(np.append(tolls, np.inf), first), 0.0)
        net.jobs["toll"] = np.add.reduceat(least, floor.orders.first_step[:-1])
        net.tally["toll"] = tolls[net.steps["choice"][net.nodes["live"]]].sum()
        net.tally["ticks_per_toll"] = net.tally["usual_work"] / max(1e-12, least.mean())

    def start_from(self, schedule: Schedule) -> None:
        floor = self._floor
        saved = only(floor, schedule, on_time(floor, schedule))
        steps = steps_by_start(saved)
        first = self._net.jobs["head"] + 1 + steps_begun(floor, saved.part)
        load(self._net, self._record, saved, steps, node_of_steps(floor)[steps], first, ready_times(floor, saved.part))

    def run_until(self, ends_at: float, heat: Heat, go_on: Callable[[], bool]) -> None:
        """Cool down over the time until then. `go_on` is asked after each slice."""
        began = now = perf_counter()
        while now < ends_at and self._request.time_left():
            work = int(self._work_per_second * min(SLICE, ends_at - now, (ends_at - began) / 8)) + 1
            self._anneal(heat, (now - began) / (ends_at - began), UNLIMITED, work)
            took, now = perf_counter() - now, perf_counter()
            self._work_per_second = min(2 * self._work_per_second, max(1e7, work / max(took, 1e-9)))
            if not go_on():
                return

    def run_moves(self, moves: int, heat: Heat, go_on: Callable[[], bool]) -> None:
        """Cool down over that many moves, which gives the same result on every run."""
        for made in range(0, moves, COUNTED_SLICE):
            self._anneal(heat, made / moves, min(COUNTED_SLICE, moves - made), UNLIMITED)
            if not (go_on() and self._request.time_left()):
                return

    def _anneal(self, heat: Heat, done: float, moves: int, work: int) -> None:
        temperature = self._usual_cost * heat.first * (heat.last / heat.first) ** done
        anneal(self._net, self._lists, self._record, temperature, moves, work)
