import csv
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gtep_problem import Case, Plan, check_plan, load_case, load_plan
from gtep_problem.io.cases.writer import save_case
from gtep_problem.io.tables.text import as_label
from tests.cases.helpers import copy_case, edit, load_without_warnings, refusal

VERSION_1 = Path(__file__).parent / "version1"
VERSION_2 = Path(__file__).parent / "version2"

AWKWARD = ["=1+1", "'=1+1", "-1", "+a", "@a", "<b>", "../x", 'a,"b";c', "007", "NA", "bus", "1,234", "Île", "#1"]
labels = st.sampled_from(AWKWARD) | st.text(st.characters(categories="LNPS"), min_size=1, max_size=8).map(as_label)
numbers = st.floats(-1e9, 1e9) | st.just(1.234)
positive = st.floats(1e-6, 1e6)


@st.composite
def cases(draw):
    buses = draw(st.lists(labels, min_size=2, max_size=4, unique=True))
    periods = draw(st.lists(labels, min_size=1, max_size=3))
    profile = draw(st.sampled_from(["Tidal Stream", "=cmd", "été", "weights", "outages"]))

    def series(values):
        return [draw(values) for _ in periods]

    def element(kind):
        return {"name": draw(labels) + kind, "status": draw(st.sampled_from(["existing", "candidate"]))}

    priced = {"rating_mva": draw(positive), "cost_usd_per_kva_year": draw(positive)}
    ends = {"from_bus": buses[0], "to_bus": buses[1]}
    return Case(
        name=draw(labels),
        base_mva=draw(positive),
        reference_bus=buses[-1],
        planning_years=draw(positive),
        coincidence_factor=draw(positive),
        budget_usd={"hvdc": draw(st.none() | positive)},
        buses=[{"bus": bus, "load_mw": draw(numbers), "load_mvar": 0, "v_min_pu": 1, "v_max_pu": 2} for bus in buses],
        ac_lines=[
            element(f"A{n}") | priced | ends | {"to_bus": bus, "r_pu": draw(numbers), "x_pu": draw(positive)}
            for n, bus in enumerate(buses[1:])
        ],
        dc_lines=[element("H") | ends | {"r_pu": draw(positive), "rating_mw": 1, "cost_usd_per_kw_year": 0}],
        substations=[
            element(side) | priced | {"bus": bus, "side": side, "efficiency": 1}
            for bus, side in zip(buses, ("ac", "dc"), strict=False)
        ],
        units=[
            {"name": "G", "status": "existing", "bus": buses[0], "fuel_usd_per_mwh": draw(numbers)},
            element("U") | priced | {"bus": buses[1], "fuel_usd_per_mwh": 0, "profile": profile},
        ],
        period_labels=periods,
        weights=series(st.floats(1e-6, 2920)),
        profiles={"load": series(positive), profile: series(st.floats(0, 1))},
    )


@st.composite
def cases_with_additions(draw):
    content = draw(cases()).model_dump()
    (profile,) = content["profiles"].keys() - {"load"}
    for bus in content["buses"]:
        bus.update(profile=draw(st.sampled_from([None, profile])), base_kv=draw(st.none() | positive))
    for row in (*content["ac_lines"], *content["dc_lines"], *content["substations"], *content["units"]):
        row["copies"] = draw(st.none() | st.integers(1, 1000))
        if row["copies"] and draw(st.booleans()):
            row.update(dict.fromkeys(key for key in row if key.startswith("cost")), cost_usd_per_copy_year=7.5)
    content["dc_lines"][0].update(p_min_mw=-draw(positive), p_max_mw=draw(st.none() | positive))
    content["substations"][0].update(side="both", q_min_mvar=-draw(positive), q_max_mvar=draw(st.none() | positive))
    content["units"][1]["curtailable"] = draw(st.booleans())
    lost = st.sampled_from([None, *(line["name"] for line in (*content["ac_lines"], *content["dc_lines"]))])
    outages = [draw(lost) for _ in content["weights"]]
    return Case(**content | {"outages": outages if any(outages) else (), "notes": draw(st.lists(labels, max_size=2))})


@given(cases() | cases_with_additions())
@settings(max_examples=50)
def test_any_case_comes_back_the_same_and_holds_no_formula(tmp_path_factory, case):
    folder = tmp_path_factory.mktemp("case")
    save_case(case, folder)
    assert load_without_warnings(folder) == case
    for path in folder.glob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text(encoding="utf-8-sig").split("\n")) for cell in row]
        assert all(float(cell) <= 0 for cell in cells if cell.startswith(("=", "+", "-", "@")))


@given(cases_with_additions())
@settings(max_examples=10)
def test_any_case_comes_back_from_a_workbook(tmp_path_factory, case):
    path = tmp_path_factory.mktemp("case") / "case.xlsx"
    save_case(case, path)
    assert load_without_warnings(path) == case


def test_saving_replaces_nothing_unless_asked(tmp_path):
    folder = copy_case(tmp_path)
    other = load_case("ieee6", peak_mw=40)
    assert "already holds buses.csv" in refusal(save_case, other, folder)
    assert load_case(folder) == load_case("ieee6")
    save_case(other, folder, overwrite=True)
    assert load_case(folder) == other


tables = st.dictionaries(labels, st.lists(numbers, max_size=3), max_size=3)


@given(
    st.builds(
        Plan,
        peak_load_mw=numbers,
        annual_cost_usd=st.none() | numbers,
        sizes=st.dictionaries(labels, numbers, max_size=3),
        unit_mw=tables,
        angle_deg=tables,
        case=st.none() | labels,
        feasible=st.none() | st.booleans(),
        source=st.just({"algorithm": "RPO", "parameters": {"CR": [1, None]}}),
    ),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_plan_comes_back_to_the_last_bit(tmp_path_factory, plan, encoding):
    path = tmp_path_factory.mktemp("plan") / "plan.json"
    plan.save(path)
    assert json.loads(path.read_bytes())["format_version"] == 1
    path.write_bytes(path.read_bytes().decode().replace("\n", "\r\n").encode(encoding))
    assert load_plan(path) == plan


def test_a_plan_from_another_program(tmp_path):
    text = '{" Peak_Load_MW": 80, "SIZES": {" I\\u0302le ": 2}, "hvdc": "No-RPC ", "solver": [1], "unit_mw": null}'
    (tmp_path / "plan.json").write_text(text)
    assert load_plan(tmp_path / "plan.json") == Plan(peak_load_mw=80, sizes={"Île": 2}, hvdc="no-rpc")


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ('"size": {"A": 1}', "unknown key 'size'; did you mean 'sizes'?"),
        ('"sizes": {"A": 1, "A": 2}', "'A' is given twice"),
        ('"sizes": {"A": "1,5"}', "sizes: 'A' must be a number"),
        ('"sizes": {"A": true}', "sizes: 'A' must be a number"),
        ('"sizes": {"A": 1,5}', "line 2: not valid JSON"),
        ('"sizes": [1]', "sizes must be an object"),
        ('"unit_mw": {"G": [1, NaN]}', "unit_mw: 'G', period 2 must be a finite number"),
        ('"unit_mw": {"G": 1}', "unit_mw: 'G' must be a list"),
        ('"format_version": 2', "format_version 2 is newer than this release reads"),
    ],
)
def test_a_faulty_plan_is_refused_by_place(tmp_path, rest, cause):
    (tmp_path / "plan.json").write_text('{"peak_load_mw": 80,\n' + rest + "}")
    message = refusal(load_plan, tmp_path / "plan.json")
    assert "plan.json" in message and cause in message


def test_a_newer_case_format_is_refused(tmp_path):
    folder = copy_case(tmp_path)
    edit(folder / "case.toml", "format_version = 1", "format_version = 4\nnew_key = 1")
    assert refusal(load_case, folder).endswith("is newer than this release reads (3); upgrade gtep-bench")


def test_the_frozen_version_1_files_open():
    case, plan = load_case(VERSION_1), load_plan(VERSION_1 / "plan.json")
    assert (case.peak_load_mw, case.weights, case.units[1].profile) == (10, (3000, 5760), "tidal")
    assert case.content_hash() == plan.case_hash
    check = check_plan(plan, case)
    # 4 MVA at 50 $/kVA-year; G serves 8 and 4 MW at 20 $/MWh over a line without losses.
    assert check.annual_cost_usd == pytest.approx(200_000 + 20 * (8 * 3000 + 4 * 5760))
    assert check.feasible


def test_the_frozen_version_2_files_open():
    case, plan = load_case(VERSION_2), load_plan(VERSION_2 / "plan.json")
    assert (case.loads_mw(), case.outages) == ([60, 30, 60], (None, None, "old"))
    assert (case.notes, case.buses[2].base_kv) == (("The figures are made up.",), 66)
    assert case.content_hash() == plan.case_hash
    check = check_plan(plan, case)
    # Two circuits, and 20 MVA of wind at 50 $/kVA-year. The link delivers 9.9 of 10 MW, and gas gives the rest.
    assert check.annual_cost_usd == pytest.approx(2 * 70_000 + 1e6 + 20 * (50.1 * 3000 + 20.1 * 5760))
    assert check.feasible
