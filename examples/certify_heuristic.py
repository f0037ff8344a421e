"""Check a heuristic's plan rule by rule, and prove how far it can be from the best plan."""

from msgspec.structs import replace

import flexshop

problem = flexshop.generate(orders=25, machines=1, deadlines=(30, 60), event="none", seed=1)
plan = flexshop.solve(problem, method="schpa")

verdict = flexshop.certify(problem, plan, time_limit=2)
print(f"SchPA's plan is {'valid' if verdict.valid else 'invalid'} and costs {verdict.cost}.")
print(f"No plan costs less than {verdict.bound}, so a better one could save at most {verdict.gap}.")

# The validator takes nothing on trust. Here someone has given the last task the times of the one before.
*others, before, last = plan.tasks
edited = replace(plan, tasks=(*others, before, replace(last, start=before.start, end=before.end)))
print("After an edit by hand:")
for violation in flexshop.validate(problem, edited).violations:
    print(f"  {violation}")
