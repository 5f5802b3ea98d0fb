"""Runs that end on the same plan, runs that reach the best one, and runs that are copies of each other."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gtep_bench.reports.comparison.best_plan import best_plan
from gtep_bench.reports.comparison.caveats import caveats
from gtep_bench.reports.comparison.finding import finding
from gtep_bench.reports.comparison.instance_tables import results_table, success_table
from gtep_bench.reports.statistics.analysis import analyse
from gtep_bench.reports.statistics.ties import tie_groups
from tests.reports.helpers import PLAN, Run, failed, infeasible, spaced, study


def rounded(cost, count=10, start=0):
    """One plan's cost, as sums in different orders give it."""
    return [Run(cost * (1 + 1e-15 * step), found_at=10 + step) for step in range(start, start + count)]


@pytest.mark.parametrize("cost", [0.16, 5000])
def test_costs_that_differ_by_rounding_tie(cost):
    analysis = analyse(study({"A": rounded(cost), "B": rounded(cost, start=10)}, best_known_usd=cost * 1e6))
    (comparison,) = analysis.comparisons
    assert list(comparison.summary.mean_rank) == [10.5, 10.5]
    assert tuple(comparison.pairs.loc["A", "B"][["a12", "p_value", "outcome"]]) == (0.5, 1, "tie")
    assert "all runs tie (median" in finding(analysis) and "within 0.01% of the best known" in finding(analysis)


@pytest.mark.parametrize(("more_usd", "outcome"), [(40, "tie"), (600, "win")])
def test_forty_dollars_in_five_million_are_no_win_among_any_rivals(more_usd, outcome):
    crowd = list(5.09 + np.arange(-15, 45) * 20e-6)
    outcomes = {"A": rounded(5.09, 30), "B": rounded(5.09 + more_usd / 1e6, 30), "crowd": crowd, "far": spaced(6)}
    assert analyse(study(outcomes)).comparisons[0].pairs.outcome["A", "B"] == outcome


@given(st.lists(st.integers(0, 60), min_size=1, max_size=30))
def test_a_group_keeps_the_order_and_never_spans_more_than_the_tolerance_or_splits_a_plan(steps):
    costs = 1e6 + 11.0 * np.array(sorted(steps))
    groups, twins = np.split(tie_groups([*costs, *np.nextafter(costs, np.inf)]), 2)
    assert list(groups) == list(twins) == sorted(groups)
    assert all(np.ptp(costs[groups == group]) <= 100.1 for group in groups)
    assert (groups[-1] == 0) == (np.ptp(costs) < 100)


def test_the_best_run_is_the_cheapest_of_those_that_tie():
    assert analyse(study({"A": [1.00002, 1.00001]})).comparisons[0].best_run["run"] == 2


@pytest.mark.parametrize("misses", [4, 6])
def test_runs_on_two_plans_get_the_p_value_of_fishers_exact_test(misses):
    (comparison,) = analyse(study({"A": rounded(1, 30), "B": rounded(1, 30 - misses) + rounded(2, misses)})).comparisons
    expected = stats.fisher_exact([[30, 0], [30 - misses, misses]]).pvalue
    assert comparison.pairs.p_value["A", "B"] == pytest.approx(expected)
    assert comparison.pairs.outcome["A", "B"] == ("win" if expected < 0.05 else "tie")


HITS = [
    Run(0.16, found_at=10),
    Run(0.16, found_at=90, steps=((1, None), (5, 0.2), (30, 0.160001))),
    Run(0.18),
    infeasible(1),
    replace(failed(), cost=0.16, evaluations=3, found_at=2),
]


def test_successes_match_a_hand_count():
    analysis = analyse(study({"A": HITS, "B": [0.2]}, best_known_usd=160_000, has_whole_equipment=True))
    assert analysis.runs.evaluations_to_best.fillna(0).tolist() == [10, 30, 0, 0, 0, 0]
    # Expected: (10 + 30 + 3 budgets of 100) / 2.
    assert success_table(analysis.comparisons[0]).rows == [
        ["A", "2 of 5", "40", "20", "170"],
        ["B", "0 of 1", "0", "\N{EN DASH}", "\N{EN DASH}"],
    ]


@pytest.mark.parametrize(
    ("misses", "nominal_budget", "expected"),
    [
        ([Run(0.18, status="stopped early", evaluations=60)], 1000, 10 + 1000),
        ([replace(failed(), evaluations=3)], 1000, 10 + 1000),
        # With a budget in iterations, a full run shows what they cost this algorithm.
        ([Run(0.18, status="stopped early", evaluations=60), Run(0.18, evaluations=2000)], 1000, 10 + 2 * 2000),
        ([Run(0.18, status="stopped early", evaluations=60), Run(0.18, evaluations=500)], 1000, 10 + 2 * 500),
        ([Run(0.18, status="stopped early", evaluations=1500)], 1000, 10 + 1500),
    ],
)
def test_a_miss_is_charged_the_budget_however_early_it_stops(misses, nominal_budget, expected):
    hit = Run(0.16, status="stopped early", evaluations=20, found_at=10)
    results = replace(study({"A": [hit, *misses]}, best_known_usd=160_000), nominal_budget=nominal_budget)
    assert analyse(results).summary["expected_evaluations_to_best"].item() == expected


def test_without_a_known_plan_success_is_said_to_be_the_best_runs_cost():
    table = success_table(analyse(study({"A": HITS}, has_whole_equipment=True)).comparisons[0])
    assert (table.title, table.rows[0][1]) == ("Runs that reach the best run's cost on grid", "2 of 5")


def test_continuous_sizes_get_no_table_of_successes():
    assert success_table(analyse(study({"A": HITS}, best_known_usd=160_000)).comparisons[0]) is None


@pytest.mark.parametrize(
    ("runs", "cells"),
    [
        (rounded(0.16, 3), ["160,000", "160,000", "160,000", "160,000", "0"]),
        ([0.16, 0.18, 0.2], ["160,000", "180,000", "200,000", "180,000", "20,000"]),
        ([5000, 5001.5, 5003], ["5,000.0", "5,001.5", "5,003.0", "5,001.5", "1.50"]),
        ([9.23767, 9.2377, 9.23773], ["9.2377", "9.2377", "9.2377", "9.2377", "0.000030"]),
    ],
)
def test_small_and_large_costs_read_well(runs, cells):
    analysis = analyse(study({"A": runs}))
    assert results_table(analysis.comparisons[0], analysis).rows[0][2:7] == cells


def test_the_best_plan_counts_copies_beside_continuous_sizes():
    (comparison,) = analyse(study({"A": [1]}, copy_sizes={"A3": 3.0, "A4": 3.5, "U9": 1.0})).comparisons
    plan = best_plan(comparison, PLAN)
    copies = dict(zip(plan.elements.frame.Element, plan.elements.frame.Copies, strict=True))
    assert (copies["A3"], copies["A4"]) == (3, 1) and math.isnan(copies["U8"])
    assert [row[-1] for row in plan.totals.rows] == ["4", "\N{EN DASH}", "\N{EN DASH}"]


def warnings_of(runs, hashes=()):
    results = study({"A": runs, "B": spaced(1, 2)}, best_known_usd=1e6)
    results.best_vector_hashes.update({("grid", "A", run): each for run, each in enumerate(hashes, 1)})
    return [text for text in caveats(analyse(results)) if "identical" in text]


def test_identical_runs_are_named():
    (warning,) = warnings_of([2, 2, 2, failed()])
    assert warning.startswith("3 of the 4 runs of A are identical to another although their seeds differ")


def test_a_long_path_that_only_some_runs_share_is_named_too():
    copy = Run(2, steps=tuple((step, 9 - step) for step in range(1, 6)))
    assert warnings_of([copy, copy, 3])[0].startswith("2 of the 3 runs")


@pytest.mark.parametrize(
    ("runs", "hashes"),
    [
        ([Run(1, found_at=at) for at in (10, 20, 30)], ()),
        ([1, 1, 1], (7, 8, 9)),
        ([1, 1, Run(1, found_at=9)], ()),
        ([Run(1, found_at=1, steps=())] * 3, ()),
        ([failed()] * 3, ()),
    ],
    ids=["other paths", "other vectors", "a short path by chance", "the start is the optimum", "failures"],
)
def test_runs_that_merely_tie_are_not_called_identical(runs, hashes):
    assert warnings_of(runs, hashes) == []
