"""The reference cases, which live beside the repository and may be absent."""

import json
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference cases in ../shared are absent")


def rows(name):
    return [json.loads(line) for line in (SHARED / name).read_text(encoding="utf-8").splitlines()]
