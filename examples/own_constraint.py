"""Add a rule of your own to the CP-SAT model: two ovens share one power line, so only one of them heats at a time."""

from ortools.sat.python import cp_model

import flexshop
from flexshop import Machine, Operation, Order, Problem, Product
from flexshop.models import cpsat_model

problem = Problem(
    machines=[Machine("press"), Machine("oven 1"), Machine("oven 2")],
    operations=[Operation("form", {"press": 2}), Operation("fire", {"oven 1": 5, "oven 2": 5})],
    products=[Product("tile", ["form", "fire"])],
    orders=[
        Order("A", "tile", deadline=8, cost=50),
        Order("B", "tile", deadline=10, cost=20),
        Order("C", "tile", deadline=13, cost=30),
    ],
)
usual = flexshop.solve(problem)
print(f"Without the rule: cost {usual.cost}")

shop = cpsat_model(problem)
heating = [
    shop.model.new_interval_var(shop.start(order.id, 2), 5, shop.end(order.id, 2), order.id) for order in problem.orders
]
shop.model.add_no_overlap(heating)
shop.model.add(shop.on("A", 2, "oven 2") == 1)
shop.hint(usual)  # it breaks the new rule, but is a place to begin

solver = cp_model.CpSolver()
solver.parameters.max_time_in_seconds = 10
status = solver.solve(shop.model)
plan = shop.plan(solver)
print(f"With it: cost {plan.cost} ({status.name}), missed {', '.join(order.id for order in plan.missed)}")
for task in sorted(plan.tasks, key=lambda task: task.start):
    if task.operation == "fire":
        print(f"{task.machine}: {task.start} to {task.end}")
