"""One run of each kernel, as Python sees it: from a solution to the best that it meets, slice by slice."""

from collections.abc import Iterator
from itertools import chain
from math import exp, sqrt

import numpy as np

from flexshop.core.arrays import NOTHING
from flexshop.core.instance import Instance
from flexshop.core.objective import may_go_unmade, rates_of
from flexshop.core.schedule import OldPlan
from flexshop.heuristics.local_search.annealing import anneal, start_annealing
from flexshop.heuristics.local_search.budget import Budget
from flexshop.heuristics.local_search.graph import Graph, Solution, is_always_open, load
from flexshop.heuristics.local_search.population import Member
from flexshop.heuristics.local_search.propagate import make_annealer
from flexshop.heuristics.local_search.tabu import make_tabu, tabu_search
from flexshop.heuristics.search.graph import node_of_steps
from flexshop.heuristics.search.parameters import Cooling, Parameters

PROBE = 300  # moves that find what a usual worse move adds
DESCENT = Cooling(0.0, 0.0)


class TabuRuns:
    def __init__(self, instance: Instance, graph: Graph, parameters: Parameters) -> None:
        self._instance, self._graph, self._tabu = instance, graph, make_tabu(graph)
        load_of_machines = len(graph.orders) / max(1, len(graph.machines))
        self._tabu.state["tenure"] = parameters.arc_tenure + parameters.arc_tenure_per_load * load_of_machines

    def run(self, start: Solution, budget: Budget, share: float, target: int) -> Iterator[Member]:
        """The best so far after each slice. Its solution is overwritten by the next."""
        instance, state, best = self._instance, self._tabu.state[0], Solution(*map(np.copy, start))
        unmade = int(instance.orders.unmade_cost[start.part == NOTHING].sum())
        if (start.part == NOTHING).all():
            yield Member(unmade, 0.0, best)
            return
        load(self._graph, instance, start)
        state["best"], state["target"] = 2**62, instance.now + (target - unmade) // 100
        state["iteration"] += 1000  # so nothing is tabu
        for _, _, moves in chain([(0.0, 0.0, 0)], budget.slices(share)):  # the start counts, even with no time left
            tabu_search(self._graph, self._tabu, best, moves)
            yield Member(unmade + 100 * (int(state["best"]) - instance.now), 0.0, best)


class AnnealingRuns:
    """With `ties_only` no move may add to the cost, and the temperature is that of the tie."""

    def __init__(
        self, instance: Instance, graph: Graph, parameters: Parameters, old_plan: OldPlan | None, *, ties_only: bool
    ) -> None:
        self._instance, self._graph, self._parameters = instance, graph, parameters
        rates, steps = rates_of(instance.orders) + 1e-9, len(graph.sequence)
        self._annealer = make_annealer(
            graph, len(instance.parts.ready), (rates / rates.max(initial=0)) ** parameters.urgency
        )
        state, has_short_routes = self._annealer.state[0], steps < 3 * len(graph.orders)
        graph.orders["optional"] = may_go_unmade(instance)
        state["now"], state["makespan"], state["ties_only"] = instance.now, instance.makespan, ties_only
        state["is_small"] = (
            steps <= parameters.small_shop and is_always_open(graph) and not (has_short_routes or old_plan)
        )
        state["exchange_share"] = parameters.exchange_share * has_short_routes
        state["farther"] = parameters.short_route_farther if has_short_routes else parameters.farther
        state["tie_price"], state["weighs_lateness"] = ties_only, not old_plan and instance.orders.weight.any()
        if old_plan:
            node = node_of_steps(instance)
            graph.orders["old_part"], graph.steps["old_machine"][node], graph.steps["old_start"][node] = old_plan[:3]
            state["has_old_plan"], state["change_cost"], state["tie_price"] = True, *[old_plan.change_cost] * 2

    def run(self, start: Solution, budget: Budget, share: float, target: int, cooling: Cooling) -> Iterator[Member]:
        """As `TabuRuns.run`. The temperatures are shares of what a usual worse move adds in a `DESCENT`."""
        graph, arrays, annealer, best = (
            self._graph,
            self._instance.arrays,
            self._annealer,
            Solution(*map(np.copy, start)),
        )
        state, tuning = annealer.state[0], self._parameters
        load(graph, self._instance, start)
        start_annealing(graph, arrays, annealer, best)
        state["target"] = -1 if state["has_old_plan"] else target
        if cooling == DESCENT:
            state["uphill"], state["uphill_log"] = 0, 0.0
        rise = exp(state["uphill_log"] / max(1, state["uphill"]))
        # A short run must not begin so hot that it loses what its start had.
        factor = min(1.0, share * budget.size / len(graph.sequence) / tuning.hot_run)
        if state["has_old_plan"]:
            factor, state["tie_price"] = (
                factor * tuning.replan_cooler,
                max(state["change_cost"], tuning.change_rise * rise),
            )
        first, last = rise * cooling.first * factor, rise * cooling.last * sqrt(factor)
        for since, until, moves in chain([(0.0, 0.0, PROBE * (cooling == DESCENT))], budget.slices(share)):
            hot, cold = (first ** (1 - done) * last**done for done in (since, until))
            anneal(graph, arrays, annealer, best, hot, cold, moves)
            price = float(state["change_cost"] * state["best_tie"])
            yield Member(int(state["best_cost"]) + (price or 0), float(state["best_tie"]), best)
