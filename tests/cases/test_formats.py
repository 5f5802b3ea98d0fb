"""Which format a case is written in, and that a folder of format 1 means what it always meant."""

import tomllib

import pytest

from gtep_problem import load_case
from gtep_problem.io.cases.writer import save_case
from gtep_problem.io.messages import InputWarning
from tests.cases.helpers import ROOT, copy_case, edit, faults_of, load_without_warnings, refusal

CASES = ROOT / "tests" / "cases"
INPUTS = ROOT / "tests" / "inputs"


def saved_version(case, folder):
    save_case(case, folder)
    assert load_without_warnings(folder) == case
    return tomllib.loads((folder / "case.toml").read_text())["format_version"]


def annotated(case):
    buses = tuple(bus.model_copy(update={"base_kv": 230.0}) for bus in case.buses)
    return case.model_copy(update={"buses": buses, "notes": ("One line was left out",)})


@pytest.mark.parametrize(
    ("name", "version"), [("remote_wind", 1), ("hvdc_only_island", 2), ("bus_profiles", 2), ("whole_circuits", 2)]
)
def test_a_case_is_saved_in_the_oldest_format_that_holds_it(tmp_path, name, version):
    assert saved_version(load_case(INPUTS / name), tmp_path) == version


def test_outages_need_format_2(tmp_path):
    assert saved_version(load_case("ieee6", n_minus_1=True), tmp_path) == 2


def test_base_voltages_and_notes_change_neither_format_nor_hash(tmp_path):
    plain = load_case("ieee6")
    assert saved_version(annotated(plain), tmp_path) == 1
    assert "base_kv" not in (tmp_path / "buses.csv").read_text()
    assert load_case(tmp_path).content_hash() == plain.content_hash()
    save_case(plain, tmp_path, overwrite=True)
    assert load_case(tmp_path) == plain


def test_a_faulty_base_voltage_beside_the_tables_is_left_out_with_a_note(tmp_path):
    save_case(annotated(load_case("ieee6")), tmp_path)
    edit(tmp_path / "base_kv.csv", "2,230", "2,high")
    with pytest.warns(InputWarning, match="row 3, column base_kv: 'high' is not a number"):
        assert [bus.base_kv for bus in load_case(tmp_path).buses[:3]] == [230, None, 230]


@pytest.mark.parametrize("name", ["NOTES.txt", "base_kv.csv"])
@pytest.mark.parametrize("content", [b"Ask about bus 4\n", b"caf\xe9", b"PK\x03\x04\0", b"level,base_kv\nhigh,400\n"])
@pytest.mark.filterwarnings("ignore:.*Windows-1252")
def test_an_owners_own_files_are_neither_read_nor_removed(tmp_path, name, content):
    folder = copy_case(tmp_path)
    (folder / name).write_bytes(content)
    assert load_case(folder) == load_case("ieee6")
    save_case(load_case("ieee6"), folder, overwrite=True)
    assert (folder / name).read_bytes() == content


@pytest.mark.parametrize("name", ["outage", "outages", "storage", "copies"])
@pytest.mark.parametrize("is_used", [True, False])
@pytest.mark.parametrize("version_line", ["format_version = 1", ""])
def test_a_profile_of_format_1_may_have_any_name(tmp_path, name, is_used, version_line):
    folder = copy_case(tmp_path, CASES / "version1")
    edit(folder / "case.toml", "format_version = 1", version_line)
    edit(folder / "profiles.csv", "tidal", name)
    edit(folder / "units.csv", "tidal", name if is_used else "")
    case = load_case(folder)
    assert (case.profiles[name], case.outages) == ((0.5, 0.25), ())
    assert saved_version(case, tmp_path / "again") == 1


def test_format_2_cannot_hold_a_profile_named_outage(tmp_path):
    case = load_case("garver6")
    clashing = case.model_copy(update={"profiles": case.profiles | {"outage": (0.5,)}})
    assert "no profile can be named 'outage'" in refusal(save_case, clashing, tmp_path)


def test_outages_may_be_added_to_a_template_of_format_1_but_not_misspelt(tmp_path):
    folder = copy_case(tmp_path)
    (folder / "profiles.csv").write_text("hour,load,wind,pv,outage\n1,1,0,0,\n2,1,0,0,AT1\n")
    assert load_case(folder).outages == (None, "AT1")
    edit(folder / "profiles.csv", "outage", "Outages")
    assert faults_of(folder) == ["profiles.csv, row 1, column outages: unknown column; did you mean 'outage'?"]
