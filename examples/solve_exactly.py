"""Solve a small disrupted shop exactly, with Z3 and with CP-SAT, and see a half-made part change orders."""

import flexshop
from flexshop import Machine, Operation, Order, Part, Problem, Product, Running

# The mill is down until 14, and a rush order has come. Only a part that is already sawn can make its deadline.
problem = Problem(
    now=10,
    machines=(Machine("saw"), Machine("mill", breakdowns=((10, 14),)), Machine("lathe")),
    operations=(
        Operation("cut", {"saw": 4}),
        Operation("face", {"mill": 3, "lathe": 5}),
        Operation("turn", {"lathe": 4}, setup=1),
    ),
    products=(Product("flange", ("cut", "face")), Product("shaft", ("cut", "turn"))),
    orders=(
        Order("A1", "flange", deadline=15, cost=20),
        Order("A2", "flange", deadline=18, cost=60),
        Order("rush", "shaft", deadline=16, cost=200),
    ),
    parts=(
        Part("w1", order="A1", done=("cut",)),
        Part("w2", order="A2", running=Running("cut", "saw", start=8)),
    ),
)

for method in ("schpa", "z3", "cpsat"):
    plan = flexshop.solve(problem, method=method, time_limit=10)
    print(f"{method:6} cost {plan.cost}, proven bound {plan.bound}, {plan.status}")

for order in plan.orders:
    print(
        f"{order.id:5} gets part {order.part}, and completes at {order.completion}{' (late)' if order.missed else ''}"
    )
for task in plan.tasks:
    print(f"{task.machine:6} {task.start:3} to {task.end:3}  {task.operation} on {task.part}")
