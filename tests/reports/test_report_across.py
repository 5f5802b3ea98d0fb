"""The test across instances, the ranking at smaller budgets and without the network, and the solver's line."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gtep_bench.reports.comparison.figures.looks import in_front, looks_for
from gtep_bench.reports.results import InstanceInfo
from gtep_bench.reports.statistics.across import signed_rank_tests
from gtep_bench.reports.statistics.curves import anytime_area
from gtep_bench.reports.statistics.significance import fewest_instances, untestable
from gtep_problem.reference import SolverRun
from tests.reports.helpers import MILLION, Run, infeasible, report, study, study_over


@given(st.lists(st.integers(-30, 30).filter(bool), min_size=2, max_size=9))
def test_p_is_the_share_of_signs_that_are_as_extreme(leads):
    gaps = pd.DataFrame({"mine": 50.0, "rival": 50.0 + np.array(leads)})
    ranks = stats.rankdata(np.abs(leads))
    sums = np.array([ranks @ signs for signs in itertools.product([-1, 1], repeat=len(leads))])
    expected = np.mean(np.abs(sums) >= abs(ranks @ np.sign(leads)))
    assert signed_rank_tests(gaps, "mine").loc["rival", "p_value"] == pytest.approx(expected)


def test_holm_ties_and_infeasible_medians_by_hand():
    own = np.arange(1.0, 9)
    rivals = {"behind": 2 * own, "ahead": own / 2, "tied": own + 0.001, "infeasible": [np.nan] * 7 + [1]}
    tests = signed_rank_tests(pd.DataFrame({"mine": own, **rivals}), "mine")
    assert tests[["better", "equal", "worse"]].to_numpy().tolist() == [[8, 0, 0], [0, 0, 8], [0, 8, 0], [7, 0, 1]]
    assert list(tests["p_holm"]) == pytest.approx([4 * 2 / 256, 4 * 2 / 256, 1, 2 * 4 / 256])
    assert list(tests["outcome"]) == ["win", "loss", "tie", "win"]


def test_how_many_runs_and_instances_a_test_needs():
    assert [fewest_instances(rivals) for rivals in (1, 12, 13, 18)] == [6, 9, 10, 10]
    archive = dict.fromkeys("abcdefghijklm", 30)
    assert untestable(archive | {"mine": 2}) == ["mine"] and untestable(archive | {"mine": 3}) == []
    assert len(untestable(dict.fromkeys(archive, 5))) == 13


def test_the_area_under_a_curve_by_hand():
    """Feasible from evaluation 21, and within 10% from 61: that is 1 and then 7 of 17 targets."""
    history = [(1, 5.0, 1.0, False), (21, 300.0, 0.0, True), (61, 109.0, 0.0, True)]
    assert anytime_area(history, 100.0, 100) == pytest.approx(0.4 / 17 + 0.4 * 7 / 17)
    assert anytime_area(history[:1], 100.0, 100) == 0 and anytime_area([(1, 99.0, 0.0, True)], 100.0, 100) == 1


def test_a_crowded_figure_stresses_the_leaders_and_the_users():
    labels = [f"a{number}" for number in range(16)]
    assert in_front(labels, looks_for(labels, stressed={"a12"})) == {*labels[:6], "a12"}
    assert in_front(labels[:13], looks_for(labels)) == set(labels[:13])


def test_the_page_has_each_ranking_the_solver_and_the_sizes(tmp_path):
    def runs(early, late):
        return [Run(late, evaluations=1000, found_at=900, steps=((1, None), (50, early)))] * 3

    outcomes = {"quick": runs(3, 2.5), "slow": runs(9, 2), "sighted": runs(5, 1), "lost": [infeasible(1)] * 3}
    solver_runs = {10: SolverRun("milp", 1.5, 1.5 * MILLION), 40: SolverRun("ipopt", 2.0, None)}
    results = study_over(
        (InstanceInfo(f"{buses} buses", best_known_usd=MILLION, buses=buses, solver_run=run), outcomes)
        for buses, run in solver_runs.items()
    )
    algorithms = [replace(each, sees="network") if each.label == "sighted" else each for each in results.algorithms]
    report(replace(results, algorithms=algorithms, nominal_budget=1000), tmp_path)

    def table(name):
        return pd.read_csv(tmp_path / "tables" / f"{name}.csv", index_col=0)

    assert table("budgets").loc[["quick", "sighted", "slow"], ["100", "End"]].to_numpy().tolist() == [
        [1, 3],
        [2, 1],
        [3, 2],
    ]
    assert table("ranking-without-network")["Mean place"].to_dict() == {"slow": 1, "quick": 2, "lost": 3}
    assert table("ranking")["Sees"].to_dict()["sighted"] == "network"
    assert list(table("median-gaps")["Exact solver"]) == ["50.0", "no plan"]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "milp reaches 1.5000 M$/year, a gap of 50.0%" in page and "ipopt finds no feasible plan" in page
    assert "sighted saw the network" in page and (tmp_path / "figures" / "gap-by-size.png").is_file()


def test_runs_of_unequal_length_are_also_compared_at_the_shortest(tmp_path):
    def long_run(cost_by_100):
        return Run(1.0, evaluations=200, found_at=101, steps=((1, None), (100, cost_by_100)))

    outcomes = {
        "RPO": [long_run(cost) for cost in (20, 21, 22, 23, 24, None)],
        "short": [Run(cost) for cost in range(10, 16)],
    }
    report(study(outcomes, best_known_usd=MILLION), tmp_path / "unequal")
    table = pd.read_csv(tmp_path / "unequal/tables/equal-effort-1-grid.csv", index_col="Algorithm")
    assert table["Median"].to_dict() == {"short": 12.5, "RPO": 22.5} and table.index[0] == "short"
    assert list(table["Feasible"]) == ["6 of 6", "5 of 6"] and table.loc["short", "Outcome"] == "win"
    assert "after 100 evaluations" in (tmp_path / "unequal/report.html").read_text("utf-8")
    report(study({"RPO": [1, 2], "short": [3, 4]}), tmp_path / "equal")
    assert not list(tmp_path.glob("equal/tables/equal-effort*"))
