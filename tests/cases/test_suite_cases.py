import pytest
from matpowercaseframes import CaseFrames

from gtep_problem import load_case
from gtep_problem.io.formats.matpower.pglib import pglib_path
from tests.cases.helpers import by_name
from tools.pglib_cases import grids
from tools.pglib_cases.island import island

GROWN = {
    "ieee39-whole": ("case39_epri", 1.2),
    "ieee57-grown": ("case57_ieee", 1.6),
    "goc500-grown": ("case500_goc", 1.35),
}


@pytest.mark.parametrize("make_case", [grids.ieee39, grids.ieee57, grids.goc500, island])
def test_the_script_generates_the_case_that_ships(make_case):
    case = make_case()
    assert case == load_case(case.name)


@pytest.mark.parametrize("name", GROWN)
def test_a_grown_network_is_pglibs_as_another_parser_reads_it(name):
    case, (source, growth) = load_case(name), GROWN[name]
    frames = CaseFrames(str(pglib_path(source)))
    assert case.peak_load_mw == pytest.approx(growth * frames.bus["PD"].sum())
    most_mw = sum(unit.p_max_mw for unit in case.units if unit.status == "existing")
    assert most_mw == pytest.approx(frames.gen.query("GEN_STATUS > 0")["PMAX"].sum()) and most_mw < case.peak_load_mw


def test_the_blocks_keep_the_peak_and_energy_of_the_day():
    day, blocks = load_case("ieee6").profiles["load"], load_case("ieee39-whole")
    loads = blocks.profiles["load"]
    assert max(loads) == max(day) and sum(blocks.weights) == 8760
    assert sum(map(lambda load, hours: load * hours, loads, blocks.weights)) == pytest.approx(365 * sum(day), rel=1e-4)


def test_the_islands_cables_by_hand():
    rows = by_name(load_case("island-cables").lines)
    a_year = 1.124 * 0.09001
    assert rows["DC-3"].cost_usd_per_kw_year == pytest.approx(3.22 * 350 * a_year, rel=1e-3)
    assert rows["AC-1"].cost_usd_per_kva_year == pytest.approx(4.51 * 300 * a_year, rel=1e-3)
    # A cable is 1 p.u., and loses 0.005% on each of 186.4 miles.
    assert rows["DC-1"].r_pu == pytest.approx(186.4 * 5e-5, rel=1e-3)
