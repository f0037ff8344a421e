"""One day in a shop: the morning plan, a breakdown, a rush order, a cancellation and the end of the shift."""

from datetime import datetime

import flexshop
from flexshop import Breakdown, Cancel, Machine, NewOrder, Operation, Order, Plan, Problem, Product


def at(hour: int, minute: int = 0) -> datetime:
    return datetime(2026, 3, 2, hour, minute)


def tell(news: str, plan: Plan) -> None:
    print(f"\n{news}. Cost {plan.cost} ({plan.status}).")
    if changes := plan.changes:
        for swap in changes.reassigned:
            print(f"  {swap.order} gets part {swap.part_after} in place of {swap.part_before}")
        for move in changes.moved:
            before, after = f"{move.start_before:%H:%M}", f"{move.start_after:%H:%M}"
            print(f"  {move.order} step {move.step}: {move.machine_before} {before} -> {move.machine_after} {after}")
    for row in plan.orders:
        if row.reason:
            print(f"  {row.id} is missed. {row.reason.message}")


shop = Problem(
    now=at(8),
    machines=tuple(Machine(name, shifts="Mon-Fri 08:00-16:00") for name in ("saw", "lathe-1", "lathe-2", "mill")),
    operations=(
        Operation("cut", {"saw": 40}),
        Operation("turn", {"lathe-1": 90, "lathe-2": 120}),
        Operation("hob", {"mill": 60}),
    ),
    products=(Product("shaft", ("cut", "turn")), Product("gear", ("cut", "turn", "hob"))),
    orders=(
        Order("A1", "gear", at(13), cost=900),
        Order("A2", "shaft", at(13, 30), cost=400),
        Order("A3", "gear", at(15), cost=600),
        Order("A4", "shaft", at(14, 30), cost=150),
        Order("A5", "shaft", at(15), cost=300),
    ),
)
plan = flexshop.solve(shop)
tell("08:00 The morning plan", plan)

plan = flexshop.replan(plan, [Breakdown(at(9, 30), "lathe-1", until=at(11), work="scrap")])
tell("09:30 lathe-1 breaks until 11:00 and ruins its part", plan)

plan = flexshop.replan(plan, [NewOrder(at(11), "RUSH", "shaft", deadline=at(14), cost=2000)])
tell("11:00 A rush order comes", plan)

plan = flexshop.replan(plan, [Cancel(at(11, 15), "A3")])
tell("11:15 A3 is cancelled", plan)

plan = flexshop.replan(plan, at=at(16))
tell("16:00 The shift ends", plan)
for closed in plan.history:
    print(f"  {closed.id}: {closed.outcome}, loss {closed.loss}")
