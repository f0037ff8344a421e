"""One worker's search over the whole schedule: run after run, each from a new start or from between two members."""

from collections.abc import Callable, Iterator
from functools import cached_property
from math import inf, sqrt

import numpy as np

from flexshop.core.instance import Instance
from flexshop.core.method import Request
from flexshop.core.objective import may_go_unmade
from flexshop.core.rng import make_rng
from flexshop.core.schedule import Schedule
from flexshop.heuristics.local_search.activity_list.runs import LIST_PACE, ListRuns, for_lists
from flexshop.heuristics.local_search.activity_list.solutions import list_of, schedule_of_list
from flexshop.heuristics.local_search.budget import Budget, first_pace
from flexshop.heuristics.local_search.graph import (
    Graph,
    Solution,
    can_be_completed,
    make_graph,
    schedule_of,
    solution_of,
)
from flexshop.heuristics.local_search.population import Member, Population, between, shuffled
from flexshop.heuristics.local_search.runs import DESCENT, AnnealingRuns, TabuRuns
from flexshop.heuristics.search.parameters import Parameters

MOVES_AN_ITERATION = 10  # so that an iteration takes about as long as one of ruin and recreate


def suits_tabu(instance: Instance) -> bool:
    """Of the rules, the tabu search knows only `after`, where every step is a task and no part changes hands."""
    if not instance.makespan or instance.has_rules_besides_after or instance.orders.cost.any():
        return False
    return bool(instance.modes.work.all() and not (len(instance.parts.ready) or may_go_unmade(instance).any()))


class LocalSearch:
    """`check_in` is called after each slice, and gives a cost at which the search may stop."""

    def __init__(
        self,
        instance: Instance,
        request: Request,
        parameters: Parameters,
        worker: int,
        check_in: Callable[["LocalSearch"], int] = lambda _: -1,
        *,
        for_ties: bool = False,
    ) -> None:
        self._uses_list = instance.has_rules and (for_ties or request.old_plan is not None or not suits_tabu(instance))
        self._instance, self._parameters, self._old_plan, self._check_in = (
            instance,
            for_lists(parameters, instance) if self._uses_list else parameters,
            request.old_plan,
            check_in,
        )
        self._kernel_rng = make_rng(request.seed, worker)
        self._rng, self._steps = np.random.default_rng(self._kernel_rng), len(instance.steps.order)
        self._pace, self._target = LIST_PACE if self._uses_list else first_pace(self._steps), -1
        # The tabu search knows only the makespan: no cost of an order, and no price on changes.
        self._uses_tabu = instance.makespan and not (
            self._uses_list or instance.orders.cost.any() or (request.old_plan and request.old_plan.change_cost)
        )
        self.best = Member(inf, inf, Solution(*np.zeros((5, 0), dtype=np.int64)))

    @cached_property
    def _graph(self) -> Graph:
        return make_graph(self._instance, self._parameters, self._kernel_rng)

    @cached_property
    def _tabu(self) -> TabuRuns:
        return TabuRuns(self._instance, self._graph, self._parameters)

    @cached_property
    def _annealing(self) -> AnnealingRuns | ListRuns:
        return self._annealing_for(ties_only=False)

    def _annealing_for(self, *, ties_only: bool) -> AnnealingRuns | ListRuns:
        if self._uses_list:
            return ListRuns(self._instance, self._parameters, self._old_plan, self._kernel_rng, ties_only=ties_only)
        return AnnealingRuns(self._instance, self._graph, self._parameters, self._old_plan, ties_only=ties_only)

    def _can_be_completed(self, solution: Solution) -> bool:
        if isinstance(runs := self._uses_list and self._annealing, ListRuns):
            return runs.can_be_completed(solution)
        return can_be_completed(self._graph, self._instance, solution)

    def _solution_of(self, schedule: Schedule) -> Solution:
        return (list_of if self._uses_list else solution_of)(self._instance, schedule)

    def schedule(self) -> Schedule:
        """The best one, once there has been a run."""
        return (schedule_of_list if self._uses_list else schedule_of)(self._instance, self.best.solution)

    def run(self, start: Schedule, request: Request, population: Population, workers: int) -> None:
        """Search until the request ends. That many workers share the population."""
        tuning, budget = self._parameters, self._budget(request)
        first = self._first_run(self._solution_of(start), budget)
        while (spent := budget.spent) < 1 and self.best.cost > self._target:
            length = (tuning.tabu_run if self._uses_tabu else tuning.annealing_run) * sqrt(budget.size * self._steps)
            share = max(length, tuning.least_run * self._steps) / budget.size
            size = 1 if self._old_plan else min(tuning.most_members, 1 + int(workers / share / tuning.generations))
            if len(members := population.members) >= 2 and population.founders > size:
                one, other = (members[each].solution for each in self._rng.permutation(len(members))[:2])
                solution, cooling = (
                    between(self._instance, one, other, self._rng.uniform(0.3, 0.5), self._rng),
                    tuning.relinked,
                )
            else:
                population.founders += 1
                solution = first if size > 1 else self.best.solution
                cooling = tuning.whole if population.founders > 1 else tuning.first_whole
                if population.founders == 1 and size > 2:  # a good start gains soon, and a poor one is soon replaced
                    share /= 4
                if self._uses_tabu and population.founders > 1 and share < tuning.shuffled_share and size > 1:
                    solution = shuffled(self._instance, first, self._rng)
            if not self._can_be_completed(solution):
                solution = self.best.solution
            if self._uses_tabu:
                found = self._follow(self._tabu.run(solution, budget, share, self._target))
            else:
                found = self._follow(self._annealing.run(solution, budget, share, self._target, cooling))
            population.add(found, size, spent)
        self._pace = budget.pace

    def _first_run(self, start: Solution, budget: Budget) -> Solution:
        tuning = self._parameters
        if self._uses_tabu and not (len(self._instance.parts.ready) or may_go_unmade(self._instance).any()):
            return self._follow(self._tabu.run(start, budget, tuning.first_tabu_share, self._target)).solution
        first = self._follow(self._annealing.run(start, budget, tuning.descent_share, self._target, DESCENT)).solution
        if self._uses_tabu:  # only annealing hands parts over
            return self._follow(
                self._annealing.run(first, budget, tuning.handover_run_share, self._target, tuning.whole)
            ).solution
        return first

    def break_ties(self, start: Schedule, request: Request) -> None:
        """Lower a replan's changes, or else the weighted lateness, by moves that add no cost."""
        runs, budget = (
            self._annealing_for(ties_only=True),
            self._budget(request),
        )
        first = self._follow(runs.run(self._solution_of(start), budget, 0.1, -1, DESCENT))
        self._follow(runs.run(first.solution, budget, 1.0, -1, self._parameters.ties))

    def _budget(self, request: Request) -> Budget:
        moves = None if request.iterations is None else MOVES_AN_ITERATION * request.iterations
        return Budget(request, moves, self._pace)

    def _follow(self, run: Iterator[Member]) -> Member:
        """Go through a run, keep the best of all, and give the run's own best."""
        for found in run:
            if found[:2] < self.best[:2]:
                self.best = found._replace(solution=Solution(*map(np.copy, found.solution)))
            self._target = self._check_in(self)
            if self.best.cost <= self._target:
                break
        return found
