"""A checkout of flexshop, warmed up in a child process that waits for work."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from flexshop.shop.errors import InputError, SolverError


class Figures(NamedTuple):
    """`lateness` is the missed orders' sum of cost x lateness."""

    cost: float
    bound: float
    lateness: float
    changes: float
    seconds: float
    megabytes: float = 0  # the most that the process has held so far


@contextmanager
def started(checkout: Path, cache: str | None = None) -> Iterator[Callable[..., Figures]]:
    """Gives a function that takes the arguments of `child.measure`. `cache` is for its compiled kernels."""
    home = checkout.resolve()
    if not (home / "flexshop" / "__init__.py").is_file():
        raise InputError(f"{checkout} holds no package flexshop. Give the top folder of a checkout.")
    command = [sys.executable, "-P", str(Path(__file__).with_name("child.py"))]
    environment = os.environ | {"PYTHONPATH": str(home)} | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment) as child:

        def answer() -> Any:
            assert child.stdout
            if not (line := child.stdout.readline()):
                raise SolverError(f"The process for {checkout} has ended. Its error is above.")
            return json.loads(line)

        def measure(**request: object) -> Figures:
            print(json.dumps(request), file=child.stdin, flush=True)
            if "refused" in (figures := answer()):
                raise InputError(f"{checkout}: {figures['refused']}")
            return Figures(**figures)

        if (package := Path(answer()["package"])).parent != home / "flexshop":
            raise InputError(f"{checkout}: Python took flexshop from {package} instead. Uninstall that one.")
        yield measure
