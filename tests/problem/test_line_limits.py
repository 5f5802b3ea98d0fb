"""Angle, emergency and current limits, replaced lines and large shifts: by hand, and against PYPOWER."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from gtep_bench.algorithms import run
from gtep_problem import GTEP, Case, check_plan, load_plan
from gtep_problem.angles import start_angles_rad
from gtep_problem.io.converting.importer import import_case
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.limits import ANGLE
from gtep_problem.network import build_network
from tests.problem.helpers import bus, candidate, checked, line, random_vectors, two_buses, unit
from tests.problem.random_areas import random_areas_case
from tests.problem.test_areas_and_outages import assert_same_verdict, balanced_plans, broken

INPUTS = Path(__file__).parents[1] / "inputs"
OVERLOAD = "AC line overloaded"


def carrying(p_mw, v_pu=1.0, lines=None, **changes):
    """Both ends are at `v_pu`, and lines of 0.1 p.u. in all carry `p_mw` from A to B."""
    angle_rad = math.asin(p_mw / 100 * 0.1 / v_pu**2)
    q_mvar = 100 * v_pu**2 * (1 - math.cos(angle_rad)) / 0.1
    units = [unit(rating_mva=None), unit("C", "B", rating_mva=None)]
    case = two_buses(buses=[bus("A"), bus("B", p_mw)], ac_lines=lines, units=units)
    decisions = {"unit_mw": {"G": [p_mw]}, "unit_mvar": {"G": [q_mvar], "C": [q_mvar]}}
    return checked(case, **decisions, voltage_pu={"A": [v_pu], "B": [v_pu]}, **changes)


@pytest.mark.parametrize(
    ("changes", "excess_deg"),
    [
        ({"angle_max_deg": 20}, 10),
        ({"angle_min_deg": -20}, None),
        ({"angle_min_deg": 35, "angle_max_deg": 60}, 5),
        ({"ends": "BA", "angle_min_deg": -20}, 10),
        ({"shift_deg": 150, "angle_max_deg": 175}, 5),
        ({"shift_deg": -30, "angle_min_deg": -1, "angle_max_deg": 1}, None),
    ],
)
def test_an_angle_limit_holds_for_the_from_bus_less_the_to_bus(changes, excess_deg):
    # 500 MW over 0.1 p.u. take 30 degrees.
    found = broken(carrying(500, lines=[line(**changes)]))
    assert found == ({("L", ANGLE.message, "h1"): pytest.approx(excess_deg)} if excess_deg else {})


def test_an_unbuilt_candidate_limits_no_angle():
    assert carrying(500, lines=[line(), line("N", angle_max_deg=1, **candidate(1))]).feasible


@pytest.mark.parametrize(("v_pu", "excess_mva"), [(1.1, None), (0.9, 15)])
def test_a_current_limit_scales_with_the_voltage(v_pu, excess_mva):
    found = broken(carrying(105, v_pu, [line(rating_mva=100, limit="current")]))
    assert found == ({("L", OVERLOAD, "h1"): pytest.approx(excess_mva, abs=0.3)} if excess_mva else {})


def test_a_built_candidate_takes_out_the_line_that_it_replaces():
    lines = [line("old", rating_mva=10, x_pu=0.01), line("new", **candidate(1, 200), copies=1, replaces="old")]
    assert carrying(100, lines=lines, sizes={"new": 200}).feasible
    assert ("old", OVERLOAD, "h1") in broken(carrying(100, lines=lines))


def with_line_limits(case, seed):
    rng, content = np.random.default_rng(seed), case.model_dump()
    for row in content["ac_lines"]:
        drawn = [
            {"angle_min_deg": -rng.uniform(0.2, 3)},
            {"angle_max_deg": rng.uniform(0.2, 3)},
            {"emergency_mva": rng.uniform(15, 100)},
            {"limit": "current", "rating_mva": rng.uniform(15, 60)},
        ]
        for each in drawn:
            row |= each if rng.random() < 0.4 else {}
        if row["name"] in ("new DE", "new AC"):
            row |= {"copies": 1, "replaces": str(rng.choice(["DE", "AB"]))}
    return Case.model_validate(content)


@settings(max_examples=6, phases=[Phase.generate])
@given(seed=st.integers(0, 10_000))
def test_random_plans_under_all_the_limits_agree_with_pypower(seed):
    problem = GTEP(with_line_limits(random_areas_case(seed), seed))
    plans = balanced_plans(problem, random_vectors(problem, 100, seed), 100)
    for plan in plans[:1] + plans[-1:]:
        assert_same_verdict(plan, problem.case)


def cheap_and_dear(lines, **changes):
    """B needs 100 MW. They cost 10 $/MWh from A, and 50 at B."""
    units = [unit(fuel_usd_per_mwh=10), unit("dear", "B", fuel_usd_per_mwh=50)]
    return two_buses(buses=[bus("A"), bus("B", 100)], ac_lines=lines, units=units, **changes)


@pytest.mark.filterwarnings("ignore:the compact encoding serves")
@pytest.mark.parametrize("encoding", ["compact", "adaptive"])
@pytest.mark.parametrize(
    ("limit", "most_mw"),
    [
        ({"angle_max_deg": 3}, 100 * 1.1**2 * math.sin(math.radians(3)) / 0.1),
        ({"ends": "BA", "angle_min_deg": -3, "angle_max_deg": 40}, 100 * 1.1**2 * math.sin(math.radians(3)) / 0.1),
        ({"rating_mva": 50, "limit": "current"}, 55),
    ],
)
def test_a_search_finds_the_dispatch_that_a_limit_allows(encoding, limit, most_mw):
    outcome = run(
        "DE", GTEP(cheap_and_dear([line(**limit)]), encoding=encoding), evaluations=3000, population=20, seed=1
    )
    least_usd = 365 * (10 * most_mw + 50 * (100 - most_mw))
    assert outcome.feasible
    assert least_usd * (1 - 1e-3) < outcome.annual_cost_usd < least_usd * 1.01


@pytest.mark.parametrize(("most_deg", "encoding"), [(15, "adaptive"), (30, "compact")])
def test_tight_angle_limits_get_the_encoding_that_steers_by_them(most_deg, encoding):
    assert GTEP(cheap_and_dear([line(angle_max_deg=most_deg)])).encoding == encoding


def test_the_dispatch_uses_the_emergency_rating_in_an_outage_alone():
    lines = [line(copies=2, rating_mva=30, emergency_mva=50)]
    case = cheap_and_dear(lines, load=(1.0, 1.0), outages=[None, "L"])
    problem = GTEP(case)
    plan = problem.plan(run("DE", problem, evaluations=2000, population=20, seed=1).best_x)
    assert plan.feasible
    assert plan.unit_mw["G"] == pytest.approx([60, 50], rel=0.01)


def chain(*shifts_deg, loop_deg=None):
    """Transformers in a row feed 20 MW at 20 $/MWh."""
    names = "ABCDE"[: len(shifts_deg) + 1]
    lines = [line(f"T{k}", names[k : k + 2], x_pu=0.05, shift_deg=shift) for k, shift in enumerate(shifts_deg)]
    lines += [] if loop_deg is None else [line("loop", names[0] + names[-1], shift_deg=loop_deg)]
    buses = [*map(bus, names[:-1]), bus(names[-1], 20, 5)]
    return two_buses(
        buses=buses, ac_lines=[each | {"rating_mva": 60} for each in lines], units=[unit(fuel_usd_per_mwh=20)]
    )


@pytest.mark.parametrize("encoding", [None, "adaptive", "direct"])
@pytest.mark.parametrize(
    "case", [chain(150), chain(30, 30, 30), chain(-150, 180), chain(330, 30, loop_deg=0), chain(150, 150, loop_deg=-60)]
)
def test_shifts_that_change_no_flow_change_no_cost(case, encoding):
    problem = GTEP(case, encoding=encoding)
    plan = problem.plan(run("random", problem, evaluations=200, population=20, seed=1).best_x)
    assert plan.feasible
    assert plan.annual_cost_usd == pytest.approx(365 * 20 * 20)
    check = check_plan(replace(plan, angle_deg={}), case)
    assert check.feasible
    assert not check.notes


def test_a_phase_shifter_within_a_loop_leaves_the_start_flat():
    assert not start_angles_rad(build_network(chain(0, 0, loop_deg=30))).any()
    assert np.degrees(start_angles_rad(build_network(chain(30, -150)))) == pytest.approx([0, -30, 120])


def test_more_than_90_degrees_across_a_line_are_named():
    check = check_plan(
        load_plan(INPUTS / "wide_angle_plan.json"),
        import_case(INPUTS / "networks" / "wide_angle.m", Recipe(candidates=False, single_period=True)).case,
    )
    (note,) = check.notes
    assert note.startswith("AT3 has 135.2 degrees in period 1.")
    assert check.plan.indicators["widest_angle_deg"] == pytest.approx(135.245, abs=1e-3)
    assert "widest_angle_deg" not in carrying(500, lines=[line(shift_deg=150)]).plan.indicators
