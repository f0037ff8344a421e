"""Check a heuristic's plan rule by rule, and prove how far it can be from the best plan."""

from msgspec.structs import replace

import flexshop

problem = flexshop.generate(orders=25, machines=1, deadlines=(30, 60), event="none", seed=1)
plan = flexshop.solve(problem, method="schpa")

verdict = flexshop.certify(problem, plan, time_limit=2)
print(f"SchPA's plan is {'valid' if verdict.valid else 'invalid'} and costs {verdict.cost}.")
print(f"No plan costs less than {verdict.bound}, so a better one could save at most {verdict.gap}.")

# The validator takes nothing on trust. Here someone has pulled the last task forward by hand.
last = plan.tasks[-1]
edited = replace(plan, tasks=(*plan.tasks[:-1], replace(last, start=last.start - 5, end=last.end - 5)))
print("After an edit by hand:")
for violation in flexshop.validate(problem, edited).violations:
    print(f"  {violation}")
