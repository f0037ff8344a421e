"""What the backlog's kernels see: pools of machines and of posts, and each open order with its components."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import Floats, Ints, Records, ints, record, starts_of
from flexshop.core.instance import Instance
from flexshop.models.bound.outline import SHORT_OF_ONE, Outline
from flexshop.models.bound.tasks import first_tasks
from flexshop.shop.clock import NEVER

SLOTS = 96  # of each pool's working time
INDEX_SIZE = 256  # places from which to look for an opening

POOL = record(i8="calendar width", f8="per_tick")
# A step's modes, and a need's pools, are those from `first` up to `stop`.
STEP = record(i8="head wait", i4="first stop")
MODE = record(i8="work setup pinned_start", i4="pool first_need stop_need", b1="pausable holds")
NEED = record(i4="first stop", b1="setup_only")
# The steps from `first` up to `stop` must be over when the member at `assembly` begins, or with -1 at the completion.
MEMBER = record(i4="first stop assembly")
# An open order, whose members are itself and then its components. Being late adds `cost`, and `rate` a tick.
ROOT = record(i8="first stop alone deadline due", f8="cost rate outside_cost")


class Tables(NamedTuple):
    now: int
    roots: Records
    members: Records
    steps: Records
    modes: Records
    needs: Records
    listed: Ints
    pools: Records
    capacity: Floats  # per pool and slot. The last slot is all the time after the others, and is free.
    openings: Records
    near: Ints  # per calendar, an opening that is no later than that of a moment, at (moment - now) >> shift
    shift: int


def make_tables(instance: Instance, outline: Outline) -> Tables:
    pools = outline.pools + _post_pools(instance)
    pool_of = np.zeros(len(instance.rules.holders), dtype=np.int64)
    for number, pool in enumerate(pools):
        pool_of[pool] = number
    steps, modes = _steps_and_modes(instance, outline, pool_of)
    needs, listed = _needs(instance, pool_of[len(instance.free_at) :])
    calendars, now = instance.arrays.calendars, instance.now
    leaders, shift = ints([pool[0] for pool in pools]), ((outline.horizon - now) // INDEX_SIZE).bit_length()
    _, speakers, calendar = np.unique(calendars.first[leaders], return_index=True, return_inverse=True)
    edges = [(calendars.first[each] + 1, calendars.stop[each]) for each in leaders[speakers]]
    moments, closes = now + (np.arange(INDEX_SIZE + 1) << shift), calendars.openings["closes"]
    near = np.stack([first + np.searchsorted(closes[first:stop], moments) for first, stop in edges])

    # A holder's time before any task could start on it is no capacity.
    begins = np.maximum(instance.rules.holders["free_at"][: len(calendars.first)], _first_uses(instance, outline))
    begins[instance.rules.holders["unlimited"][: len(begins)]] = NEVER  # no task pays for these
    worked = np.zeros((2, len(begins)), dtype=np.int64)
    for number, (first, stop) in enumerate(edges):
        holders, openings = np.flatnonzero(calendar[pool_of[: len(begins)]] == number), calendars.openings[first:stop]
        spans = np.stack((begins[holders].clip(max=outline.horizon), np.full(len(holders), outline.horizon)))
        found = openings[np.searchsorted(openings["closes"], spans)]
        worked[:, holders] = found["worked"] + (spans - found["opens"]).clip(0)
    records = np.zeros(len(pools), POOL)
    records["calendar"], records["width"] = calendar, worked[1, leaders] // SLOTS + 1
    records["per_tick"] = 1 / records["width"]
    slots, capacity = (
        records["width"][pool_of[: len(begins)], None] * np.arange(SLOTS + 1),
        np.zeros((len(pools), SLOTS + 1)),
    )
    np.add.at(capacity[:, :-1], pool_of[: len(begins)], np.diff(slots.clip(worked[0, :, None], worked[1, :, None])))
    roots, members = _roots(instance, outline)
    return Tables(now, roots, members, steps, modes, needs, listed, records, capacity, calendars.openings, near, shift)


def _post_pools(instance: Instance) -> list[list[int]]:
    """Posts with the same calendar that the same needs list, as holders."""
    rules, machines = instance.rules, len(instance.free_at)
    if not instance.has_rules:
        return []
    is_listed = np.zeros((len(instance.posts), len(rules.needs)), dtype=np.bool_)
    is_listed[rules.listed, np.repeat(np.arange(len(rules.needs)), rules.needs["stop"] - rules.needs["first"])] = True
    pools: dict[object, list[int]] = {}
    for post, calendar in enumerate(instance.arrays.calendars.first[machines:].tolist()):
        pools.setdefault((calendar, is_listed[post].tobytes()), []).append(machines + post)
    return list(pools.values())


def _steps_and_modes(instance: Instance, outline: Outline, pool_of: Ints) -> tuple[Records, Records]:
    """One machine speaks for its pool."""
    given, rules = instance.modes, instance.rules.modes
    speaks = np.zeros(len(instance.free_at), dtype=np.bool_)
    speaks[[pool[0] for pool in outline.pools]] = True
    kept = speaks[given.machine]
    steps, modes, before = np.zeros(len(instance.steps.kind), STEP), np.zeros(kept.sum(), MODE), starts_of(kept)
    steps["head"], steps["wait"] = outline.earliest, instance.steps.wait
    steps["first"], steps["stop"] = before[instance.steps.first_mode], before[instance.steps.stop_mode]
    modes["work"], modes["pausable"], modes["pool"] = (
        given.work[kept],
        given.pausable[kept],
        pool_of[given.machine[kept]],
    )
    for name in ("setup", "pinned_start", "first_need", "stop_need", "holds"):
        modes[name] = rules[name][kept]
    return steps, modes


def _needs(instance: Instance, pool_of_post: Ints) -> tuple[Records, Ints]:
    given, pools = instance.rules.needs, pool_of_post[instance.rules.listed].tolist()
    lists = [dict.fromkeys(pools[first:stop]) for first, stop in given[["first", "stop"]].tolist()]
    needs, edges = np.zeros(len(lists), NEED), starts_of([len(each) for each in lists])
    needs["first"], needs["stop"], needs["setup_only"] = edges[:-1], edges[1:], given["setup_only"]
    return needs, ints([pool for each in lists for pool in each])


def _first_uses(instance: Instance, outline: Outline) -> Ints:
    """For each holder that has a calendar, the least head of the steps that could hold it."""
    rules, modes = instance.rules, instance.modes
    heads, first = np.full(len(instance.operations), NEVER), np.full(len(instance.arrays.calendars.first), NEVER)
    np.minimum.at(heads, instance.steps.kind, outline.earliest)
    np.minimum.at(first, modes.machine, heads[modes.kind])
    of_need = np.full(len(rules.needs), NEVER)
    for index in range(instance.most_needs):
        has = rules.modes["first_need"] + index < rules.modes["stop_need"]
        np.minimum.at(of_need, rules.modes["first_need"][has] + index, heads[modes.kind[has]])
    of_listed = np.repeat(of_need, rules.needs["stop"] - rules.needs["first"])
    np.minimum.at(first, len(instance.free_at) + rules.listed, of_listed)
    return first


def _roots(instance: Instance, outline: Outline) -> tuple[Records, Records]:
    """A component that is open answers for its own lateness. Another goes with the assembly that is due first."""
    orders, chosen = instance.orders, outline.open
    first, component = instance.rules.first_component.tolist(), instance.rules.component.tolist()
    chosen = chosen[np.argsort(orders.deadline[chosen], kind="stable")]
    rows, edges, seen = list[tuple[int, int]](), [0], set(chosen.tolist())
    for root in chosen.tolist():
        place = len(rows)
        rows.append((root, -1))
        while place < len(rows):
            order = rows[place][0]
            for each in component[first[order] : first[order + 1]]:
                if each not in seen:
                    seen.add(each)
                    rows.append((each, place))
            place += 1
        edges.append(place)
    members, (order, assembly) = np.zeros(len(rows), MEMBER), ints(rows).T
    members["first"], members["stop"] = first_tasks(instance)[order], orders.first_step[order + 1]
    members["assembly"] = assembly
    roots = np.zeros(len(chosen), ROOT)
    roots["first"], roots["stop"], roots["alone"] = edges[:-1], edges[1:], outline.alone[chosen]
    roots["deadline"], roots["due"] = orders.deadline[chosen], outline.due[chosen]
    roots["cost"] = orders.cost[chosen] * SHORT_OF_ONE - outline.least_cost[chosen]
    roots["rate"], roots["outside_cost"] = outline.rate[chosen] * SHORT_OF_ONE, outline.outside_cost[chosen]
    return roots, members
