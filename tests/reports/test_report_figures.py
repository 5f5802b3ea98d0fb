import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.collections import PolyCollection

from gtep_bench.reports.comparison.figures.box_plot import box_figure
from gtep_bench.reports.comparison.figures.convergence import convergence_figure, quartile_curves
from gtep_bench.reports.comparison.figures.gap_axis import GapScale
from gtep_bench.reports.comparison.figures.looks import looks_for
from gtep_bench.reports.comparison.figures.parts import spread
from gtep_bench.reports.rendering.style import rasterise
from gtep_bench.reports.statistics.analysis import analyse
from gtep_bench.reports.statistics.curves import share_of_targets
from tests.reports.helpers import Run, failed, infeasible, study

NAN = np.nan
TWELVE = ["RPO", "ALO", "CSA", "SCA", "GWO", "TLBO", "ABC", "GA", "PSO", "random", "DE", "CMAES"]


def compared(outcomes, **known):
    return analyse(study(outcomes, **known)).comparisons[0]


def test_a_curve_steps_at_each_improvement_and_only_feasible_costs_enter_it():
    improving = Run(2, steps=((1, None), (10, 5), (20, 3)))
    comparison = compared({"A": [improving, Run(4, status="stopped early", evaluations=60), infeasible(1), failed()]})
    costs = comparison.curves["A"].costs_at(np.array([9, 10, 49, 50, 100]))
    np.testing.assert_array_equal(costs / 1e6, [[NAN, 5, 3, 2, 2], [NAN, NAN, NAN, 4, 4], [NAN] * 5, [NAN] * 5])


def test_each_quartile_starts_when_its_run_is_feasible():
    runs = [Run(cost, found_at=at) for cost, at in [(1, 10), (2, 20), (3, 40), (4, 80)]]
    evaluations, quartiles = quartile_curves(compared({"A": [*runs, infeasible(1)]}), "A")
    assert evaluations[-1] == 100
    for curve, cost, start in zip(quartiles, [2e6, 3e6, 4e6], [20, 40, 80], strict=True):
        np.testing.assert_array_equal(curve, np.where(evaluations >= start, cost, NAN))


def test_the_ecdf_matches_a_hand_count():
    # A gap of 5% reaches "feasible", 100, 63, 40, 25, 16, 10 and 6.3%: 8 of the 17 targets.
    costs = np.array([[NAN, 105, 100], [NAN, NAN, 500]])
    assert share_of_targets(costs, 100) == pytest.approx([0, 8 / 34, 18 / 34])


def test_twelve_algorithms_are_named_in_order_without_overlap_and_inside_the_figure():
    gaps = [0.1, 0.1, 0.11, 0.12, 1, 1.01, 1.02, 29, 29.5, 30, 30]
    outcomes = {label: [1 + gap / 100] for label, gap in zip(TWELVE, gaps, strict=False)} | {"CMAES": [infeasible(1)]}
    comparison = compared(outcomes, best_known_usd=1e6, lower_bound_usd=0.98e6, encoding_best_usd=1.0005e6)
    figure = convergence_figure(comparison, looks_for(TWELVE)).figure
    rasterise(figure, 100)
    axes = figure.axes[0]
    texts = sorted(
        (text for text in axes.texts if text.get_transform() is axes.transAxes), key=lambda text: text.get_position()[1]
    )
    names = [text.get_text() for text in texts]
    assert names[:4] == ["lower bound -2.00%", "best known plan", "encoding's best 0.050%", "RPO  0.100%"]
    assert [name.split()[0] for name in names[3:]] == TWELVE
    assert names[-1] == "CMAES  0/1 feasible"
    boxes = [text.get_window_extent() for text in texts]
    assert all(box.count_overlaps(boxes) == 1 and box.x1 <= figure.bbox.x1 for box in boxes)


def test_a_box_spans_the_quartiles_of_all_runs():
    comparison = compared(
        {"A": [1.01, 1.02, 1.03, 1.04, failed()], "B": [1.05, 1.06, *[infeasible(1)] * 3]}, best_known_usd=1e6
    )
    axes = box_figure(comparison, looks_for(["A", "B"])).axes
    first, second = (box.get_extents() for box in axes.findobj(PolyCollection)[0].get_paths())
    assert (first.x0, first.x1, second.x0) == pytest.approx((2, 4, 6))
    assert second.x1 > axes.get_xlim()[1]


def test_shipped_algorithms_keep_their_look_in_any_company():
    alone, crowd = looks_for(["de"]), looks_for(["mine", *reversed(TWELVE), "yours"])
    assert alone["de"] == crowd["DE"]
    assert len({look.colour for look in crowd.values()}) == 14
    assert len({(look.marker, look.dashes) for look in crowd.values()}) == 14


@given(st.lists(st.floats(0, 1), min_size=1, max_size=15))
def test_spread_labels_keep_their_order_and_distance(wanted):
    placed = spread(wanted, 0.05)[np.argsort(wanted, kind="stable")]
    assert np.all(np.diff(placed) >= 0.05 - 1e-9)
    assert -1e-9 <= placed[0] <= placed[-1] <= 1 + 1e-9


@given(st.lists(st.floats(-50, 1e4), min_size=1, max_size=6))
def test_the_gap_scale_holds_every_gap_and_inverts(gaps):
    scale = GapScale.covering(gaps, gaps)
    positions = scale.forward(gaps)
    assert np.all((positions > -0.1) & (positions < 1))
    assert scale.inverse(positions) == pytest.approx(gaps, abs=1e-9)
