"""Bad input, bad usage and files that must not be lost."""

import json
import signal
import threading
import time
from pathlib import Path

import pytest

from flexshop.cli import watching
from flexshop.formats import writing
from flexshop.formats.files import FileError
from flexshop.planning import solve as solving
from flexshop.planning import warmup
from flexshop.planning.progress import Progress
from flexshop.shop.errors import SolverError


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("solve shops.json", "Did you mean 'shop.json'?"),
        ("solve cut.json", "cut.json"),
        ("solve shop.json --method cpsatt", "Did you mean 'cpsat'?"),
        ("solve shop.json --method schpa --time-limit nan", "nan"),
        ("solve shop.json --method schpa --time-limit -1", "-1"),
        ("solve shop.json --time-limit soon", "--time-limit"),
        ("solve shop.json --method schpa --workers 0", "workers"),
        ("solve shop.json --methd z3", "--method"),
        ("solve", "PROBLEM"),
        ("compare shop.json --method schpa --method best", "'best'"),
        ("validate shop.json", "not a plan"),
        ("validate bare.json", "--problem"),
        ("validate plan.json --now 30", "--at"),
        ("replan plan.json --at noon", "--at: 'noon'"),
        ("replan plan.json --method schpa --at 3", "3"),
        ("replan plan.json --method schpa --change-cost -1", "-1"),
        ("explain plan.json RUSJ", "Did you mean 'RUSH'?"),
        ("convert shop.json", "-o FILE.json"),
        ("template shop.csv", ".xlsx"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(run, planned, line, said):
    Path("cut.json").write_text('{"machines": [')
    Path("bare.json").write_text('{"orders": [], "tasks": []}')
    ran = run(line, status=2)
    assert said in ran.err
    assert ran.err.count("Error: ") == 1
    assert not ran.out


@pytest.mark.parametrize("target", ["nowhere/plan.json", "plan.pdf", "folder.json", "shop.json", "link.json"])
def test_an_output_that_cannot_be_written_is_found_before_solving(run, monkeypatch, target):
    Path("folder.json").mkdir()
    Path("link.json").symlink_to("shop.json")
    monkeypatch.setattr(solving, "solve", lambda *_, **__: pytest.fail("it began to solve"))
    assert target in run(f"solve shop.json -o {target}", status=2).err


@pytest.mark.parametrize(
    "line",
    [
        "replan plan.json events.json -o events.json",
        "replan plan.csv --problem shop.json -o plan.csv",
        "validate plan.csv --problem shop.json -o shop.json",
        "explain plan.json A1 -o plan.json",
        "convert plan.json -o plan.json",
    ],
)
def test_no_input_is_overwritten(run, line):
    run("solve shop.json --method schpa -o plan.json -o plan.csv")
    Path("events.json").write_text("[]")
    before = Path(line.split()[-1]).read_bytes()
    assert "is an input" in run(line, status=2).err
    assert Path(line.split()[-1]).read_bytes() == before


def test_one_failed_write_loses_neither_the_other_files_nor_the_summary(run, monkeypatch):
    def full_for_lists(path, data):
        if path.suffix == ".csv":
            raise FileError(f"{path}: No space left on device.")
        path.write_bytes(data)

    monkeypatch.setattr(writing, "write_whole", full_for_lists)
    ran = run("solve shop.json --method schpa -o a.csv -o a.json", status=2)
    assert ran.out.startswith("Cost ")
    assert "a.csv: No space" in ran.err
    run("validate a.json")


def test_a_solver_s_failure_is_not_called_bad_input_or_an_invalid_plan(run, monkeypatch):
    def fail(*_, **__):
        raise SolverError("MODEL_INVALID")

    monkeypatch.setattr(solving, "solve", fail)
    assert "MODEL_INVALID" in run("solve shop.json --method schpa", status=3).err


def test_ids_are_shown_as_text(run):
    shop = json.loads(Path("shop.json").read_text(encoding="utf-8"))
    names = ["[red]x[/]", "</script><b>x", "a\x1b[2J\nCost 0"]
    shop["orders"] += [{"id": name, "product": "gear", "deadline": 0, "cost": 9000} for name in names]
    Path("shop.json").write_text(json.dumps(shop))
    for line in ("solve shop.json --method schpa -o plan.json", "show plan.json", "validate plan.json"):
        out = run(line).out
        assert all(f"  {shown}: cost 9,000" in out for shown in [*names[:2], "a\\x1b[2J\\nCost 0"])
        assert "\x1b" not in out
    assert run("explain plan.json [red]x[/]").out.startswith("No plan saves [red]x[/].")


def test_the_first_compilation_says_what_it_is_doing(run, monkeypatch):
    for needed in (True, False):
        monkeypatch.setattr(warmup, "_ready", set())
        monkeypatch.setattr(warmup, "_uncompiled", lambda stages, needed=needed: stages * needed)
        said = run("solve shop.json --method schpa").err
        assert ("Compiling" in said) == ("Compiled 1 of 1" in said) == needed


def test_a_command_puts_the_signal_handler_back(run):
    before = signal.getsignal(signal.SIGINT)
    run("solve shop.json --method schpa")
    assert signal.getsignal(signal.SIGINT) is before


def test_a_second_ctrl_c_quits_but_an_echo_of_the_first_does_not(monkeypatch):
    monkeypatch.setattr(watching, "perf_counter", iter([0, 0.01, 2]).__next__)
    with watching.stopping_on_ctrl_c() as stop:
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)
        assert stop.is_set()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_in_a_terminal_progress_keeps_to_one_line_and_clears_it(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    with watching.Watch("auto", threading.Event()) as watch:
        watch.report(Progress(1200, 300, 0.0, "search"))
        for _ in range(600):
            time.sleep(0.05)
            if "\rauto: cost 1,200, bound 300, " in (shown := capsys.readouterr().err):
                break
    assert "\rauto: cost 1,200, bound 300, " in shown
    rest = capsys.readouterr().err
    assert "\n" not in shown + rest
    assert rest.split("\r")[-2].isspace()
