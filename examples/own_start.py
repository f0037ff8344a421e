"""Improve on a plan of your own, even where SchPA's would be the better start."""

import flexshop
from flexshop.heuristics import dispatch

problem = flexshop.generate(orders=90, deadlines=(50, 80), event="none", seed=1)
mine = dispatch(problem, lambda order: order.id)  # or another tool's, from flexshop.read_plan(path, problem)
print(f"My plan: cost {mine.cost}")

for as_given in (False, True):
    news: list[flexshop.Progress] = []
    plan = flexshop.solve(
        problem, "search", start=mine, start_as_given=as_given, iterations=2000, workers=1, progress=news.append
    )
    print(f"start_as_given={as_given}: from cost {news[0].cost} ({news[0].found_by}) to {plan.cost}")
    for note in plan.notes:
        print(f"  {note}")
