"""The board's example: a small gear shop with more work than it can do on time. Its week begins next Monday."""

from datetime import date, datetime, time, timedelta
from typing import Any

from msgspec.structs import replace

from flexshop.formats.reading import read
from flexshop.shop.problem import Problem

_DAYS = "Mon-Fri 07:00-12:00, 12:30-16:00"
_MACHINES = ("Saw", "Lathe 1", "Lathe 2", "Mill 1", "Mill 2", "Hobber", "Grinder", "Paint booth", "Bench")
_PEOPLE = {"Ada": "turn", "Ben": "turn; grind", "Cem": "grind; paint; fit", "Dana": "paint; fit"}
_STEPS = ("operation", "machines", "minutes", "setup", "family", "wait")
_ROUTES: dict[str, list[tuple[object, ...]]] = {
    "shaft": [("saw", "Saw", 2, 15), ("turn", "Lathe 1; Lathe 2", 8, 30), ("grind", "Grinder", 3, 20)],
    "gear": [("turn", "Lathe 1; Lathe 2", 3, 25), ("hob", "Hobber", 7, 30), ("grind", "Grinder", 2, 20)],
    "flange": [("saw", "Saw", 2, 15), ("mill", "Mill 1; Mill 2", 9, 30), ("paint", "Paint booth", 3, 15, "grey", 60)],
    "housing": [
        ("mill", "Mill 1; Mill 2", 16, 40),
        ("paint", "Paint booth", 5, 15, "blue", 60),
        ("fit", "Bench", 8, 15),
    ],
}
# Product, quantity, the day and hour when it is due, the cost of missing that, and the customer.
_ORDERS = (
    ("shaft", 20, 0, 14, 600, "Nordhafen"),
    ("gear", 20, 0, 14, 900, "Lindner"),
    ("housing", 10, 0, 16, 800, "Okafor"),
    ("flange", 20, 0, 16, 300, "Lindner"),
    ("gear", 15, 0, 15, 250, "Brandt"),
    ("shaft", 25, 1, 8, 700, "Okafor"),
    ("housing", 12, 1, 12, 1200, "Nordhafen"),
    ("flange", 25, 1, 9, 350, "Brandt"),
    ("gear", 25, 1, 11, 500, "Okafor"),
    ("shaft", 15, 1, 9, 200, "Lindner"),
    ("housing", 8, 1, 14, 450, "Brandt"),
    ("flange", 18, 1, 14, 400, "Nordhafen"),
    ("gear", 20, 1, 16, 650, "Nordhafen"),
    ("shaft", 30, 2, 9, 550, "Brandt"),
    ("housing", 10, 2, 9, 750, "Lindner"),
    ("flange", 22, 2, 10, 300, "Okafor"),
)


def is_example(problem: Problem) -> bool:
    return tuple(machine.id for machine in problem.machines) == _MACHINES


def example_problem() -> Problem:
    today = date.today()
    monday = datetime.combine(today + timedelta(days=7 - today.weekday()), time())
    orders = [
        {"order": f"A{number}", "product": product, "quantity": quantity, "cost": cost, "customer": customer}
        | {"due": monday + timedelta(days=day, hours=hour)}
        for number, (product, quantity, day, hour, cost, customer) in enumerate(_ORDERS, 101)
    ]
    settings = {"now": monday + timedelta(hours=7), "late rate": "10%", "format": 2}
    tables: dict[str, Any] = {
        "orders": orders,
        "routings": [
            {"product": product, "step": 10 * number, **dict(zip(_STEPS, step, strict=False))}
            for product, route in _ROUTES.items()
            for number, step in enumerate(route, 1)
        ],
        "machines": [{"machine": name, "shifts": _DAYS} for name in _MACHINES],
        "operators": [{"operator": name, "skills": skills, "shifts": _DAYS} for name, skills in _PEOPLE.items()],
        "changeovers": [{"from": "grey", "to": "blue", "minutes": 20}, {"from": "blue", "to": "grey", "minutes": 40}],
        "settings": [{"setting": name, "value": value} for name, value in settings.items()],
    }
    return replace(read(tables), notes=())
