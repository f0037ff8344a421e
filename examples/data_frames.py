"""Look at a plan in pandas, which flexshop itself does not need."""

import pandas  # type: ignore[import-untyped, unused-ignore]

import flexshop

plan = flexshop.solve(flexshop.generate(orders=90, deadlines=(50, 80), event="none", seed=1), "schpa")
tasks, orders = pandas.DataFrame(plan.table("tasks")), pandas.DataFrame(plan.table("orders"))

missed = orders[orders["missed"]]
print(f"{len(missed)} of {len(orders)} orders are missed, and lose {missed['loss'].sum()}:")
print(missed[["order", "deadline", "completion", "lateness", "loss", "reason"]].to_string(index=False))

tasks["length"] = tasks["end"] - tasks["start"]
print("The busiest machines:")
print(tasks.groupby("machine")["length"].sum().nlargest(3).to_string(header=False))
