"""Where all costs are fixed: ruin and recreate on every worker, while one also raises the bound and runs CP-SAT."""

from dataclasses import replace
from itertools import count
from math import inf
from time import perf_counter

import numpy as np

from flexshop.core.method import Answer, Improver, Request
from flexshop.core.objective import on_time
from flexshop.heuristics.local_search.deadlines import least_lateness
from flexshop.heuristics.search import Search
from flexshop.heuristics.search.parameters import SETTING_UP
from flexshop.models.bound import Bound
from flexshop.planning.portfolio.base import SMALL_SHOP, Portfolio
from flexshop.planning.threads import in_parallel

FIRST_ROUNDS, FULL_ROUNDS = 150, 1200  # of the bound: enough to guide the search, and enough to converge
LEAST_ROUNDS = 30  # before these, its prices are a poor guide
MOST_BRANCHED = 200  # orders; with more, deciding a few of them hardly lifts the bound
PROVING_SHARE = 0.3  # of the first worker's turn, for CP-SAT and again for branching
FEW_MISSED = 0.1  # of the orders; with no more, one worker also tries to miss none
# Seconds for each step of the problem.
FIRST_RUN, LONGEST_RUN, CPSAT_NEEDS = 2e-5, 2e-3, 1.5e-3


class OnTimePortfolio(Portfolio):
    prices: np.ndarray | None = None

    def run(self) -> Answer:
        if self.incumbent.proven or not self.has_time_to_begin():
            return Answer()
        self.bound = Bound(self.instance, int(self.start.end.max(initial=self.instance.now)))
        self.offer(Answer(bound=self.bound.proven))
        self.viable = ~self.bound.outline.hopeless
        return self._search()

    def _search(self) -> Answer:
        if self.counted:
            self._price(FIRST_ROUNDS, 2e-7 * self.steps, self.request)
        if self.incumbent.proven:
            return Answer()
        threads = self.request.workers - (self._exact_workers() - 1 if self.exact and not self.counted else 0)
        threads = self.threads_for(threads)
        self.last_worker = threads - 1
        searches = in_parallel(self._work, threads, self.request.stop.set)
        self.incumbent.answer()  # raises if a bound lies above a plan
        best = min(filter(None, searches), key=lambda each: each.replan_cost, default=None)
        # Of equal plans the search's has the fewest changes, and it does not depend on which thread was first.
        if best and (self.counted or self.request.old_plan):
            return Answer(best.best(), 0, "search")
        return Answer()

    def _exact_workers(self) -> int:
        return max(1, self.request.workers // 2) if self.request.time_left() > CPSAT_NEEDS * self.steps else 1

    def _work(self, number: int) -> Search | None:
        if number == 0 and not self.counted:
            seconds = min(0.15 * self.request.time_left(), 1e-4 * self.steps)
            self._price(FIRST_ROUNDS, seconds / FIRST_ROUNDS, self.request.within(1.5 * seconds))
        if not self.has_time_to_begin():
            return None
        worker = _Worker(self, Search(self.instance, self.request, self.parameters, self.viable, number), number)
        if self.request.iterations is not None:
            worker.run_moves(self.request.iterations)
        elif number == 0 and self.exact:
            self._prove(worker, self.exact)
        else:
            worker.run_cycles(inf)
        return worker.search

    def _price(self, rounds: int, seconds_per_round: float, request: Request) -> None:
        self.bound.refine(seconds_per_round)
        for done in range(0, rounds, 50):
            self.bound.climb(self.incumbent.cost, min(50, rounds - done), request)
            self.offer(Answer(bound=self.bound.proven))
        self._renew_prices()

    def _renew_prices(self) -> None:
        if self.bound.rounds >= LEAST_ROUNDS and self.has_time_to_begin():
            self.prices = self.bound.machine_prices()

    def _prove(self, worker: "_Worker", exact: Improver) -> None:
        """The first worker's part in `auto`: prices, and then turns of CP-SAT, branching and search, each longer."""
        share = PROVING_SHARE / 2 if self.request.workers == 1 else PROVING_SHARE
        if self.request.workers == 1:
            worker.run_cycles(min(10 * FIRST_RUN * self.steps, 0.2 * self.request.time_left()))
        self._price_fully(share)
        turn, trust = max(1.0, 5e-3 * self.steps), 2.0 if self.steps <= SMALL_SHOP else 0.7
        while left := self.request.time_left():
            turn = left if left < 3 * turn else turn
            trust = self._try_exact(exact, share * turn, trust)
            if len(self.bound.outline.open) <= MOST_BRANCHED and turn > 1e-3 * self.steps:
                self._branch(self.request.within(share * turn))
            worker.run_cycles(inf if turn == left else (1 - 2 * share) * turn)
            turn *= 3

    def _price_fully(self, share: float) -> None:
        left = self.request.time_left()
        if self.steps > self.parameters.large_shop and self.request.workers > 1:  # a second search would add little
            share = 0.45
        elif left < 4e-4 * self.steps:
            return
        seconds = min(2 * share * left, 5e-3 * self.steps)
        rounds = FULL_ROUNDS // 4 if self.steps <= SMALL_SHOP else FULL_ROUNDS
        self._price(rounds, seconds / FULL_ROUNDS, self.request.within(seconds))

    def _try_exact(self, exact: Improver, seconds: float, trust: float) -> float:
        """Give CP-SAT `trust` times these seconds, if that is enough to be of use. Its trust grows while it helps."""
        small = self.steps <= SMALL_SHOP
        if self.steps > SMALL_SHOP / 3 and trust * seconds < CPSAT_NEEDS * self.steps / (10 if small else 1):
            return trust
        before = self.incumbent.bound
        request = replace(
            self.request.within(trust * seconds), start=self.incumbent.schedule, workers=self._exact_workers()
        )
        self.offer(replace(exact(self.instance, request), notes=()))  # a model too large to build is no news here
        helped = self.incumbent.bound > before or self.incumbent.found_by == "cpsat"
        return min(2.0, 2 * trust) if helped or small else max(0.3, trust / 2)

    def _branch(self, request: Request) -> None:
        while request.time_left() and self.bound.can_branch() and self.bound.proven < self.incumbent.cost:
            self.bound.branch(self.incumbent.cost, request)
            self.offer(Answer(bound=self.bound.proven))


class _Worker:
    """One thread's search. It takes up new prices, and hands in its better schedules."""

    def __init__(self, portfolio: OnTimePortfolio, search: Search, number: int) -> None:
        self.portfolio, self.search = portfolio, search
        self._streams = count(portfolio.last_worker + 1) if number == portfolio.last_worker else None
        self._prices: np.ndarray | None = None
        self._cooling = portfolio.parameters.replan if portfolio.request.old_plan else portfolio.parameters.fresh
        self._next_offer = 0.0
        self._take_prices()
        assert portfolio.request.start is not None
        search.start_from(portfolio.request.start)

    def run_moves(self, moves: int) -> None:
        self.search.run_moves(
            moves, self._cooling, lambda: self._check_in() and self.search.cost > self.portfolio.bound.proven
        )
        self._hand_in()

    def run_cycles(self, seconds: float) -> None:
        """Anneal again and again from the best schedule of all, each time for longer, and the last time to the end."""
        request, incumbent = self.portfolio.request, self.portfolio.incumbent
        ends_at, length = min(request.ends_at, perf_counter() + seconds), FIRST_RUN * self.portfolio.steps
        while request.time_left() and (left := ends_at - perf_counter()) > 0:
            if incumbent.cost < self.search.cost and left > SETTING_UP * self.portfolio.steps:
                self.search.start_from(incumbent.schedule)
            self.search.run_until(
                ends_at if left < 6 * length else perf_counter() + length, self._cooling, self._check_in
            )
            self._hand_in()
            length = min(3 * length, LONGEST_RUN * self.portfolio.steps)
            self._try_to_miss_none(request.within(min(length, (ends_at - perf_counter()) / 2)))

    def _try_to_miss_none(self, request: Request) -> None:
        portfolio, instance, incumbent = self.portfolio, self.portfolio.instance, self.portfolio.incumbent
        if not self._streams or request.old_plan or request.time_left() < FIRST_RUN * portfolio.steps:
            return
        start, wanted = incumbent.schedule, portfolio.viable & (instance.orders.cost > 0)
        is_near = (wanted & ~on_time(instance, start)).sum() <= max(1, FEW_MISSED * wanted.sum())
        if is_near and incumbent.bound <= instance.orders.cost[~wanted].sum():  # the bound has not ruled it out
            found = least_lateness(instance, start, wanted, request, portfolio.parameters, next(self._streams))
            portfolio.offer(Answer(found, 0, "search"))

    def _take_prices(self) -> None:
        if self._prices is not (prices := self.portfolio.prices):
            self._prices = prices
            self.search.set_prices(prices)

    def _check_in(self) -> bool:
        self._take_prices()
        if perf_counter() > self._next_offer or self.search.cost <= self.portfolio.incumbent.bound:
            self._hand_in()
        return True

    def _hand_in(self) -> None:
        if self.search.cost < self.portfolio.incumbent.cost:
            self.portfolio.offer(Answer(self.search.best(), 0, "search"))
            self._next_offer = perf_counter() + 1e-6 * self.portfolio.steps  # copying a schedule takes time too
