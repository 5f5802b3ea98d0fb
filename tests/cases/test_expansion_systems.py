"""The tables of the Garver and 24-bus systems, against what is published of them elsewhere."""

import numpy as np
import pytest
from pypower.api import case24_ieee_rts

from gtep_problem import load_case
from gtep_problem.network import build_network
from tests.cases.helpers import by_name
from tools.expansion_cases import MAKERS


def test_garvers_known_plans_cost_exactly_what_is_quoted():
    lines = build_network(load_case("garver6")).ac_lines
    one_of_each = np.isin(lines.names, ["A2-6", "A3-5", "A4-6"]) * lines.rating_pu * lines.step_share
    assert [n * one_of_each @ lines.cost_usd_per_pu_year for n in (2, 3)] == pytest.approx([160e3, 240e3], abs=1e-6)


@pytest.mark.parametrize(("name", "n_corridors", "n_periods"), [("garver6", 15, 22), ("ieee24", 41, 76)])
def test_n_minus_1_leaves_no_line_out(name, n_corridors, n_periods):
    case = load_case(name, n_minus_1=True)
    assert sum(line.status == "candidate" for line in case.ac_lines) == n_corridors
    assert (len(case.weights), case.notes) == (n_periods, ())


def test_ieee24_is_the_reliability_test_system_with_three_times_the_power():
    case, rts = load_case("ieee24"), case24_ieee_rts()
    assert np.allclose([(bus.load_mw, bus.load_mvar) for bus in case.buses], 3 * rts["bus"][:, 2:4])
    for unit in case.units:
        assert unit.p_max_mw == pytest.approx(3 * rts["gen"][rts["gen"][:, 0] == int(unit.bus), 8].sum())
    existing = [line for line in case.ac_lines if line.status == "existing" for _ in range(line.copies or 1)]
    figures = [(int(a.from_bus), int(a.to_bus), a.r_pu, a.x_pu, a.b_pu, a.rating_mva) for a in existing]
    assert np.allclose(figures, rts["branch"][:, [0, 1, 2, 3, 4, 7]])
    rows = by_name(case.ac_lines)
    assert all(rows[f"A{line.from_bus}-{line.to_bus}"].x_pu == line.x_pu for line in existing)


@pytest.mark.parametrize("make_case", MAKERS)
def test_the_script_generates_the_case_that_ships(make_case):
    case = make_case()
    assert case == load_case(case.name)


def test_ieee24_linear_has_the_reliability_test_systems_continuous_ratings():
    case = load_case("ieee24-linear")
    existing = [line for line in case.ac_lines if line.status == "existing" for _ in range(line.copies or 1)]
    assert [line.rating_mva for line in existing] == case24_ieee_rts()["branch"][:, 5].tolist()


@pytest.mark.parametrize(("name", "wrong_at"), [("ieee24", ["G16", "G18"]), ("ieee24-compensated", [])])
def test_the_units_reactive_limits_against_the_reliability_test_system(name, wrong_at):
    rts = case24_ieee_rts()["gen"]
    units = [unit for unit in load_case(name).units if unit.p_max_mw]
    is_wrong = [unit.q_max_mvar != 3 * rts[rts[:, 0] == int(unit.bus), 3].sum() for unit in units]
    assert [unit.name for unit, wrong in zip(units, is_wrong, strict=True) if wrong] == wrong_at
