"""One machine's or person's next tasks, for a tablet on the floor."""

from functools import lru_cache
from typing import Any

from flexshop.board.store import Store
from flexshop.board.views import compared, outcomes_in
from flexshop.report.moments import show_due_on, show_on
from flexshop.report.remarks import Remarker
from flexshop.report.steps import StepNames
from flexshop.report.timeline import timeline_of
from flexshop.shop.errors import InputError, quoted, suggestion
from flexshop.shop.plan import Changes

MOST_ROWS = 200

Lists = dict[str, list[dict[str, Any]]]


def list_of(store: Store, name: str, machine: str | None, resource: str | None) -> dict[str, Any]:
    now, machines, resources = _lists(store, name)
    problem = compared(store, name)[0].problem
    found = {
        "now": now,
        "timezone": problem and problem.timezone,
        "machines": list(machines),
        "resources": list(resources),
    }
    if machine is not None and resource is not None:
        raise InputError(f"The request names both {quoted(machine)} and {quoted(resource)}. Ask for one list.")
    kind, wanted, lists = ("resource", resource, resources) if machine is None else ("machine", machine, machines)
    if wanted is None:
        return found
    if wanted not in lists:
        raise InputError(f"{kind}: the plan has no {quoted(wanted)}. {suggestion(wanted, lists)}")
    return found | {"count": len(lists[wanted]), "tasks": lists[wanted][:MOST_ROWS]}


@lru_cache(maxsize=2)
def _lists(store: Store, name: str) -> tuple[str, Lists, Lists]:
    plan = compared(store, name)[0]
    timeline, outcomes, names = timeline_of(plan), outcomes_in(store, name), StepNames(plan)
    clock, remarker = timeline.clock, Remarker(plan, timeline, outcomes)
    served = {outcome.part: outcome.order for outcome in outcomes}
    changes = plan.changes or Changes()
    changed = {(move.order, move.step) for move in changes.moved}
    changed |= {(row.order, row.step) for row in changes.added + changes.restarted}
    machines: Lists = {machine: [] for machine in timeline.lanes}
    resources: Lists = {person: [] for people in timeline.posts.values() for person in people}

    def span(start: int, end: int) -> dict[str, str]:
        return {"start": show_on(clock, clock.moment(start)), "end": show_on(clock, clock.moment(end))}

    turns = []
    for bar in sorted(timeline.bars, key=lambda bar: (bar.start, bar.end, bar.task.step)):
        task, order, remarks = bar.task, served.get(bar.task.part), remarker.of(bar)
        row = {
            **remarks._asdict(),
            **span(bar.start, bar.end),
            "machine": task.machine,
            "order": order and order.id,
            "product": order and order.product,
            "quantity": order and order.quantity,
            "step": names.number(order.id if order else None, task.step),
            "operation": names.operation(task.operation),
            "due": None if remarks.due is None else show_due_on(clock, remarks.due),
            "late": bool(remarks.late),
            "running": bar.running,
            "changed": bool(order and (order.id, task.step) in changed),
        }
        machines[task.machine].append(row)
        turns += [(duty, row) for holding in bar.holdings for duty in holding.duties]
    for duty, row in sorted(turns, key=lambda turn: turn[0].start):
        resources[duty.resource].append(row | span(duty.start, duty.end))
    return show_on(clock, clock.moment(timeline.now)), machines, resources
