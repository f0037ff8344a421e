"""Verdicts follow the rows: these are made up, so that the right verdict is known."""

from math import isnan
from random import Random

import numpy as np
import pytest
from scipy import stats

from flexshop.study.claims import about, claims_of, positive
from flexshop.study.experiments import BASE, CROWDED, EXPERIMENTS, TIGHT, Point
from flexshop.study.results import Estimate, Results, estimate, p_value
from flexshop.study.trials import Row, Trial, run_trial


def made_up(loss, cases=50, seconds=0.001):
    rng = Random(0)
    wanted = {(point, m.name) for each in EXPERIMENTS.values() for point in each.points.values() for m in each.methods}
    rows = [
        Row(point.name, case, method, case, 5, 100, value, value, True, seconds, None, None, None)
        for point, method in sorted(wanted, key=str)
        for case in range(cases)
        for value in [loss(point, method) * rng.uniform(0.99, 1.01)]
    ]
    return Results(rows, EXPERIMENTS, cases)


def verdict(results, words):
    [claim] = [claim for claim in claims_of(results) if words in claim.text]
    return claim.verdict


def flat(point, method):
    return 5


@pytest.mark.parametrize(
    ("words", "agreeing", "differing"),
    [
        ("about 6 points", lambda p, m: 3 if m == "schpa" else 9, lambda p, m: 9 if m == "schpa" else 3),
        ("loses less than FCFS and SPT", lambda p, m: 3 if m == "schpa" else 9, lambda p, m: 3 if m == "spt" else 9),
        ("SPT loses less", lambda p, m: 3 if m == "spt" else 9, lambda p, m: 3 if m == "fcfs" else 9),
        ("tighter deadlines", lambda p, m: 15 if p == TIGHT else 5, lambda p, m: 10 if p == TIGHT else 5),
        ("number of orders", lambda p, m: p.orders, lambda p, m: 0 if p == BASE else p.orders),
        ("four machines", lambda p, m: 5 * (p.machines < 4), flat),
        ("few machines", lambda p, m: 1 if m == "schpa" else 30 / p.machines, lambda p, m: m != "schpa" and p.machines),
        ("a ninth", lambda p, m: 1 if m == "schpa" else 9, lambda p, m: 1 if m == "schpa" else 2),
        ("under 1.04", lambda p, m: 0.5, flat),
        ("little effect", flat, lambda p, m: p.operations),
        ("almost no effect", lambda p, m: 20 if p.costs[0] == 100 else 5, lambda p, m: p.costs[0]),
        ("Equal costs", lambda p, m: p.costs[0], lambda p, m: 101 - p.costs[0]),
        ("read as points", lambda p, m: 7 if m == "schpa" else 5, lambda p, m: 5.1 if m == "schpa" else 5),
        ("relative gap", lambda p, m: 5.1 if m == "schpa" else 5, lambda p, m: 7 if m == "schpa" else 5),
        ("at every parameter set", lambda p, m: m != "schpa", lambda p, m: m != "schpa" and p != Point(machines=9)),
        ("up to 11", lambda p, m: 11 * (m == "fcfs" and p == CROWDED), lambda p, m: 9 * (m == "fcfs")),
    ],
)
def test_a_verdict_follows_the_rows(words, agreeing, differing):
    assert verdict(made_up(agreeing), words) == "holds"
    assert verdict(made_up(differing), words) == "differs"


def test_verdicts_on_time():
    quick, slow = made_up(flat), made_up(flat, seconds=0.02)
    assert (verdict(quick, "under 10 ms"), verdict(slow, "under 10 ms")) == ("holds", "differs")
    assert (verdict(quick, "within 10 minutes"), verdict(quick, "cannot solve seven")) == ("holds", "differs")


@pytest.mark.parametrize("cases", [1, 2])
def test_few_cases_give_no_verdict(cases):
    assert {claim.verdict for claim in claims_of(made_up(lambda p, m: 0, cases))} == {"too few cases"}


def test_a_wide_interval_is_unclear():
    assert about(Estimate(3, 2, 30), 6) == positive(Estimate(1, 2, 30)) == "unclear"


def test_intervals_and_tests_are_students():
    first, second = np.random.default_rng(0).normal(5, 2, (2, 12))
    found = estimate(first)
    assert (found.low, found.high) == pytest.approx(tuple(stats.ttest_1samp(first, 0).confidence_interval()))
    assert p_value(first - second) == pytest.approx(stats.ttest_rel(first, second).pvalue)
    assert isnan(p_value(np.zeros(5)))


def test_rpd_leaves_out_the_cases_in_which_schpa_loses_nothing():
    losses = {"schpa": (0, 2, 4), "spt": (5, 6, 2)}
    rows = [
        Row(BASE.name, case, method, case, 5, 100, loss, loss, False, 0, None, None, None)
        for method, these in losses.items()
        for case, loss in enumerate(these)
    ]
    assert Results(rows, {}, 3).rpd(BASE).tolist() == [2, -0.5]


def test_both_starts_of_cpsat_are_timed_and_prove_the_same():
    warm, cold = run_trial(Trial(Point(3, 1, (2, 5), 14, (10, 20)), 0, 0, EXPERIMENTS["warm-start"].methods))
    assert warm.cost == cold.cost > 0
    for row in (warm, cold):
        assert 0 < row.first_seconds <= row.best_seconds <= row.proof_seconds <= row.seconds
