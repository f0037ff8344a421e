"""Tiny counted problems with every field, small enough for brute force."""

from hypothesis import strategies as st
from msgspec.structs import replace

from flexshop.shop.errors import InputError
from flexshop.shop.problem import Machine, Operation, Order, Part, Problem, Product, Running

MOST_STEPS = 9  # over all orders, which keeps brute force quick
MOST_PRICED_STEPS = 8  # where it must place the late orders too


def _sometimes(usual, strategy):
    return st.one_of(st.just(usual), strategy)


@st.composite
def _windows(draw, most):
    starts = draw(st.lists(st.integers(0, 12), max_size=most))
    lengths = [draw(st.sampled_from([1, 2, 3, 1, 2, 4, 0, None])) for _ in starts]
    return tuple(
        (start, None if length is None else start + length) for start, length in zip(starts, lengths, strict=True)
    )


@st.composite
def _operation(draw, name, machines):
    able = draw(st.lists(st.sampled_from(machines), min_size=1, unique=True))
    times = st.sampled_from([1, 2, 3, 2, 4, 0, 0.5, 1.5])
    same = draw(_sometimes(None, times))  # equal times make pools of machines
    return Operation(
        name,
        {machine: draw(times) if same is None else same for machine in able},
        setup=draw(st.sampled_from([0, 0, 0, 1, 0.5])),
        pausable=draw(st.booleans()),
    )


@st.composite
def _part(draw, name, now, operations, routes, orders):
    model = draw(st.sampled_from(orders))
    route = routes[model.product]
    begun = route[: draw(st.integers(0, len(route)))]
    owner = draw(st.sampled_from([model.id, model.id, None, *(order.id for order in orders)]))
    running = None
    if begun and draw(st.booleans()):
        start = now - draw(st.integers(0, 2))
        ending = draw(st.sampled_from(["neither", "end", "remaining"]))
        running = Running(
            begun[-1],
            draw(st.sampled_from(sorted(operations[begun[-1]].machines))),
            start,
            end=start + draw(st.integers(0, 5)) if ending == "end" else None,
            remaining=draw(st.integers(0, 3)) if ending == "remaining" else None,
        )
    return Part(
        name,
        order=owner,
        locked=owner == model.id and draw(st.sampled_from([False, False, True])),
        quantity=model.quantity,
        done=begun[:-1] if running else begun,
        running=running,
    )


@st.composite
def tiny_problems(draw, most_steps=MOST_STEPS):
    """Up to three machines, four orders and three parts: windows, pausing, set-ups, quantities, zero work,
    releases, locks and running parts."""
    now = draw(st.integers(0, 4))
    names = [f"m{number}" for number in range(1, draw(st.sampled_from([2, 1, 2, 3])) + 1)]
    common = draw(_sometimes(None, _windows(2)))
    machines = [
        Machine(name, draw(_windows(2)), draw(_sometimes((), _windows(1)))) if common is None else Machine(name, common)
        for name in names
    ]
    operations = {name: draw(_operation(name, names)) for name in "abc"[: draw(st.integers(1, 3))]}
    count = draw(st.sampled_from([3, 2, 4, 3, 4, 1]))
    route = st.lists(st.sampled_from(sorted(operations)), min_size=1, max_size=min(3, most_steps // count)).map(tuple)
    routes = {f"P{number}": draw(route) for number in range(1, draw(st.integers(1, 3)) + 1)}
    orders = [
        Order(
            f"q{number}",
            draw(st.sampled_from(sorted(routes))),
            deadline=now + draw(st.sampled_from([5, 3, 4, 6, 7, 8, 9, 10, 12, 15, 2, 1, 0, -1, 40])),
            cost=draw(st.sampled_from([1, 2, 3, 5, 8, 0.25, 2.1, 0])),
            release=draw(_sometimes(None, st.integers(0, now + 4))),
            quantity=draw(st.sampled_from([1, 1, 1, 2])),
        )
        for number in range(1, count + 1)
    ]
    shop = {
        "now": now,
        "machines": machines,
        "operations": list(operations.values()),
        "products": [Product(name, steps) for name, steps in routes.items()],
        "orders": orders,
    }
    problem = Problem(**shop)
    for number in range(1, draw(st.integers(0, 3)) + 1):
        part = draw(_part(f"w{number}", now, operations, routes, orders))
        try:
            problem = Problem(**shop, parts=(*problem.parts, part))
        except InputError:  # it clashes with a window, a lock or another running part
            continue
    return problem


@st.composite
def tiny_priced_problems(draw):
    """Smaller ones with all those fields, and late rates, orders with no deadline and either objective."""
    problem = draw(tiny_problems(MOST_PRICED_STEPS))
    rates = st.sampled_from([1, 0, 3, 0.5, 0.07, 0.333, 2.675, 0.001, 1 / 3, 0.1 + 0.2, 0])
    orders = [
        replace(
            order,
            late_rate=draw(rates),
            deadline=draw(st.sampled_from([order.deadline, order.deadline - 3, order.deadline - 5, None])),
        )
        for order in problem.orders
    ]
    return replace(problem, orders=orders, objective=draw(st.sampled_from(["loss", "makespan", "loss"])))
