"""SchPA, the three rules and the search. `flexshop.solve(problem, method=...)` runs them.

The entry points here show their insides: `shop_graph(problem)` and `schpa_priorities(problem)`.
"""

from flexshop.shop.graph import shop_graph
from flexshop.shop.problem import Problem

__all__ = ["schpa_priorities", "shop_graph"]


def schpa_priorities(problem: Problem) -> dict[str, float]:
    """The orders' ids from SchPA's highest priority to its lowest, each with its slack when it got that priority."""
    from flexshop.core.instance import make_instance
    from flexshop.heuristics.rules.matching import match_by_deadline
    from flexshop.heuristics.rules.schpa_priorities import priority_sequence

    instance = make_instance(problem)
    sequence, slack = priority_sequence(instance, match_by_deadline(instance))
    return {problem.orders[order].id: float(slack[order]) for order in sequence}
