import re
import struct
import tracemalloc
import zipfile
from datetime import datetime, time

import openpyxl
import pytest

from gtep_problem import load_case, save_case
from gtep_problem.io import limits
from gtep_problem.io.source import recognise
from tests.cases.helpers import ROOT, faults_of, load_without_warnings, refusal

SHEETS = {
    "case": [
        ["key", "value"],
        ["format_version", 2],
        ["base_mva", 100],
        ["reference_bus", "1"],
        ["planning_years", 10],
        ["coincidence_factor", 1],
    ],
    "buses": [["bus", "load_mw", "load_mvar", "v_min_pu", "v_max_pu"], [1, 0, 0, 0.9, 1.1], [2, 50, 0, 0.9, 1.1]],
    "ac_lines": [
        ["name", "status", "from_bus", "to_bus", "r_pu", "x_pu", "rating_mva", "copies", "cost_usd_per_copy_year"],
        ["L", "existing", 1, 2, 0, 0.1, 40],
        ["N", "candidate", 1, 2, 0, 0.1, 40, 2, 150000],
    ],
    "units": [
        ["name", "status", "bus", "fuel_usd_per_mwh", "p_max_mw", "q_min_mvar", "q_max_mvar"],
        ["G", "existing", 1, 20, 100, -50, 50],
    ],
    "profiles": [["hour", "load", "weight"], ["day", 1, 365], ["night", 0.6, 365]],
}
BUSES_XML = "xl/worksheets/sheet2.xml"


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in SHEETS.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def path(tmp_path):
    return tmp_path / "case.xlsx"


@pytest.fixture
def folder_hash(tmp_path):
    folder = tmp_path / "folder"
    folder.mkdir()
    for name, rows in SHEETS.items():
        lines = [",".join([*map(str, row), *[""] * (len(rows[0]) - len(row))]) for row in rows]
        file, lines = (f"{name}.csv", lines) if name != "case" else ("case.toml", [f"{k} = {v}" for k, v in rows[1:]])
        (folder / file).write_text("\n".join(lines))
    return load_case(folder).content_hash()


def rewrite(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part], count = re.subn(old, new, parts[part])
    assert count
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)


def as_it_is(book):
    pass


def titles_and_gaps(book):
    for sheet in book:
        sheet.insert_rows(3)
        sheet.insert_rows(1, 3)
        sheet.insert_cols(2)
        sheet.insert_cols(1, 2)
        sheet["A1"], sheet["B2"] = f"Table of {sheet.title}", datetime(2026, 1, 2)
        sheet.merge_cells("A1:F1")


def numbers_as_text(book, mark="."):
    for cell in (cell for sheet in book for row in sheet for cell in row if cell.value is not None):
        cell.value = f" {cell.value}\xa0".replace(".", mark)


def decimal_commas(book):
    numbers_as_text(book, ",")


def other_spellings_and_sheets(book):
    for sheet in book:
        sheet.title = sheet.title.replace("_", " ").upper() + " "
        sheet["A1"] = sheet["A1"].value.title()
    book.create_sheet("Notes", 0).append(["Ask Kim", "=1/0"])
    book.create_sheet("dc_lines")
    book.create_chartsheet("Chart").add_chart(openpyxl.chart.BarChart())


def hidden(book):
    book["buses"].row_dimensions[3].hidden = book["buses"].column_dimensions["B"].hidden = True
    book["units"].sheet_state = "hidden"


def merged_down(book):
    book["ac_lines"].merge_cells("G2:G3")


def formats(book):
    book["profiles"]["B3"].number_format, book["buses"]["D2"].number_format = "0%", "0"
    book["units"]["H1"], book["units"]["H2"] = "curtailable", False
    book["profiles"]["A2"], book["profiles"]["A3"] = time(12), datetime(2026, 1, 2, 3)


def remarks_and_keys_left_empty(book):
    book["case"]["C1"], book["case"]["C3"] = "Note", "#REF!"
    book["case"].append(["budget_usd.units"])


FORMS = [as_it_is, titles_and_gaps, numbers_as_text, decimal_commas, other_spellings_and_sheets, hidden, merged_down]


@pytest.mark.parametrize("change", [*FORMS, formats, remarks_and_keys_left_empty])
def test_a_workbook_as_people_save_it_has_the_folders_hash(book, path, folder_hash, change):
    change(book)
    book.save(path)
    assert load_without_warnings(path).content_hash() == folder_hash


def test_a_workbook_that_libreoffice_saved_gives_the_same_case():
    samples = ROOT / "tests" / "cases"
    # The frozen workbook, with formulas for a load and for an empty cell.
    assert load_without_warnings(samples / "libreoffice.xlsx") == load_case(samples / "version3")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (rb'<dimension ref="[^"]*"', b'<dimension ref="A1:A1"'),
        (rb'<dimension ref="[^"]*"', b'<dimension ref="A1:XFD1048576"'),
        (b"<v>50</v>", b"<f>2*25</f><v>50</v>"),
        (b"</row></sheetData>", b'</row><row r="4"><c r="A4" t="str"><f>""</f><v></v></c></row></sheetData>'),
    ],
    ids=["too small", "too large", "formula", "formula for nothing"],
)
def test_stated_dimensions_do_not_count_and_stored_values_do(book, path, folder_hash, old, new):
    book.save(path)
    rewrite(path, BUSES_XML, old, new)
    assert load_case(path).content_hash() == folder_hash


def test_formatting_to_the_last_row_is_passed_over(book, path, folder_hash):
    book.save(path)
    rows = b"".join(b'<row r="%d"><c r="A%d" s="0"/></row>' % (n, n) for n in range(4, 1_048_577, 4))
    rewrite(path, BUSES_XML, b"</sheetData>", rows + b"</sheetData>")
    assert load_case(path).content_hash() == folder_hash


def test_a_stored_number_is_never_ambiguous_but_text_may_be(book, path):
    book["units"]["D2"] = 1.234
    book.save(path)
    assert load_case(path).units[0].fuel_usd_per_mwh == 1.234
    book["units"]["E2"] = "1,500"
    book.save(path)
    assert faults_of(path)[0].startswith("sheet units, row 2, column p_max_mw: '1,500' is ambiguous")


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "message"),
    [
        ("buses", "B3", "=2*25", "row 3, column load_mw: the cell's formula has no stored value"),
        ("ac_lines", "G2", "=2*20", "row 2, column rating_mva: the cell's formula has no stored value"),
        ("buses", "B3", "#DIV/0!", "row 3, column load_mw: the cell holds the error '#DIV/0!'"),
        ("ac_lines", "A2", "#REF!", "row 2, column name: the cell holds the error '#REF!'"),
        ("ac_lines", "A2", datetime(2026, 1, 2), "row 2, column name: the cell holds the date or time 2026-01-02"),
        ("buses", "E2", datetime(2026, 1, 1), "row 2, column v_max_pu: the cell holds the date"),
        ("buses", "B3", True, "row 3, column load_mw: 'TRUE' is not a number"),
        ("buses", "H3", 7, "row 3, column 8: '7' is in a column without a name"),
        ("units", "C2", 9, "row 2, column bus: unknown bus '9'"),
        ("case", "B3", "many", "row 3, key base_mva: 'many' is not a number"),
        ("case", "B3", None, "row 3, key base_mva: a value is required"),
        ("case", "B4", 8, "row 4, key reference_bus: unknown bus '8'"),
        ("case", "A2", "base_mva", "row 3, key base_mva: the key is given twice"),
        ("case", "A2", "budget_usd.unit", "row 2, key budget_usd.unit: unknown key; did you mean 'units'?"),
        ("case", "A2", "budget_usd", "row 2, key budget_usd: must be a table"),
    ],
)
def test_a_fault_names_sheet_row_and_cause(book, path, sheet, cell, value, message):
    book[sheet][cell] = value
    book.save(path)
    assert refusal(load_case, path).startswith(f"{path} has 1 fault:\n  sheet {sheet}, {message}")


def test_the_zero_that_a_library_stores_for_a_formula_is_no_value(book, path):
    book.save(path)
    rewrite(path, BUSES_XML, b"<v>50</v>", b"<f>2*25</f><v>0</v>")
    assert "no stored value" in faults_of(path)[0]
    rewrite(path, "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")
    assert load_case(path).peak_load_mw == 0


def test_a_missing_or_misnamed_sheet_and_a_newer_format_are_named(book, path):
    book["units"].title = "unit"
    book.save(path)
    assert faults_of(path) == ["sheet units: the sheet is missing; is it 'unit'?"]
    book["case"]["B2"] = 99
    book.save(path)
    assert "format_version 99 is newer" in refusal(load_case, path)


def test_a_written_workbook_keeps_text_digits_notes_and_sources(path):
    garver = load_case("garver6")
    names = ["=1+1", "007", "1-2", "#N/A", "_x0041_", "TRUE"]
    lines = [
        line.model_copy(update={"name": name, "x_pu": 0.1 + 0.2})
        for line, name in zip(garver.ac_lines, names, strict=False)
    ]
    case = garver.model_copy(
        update={"ac_lines": (*lines, *garver.ac_lines[6:]), "notes": ("=A1", "long " * 9000 + "note")}
    )
    sources = "# Title\n\n    =indented \x1b\n"
    save_case(case, path, sources=sources)
    assert load_case(path) == case
    assert recognise(path).book.text("SOURCES.md") == sources
    written = openpyxl.load_workbook(path)
    assert {cell.data_type for sheet in written for row in sheet for cell in row} == {"s", "n"}
    assert [cell.value for (cell,) in written["ac_lines"]["A2:A5"]] == names[:4]
    assert "--force" in refusal(save_case, garver, path)


def test_a_workbook_goes_in_and_out_by_command_with_nothing_lost(gtep, tmp_path):
    assert gtep("export-case", "rts24-whole", "--out", "direct")[0] == 0
    assert gtep("export-case", "rts24-whole", "--out", "Case.XLSX")[0] == 0
    assert "No faults" in gtep("validate", "Case.XLSX")[1]
    assert gtep("import", "Case.XLSX", "--out", "again")[0] == 0
    direct, again = (
        {each.name: each.read_bytes() for each in (tmp_path / name).iterdir()} for name in ("direct", "again")
    )
    assert again == direct and "SOURCES.md" in again
    assert "would replace the tables" in gtep("export-case", "Case.XLSX", "--out", "Case.XLSX", "--force")[1]


def with_large_part(book, path, name, megabytes):
    book.save(path)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open(name, "w") as part:
        for _ in range(megabytes):
            part.write(bytes(1_000_000))


def state_last_size(path, size):
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, data.rfind(b"PK\x01\x02") + 24, size)
    path.write_bytes(data)


def test_a_workbook_that_unpacks_past_a_limit_is_refused_whatever_it_states(book, path):
    with_large_part(book, path, "xl/more.xml", 33)
    assert "styles and shared text are more than the limit of 32,000,000" in refusal(load_case, path)
    state_last_size(path, limits.MAX_FILE_BYTES)
    assert "bytes when unpacked are more than the limit of 256,000,000" in refusal(load_case, path)
    state_last_size(path, 100)
    tracemalloc.start()
    message = refusal(load_case, path)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert "damaged" in message and peak_bytes < 5_000_000


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"</sheetData>", b"<row><c><v>1</v></c></row>" * 200_100 + b"</sheetData>", "200,103 rows are more than"),
        (b'<row r="3"', b'<row r="999999999999"', "1,100,001 rows are more than"),
        (b"<v>50</v>", b"<v>50", "the workbook is damaged"),
    ],
    ids=["rows", "row number", "damaged"],
)
def test_a_sheet_that_cannot_be_read_is_one_fault(book, path, old, new, message):
    book.save(path)
    rewrite(path, BUSES_XML, old, new)
    (fault,) = faults_of(path)
    assert fault.startswith(f"sheet buses: {message}")


def test_xml_entities_are_not_expanded(book, path):
    book.save(path)
    rewrite(path, BUSES_XML, b"<worksheet", b'<!DOCTYPE worksheet [<!ENTITY load "50">]><worksheet')
    rewrite(path, BUSES_XML, b"<v>50<", b"<v>&load;<")
    assert "damaged" in refusal(load_case, path)
