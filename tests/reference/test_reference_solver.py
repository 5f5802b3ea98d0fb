import math
from dataclasses import replace

import pytest

from gtep_problem import GTEP, check_plan, load_case
from gtep_problem.io.converting.importer import import_case
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.reference import lower_bound, peak_load_capability, solve
from tests.problem.helpers import bus, hvdc_link, line, random_vectors, unit
from tests.reference.helpers import assert_pypower_agrees, dear_town, twin

# The AC optima in $/h that PGLib-OPF v23.07 publishes, to their five digits.
PGLIB_OPTIMA = {"case5_pjm": 17552, "case14_ieee": 2178.1, "case24_ieee_rts": 63352, "case118_ieee": 97214}
# Its variants with small angle limits, which bind.
PGLIB_OPTIMA |= {"case5_pjm__sad": 26109, "case24_ieee_rts__sad": 76918, "case118_ieee__sad": 105160}
# In M$/year, from a separate implementation of the model.
IEEE6_OPTIMA = [(40, "full", 5.0712), (60, "no-rpc", 8.3952), (80, "none", 12.0081), (80, "full", 11.9839)]


@pytest.mark.parametrize(("network", "usd_per_h"), PGLIB_OPTIMA.items())
def test_one_period_without_candidates_gives_pglibs_optimum(network, usd_per_h):
    case = import_case(f"pglib:{network}", Recipe(candidates=False, single_period=True)).case
    plan, hours = solve(case).plan, case.coincidence_factor * sum(case.weights)
    assert plan.feasible
    assert float(f"{plan.annual_cost_usd / hours:.5g}") == usd_per_h
    assert 0.85 * usd_per_h < lower_bound(case) / hours < usd_per_h


@pytest.mark.parametrize(("peak_mw", "hvdc", "musd"), IEEE6_OPTIMA)
def test_a_cold_start_reaches_the_known_optimum(peak_mw, hvdc, musd):
    case = load_case("ieee6", peak_mw=peak_mw)
    solution = solve(case, hvdc=hvdc)
    assert solution.plan.annual_cost_usd == pytest.approx(1e6 * musd, rel=1e-4)
    assert (solution.plan.source["algorithm"], solution.binding) == ("ipopt", [])
    assert_pypower_agrees(solution.plan, case)


def test_the_tied_model_builds_a_link_that_obeys_its_voltages():
    case = load_case("ieee6", peak_mw=60)
    plan = solve(case, dc_model="tied").plan
    assert plan.dc_model == "tied"
    assert plan.sizes["H3"] > 0.1
    assert_pypower_agrees(plan, case)


@pytest.mark.parametrize(("usd_per_kva_year", "built_mva"), [(39, 20), (41, 0)])
def test_a_line_is_built_if_the_fuel_it_saves_pays_for_it(usd_per_kva_year, built_mva):
    # Each kVA saves 40 $/MWh for 1,000 hours, which is 40 $ a year.
    plan = solve(dear_town(ac_lines=twin(usd_per_kva_year))).plan
    assert plan.sizes.get("twin", 0) == pytest.approx(built_mva, abs=1e-3)
    assert plan.annual_cost_usd == pytest.approx(1.7e6 - 1000 * built_mva * (40 - usd_per_kva_year), rel=1e-6)


def test_a_budget_caps_what_is_built():
    plan = solve(dear_town(ac_lines=twin(10), budget_usd={"ac_lines": 10 * 10e3 * 5})).plan
    assert plan.sizes == {"twin": pytest.approx(5, abs=1e-4)}


def test_converters_do_not_burn_power_that_is_paid_for():
    # Drawing and delivering at once would earn 30 $/MWh, but no converter can do it.
    paid = [unit("cheap", "A", fuel_usd_per_mwh=-30), unit("dear", "B", fuel_usd_per_mwh=50)]
    case = dear_town(units=paid, weights=[8760], **hvdc_link())
    assert_pypower_agrees(solve(case).plan, case)


def test_an_infeasible_instance_says_what_binds():
    solution = solve(dear_town(load_mw=70))
    assert not solution.plan.feasible
    assert solution.binding[0].startswith("10 MW is lacking in period h1, most at bus B")
    assert {"existing units at a limit: dear", "AC lines at their limit: L"} <= set(solution.binding)


def test_polishing_is_labelled_a_hybrid_and_reaches_the_optimum():
    case = dear_town(ac_lines=twin(10))
    problem = GTEP(case)
    start = next(plan for plan in map(problem.plan, random_vectors(problem, 200)) if plan.feasible)
    polished = solve(case, start=replace(start, source={"algorithm": "guess"})).plan
    assert polished.annual_cost_usd == pytest.approx(1.1e6, rel=1e-6)
    assert (polished.source["algorithm"], polished.source["hybrid"]) == ("guess + ipopt (hybrid)", True)
    assert polished.source["start"]["annual_cost_usd"] == pytest.approx(start.annual_cost_usd)
    assert solve(case, start=polished).plan.source["algorithm"] == "guess + ipopt (hybrid)"


@pytest.mark.parametrize(("usd_per_kva_year", "plcc_mw"), [(41, 20 + 40), (39, 20 + 20 + 40)])
def test_plcc_is_what_the_built_lines_and_the_local_unit_carry(usd_per_kva_year, plcc_mw):
    case = dear_town(ac_lines=twin(usd_per_kva_year))
    plan = solve(case).plan
    loaded = peak_load_capability(plan, case)
    assert loaded.peak_load_mw == pytest.approx(plcc_mw, rel=1e-5)
    assert loaded.sizes == pytest.approx(plan.sizes)
    assert check_plan(loaded, case).feasible


def test_plcc_stops_at_the_voltage_limit():
    # Over a lossless line from 1 p.u., a load of unity power factor at V draws V sqrt(1 - V^2) / x.
    ends = [bus("A"), bus("B", 10)]
    case = dear_town(buses=ends, ac_lines=[line(x_pu=0.5)], units=[unit()], reference_voltage_pu=1)
    plcc_mw = peak_load_capability(solve(case).plan, case).peak_load_mw
    assert plcc_mw == pytest.approx(100 * 0.9 * math.sqrt(1 - 0.9**2) / 0.5, rel=1e-5)
