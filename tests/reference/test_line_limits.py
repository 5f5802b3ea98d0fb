"""Angle limits, emergency ratings, current limits and replacements, in IPOPT and in the bound."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypower.api import ppoption, runopf

from gtep_problem import check_plan, load_plan
from gtep_problem.network import build_network
from gtep_problem.reference import lower_bound, solve
from gtep_problem.reference.ac_limits import rated_angles
from tests.problem.helpers import bus, candidate, line, two_buses, unit
from tests.reference.helpers import INPUTS, dear_town

HELD = {"v_min_pu": 1, "v_max_pu": 1}


def one_copy(usd, **more):
    return {"status": "candidate", "copies": 1, "cost_usd_per_copy_year": usd} | more


def import_and_solve(gtep, file, import_flags=(), solve_flags=()):
    assert gtep("import", INPUTS / "networks" / file, "--out", "c", "--single-period", *import_flags)[0] == 0
    status, printed = gtep("solve", "--case", "c", "--algorithm", "ipopt", "--out", "s", *solve_flags)
    assert status == 0
    return load_plan("s/plan.json"), printed


@pytest.mark.parametrize(
    ("file", "import_flags", "solve_flags", "usd"),
    [
        ("replace.m", [], [], 300_000),
        ("angle_limit.m", [], [], 100_000),
        ("emergency_rating.m", [], ["--n-1"], 0),
        ("current_limit.mat", ["--no-candidates"], [], 379_471),  # as pandapower's runopp
    ],
)
def test_the_limits_that_a_file_states_decide_its_plan(gtep, file, import_flags, solve_flags, usd):
    plan, printed = import_and_solve(gtep, file, import_flags, solve_flags)
    assert plan.annual_cost_usd == pytest.approx(usd, rel=1e-5, abs=1e-6)
    assert "Proven optimal" in printed


def test_ipopt_stops_at_90_degrees_and_says_that_the_bound_does_not(gtep):
    plan, printed = import_and_solve(gtep, "wide_angle.m", ["--no-candidates"])
    carried_mw = 100 * 1.05**2 * (math.sqrt(0.5) + 1 / 4)
    assert plan.annual_cost_usd == pytest.approx(365 * 0.7 * (10 * carried_mw + 50 * (120 - carried_mw)), rel=1e-6)
    # The model allows 306,600, with 135 degrees.
    assert plan.source["lower_bound_usd"] <= 306_600
    assert "not proven" in printed
    assert "AT3 is at 90 degrees" in printed
    assert "cannot be operated stably" not in printed + gtep("check", "s/plan.json", "--case", "c")[1]


def held_town(lines, **changes):
    """`dear_town` at 1 p.u., where a lossless line carries sin(angle) / x. Each MW sent saves 40,000 $."""
    units = [each.model_dump() | {"rating_mva": None} for each in dear_town().units]
    return dear_town(**{"buses": [bus("A", **HELD), bus("B", 50, **HELD)], "ac_lines": lines, "units": units} | changes)


def carried_mw(angle_deg, x_pu=1):
    return 100 * math.sin(math.radians(angle_deg)) / x_pu


@pytest.mark.parametrize(
    ("limits", "angle_deg"),
    [
        ({"angle_min_deg": -2, "angle_max_deg": 10}, 10),
        ({"ends": "BA", "angle_min_deg": -12, "angle_max_deg": 1}, 12),
        ({"angle_min_deg": 140, "angle_max_deg": 165, "shift_deg": 150}, 15),
        ({"angle_min_deg": 7, "angle_max_deg": 7}, 7),
    ],
)
def test_an_angle_limit_caps_the_flow_and_the_bound_covers_its_tolerance(limits, angle_deg):
    case = held_town([line(x_pu=1, **limits)])
    solution = solve(case)
    assert solution.plan.annual_cost_usd == pytest.approx(2.5e6 - 4e4 * carried_mw(angle_deg), rel=1e-6)
    assert solution.proven
    assert solution.lower_bound_usd < 2.5e6 - 4e4 * carried_mw(angle_deg + math.degrees(1e-5))


@pytest.mark.parametrize("shift_deg", [0, 150, -330])
def test_a_line_at_90_degrees_beyond_its_shift_gets_no_warning(shift_deg):
    case = held_town([line(x_pu=4, shift_deg=shift_deg)])
    check = check_plan(solve(case).plan, case)
    assert (check.feasible, check.notes) == (True, [])
    assert check.annual_cost_usd == pytest.approx(2.5e6 - 4e4 * carried_mw(90, 4), rel=1e-6)


def test_one_angle_limit_alone_holds_too():
    plan = solve(held_town([line(x_pu=1, angle_max_deg=10)])).plan
    assert plan.annual_cost_usd == pytest.approx(2.5e6 - 4e4 * carried_mw(10), rel=1e-6)


@pytest.mark.parametrize("kind", [candidate(1), one_copy(1e5, rating_mva=100)], ids=["continuous", "whole"])
@pytest.mark.parametrize(("limit_deg", "sent_mw"), [(5, carried_mw(20)), (14, 2 * carried_mw(14))])
def test_a_candidates_angle_limit_holds_only_if_it_is_built(kind, limit_deg, sent_mw):
    def within(degrees):
        return {"x_pu": 1, "angle_min_deg": -degrees, "angle_max_deg": degrees}

    case = held_town([line(rating_mva=100, **within(20)), line("new", **within(limit_deg), **kind)])
    solution, is_built = solve(case), limit_deg == 14
    assert solution.plan.annual_cost_usd == pytest.approx(2.5e6 - 4e4 * sent_mw + 1e5 * is_built, rel=1e-6)
    assert solution.lower_bound_usd <= solution.plan.annual_cost_usd


def test_a_lost_line_has_no_angle_limit():
    lines = [line(x_pu=1, angle_min_deg=-1, angle_max_deg=1), line("other", x_pu=1)]
    solution = solve(held_town(lines, outages=["L"]))
    assert solution.plan.annual_cost_usd == pytest.approx(5e5)
    assert 4.99e5 < solution.lower_bound_usd < 5e5


def test_the_bound_covers_the_tolerance_of_a_current_limit():
    # At 1.1 p.u. a limit of 0.05 MVA lets 0.055 pass, and the check tolerates 0.001 more.
    high = {"v_min_pu": 1.1, "v_max_pu": 1.1}
    case = held_town([line(rating_mva=0.05, limit="current")], buses=[bus("A", **high), bus("B", 0.1, **high)])
    plan = solve(case).plan
    assert plan.unit_mw["cheap"] == [pytest.approx(0.055, rel=1e-4)]
    check = check_plan(replace(plan, unit_mw={"cheap": [0.05599], "dear": [0.04401]}), case)
    assert check.feasible
    assert lower_bound(case) <= check.annual_cost_usd


def test_a_line_that_is_replaced_limits_nothing():
    old = line(rating_mva=5, angle_min_deg=-1, angle_max_deg=1)
    rivals = [
        line(name, "BA", x_pu=1, **one_copy(usd, rating_mva=30, replaces="L")) for name, usd in (("N", 1e5), ("M", 2e5))
    ]
    solution = solve(held_town([old, *rivals]))
    assert solution.plan.sizes == {"N": 30, "M": 30}
    assert solution.plan.annual_cost_usd == pytest.approx(8e5)
    assert 7.99e5 < solution.lower_bound_usd < 8e5


@pytest.mark.parametrize(
    ("lines", "outages", "wording"),
    [
        ([line(angle_max_deg=0.1)], [], "their angle limit"),
        ([line(rating_mva=5, limit="current")], [], "their current limit"),
        ([line(emergency_mva=5), line("lost")], ["lost"], "their emergency rating"),
    ],
)
def test_what_binds_names_the_limit(lines, outages, wording):
    assert f"AC lines at {wording}: L" in solve(dear_town(ac_lines=lines, outages=outages)).binding


@given(st.integers(0, 10**6), st.sampled_from(["power", "current"]))
def test_a_line_within_its_rating_is_within_the_angles_that_follow_from_it(seed, limit):
    between = np.random.default_rng(seed).uniform
    circuit = {"r_pu": between(0, 0.2), "x_pu": between(0.05, 1), "b_pu": between(0, 0.5), "tap": between(0.9, 1.1)}
    row = line(rating_mva=between(10, 150), shift_deg=between(-360, 360), limit=limit, **circuit)
    lines = build_network(two_buses(ac_lines=[row])).ac_lines
    v_from, v_to, angle_rad = between(0.9, 1.1, 2000), between(0.9, 1.1, 2000), between(-np.pi, np.pi, 2000)
    y_ff, y_ft = lines.admittance_pu[0, :2]
    current_pu = abs(y_ff * v_from * np.exp(1j * (angle_rad + lines.shift_rad)) + y_ft * v_to)
    kept_rad = angle_rad[current_pu * (v_from if limit == "power" else 1) <= lines.rating_pu]
    low_rad, high_rad = rated_angles(lines, lines.rating_pu, np.full(2, 0.9))
    assert ((low_rad <= kept_rad) & (kept_rad <= high_rad)).all()


def limited_triangle(seed):
    """Every line has angle limits and an emergency rating. Two of the three candidates replace the line AB."""
    rng = np.random.default_rng(seed)
    between = rng.uniform

    def circuit(name, ends, **more):
        rating_mva = between(25, 70)
        limits = {"angle_min_deg": -between(4, 14), "angle_max_deg": between(4, 14), "rating_mva": rating_mva}
        limits |= {"emergency_mva": rating_mva * between(0.9, 1.5), "limit": ("power", "current")[seed % 2]}
        return line(name, ends, r_pu=between(0, 0.04), x_pu=between(0.15, 0.5), **limits, **more)

    new = [("N", "BA", "AB"), ("M", str(rng.choice(["AB", "AC"])), "AB"), ("K", "BC", None)]
    return two_buses(
        load=[1, 1],
        weights=[2000, 1000],
        outages=[None, str(rng.choice(["AB", "CA", "N"]))],
        buses=[bus("A"), bus("B", between(40, 80), 10), bus("C", between(20, 50), 5)],
        ac_lines=[circuit(ends, ends) for ends in ("AB", "BC", "CA")]
        + [circuit(name, ends, **one_copy(between(1e4, 3e5), replaces=old)) for name, ends, old in new],
        units=[
            unit(at, at, rating_mva=None, fuel_usd_per_mwh=usd) for at, usd in zip("ABC", (10, 50, 40), strict=True)
        ],
    )


def pypower_optimum_usd(case, built):
    """With these candidates: an optimal power flow for each period, from the case's rows alone."""
    number = {each.bus: position + 1 for position, each in enumerate(case.buses)}
    buses = [
        [n, 2 + (n == 1), b.load_mw, b.load_mvar, 0, 0, 1, 1, 0, 1, 1, 1.1, 0.9] for n, b in enumerate(case.buses, 1)
    ]
    generators = [[number[each.bus], 0, 0, 1e3, -1e3, 1, 100, 1, 1e3, 0, *[0] * 11] for each in case.units]
    costs = [[2, 0, 0, 2, each.fuel_usd_per_mwh, 0] for each in case.units]
    options = ppoption(VERBOSE=0, OUT_ALL=0, OPF_FLOW_LIM=2 * (case.ac_lines[0].limit == "current"))

    def branch(row, rating_mva):
        ends, angles_deg = (number[row.from_bus], number[row.to_bus]), (row.angle_min_deg, row.angle_max_deg)
        return [*ends, row.r_pu, row.x_pu, 0, rating_mva, 0, 0, 0, 0, 1, *angles_deg]

    total_usd = sum(each.cost_usd_per_copy_year for each in built)
    for hours, lost in zip(case.weights, case.outages, strict=True):
        gone = {lost, *(each.replaces for each in built)}
        standing = [row for row in case.ac_lines if (row.status == "existing" or row in built) and row.name not in gone]
        branches = [branch(row, row.emergency_mva if lost else row.rating_mva) for row in standing]
        tables = {"bus": buses, "gen": generators, "branch": branches, "gencost": costs}
        solved = runopf({"version": "2", "baseMVA": 100} | {k: np.array(v, float) for k, v in tables.items()}, options)
        total_usd += hours * solved["f"] if solved["success"] else math.inf
    return total_usd


@pytest.mark.parametrize("seed", [0, 1])
def test_random_limits_agree_with_trying_every_plan_in_pypower(seed):
    case = limited_triangle(seed)
    choices = (built for count in range(4) for built in itertools.combinations(case.ac_lines[3:], count))
    best_usd, solution = min(pypower_optimum_usd(case, built) for built in choices), solve(case)
    assert solution.plan.annual_cost_usd == pytest.approx(best_usd, rel=1e-5)
    assert 0.95 * best_usd < solution.lower_bound_usd <= best_usd
