"""Linear flow on networks small enough to work out by hand."""

import math

import numpy as np
import pytest

from gtep_problem import GTEP, InputError, Plan, check_plan, load_case
from tests.problem.helpers import bus, candidate, line, two_buses, unit


def checked(case, **sizes):
    return check_plan(Plan(peak_load_mw=case.peak_load_mw, sizes=sizes, flow="linear"), case)


def found(check):
    return [(each.element, each.limit, each.period, pytest.approx(each.excess)) for each in check.broken]


def a_to_b(load_mw=100, **changes):
    """A has a unit of 200 MW at 10 $/MWh, and B the load."""
    return two_buses(**{"buses": [bus("A"), bus("B", load_mw)], "units": [unit(fuel_usd_per_mwh=10)]} | changes)


def link(efficiency=0.9, **more):
    station = {"status": "existing", "side": "both", "rating_mva": 100, "efficiency": efficiency}
    ends = {"from_bus": "A", "to_bus": "B"}
    return {
        "dc_lines": [{"name": "H", "status": "existing", "r_pu": 0.05, "rating_mw": 200} | ends | more],
        "substations": [station | {"name": f"S{end}", "bus": end} for end in "AB"],
    }


def test_a_line_carries_the_angle_less_its_shift_over_reactance_times_tap():
    check = checked(a_to_b(ac_lines=[line(tap=1.1, shift_deg=5, r_pu=0.05, b_pu=0.3)]))
    assert check.feasible and check.annual_cost_usd == pytest.approx(365 * 10 * 100)
    assert check.plan.angle_deg == {"B": [pytest.approx(-5 - math.degrees(0.11))]}
    assert check.plan.unit_mw == {"G": [pytest.approx(100)]}
    assert not check.plan.voltage_pu and check.plan.indicators["energy_loss_mwh"] == pytest.approx(0, abs=1e-6)


def test_a_weak_new_line_can_make_a_plan_infeasible():
    case = a_to_b(ac_lines=[line(rating_mva=100), line("new", copies=1) | candidate(1, 30)])
    assert checked(case).feasible
    check = checked(case, new=30)
    assert found(check) == [("bus B", "load shed", "h1", 40)] and check.violation == pytest.approx(0.4)
    assert check.plan.indicators["energy_loss_mwh"] == pytest.approx(0, abs=1e-6)


def test_a_continuous_line_has_its_share_of_the_admittance():
    case = a_to_b(ac_lines=[line(rating_mva=60), line("new") | candidate(1, 200)])
    assert found(checked(case, new=100)) == [("bus B", "load shed", "h1", 10)]


def test_less_shed_comes_before_any_price():
    units = [unit(fuel_usd_per_mwh=1e-3), unit("dear", "B", fuel_usd_per_mwh=1e9, rating_mva=30)]
    check = checked(a_to_b(ac_lines=[line(rating_mva=50)], units=units))
    assert check.plan.unit_mw == {"G": [pytest.approx(50)], "dear": [pytest.approx(30)]}


def test_quadratic_costs_meet_at_one_marginal_cost():
    units = [
        unit(fuel_usd_per_mwh=10, fuel_usd_per_mw2h=0.1, no_load_usd_per_h=7),
        unit("pair", "B", fuel_usd_per_mwh=12, fuel_usd_per_mw2h=0.6, copies=3) | candidate(0, 50),
    ]
    check = checked(a_to_b(units=units), pair=100)
    assert check.plan.unit_mw == {"G": [pytest.approx(77.5)], "pair": [pytest.approx(22.5)]}
    assert check.annual_cost_usd == pytest.approx(365 * (7 + 775 + 0.1 * 77.5**2 + 270 + 0.3 * 22.5**2))
    assert check.plan.indicators["atoc_usd"] == pytest.approx(check.annual_cost_usd)


def test_a_converter_keeps_its_efficiency_and_a_dc_line_loses_nothing():
    check = checked(a_to_b(72, ac_lines=[], **link()))
    assert check.plan.dc_line_mw == {"H": [pytest.approx(80)]}
    assert check.plan.unit_mw == {"G": [pytest.approx(80 / 0.9)]}
    assert found(checked(a_to_b(100, ac_lines=[], **link()))) == [("bus B", "load shed", "h1", 19)]


def test_a_converter_cannot_burn_a_surplus():
    check = checked(a_to_b(8.1, ac_lines=[], units=[unit(p_min_mw=15)], **link()))
    assert found(check) == [("bus A", "more output than can be delivered", "h1", 5)]
    paid = checked(a_to_b(8.1, ac_lines=[], units=[unit(fuel_usd_per_mwh=-10)], **link()))
    assert paid.plan.unit_mw == {"G": [pytest.approx(10)]}


def test_an_outage_takes_one_copy_and_brings_the_emergency_rating():
    case = a_to_b(load=(1, 1), ac_lines=[line(rating_mva=50, emergency_mva=70, copies=2)], outages=(None, "L"))
    assert found(checked(case)) == [("bus B", "load shed", "h2", 30)]


def test_an_angle_limit_holds_only_while_the_line_stands():
    new = line("new", copies=1, replaces="L") | candidate(1)
    case = a_to_b(ac_lines=[line(angle_max_deg=math.degrees(0.08)), new])
    assert found(checked(case)) == [("bus B", "load shed", "h1", 20)]
    assert checked(case, new=100).feasible


@pytest.mark.parametrize(
    "changes",
    [
        {"ac_lines": [line(rating_mva=10), line("shifter", rating_mva=10, shift_deg=30)]},
        {"ac_lines": [line(angle_min_deg=20)]},
        {"ac_lines": [], **link(1, p_min_mw=150)},
    ],
)
def test_a_period_that_no_shedding_can_save_is_worse_than_any_other(changes):
    case = a_to_b(**changes)
    check, result = checked(case), GTEP(case, flow="linear").evaluate([])
    assert [each.element for each in check.broken] == ["network"]
    assert check.violation == result.violation == 2 * 100 + 1 and not result.feasible


def test_a_profile_that_contradicts_the_limits_on_p_breaks_them():
    case = a_to_b(units=[unit(profile="sun", p_max_mw=70)], profiles={"sun": [0.5]})
    assert found(checked(case)) == [("G", "active power outside its limits", "h1", 30)]
    problem = GTEP(case, flow="linear")
    assert problem.evaluate([]).constraints[problem.constraint_names.index("unit")] == pytest.approx(0.3)


def test_a_budget_counts_as_under_ac_flow():
    case = a_to_b(ac_lines=[line(), line("new") | candidate(2)], budget_usd={"ac_lines": 1e6})
    result = GTEP(case, flow="linear").evaluate([0.75])
    assert result.violation == pytest.approx(0.5) and not result.feasible
    assert found(checked(case, new=75)) == [("AC lines", "budget exceeded", None, 50)]


def test_reactances_that_cancel_are_left_to_highs():
    lines = [line("L", "AC"), line("C", "CB", x_pu=-0.1, rating_mva=80), line("far", "AB"), line("on", "BD")]
    buses = [bus("C"), bus("A"), bus("B", 100), bus("D")]
    problem = GTEP(a_to_b(buses=buses, ac_lines=lines), flow="linear")
    assert problem.evaluate([]).violation == pytest.approx(0.2)
    assert problem._workspace().tables.system["fallbacks"] == 1


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (a_to_b(ac_lines=[line(x_pu=0, r_pu=0.1)]), {"flow": "linear"}, "x_pu of L is 0"),
        (a_to_b(**link()), {"flow": "linear", "dc_model": "tied"}, "no voltages"),
        (a_to_b(), {"flow": "linear", "encoding": "compact"}, "only the sizes encoding"),
        (a_to_b(), {"encoding": "sizes"}, "needs linear flow"),
    ],
)
def test_what_linear_flow_cannot_express_is_refused(case, options, message):
    with pytest.raises(InputError, match=message):
        GTEP(case, **options)


@pytest.mark.parametrize(
    ("name", "n_minus_1", "circuits", "cost_usd"),
    [
        ("garver6-linear", False, {"3-5": 1, "4-6": 3}, 110e3),
        ("garver6-linear-fixed", False, {"2-6": 4, "3-5": 1, "4-6": 2}, 200e3),
        ("garver6-linear", True, {"2-3": 1, "2-6": 1, "3-5": 2, "4-6": 3}, 180e3),
        ("garver6-linear-fixed", True, {"2-6": 4, "3-5": 2, "3-6": 1, "4-6": 3}, 298e3),
        ("ieee24-linear", False, {"6-10": 1, "7-8": 2, "10-12": 1, "14-16": 1}, 152e6),
    ],
)
def test_a_published_optimum_is_feasible_and_can_spare_no_circuit(name, n_minus_1, circuits, cost_usd):
    case = load_case(name, n_minus_1=n_minus_1)
    problem, candidates = GTEP(case), [row for row in case.ac_lines if row.status == "candidate"]

    def evaluate(less=None):
        corridors = [f"{row.from_bus}-{row.to_bus}" for row in candidates]
        return problem.evaluate([circuits.get(each, 0) - (each == less) + 0.5 for each in corridors] / problem.levels)

    assert evaluate().feasible and evaluate().fitness == pytest.approx(cost_usd, rel=1e-12)
    assert not any(evaluate(less).feasible for less in circuits)


def test_the_workspace_has_the_prices_of_each_bus():
    units = [unit(fuel_usd_per_mwh=10), unit("dear", "B", fuel_usd_per_mwh=30, rating_mva=60)]
    workspace = GTEP(a_to_b(load=(1, 2), ac_lines=[line(rating_mva=50)], units=units), flow="linear")._workspace()
    periods, tables = workspace.periods(np.zeros(0)), workspace.tables
    next(periods)
    assert tables.prices[workspace.bus_rows] == pytest.approx([1000, 3000])
    next(periods)
    assert tables.shed_prices[workspace.bus_rows] == pytest.approx([0, 1])
