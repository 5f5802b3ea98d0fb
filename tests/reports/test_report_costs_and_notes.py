"""Small costs keep their digits, and what a reader must know of a case or a plan reaches the page."""

from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gtep_bench.reports.comparison.best_plan import best_plan
from gtep_bench.reports.comparison.caveats import caveats
from gtep_bench.reports.comparison.figures.gap_axis import reference_of
from gtep_bench.reports.comparison.finding import finding
from gtep_bench.reports.comparison.instance_tables import results_table
from gtep_bench.reports.comparison.setting import case_notes
from gtep_bench.reports.rendering.wording import CostUnit
from gtep_bench.reports.statistics.analysis import analyse
from gtep_problem.options import PHYSICS
from tests.reports.helpers import MILLION, PLAN, study


@pytest.mark.parametrize(
    ("cost_usd", "shown"), [(0.4, "0.40000"), (72.87, "72.870"), (562.417, "562.417"), (110_000, "110,000")]
)
def test_a_small_cost_keeps_its_digits(cost_usd, shown):
    analysis = analyse(study({"A": [cost_usd / MILLION] * 2}, best_known_usd=cost_usd))
    (comparison,) = analysis.comparisons
    table = results_table(comparison, analysis)
    assert table.title.endswith("in $/year") and table.rows[0][2:6] == [shown] * 4
    assert f"{shown} $/year" in finding(analysis) and f"{shown} $/year" in reference_of(comparison).text


@given(st.floats(1e-3, 1e12), st.floats(1e-3, 1e12))
def test_a_cost_in_a_sentence_has_three_digits_beside_any_other(cost_usd, other_usd):
    number, name = CostUnit.for_costs(pd.Series([other_usd])).text(cost_usd).split()
    assert float(number.replace(",", "")) * {"$/year": 1, "M$/year": 1e6}[name] == pytest.approx(cost_usd, rel=5.1e-3)


def test_a_plan_with_a_wide_angle_gets_a_caveat():
    results = study({"A": [1]})
    wide = replace(results, best_plans={"grid": PLAN | {"indicators": {"widest_angle_deg": 135.04}}})
    added = set(caveats(analyse(wide))) - set(caveats(analyse(results)))
    assert len(added) == 1 and "135 degrees across a line" in added.pop()


def test_linear_flow_is_named_and_shows_nothing_of_the_ac_model():
    analysis = analyse(study({"A": [0.11]}, physics=PHYSICS["linear"]))
    plan = PLAN | {"indicators": PLAN["indicators"] | {"atic_usd": 110_000.0, "atoc_usd": 0.0}}
    shown = best_plan(analysis.comparisons[0], plan)
    assert "The power flow is linear" in case_notes(analysis)[0] and set(shown.elements.frame["Unit"]) == {"MW"}
    assert list(shown.facts.items())[2:] == [("Annual cost (ATC)", "110,000 $/year, all of it investment")]
