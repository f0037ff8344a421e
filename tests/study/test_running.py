import csv
import sys

import pytest
from msgspec.structs import replace

from flexshop.planning.solve import solve
from flexshop.shop.errors import InputError
from flexshop.study.generator import generate
from flexshop.study.running import run_study

pytestmark = pytest.mark.usefixtures("no_figures")

SMALL = {"cases": 2, "experiments": ["exact"], "workers": 1}
ROWS = 2 * 2 * 7  # points, cases and methods


def table(folder):
    return list(csv.DictReader((folder / "results.csv").read_text().splitlines()))


def costs(folder):
    return [(row["parameters"], row["case"], row["method"], row["cost"]) for row in table(folder)]


def test_a_row_can_be_reproduced_from_its_seed(tmp_path):
    study = run_study(tmp_path, cases=2, experiments=["own-plan"], workers=1, seed=3)
    assert len(study.rows) == len(table(tmp_path)) == 4 * 2 * 4
    row = next(row for row in study.rows if "q=90 d=50-100" in row.parameters and row.method == "spt throughout")
    assert row.total_cost == sum(order.cost for order in generate(orders=90, seed=row.seed, event="none").orders)
    assert row.cost == solve(generate(orders=90, seed=row.seed, before="spt"), "spt").cost
    assert row.loss == pytest.approx(100 * row.cost / row.total_cost)


@pytest.mark.parametrize("kept", [0.0, 0.05, 0.31, 0.5, 0.999, 1.0])
def test_a_file_cut_off_anywhere_is_taken_up(tmp_path, kept):
    run_study(tmp_path, **SMALL)
    expected, data = costs(tmp_path), (tmp_path / "results.csv").read_bytes()
    cut = data[: int(kept * len(data))]
    (tmp_path / "results.csv").write_bytes(cut)
    counts = []
    run_study(tmp_path, **SMALL, progress=lambda done, total: counts.append((done, total)))
    assert costs(tmp_path) == expected
    assert (counts[0], counts[-1]) == ((max(0, cut.count(b"\n") - 1), ROWS), (ROWS, ROWS))
    assert (tmp_path / "results.csv").read_bytes().startswith(cut.rpartition(b"\n")[0])  # not run again: same times


def test_a_damaged_row_is_named(tmp_path):
    run_study(tmp_path, **SMALL)
    lines = (tmp_path / "results.csv").read_text().splitlines(keepends=True)
    (tmp_path / "results.csv").write_text("".join([*lines[:3], "oops\n", *lines[4:]]))
    with pytest.raises(InputError, match="line 4: 'oops'"):
        run_study(tmp_path, **SMALL)


@pytest.mark.parametrize("other", [{"cases": 3}, {"seed": 1}, {"experiments": ["costs"]}, {"methods": {"mine": solve}}])
def test_other_settings_are_refused(tmp_path, other):
    run_study(tmp_path, **SMALL)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match=f"other settings: {next(iter(other))} "):
        run_study(tmp_path, **SMALL | other)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_folder_of_other_files_is_refused(tmp_path):
    (tmp_path / "results.csv").write_text("my own")
    with pytest.raises(InputError, match="no study"):
        run_study(tmp_path, **SMALL)
    with pytest.raises(InputError, match="cannot hold a study"):
        run_study(tmp_path / "results.csv", **SMALL)
    assert (tmp_path / "results.csv").read_text() == "my own"


def test_a_users_method_meets_the_same_cases_and_its_claims_are_not_trusted(tmp_path):
    def mine(problem):
        plan = solve(problem, "fcfs")
        return replace(plan, bound=plan.cost, status="optimal")

    settings = {"cases": 2, "experiments": ["times"], "workers": 1}
    rows = run_study(tmp_path, **settings, methods={"mine": mine}).rows
    own, fcfs = ([(row.cost, row.proven) for row in rows if row.method == name] for name in ("mine", "fcfs"))
    assert own == fcfs
    assert any(cost for cost, _ in own)
    assert "| mine |" in (tmp_path / "claims.md").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="other settings: methods"):
        run_study(tmp_path, **settings, methods={"mine": lambda problem: solve(problem, "edd")})


@pytest.mark.parametrize(
    ("method", "error", "message"),
    [
        (lambda problem: replace(solve(problem, "edd"), tasks=()), InputError, "'mine' on .* gave an invalid plan"),
        (lambda problem: None, InputError, "returned None"),
        (lambda problem: 1 / 0, ZeroDivisionError, "method 'mine' on the case with o=3"),
    ],
)
def test_a_faulty_method_is_named_with_its_case(tmp_path, method, error, message):
    with pytest.raises(error, match=message):
        run_study(tmp_path, **SMALL, methods={"mine": method})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cases": 0}, "cases: 0"),
        ({"workers": 0}, "workers: 0"),
        ({"experiments": ["order"]}, "Did you mean 'orders'"),
        ({"experiments": []}, "experiments"),
        ({"methods": [solve]}, "not a mapping"),
        ({"methods": {"schpa": solve}}, "flexshop's own"),
        ({"methods": {"=a|b": solve}}, "cannot be a name"),
        ({"methods": {"mine": "edd"}}, "Give a function"),
        ({"methods": {"mine": solve}, "experiments": ["parts"]}, "takes your own"),
        ({"cluster": ""}, "not an address"),
    ],
)
def test_bad_arguments_leave_no_folder(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        run_study(tmp_path / "new", **arguments)
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(("module", "extra"), [("scipy", "study"), ("matplotlib", "study"), ("distributed", "cluster")])
def test_a_missing_extra_is_named_before_any_work(tmp_path, monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf'pip install "\.\[{extra}\]"'):
        run_study(tmp_path / "new", cluster="inproc://none")
    assert not (tmp_path / "new").exists()
