"""A large plant with fixed costs: the workers improve different time windows of one schedule, sweep after sweep."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from math import sqrt

import numpy as np

from flexshop.core.arrays import Floats
from flexshop.core.method import Answer, Request
from flexshop.core.objective import without_missed
from flexshop.core.schedule import Schedule, copy_of
from flexshop.core.subinstance import put_back
from flexshop.heuristics.search import Search
from flexshop.heuristics.search.parameters import SETTING_UP, Cooling, overridden
from flexshop.heuristics.search.time_windows import Division, cuts_of, divide, most_windows, prices_in, window_of
from flexshop.planning.portfolio.base import short_cycles
from flexshop.planning.portfolio.on_time import LEAST_ROUNDS, OnTimePortfolio
from flexshop.planning.threads import in_parallel, shared_out

# Seconds for each step of the problem.
COARSEST_ROUND = 1e-8  # of the bound; its prices already guide the search as well as any
ONE_SWEEP = 2e-6  # the sweeps grow with the root of the time
FIRST_CYCLE = 1e-5
MOST_SWEEPS = 16
BOUND_SHARE = 0.15  # of all the workers' time, in `auto`
ROUNDS = 50  # of the bound, between two offers
FINER = 3  # from one width of its slots to the next
SPARE = 10  # narrower slots pay only if there is time for this many offers with them

Job = Callable[[Request], None]


class OnTimeWindowsPortfolio(OnTimePortfolio):
    """Each sweep of a cycle cuts at other moments and is cooler than the last, so they are one run of annealing."""

    def _search(self) -> Answer:
        tuning, request = self.parameters.windows, self.request
        self._most = 1 if request.old_plan else most_windows(self.instance, self.viable, tuning)
        if self._most == 1:
            return super()._search()
        self.parameters = overridden(self.parameters, tuning)
        self._first_price, self._round_seconds = self.instance.step_modes()[0], COARSEST_ROUND * self.steps
        self._price(LEAST_ROUNDS, self._round_seconds, request.within(share=0.5))
        self._rounds_at_width = self.bound.rounds
        self._schedule, self._turns = without_missed(self.instance, self.start), count()
        for cycle in short_cycles(request, FIRST_CYCLE * self.steps):
            self._cycle(cycle)
        self._cycle(request)
        self.incumbent.answer()  # raises if a bound lies above a plan
        return Answer()

    def _cycle(self, request: Request) -> None:
        sweeps = max(1, int(min(MOST_SWEEPS, sqrt(request.seconds_of_work() / (ONE_SWEEP * self.steps)))))
        for sweep in range(sweeps):
            if self.has_time_to_begin() and not self.incumbent.proven:
                iterations = None if request.iterations is None else -(-request.iterations // sweeps)
                own = replace(request.within(share=1 / (sweeps - sweep)), iterations=iterations)
                cooling = _stage(self.parameters.windows.cooling, sweep, sweeps)
                self._schedule = self._sweep(self._schedule, own, next(self._turns), cooling)
                self.offer(Answer(self._schedule, 0, "search"))

    def _sweep(self, schedule: Schedule, request: Request, sweep: int, cooling: Cooling) -> Schedule:
        """A window gets time for what its missed orders cost, and the bound is one more job."""
        workers = min(request.workers, self._most)
        windows = workers * max(1, round(self.viable.sum() / self.parameters.windows.orders / workers))
        cuts = cuts_of(self.instance, self.viable, min(max(2, windows), self._most), sweep)
        division, result = divide(self.instance, schedule, self.viable, cuts, sweep), copy_of(schedule)
        improve = partial(self._improve, division, result, cooling, self.prices, sweep)
        numbers = np.flatnonzero(division.loss).tolist()
        jobs: list[Job] = [partial(improve, number) for number in numbers]
        weights = division.loss[numbers].tolist()
        if self.exact and not self.counted and self.bound.can_rise:
            jobs.append(self._climb)
            weights.append(max(1.0, sum(weights)) * BOUND_SHARE / (1 - BOUND_SHARE))
        shares = shared_out(weights, request.workers)

        def work(worker: int) -> None:
            total = left = sum(weights[job] for job in shares[worker])
            for job in shares[worker]:
                moves = None if request.iterations is None else round(request.iterations * weights[job] / total)
                jobs[job](replace(request.within(share=weights[job] / max(left, weights[job])), iterations=moves))
                left -= weights[job]

        if jobs:
            in_parallel(work, len(shares), request.stop.set)
        return result

    def _improve(
        self,
        division: Division,
        result: Schedule,
        cooling: Cooling,
        prices: Floats | None,
        sweep: int,
        number: int,
        request: Request,
    ) -> None:
        """Windows share no step and no order, so each writes its own part of the `result`."""
        if request.time_left() < SETTING_UP * self.steps / len(division.loss):
            return
        window, start = window_of(self.instance, division, number)
        search = Search(window, request, self.parameters, window.chooses_part, sweep * self._most + number)
        if prices is not None:
            search.set_prices(prices_in(window, prices, self._first_price))
        search.start_from(start)
        if request.iterations is None:
            search.run_until(request.ends_at, cooling, lambda: search.cost > 0)
        else:
            search.run_moves(request.iterations, cooling, lambda: search.cost > 0)
        put_back(window, search.best(), result)

    def _climb(self, request: Request) -> None:
        """From wide slots to narrow ones, since the wide ones bring the prices near at a fraction of the time."""
        while request.time_left() and self.bound.can_rise and not self.incumbent.proven:
            left = BOUND_SHARE * request.workers * self.request.time_left() + request.time_left()
            if self._rounds_at_width >= ROUNDS and left > SPARE * ROUNDS * FINER * self._round_seconds:
                self._round_seconds, self._rounds_at_width = FINER * self._round_seconds, 0
                self.bound.refine(self._round_seconds)
            before = self.bound.rounds
            self.bound.climb(self.incumbent.cost, ROUNDS, request)
            self._rounds_at_width += self.bound.rounds - before
            self.offer(Answer(bound=self.bound.proven))
        self._renew_prices()


def _stage(cooling: Cooling, sweep: int, sweeps: int) -> Cooling:
    first, last = (cooling.first * (cooling.last / cooling.first) ** (each / sweeps) for each in (sweep, sweep + 1))
    return Cooling(first, last)
