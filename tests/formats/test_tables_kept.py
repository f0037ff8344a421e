"""Tables made for format 1, where they meet the names of format 2."""

from datetime import datetime

import pytest
from msgspec.structs import replace

from flexshop import Breakdown, Repair, read, read_events, read_plan, solve, validate
from tests.formats.shops import content, records, refusal, save_csv, save_xlsx
from tests.formats.works import CENTRES, ROUTE, example, noted, sheets, shop, steps, strict, with_column

NOW = "2027-03-01 09:00"
UNREADABLE = [
    with_column("machines", "capacity", "8 h"),
    with_column("machines", "efficiency", "good"),
    with_column("orders", "parent", "SO-17"),
    with_column("orders", "after", "B", "A"),
    with_column("orders", "next step", "paint"),
    with_column("orders", "Liefertermin,Kosten", ",high"),
    with_column("routings", "tools", "10 mm drill"),
    with_column("routings", "operator", "Bob"),
    with_column("routings", "wait", "overnight"),
    {"tools": "drill,size | a,10"},
    {"shifts": "day,who | Monday,Bob"},
    {"columns": "name,description | order,its id"},
    {"pins": "part,diameter | dowel,6"},
    {"overtime": "who,hours | Bob,3"},
    {"operators": "name,shift | Bob,blue"} | with_column("routings", "operator", "Bob"),
    {"settings": "start at most,soon"},
    {"settings": "changeover cost,high"},
]


@pytest.mark.parametrize("tables", UNREADABLE)
def test_what_cannot_be_read_is_ignored_unless_the_tables_use_format_2(tables):
    problem = shop(**tables)
    assert content(problem) == content(shop())
    assert noted(problem, "which cannot be read")
    assert refusal(strict, **tables)
    assert refusal(shop, **tables | {"settings": " | ".join(filter(None, [tables.get("settings"), "late rate,5"]))})


def test_the_other_additions_of_an_old_export_are_still_used():
    tables = with_column("machines", "capacity", "8 h") | with_column("routings", "colour", "red")
    problem = shop(**tables, **with_column("orders", "status,customer", "closed,Acme"))
    assert ([order.id for order in problem.orders], steps(problem)[0].family) == (["B"], "red")


def test_a_file_that_is_no_table_is_ignored(tmp_path):
    (save_csv(tmp_path, sheets()) / "tools.xlsx").write_bytes(b"not a workbook")
    assert noted(read(tmp_path), "Ignored the file 'tools.xlsx'")


def test_each_addition_in_use_gets_a_note_of_its_effect():
    tables = with_column("machines", "capacity", "8") | {"tools": "tool | Jig"}
    problem = shop(**tables)
    assert noted(problem, "'capacity' is read as how many machines a row stands for, not as hours")
    assert noted(problem, "table 'tools': a step that names a tool")
    assert not noted(strict(**tables), "is read as")
    assert len(shop(**with_column("machines", "Capacity (h/day)", "8")).machines) == 3


def test_format_1_reads_none_of_the_additions():
    tables = with_column("machines", "count,efficiency", "2,0.5") | with_column("routings", "wait,load", "5,2")
    tables |= with_column("orders", "status,qty done,customer", "closed,3,Acme")
    problem = shop("format,1 | start at most,1 day", operators="operator,skills | Ada,turn", **tables)
    assert (content(problem), problem.format, problem.resources) == (content(shop()), 1, ())
    for routings in (f"{ROUTE},setup | a,1,x,2,L1,5 | a,1,x,2,L2,6", f"{ROUTE} | a,1,x,2,L1 | ,2,y,2,L2"):
        assert shop(routings=routings).orders
        assert "row 2" in refusal(shop, "format,1", routings=routings)


def test_a_work_centre_is_a_group_only_beside_a_machines_id():
    problem = shop(machines="name,work centre | old lathe,L1 | new lathe,L2 | booth,P")
    assert [machine.id for machine in problem.machines] == ["L1", "L2", "P"]
    problem = shop(machines=CENTRES.replace("TURN", "L1"), routings=f"{ROUTE} | a,1,x,2,L1")
    assert list(steps(problem)[0].machines) == ["L1"]


def test_resource_in_events_is_a_person_only_where_it_names_no_machine():
    problem, at = strict(operators="operator,skills | Ada,turn | L1,turn"), datetime(2027, 3, 1, 9)
    for cells, event in (
        ({"event": "breakdown", "resource": "L1"}, Breakdown(at, "L1")),
        ({"event": "repair", "resource": "L1"}, Repair(at, "L1")),
        ({"event": "repair", "resource": "Ada"}, Repair(at, resource="Ada")),
        ({"event": "repair", "machine": "P", "resource": "Ada"}, Repair(at, "P")),
        ({"event": "breakdown", "machine": "P", "resource": "?", "start": "?", "step": "?"}, Breakdown(at, "P")),
    ):
        assert read_events([{"at": NOW} | cells], problem) == (event,)
    assert read_events([{"at": NOW, "event": "repair", "resource": "Ada"}]) == (Repair(at, "Ada"),)


def test_old_events_open_without_the_new_columns_that_cannot_be_read():
    row, notes = {"at": NOW, "event": "change", "order": "A", "late cost": 5}, []
    odd = {"after": "lunch", "Menge": "some", "Start": "x", "START": "y", "remark": "z"}
    assert read_events([row | odd], shop(), notes=notes) == read_events([row], shop())
    assert any("Ignored the column 'after'" in note for note in notes)
    assert (read_events([row])[0].cost, read_events([row])[0].late_rate) == (5, None)


def test_orders_and_machines_can_be_hashed():
    problem = read(records(example()))
    assert len({*problem.orders, *problem.machines}) == len(problem.orders) + len(problem.machines)


@pytest.mark.parametrize(
    "tables",
    [
        with_column("machines", "efficiency", "0.5", "0.5"),
        with_column("routings", "wait", "600"),
        with_column("routings", "wait,tools", "600,a drill"),
    ],
)
def test_a_stored_plan_or_list_that_fits_only_format_1_opens_beside_its_workbook(tmp_path, tables):
    path = save_xlsx(tmp_path / "shop.xlsx", sheets(**tables))
    plan = solve(shop("format,1", **tables), "schpa")
    plan.write(tmp_path / "plan.csv")
    for stored in (plan.to_json(), replace(plan, problem=None).to_json(), tmp_path / "plan.csv"):
        again = read_plan(stored, path)
        assert validate(again.problem, again).valid
        assert any("fits only that reading" in note for note in again.notes + again.problem.notes)


def test_a_plan_keeps_its_bound_beside_a_workbook_with_info():
    tables = {"orders": "order,product,due,customer | A,a,2027-03-01 08:01,Acme"}
    plan = solve(shop("format,1", **tables), "cpsat")
    again = read_plan(plan.to_json(), records(sheets(**tables)))
    assert (again.bound, noted(again.problem, "fits only")) == (1, False)
