"""A shop whose best plan is known: A and B both need the saw first, so B, the cheaper, is late."""

import os

DAY = "2026-03-02"
MARKUP = "<img src=x onerror=alert(1)>"
QUICK = {"time_limit": 0.2}

SHOP = {
    "now": f"{DAY}T08:00",
    "timezone": "Europe/Berlin",
    "machines": [{"id": name, "shifts": "Mon-Fri 08:00-16:00"} for name in ("Saw", "Lathe 1", "Lathe 2")],
    "resources": [{"id": "Ada", "shifts": "Mon-Fri 08:00-16:00"}],
    "operations": [
        {"id": "saw", "machines": {"Saw": 60}, "pausable": True, "needs": [{"any": ["Ada"]}]},
        {"id": "turn", "machines": {"Lathe 1": 60, "Lathe 2": 90}, "pausable": True},
    ],
    "products": [{"id": "shaft", "route": ["saw", "turn"], "step_numbers": [10, 20]}],
    "orders": [
        {"id": "A", "product": "shaft", "deadline": f"{DAY}T10:00", "cost": 500, "info": {"customer": MARKUP}},
        {"id": "B", "product": "shaft", "deadline": f"{DAY}T10:00", "cost": 200},
        {"id": "C", "product": "shaft", "deadline": f"{DAY}T16:00", "cost": 100, "release": f"{DAY}T11:00"},
    ],
}


def event(kind, at="08:00", **fields):
    return {"at": f"{DAY}T{at}", "event": kind, **fields}


def ok(answer):
    assert answer.status_code in (200, 202), answer.text
    return answer.json()


def draft_of(api, *events, plan="current", **more):
    return ok(api.post(f"plans/{plan}/events", json=events, params=QUICK, **more))


def accept(api, draft):
    return ok(api.post(f"plans/{draft['id']}/accept"))


def die(_):
    os._exit(1)


def is_stopped(watch):
    return watch.stop.is_set()
