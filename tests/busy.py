"""Seeded shops with every field, too large for brute force and busy enough that the search has work to do."""

import random
from datetime import datetime, timedelta

from msgspec.structs import replace

from flexshop import InputError, Machine, Need, Operation, Order, Part, Problem, Product, Resource, Running
from tests.stress import STRESS

SEEDS = range(600 if STRESS else 12)
SHIFTS = [None, "Mon-Fri 08:00-12:00, 13:00-17:00", "Mon-Sat 06:00-22:00", "Mon-Sun 22:00-06:00"]


def busy_shop(seed, orders=25, dated=False, scale=1):
    dice = random.Random(seed)
    while True:
        try:
            return _draw(dice, orders, dated, 30 if dated else scale)
        except InputError:  # a running step that meets a window, or two on one machine
            continue


def priced_shop(seed, objective="loss", orders=25, dated=False, windows=True):
    """With late rates and tighter deadlines, or none. In every third shop two orders are released far ahead."""
    problem, dice = busy_shop(seed, orders, dated), random.Random(-seed)
    far, now = timedelta(days=400) if dated else 10_000, problem.now
    priced = [
        replace(
            order,
            late_rate=dice.choice([0, 0.07, 1 / 3, 1, 2, 5]) * (48 if dated else 1),
            deadline=dice.choice([order.deadline, order.deadline, now + (order.deadline - now) // 2, None]),
            release=now + far if seed % 3 == 2 and number < 2 else order.release,
        )
        for number, order in enumerate(problem.orders)
    ]
    if dated:
        priced = [replace(each, deadline=each.deadline and each.deadline.replace(second=0)) for each in priced]
    machines = problem.machines if windows else [Machine(machine.id) for machine in problem.machines]
    return replace(problem, machines=machines, orders=priced, objective=objective)


def job_shop(seed, orders, machines, objective="makespan", choices=1, due=1.3):
    """Each order visits each machine, or for each visit one of `choices`. It is due at `due` times its own work."""
    dice, names = random.Random(seed), [f"m{number}" for number in range(machines)]
    operations, products, wanted = [], [], []
    for number in range(orders):
        route = [
            Operation(f"{number}{name}", {m: dice.randint(1, 99) for m in [name, *dice.sample(names, choices - 1)]})
            for name in dice.sample(names, machines)
        ]
        operations += route
        products.append(Product(f"P{number}", [operation.id for operation in route]))
        deadline = int(due * sum(min(operation.machines.values()) for operation in route))
        wanted.append(Order(f"q{number}", f"P{number}", deadline, 0, late_rate=dice.choice([1, 2, 2, 4])))
    return Problem(
        machines=list(map(Machine, names)), operations=operations, products=products, orders=wanted, objective=objective
    )


def long_book(seed, orders=400):
    """A steady stream of orders, through six machines with three people, at a load that makes some late."""
    draw, people = random.Random(seed), ["ann", "bo", "cy"]
    machines = [Machine(f"m{number}") for number in range(6)]
    times = [dict.fromkeys((each.id for each in draw.sample(machines, 2)), draw.randint(5, 35)) for _ in range(12)]
    operations = [Operation(f"o{n}", each, needs=[Need(draw.sample(people, 2))]) for n, each in enumerate(times)]
    products = [Product(f"P{number}", [each.id for each in draw.sample(operations, 4)]) for number in range(20)]
    work = sum(max(times[int(name[1:])].values()) for each in products for name in each.route) / len(products)
    book = []
    for number in range(orders):
        release = draw.randrange(int(orders * work / 2.7))
        deadline, rate = release + int(work * draw.uniform(1.5, 3)), draw.choice([1, 2, 4])
        book.append(Order(f"q{number}", draw.choice(products).id, deadline, 50 * rate, release, late_rate=rate))
    resources = [Resource(name) for name in people]
    return Problem(machines=machines, operations=operations, products=products, orders=book, resources=resources)


def _draw(dice, count, dated, scale):
    def moment(units):
        return datetime(2026, 3, 26, 6) + timedelta(minutes=units * scale) if dated else units * scale

    def windows():
        starts = [dice.randrange(60) for _ in range(dice.choice([0, 0, 1, 3]))]
        return [(moment(at), None if dice.random() < 0.15 else moment(at + dice.randint(1, 9))) for at in starts]

    names = [f"m{number}" for number in range(dice.randint(2, 6))]
    machines = [Machine(name, windows(), shifts=dice.choice(SHIFTS) if dated else None) for name in names]
    operations = [
        Operation(
            name,
            {each: dice.choice([0, *range(1, 9)]) * scale for each in dice.sample(names, dice.randint(1, 2))},
            setup=dice.choice([0, 0, scale]),
            pausable=dice.random() < 0.5,
        )
        for name in "abcde"
    ]
    products = [Product(f"P{number}", dice.choices("abcde", k=dice.randint(1, 5))) for number in range(6)]
    orders, parts = [], []
    for number in range(count):
        product, quantity = dice.choice(products), dice.choice([1, 1, 1, 2])
        release = moment(dice.randrange(30)) if dice.random() < 0.3 else None
        deadline = moment(dice.randint(3, (6 if dated else 3) * count))
        orders.append(
            Order(f"q{number}", product.id, deadline, dice.choice([0, 0.5, *range(1, 20)]), release, quantity)
        )
        if dice.random() < 0.3:
            done, running = product.route[: dice.randint(0, len(product.route))], None
            if done and dice.random() < 0.3:
                machine = dice.choice(sorted(operations["abcde".index(done[-1])].machines))
                done, running = done[:-1], Running(done[-1], machine, moment(4), remaining=dice.randint(0, 4) * scale)
            parts.append(Part(f"w{number}", f"q{number}", dice.random() < 0.2, quantity, done, running))
    zone = "Europe/Berlin" if dated else None
    return Problem(
        now=moment(5),
        timezone=zone,
        machines=machines,
        operations=operations,
        products=products,
        orders=orders,
        parts=parts,
    )
