"""Where a late order's time counts: the workers share a population, and one also proves."""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from threading import Lock
from time import perf_counter

from flexshop.core.horizon import covering
from flexshop.core.instance import Instance
from flexshop.core.method import Answer, Improver, Request
from flexshop.core.objective import usual_costs
from flexshop.core.schedule import Schedule
from flexshop.heuristics.first_schedules import first_schedules
from flexshop.heuristics.local_search.population import Population
from flexshop.heuristics.local_search.worker import LocalSearch
from flexshop.heuristics.search.parameters import Parameters
from flexshop.models.bound import Bound
from flexshop.planning.portfolio.base import SMALL_SHOP, Portfolio, short_cycles
from flexshop.planning.portfolio.rolling import rolled
from flexshop.planning.threads import in_parallel

# Seconds for each step of the problem.
FIRST_CYCLE, CHOOSING, CPSAT_NEEDS = 5e-5, 5e-3, 1e-3
FIRST_ROLL, LONGEST_ROLL = 2e-4, 0.1
GROWTH = 25  # from one cycle to the next. A cycle is run only if it is a small share of the time that is left.
BOUND_SHARE = 0.05  # of the first worker's time
TINY_SHOP = 60  # steps; up to here CP-SAT usually has a proof at once
ROUNDS = 600  # of the bound, enough to converge


class WholePortfolio(Portfolio):
    def __init__(
        self,
        instance: Instance,
        request: Request,
        parameters: Parameters,
        exact: Improver | None,
        choose: Callable[[Request], Schedule] | None,
    ) -> None:
        """`choose` gives a start in which ruin and recreate has chosen the on-time orders."""
        assert request.start is not None
        super().__init__(covering(instance, request.start), request, parameters, exact)
        self.choose, self.threads = choose, self.threads_for(request.workers)
        self._lock, self._cycle_seconds = Lock(), FIRST_CYCLE * self.steps
        self._cycle = Request(-inf), Population(self.instance, 0.0)
        self._next_offer, self._bound_share = 0.0, BOUND_SHARE

    def run(self) -> Answer:
        if self.incumbent.proven or not self.has_time_to_begin():
            return Answer()
        if self.request.old_plan is None and not self.request.start_as_given:
            self._find_start()
        self.start = self.incumbent.schedule
        self.bound = Bound(self.instance, int(self.start.end.max(initial=self.instance.now)))
        self.offer(Answer(bound=self.bound.proven))
        if self.incumbent.proven:
            return Answer()
        self._roll()
        searches = in_parallel(self._work, self.threads, self.request.stop.set)
        self.incumbent.answer()  # raises if a bound lies above a plan
        best = min(searches, key=lambda each: each.best[:2])
        # This one has the fewest changes, and does not depend on which thread was first.
        if best.best.cost < inf and (self.counted or self.request.old_plan):
            return Answer(best.schedule(), 0, "search")
        return Answer()

    def _find_start(self) -> None:
        for schedule in first_schedules(self.instance, self.request.within(share=0.1)):
            self._offer_start(schedule)
        share = self._choosing_share()
        if self.choose and share and self.request.time_left():
            request = self.request.within(CHOOSING * self.steps, share)
            iterations = None if request.iterations is None else int(share * request.iterations)
            self._offer_start(self.choose(replace(request, start=self.incumbent.schedule, iterations=iterations)))

    def _choosing_share(self) -> float:
        """Ruin and recreate does best where the costs are mostly fixed, or the plant is too large for annealing."""
        tuning, fixed = self.parameters, float(self.instance.orders.cost.sum())
        share = tuning.choosing_share * fixed / max(1.0, float(usual_costs(self.instance, tuning.usual_lateness).sum()))
        return max(share, tuning.choosing_share * min(1.0, (self.steps - tuning.small_shop) / tuning.large_shop))

    def _roll(self) -> None:
        """A move in a long activity list is slow, and upsets all that follows. In a time window it does neither."""
        instance, request, tuning = self.instance, self.request, self.parameters.rolling
        if request.old_plan or request.proving or instance.makespan or not instance.has_rules:
            return
        if self.steps >= tuning.least_windows * tuning.steps:
            iterations = None if request.iterations is None else int(tuning.share * request.iterations)
            seconds = inf if self.counted else LONGEST_ROLL * self.steps
            request = replace(request.within(seconds, tuning.share), iterations=iterations, workers=self.threads)
            for cycle in short_cycles(request, FIRST_ROLL * self.steps):
                seconds = cycle.time_left()
                self._roll_once(cycle)
                self._climb(request.within(seconds / 4))
            self._roll_once(request)
            self.start, self._bound_share = self.incumbent.schedule, BOUND_SHARE / (1 - tuning.share)

    def _roll_once(self, request: Request) -> None:
        """Always from the same start, since a short pass makes hasty choices that a longer one does not undo."""
        for schedule in rolled(self.instance, self.start, request, self.parameters):
            self._offer_start(schedule)

    def _offer_start(self, schedule: Schedule) -> None:
        if covering(self.instance, schedule) is self.instance:
            self.offer(Answer(schedule, 0, "search"))

    def _work(self, number: int) -> LocalSearch:
        search = LocalSearch(self.instance, self.request, self.parameters, number, self._check_in)
        if self.counted:
            search.run(self.start, self.request, Population(self.instance, self.parameters.spacing), 1)
        while not self.counted and self.request.time_left():
            cycle, population = self._next_cycle()
            if number == 0 and (search.best.cost < inf or cycle.ends_at == self.request.ends_at):
                self._prove(cycle)
            search.run(self._best_schedule(), cycle, population, self.threads)
            self._hand_in(search)
        self._hand_in(search)
        return search

    def _best_schedule(self) -> Schedule:
        """CP-SAT's may count on time beyond the shifts that it saw, and is then no start."""
        schedule = self.incumbent.schedule
        return schedule if covering(self.instance, schedule) is self.instance else self.start

    def _next_cycle(self) -> tuple[Request, Population]:
        """Short cycles come first, so that there is a good plan early, and an easy problem ends early."""
        with self._lock:
            if not self._cycle[0].time_left():
                is_last = self._cycle_seconds > 0.08 * self.request.time_left()
                request = self.request if is_last else self.request.within(self._cycle_seconds)
                self._cycle = request, Population(self.instance, self.parameters.spacing)
                self._cycle_seconds *= GROWTH
            return self._cycle

    def _prove(self, cycle: Request) -> None:
        """The first worker's share of a cycle for the bound and CP-SAT: small, unless a proof is near or is the aim."""
        seconds, share = cycle.time_left(), 0.5 if self.threads == 1 else 1.0
        exact_share = 0.0
        if self.exact and self.steps <= TINY_SHOP:
            exact_share = 0.8
        elif self.exact and self.incumbent.broken:  # it may prove that the pins cannot be kept
            exact_share = 0.5 * (seconds > CPSAT_NEEDS * self.steps)
        elif self.exact and seconds > CPSAT_NEEDS * self.steps * (1 if self.request.proving else 10):
            exact_share = 0.6 if self.request.proving else 0.3 * (self.steps <= SMALL_SHOP)
        self._climb(cycle.within(share=share * (0.9 - exact_share if self.request.proving else self._bound_share)))
        if self.exact and exact_share and cycle.time_left():
            request = replace(cycle.within(share * exact_share * seconds), start=self._hint(), workers=1)
            self.offer(replace(self.exact(self.instance, request), notes=()))  # a model too large is no news here

    def _climb(self, request: Request) -> None:
        self.bound.refine(request.time_left() / ROUNDS)
        while request.time_left() and self.bound.can_rise and not (self.incumbent.proven or self.incumbent.broken):
            self.bound.climb(self.incumbent.cost, 50, request)
            self.offer(Answer(bound=self.bound.proven))

    def _hint(self) -> Schedule | None:
        return None if self.incumbent.broken else self.incumbent.schedule

    def _check_in(self, search: LocalSearch) -> int:
        if perf_counter() > self._next_offer or search.best.cost <= self.incumbent.bound:
            self._hand_in(search)
        return self.incumbent.bound

    def _hand_in(self, search: LocalSearch) -> None:
        if search.best.cost < (inf if self.incumbent.broken else self.incumbent.cost):
            self.offer(Answer(search.schedule(), 0, "search"))
            self._next_offer = perf_counter() + 1e-5 * self.steps  # making a schedule takes time too
