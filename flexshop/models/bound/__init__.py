"""A proven lower bound: machine time and parts get prices in place of limits, and each order then plans for itself."""

from heapq import heappop, heappush
from itertools import count
from math import ceil, sqrt
from math import floor as round_down
from time import perf_counter

import numpy as np

from flexshop.core.arrays import Floats, Ints
from flexshop.core.instance import Instance
from flexshop.core.method import Request
from flexshop.models.bound.grid import finest_width, make_grid, make_outline
from flexshop.models.bound.paths import FREE, MISSED, SAVED
from flexshop.models.bound.prices import Market, improve, make_market, restart

SECONDS_PER_CELL = 5e-9  # a first guess, for the width of the slots alone
SLICE = 0.002  # seconds between two looks at the clock
BRANCH_ROUNDS, BRANCH_PACE = 300, 0.05
MOST_BRANCH_BYTES = 100e6


class Bound:
    """The relaxation of one instance. `proven` only rises, as `climb` and `branch` are given time."""

    def __init__(self, instance: Instance, horizon: int) -> None:
        """`horizon` is when some whole schedule ends. Orders due later are taken as on time for free."""
        self.instance, self.outline = instance, make_outline(instance, horizon)
        self._sure = int(instance.orders.cost[self.outline.hopeless].sum())
        self._unit = max(1, int(np.gcd.reduce(instance.orders.cost[self.outline.open])))
        self._market: Market | None = None
        self._branches: list[tuple[float, int, Ints, Floats, Floats]] = []
        self._serial = count()
        self._round_time = SLICE
        self.proven = self._sure

    @property
    def rounds(self) -> int:
        return int(self._market.climb["rounds"][0]) if self._market else 0

    def refine(self, seconds_per_round: float) -> None:
        """Use the narrowest slots with which a round takes about this long, starting from the prices so far."""
        old, width = (
            self._market,
            finest_width(self.instance, self.outline, max(1e3, seconds_per_round / SECONDS_PER_CELL)),
        )
        if not len(self.outline.open) or (old and width > 0.7 * old.grid.width):
            return
        grid = make_grid(self.instance, self.outline, width)
        mean_work = max(1.0, float(self.instance.least_work.mean()))
        market = self._market = make_market(grid, self.instance.orders.cost, 1.5 * sqrt(mean_work * width))
        self._branches, self._round_time = [], seconds_per_round
        if old:
            slot = np.minimum(np.arange(grid.slots + 1) * width // old.grid.width, old.grid.slots)
            market.prices[: grid.length.size] = _slot_prices(old)[:, slot].ravel()
            market.prices[grid.length.size :] = old.prices[old.grid.length.size :] * old.worth / market.worth
            restart(market, BRANCH_PACE)

    def climb(self, cost: int, rounds: int, request: Request) -> None:
        """Improve the prices for that many rounds, or until the time is up or the bound meets `cost`, a plan's."""
        if self._market and not self._branches:
            self._raise_to(self._run(self._market, cost, rounds, request))

    def branch(self, cost: int, request: Request) -> None:
        """Split the weakest case on whether one undecided order is saved, and bound both halves."""
        market = self._market
        if not market or self.proven >= cost or not self.rounds:
            return
        if not self._branches:
            self._keep(market, float(market.climb["value"][0]))
        value, _, choice, prices, share = self._branches[0]
        undecided = self.outline.open[choice[self.outline.open] == FREE]
        if not len(undecided):
            return
        doubt = (np.minimum(share, 1 - share)[undecided] + 1e-3) * market.cost[undecided]
        order = undecided[np.argmax(doubt)]
        heappop(self._branches)
        for decision in (SAVED, MISSED):
            market.choice[:], market.prices[:] = choice, prices
            market.choice[order] = decision
            restart(market, BRANCH_PACE)
            self._keep(market, max(value, self._run(market, cost, BRANCH_ROUNDS, request)))
        self._raise_to(self._branches[0][0])

    def can_branch(self) -> bool:
        if not (self._market and self.rounds):
            return False
        room = len(self._branches) * 8 * (len(self._market.prices) + 2 * len(self._market.cost)) < MOST_BRANCH_BYTES
        return room and (not self._branches or bool((self._branches[0][2][self.outline.open] == FREE).any()))

    def machine_prices(self) -> Floats | None:
        """For each of the instance's `step_modes`, the machine's mean price per tick, late in the step's window."""
        if not self._market:
            return None
        instance, grid = self.instance, self._market.grid
        first, mode = instance.step_modes()
        total = np.cumsum(np.pad(_slot_prices(self._market), ((0, 0), (1, 0))), axis=1)
        stop = np.minimum(grid.high + 1 + instance.least_work // grid.width, grid.slots).clip(1)
        start = np.minimum((3 * grid.low + stop) // 4, stop - 1)
        step, pool = np.repeat(np.arange(len(stop)), np.diff(first)), grid.pool_of[instance.modes.machine[mode]]
        return (total[pool, stop[step]] - total[pool, start[step]]) * ((grid.high >= 0) / (stop - start))[step]

    def _run(self, market: Market, cost: int, rounds: int, request: Request) -> float:
        while rounds > 0 and request.time_left() and self._whole(float(market.climb["value"][0])) < cost:
            # Counted work must not depend on the clock, or it would not repeat.
            batch = min(
                rounds, 10 if request.iterations is not None else max(1, round_down(SLICE / self._round_time)), 50
            )
            began = perf_counter()
            improve(market, float(cost - self._sure), batch)
            self._round_time, rounds = (perf_counter() - began) / batch + 1e-7, rounds - batch
        return float(market.climb["value"][0])

    def _keep(self, market: Market, value: float) -> None:
        case = value, next(self._serial), market.choice.copy(), market.prices.copy(), market.share.copy()
        heappush(self._branches, case)

    def _whole(self, value: float) -> int:
        """The open orders can only lose a multiple of their costs' common divisor."""
        return self._sure + ceil(max(0.0, value) / self._unit) * self._unit

    def _raise_to(self, value: float) -> None:
        self.proven = max(self.proven, self._whole(value))


def _slot_prices(market: Market) -> Floats:
    return market.prices[: market.grid.length.size].reshape(market.grid.length.shape)
