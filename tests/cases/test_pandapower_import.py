"""pandapower's JSON poses the problem of its own optimal power flow, and can make us run nothing."""

import json
import sys

import pandapower as pp
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandapower.converter.matpower import to_mpc

from gtep_problem import InputError
from gtep_problem.io.converting.importer import import_case
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.io.formats.pandapower import columns, json_file
from gtep_problem.reference.solver import solve
from tests.cases.helpers import by_name, refusal
from tests.cases.networks import NETWORKS
from tests.cases.pandapower_nets import everything, sample, set_cells, set_table

pytestmark = pytest.mark.filterwarnings("ignore")
ONLY_THE_NETWORK = Recipe(candidates=False, single_period=True)


def import_json(folder, content, recipe=ONLY_THE_NETWORK):
    text = content if isinstance(content, str) else pp.to_json(content) if "bus" in content else json.dumps(content)
    (folder / "net.json").write_text(text, encoding="utf-8")
    return import_case(folder / "net.json", recipe)


def annual_usd(case):
    plan = solve(case).plan
    assert plan.feasible
    return plan.annual_cost_usd


@pytest.fixture(scope="module")
def saved():
    return pp.to_json(everything())


@pytest.mark.parametrize(
    ("name", "runopp_usd"),
    [
        ("pandapower_net.json", 229_956),
        ("pandapower_dcline.json", 490_512),
        ("current_limit.json", 379_471),
        ("current_limit.mat", 379_471),
    ],
)
def test_small_networks_have_runopps_optimum(name, runopp_usd):
    assert annual_usd(import_case(NETWORKS / name, ONLY_THE_NETWORK).case) == pytest.approx(runopp_usd, rel=2e-5)


def test_a_network_of_every_element_has_runopps_optimum(tmp_path, saved):
    net = pp.from_json_string(saved)
    pp.runopp(net, numba=False)
    binding = net.res_line.loading_percent[0], net.res_trafo.loading_percent[0], net.res_dcline.p_from_mw[0]
    assert binding == pytest.approx((80, 75, 8), rel=0.02)
    # Our limit on the transformer does not count the current of its iron losses.
    assert annual_usd(import_json(tmp_path, saved).case) / (0.7 * 365) == pytest.approx(net.res_cost, rel=1e-4)


def test_names_are_kept_and_nothing_is_built_inside_an_element(tmp_path, saved):
    case = import_json(tmp_path, saved, Recipe(wind_buses=("far town",))).case
    outer = ["grid", "north", "south", "town", "works", "far"]
    assert [bus.bus for bus in case.buses] == [*outer, "xward 0 inside", "trafo3w 0 inside"]
    lines, units = by_name(case.ac_lines), by_name(case.units)
    assert [name for name, line in lines.items() if line.status == "candidate"] == [
        "A-ring", "A-main", "A-impedance 0", "A-switch 2"
    ]  # fmt: skip
    assert (lines["A-ring"].limit, lines["A-ring"].rating_mva) == ("current", pytest.approx(3**0.5 * 110 * 0.1296))
    assert [unit.bus for unit in case.units if unit.status == "candidate"] == [*outer, "far", "town"]
    assert (units["Utown"].bus, units["Utown new"].bus) == ("south", "town")
    assert (units["roofs"].p_min_mw, units["roofs"].p_max_mw, units["roofs"].q_max_mvar) == (3, 3, 0.5)


def test_piecewise_costs_of_units_and_of_loads(tmp_path):
    """By hand: the load takes its 10 MW that are worth 90, and the grid's price rises from 10 to 60 at 50 MW."""
    document = set_table(sample("current_limit"), "poly_cost", {"element": 0, "et": "gen", "cp1_eur_per_mw": 70})
    set_cells(document, "line", max_loading_percent=None, r_ohm_per_km=0)
    set_cells(document, "load", controllable=True, min_p_mw=50, max_p_mw=80, min_q_mvar=0, max_q_mvar=0)
    grid = {"power_type": "p", "element": 0, "et": "ext_grid", "points": [[0, 50, 10], [50, 300, 60]]}
    set_table(document, "pwl_cost", grid, grid | {"et": "load", "points": [[0, 60, -90], [60, 80, -20]]})
    usd_per_h = annual_usd(import_json(tmp_path, document).case) / (0.7 * 365)
    assert usd_per_h == pytest.approx(50 * 10 + 10 * 60 - 60 * 90, rel=1e-5)


def test_a_dc_grid_of_converters(tmp_path):
    """By hand: 0.1 kA at 300 kV carry 30 MW, which lose 30^2 x 10 / 300^2 = 0.1 MW. The load is 70 MW and 2 on DC."""
    document = set_cells(sample("pandapower_dcline"), "dcline", in_service=False)
    set_table(document, "bus_dc", {"vn_kv": 300}, {"vn_kv": 300})
    set_table(document, "load_dc", {"bus_dc": 1, "p_dc_mw": 2})
    cable = {"length_km": 100, "r_ohm_per_km": 0.1, "max_i_ka": 0.1, "max_loading_percent": 100}
    set_table(document, "line_dc", {"from_bus_dc": 0, "to_bus_dc": 1, **cable})
    set_table(document, "vsc", *({"bus": bus, "bus_dc": bus // 2, "r_ohm": 0, "x_ohm": 5} for bus in (0, 2)))
    usd_per_h = annual_usd(import_json(tmp_path, document).case) / (0.7 * 365)
    assert usd_per_h == pytest.approx(30 * 10 + (72 - 29.9) * 50, rel=1e-4)


def test_a_dc_line_runs_towards_its_from_bus_if_its_set_power_is_negative(tmp_path):
    document = set_cells(sample("pandapower_dcline"), "dcline", p_mw=-5, min_q_to_mvar=-7)
    case = import_json(tmp_path, document).case
    assert [(line.from_bus, line.to_bus, line.p_min_mw, line.p_max_mw) for line in case.dc_lines] == [("2", "0", 0, 40)]
    assert {station.bus: station.q_min_mvar for station in case.substations} == {"2": -7, "0": -20}


def test_a_mat_file_that_lost_its_dc_line_asks_for_the_json(tmp_path):
    to_mpc(pp.from_json(str(NETWORKS / "pandapower_dcline.json")), str(tmp_path / "net.mat"), init="flat")
    assert "pandapower.to_json" in refusal(import_case, tmp_path / "net.mat")


def test_every_table_and_column_is_used_or_cannot_matter_or_is_named(tmp_path, saved):
    document, expected = json.loads(saved), {"net.mine": ["net.mine"], "net.user_pf_options": []}
    document["_object"] |= {"mine": {"a": 1}, "user_pf_options": {"trafo_model": "pi"}}
    for name, table in pp.create_empty_network().items():
        if not isinstance(table, pd.DataFrame) or name.startswith(("res_", "_")):
            continue
        if name not in columns.USED:
            set_table(document, name, dict.fromkeys(table, 1))
            expected |= {} if name in columns.ENTRIES_THAT_CANNOT_MATTER else {f"net.{name}": []}
        elif json.loads(document["_object"][name]["_object"])["data"]:
            unused = [column for column in (*table, "mine") if column not in columns.USED[name]]
            set_cells(document, name, **dict.fromkeys(unused, 1))
            expected[f"columns of net.{name} ("] = [each for each in unused if each not in columns.CANNOT_MATTER]
    imported = import_json(tmp_path, document, Recipe(candidates=False, single_period=True, accept_loss=True))
    assert imported.case.content_hash() == import_json(tmp_path, saved).case.content_hash()
    (note,) = (note for note in imported.notes if "net.mine" in note)
    for part, names in expected.items():
        listed = note[note.index(part) :].partition(")")[0]
        assert all(name in listed for name in names), part


def test_a_file_can_make_us_import_run_or_open_nothing(tmp_path, monkeypatch):
    (tmp_path / "named_by_the_file.py").write_text("def Thing(*arguments): pass")
    monkeypatch.syspath_prepend(tmp_path)
    thing = {"_module": "named_by_the_file", "_class": "Thing", "_object": "{}"}
    document = set_table(sample(), "controller", {"object": thing, "in_service": True})
    set_cells(document, "bus", name=thing, geo=json.dumps(thing), mine=[thing])
    document["_object"] |= {"mine": thing, "std_types": {"line": thing}, "name": json.dumps(thing)}
    document["_object"]["load"] |= {"_module": "named_by_the_file", "dtype": thing, "engine": "named_by_the_file"}
    imported = import_json(tmp_path, document)
    assert imported.case.content_hash() == import_json(tmp_path, sample()).case.content_hash()
    assert "left out: net.controller, net.mine, columns of net.bus (mine)" in "\n".join(imported.notes)

    (tmp_path / "other.json").write_text(document["_object"]["load"]["_object"])
    document["_object"]["load"]["_object"] = str(tmp_path / "other.json")
    assert "net.load is damaged" in refusal(import_json, tmp_path, document)
    assert "not a pandapower network" in refusal(import_json, tmp_path, thing)
    assert "named_by_the_file" not in sys.modules


@pytest.mark.parametrize(
    ("table", "cells", "message"),
    [
        ("load", {"bus": 7}, "row 0 of net.load, bus: net.bus has no row 7"),
        ("load", {"p_mw": None}, "row 0 of net.load, p_mw: a value is required"),
        ("load", {"p_mw": "much"}, "row 0 of net.load, p_mw: must be a number, not 'much'"),
        ("load", {"in_service": "no"}, "row 0 of net.load, in_service: must be true or false, not 'no'"),
        ("bus", {"vn_kv": 0}, "row 0 of net.bus, vn_kv: must be a number above 0"),
        ("poly_cost", {"et": "gen"}, "row 1 of net.poly_cost: its element has a cost already"),
        ("gen", {"min_p_mw": 500}, "row 0 of net.gen, PMIN: 500 is above"),
    ],
)
def test_faults_name_the_table_the_row_and_the_column(tmp_path, table, cells, message):
    assert message in refusal(import_json, tmp_path, set_cells(sample("current_limit"), table, **cells))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format_version": 1, "peak_load_mw": 60}', "this is a plan"),
        ('{"baseMVA": 100, "bus": {"1": {}}}', "PowerModels' JSON is not read"),
        ("[1, 2]", "not a pandapower network"),
        ('{"bus": {"_class": "Data', "line 1: this is not JSON, or is cut short"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_other_json_gets_one_message(tmp_path, text, message):
    assert message in (found := refusal(import_json, tmp_path, text)) and "\n" not in found


def test_the_limit_on_values_holds_inside_the_tables_too(tmp_path, monkeypatch):
    monkeypatch.setattr(json_file, "MAX_TABLE_CELLS", 20_000)
    text = json.dumps(set_cells(sample(), "bus", mine=[777] * 30_000)).replace("777, ", "777\\u002c")
    assert "net.bus: 30," in refusal(import_json, tmp_path, text)


def test_without_pandapower_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("gtep_problem.io.formats.pandapower.library.find_spec", lambda name: None)
    assert "pip install pandapower" in refusal(import_case, NETWORKS / "pandapower_net.json")


@settings(max_examples=5, deadline=None)
@given(st.data())
def test_any_value_in_any_cell_imports_or_is_refused(tmp_path_factory, saved, data):
    document = json.loads(saved)
    table = data.draw(st.sampled_from(["line", "trafo", "trafo3w", "switch", "gen", "ext_grid", "dcline", "xward"]))
    cells = {data.draw(st.sampled_from(columns.USED[table])): data.draw(st.sampled_from([None, 0, -1, 1e-300, "x"]))}
    try:
        assert import_json(tmp_path_factory.getbasetemp(), set_cells(document, table, **cells)).case.units
    except InputError as error:
        assert "net.json" in str(error)
