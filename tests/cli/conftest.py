import json
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from flexshop.cli import main

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "disrupted.json"


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in a folder that holds the example shop as shop.json."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLE, "shop.json")

    def run_command(line, *more, status=0):
        with pytest.raises(SystemExit) as ended:
            main([*line.split(), *map(str, more)])
        ran = Ran(ended.value.code, *capsys.readouterr())
        assert ran.status == status, ran
        return ran

    return run_command


@pytest.fixture
def planned(run):
    """SchPA's plan of the example shop, which is also in plan.json."""
    return run("solve shop.json --method schpa -o plan.json --json").json
