from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

from gtep_problem import load_case
from gtep_problem.cases import CASES_FOLDER
from gtep_problem.cases.corridors import OVERHEAD, SITES, SUBMARINE, sites_of, with_corridor_length
from gtep_problem.network import build_network
from tests.cases.helpers import by_name, refusal
from tools.rts73.case import make_case, year_of_profiles
from tools.rts73.one_area import make_area

FORMS = ["rts73", "rts73-whole"]
AREA_FORMS = ["rts24-wind", "rts24-whole"]
PACKAGE = files("dispatches_data.packages.rts_gmlc")


def test_the_script_generates_the_cases_that_ship():
    for name in FORMS:
        assert make_case(whole=name.endswith("whole")) == load_case(name)
    for name in AREA_FORMS:
        assert make_area(whole=name.endswith("whole")) == load_case(name)


def test_the_areas_hours_hold_its_peak_and_energy():
    case = load_case("rts24-wind")
    year_mw = 1.3 * pd.read_csv(PACKAGE / "timeseries_data_files/Load/DAY_AHEAD_regional_Load.csv")["2"]
    assert max(case.loads_mw()) == pytest.approx(year_mw.max(), rel=1e-4)
    assert np.average(case.loads_mw(), weights=case.weights) == pytest.approx(year_mw.mean(), rel=1e-3)


@pytest.mark.parametrize("name", FORMS + AREA_FORMS)
def test_the_notice_of_the_data_is_kept_whole(name):
    sources = (CASES_FOLDER / name / "SOURCES.md").read_text("utf-8")
    assert all(line.strip() in sources for line in (PACKAGE / "LICENSE.md").read_text("utf-8").splitlines())


def test_the_hours_hold_the_years_peak_and_energy():
    case = load_case("rts73")
    year_mw = 1.3 * pd.read_csv(PACKAGE / "timeseries_data_files/Load/DAY_AHEAD_regional_Load.csv")[["1", "2", "3"]]
    assert sum(case.weights) == pytest.approx(8760)
    assert max(case.loads_mw()) == pytest.approx(year_mw.sum(axis=1).max(), rel=1e-4)
    assert np.average(case.loads_mw(), weights=case.weights) == pytest.approx(year_mw.mean().sum(), rel=1e-3)
    for kind in ("_WIND", "_SOLAR", "_HYDRO", "wind-ridge", "wind-plateau", "wind-plains"):
        units = [unit for unit in case.units if kind in unit.name]
        chosen_mw = sum(unit.rating_mva * np.array(case.profiles[unit.profile]) for unit in units)
        mean_mw = sum(unit.rating_mva * year_of_profiles()[unit.profile].mean() for unit in units)
        assert np.average(chosen_mw, weights=case.weights) == pytest.approx(mean_mw, rel=1e-3)


def test_merging_keeps_all_capacity_and_it_falls_short_of_the_load():
    case, table = load_case("rts73"), pd.read_csv(PACKAGE / "SourceData/gen.csv")
    units = [unit for unit in case.units if unit.status == "existing"]
    assert sum(unit.rating_mva or unit.p_max_mw for unit in units) == pytest.approx(table["PMax MW"].sum() - 50)
    most_mw = sum(u.rating_mva * np.array(case.profiles[u.profile]) if u.profile else u.p_max_mw for u in units)
    assert (most_mw < case.loads_mw()).any()


def test_prices_and_impedances_by_hand():
    case = load_case("rts73")
    rows = by_name((*case.lines, *case.substations, *case.units))
    # 7% over 40 years is 7.501% a year, and upkeep adds 1.5%. 1,200 km are 745.6 miles.
    a_year = 0.09001 / 0.6457
    assert rows["AC-plateau"].cost_usd_per_kva_year == pytest.approx(1.375 * 745.6 * a_year, rel=1e-3)
    assert rows["DC-plateau"].cost_usd_per_kw_year == pytest.approx(0.569 * 745.6 * a_year, rel=1e-3)
    assert rows["inverter-plateau"].cost_usd_per_kva_year == pytest.approx(127.428 * a_year, rel=1e-3)
    assert rows["DC-offshore"].cost_usd_per_kw_year == pytest.approx(3.22 * 100 * 1.124 * 0.09001, rel=1e-3)
    # At the rating of 30 p.u., the share r x 30 is lost.
    assert 30 * rows["AC-plateau"].r_pu == pytest.approx(745.6e-4, rel=1e-3)
    assert 30 * rows["DC-plateau"].r_pu == pytest.approx(745.6 * 5e-5, rel=1e-3)
    assert rows["AC-plateau"].x_pu == pytest.approx(0.3 * 0.325 * 1200 / 2500 / 2)
    # 101_CT_1 burns 11,102 Btu/kWh at full output, at 10.35 $ and 160 lb of CO2 an MMBtu.
    assert rows["101_CT_1"].fuel_usd_per_mwh == pytest.approx(11.102 * (10.35 + 160 * 0.4536e-3 * 190), rel=1e-3)


def test_sites_lie_on_both_sides_of_the_break_even():
    assert OVERHEAD.break_even_km == pytest.approx(2 * 127_428 / (1375 - 569) * 1.609344)
    assert {site.length_km > OVERHEAD.break_even_km for site in SITES if site.route is OVERHEAD} == {True, False}
    assert any(site.route is SUBMARINE for site in SITES)


def test_all_copies_together_are_the_continuous_candidate():
    continuous, whole = (build_network(load_case(name)) for name in FORMS)
    for one, other in zip(continuous.assets, whole.assets, strict=True):
        assert one.rating_pu == pytest.approx(other.rating_pu)
        assert one.cost_usd_per_pu_year == pytest.approx(other.cost_usd_per_pu_year)
        assert (other.is_whole == other.is_candidate).all() or other is whole.units
    assert continuous.ac_lines.admittance_pu == pytest.approx(whole.ac_lines.admittance_pu, rel=1e-4)
    assert continuous.dc_lines.resistance_pu == pytest.approx(whole.dc_lines.resistance_pu, rel=1e-4)


@pytest.mark.parametrize("name", FORMS)
def test_a_corridor_of_half_the_length_has_half_the_price_and_impedance(name):
    case = load_case(name, load_level=1.1)
    assert sites_of(case) == SITES
    shorter = with_corridor_length(case, SITES[1], SITES[1].length_km / 2)
    (ac, short_ac), (dc, short_dc) = (
        pair for pair in zip(case.lines, shorter.lines, strict=True) if pair[0] != pair[1]
    )
    for column in ("r_pu", "x_pu", "b_pu", "cost_usd_per_kva_year"):
        assert getattr(short_ac, column) == pytest.approx(getattr(ac, column) / 2, rel=1e-4)
    for column in ("r_pu", "cost_usd_per_kw_year"):
        assert getattr(short_dc, column) == pytest.approx(getattr(dc, column) / 2, rel=1e-4)


def test_only_a_corridor_of_rts73_gets_another_length():
    assert "does not have the corridors" in refusal(with_corridor_length, load_case("ieee6"), SITES[0], 100)
    assert "positive number of km" in refusal(with_corridor_length, load_case("rts73"), SITES[0], 0)
