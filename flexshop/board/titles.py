"""An event in a planner's words, as the title of its draft."""

import msgspec

from flexshop.report.outcomes import clock_of_plan
from flexshop.report.steps import StepNames
from flexshop.shop.clock import show
from flexshop.shop.events import Event
from flexshop.shop.plan import Plan

_MOMENTS = ("start", "until")  # they may come in another zone than the shop's
_TITLES = {
    "breakdown": "{who} breaks down{until}",
    "absence": "{who} is out{until}",
    "repair": "{who} is back",
    "downtime": "Time off for {who} from {start}{until}",
    "overtime": "Overtime for {who} from {start}{until}",
    "delay": "The task on {who} runs{until}",
    "redo": "Redo the last step of {order}",
    "scrap": "The part of {order} is scrapped",
    "progress": "Order {order} has {done} done",
    "order": "New order {order}",
    "change": "Order {order} changes",
    "cancel": "Order {order} is cancelled",
    "pin": "Pin {order} {step} to {who}{at}",
    "unpin": "Unpin {order} {step}",
}


def title_of(event: Event, plan: Plan) -> str:
    fields = msgspec.structs.asdict(event)
    clock, done = clock_of_plan(plan), fields.get("steps_done")
    start, until = (None if fields.get(name) is None else clock.settle(fields[name], name) for name in _MOMENTS)
    return _TITLES[event.event].format(
        who=fields.get("machine") or fields.get("resource"),
        order=fields.get("order") or fields.get("part"),
        step=StepNames(plan).step(fields["order"], fields["step"]) if "step" in fields else "",
        done=f"{done} step{'s' * (done != 1)}",
        start="" if start is None else show(start),
        at="" if start is None else f" at {show(start)}",
        until="" if until is None else f" until {show(until)}",
    )
