"""Good schedules that differ, and path relinking: a new start between two of them."""

from threading import Lock
from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import Ints
from flexshop.core.instance import Instance
from flexshop.heuristics.local_search.graph import Solution


class Member(NamedTuple):
    cost: float  # with the price of a replan's changes
    tie: float
    solution: Solution


def between(instance: Instance, one: Solution, other: Solution, share: float, rng: np.random.Generator) -> Solution:
    """The schedule at this share of the way from one to the other.

    Its tasks are sorted by their mean end, so any two that both run in one order stay so, and no cycle can arise.
    """
    pull = share * (one.part == other.part)[instance.steps.order]
    takes_other = rng.random(len(pull)) < pull
    mode = np.where(takes_other, other.mode, one.mode)
    if one.times.size:  # both lists hold every step, and orders that come after others must be pulled alike
        posts = np.where(takes_other[:, None], other.posts, one.posts)
        return one._replace(mode=mode, end=_ranks((1 - share) * one.end + share * other.end), posts=posts)
    return one._replace(
        mode=mode, end=_ranks((1 - pull) * (one.end - instance.now) + pull * (other.end - instance.now))
    )


def shuffled(instance: Instance, solution: Solution, rng: np.random.Generator) -> Solution:
    """The same tasks, with each order moved by a time of its own."""
    ends = (solution.end - instance.now).astype(np.float64)
    offsets = rng.random(len(solution.part)) * ends.max(initial=0, where=solution.mode >= 0)
    first, component = instance.rules[-2:]
    for order in instance.components_first[np.count_nonzero(np.diff(first) == 0) :].tolist():
        offsets[order] = offsets[component[first[order] : first[order + 1]]].max()  # so that it stays behind them
    return solution._replace(end=_ranks(ends + offsets[instance.steps.order]))


def _ranks(keys: np.ndarray) -> Ints:
    ranks = np.empty(len(keys), dtype=np.int64)
    ranks[np.argsort(keys, kind="stable")] = np.arange(len(keys))
    return ranks


class Population:
    """Workers may share one. Members are kept apart, by less and less as the budget is spent."""

    def __init__(self, instance: Instance, spacing: float) -> None:
        self._machine, self._spacing = np.append(instance.modes.machine, -1), spacing
        self._lock, self._places = Lock(), list[Ints]()
        self._first_distance = 0.0
        self.members: list[Member] = []
        self.founders = 0  # the runs that have begun from no member

    def add(self, member: Member, size: int, spent: float) -> None:
        places = self._places_of(member.solution)
        with self._lock:
            distances = [_distance(places, other) for other in self._places]
            if len(self.members) < size:
                self._first_distance += (np.mean(distances) - self._first_distance) / len(distances) if distances else 0
                self.members, self._places = [*self.members, member], [*self._places, places]
                return
            least = self._spacing * self._first_distance * max(0.0, 1 - spent)
            # It takes the place of a member that is too near, or else of the worst.
            near = [number for number, distance in enumerate(distances) if distance <= least]
            rivals = near or range(len(self.members))
            worst = max(rivals, key=lambda number: self.members[number][:2])
            if member[:2] <= (min(self.members[number][:2] for number in near) if near else self.members[worst][:2]):
                self.members[worst], self._places[worst] = member, places

    def _places_of(self, solution: Solution) -> Ints:
        """Each step's machine, and its place there."""
        machine = self._machine[solution.mode]
        by_machine = np.lexsort((solution.end, machine))
        places = np.empty((2, len(machine)), dtype=np.int64)
        places[0], places[1, by_machine] = machine, np.arange(len(machine))
        places[1, by_machine] -= np.searchsorted(machine[by_machine], machine[by_machine])
        return places


def _distance(one: Ints, other: Ints) -> float:
    """About how many moves lead from the one schedule to the other."""
    return float(np.where(one[0] == other[0], np.abs(one[1] - other[1]) / 2, 2).sum())
