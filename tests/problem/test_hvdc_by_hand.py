"""Both buses balance by themselves, so the AC line carries nothing and any error in the link shows as a flow."""

import pytest

from tests.problem.helpers import bus, checked, hvdc_link, line, two_buses, unit
from tests.problem.test_limits_by_hand import assert_breaks

CASE = two_buses(buses=[bus("A", 60), bus("B", 60)], units=[unit(), unit("GB", "B")], **hvdc_link())
AMPLE = {"H": 100, "SA": 100, "SB": 100}
# 40 MW sent lose 0.05 x 0.4^2 p.u. = 0.8 MW on the line.
FORWARD = {"dc_line_mw": {"H": [40]}, "unit_mw": {"G": [60 + 40 / 0.98], "GB": [60 - 39.2 * 0.95]}}
BACKWARD = {"dc_line_mw": {"H": [-40]}, "unit_mw": {"G": [60 - 40 * 0.98], "GB": [60 + 40.8 / 0.95]}}


@pytest.mark.parametrize("flow", [FORWARD, BACKWARD])
def test_line_and_converters_lose_power_in_both_directions(flow):
    check = checked(CASE, sizes=AMPLE, **flow)
    assert check.feasible
    assert check.plan.angle_deg.get("B", [0]) == pytest.approx([0], abs=1e-9)


@pytest.mark.parametrize(("flow", "excess_mw"), [(FORWARD, 2), (BACKWARD, 2.8)])
def test_a_dc_line_is_limited_where_the_power_enters(flow, excess_mw):
    assert_breaks(checked(CASE, sizes=AMPLE | {"H": 38}, **flow), "H", "DC line overloaded", excess_mw)


def test_a_substation_s_circle_holds_its_ac_power_and_its_reactive_power():
    reactive = {"substation_mvar": {"SA": [29.4]}, "unit_mvar": {"G": [-29.4]}}
    # 39.2 MW and 29.4 Mvar make 49 MVA.
    assert checked(CASE, sizes=AMPLE | {"SA": 49}, **BACKWARD, **reactive).feasible
    assert_breaks(checked(CASE, sizes=AMPLE | {"SA": 45}, **BACKWARD, **reactive), "SA", "substation overloaded", 4)


def test_a_substation_without_a_line_is_a_statcom_and_needs_reactive_power_control():
    statcom = {"sizes": {"SB": 10}, "substation_mvar": {"SB": [10]}, "unit_mvar": {"GB": [-10]}}
    statcom["unit_mw"] = {"G": [60], "GB": [60]}
    check = checked(CASE, **statcom)
    assert check.feasible and check.plan.kinds == {"SB": "STATCOM"}
    assert_breaks(checked(CASE, hvdc="no-rpc", **statcom), "SB", "rules out", 10)


def test_mode_none_allows_no_hvdc_candidate():
    check = checked(CASE, hvdc="none", sizes={"H": 7}, unit_mw={"G": [60], "GB": [60]})
    assert_breaks(check, "H", "size above", 7)


def test_lines_that_share_a_substation_are_netted_before_it_converts():
    link = hvdc_link()
    link["dc_lines"].append(link["dc_lines"][0] | {"name": "H2"})
    case = two_buses(buses=[bus("A", 60), bus("B", 60)], units=[unit(), unit("GB", "B")], **link)
    # 40 MW out and 20 MW back: A converts 20 MW, and B 39.2 - 20.2.
    flows = {"dc_line_mw": {"H": [40], "H2": [-20]}, "unit_mw": {"G": [60 + 20 / 0.98], "GB": [60 - 19 * 0.95]}}
    assert checked(case, sizes=AMPLE | {"H2": 21}, **flows).feasible


def test_a_tied_line_is_driven_by_the_ac_voltages():
    # Half the line has G = 10, so 0.02 p.u. drive a current of 0.2. The AC line, with x = 1, carries 0.02.
    case = two_buses(
        buses=[bus("A", 60), bus("B", 60)], ac_lines=[line(x_pu=1)], units=[unit(), unit("GB", "B")], **hvdc_link()
    )
    check = checked(
        case,
        dc_model="tied",
        sizes=AMPLE | {"H": 50},
        unit_mw={"G": [60 + 20.4 / 0.98], "GB": [60 - 20 * 0.95]},
        unit_mvar={"G": [2.04], "GB": [-2]},
        voltage_pu={"A": [1.02], "B": [1]},
    )
    assert check.feasible
    assert check.plan.dc_line_mw["H"] == pytest.approx([20.4])
