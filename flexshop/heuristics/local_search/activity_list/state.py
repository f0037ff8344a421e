"""What the search over an activity list works on.

A step that the part has begun, or whose order is unmade, is in the list as a task of no work with the mode -1.
"""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import FRESH, NOTHING, Arrays, Floats, Ints, Records, ints, record, starts_of
from flexshop.core.instance import Instance
from flexshop.core.jit import inline, routine
from flexshop.core.objective import late_cost, may_go_unmade
from flexshop.core.rng import Rng
from flexshop.core.rules import NO_POST, UNPINNED
from flexshop.core.schedule import OldPlan
from flexshop.core.timing import first_open_step
from flexshop.heuristics.local_search.activity_list.joint import NO_ROOM, ROUND_THE_CLOCK, Joints, joint_of, make_joints
from flexshop.heuristics.search.parameters import Parameters, as_record
from flexshop.shop.clock import NEVER

# `release` is a pinned start, or an old one that it keeps. `setup` is 0 unless it holds a post for that alone, and
# `setup_only` has a bit for each such post. `mask` has a bit for each holder, and `options` for each that it could
# have. `tail` is the least time from its end to the order's completion.
TASK = record(
    i8="work setup wait release tail start setup_end end latest pinned_start old_start mask options own_wait horizon",
    u4="order machine row column post_count setup_only",
    i4="slot first_mode stop_mode mode old_machine near setup_near late_near",
    b1="holds pausable joins is_last is_special is_out",
)
# The moves weigh `worth` against each other. Its `turn` is -1 unless it has steps out of the list.
ORDER = record(
    i8="deadline cost whole numerator denominator unmade_cost weight part ready completion horizon old_part mark turn",
    f8="worth",
    i4="first stop first_open first_component stop_component",
    b1="optional pinned has_assembly",
)
# Posts of one pool are interchangeable: they are pool[first_alike] up to pool[stop_alike].
MODE = record(i8="work setup", i4="machine row column first_need stop_need", b1="pausable holds")
HOLDER = record(i8="free_at", i4="row calendar first_alike stop_alike")
FREE = record(i8="since", u4="row", i4="near")
TALLY = record(i8="loss span changeover changes broken flow", f8="lateness pin_delay tightness")
STATE = record(
    i8="now machines cursor mark target best_cost best_broken most_cost usual_work usual_span patience overrun"
    " allowance effort",
    f8="energy best_tie best_price changeover_rate changeover_price change_cost change_price pin_price flow_price"
    " lateness_price tightness_price tight_span farther",
    b1="makespan has_old_plan has_pools has_parts",
)
CURRENT, AT_CURSOR, TRIAL = 0, 1, 2  # the rows of `tallies`


class Front(NamedTuple):
    """How things stand at one place in the list."""

    holders: Records
    ready: Ints  # per order


class ActivityList(NamedTuple):
    tasks: Records  # per step, and then spare ones: to undo a move, and the last few to try a mode in
    posts: np.ndarray  # per task, the holders that it has beside its machine
    orders: Records
    holders: Records
    modes: Records
    needs: Records
    listed: Ints
    changeovers: Ints
    component: Ints
    pool: np.ndarray
    sequence: np.ndarray
    trial: np.ndarray  # the same as `sequence` between moves
    spare: np.ndarray
    loss_before: Ints  # per place, of the orders that are complete before it
    at_cursor: Front
    front: Front
    tallies: Records
    owner: Ints  # per part, the order that it serves, or -1
    joints: Joints
    state: Records
    parameters: Records
    rng: Rng


MOST_RUINED = 20  # orders in one move
WORKING_TASKS = 4


def make_list(
    instance: Instance, old_plan: OldPlan | None, worth: Floats, tuning: Parameters, rng: Rng
) -> ActivityList:
    """A list that holds no schedule yet."""
    steps, rules, first_step = len(instance.steps.order), instance.rules, instance.orders.first_step
    spare = WORKING_TASKS + min(steps, MOST_RUINED * int(np.diff(first_step).max())) + 1
    tasks, orders = np.zeros(steps + spare, TASK), np.zeros(len(first_step) - 1, ORDER)
    own, before = tasks[:steps], starts_of(instance.least_work + instance.steps.wait)
    own["order"], own["tail"] = instance.steps.order, before[first_step[1:]][instance.steps.order] - before[1:]
    own["tail"] += instance.steps.wait
    own["is_last"][first_step[1:] - 1], own["joins"][first_step[:-1]] = True, np.diff(rules.first_component) > 0
    own["pinned_start"], own["old_machine"], own["options"] = UNPINNED, -1, _options(instance)
    own["pinned_start"][instance.pinned[0]] = instance.pinned[1]
    orders["first"], orders["stop"], orders["worth"] = first_step[:-1], first_step[1:], worth
    orders["horizon"], orders["old_part"] = np.minimum(instance.horizons, NEVER - 1), NOTHING
    orders["turn"], orders["part"] = -1, NOTHING
    orders["optional"] = may_go_unmade(instance, np.full(len(orders), FRESH))
    orders["pinned"][instance.steps.order[instance.pinned[0]]] = True
    orders["has_assembly"][rules.component] = True
    if old_plan:
        orders["old_part"], own["old_machine"], own["old_start"] = old_plan[:3]
    own["is_special"] = (own["pinned_start"] != UNPINNED) | (own["old_machine"] >= 0)
    joints, calendars = make_joints(instance.arrays.calendars, instance.most_needs > 0)
    holders = np.zeros(len(calendars), HOLDER)
    holders["calendar"] = calendars
    holders["free_at"], holders["row"] = rules.holders["free_at"][: len(holders)], rules.holders["row"][: len(holders)]
    modes = np.zeros(len(rules.modes), MODE)
    for name in MODE.names or ():
        modes[name] = getattr(instance.modes, name) if name in instance.modes._fields else rules.modes[name]
    for name in ("deadline", "cost", "unmade_cost", "weight"):
        orders[name] = getattr(instance.orders, name)
    orders["whole"], orders["numerator"], orders["denominator"] = instance.orders.rate.T
    orders["first_component"], orders["stop_component"] = rules.first_component[:-1], rules.first_component[1:]
    own["first_mode"], own["stop_mode"], own["own_wait"] = instance.steps[2:]
    own["horizon"] = orders["horizon"][instance.steps.order]
    pool, state = _pools(instance, holders), np.zeros(1, STATE)
    state["now"], state["makespan"], state["has_old_plan"] = instance.now, instance.makespan, old_plan is not None
    state["has_pools"] = old_plan is None and (holders["stop_alike"] - holders["first_alike"] > 1).any()
    state["machines"] = len(instance.free_at)
    state["has_parts"] = len(instance.parts.ready) or orders["optional"].any()
    return ActivityList(
        tasks,
        np.zeros((len(tasks), instance.most_needs), dtype=np.uint32),
        orders,
        holders,
        modes,
        rules.needs,
        rules.listed,
        rules.changeovers,
        rules.component,
        pool,
        np.zeros(steps, dtype=np.uint32),
        np.zeros(steps, dtype=np.uint32),
        np.zeros(steps, dtype=np.uint32),
        np.zeros(steps + 1, dtype=np.int64),
        Front(np.zeros(len(holders), FREE), np.zeros(len(orders), dtype=np.int64)),
        Front(np.zeros(len(holders), FREE), np.zeros(len(orders), dtype=np.int64)),
        np.zeros(3, TALLY),
        np.zeros(len(instance.parts.ready), dtype=np.int64),
        joints,
        state,
        as_record(tuning),
        rng,
    )


def _options(instance: Instance) -> Ints:
    rules, masks = instance.rules, np.zeros(len(instance.operations), dtype=np.int64)
    bits = 1 << ((len(instance.free_at) + rules.listed) & 63)
    of_need = np.append(np.bitwise_or.reduceat(bits, rules.needs["first"]) if len(bits) else bits, 0)
    of_mode = 1 << (instance.modes.machine & 63)
    for need in (rules.modes["first_need"] + index for index in range(instance.most_needs)):
        of_mode |= of_need[np.where(need < rules.modes["stop_need"], need, -1)]
    np.bitwise_or.at(masks, instance.modes.kind, of_mode)
    return masks[instance.steps.kind]


def _pools(instance: Instance, holders: Records) -> np.ndarray:
    """Posts are alike if they have one calendar and the same needs list them, no two of which are one task's."""
    rules, machines = instance.rules, len(instance.free_at)
    listing: list[list[int]] = [[] for _ in holders]
    for number, (first, stop) in enumerate(rules.needs[["first", "stop"]].tolist()):
        for post in rules.listed[first:stop].tolist():
            listing[machines + post].append(number)
    together = np.searchsorted(np.unique(rules.modes["first_need"]), np.arange(len(rules.needs)), side="right")
    pools: dict[object, list[int]] = {}
    for holder, needs in enumerate(listing):
        is_apart = not needs or len(set(together[needs].tolist())) < len(needs)
        pools.setdefault(holder if is_apart else (holders["calendar"][holder], *needs), []).append(holder)
    members, sizes = ints([each for pool in pools.values() for each in pool]), [len(pool) for pool in pools.values()]
    holders["first_alike"][members] = np.repeat(starts_of(sizes)[:-1], sizes)
    holders["stop_alike"][members] = np.repeat(starts_of(sizes)[1:], sizes)
    return members.astype(np.uint32)


@inline
def components_of(plan: ActivityList, order: int) -> range:
    """Where in `component` they are."""
    return range(plan.orders[order].first_component, plan.orders[order].stop_component)


@inline
def loss_at(order: Records, completion: int) -> int:
    if completion >= NEVER:
        return order.cost + order.unmade_cost
    return late_cost(max(0, completion - order.deadline), order.cost, order.whole, order.numerator, order.denominator)


@inline
def bit(holder: int) -> int:
    return 1 << (np.int64(holder) & 63)  # type: ignore[return-value]


@inline
def give_mode(plan: ActivityList, slot: int, step: int, mode: int) -> int:
    """Set a task up for a step's mode, or for -1, with no posts yet. Gives its machine's calendar."""
    task = plan.tasks[slot]
    task.mode, task.post_count, task.setup, task.setup_only = mode, 0, 0, 0
    task.work, task.wait, task.holds, task.mask, calendar = 0, 0, False, 0, ROUND_THE_CLOCK
    if mode >= 0:
        rule, task.machine = plan.modes[mode], plan.modes[mode].machine
        task.work, task.wait, task.pausable = (
            plan.modes[mode].work,
            task.own_wait,
            plan.modes[mode].pausable,
        )
        task.holds, task.row, task.column, task.mask = rule.holds, rule.row, rule.column, bit(task.machine) * rule.holds
        calendar = plan.holders[task.machine].calendar
    task.near = task.setup_near = task.late_near = plan.joints.calendars[calendar].near
    return calendar


@inline
def add_post(plan: ActivityList, slot: int, holder: int, setup: int, calendars: tuple[int, int]) -> tuple[int, int]:
    """Give a task a post: for its `setup` alone, or with 0 throughout. Gives its calendars, in the set-up and after."""
    task, joints, own = plan.tasks[slot], plan.joints, plan.holders[holder].calendar
    setting = joint_of(joints, calendars[0], own)
    rest = calendars[1] if setup else joint_of(joints, calendars[1], own)
    plan.posts[slot, task.post_count], task.mask = holder, task.mask | bit(holder)
    task.setup_only |= (setup > 0) << task.post_count
    task.post_count, task.setup = task.post_count + 1, max(task.setup, setup)
    if NO_ROOM in (setting, rest):
        return NO_ROOM, NO_ROOM
    task.setup_near, task.near, task.late_near = (
        joints.calendars[setting].near,
        joints.calendars[rest].near,
        joints.calendars[rest].near,
    )
    return setting, rest


@routine
def assign(plan: ActivityList, step: int, mode: int, posts: Ints) -> bool:
    """Give a step this mode and these posts, one or NO_POST for each need. False if its calendar finds no room."""
    calendar = give_mode(plan, step, step, mode)
    calendars = calendar, calendar
    if mode >= 0:
        rule = plan.modes[mode]
        for index in range(rule.stop_need - rule.first_need):
            if posts[index] != NO_POST:
                setup = rule.setup * plan.needs[rule.first_need + index].setup_only
                calendars = add_post(plan, step, plan.state[0].machines + posts[index], setup, calendars)
    return calendars[0] != NO_ROOM


@routine
def posts_by_need(plan: ActivityList, step: int, posts: Ints) -> None:
    """The mirror of `assign`."""
    task, held = plan.tasks[step], 0
    posts.fill(NO_POST)
    if task.post_count:
        rule = plan.modes[task.mode]
        for index in range(rule.stop_need - rule.first_need):
            if rule.setup or not plan.needs[rule.first_need + index].setup_only:
                posts[index], held = plan.posts[step, held] - plan.state[0].machines, held + 1


@inline
def copy_task(plan: ActivityList, source: int, target: int) -> None:
    plan.tasks[target] = plan.tasks[source]
    for index in range(plan.tasks[source].post_count):
        plan.posts[target, index] = plan.posts[source, index]


@inline
def give_part(plan: ActivityList, arrays: Arrays, order: int, part: int) -> None:
    entry = plan.orders[order]
    if entry.part >= 0 and plan.owner[entry.part] == order:
        plan.owner[entry.part] = -1
    if part >= 0:
        plan.owner[part] = order
    entry.first_open, ready = first_open_step(arrays, order, part)
    entry.part, entry.ready = part, NEVER if part == NOTHING else ready
