"""What passes between the planner and a method: a `Request` goes in, and an `Answer` comes out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event
from time import perf_counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexshop.core.instance import NOTHING, Instance, Ints
from flexshop.shop.clock import NEVER


class Schedule(NamedTuple):
    """A plan in the floor's numbers. A method may leave missed orders out; one shared pass then places them."""

    part: Ints  # per order: a part, FRESH or NOTHING
    machine: Ints  # per step: -1 where the part has begun it, or the order is left out
    start: Ints
    end: Ints


def empty_schedule(instance: Instance) -> Schedule:
    steps = len(instance.steps.order)
    return Schedule(
        np.full(len(instance.orders.cost), NOTHING, dtype=np.int64),
        np.full(steps, -1, dtype=np.int64),
        np.zeros(steps, dtype=np.int64),
        np.zeros(steps, dtype=np.int64),
    )


def copy_of(schedule: Schedule) -> Schedule:
    return Schedule(*map(np.copy, schedule))


def completions(instance: Instance, schedule: Schedule) -> Ints:
    """Equation (10) for each order, and NEVER for one that is left out."""
    last = instance.orders.first_step[1:] - 1
    ready = np.append(instance.parts.ready, (NEVER, instance.now))[
        schedule.part
    ]  # NOTHING and FRESH index from the end
    return np.maximum(instance.orders.release, np.where(schedule.machine[last] >= 0, schedule.end[last], ready))


def on_time(instance: Instance, schedule: Schedule) -> NDArray[np.bool_]:
    return completions(instance, schedule) <= instance.orders.deadline


def cost_of(instance: Instance, schedule: Schedule) -> int:
    """Equations (1) and (2), in cents."""
    return int(instance.orders.cost[~on_time(instance, schedule)].sum())


def only(instance: Instance, schedule: Schedule, kept: NDArray[np.bool_]) -> Schedule:
    """The schedule with all other orders left out."""
    machine = np.where(kept[instance.steps.order], schedule.machine, -1)
    return Schedule(np.where(kept, schedule.part, NOTHING), machine, schedule.start.copy(), schedule.end.copy())


class OldPlan(NamedTuple):
    """The plan that a replan should stay close to."""

    part: Ints  # per order: the part that it had, FRESH, or NOTHING where no part counts as a change (a new order)
    machine: Ints  # per step: -1 where the step was not waiting in the old plan
    start: Ints
    change_cost: int  # in cents


@dataclass(frozen=True)
class Answer:
    schedule: Schedule | None = None  # None where the time ran out first
    bound: int = 0  # proven, in cents
    found_by: str = ""
    notes: tuple[str, ...] = ()


def ignore(*news: object) -> None:
    pass


@dataclass(frozen=True)
class Request:
    ends_at: float  # by `perf_counter`; the method has returned by then
    seed: int = 0
    workers: int = 1
    start: Schedule | None = None  # valid, and it may hold late orders
    iterations: int | None = None
    old_plan: OldPlan | None = None
    stop: Event = field(default_factory=Event)  # once it is set, return the best so far
    tell: Callable[[Answer], None] = ignore  # takes each better schedule or bound, from any thread
    report: Callable[[int, int, str], None] = ignore  # the planner's line to the caller: cost, bound and finder

    def time_left(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self.ends_at - perf_counter())
