import pytest

from gtep_problem import load_case
from gtep_problem.io import limits
from gtep_problem.io.cases.validation import require_valid
from tests.cases.helpers import copy_case, edit, faults_of, refusal

ONE_FAULT = [
    ("units.csv", "G2,existing,2", "G2,existing,9", "row 3, column bus: unknown bus '9'"),
    ("units.csv", "G2,", "AT1,", "row 3, column name: duplicate name: 'AT1' is already used in ac_lines"),
    ("units.csv", "G2,existing", "G2,old", "row 3, column status: must be 'existing' or 'candidate', not 'old'"),
    ("units.csv", "0,wind", "0,wnd", "row 19, column profile: missing profile: no column 'wnd'"),
    ("units.csv", "U1,candidate,1,7", "U1,candidate,1,", "row 6, column rating_mva: a candidate needs a rating"),
    ("units.csv", "U1,candidate,1,7", "U1,candidate,1,0", "row 6, column rating_mva: a candidate needs a rating"),
    ("units.csv", "U1,candidate,1,7", "U1,candidate,1,inf", "row 6, column rating_mva: 'inf' is not a number"),
    ("units.csv", "U1,candidate,1,7,60", "U1,candidate,1,7,", "row 6, column cost_usd_per_kva_year: a candidate"),
    ("units.csv", "G1,existing,1,12,,25,", "G1,existing,1,,,25,pv", "row 2, column rating_mva: a unit with a profile"),
    ("ac_lines.csv", "0.005,0.17", "0,0", "row 2, column x_pu: zero impedance"),
    ("ac_lines.csv", "0.17,12,", "0.17,-12,", "row 2, column rating_mva: must not be negative, not -12"),
    ("ac_lines.csv", "0.17,12,", "0.17,0,", "row 2, column rating_mva: a rating of 0 lets nothing flow"),
    ("ac_lines.csv", "0.17,12,", "0.17,1,200,", "row 2: 9 cells under 8 columns"),
    ("ac_lines.csv", "0.17,12,", "0.17,1e99,", "row 2, column rating_mva: '1e99' is larger than the limit"),
    ("ac_lines.csv", "AT1,existing,1,2", "AT1,existing,1,1", "row 2, column to_bus: both ends"),
    ("ac_lines.csv", "rating_mva", "ratng_mva", "row 1, column ratng_mva: unknown column; did you mean 'rating_mva'?"),
    ("dc_lines.csv", "H1,candidate,1", "H1,candidate,6", "row 2, column from_bus: bus '6' has no substation"),
    ("substations.csv", "0.99", "99", "row 2, column efficiency: must be at most 1, not 99"),
    ("substations.csv", "ACP2", "X,candidate,1,ac,1,1,1\nACP2", "row 3, column side: bus '1' already has"),
    ("buses.csv", "6,0,0.0", "7,1,0,0.9,1.1\n6,0,0.0", "row 7, column bus: island"),
    ("buses.csv", "6,0,0.0", "5,0,0,0.9,1.1\n6,0,0.0", "row 7, column bus: duplicate bus '5'"),
    ("buses.csv", "2,0,0.0,0.95", "2,0,0.0,1.06", "row 3, column v_min_pu: 1.06 is above v_max_pu"),
    ("buses.csv", "24.0", "", "row 4, column load_mw: a value is required"),
    ("buses.csv", "24.0", "240", "column load_mw: the peak load is above all capacity"),
    ("profiles.csv", "1,0.64,0.4", "1,0.64,40", "row 2, column wind: a unit's profile is a share of its size"),
    ("profiles.csv", "1,0.64", "1,-0.64", "row 2, column load: must not be negative"),
    ("profiles.csv", "24,0.72", "Total,0.72", "row 25, column hour: a row of totals"),
    ("case.toml", "reference_bus = 1", "reference_bus = 8", "key reference_bus: unknown bus '8'"),
    ("case.toml", "_pu = 1.0", "_pu = 1.1", "key reference_voltage_pu: 1.1 is outside the limits of bus 1"),
    ("case.toml", "hvdc =", "hvcd =", "key budget_usd.hvcd: unknown key; did you mean 'hvdc'?"),
    ("case.toml", "reference_voltage_pu", "reference_voltage", "key reference_voltage: unknown key; did you mean"),
    ("case.toml", "base_mva = 100.0", "base_mva = true", "key base_mva: 'True' is not a number"),
    ("case.toml", "base_mva = 100.0", "", "key base_mva: a value is required"),
]


@pytest.mark.parametrize(("file", "old", "new", "message"), ONE_FAULT)
def test_one_mistake_gives_one_fault_with_its_place(tmp_path, file, old, new, message):
    folder = copy_case(tmp_path)
    edit(folder / file, old, new)
    (fault,) = faults_of(folder)
    assert fault.startswith(f"{file}, {message}")


def test_faults_of_every_kind_are_listed_at_once(tmp_path):
    folder = copy_case(tmp_path)
    planted = [
        ("units.csv", "G2,existing,2", "G2,existing,9", "unknown bus"),
        ("units.csv", "G3,", "G1,", "duplicate name"),
        ("units.csv", "0,pv", "0,tidal", "missing profile"),
        ("buses.csv", "6,0,0.0", "7,1,0,0.9,1.1\n6,0,0.0", "island"),
        ("buses.csv", "24.0", "2400", "above all capacity"),
        ("ac_lines.csv", "0.005,0.17", "0,0", "zero impedance"),
        ("dc_lines.csv", "9.6", "-9.6", "must not be negative"),
        ("substations.csv", "efficiency", "eficiency", "did you mean 'efficiency'"),
    ]
    for file, old, new, _ in planted:
        edit(folder / file, old, new)
    faults = faults_of(folder)
    assert len(faults) == len(planted)
    for file, _, _, cause in planted:
        assert any(fault.startswith(file) and cause in fault for fault in faults), cause


@pytest.mark.parametrize(
    ("status", "column", "value", "cause"),
    [
        ("candidate", "p_min_mw", 1, "must admit 0"),
        ("candidate", "q_max_mvar", -1, "must admit 0"),
        ("candidate", "no_load_usd_per_h", 5, "only an existing unit"),
        ("existing", "p_max_mw", -1, "0 is above p_max_mw"),
        ("existing", "p_min_mw", 201, "below the least output"),
    ],
)
def test_limits_of_a_unit(tmp_path, status, column, value, cause):
    folder = copy_case(tmp_path)
    header = f"name,status,bus,rating_mva,cost_usd_per_kva_year,fuel_usd_per_mwh,{column}"
    (folder / "units.csv").write_text(f"{header}\nG,{status},1,200,1,20,{value}\nH,existing,1,99,,20,\n")
    (fault,) = faults_of(folder)
    assert fault.startswith("units.csv, row 2") and cause in fault


def test_capacity_counts_a_profile_at_its_hour(tmp_path):
    folder = copy_case(tmp_path)
    header = "name,status,bus,rating_mva,fuel_usd_per_mwh,profile"
    (folder / "units.csv").write_text(f"{header}\nG,existing,1,60,20,\nPV,existing,1,1000,0,pv\n")
    # Hours 19 and 22 have no sun and 93% of 80 MW.
    assert faults_of(folder)[0].endswith("hour 19 needs 74.4 MW, and all units, candidates included, give 60 MW")


def test_a_load_scaled_above_all_capacity_still_loads():
    case = load_case("ieee6", peak_mw=5000)
    require_valid(case)
    assert case.peak_load_mw == pytest.approx(5000)


def test_a_misspelt_weight_column_does_not_pass_for_a_profile(tmp_path):
    folder = copy_case(tmp_path)
    (folder / "profiles.csv").write_text("hour,load,wind,pv,Weights\n1,1,0,0,0.5\n")
    assert faults_of(folder) == ["profiles.csv, row 1, column weights: unknown column; did you mean 'weight'?"]


@pytest.mark.parametrize("file", ["buses.csv", "ac_lines.csv", "units.csv", "profiles.csv", "case.toml"])
def test_a_missing_file_is_one_fault(tmp_path, file):
    folder = copy_case(tmp_path)
    (folder / file).unlink()
    assert faults_of(folder) == [f"{file}: the file is missing"]


def test_hvdc_tables_may_be_absent_or_empty_but_not_misnamed(tmp_path):
    folder = copy_case(tmp_path)
    (folder / "dc_lines.csv").rename(folder / "dc_line.csv")
    assert faults_of(folder) == ["dc_lines.csv: the file is missing; is it 'dc_line.csv'?"]
    (folder / "dc_line.csv").unlink()
    (folder / "substations.csv").write_text("")
    case = load_case(folder)
    assert case.dc_lines == case.substations == ()


def test_a_case_built_in_python_gets_the_same_checks():
    case = load_case("ieee6")
    message = refusal(require_valid, case.model_copy(update={"substations": (), "weights": (365.0,)}))
    assert "dc_lines[0], from_bus: bus '1' has no substation with side 'ac'" in message
    assert "profiles, load: 24 values for 1 periods" in message


def test_sources_that_name_no_case(tmp_path):
    assert "did you mean 'ieee118'?" in refusal(load_case, "iee118")
    assert "is not a case folder" in refusal(load_case, tmp_path)
    assert "no such file" in refusal(load_case, tmp_path / "gone.m")
    assert "no case" in refusal(load_case, "x" * 5000)
    assert "not both" in refusal(load_case, "ieee6", peak_mw=60, load_level=1.2)


def test_too_many_buses_periods_or_both_are_refused_before_any_row_is_checked(tmp_path):
    folder = copy_case(tmp_path)

    def message(n_buses, n_periods):
        (folder / "buses.csv").write_text("bus,load_mw\n" + "1,x\n" * n_buses)
        (folder / "profiles.csv").write_text("hour,load\n" + "1,x\n" * n_periods)
        return refusal(load_case, folder)

    assert message(limits.MAX_BUSES + 1, 1).endswith("30,001 buses are more than the limit of 30,000")
    assert message(1, limits.MAX_PERIODS + 1).endswith("20,001 periods are more than the limit of 20,000")
    assert message(1000, 10_000).endswith("elements x periods are more than the limit of 10,000,000")


def test_too_large_a_file_is_refused(tmp_path):
    folder = copy_case(tmp_path)
    with (folder / "units.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "256,000,001 bytes are more than the limit" in faults_of(folder)[0]


@pytest.mark.parametrize(
    ("head", "piece", "count", "cause"),
    [
        ("hour,load\n", "\n", limits.MAX_FILE_LINES, "1,100,001 lines"),
        ("hour,load\n", "1\n", limits.MAX_TABLE_ROWS + 1, "200,001 rows"),
        ("hour,load", ",p", limits.MAX_TABLE_COLUMNS, "10,002 columns"),
        ("hour,load" + ",p" * 998 + "\n", "1\n", 12_001, "12,001 rows of 1,000 columns"),
    ],
    ids=["lines", "rows", "columns", "cells"],
)
def test_too_large_a_table_is_refused(tmp_path, head, piece, count, cause):
    folder = copy_case(tmp_path)
    (folder / "profiles.csv").write_text(head + piece * count)
    (fault,) = faults_of(folder)
    assert fault.startswith(f"profiles.csv: {cause}")
