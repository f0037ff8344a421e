"""--objective and --start-as-given, and the plan that certify writes."""

import json
from pathlib import Path

import pytest


def makespan(plan):
    return max(row["completion"] for row in plan["orders"]) - plan["problem"]["now"]


def stored(name):
    return json.loads(Path(name).read_bytes())


def test_solve_for_makespan(run, planned):
    plan = run("solve shop.json --method edd --objective makespan -o soon.json --json").json
    assert (plan["format"], plan["problem"]["objective"], plan["cost"]) == (2, "makespan", makespan(plan))
    own, beside = (run(f"validate soon.json --json {more}").json for more in ("", "--problem shop.json"))
    assert (own["cost"], own["objective"]) == (plan["cost"], "makespan")
    assert beside["cost"] == run("solve shop.json --method edd --json").json["cost"] and "objective" not in beside
    assert (
        run("solve soon.json --method schpa --objective loss --start soon.json --json").json["cost"] == planned["cost"]
    )


@pytest.mark.parametrize("command", ["solve shop.json", "compare shop.json", "certify plan.json"])
def test_an_unknown_objective(run, planned, command):
    assert "--objective: found 'x'. Give 'loss' or 'makespan'" in run(f"{command} --objective x", status=2).err


def test_certify_writes_the_plan_that_it_was_given(run, planned):
    verdict = run("certify plan.json -o proven.json --json").json
    assert list(verdict) == ["valid", "cost", "violations", "bound", "gap"] and verdict["gap"] > 0
    assert stored("proven.json") == planned | {"bound": verdict["bound"]}


def test_certify_under_another_objective(run, planned):
    verdict = run("certify plan.json --objective makespan --time-limit 0.2 -o proven.json --json").json
    proven = stored("proven.json")
    assert (proven["tasks"], proven["problem"]["objective"]) == (planned["tasks"], "makespan")
    assert (proven["cost"], proven["bound"]) == (verdict["cost"], verdict["bound"])
    assert verdict["cost"] == makespan(planned) == run("validate proven.json --json").json["cost"]


def test_another_tools_plan_may_state_its_cost_under_either_objective(run, planned):
    for cost, status in ((planned["cost"], 0), (makespan(planned), 0), (1, 1)):
        theirs = {"cost": cost, "orders": planned["orders"], "tasks": planned["tasks"]}
        Path("theirs.json").write_text(json.dumps(theirs))
        run("certify theirs.json --problem shop.json --objective makespan --time-limit 0", status=status)
        run("solve shop.json --start theirs.json --objective makespan --time-limit 0", status=2 * status)


def test_compare_says_what_its_costs_are(run):
    command = "compare shop.json --method edd --method spt --objective makespan"
    rows = run(f"{command} -o best.json --json").json
    assert {row["objective"] for row in rows} == {"makespan"}
    assert min(row["cost"] for row in rows) == makespan(stored("best.json"))
    assert "makespan" in run(command).out and "makespan" not in run("compare shop.json --method edd").out


def test_start_as_given(run, planned):
    poor = run("solve shop.json --method fcfs -o poor.json --json").json
    assert poor["cost"] > planned["cost"]
    command = "shop.json --method search --time-limit 0 --start poor.json --json"
    aside = run(f"solve {command}")
    assert aside.json["found_by"] == "schpa" and "set aside" in aside.err
    assert run(f"solve {command} --start-as-given").json["found_by"] == "start"
    assert run(f"compare {command} --start-as-given").json[0]["found_by"] == "start"
    assert "Add --start PLAN" in run("solve shop.json --start-as-given", status=2).err
