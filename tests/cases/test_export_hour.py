"""An exported hour, solved from a flat start by PYPOWER and by pandapower, has the plan's voltages and outputs."""

import warnings

import numpy as np
import pytest
from pypower.api import case14, ppoption, rundcpf, runpf, totcost
from pypower.idx_brch import ANGMAX, ANGMIN, BR_B, BR_X, F_BUS, PF, RATE_A, RATE_B, RATE_C, TAP
from pypower.idx_bus import BASE_KV, BUS_TYPE, PD, VA, VM
from pypower.idx_gen import PG, PMAX, PMIN, QMAX

from gtep_problem import check_plan, load_case
from gtep_problem.case import AcLine, Budgets, Bus, DcLine, Substation, Unit
from gtep_problem.io.converting.importer import import_case
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.io.exporting.matpower import find_period, format_matpower
from gtep_problem.io.messages import InputWarning
from gtep_problem.reference.solver import solve
from tests.cases.helpers import ROOT, refusal, write_network
from tests.cases.networks import DC_GRID, NETWORKS, as_text, read_for_pypower

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword", "ignore:the matrix subclass")


def everything():
    """Two circuits that lose one, curtailed wind at an offshore hub, and a town that only a converter feeds."""
    limits = {"v_min_pu": 0.95, "v_max_pu": 1.05}
    line = {"status": "existing", "r_pu": 0.01, "x_pu": 0.1, "rating_mva": 60}
    station = {"status": "existing", "side": "both", "rating_mva": 50, "efficiency": 0.98, "copies": 2}
    link = {"status": "existing", "r_pu": 0.04, "rating_mw": 30, "copies": 2}
    whole = {"status": "candidate", "copies": 3, "cost_usd_per_copy_year": 1000, "rating_mva": 40, "q_max_mvar": 15}
    return load_case("ieee6").model_copy(
        update={
            "reference_bus": "plant",
            "reference_voltage_pu": None,
            "buses": (
                Bus(bus="plant", load_mw=0, load_mvar=0, base_kv=380, **limits),
                Bus(bus="city", load_mw=80, load_mvar=10, base_kv=380, **limits),
                Bus(bus="hub", load_mw=0, load_mvar=0, **limits),
                Bus(bus="landing", load_mw=0, load_mvar=0, base_kv=110, **limits),
                Bus(bus="town", load_mw=20, load_mvar=4, profile="town", base_kv=110, **limits),
            ),
            "ac_lines": (
                AcLine(name="pair", from_bus="plant", to_bus="city", copies=2, **line),
                AcLine(name="spur", from_bus="landing", to_bus="town", **line),
            ),
            "dc_lines": (
                DcLine(name="sea", from_bus="hub", to_bus="city", **link),
                DcLine(name="on", from_bus="city", to_bus="landing", **link),
            ),
            "substations": tuple(
                Substation(name=f"at {bus}", bus=bus, **station) for bus in ("hub", "city", "landing")
            ),
            "units": (
                Unit(name="gas", bus="plant", fuel_usd_per_mwh=30, fuel_usd_per_mw2h=0.2, **whole),
                Unit(name="peaker", status="existing", bus="city", fuel_usd_per_mwh=90, p_max_mw=50),
                Unit(
                    name="wind",
                    status="existing",
                    bus="hub",
                    rating_mva=100,
                    fuel_usd_per_mwh=0,
                    profile="wind",
                    curtailable="yes",
                ),
            ),
            "period_labels": ("storm", "one circuit", "one pole"),
            "weights": (365, 1, 1),
            "profiles": {"load": (1, 1, 1), "town": (0.5, 1, 1), "wind": (0.9, 0.2, 0.9)},
            "outages": (None, "pair", "sea"),
            "budget_usd": Budgets(),
        }
    )


def with_step_up_transformers():
    """Taps on the low-voltage side, with charging and a phase shift."""
    network = case14()
    network["bus"][:, BASE_KV] = [20] * 5 + [220] * 9
    network["branch"][7, [BR_B, 9]] = 0.05, 2
    return as_text(network)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    def imported(text):
        path = write_network(tmp_path_factory.mktemp("network"), text)
        return import_case(path, Recipe(candidates=False, single_period=True)).case

    cases = {
        "everything": everything(),
        "no AC line": load_case(ROOT / "tests" / "inputs" / "hvdc_only_island"),
        "transformers": imported(with_step_up_transformers()),
        "DC grid": imported(DC_GRID),
        "230 kV": imported((NETWORKS / "export_kv.m").read_text(encoding="utf-8")),
    }
    return {name: (case, solve(case).plan) for name, case in cases.items()}


def export(tmp_path, case, plan, period):
    assert plan.feasible
    return write_network(tmp_path, format_matpower(case, plan, period, "hour"))


def assert_voltages_are_the_plans(voltage_pu, angle_deg, case, plan, period):
    labels = [bus.bus for bus in case.buses]
    assert list(voltage_pu)[: len(labels)] == pytest.approx([plan.voltage_pu[bus][period] for bus in labels], abs=1e-6)
    expected_deg = [plan.angle_deg[bus][period] if bus in plan.angle_deg else 0 for bus in labels]
    assert list(angle_deg)[: len(labels)] == pytest.approx(expected_deg, abs=1e-4)


HOURS = [("everything", period) for period in range(3)]
HOURS += [(name, 0) for name in ("no AC line", "transformers", "DC grid", "230 kV")]


@pytest.mark.parametrize(("name", "period"), HOURS)
def test_pypower_solves_every_area(tmp_path, solved, name, period):
    case, plan = solved[name]
    network = read_for_pypower(export(tmp_path, case, plan, period))
    bus, stated_mw = network["bus"], network["gen"][:, PG].copy()
    bus[:, VM], bus[bus[:, BUS_TYPE] != 3, VA] = 1, 0
    found, converged = runpf(network, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-10))
    assert converged and 4 not in bus[:, BUS_TYPE]
    assert found["gen"][:, PG] == pytest.approx(stated_mw, abs=1e-3)
    assert_voltages_are_the_plans(found["bus"][:, VM], found["bus"][:, VA], case, plan, period)


@pytest.mark.parametrize(("name", "period"), HOURS)
def test_pandapower_solves_every_area(tmp_path, solved, name, period):
    case, plan = solved[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pandapower = pytest.importorskip("pandapower")
        from pandapower.converter.matpower import from_mpc

        net = from_mpc(str(export(tmp_path, case, plan, period)))
        pandapower.runpp(net, numba=False)
    assert_voltages_are_the_plans(net.res_bus.vm_pu, net.res_bus.va_degree, case, plan, period)


def test_base_voltages_are_kept_and_transformers_are_tapped_on_the_high_side(tmp_path, solved):
    def table(name, table):
        return read_for_pypower(export(tmp_path, *solved[name], 0))[table]

    assert table("230 kV", "bus")[:, BASE_KV].tolist() == [230, 230]
    assert table("everything", "bus")[:, BASE_KV].tolist() == [380, 380, 380, 110, 110]
    assert set(table("no AC line", "bus")[:, BASE_KV]) == {100}
    assert table("transformers", "branch")[7, [0, 1, BR_B, TAP]] == pytest.approx([7, 4, 0, 1 / 0.978])


def test_copies_outages_shapes_and_curtailment_show_in_the_tables(tmp_path, solved):
    case, plan = solved["everything"]
    storm, one_circuit = (read_for_pypower(export(tmp_path, case, plan, period)) for period in (0, 1))
    assert storm["branch"][:, [BR_X, RATE_A]].tolist() == [[0.1, 60]] * 3
    assert len(one_circuit["branch"]) == 2
    assert (storm["bus"][4, PD], one_circuit["bus"][4, PD]) == (10, 20)

    gas, _, wind, stand_in = storm["gen"]
    n_built = round(plan.sizes["gas"] / 40)
    assert n_built > 1 and (gas[PMAX], gas[QMAX]) == (40 * n_built, 15 * n_built)
    assert totcost(storm["gencost"][:1], np.array([60.0])) == pytest.approx(30 * 60 + 0.2 * 60**2 / n_built)
    assert (wind[PMIN], wind[PMAX]) == (0, 90) and wind[PG] == pytest.approx(60 / 0.98)
    assert stand_in[0] == 4 and stand_in[PG] == pytest.approx(10, abs=0.1)


def with_limits(flow):
    """A step-up transformer with every limit, beside a weak line that a candidate must replace."""
    limits, line = {"v_min_pu": 0.95, "v_max_pu": 1.05}, {"from_bus": "1", "to_bus": "2", "r_pu": 0.01, "x_pu": 0.2}
    stated = {"angle_min_deg": -10, "angle_max_deg": 25, "emergency_mva": 70, "limit": "current", "rating_mva": 50}
    offer = {"status": "candidate", "copies": 1, "cost_usd_per_copy_year": 10, "rating_mva": 100, "replaces": "weak"}
    return everything().model_copy(
        update={
            "flow": flow,
            "reference_bus": "1",
            "buses": (
                Bus(bus="1", load_mw=0, load_mvar=0, base_kv=110, **limits),
                Bus(bus="2", load_mw=60, load_mvar=0, shunt_mw=2, base_kv=220, **limits),
            ),
            "ac_lines": (
                AcLine(name="step-up", status="existing", tap=0.98, shift_deg=2, **line, **stated),
                AcLine(name="weak", status="existing", rating_mva=5, **line),
                AcLine(name="new", **line, **offer),
            ),
            "dc_lines": (),
            "substations": (),
            "units": (Unit(name="gas", status="existing", bus="1", fuel_usd_per_mwh=30, p_max_mw=200),),
            "outages": (None, "new", None),
        }
    )


def test_the_limits_of_lines_are_carried_out(tmp_path):
    case = with_limits("ac")
    plan = solve(case).plan
    with pytest.warns(InputWarning, match="ratings of step-up limit the current"):
        intact, outage = (read_for_pypower(export(tmp_path, case, plan, period)) for period in (0, 1))
    shown = [F_BUS, RATE_A, RATE_B, RATE_C, ANGMIN, ANGMAX]
    assert intact["branch"][:, shown].tolist() == [[2, 50, 70, 70, -25, 10], [1, 100, 0, 0, -360, 360]]
    assert outage["branch"][:, shown].tolist() == [[2, 70, 70, 70, -25, 10]]
    found, converged = runpf(outage, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-10))
    assert converged
    assert_voltages_are_the_plans(found["bus"][:, VM], found["bus"][:, VA], case, plan, 1)


@pytest.mark.parametrize("case", [with_limits("linear"), everything().model_copy(update={"flow": "linear"})])
def test_pypowers_linear_flow_has_a_linear_plans_angles_and_outputs(tmp_path, case):
    plan = check_plan(solve(case).plan, case).plan
    for period in range(3):
        with pytest.warns(InputWarning, match="rundcpf"):
            network = read_for_pypower(export(tmp_path, case, plan, period))
        stated_mw, stated_deg = network["gen"][:, PG].copy(), network["bus"][:, VA].copy()
        network["bus"][network["bus"][:, BUS_TYPE] != 3, VA] = 0
        found, _ = rundcpf(network, ppoption(VERBOSE=0, OUT_ALL=0))
        assert found["gen"][:, PG] == pytest.approx(stated_mw, abs=1e-6)
        assert found["bus"][:, VA] == pytest.approx(stated_deg, abs=1e-6) and stated_deg.any()
        assert (abs(found["branch"][:, PF]) <= found["branch"][:, RATE_A] + 1e-6).all()


def test_an_hour_is_a_label_or_else_a_number():
    case = load_case("ieee6").model_copy(update={"period_labels": ("0", "1", "peak", "3", "3")})
    assert [find_period(case, hour) for hour in ("0", "1", "peak", "3", "5")] == [0, 1, 2, 2, 4]
    assert "a number from 1 to 5" in refusal(find_period, case, "6")
