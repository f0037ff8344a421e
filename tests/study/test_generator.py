import json

import pytest
from msgspec.structs import replace

from flexshop.cli import main
from flexshop.formats.reading import read
from flexshop.planning.solve import solve
from flexshop.shop.errors import InputError
from flexshop.shop.problem import problem_from
from flexshop.study.generator import generate


def running(problem):
    return {part.order: part for part in problem.parts if part.running}


def test_a_seed_gives_one_problem():
    assert generate(seed=4) == generate(seed=4) != generate(seed=5)


@pytest.mark.parametrize("seed", range(5))
def test_the_default_reading(seed):
    problem = generate(7, 2, (2, 4), 60, (30, 32), (5, 6), seed=seed, event="none")
    assert (problem.now, problem.parts, len(problem.operations), len(problem.orders)) == (0, (), 7, 60)
    crews = [name for operation in problem.operations for name in operation.machines]
    assert sorted(crews) == sorted(machine.id for machine in problem.machines)
    assert all(len(each.machines) == 2 and len(set(each.machines.values())) == 1 for each in problem.operations)
    assert all(2 <= time <= 4 for each in problem.operations for time in each.machines.values())
    assert {len(product.route) for product in problem.products} == {1, 2, 3, 4}
    assert all(len(set(product.route)) == len(product.route) for product in problem.products)
    assert {order.deadline for order in problem.orders} == {30, 31, 32}
    assert {order.cost for order in problem.orders} == {5, 6}


def test_each_open_choice_is_a_parameter():
    problem = generate(
        event="none", steps=12, repeats=True, products=4, fewer_machines=True, shop_machines=5, unequal_times=True
    )
    assert [len(product.route) for product in problem.products] == [12] * 4
    assert len(problem.machines) == 5
    assert {len(operation.machines) for operation in problem.operations} == {1, 2, 3}
    assert any(len(set(operation.machines.values())) > 1 for operation in problem.operations)
    assert generate(event_at=20, before="edd").parts != generate(event_at=20, before="spt").parts


def test_one_parameter_leaves_the_other_draws_alone():
    base, tight = generate(event="none"), generate(deadlines=(50, 80), machines=4, event="none")
    assert base.products == tight.products
    assert [order.cost for order in base.orders] == [order.cost for order in tight.orders]
    assert generate(orders=30, event="none").orders == base.orders[:30]


@pytest.mark.parametrize("seed", range(8))
def test_the_state_after_is_that_of_fcfs_with_one_running_part_lost(seed):
    before, after = generate(seed=seed, event="none"), generate(seed=seed)
    plan = solve(before, "fcfs")
    served = {row.part: row.id for row in plan.orders}
    busy = {served[task.part] for task in plan.tasks if task.start < after.now < task.end}
    assert 1 <= after.now <= 49
    assert {order.id for order in after.orders} == {row.id for row in plan.orders if row.completion > after.now}
    [lost] = busy - set(running(after))
    assert lost not in {part.order for part in after.parts}


def test_the_other_events():
    broken, rush, cancelled = (generate(event=event, event_at=20) for event in ("breakdown", "order", "cancel"))
    assert [machine.breakdowns for machine in broken.machines if machine.breakdowns] == [((20, 30),)]
    assert rush.orders[:-1] == broken.orders
    assert rush.orders[-1].id == "rush"
    assert len(cancelled.orders) == len(broken.orders) - 1
    assert None in running(cancelled)


def test_a_shop_that_has_finished_is_spared():
    assert generate(orders=1, event_at=1000) == replace(generate(orders=1, event="none"), now=1000, orders=())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"orders": 0}, "orders: 0"),
        ({"orders": 2.5}, "orders: 2.5"),
        ({"times": (9, 2)}, "times: the range from 9 to 2"),
        ({"costs": "1-100"}, "costs: '1-100'"),
        ({"event": "scrapp"}, "Did you mean 'scrap'"),
        ({"before": "auto"}, "before: 'auto'"),
        ({"steps": 11}, "allow `repeats`"),
        ({"shop_machines": 2}, "shop_machines: 2"),
        ({"operations": 5000}, "operations times machines"),
        ({"steps": 10**9, "repeats": True}, "the longest route"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        generate(**arguments)


def test_the_command_gives_what_python_gives(tmp_path, capsys):
    flags = ["generate", "--orders", "12", "--times", "2-5", "--costs", "7", "--seed", "3"]
    for more in ([], ["-o", str(tmp_path / "shop.json")]):
        with pytest.raises(SystemExit, match="0"):
            main([*flags, *more])
    expected = generate(orders=12, times=(2, 5), costs=7, seed=3)
    assert problem_from(json.loads(capsys.readouterr().out)) == expected == read(tmp_path / "shop.json")
    with pytest.raises(SystemExit, match="2"):
        main(["generate", "--times", "short"])
    assert "--times: 'short' is not a range" in capsys.readouterr().err
