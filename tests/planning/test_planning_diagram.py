from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import Delaunay
from scipy.spatial.distance import pdist

from gtep_bench.reports.planning.diagram import diagram_figure, network_places
from gtep_bench.reports.planning.findings import caveats, hvdc_finding
from gtep_bench.reports.planning.layout import bus_positions
from gtep_bench.reports.planning.results import PlanningResults
from gtep_bench.reports.planning.tables import economics_table
from gtep_bench.reports.rendering.style import rasterise
from gtep_problem import load_case
from tests.planning.helpers import building, results_of, shipped_results
from tests.problem.helpers import bus, candidate, line, two_buses, unit


def drawn(results, shown):
    return diagram_figure(results, shown, network_places(results), "ipopt")


def labels(figure):
    return [line for text in figure.axes[0].texts for line in text.get_text().splitlines()]


def assert_no_labels_overlap(figure, dots_per_inch=120):
    """At the page's resolution, which is not the one that they were placed at."""
    rasterise(figure, dots_per_inch)
    (axes,) = figure.axes
    boxes = {text: (text.get_bbox_patch() or text).get_window_extent() for text in axes.texts}
    assert boxes
    assert all(figure.bbox.contains(*corner) for box in boxes.values() for corner in box.corners())
    boxes |= {text: text.get_window_extent() for text in (*figure.texts, *filter(None, [axes.get_legend()]))}
    assert [pair for pair in combinations(boxes, 2) if boxes[pair[0]].overlaps(boxes[pair[1]])] == []


@pytest.mark.parametrize("name", ["ieee6", "garver6", "rts73", "ieee118"])
def test_labels_do_not_overlap_even_with_everything_built(name):
    case = load_case(name)
    assert_no_labels_overlap(drawn(*results_of(case, building(case))))


@settings(max_examples=6)
@given(st.integers(2, 30), st.integers(0, 1000))
def test_labels_do_not_overlap_on_random_networks(n_buses, seed):
    rng = np.random.default_rng(seed)
    names = [f"{number}{'W' * rng.integers(0, 18)}" for number in range(n_buses)]
    lines = [
        line(f"line {number}", rng.choice(names, 2, replace=False), **(candidate(1) if rng.random() < 0.4 else {}))
        for number in range(2 * n_buses)
    ]
    units = [unit(f"unit {number}", rng.choice(names), **candidate(1)) for number in range(n_buses)]
    case = two_buses(buses=[bus(name, 1) for name in names], reference_bus=names[0], ac_lines=lines, units=units)
    assert_no_labels_overlap(drawn(*results_of(case, building(case))))


def test_a_small_diagram_states_every_size():
    results, shown, plan = shipped_results("ieee6")
    parts = (label.partition(": ") for label in labels(drawn(results, shown)))
    assert {name: float(size) for name, _, size in parts if size} == pytest.approx(plan.sizes, rel=5e-3)


def test_a_large_diagram_names_only_what_is_built_and_where():
    results, shown, plan = shipped_results("ieee118")
    buses = {bus for each in results.elements if each.name in plan.sizes for bus in each.buses}
    assert {label.partition(": ")[0] for label in labels(drawn(results, shown))} == buses | plan.sizes.keys()


def test_remote_sites_lie_outside_the_grid_with_their_links_named():
    case = load_case("rts73-whole")
    plan = building(case, lambda row: row.name.endswith("plains") and row.name != "AC-plains")
    results, shown = results_of(case, plan)
    places, sites = network_places(results), ["ridge", "plateau", "plains", "offshore"]
    grid = Delaunay([place for name, place in places.items() if name not in sites])
    assert (grid.find_simplex([places[site] for site in sites]) == -1).all()
    figure = drawn(results, shown)
    assert {*sites, "DC1: 100", "rectifier-plains: 3 \N{MULTIPLICATION SIGN} 1000"} <= set(labels(figure))
    assert {"Separate area", "Not built"} <= {text.get_text() for text in figure.axes[0].get_legend().texts}


def test_a_ring_is_laid_out_as_a_regular_polygon():
    positions = bus_positions(8, [(bus, (bus + 1) % 8) for bus in range(8)])
    sides = np.linalg.norm(positions - np.roll(positions, 1, axis=0), axis=1)
    assert sides == pytest.approx(np.full(8, sides[0]), rel=0.01)
    assert np.ptp(np.linalg.norm(positions, axis=1)) < 0.01


@given(st.integers(2, 12), st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), max_size=20))
def test_no_two_buses_share_a_place(n_buses, pairs):
    positions = bus_positions(n_buses, [(a % n_buses, b % n_buses) for a, b in pairs])
    assert pdist(positions).min() > 0.2


def test_a_replaced_line_is_not_drawn():
    new = line("new", ("A", "B"), **candidate(1), copies=1, replaces="old")
    case = two_buses(ac_lines=[line("old", ("A", "B")), new])
    for is_built, key in ((True, "New AC line"), (False, "Existing AC line")):
        legend = drawn(*results_of(case, building(case, lambda _, built=is_built: built))).axes[0].get_legend()
        assert [text.get_text() for text in legend.texts if "line" in text.get_text()] == [key]


def test_a_planning_report_warns_of_a_wide_angle_and_keeps_a_small_costs_digits():
    case = two_buses()
    plan = replace(building(case, indicators={"widest_angle_deg": 135.0, "atic_usd": 0.004}), annual_cost_usd=0.4)
    results, _ = results_of(case, plan)
    (caveat,) = caveats(PlanningResults(algorithm="ipopt", is_stochastic=False, cases=[results]))
    assert "135 degrees across a line" in caveat and "ATC is 0.4 $/year" in hvdc_finding(results, False)
    assert economics_table(results).rows[0][2::3] == ["0.00400", "0.40000"]
