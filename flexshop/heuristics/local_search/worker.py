"""One worker's search over the whole schedule, as Python sees it: runs of a kernel, in slices that can be stopped."""

from collections.abc import Callable
from itertools import chain
from math import inf, sqrt

import numpy as np

from flexshop.core.arrays import NOTHING
from flexshop.core.instance import Instance
from flexshop.core.method import Request
from flexshop.core.objective import may_go_unmade, rates_of
from flexshop.core.rng import make_rng
from flexshop.core.schedule import Schedule
from flexshop.heuristics.local_search.annealing import anneal, make_annealer, take_stock
from flexshop.heuristics.local_search.budget import Budget
from flexshop.heuristics.local_search.graph import Solution, load, make_graph, schedule_of, solution_of
from flexshop.heuristics.local_search.population import Member, Population, between, shuffled
from flexshop.heuristics.local_search.tabu import make_tabu, tabu_search
from flexshop.heuristics.search.graph import node_of_steps
from flexshop.heuristics.search.parameters import Cooling, Parameters

PROBE = 300  # moves that find what a usual worse move adds
MOVES_AN_ITERATION = 10  # so that an iteration takes about as long as one of ruin and recreate


class LocalSearch:
    """`check_in` is called after each slice, and gives a cost at which the search may stop."""

    def __init__(
        self,
        instance: Instance,
        request: Request,
        parameters: Parameters,
        worker: int,
        check_in: Callable[["LocalSearch"], int],
    ) -> None:
        self._instance, self._parameters, self._check_in = instance, parameters, check_in
        self._graph = graph = make_graph(instance, parameters, make_rng(request.seed, worker))
        self._rng = np.random.default_rng(graph.rng)
        self._annealer, self._tabu = make_annealer(graph, len(instance.parts.ready)), make_tabu(graph)
        graph.orders["optional"], state = may_go_unmade(instance), self._annealer.state
        state["now"], state["makespan"] = instance.now, instance.makespan
        is_small = 3 * len(graph.orders) <= len(graph.sequence) <= parameters.small_shop
        state["is_small"] = is_small and self._tabu.state["always_open"][0] and not request.old_plan
        rates = rates_of(instance.orders) + 1e-9
        self._annealer.urgency[:] = (rates / rates.max(initial=0)) ** parameters.urgency
        has_short_routes = len(graph.sequence) < 3 * len(graph.orders)
        state["exchange_share"] = parameters.exchange_share * has_short_routes
        state["farther"] = parameters.short_route_farther if has_short_routes else parameters.farther
        if old_plan := request.old_plan:
            node = node_of_steps(instance)
            graph.orders["old_part"], graph.steps["old_machine"][node], graph.steps["old_start"][node], _ = old_plan
            state["has_old_plan"], state["change_cost"] = True, old_plan.change_cost
        self._is_replan, self._usual_rise, self._target = request.old_plan is not None, 0.0, 0
        self._pace = 3e7 / (len(graph.sequence) + 300)
        # The tabu search knows only the makespan: no cost of an order, and no price on changes.
        self.uses_tabu = instance.makespan and not (instance.orders.cost.any() or state["change_cost"][0])
        self.best = Member(inf, inf, Solution(*np.zeros((3, 0), dtype=np.int64)))

    def schedule(self) -> Schedule:
        return schedule_of(self._instance, self.best.solution)

    def run(self, start: Schedule, request: Request, population: Population, workers: int) -> None:
        """Search until the request ends. That many workers share the population."""
        instance, tuning, steps = self._instance, self._parameters, len(self._graph.sequence)
        budget, first = self._budget(request), solution_of(instance, start)
        if not self.uses_tabu:
            first = self._annealed(first, budget, 0.02, None).solution
        elif len(instance.parts.ready) or self._graph.orders["optional"].any():  # only annealing hands parts over
            first = self._annealed(first, budget, 0.3, tuning.whole).solution
        else:
            first = self._tabu_searched(first, budget, 0.01).solution
        while (spent := budget.spent) < 1 and self.best.cost > self._target:
            length = (tuning.tabu_run if self.uses_tabu else tuning.annealing_run) * sqrt(budget.size * steps)
            share = max(length, tuning.least_run * steps) / budget.size
            size = 1 if self._is_replan else min(tuning.most_members, 1 + int(workers / share / tuning.generations))
            if population.founders < size or len(population.members) < 2:
                population.founders += 1
                is_new = population.founders > 1 and self.uses_tabu and size > 1 and share < 0.1
                solution = shuffled(instance, first, self._rng) if is_new else first if size > 1 else self.best.solution
                cooling = self._cooling(tuning.whole, share * budget.size / steps)
            else:
                one, other = (population.members[each] for each in self._rng.permutation(len(population.members))[:2])
                solution = between(instance, one.solution, other.solution, self._rng.uniform(0.3, 0.5), self._rng)
                cooling = self._cooling(tuning.relinked, share * budget.size / steps)
            if not self._holds(solution):
                solution = self.best.solution
            found = (
                self._tabu_searched(solution, budget, share)
                if self.uses_tabu
                else self._annealed(solution, budget, share, cooling)
            )
            population.add(found, size, spent)
        self._pace = budget.pace

    def break_ties(self, start: Schedule, request: Request) -> None:
        """Lower the weighted lateness, or a replan's changes, by moves that add no cost."""
        state, budget = self._annealer.state, self._budget(request)
        state["ties_only"], self._usual_rise = True, 0.0
        first = self._annealed(solution_of(self._instance, start), budget, 0.1, None)
        cooling = self._cooling(self._parameters.ties, budget.size / len(self._graph.sequence))
        self._annealed(first.solution, budget, 1.0, cooling)

    def _budget(self, request: Request) -> Budget:
        return Budget(
            request, None if request.iterations is None else MOVES_AN_ITERATION * request.iterations, self._pace
        )

    def _cooling(self, cooling: Cooling, moves_a_step: float) -> Cooling:
        """A short run must not begin so hot that it loses what its start had."""
        share = min(1.0, moves_a_step / self._parameters.hot_run) * (
            self._parameters.replan_heat if self._is_replan else 1
        )
        return Cooling(cooling.first * share, cooling.last * sqrt(share))

    def _holds(self, solution: Solution) -> bool:
        """Whether all its orders can be completed, on shifts that the instance sees."""
        load(self._graph, self._instance, solution)
        orders = self._graph.orders
        return bool(
            ((self._graph.nodes["end"][orders["tail"] - 1] <= orders["horizon"]) | (orders["part"] == NOTHING)).all()
        )

    def _tabu_searched(self, solution: Solution, budget: Budget, share: float) -> Member:
        instance, tuning, state = self._instance, self._parameters, self._tabu.state
        load(self._graph, instance, solution)
        best, unmade = _copy(solution), int(instance.orders.unmade_cost[solution.part == NOTHING].sum())
        state["best"], state["iteration"] = 2**62, state["iteration"] + 1000
        state["tenure"] = tuning.arc_tenure + tuning.arc_tenure_per_load * len(solution.part) / len(instance.free_at)
        if (solution.part == NOTHING).all():
            self._is_done(found := Member(unmade, 0.0, best))
            return found
        for _, _, moves in chain([(0.0, 0.0, 0)], budget.slices(share)):  # the start counts, even with no time left
            state["target"] = instance.now + (self._target - unmade) // 100
            tabu_search(self._graph, self._tabu, best, moves)
            found = Member(unmade + 100 * (int(state["best"][0]) - instance.now), 0.0, best)
            if self._is_done(found):
                break
        return found

    def _annealed(self, solution: Solution, budget: Budget, share: float, cooling: Cooling | None) -> Member:
        """With no `cooling` it takes no worse move."""
        graph, arrays, state, best = self._graph, self._instance.arrays, self._annealer.state, _copy(solution)
        load(graph, self._instance, solution)
        take_stock(graph, arrays, self._annealer, best)
        state["tie_price"] = 1.0 if state["ties_only"][0] else max(state["change_cost"][0], self._change_price())
        if not self._usual_rise or cooling is None:
            state["uphill"], state["uphill_log"], state["target"] = 0, 0.0, -1
            anneal(graph, arrays, self._annealer, best, 0.0, 0.0, PROBE)
        for since, until, moves in budget.slices(share):
            state["target"] = -1 if self._is_replan or state["ties_only"][0] else self._target
            first, last = cooling or (0.0, 0.0)
            temperatures = (self._rise() * first ** (1 - done) * last**done for done in (since, until))
            anneal(graph, arrays, self._annealer, best, *temperatures, moves)
            if self._is_done(self._member(best)) and not state["ties_only"][0]:
                break
        self._rise()
        self._is_done(found := self._member(best))
        return found

    def _rise(self) -> float:
        """What a usual worse move adds: the geometric mean over those that were refused at no temperature."""
        state = self._annealer.state[0]
        self._usual_rise = float(np.exp(state["uphill_log"] / max(1, state["uphill"])))
        return self._usual_rise

    def _change_price(self) -> float:
        return self._parameters.change_rise * self._usual_rise * self._is_replan

    def _member(self, best: Solution) -> Member:
        state = self._annealer.state[0]
        price = state["change_cost"] * state["best_tie"]
        return Member(int(state["best_cost"]) + (price or 0), float(state["best_tie"]), best)

    def _is_done(self, found: Member) -> bool:
        if found[:2] < self.best[:2]:
            self.best = found._replace(solution=_copy(found.solution))
        self._target = self._check_in(self)
        return self.best.cost <= self._target


def _copy(solution: Solution) -> Solution:
    return Solution(*map(np.copy, solution))
