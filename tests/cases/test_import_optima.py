"""An imported file poses the problem that it states: the reference solver against PYPOWER and hand calculations."""

import numpy as np
import pytest
from pypower.api import case9, case30pwl, ppoption, runopf, totcost
from pypower.idx_bus import VMAX, VMIN
from pypower.idx_gen import PG
from scipy.optimize import brentq
from scipy.sparse import csr_matrix

from gtep_problem import GTEP, load_case
from gtep_problem.io.converting.importer import import_case
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.reference.solver import solve
from tests.cases.helpers import changed, write_network
from tests.cases.networks import DC_GRID, NETWORKS, as_text, converter, read_for_pypower

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword", "ignore::gtep_problem.io.messages.InputWarning")
ONLY_THE_NETWORK = Recipe(candidates=False, single_period=True)


def opf_usd_per_h(path):
    plan = solve(import_case(path, ONLY_THE_NETWORK).case).plan
    assert plan.feasible
    return plan.annual_cost_usd / (0.7 * 365)


def pypower_usd_per_h(network):
    solved = runopf(network, ppoption(VERBOSE=0, OUT_ALL=0))
    assert solved["success"]
    return totcost(solved["gencost"], solved["gen"][:, PG]).sum()  # its own "f" is 0 with one generator


@pytest.mark.parametrize(
    ("name", "usd_per_h"),
    [
        ("two_feeders.m", 700),
        ("dcline.m", 1000),
        ("pwl_cost.m", 500),
        ("two_bus.mat", 1000),
        ("switched_off_block.m", 1000),
        ("pmin_minus_inf.m", 1000),
        ("tiny_reactance.m", 1000),
        ("repeated_point.m", 1000),
        ("version_one.m", 1500),
        # Baran and Wu's load of 3.715 MW, and its well-known loss of 202.68 kW.
        ("feeder33.m", 20 * (3.715 + 0.20268)),
    ],
)
def test_small_files_have_their_known_optimum(name, usd_per_h):
    assert opf_usd_per_h(NETWORKS / name) == pytest.approx(usd_per_h, rel=1e-5)


@pytest.mark.parametrize(("name", "annual_usd"), [("pinned_slack.m", 381_878), ("pinned_voltages.m", 15_393_987)])
def test_files_with_fixed_voltages_have_their_known_plan(name, annual_usd):
    plan = solve(load_case(NETWORKS / name)).plan
    assert plan.feasible and plan.annual_cost_usd == pytest.approx(annual_usd, rel=1e-5)


def test_the_default_encoding_holds_a_feeders_slack_voltage():
    problem = GTEP(load_case(NETWORKS / "feeder33.m"))
    vectors = np.random.default_rng(0).random((100, problem.n_var))
    plan = problem.plan(vectors[problem.evaluate(vectors).violation.argmin()])
    assert plan.feasible and plan.voltage_pu["1"] == pytest.approx([1] * 24, abs=1e-5)


def test_the_files_candidate_is_built_whole():
    plan = solve(load_case(NETWORKS / "ne_branch.m")).plan
    assert plan.feasible and (plan.peak_load_mw, plan.sizes) == (90, {"N1": pytest.approx(100)})


def test_formulas_and_base_voltages_are_read():
    base, cell, ohms, plain = (
        load_case(NETWORKS / f"{name}.m") for name in ("base_formula", "cell_formula", "ohms_by_column", "export_kv")
    )
    assert (base.base_mva, cell.buses[1].load_mvar, plain.buses[0].base_kv) == (100 / 3, 10, 230)
    assert (ohms.ac_lines[0].r_pu, ohms.ac_lines[0].x_pu) == pytest.approx((0.01, 0.02))


def two_systems(links=()):
    """Two copies of the 9-bus system, the second with dearer fuel."""
    network, other = case9(), case9()
    other["bus"][:, 0] += 10
    other["gen"][:, 0] += 10
    other["branch"][:, :2] += 10
    other["gencost"][:, 5] += 9
    for table in ("bus", "gen", "branch", "gencost"):
        network[table] = np.vstack([network[table], other[table]]).astype(float)
    del network["areas"]
    return network | ({"dcline": np.array(links, dtype=float)} if links else {})


def with_fixed_voltages():
    network = case9()
    network["bus"][:3, VMAX] = network["bus"][:3, VMIN] = 1.04, 1.02, 1.03
    return network


def with_piecewise_costs():
    network = case30pwl()
    network["gencost"][3:5] = [2, 0, 0, 2, 45, *[0] * 7]  # PYPOWER fails where no cost is a polynomial
    return network


def with_a_tie():
    network = case9()
    network["branch"][0, 3] = 1e-8
    return network


def test_vector_groups_are_taken_out_only_where_that_changes_nothing(tmp_path):
    network = case9()
    network["branch"][[0, 3], 9] = 150, -30  # the transformers of two units
    path = write_network(tmp_path, as_text(network))
    assert opf_usd_per_h(path) == pytest.approx(pypower_usd_per_h(case9()), rel=1e-6)
    network["branch"][1, 9] = 30  # a line of the ring
    case = import_case(write_network(tmp_path, as_text(network)), ONLY_THE_NETWORK).case
    assert [line.shift_deg for line in case.ac_lines[:4]] == [150, 30, 0, -30]


def with_links_as_generators(network):
    """MATPOWER's own formulation: a generator at each end, and a constraint for the losses."""
    links, n_buses, n_units = network.pop("dcline"), len(network["bus"]), len(network["gen"])
    gens, balance = np.zeros((2 * len(links), 21)), np.zeros((len(links), 2 * (n_buses + n_units) + 4 * len(links)))
    for row, (start, end, *_, low, high, q_min_f, q_max_f, q_min_t, q_max_t, _, loss) in enumerate(links):
        # A PMAX of exactly 0 would make it a dispatchable load.
        gens[2 * row, :10] = start, 0, 0, q_max_f, q_min_f, 1, 100, 1, -low - 1e-9, -high
        gens[2 * row + 1, :10] = end, 0, 0, q_max_t, q_min_t, 1, 100, 1, 999, -999
        balance[row, 2 * n_buses + n_units + 2 * row + np.arange(2)] = 1 - loss, 1
    network["gen"] = np.vstack([network["gen"], gens])
    network["gencost"] = np.vstack([network["gencost"], [[2, 0, 0, 3, 0, 0, 0]] * len(gens)])
    constant_pu = -links[:, 15] / network["baseMVA"]
    # PYPOWER sorts the generators by bus, but not the columns of A.
    order, first = np.argsort(network["gen"][:, 0], kind="stable"), 2 * n_buses
    network["gen"], network["gencost"] = network["gen"][order], network["gencost"][order]
    balance[:, first : first + len(order)] = balance[:, first + order]
    return network | {"A": csr_matrix(balance), "l": constant_pu, "u": constant_pu}


@pytest.mark.parametrize("network", [two_systems, with_fixed_voltages, with_piecewise_costs, with_a_tie])
def test_the_optimum_is_pypowers(tmp_path, network):
    path = write_network(tmp_path, as_text(network()))
    assert opf_usd_per_h(path) == pytest.approx(pypower_usd_per_h(network()), rel=1e-4)


@pytest.mark.parametrize("name", ["pinned_slack.m", "pinned_voltages.m", "two_feeders.m"])
def test_the_optimum_of_a_small_file_is_pypowers(name):
    network = read_for_pypower(NETWORKS / name)
    network["branch"][network["branch"][:, 5] == 0, 5] = 999  # PYPOWER fails where no line has a limit
    assert opf_usd_per_h(NETWORKS / name) == pytest.approx(pypower_usd_per_h(network), rel=1e-4)


def test_links_with_losses_and_shared_buses_give_pypowers_optimum(tmp_path):
    links = [
        [4, 15, 1, 0, 0, 0, 0, 1, 1, 0, 20, -10, 10, -10, 10, 1, 0.02],
        [4, 15, 1, 0, 0, 0, 0, 1, 1, 0, 10, -5, 5, 2, 8, 0, 0.02],
        [8, 15, 1, 0, 0, 0, 0, 1, 1, 0, 90, 0, 0, -9, 9, 0.5, 0.05],
        [17, 7, 1, 0, 0, 0, 0, 1, 1, 6, 30, -9, 9, -9, 9, 0, 0.01],
        [19, 9, 1, 0, 0, 0, 0, 1, 1, -7, 30, -9, 9, -9, 9, 0, 0],
    ]
    path = write_network(tmp_path, as_text(two_systems(links)))
    expected = pypower_usd_per_h(with_links_as_generators(two_systems(links)))
    assert opf_usd_per_h(path) == pytest.approx(expected, rel=1e-4)


def station_loss_pu(into_grid_pu):
    """PowerModelsACDC's station, from a grid at 1 p.u.: transformer, filter, reactor, and a + b I + c I^2."""
    grid_current = np.conj(into_grid_pu)
    current = grid_current + 0.09j * (1 + (0.002 + 0.1j) * grid_current)
    base_ka = 100 / (3**0.5 * 200)
    converter_mw = 1.1 + 0.9 * abs(current) * base_ka + 3 * (abs(current) * base_ka) ** 2
    return 0.002 * abs(grid_current) ** 2 + 0.001 * abs(current) ** 2 + converter_mw / 100


def test_a_dc_grids_losses_are_those_of_its_own_equations(tmp_path):
    arriving_pu = 0.4 + station_loss_pu(0.4 + 0.08j)
    sent_pu = brentq(lambda p: p - 0.04 / 2 * p**2 - arriving_pu, 0, 1)
    drawn_pu = brentq(lambda p: p - station_loss_pu(-p + 0.09j) - sent_pu, 0, 1)
    loss_mw = opf_usd_per_h(write_network(tmp_path, DC_GRID)) / 20 - 90
    assert loss_mw == pytest.approx(100 * drawn_pu - 40, rel=2e-3)


def test_dc_junctions_loads_and_one_way_converters(tmp_path):
    """Bus 1 feeds DC bus 1, which feeds a junction, 5 MW at DC bus 2 and two lossless converters there."""
    ideal = {"station": "0 0 0 1 0 0 0 0 0", "losses": "0 0 0 0"}
    rows = [converter(1, 1, **ideal), converter(2, 3, "0 -30", **ideal), converter(2, 3, "0 -4", **ideal)]
    text = changed("2 1 0 1 300", "2 1 5 1 300", DC_GRID) + (
        f"mpc.convdc = [{';'.join(rows)}];\n"
        "mpc.branchdc = [1 7 0 0 0 100 0 0 1; 2 7 0 0 0 0 0 0 1];\n"
        "mpc.gen(2, :) = [3 0 0 9 -9 1 100 1 50 0];\n"
        "mpc.gencost(2, :) = [2 0 0 2 70 0];\n"
    )
    assert opf_usd_per_h(write_network(tmp_path, text)) == pytest.approx(20 * (50 + 5 + 34) + 70 * 6, rel=1e-5)
