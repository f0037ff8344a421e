import csv
import json
import re

import pytest

from flexshop.cli import main
from flexshop.study.experiments import CASES, EXPERIMENTS


def test_the_whole_study_writes_every_figure_and_claim(tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["study", "-o", str(tmp_path), "--cases", "1", "--workers", "1", "--json"])
    said = capsys.readouterr()
    answer = json.loads(said.out)
    assert f"{answer['rows']} of {answer['rows']} rows" in said.err
    page, text = ((tmp_path / name).read_text(encoding="utf-8") for name in ("index.html", "claims.md"))
    figures = re.findall(r'<img src="(.*?)"', page)
    assert sorted(figures) == sorted(f"{name}.png" for name in (*EXPERIMENTS, "distribution"))
    assert all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in figures)
    assert len(answer["claims"]) == page.count("<td>too few cases</td>") > 20
    assert all(f"| {claim['text']} | {claim['measured']} |" in text for claim in answer["claims"])
    assert not re.search(r"\bnan\b", page)
    summary = list(csv.DictReader((tmp_path / "summary.csv").read_text().splitlines()))
    assert len(summary) == sum(len(each.points) * len(each.methods) for each in EXPERIMENTS.values())


def test_the_help_states_what_the_study_does(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["study", "--help"])
    words = re.findall(r"[\w-]+", re.sub(r"-\n\s+", "-", capsys.readouterr().out))
    assert {*EXPERIMENTS, str(CASES)} <= set(words)
