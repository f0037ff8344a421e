"""Large inputs: a planner's workbook, the growth of each stage, and the stated limit."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import xlsxwriter
from msgspec.structs import replace

from benchmarks import cases
from benchmarks.speed.bench import Bench, Line, allocated, duration, peak_mb, timed
from flexshop.formats.reading import read
from flexshop.formats.writing import write_problem
from flexshop.planning.solve import solve
from flexshop.planning.warmup import warm_up
from flexshop.shop.clock import tick
from flexshop.shop.problem import Problem
from flexshop.validation import validate


def workbook(bench: Bench) -> Iterator[Line]:
    warm_up(["schpa"])
    with TemporaryDirectory() as folder:
        _write_workbook(cases.on_shifts(bench.plant(10_000)), file := Path(folder, "shop.xlsx"))
        seconds, plan = timed(lambda: solve(read(file), "schpa"))
    yield Line(
        f"a workbook of {len(plan.orders):,} orders on two shifts, read and planned by SchPA",
        f"{duration(seconds)}, {peak_mb():.0f} MB",
    )


def _write_workbook(plant: Problem, file: Path) -> None:
    times = {operation.id: operation.machines for operation in plant.operations}
    routings = (
        (product.id, step, operation, minutes, machine)
        for product in plant.products
        for step, operation in enumerate(product.route, 1)
        for machine, minutes in times[operation].items()
    )
    orders = ((order.id, order.product, order.deadline, order.cost, order.release) for order in plant.orders)
    tables: dict[str, Iterable[Sequence[object]]] = {
        "orders": [("order", "product", "due", "cost", "release"), *orders],
        "routings": [("product", "step", "operation", "minutes", "machines"), *routings],
        "machines": [("machine", "shifts"), *((machine.id, machine.shifts) for machine in plant.machines)],
        "settings": [("setting", "value"), ("now", plant.now)],
    }
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)


def _stages(problem: Problem, folder: Path) -> dict[str, Callable[[], object]]:
    shop = folder / f"shop-{len(problem.orders)}.json"
    write_problem(problem, shop)
    plan = solve(problem, "schpa")
    return {
        "reading": lambda: read(shop),
        "SchPA": lambda: solve(problem, "schpa"),
        "validating": lambda: validate(problem, plan),
        "writing": lambda: plan.write(folder / "plan.json"),
    }


def growth(bench: Bench) -> Iterator[Line]:
    with TemporaryDirectory() as folder:
        plants = [bench.plant(orders) for orders in (1000, 10_000)]
        small, large = (_stages(plant, Path(folder)) for plant in plants)
        for stage in small:
            short, long = (min(timed(stages[stage])[0] for _ in range(3)) for stages in (small, large))
            memory = allocated(large[stage]) / allocated(small[stage])
            yield Line(
                f"{stage}, from {len(plants[0].orders):,} to {len(plants[1].orders):,} orders",
                f"{long / short:.1f} times the time ({duration(long)}), {memory:.1f} times the memory",
            )


def largest(bench: Bench) -> Iterator[Line]:
    warm_up(["schpa"])
    with TemporaryDirectory() as folder:
        write_problem(_ten_steps(cases.plant(bench.size(100_000))), shop := Path(folder, "shop.json"))
        reading, problem = timed(read, shop)
        solving, plan = timed(solve, problem, "schpa")
        writing, _ = timed(plan.write, Path(folder, "plan.json"))
    yield Line(
        f"{sum(bool(order.part) for order in plan.orders):,} orders made, with {len(plan.tasks):,} tasks",
        f"read in {duration(reading)}, SchPA {duration(solving)}, written in {duration(writing)}; {peak_mb():,.0f} MB",
    )


def _ten_steps(plant: Problem) -> Problem:
    """Routes are repeated up to ten steps. Dates are doubled, so that the load stays about the same."""
    return replace(
        plant,
        products=tuple(replace(product, route=tuple(islice(cycle(product.route), 10))) for product in plant.products),
        orders=tuple(
            replace(order, deadline=2 * cases.deadline_of(order), release=2 * tick(order.release or 0))
            for order in plant.orders
        ),
    )
