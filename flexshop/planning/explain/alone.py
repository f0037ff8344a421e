"""The shop as one order would find it alone, and how much can be proven from that."""

import dataclasses

import numpy as np
from msgspec.structs import replace

from flexshop.core.arrays import Arrays, Bools, starts_of
from flexshop.core.instance import Instance
from flexshop.core.lasting import fits_no_week
from flexshop.shop.clock import tick
from flexshop.shop.floor import post_calendars, running_hold
from flexshop.shop.work import calendar_of


def exact_orders(instance: Instance) -> Bools:
    """The orders that could truly be complete alone when `times_alone` says. For the others it is a lower bound.

    It leaves out changeovers, that a task's needs must be met together, and that components hinder each other.
    """
    rules, steps = instance.rules, instance.steps
    changes = rules.modes["holds"] & (rules.holders["row"][instance.modes.machine] > 0)
    vague = starts_of(changes | (rules.modes["stop_need"] - rules.modes["first_need"] > 1))
    vague = starts_of(vague[steps.stop_mode] > vague[steps.first_mode])
    return (np.diff(vague[instance.orders.first_step]) == 0) & (np.diff(rules.first_component) == 0)


def without_hopeless_steps(instance: Instance) -> Instance:
    """The instance with no mode for a step whose machines are never open with posts for all its needs at once."""
    steps, modes, rules = instance.steps, instance.modes, instance.rules.modes
    doubtful = np.flatnonzero(~modes.lasting & (rules["stop_need"] > rules["first_need"])).tolist()
    posts, hopeless = dict(zip(instance.posts, instance.post_calendars, strict=True)), np.zeros_like(modes.lasting)
    for mode in doubtful:
        operation = instance.problem.operations[instance.operations[modes.kind[mode]]]
        machine = instance.calendars[modes.machine[mode]]
        holders = [machine, *(posts[post] for need in operation.needs for post in need.any)]
        # Overtime, or a post that is yet to go, gives chances that the weekly hours do not show.
        extras = [end for each in holders for _, end in each.overtime[-1:]]
        extras += (each.out_for_good for each in holders if each.out_for_good is not None)
        hopeless[mode] = max(extras, default=instance.now) <= instance.now and (
            machine.out_for_good is not None
            or fits_no_week(machine, operation, posts, int(rules["setup"][mode]), int(modes.work[mode]))
        )
    hopeful = starts_of(~hopeless)
    stop = np.where(hopeful[steps.stop_mode] > hopeful[steps.first_mode], steps.stop_mode, steps.first_mode)
    if (stop == steps.stop_mode).all():
        return instance
    return dataclasses.replace(instance, steps=steps._replace(stop_mode=stop))


def without_breakdowns(instance: Instance) -> Arrays:
    """The shop as it would be with no breakdown."""
    problem, calendars = instance.problem, list(instance.calendars)
    for number, each in enumerate(problem.machines):
        past = tuple(window for window in each.breakdowns if window[1] is not None and tick(window[1]) <= instance.now)
        if past != each.breakdowns:
            calendars[number] = calendar_of(replace(each, breakdowns=past), instance.clock)
    if tuple(calendars) == instance.calendars:
        return instance.arrays
    free_at, ready = instance.free_at.copy(), instance.parts.ready.copy()
    operations = {operation.id: operation for operation in problem.operations}
    for number, (part, machine) in enumerate(zip(problem.parts, instance.parts.running_machine.tolist(), strict=True)):
        if part.running and instance.parts.running_end[number] > instance.now:
            operation = operations[part.running.operation]
            hold = running_hold(
                part.running, operation, part.quantity, calendars[machine], post_calendars(problem), instance.now
            )
            if hold is not None:
                ready[number] = max(instance.now, hold.end + operation.wait)
                if not problem.machines[machine].unlimited:
                    free_at[machine] = max(instance.now, hold.end)
    parts = instance.parts._replace(ready=ready)
    return dataclasses.replace(instance, calendars=tuple(calendars), free_at=free_at, parts=parts).arrays
