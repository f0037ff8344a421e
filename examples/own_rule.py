"""Run dispatching rules of your own, and set them beside SchPA."""

import flexshop
from flexshop.heuristics import dispatch

problem = flexshop.generate(orders=90, deadlines=(50, 80), event="none", seed=1)
times = {operation.id: min(operation.machines.values()) for operation in problem.operations}
work = {product.id: sum(times[step] for step in product.route) for product in problem.products}

# A rule gives each order a sort key. A free machine takes the waiting order whose key is least.
plans = {
    "earliest deadline": dispatch(problem, lambda order: order.deadline),
    "dearest, then shortest": dispatch(problem, lambda order: (-order.cost, work[order.product])),
    "most cost for its work": dispatch(problem, lambda order: -order.cost / work[order.product]),
    "SchPA": flexshop.solve(problem, "schpa"),
}
for name, plan in plans.items():
    print(f"{name}: cost {plan.cost}, with {len(plan.missed)} orders missed")
