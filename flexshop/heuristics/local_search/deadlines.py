"""Where costs are fixed and few orders are missed: try to miss none, by a tabu search on the greatest lateness."""

import numpy as np

from flexshop.core.arrays import Bools
from flexshop.core.instance import Instance
from flexshop.core.method import Request
from flexshop.core.objective import without_missed
from flexshop.core.rng import make_rng
from flexshop.core.schedule import Schedule, only
from flexshop.heuristics.complete import complete
from flexshop.heuristics.local_search.budget import Budget, first_pace
from flexshop.heuristics.local_search.graph import make_graph, schedule_of, solution_of
from flexshop.heuristics.local_search.runs import TabuRuns
from flexshop.heuristics.search.parameters import Parameters


def least_lateness(
    instance: Instance, start: Schedule, wanted: Bools, request: Request, parameters: Parameters, stream: int
) -> Schedule:
    """The on-time orders of the best schedule found for all the `wanted` ones. It ends once none of them is late.

    Ruin and recreate sees no gain until a whole order fits. The lateness shows the way there, tick by tick.
    """
    graph = make_graph(instance, parameters, make_rng(request.seed, stream))
    graph.orders["allowance"] = np.minimum(instance.orders.deadline, instance.horizons) - instance.now
    whole = only(instance, complete(instance, without_missed(instance, start)), wanted)
    budget = Budget(request, request.iterations, first_pace(len(graph.sequence)))
    for best in TabuRuns(instance, graph, parameters).run(solution_of(instance, whole), budget, 1.0, 0):
        if best.cost <= 0:
            break
    return without_missed(instance, schedule_of(instance, best.solution))
