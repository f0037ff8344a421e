"""A small works with every rule of the shop, and a plan of it that is written out in full."""

from flexshop.shop.plan import Plan, PlannedOrder, Task
from flexshop.shop.problem import Problem
from tests.report.plans import at

DAYS, EARLY, LATE = "Mon-Fri 06:00-22:00", "Mon-Fri 06:00-14:00", "Mon-Fri 14:00-22:00"


def works():
    """Monday 06:00. Ann hands H's turning to Bob, and the assembly K, which is late, waits for H and G."""
    needs = [{"any": ["jig"]}, {"any": ["turner"]}, {"any": ["Cy"], "setup_only": True}]
    problem = Problem(
        now=at(2, 6),
        changeover_cost=1440,
        machines=[
            {"id": "lathe", "shifts": DAYS, "overtime": [[at(2, 20), at(2, 23)]]},
            {"id": "booth", "shifts": DAYS, "family": "white", "changeovers": {"*": {"*": 30}}},
            {"id": "plater", "shifts": DAYS, "unlimited": True},
        ],
        resources=[
            {"id": "Ann", "post": "turner", "shifts": EARLY},
            {"id": "Bob", "post": "turner", "shifts": LATE},
            {"id": "Cy", "shifts": EARLY},
            {"id": "jig"},
        ],
        operations=[
            {"id": "turn", "machines": {"lathe": 540}, "setup": 60, "pausable": True, "needs": needs},
            {"id": "plate", "machines": {"plater": 120}},
            {"id": "paint", "machines": {"booth": 60}, "family": "red", "wait": 240, "needs": [{"any": ["Cy"]}]},
        ],
        products=[
            {"id": "hub", "route": ["turn", "plate"], "step_numbers": [10, 20]},
            {"id": "gear", "route": ["plate"]},
            {"id": "kit", "route": ["paint"]},
        ],
        orders=[
            {"id": "H", "product": "hub", "deadline": at(4, 0), "info": {"start": "=Acme", "Customer": "A, B"}},
            {"id": "G", "product": "gear"},
            {"id": "K", "product": "kit", "deadline": at(3, 12), "cost": 100, "after": ["H", "G"]},
        ],
        pins=[{"order": "G", "step": 1, "machine": "plater", "start": at(2, 17)}],
    )
    tasks = (
        Task("p1", 1, "turn", "lathe", at(2, 6), at(2, 16), resources=("jig", "turner", "Cy")),
        Task("p1", 2, "plate", "plater", at(2, 16), at(2, 18)),
        Task("p2", 1, "plate", "plater", at(2, 17), at(2, 19)),
        Task("p3", 1, "paint", "booth", at(3, 8), at(3, 9), resources=("Cy",)),
    )
    orders = tuple(PlannedOrder(name, f"p{number}") for number, name in enumerate("HGK", 1))
    return Plan(cost=130, orders=orders, tasks=tasks, problem=problem)
