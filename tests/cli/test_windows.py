"""The errors that Windows gives, imitated."""

import errno
import io
import os
import sys
from pathlib import Path

import pytest

from flexshop.cli import main
from flexshop.formats import files, writing


class Refusing(io.FileIO):
    """Fails as a closed pipe does on Windows, until it is pointed elsewhere."""

    def write(self, data):
        if data and not os.path.samestat(os.fstat(self.fileno()), os.stat(os.devnull)):
            raise OSError(errno.EINVAL, "Invalid argument")
        return len(data)


def status_with(descriptor, line, monkeypatch):
    with io.TextIOWrapper(io.BufferedWriter(Refusing(descriptor, "w")), "utf-8") as out, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        with pytest.raises(SystemExit) as ended:
            main(line.split())
    return ended.value.code


@pytest.mark.parametrize(
    ("line", "status"), [("show plan.json -o a.csv --json", 0), ("validate bad.json", 1), ("-h", 0), ("solve -h", 0)]
)
def test_a_closed_pipe_is_an_invalid_argument(planned, capsys, monkeypatch, line, status):
    Path("bad.json").write_text(Path("plan.json").read_text().replace('"cost": ', '"cost": 1', 1))
    reader, writer = os.pipe()
    os.close(reader)
    assert status_with(writer, line, monkeypatch) == status
    assert capsys.readouterr().err == ("Wrote a.csv\n" if "-o" in line else "")


def test_the_same_error_from_a_file_is_reported(planned, capsys, monkeypatch):
    assert status_with(os.open("out.txt", os.O_WRONLY | os.O_CREAT), "show plan.json", monkeypatch) == 2
    assert capsys.readouterr().err.startswith("Error: cannot write")


def hold(monkeypatch, name, tries):
    """Another program has the file open for so many tries."""
    replace, left = os.replace, [tries]

    def held(draft, target):
        if Path(target).name == name and left[0]:
            left[0] -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(draft, target)

    monkeypatch.setattr(os, "replace", held)
    Path(name).write_text("old")


def test_a_file_that_is_held_for_a_moment_is_written(run, planned, monkeypatch):
    hold(monkeypatch, "list.csv", 2)
    run("show plan.json -o list.csv")
    assert Path("list.csv").read_text().startswith("machine,")


def test_a_file_that_stays_open_is_left_whole_and_the_others_are_written(run, planned, monkeypatch):
    hold(monkeypatch, "list.xlsx", 100)
    assert "open in Excel" in run("show plan.json -o list.xlsx -o list.csv", status=2).err
    assert Path("list.xlsx").read_text() == "old"
    assert sorted(os.listdir()) == ["list.csv", "list.xlsx", "plan.json", "shop.json"]


def test_a_file_that_is_open_is_refused_before_the_work(tmp_path, monkeypatch):
    def denied(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    (target := tmp_path / "list.xlsx").write_text("old")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        assert writing.check_target(target, [".xlsx"]) == target
        patch.setattr(files, "open", denied, raising=False)
        with pytest.raises(files.FileError, match="open in Excel"):
            writing.check_target(target, [".xlsx"])
    assert target.read_text() == "old"
