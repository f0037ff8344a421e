"""Problems and plans as bytes, open files and data frames."""

import io

import pandas
import pytest
from msgspec.structs import replace

from flexshop import InputError, read, read_events, read_plan
from flexshop.formats import streams
from flexshop.formats.template import write_template
from tests.formats.shops import refusal, schedule
from tests.formats.test_format1 import FOLDER
from tests.validation.shop import PLAN, PROBLEM

OURS = replace(PLAN, problem=PROBLEM)


@pytest.mark.parametrize("form", [bytes, bytearray, memoryview, io.BytesIO])
def test_json_comes_back_from_bytes_and_files(form):
    assert read(form(PROBLEM.to_json())) == read(form(OURS.to_json())) == PROBLEM
    assert read_plan(form(OURS.to_json())) == read_plan(form(PLAN.to_json()), form(PROBLEM.to_json())) == OURS
    assert read_events(form((FOLDER / "events.json").read_bytes())) == read_events(FOLDER / "events.json")


@pytest.mark.parametrize(("thing", "reader"), [(PROBLEM, read), (OURS, read_plan)])
def test_the_bytes_are_those_of_the_file(thing, reader, tmp_path):
    thing.write(path := tmp_path / "file.json")
    assert path.read_bytes() == thing.to_json()
    with path.open("rb") as file:
        assert reader(file) == thing and not file.closed


def test_a_problem_is_written_only_as_json(tmp_path):
    assert "End the name in .json" in refusal(PROBLEM.write, tmp_path / "shop.xlsx")


def test_an_open_workbook_or_list_is_read_as_its_path_is(tmp_path):
    write_template(path := tmp_path / "shop.xlsx")
    with path.open("rb") as file:
        assert read(file) == read(path)
    assert read(path.read_bytes()).orders == read(path).orders
    plan = read_plan(FOLDER / "noon.json")
    for name in ("noon.csv", "noon.xlsx"):
        with (FOLDER / name).open("rb") as file:
            assert schedule(read_plan(file, plan)) == schedule(plan)


def test_bad_bytes_and_files_are_named(tmp_path, monkeypatch):
    assert refusal(read, b'{"orders": [}').startswith("the bytes, line 1, column 13")
    assert refusal(read_plan, io.BytesIO()).startswith("the file: the file is empty")
    assert refusal(read, b"PK\x03\x04 and no more").startswith("workbook.xlsx")
    with open(tmp_path / "out.json", "wb") as file:
        assert refusal(read, file).startswith("out.json: cannot read it")
    assert "'rb'" in refusal(read, file)
    monkeypatch.setattr(streams, "MAX_FILE_BYTES", 10)
    assert "over the limit" in refusal(read, io.BytesIO(PROBLEM.to_json()))


def test_a_file_that_gives_a_little_at_a_time_is_read_whole():
    class Slow(io.BytesIO):
        def read(self, size):
            return super().read(7)

    assert read(Slow(PROBLEM.to_json())) == PROBLEM


def test_each_task_has_its_order():
    rows = OURS.table("tasks")
    assert [row["order"] for row in rows] == ["q1", "q1", "q2", "q2", "q3"]
    assert list(rows[-1].values()) == ["q3", "shaft", "w3", 2, "mill", "m2", 28, 37, None]
    assert list(rows[-1]) == ["order", "product", "part", "step", "operation", "machine", "start", "end", "resources"]
    assert replace(OURS, orders=OURS.orders[1:]).table("tasks")[0]["order"] is None


def test_a_task_names_the_posts_that_it_holds():
    held = replace(PLAN, tasks=(replace(PLAN.tasks[0], resources=("ann", None, "jig")),))
    assert held.table("tasks")[0]["resources"] == "ann, jig"


def test_each_order_has_its_terms_and_its_outcome():
    first, second, third, fourth = PROBLEM.orders
    problem = replace(PROBLEM, orders=[replace(first, deadline=None), second, replace(third, late_rate=0.5), fourth])
    rows = replace(PLAN, problem=problem).table("orders")
    assert rows[2] == {
        **{"order": "q3", "product": "shaft", "quantity": 1, "release": None, "deadline": 15, "cost": 2.5},
        **{"late_rate": 0.5, "part": "w3", "completion": 37, "missed": True, "lateness": 22, "loss": 13.5},
        "reason": None,
    }
    assert [rows[0][name] for name in ("deadline", "missed", "lateness", "loss")] == [None, False, 0, 0]
    unknown = PLAN.table("orders")[2]
    assert (list(unknown), unknown["completion"], unknown["missed"], unknown["loss"]) == (list(rows[2]), 37, True, None)


def test_a_dated_plan_makes_data_frames():
    plan = read_plan(FOLDER / "replanned.json")
    tasks, orders = (pandas.DataFrame(plan.table(name)) for name in ("tasks", "orders"))
    assert (tasks["end"] - tasks["start"]).min() > pandas.Timedelta(0)
    assert orders["loss"].sum() == plan.cost > 0
    assert list(orders[orders["missed"]]["reason"]) == [row.reason.kind for row in plan.missed]


def test_an_unknown_table():
    with pytest.raises(InputError, match="'tasks' or 'orders'"):
        OURS.table("task")
