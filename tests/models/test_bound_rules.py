"""The lower bound with the rules of the shop and pins."""

import random
from dataclasses import replace as replace_field
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

import flexshop
from flexshop import InputError, Machine, Need, Order, Part, Pin, Problem, Resource
from flexshop.core.instance import make_instance
from flexshop.core.method import Request
from flexshop.models.bound import Bound, loads, tasks
from flexshop.models.bound.backlog import Backlog
from flexshop.models.bound.outline import make_outline
from flexshop.shop.clock import NEVER, tick
from flexshop.shop.money import cents
from tests.brute import optimum
from tests.busy import SEEDS
from tests.models.bounding import at_once, proven, shop
from tests.shared import needs_shared, rows
from tests.tiny import tiny_dated_problems, tiny_ruled_problems

WIDTHS = st.sampled_from([1, 1, 2, 3, 5, 40])


def is_sound(problem, width, length, keep_parts=False):
    least = optimum(problem, keep_parts)
    if least is None:  # no plan keeps the pins
        return True
    instance, horizon = make_instance(problem, keep_parts), tick(problem.now) + length
    return proven(instance, width, 3, horizon, cents(least) + 1000) <= cents(least)


@given(st.booleans().flatmap(tiny_ruled_problems), WIDTHS, st.sampled_from([25, 12, 4, 200]), st.booleans())
def test_no_rule_lifts_the_bound_above_the_optimum(problem, width, length, keep_parts):
    assert is_sound(problem, width, length, keep_parts)


@given(st.booleans().flatmap(tiny_dated_problems), st.sampled_from([1, 7, 200]), st.sampled_from([600, 3000]))
def test_the_bound_stays_below_a_plan_on_shifts(problem, width, length):
    try:
        cost = cents(flexshop.solve(problem, "schpa").cost)
    except InputError:  # the pins are not kept
        return
    instance = make_instance(problem)
    if instance.shift_span < NEVER and length < 1000:  # it sees only the first hours of the shifts
        instance = replace_field(instance, shift_span=length // 2)
    assert proven(instance, width, 1, tick(problem.now) + length, cost + 1000) <= cost


@needs_shared
def test_the_bound_is_sound_and_mostly_exact_on_the_tiny_cases():
    cases = [row for row in rows("cases/tiny-format2.jsonl") if row["needs"] != "costs" and row["optimum"] is not None]
    pairs = [(Problem(**row["problem"]), cents(row["optimum"])) for row in cases]
    pairs = [(proven(problem, 1, 3, 40, least + 1000), least) for problem, least in pairs]
    assert all(bound <= least for bound, least in pairs)
    assert sum(bound == least for bound, least in pairs) >= 0.6 * len(pairs)


def ruled(problem, every=None, posts=(), **steps):
    """`every` has fields for all operations, and `s0_1` those for step 1 of order 0."""
    operations = [
        replace(each, **(every or {}) | steps.get("s" + each.id.replace(".", "_"), {})) for each in problem.operations
    ]
    resources = [Resource(post) if isinstance(post, str) else post for post in posts]
    return replace(problem, operations=operations, resources=resources)


def overdue(*rates):
    return [{"deadline": 0, "cost": 0, "late_rate": rate} for rate in rates]


def backlog_bound(problem, length, cost):
    instance = make_instance(problem)
    outline = make_outline(instance, tick(problem.now) + length)
    sure = int(outline.least_cost.sum())
    if not len(outline.open):
        return sure
    backlog = Backlog(instance, outline)
    backlog.climb(2.0 * cost - sure + 100, 1000, Request(inf))
    assert not backlog.can_rise
    return sure + backlog.value


def crowded_shop(seed):
    """Four orders that contend for machines and posts, with downtime, waits and components."""
    dice = random.Random(seed)
    routes = [
        [{name: dice.randint(1, 4) for name in dice.sample("abc", dice.randint(1, 2))} for _ in range(steps)]
        for steps in dice.sample([1, 1, 1, 2], 4)
    ]
    orders = [
        {
            "deadline": dice.choice([0, 3, 6, None if number else 9]),
            "cost": dice.choice([0, 0, 7]),
            "late_rate": dice.randint(0, 3),
            "after": [str(other) for other in range(number + 1, 4) if dice.random() < 0.2],
        }
        for number in range(4)
    ]

    def closed():
        return [(start, start + dice.randint(1, 4)) for start in dice.sample(range(9), dice.randrange(2))]

    problem = shop(routes, orders, [Machine(name, closed(), unlimited=dice.random() < 0.1) for name in "abc"])
    steps = {
        "s" + each.id.replace(".", "_"): {
            "needs": [Need(list(dice.choice(["x", "x", "xy", "y"])), dice.random() < 0.4)],
            "setup": dice.randrange(3),
            "wait": dice.choice([0, 0, 2]),
            "pausable": dice.random() < 0.5,
        }
        for each in problem.operations
    }
    return ruled(problem, posts=[Resource(name, unavailable=closed()) for name in "xy"], **steps)


def test_the_backlog_is_sound_and_closes_part_of_the_gap_where_orders_contend():
    gained = gap = 0
    for seed in range(2 * len(SEEDS)):
        problem = crowded_shop(seed)
        least, makespan = cents(optimum(problem)), replace(problem, objective="makespan")
        value = backlog_bound(problem, 25, least)
        assert value <= least, seed
        assert proven(makespan, 1, 1, 25, 9900) <= cents(optimum(makespan)), seed
        gained, gap = gained + value - at_once(problem), gap + least - at_once(problem)
    assert gained > 0.3 * gap


APART = [[{"a": 2}], [{"b": 3}], [{"c": 4}]]  # no two steps share a machine
ASSEMBLIES = [[{"m": 3}], [{"m": 3}], [{"a": 1}], [{"b": 1}]]
HELD_UP = [{}, {}, *(terms | {"after": [name]} for terms, name in zip(overdue(2, 1), "01", strict=True))]

# Each with its least cost. No two orders with a cost share a machine.
BACKLOGS = {
    "a post": (ruled(shop(APART, overdue(3, 2, 1)), {"needs": [Need(["x"])]}, "x"), 25),
    "a choice of posts": (
        ruled(shop([[{name: 2}] for name in "abcd"], overdue(1, 1, 1, 1)), {"needs": [Need(["x", "y"])]}, "xy"),
        12,
    ),
    "a setter": (ruled(shop(APART, overdue(1, 1, 1)), {"needs": [Need(["x"], True)], "setup": 2}, "x"), 21),
    "a post's hours": (
        ruled(shop(APART[:2], overdue(3, 1)), {"needs": [Need(["x"])]}, [Resource("x", unavailable=[(3, 9)])]),
        18,
    ),
    "components": (shop(ASSEMBLIES, HELD_UP, objective="loss"), 15),
    "components that wait": (ruled(shop(ASSEMBLIES, HELD_UP, objective="loss"), {"wait": 5}), 45),
}


@pytest.mark.parametrize("name", BACKLOGS)
def test_the_backlog_prices_posts_and_follows_components(name):
    problem, cost = BACKLOGS[name]
    alone = at_once(problem)
    assert optimum(problem) == cost
    assert alone + 0.8 * (100 * cost - alone) <= proven(problem, 1, 0, 30, 150 * cost) <= 100 * cost
    assert proven(problem, 1, 0, 30, 150 * cost, backlog=False) == alone < 100 * cost


def test_the_backlog_proves_a_long_queue_that_wide_slots_miss():
    """Forty tasks of 10 and 11 in a row, the short ones first, end at 8410 in all."""
    problem = shop([[{"m": 10 + number % 2}] for number in range(40)], overdue(*[1] * 40))
    assert 0.8 * 841_000 <= proven(problem, 300, 0, 420, 900_000) <= 841_000
    assert proven(problem, 300, 0, 420, 900_000, backlog=False) < 0.6 * 841_000


def test_the_backlog_repeats_however_its_rounds_are_dealt_out():
    def climb(rounds):
        bound = Bound(make_instance(BACKLOGS["a post"][0]), 30)
        bound.refine(1e-4)
        while bound.rounds < 60:
            bound.climb(9900, rounds, Request(inf, iterations=1))
        return bound.proven

    assert climb(1) == climb(20) > 1600


def test_the_climb_ends_soon_where_timed_paths_stay_far_behind():
    bound = Bound(make_instance(BACKLOGS["a post"][0]), 30)
    bound.refine(1e-4)
    while bound.can_rise and bound.rounds < 600:
        bound.climb(9900, 50, Request(inf))
    assert bound.rounds < 600


def test_timed_paths_count_waits():
    problem = ruled(
        shop([[{"m": 2}, {name: 1}] for name in "ab"], [{"deadline": 9}] * 2), s0_0={"wait": 5}, s1_0={"wait": 5}
    )
    assert at_once(problem) == 0 and proven(problem, 1, 5, 12, 300) == 100 * optimum(problem) == 100


def test_timed_paths_keep_a_pinned_start():
    problem = shop([[{"m": 3}], [{"m": 3}]], [{"deadline": 9, "cost": 9}, {"deadline": 4, "cost": 1}])
    pinned = replace(problem, pins=[Pin("0", 1, "m", 1)])
    assert proven(problem, 1, 5, 12, 2000) == 0 and proven(pinned, 1, 5, 12, 2000) == 100 * optimum(pinned) == 100


@pytest.mark.parametrize(("objective", "cost"), [("loss", 15), ("makespan", 5)])
def test_an_unlimited_machine_has_no_load(objective, cost):
    problem = shop([[{"m": 5}]] * 3, overdue(1, 1, 1), [Machine("m", unlimited=True)], objective=objective)
    assert proven(problem, 1, 5, 30, 9900) == 100 * optimum(problem) == 100 * cost


def test_an_order_that_may_lose_its_part_may_go_unmade():
    """Only the part that is past the doomed machine can be finished soon, and the dearer order takes it."""
    orders = [{"deadline": 0, "cost": 0, "late_rate": rate} for rate in (1, 5)]
    problem = shop([[{"a": 1}, {"b": 1}]], orders[:1], [Machine("a", [(0, 90_000)], [(100_000, None)])])
    problem = replace(
        problem, orders=[*problem.orders, Order("1", "0", **orders[1])], parts=[Part("p", order="0", done=["0.0"])]
    )
    assert proven(problem, 100, 2, 100_000, 10**8) <= 100 * optimum(problem) == 4_320_500


def painted(families, changeovers, machines="m", family=None, **fields):
    booths = [Machine(name, changeovers=changeovers, family=family) for name in machines]
    problem = shop([[dict.fromkeys(machines, 1)]] * len(families), machines=booths, **fields)
    return ruled(problem, **{f"s{number}_0": {"family": each} for number, each in enumerate(families)})


ANY = {"*": {"*": 5}}
# Each with the least time of its changeovers.
CHANGEOVERS = {
    "a first task needs none": (("abca", ANY), 10),
    "but for the family that the machine has": (("abc", ANY, "m", "z"), 15),
    "two machines": (("abcd", ANY, "mn"), 10),
    "a detour is shorter": (("abc", {"a": {"b": 1, "c": 50}, "b": {"c": 1}, "*": {"*": 9}}, "m", "a"), 2),
}


@pytest.mark.parametrize("name", CHANGEOVERS)
def test_changeovers_that_no_plan_avoids_are_proven_at_once(name, monkeypatch):
    given, time = CHANGEOVERS[name]
    priced, timed = painted(*given, objective="loss", changeover_cost=2), painted(*given)
    assert at_once(priced) == 100 * optimum(priced) == 200 * time
    assert at_once(timed) == 100 * optimum(timed)
    monkeypatch.setattr(loads, "least_changeovers", lambda *given: (0, 0))
    assert at_once(priced) == 0 and at_once(timed) < 100 * optimum(timed)


def test_changeovers_after_a_release_are_not_done_ahead():
    problem = painted("ab", ANY, orders=[{"release": 20}] * 2)
    assert at_once(problem) == 100 * optimum(problem) == 2700


# Each with its least makespan.
POST_LOADS = {
    "one post": (ruled(shop(APART), {"needs": [Need(["x"])]}, "x"), 9),
    "two posts": (ruled(shop([[{name: 2}] for name in "abcd"]), {"needs": [Need(["x", "y"])]}, "xy"), 4),
    "a setter": (ruled(shop(APART), {"needs": [Need(["x"], True)], "setup": 2}, "x"), 8),
    "a post's hours": (
        ruled(shop(APART), {"needs": [Need(["x"])], "pausable": True}, [Resource("x", unavailable=[(5, 9)])]),
        13,
    ),
}


@pytest.mark.parametrize("name", POST_LOADS)
def test_the_load_on_posts_is_proven_at_once(name, monkeypatch):
    problem, length = POST_LOADS[name]
    assert at_once(problem) == 100 * optimum(problem) == 100 * length
    monkeypatch.setattr(loads, "_post_loads", lambda instance, tasks: ())
    assert at_once(problem) < 100 * length


def test_tails_run_through_waits_and_assemblies(monkeypatch):
    problem = ruled(shop(ASSEMBLIES, [{}, {}, {"after": ["0"]}, {"after": ["1"]}]), {"wait": 2})
    assert at_once(problem) == 100 * optimum(problem) == 1100
    monkeypatch.setattr(tasks, "order_tails", lambda instance, made: 0 * made)
    assert at_once(problem) < 1100
