"""Start CP-SAT from SchPA's plan, beside a cold start, on an overloaded shop."""

import flexshop

problem = flexshop.generate(orders=90, deadlines=(50, 80), event="none", seed=1)
flexshop.warm_up(["cpsat"])  # imports and compilation, so that neither run pays for them
print(f"SchPA alone: cost {flexshop.solve(problem, method='schpa').cost}")

for warm_start in (True, False):
    news: list[flexshop.Progress] = []
    plan = flexshop.solve(problem, method="cpsat", time_limit=1, warm_start=warm_start, progress=news.append)
    # Even a cold solve keeps SchPA's plan in reserve, and returns it if CP-SAT finds none as good.
    ahead = next((f"after {each.seconds:.2f} s" for each in news if each.found_by == "cpsat"), "never")
    print(f"{'Warm' if warm_start else 'Cold'} start: cost {plan.cost}, found by {plan.found_by}, bound {plan.bound}")
    print(f"  CP-SAT took the lead: {ahead}")
