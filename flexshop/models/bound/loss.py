"""A Lagrangian bound on the orders' costs: machine time and parts get prices in place of limits.

With posts, components or late rates, the backlog has the first rounds.
"""

from heapq import heappop, heappush
from itertools import count
from math import ceil
from math import floor as round_down
from time import perf_counter

import numpy as np

from flexshop.core.arrays import Floats, Ints
from flexshop.core.instance import Instance
from flexshop.core.method import Request
from flexshop.core.objective import capped
from flexshop.models.bound.backlog import Backlog
from flexshop.models.bound.grid import make_grid, width_for
from flexshop.models.bound.outline import Outline
from flexshop.models.bound.paths import FREE, MISSED, SAVED
from flexshop.models.bound.prices import Dual, carry_prices, improve, make_dual, restart, slot_prices

SLICE = 0.002  # seconds between two looks at the clock
BRANCH_ROUNDS, BRANCH_PACE = 300, 0.05
MOST_BRANCH_BYTES = 100e6
CLIMB_PATIENCE, BRANCH_PATIENCE = 600, 30_000  # rounds without a rise of a thousandth
FIRST_PRICE = 0.2  # of all machine time together, as a share of the orders' fixed costs
TRIAL_ROUNDS = 100  # of timed paths after the backlog
MOST_CONTESTED = 200  # orders; with more, deciding a few of them hardly lifts the bound


class LossBound:
    """The relaxation of one instance. `proven` only rises, as `climb` and `branch` are given time."""

    def __init__(self, instance: Instance, outline: Outline) -> None:
        self.instance, self.outline = instance, outline
        self._sure, self._unit = int(outline.least_cost.sum()), outline.cost_unit
        self._contested = outline.open[~outline.hopeless[outline.open]]
        self._idle_rounds, self._last_rise = 0, 0
        self._dual: Dual | None = None
        self._backlog: Backlog | None = None
        self._wanted: tuple[int, float] | None = None  # the width and the seconds of a grid that is yet to be made
        self._branches: list[tuple[float, int, Ints, Floats, Floats]] = []
        self._serial = count()
        self._round_time = SLICE
        self.proven = self._sure

    @property
    def rounds(self) -> int:
        return self._path_rounds + (self._backlog.rounds if self._backlog else 0)

    @property
    def _path_rounds(self) -> int:
        return int(self._dual.climb["rounds"][0]) if self._dual else 0

    @property
    def can_rise(self) -> bool:
        if self._wanted:
            return True
        if self._is_outrun():
            return False
        if len(self._contested) <= MOST_CONTESTED and self.can_branch():
            return self._idle_rounds < BRANCH_PATIENCE
        return bool(len(self.outline.open)) and not self._branches and self._idle_rounds < CLIMB_PATIENCE

    def refine(self, seconds_per_round: float) -> None:
        """Use the narrowest slots with which a round takes about this long, starting from the prices so far."""
        old, width = self._dual, width_for(self.instance, self.outline, seconds_per_round)
        if not len(self.outline.open) or (old and width > 0.7 * old.grid.width):
            return
        self._wanted = width, seconds_per_round
        if not (self._backlog or old) and self._suits_backlog():
            self._backlog = Backlog(self.instance, self.outline)
        self._make_grid()

    def climb(self, cost: int, rounds: int, request: Request) -> None:
        """Improve the prices for that many rounds, or until the time is up or the bound meets `cost`, a plan's."""
        if (backlog := self._backlog) and backlog.can_rise:
            stop = backlog.rounds + rounds
            backlog.climb(float(cost - self._sure), rounds * (self.proven < cost), request)
            self._raise_to(backlog.value)
            rounds = stop - backlog.rounds
        if request.time_left():
            self._make_grid()
        if self._dual and not self._branches:
            self._raise_to(self._run(self._dual, cost, rounds, request))

    def _suits_backlog(self) -> bool:
        """Timed paths see no posts and no link to a component, and late rates stretch their slots."""
        rules = self.instance.rules
        return bool(len(rules.needs) or len(rules.component) or self.outline.rate[self.outline.open].any())

    def _is_outrun(self) -> bool:
        """Whether timed paths have had their chance at this width, and are far behind the backlog."""
        if not (self._backlog and self._dual) or self._branches or self._path_rounds < TRIAL_ROUNDS:
            return False
        return bool(self._dual.climb["value"][0] < 0.5 * self._backlog.value)

    def _make_grid(self) -> None:
        if not self._wanted or (self._backlog and self._backlog.can_rise):
            return
        old, (width, self._round_time) = self._dual, self._wanted
        grid = make_grid(self.instance, self.outline, width)
        dual = self._dual = make_dual(self.instance, grid, self.outline.outside_cost)
        self._branches, self._wanted, self._idle_rounds = [], None, 0
        if old:
            carry_prices(old, dual)
            restart(dual, BRANCH_PACE)
        else:
            slot_prices(dual)[:] = self._first_price(float(grid.capacity.sum()))

    def _first_price(self, capacity: float) -> float:
        """From prices of 0 the orders flee to whatever is still free, and many rounds gain nothing."""
        if not len(self._contested):
            return 0.0
        costs, work = capped(self.instance.orders.cost[self._contested]), self.instance.order_work[self._contested]
        return FIRST_PRICE * float(costs.sum(dtype=float)) / max(1.0, capacity, float(work.sum(dtype=float)))

    def branch(self, cost: int, request: Request) -> None:
        """Split the weakest case on whether one undecided order is saved, and bound both halves."""
        dual = self._dual
        if not dual or self.proven >= cost or not self._path_rounds:
            return
        if not self._branches:
            self._keep(dual, float(dual.climb["value"][0]))
        value, _, choice, prices, share = self._branches[0]
        undecided = self._contested[choice[self._contested] == FREE]
        if not len(undecided):
            return
        doubt = (np.minimum(share, 1 - share)[undecided] + 1e-3) * dual.cost[undecided]
        order = undecided[np.argmax(doubt)]
        heappop(self._branches)
        for decision in (SAVED, MISSED):
            dual.choice[:], dual.prices[:] = choice, prices
            dual.choice[order] = decision
            restart(dual, BRANCH_PACE)
            self._keep(dual, max(value, self._run(dual, cost, BRANCH_ROUNDS, request)))
        self._raise_to(self._branches[0][0])

    def can_branch(self) -> bool:
        if not (self._dual and self._path_rounds):
            return False
        room = len(self._branches) * 8 * (len(self._dual.prices) + 2 * len(self._dual.cost)) < MOST_BRANCH_BYTES
        choice = self._branches[0][2] if self._branches else self._dual.choice
        return room and bool((choice[self._contested] == FREE).any())

    def machine_prices(self) -> Floats | None:
        """For each of the instance's `step_modes`, the machine's mean price per tick, late in the step's window."""
        if not self._dual:
            return None
        instance, grid = self.instance, self._dual.grid
        first, mode = instance.step_modes()
        total = np.cumsum(np.pad(slot_prices(self._dual), ((0, 0), (1, 0))), axis=1)
        stop = np.minimum(grid.high + 1 + instance.least_work // grid.width, grid.slots).clip(1)
        start = np.minimum((3 * grid.low + stop) // 4, stop - 1)
        step, pool = np.repeat(np.arange(len(stop)), np.diff(first)), grid.pool_of[instance.modes.machine[mode]]
        return (total[pool, stop[step]] - total[pool, start[step]]) * ((grid.high >= 0) / (stop - start))[step]

    def _run(self, dual: Dual, cost: int, rounds: int, request: Request) -> float:
        while rounds > 0 and request.time_left() and self._whole(float(dual.climb["value"][0])) < cost:
            # Counted work must not depend on the clock, or it would not repeat.
            batch = min(
                rounds,
                10 if request.iterations is not None else max(1, round_down(SLICE / max(self._round_time, 1e-9))),
                50,
            )
            began = perf_counter()
            improve(dual, float(cost - self._sure), batch)
            self._round_time, rounds = (perf_counter() - began) / batch + 1e-7, rounds - batch
            self._idle_rounds += batch
        return float(dual.climb["value"][0])

    def _keep(self, dual: Dual, value: float) -> None:
        case = value, next(self._serial), dual.choice.copy(), dual.prices.copy(), dual.share.copy()
        heappush(self._branches, case)

    def _whole(self, value: float) -> int:
        """The open orders can only lose a multiple of their costs' common divisor."""
        return self._sure + ceil(max(0.0, value) / self._unit) * self._unit

    def _raise_to(self, value: float) -> None:
        self.proven = max(self.proven, self._whole(value))
        if self.proven - self._sure > 1.001 * self._last_rise:
            self._idle_rounds, self._last_rise = 0, self.proven - self._sure
