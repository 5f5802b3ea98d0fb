"""What a path holds is recognised alike by every command."""

import io
import shutil
import zipfile

import openpyxl
import pytest

from gtep_bench.studies.definition.instance import Instance
from gtep_problem import InputWarning, load_case, save_case
from gtep_problem.cases import BUILT_IN_CASES
from tests.cases.helpers import AWKWARD_NETWORK, ROOT, copy_case, edit, load_without_warnings, write_network

CORRIDORS = ROOT / "examples" / "corridors"
WORKBOOK = ROOT / "tests" / "cases" / "version3" / "case.xlsx"
OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)


def zipped(*names):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in names:
            archive.writestr(name, "x")
    return buffer.getvalue()


def workbook(*names):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name in names:
        book.create_sheet(name).append(["name"])
    book.save(buffer)
    return buffer.getvalue()


PYPSA = {"buses.csv": "name\na\n", "lines.csv": "name,bus0,bus1\nl,a,b\n", "loads.csv": "name,bus\n"}
UNREAD = {
    "exported": (PYPSA | {"network.csv": "name\n", "snapshots.csv": "snapshot\n"}, "this is a PyPSA network"),
    "by hand": (PYPSA, "this is a PyPSA network"),
    "pypsa.xlsx": (workbook("network", "snapshots", "buses", "lines"), "this is a PyPSA network"),
    "net.nc": (b"\x89HDF\r\n", "a PyPSA network, which gtep does not read"),
    "net.H5": (b"\x89HDF\r\n", "a PyPSA network, which gtep does not read"),
    "net.RAW": (
        b"0, 100.00, 33, 0, 1, 50.00\n",
        "PSS/E file, which gtep does not read. Convert it with MATPOWER's psse2",
    ),
    "net.rawx": (b'{"network": {}}', "PSS/E file, which gtep does not read. Convert it with pypowsybl"),
    "net.sav": (b"\0\1", "In PSS/E, save it as a .raw file"),
    "pandapower.xlsx": (workbook("bus", "line", "ext_grid"), "pandapower.to_json"),
    "old.xls": (OLD_OFFICE, "Office 97-2003"),
    "locked.xlsx": (OLD_OFFICE + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
    "calc.ods": (zipped("mimetype", "content.xml"), "OpenDocument"),
    "binary.xlsb": (zipped("xl/workbook.bin"), "binary workbook"),
    "case.zip": (zipped("case/case.toml"), "unpack it"),
    "cut.xlsx": (WORKBOOK.read_bytes()[:3000], "damaged"),
    "hollow.xlsx": (zipped("xl/workbook.xml"), "damaged"),
    "renamed.xlsx": (b"bus,load_mw\n", "not an Excel workbook"),
    "empty.xlsx": (b"", "the file is empty"),
    "other.xlsx": (workbook("Budget"), "is not a case workbook"),
    "buses.csv": (b"bus,load_mw\n", "give the folder"),
    "study.toml": (b"runs = 3\n", "no case 'study.toml'"),
}


@pytest.mark.parametrize("name", UNREAD)
def test_what_is_not_read_gets_one_line_and_the_same_from_every_command(gtep, tmp_path, name):
    content, message = UNREAD[name]
    for file, data in content.items() if isinstance(content, dict) else [("", content)]:
        (tmp_path / name / file).parent.mkdir(exist_ok=True)
        (tmp_path / name / file).write_bytes(data.encode() if file else data)
    status, output = gtep("import", name, "--out", "out", "--single-period")
    assert status == 2 and message in output and output.count("\n") == 1
    assert gtep("bound", "--case", name) == (status, output)


@pytest.mark.filterwarnings("ignore::gtep_problem.InputWarning")
def test_a_matpower_file_or_a_workbook_is_known_under_any_name(tmp_path):
    (tmp_path / "network.txt").write_text(AWKWARD_NETWORK, encoding="utf-16")
    assert load_case(tmp_path / "network.txt") == load_case(write_network(tmp_path))
    assert load_case(shutil.copy(WORKBOOK, tmp_path / "download")) == load_case(WORKBOOK)


@pytest.mark.parametrize(
    ("source", "flags"),
    [
        (CORRIDORS, ["--unit-mva", "50"]),
        (CORRIDORS, ["--no-line-limits"]),
        (WORKBOOK, ["--single-period"]),
        (WORKBOOK, ["--fixed-generation"]),
        ("pglib:case5", ["--fixed-generation"]),
    ],
)
def test_a_flag_that_would_have_no_effect_is_refused(gtep, tmp_path, source, flags):
    status, output = gtep("import", source, "--out", "out", *flags)
    assert status == 2 and f"leave out {flags[0]}," in output
    assert not (tmp_path / "out").exists()


def one_week(tmp_path, weight=""):
    folder = copy_case(tmp_path, ROOT / "tests" / "cases" / "version1")
    (folder / "profiles.csv").write_text("load,tidal,weight\n" + f"0.5,0.5,{weight}\n" * 168)
    return folder


def test_weights_of_seven_years_get_a_note_until_they_are_mended(gtep, tmp_path):
    folder = one_week(tmp_path)
    with pytest.warns(InputWarning, match="61,320 hours a year"):
        save_case(load_case(folder), tmp_path / "copy")
    assert not (tmp_path / "copy" / "NOTES.txt").exists()
    for command in (["validate", "copy"], ["export-case", "copy", "--out", "week.xlsx"], ["validate", "week.xlsx"]):
        assert gtep(*command)[1].count("the periods stand for 61,320 hours a year") == 1
    shutil.rmtree(folder)
    assert load_without_warnings(one_week(tmp_path, 8784 / 168)).cautions == ()


def test_no_built_in_case_has_a_caution():
    assert not any(load_case(name).cautions for name in BUILT_IN_CASES)


def test_no_control_character_of_a_case_is_printed(gtep, tmp_path):
    folder = copy_case(tmp_path, ROOT / "tests" / "cases" / "version2")
    edit(folder / "NOTES.txt", "made up", "\x1b[2J")
    assert "Note: The figures are \\x1b[2J" in gtep("validate", folder)[1]
    edit(folder / "buses.csv", "load_mw", "\x1b[2j")
    assert "column \\x1b[2j: unknown column" in gtep("validate", folder)[1]


@pytest.mark.parametrize(
    ("source", "label", "origin"),
    [
        (WORKBOOK, "case", "The case workbook case.xlsx"),
        (WORKBOOK.with_name("case.toml"), "version3", "The case folder version3"),
        (CORRIDORS, "corridors", "The corridor tables corridors"),
        ("nets/town.JSON", "town", "Imported from the pandapower file town.JSON"),
        ("pglib:case5", "pglib:case5", "Imported from PGLib-OPF's case5"),
    ],
)
def test_a_study_says_where_its_case_comes_from(source, label, origin):
    instance = Instance(str(source))
    assert (instance.label, instance.source) == (label, origin)
