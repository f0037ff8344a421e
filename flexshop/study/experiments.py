"""What the study runs: the parameter sets of each experiment, and the methods that meet them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from flexshop.shop.plan import Plan
from flexshop.shop.problem import Problem
from flexshop.study.generator import RULES, generate

CASES = 200
SEARCH_ITERATIONS = 1000
EXACT_LIMIT = 60.0  # seconds, as is the next
WARM_LIMIT = 2.0


@dataclass(frozen=True)
class Point:
    """A parameter set <o, m, t, q, d, c>. The defaults are the paper's base."""

    operations: int = 10
    machines: int = 3
    times: tuple[int, int] = (1, 10)
    orders: int = 70
    deadlines: tuple[int, int] = (50, 100)
    costs: tuple[int, int] = (1, 100)
    products: int | None = None

    @property
    def name(self) -> str:
        t, d, c = (f"{low}-{high}" for low, high in (self.times, self.deadlines, self.costs))
        name = f"o={self.operations} m={self.machines} t={t} q={self.orders} d={d} c={c}"
        return f"{name} products={self.products}" if self.products else name

    def draw(self, seed: int, event: str = "scrap", before: str = "fcfs") -> Problem:
        return generate(**vars(self), seed=seed, event=event, before=before)


@dataclass(frozen=True)
class Method:
    """One way to plan a case: a method of `solve` with its options, or a user's own function."""

    name: str
    how: str | Callable[[Problem], Plan] = field(compare=False)  # a user's callable need not be hashable
    before: str = "fcfs"
    keep_parts: bool = False
    warm_start: bool = True
    time_limit: float = EXACT_LIMIT
    clocked: bool = False  # CP-SAT alone, with the times of its first plan, best plan and proof


@dataclass(frozen=True)
class Experiment:
    """A sweep. `points` is keyed by the value on its axis. A user's methods join it where it is `open`."""

    title: str
    axis: str
    points: dict[str, Point]
    methods: tuple[Method, ...]
    figures: str = ""  # the paper's
    open: bool = True
    most_cases: int | None = None


BASE = Point()
SMALL = Point(3, 2, (1, 5), 5, (10, 20), (100, 100))
CROWDED = Point(orders=90)
TIGHT = Point(orders=90, deadlines=(50, 80))

_OURS = tuple(Method(name, name) for name in (*RULES, "search"))
_ORDERS = range(10, 91, 10)

EXPERIMENTS = {
    "exact": Experiment(
        "Exact against heuristic on small cases",
        "Orders",
        {"5": SMALL, "7": replace(SMALL, orders=7)},
        (*_OURS, Method("z3", "z3", warm_start=False), Method("cpsat", "cpsat", warm_start=False)),
    ),
    "orders": Experiment("Number of orders", "Orders", {str(q): Point(orders=q) for q in _ORDERS}, _OURS, "6, 7 and 8"),
    "deadlines": Experiment(
        "Deadlines of 50 to 80", "Orders", {str(q): replace(TIGHT, orders=q) for q in _ORDERS}, _OURS, "9 and 10"
    ),
    "machines": Experiment(
        "Number of machines",
        "Machines per operation",
        {str(m): Point(machines=m) for m in range(2, 10)},
        _OURS,
        "11 and 12",
    ),
    "times": Experiment(
        "Times of operations",
        "Range of times",
        {f"1-{t}": Point(times=(1, t)) for t in range(4, 15, 2)},
        _OURS,
        "13 and 14",
    ),
    "operations": Experiment(
        "Number of operations",
        "Operations",
        {str(o): Point(operations=o) for o in (5, 7, 9, 10, 11, 13, 15)},
        _OURS,
        "15 and 16",
    ),
    "costs": Experiment(
        "Range of costs",
        "Range of costs",
        {f"{c}-100": Point(costs=(c, 100)) for c in (1, 25, 50, 75, 100)},
        _OURS,
        "17 and 18",
    ),
    "own-plan": Experiment(
        "Each rule also runs the shop before the event",
        "Parameter set",
        {"base": BASE, "90 orders": CROWDED, "90 orders, due 50-80": TIGHT, "2 machines": Point(machines=2)},
        tuple(Method(f"{rule} throughout", rule, before=rule) for rule in RULES),
        open=False,
    ),
    "parts": Experiment(
        "What moving parts between orders is worth",
        "Products among 90 orders",
        {**{str(n): replace(CROWDED, products=n) for n in (3, 10, 30)}, "one each": CROWDED},
        (
            Method("schpa", "schpa"),
            Method("schpa keeping parts", "schpa", keep_parts=True),
            Method("search", "search"),
            Method("search keeping parts", "search", keep_parts=True),
        ),
        open=False,
    ),
    "warm-start": Experiment(
        "What the warm start is worth to CP-SAT",
        "Orders, deadlines",
        {"70, 50-100": BASE, "90, 50-100": CROWDED, "90, 50-80": TIGHT},
        (
            Method("cpsat warm", "cpsat", time_limit=WARM_LIMIT, clocked=True),
            Method("cpsat cold", "cpsat", warm_start=False, time_limit=WARM_LIMIT, clocked=True),
        ),
        open=False,
        most_cases=30,
    ),
}
