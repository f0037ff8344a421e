"""A write that fails leaves the old file whole."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

from flexshop.formats.files import write_whole
from flexshop.formats.reading import read
from flexshop.formats.writing import check_target
from tests.formats.shops import refusal, save_xlsx, tables

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits, modes and links")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "plan.json").write_text("old")
    return tmp_path / "plan.json"


def write_past_a_size_limit(path, action):
    """The system lets a file grow to 1,000 bytes, and then fails the write or ends the process."""
    script = (
        "import resource, signal, sys; from flexshop.formats.files import write_whole;"
        f"signal.signal(signal.SIGXFSZ, signal.{action}); resource.setrlimit(resource.RLIMIT_CORE, (0, 0));"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)); write_whole(sys.argv[1], bytes(100_000))"
    )
    return subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)


def test_no_room(old):
    assert (
        f"{old}: cannot write it: File too large. Nothing was changed."
        in write_past_a_size_limit(old, "SIG_IGN").stderr
    )
    assert (old.read_text(), list(old.parent.iterdir())) == ("old", [old])


def test_a_kill_half_way(old):
    assert write_past_a_size_limit(old, "SIG_DFL").returncode == -signal.SIGXFSZ
    assert old.read_text() == "old"


def test_permissions_are_kept_and_links_followed(old):
    old.chmod(0o640)
    (link := old.with_name("link.json")).symlink_to(old)
    write_whole(link, b"new")
    assert (old.read_text(), old.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o640, True)


def test_a_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "plan.json")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_whole(pipe, b"new")
        assert (reader.read(), pipe.is_fifo()) == (b"new", True)


def test_a_target_is_checked_before_the_work(tmp_path):
    (tmp_path / "folder.json").mkdir()
    assert "End the name in .json" in refusal(check_target, tmp_path / "plan.pdf", [".json"])
    assert "no folder" in refusal(check_target, tmp_path / "absent" / "plan.json", [".json"])
    assert "it is a folder" in refusal(check_target, tmp_path / "folder.json", [".json"])
    with pytest.raises(OSError, match="cannot write it"):
        write_whole(tmp_path / "absent" / "plan.json", b"")


def test_a_python_that_cannot_start_is_not_blamed_on_the_workbook(tmp_path, monkeypatch):
    path = save_xlsx(tmp_path / "shop.xlsx", tables())
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    assert "did not start to open it (status 1)" in refusal(read, path)
