"""One shop with a valid plan, and ways to spoil it."""

from msgspec.structs import replace

from flexshop.shop.plan import Plan, PlannedOrder, Task
from flexshop.shop.problem import Machine, Operation, Order, Part, Problem, Product, Running
from flexshop.validation import validate

PROBLEM = Problem(
    now=10,
    machines=[Machine("m1"), Machine("m2", unavailable=[(30, 35)]), Machine("m3", breakdowns=[(60, None)])],
    operations=[
        Operation("saw", {"m1": 3, "m2": 3, "m3": 3}),
        Operation("mill", {"m2": 4, "m3": 4}, pausable=True, name="Milling"),
        Operation("drill", {"m1": 1}, setup=1),
    ],
    products=[Product("shaft", ["saw", "mill"], step_numbers=[10, 20]), Product("pin", ["saw", "drill"])],
    orders=[
        Order("q1", "shaft", 20, cost=50),
        Order("q2", "pin", 50, cost=7, release=14),
        Order("q3", "shaft", 15, cost=2.5),
        Order("q4", "pin", 50),
    ],
    parts=[
        Part("w1", "q1", running=Running("saw", "m1", 9)),
        Part("w3", "q3", done=["saw"]),
        Part("w4", "q4", locked=True, done=["saw", "drill"]),
        Part("pair", quantity=2, done=["saw"]),
        Part("spare", done=["saw", "drill"]),
    ],
)

PLAN = Plan(
    cost=2.5,
    orders=(
        PlannedOrder("q1", "w1", 16, False),
        PlannedOrder("q2", "p1", 19, False),
        PlannedOrder("q3", "w3", 37, True),
        PlannedOrder("q4", "w4", 10, False),
    ),
    tasks=(
        Task("w1", 1, "saw", "m1", 9, 12),
        Task("w1", 2, "mill", "m2", 12, 16),
        Task("p1", 1, "saw", "m1", 14, 17),
        Task("p1", 2, "drill", "m1", 17, 19),
        Task("w3", 2, "mill", "m2", 28, 37),
    ),
)


def _edited(items, index, changes):
    return (*items[:index], *([replace(items[index], **changes)] if changes else []), *items[index + 1 :])


def task(index, plan=PLAN, **changes):
    """The plan with one task changed, or with no changes, left out."""
    return replace(plan, tasks=_edited(plan.tasks, index, changes))


def order(index, plan=PLAN, **changes):
    return replace(plan, orders=_edited(plan.orders, index, changes))


def extra(*fields, plan=PLAN):
    return replace(plan, tasks=(*plan.tasks, Task(*fields)))


def rules(plan, problem=PROBLEM):
    return {violation.rule for violation in validate(problem, plan).violations}
