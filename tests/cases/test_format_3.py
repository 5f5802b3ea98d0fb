import hashlib

import pytest

from gtep_problem import load_case, save_case
from tests.cases.helpers import ROOT, by_name, copy_case, edit, faults_of, load_without_warnings

SAMPLES = ROOT / "tests" / "cases"
VERSION_3 = SAMPLES / "version3"
HASH = "542d3c2e719ce105847b148f444bb3d620a5a16f5c8a2a1f8e27453907903c82"


@pytest.mark.parametrize("source", [VERSION_3, VERSION_3 / "case.xlsx"], ids=["folder", "workbook"])
def test_the_frozen_version_3_files_open(source):
    case = load_without_warnings(source)
    _, cable, new = case.ac_lines
    assert (case.flow, case.budget_usd.ac_lines, case.notes) == ("linear", 5e6, ("The figures are made up.",))
    assert (cable.angle_min_deg, cable.angle_max_deg, cable.limit) == (-20, 15, "current")
    assert (new.angle_max_deg, new.emergency_mva, new.replaces) == (None, 95, "old")
    assert case.content_hash() == HASH


def test_a_trip_through_a_workbook_ends_in_the_same_bytes(tmp_path):
    save_case(load_case(VERSION_3), tmp_path / "case.xlsx")
    save_case(load_case(tmp_path / "case.xlsx"), tmp_path / "again")
    frozen = {path.name: path.read_text("utf-8") for path in VERSION_3.iterdir() if path.suffix != ".xlsx"}
    assert {path.name: path.read_text("utf-8") for path in (tmp_path / "again").iterdir()} == frozen


@pytest.mark.parametrize(("sample", "released"), [("version1", "c7658670cb5473e8"), ("version2", "7268d147f1bfab8e")])
def test_an_older_case_is_written_as_the_last_release_wrote_it(tmp_path, sample, released):
    save_case(load_case(SAMPLES / sample), tmp_path)
    written = b"".join(path.name.encode() + path.read_bytes() for path in sorted(tmp_path.iterdir(), key=str))
    assert hashlib.sha256(written).hexdigest().startswith(released)


@pytest.mark.parametrize(
    "change",
    [
        {"angle_min_deg": -9},
        {"angle_max_deg": 9},
        {"emergency_mva": 9},
        {"limit": "current"},
        {"replaces": "AT1-2"},
        {},
    ],
    ids=str,
)
def test_each_addition_alone_needs_format_3_and_changes_the_hash(tmp_path, change):
    garver = load_case("garver6")
    *lines, last = garver.ac_lines
    plain = garver.model_copy(update={"ac_lines": (*lines, last := last.model_copy(update={"copies": 1}))})
    case = plain.model_copy(
        update={"ac_lines": (*lines, last.model_copy(update=change))} if change else {"flow": "linear"}
    )
    save_case(case, tmp_path)
    assert (tmp_path / "case.toml").read_text().startswith("format_version = 3")
    assert load_case(tmp_path).content_hash() == case.content_hash() != plain.content_hash()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-20,15", "20,15", "row 3, column angle_min_deg: 20 is above angle_max_deg, 15"),
        ("-20,15", "0,0", "row 3, column angle_min_deg: 0 and 0 would hold the angle at 0"),
        ("-20,15", "-400,15", "row 3, column angle_min_deg: must be at least -360, not -400"),
        (",95,", ",0,", "row 4, column emergency_mva: must be above 0"),
        ("current", "amps", "row 3, column limit: must be 'power' or 'current'"),
        ("current,", "current,old", "row 3, column replaces: only a candidate of one copy"),
        ("1,80000", "2,80000", "row 4, column replaces: only a candidate of one copy"),
        ("1,80000", "one,80000", "row 4, column copies: 'one' is not a number"),
        ("power,old", "power,odl", "row 4, column replaces: no existing AC line is named 'odl'; did you mean 'old'?"),
        ("power,old", "power,new", "row 4, column replaces: no existing AC line is named 'new'"),
        ("old,existing", "old,exists", "row 2, column status: must be"),
    ],
)
def test_one_mistake_in_a_new_column_gives_one_fault(tmp_path, old, new, message):
    folder = copy_case(tmp_path, VERSION_3)
    edit(folder / "ac_lines.csv", old, new)
    (fault,) = faults_of(folder)
    assert fault.startswith(f"ac_lines.csv, {message}")


def test_a_flow_that_is_no_word_is_a_fault(tmp_path):
    folder = copy_case(tmp_path, VERSION_3)
    edit(folder / "case.toml", '"linear"', "1")
    assert faults_of(folder) == ["case.toml, key flow: must be 'ac' or 'linear', not 1"]


def test_a_replaced_line_may_be_named_as_pandas_saves_a_number(tmp_path):
    folder = copy_case(tmp_path, VERSION_3)
    edit(folder / "ac_lines.csv", "old,existing", "7,existing")
    edit(folder / "ac_lines.csv", "power,old", "power,7.0")
    assert by_name(load_case(folder).ac_lines)["new"].replaces == "7"
