"""Plans written out in full, so that the report's tests know where every bar is without running a method."""

from datetime import datetime, timedelta

from msgspec.structs import replace

from flexshop.shop.plan import Changes, ClosedOrder, Move, Plan, PlannedOrder, Reason, Reassignment, Task
from flexshop.shop.problem import Problem

HOSTILE = ["</script><b>x", "[red]x", '"><img src=x onerror=alert(1)>', "<!--<script>", "{{ 7 * 7 }}&amp;", "__proto__"]


def at(day, hour, minute=0):
    return datetime(2026, 3, day, hour, minute)


def replanned():
    """Monday 10:00. A2 has taken the sawn part of A7, which is cancelled, and A3 has moved off the broken lathe."""
    shifts = "Mon-Fri 08:00-12:00, 13:00-16:00"
    problem = Problem(
        now=at(2, 10),
        machines=[
            {"id": "SAW", "shifts": shifts, "unavailable": [[at(2, 14), at(2, 15)]]},
            {"id": "LATHE1", "shifts": shifts, "breakdowns": [[at(2, 10), None]]},
            {"id": "LATHE2", "shifts": shifts},
        ],
        operations=[
            {"id": "saw@bar", "name": "saw", "machines": {"SAW": 60}},
            {"id": "turn@bar", "name": "turn", "machines": {"LATHE1": 90, "LATHE2": 90}, "pausable": True},
        ],
        products=[{"id": "shaft", "route": ["saw@bar", "turn@bar"], "step_numbers": [10, 20]}],
        orders=[
            {"id": "A1", "product": "shaft", "deadline": at(2, 14), "cost": 500},
            {"id": "A2", "product": "shaft", "deadline": at(2, 12), "cost": 900},
            {"id": "A3", "product": "shaft", "deadline": at(2, 14, 30), "cost": 1200.5},
        ],
        parts=[
            {"id": "p1", "order": "A1", "running": {"operation": "saw@bar", "machine": "SAW", "start": at(2, 9, 30)}},
            {"id": "p7", "done": ["saw@bar"]},
        ],
        notes=["With no time zone, the clocks never change."],
    )
    reason = Reason("crowded_out", "It waits for LATHE2, which A2 and A1 hold.")
    return Plan(
        method="auto",
        found_by="search",
        cost=1200.5,
        bound=500,
        orders=(
            PlannedOrder("A1", "p1", at(2, 14), False),
            PlannedOrder("A2", "p7", at(2, 11, 30), False),
            PlannedOrder("A3", "p3", at(2, 15, 30), True, reason),
        ),
        tasks=(
            Task("p1", 1, "saw@bar", "SAW", at(2, 9, 30), at(2, 10, 30)),
            Task("p3", 1, "saw@bar", "SAW", at(2, 10, 30), at(2, 11, 30)),
            Task("p7", 2, "turn@bar", "LATHE2", at(2, 10), at(2, 11, 30)),
            Task("p1", 2, "turn@bar", "LATHE2", at(2, 11, 30), at(2, 14)),
            Task("p3", 2, "turn@bar", "LATHE2", at(2, 14), at(2, 15, 30)),
        ),
        changes=Changes(
            moved=(Move("A3", 2, "LATHE1", "LATHE2", at(2, 11, 30), at(2, 14)),),
            reassigned=(Reassignment("A2", "p2", "p7"),),
            newly_missed=("A3",),
            cost_after=1200.5,
        ),
        history=(ClosedOrder("A7", "p7", "cancelled", None, 0),),
        problem=problem,
    )


def broken():
    """Another tool's version of it, with an overlap, a machine that does not exist, and an order that nobody placed."""
    plan = replanned()
    tasks = list(plan.tasks)
    tasks[1] = replace(tasks[1], start=at(2, 10), end=at(2, 11))
    tasks[4] = replace(tasks[4], machine="LATHE9")
    orders = (*(PlannedOrder(row.id, row.part) for row in plan.orders), PlannedOrder("A9"))
    return Plan(orders=orders, tasks=tuple(tasks), problem=plan.problem)


def queue(names, machines=1, missed=0):
    """A counted shop of one step, 10 long, whose orders take the machines in turn. The last few are overdue."""
    saws = names[:1] if machines == 1 else [f"m{number}" for number in range(machines)]
    tasks = [
        Task(name, 1, names[0], saws[place % machines], 10 * (place // machines), 10 * (place // machines) + 10)
        for place, name in enumerate(names)
    ]
    late = set(names[len(names) - missed :])
    problem = Problem(
        machines=[{"id": saw} for saw in saws],
        operations=[{"id": names[0], "machines": dict.fromkeys(saws, 10)}],
        products=[{"id": names[0], "route": [names[0]]}],
        orders=[
            {"id": task.part, "product": names[0], "deadline": task.end * (task.part not in late)} for task in tasks
        ],
    )
    orders = [
        PlannedOrder(
            name, name, task.end, name in late, Reason("overdue", f"{name} was due.") if name in late else None
        )
        for name, task in zip(names, tasks, strict=True)
    ]
    return Plan(cost=missed, orders=tuple(orders), tasks=tuple(tasks), problem=problem)


def clocks_back(now="2026-10-25T01:00+02:00", zone="Europe/Berlin"):
    """Six orders of half an hour each, one after the other from `now`. The fourth is due as it starts."""
    starts = [datetime.fromisoformat(now) + timedelta(minutes=30 * place) for place in range(7)]
    problem = Problem(
        now=starts[0],
        timezone=zone,
        machines=[{"id": "oven"}],
        operations=[{"id": "bake", "machines": {"oven": 30}}],
        products=[{"id": "pot", "route": ["bake"]}],
        orders=[{"id": f"q{n}", "product": "pot", "deadline": starts[3 if n == 3 else 6]} for n in range(6)],
    )
    tasks = tuple(Task(f"p{n}", 1, "bake", "oven", starts[n], starts[n + 1]) for n in range(6))
    return Plan(orders=tuple(PlannedOrder(f"q{n}", f"p{n}") for n in range(6)), tasks=tasks, problem=problem)
