import csv
import io
import re
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gtep_problem import InputWarning, load_case
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.io.formats.corridors.headings import BUS_HEADINGS, CORRIDOR_HEADINGS, read_heading
from gtep_problem.io.load import convert
from gtep_problem.io.source import recognise
from tests.cases.helpers import ROOT, by_name, changed, refusal

BUSES = """\
Bus,Demand (MW),Gmax (MW),Gfixed (MW)
1,20,150,100.5
2,120.5,0,0
3,0,0,0
10,40,90,80
"""
CORRIDORS = """\
From,To,n0,X (pu),Pmax (MW),Cost (10^3 US$),nmax
2,10,0,0.125,80,8.178,3
1,2,2,0.4,50,40,5
2,1,1,0.25,120,62.5,1
1,10,1,0.3,60,30,0
"""
HEADER = CORRIDORS.split("\n")[0]
GARVER = ROOT / "examples" / "corridors"


def write(tmp_path, buses=BUSES, corridors=CORRIDORS, encoding="utf-8"):
    folder = tmp_path / "tables"
    folder.mkdir(exist_ok=True)
    (folder / "buses.csv").write_text(buses, encoding=encoding)
    (folder / "corridors.csv").write_text(corridors, encoding=encoding)
    return folder


def imported(source, fixed_generation=False):
    return convert(recognise(source), Recipe(), fixed_generation)[0]


def essence(case):
    """What linear flow reads of a case, but for the costs."""
    return (
        [(bus.bus, bus.load_mw) for bus in case.buses],
        [(unit.name, unit.bus, unit.p_min_mw, unit.p_max_mw, unit.fuel_usd_per_mwh) for unit in case.units],
        [(line.name, line.from_bus, line.to_bus, line.x_pu, line.rating_mva, line.copies) for line in case.ac_lines],
        (case.flow, case.weights, case.reference_bus),
    )


def test_the_case_is_the_tables_in_their_order_with_costs_as_printed(tmp_path):
    case = imported(write(tmp_path))
    assert essence(case) == (
        [("1", 20), ("2", 120.5), ("3", 0), ("10", 40)],
        [("G1", "1", 0, 150, 0), ("G10", "10", 0, 90, 0)],
        [
            ("AT1-2", "1", "2", 0.4, 50, 2),
            ("AT2-1_2", "2", "1", 0.25, 120, None),
            ("AT1-10", "1", "10", 0.3, 60, None),
            ("A2-10", "2", "10", 0.125, 80, 3),
            ("A1-2", "1", "2", 0.4, 50, 5),
            ("A2-1_2", "2", "1", 0.25, 120, 1),
        ],
        ("linear", (8760,), "1"),
    )
    assert [line.cost_usd_per_copy_year for line in case.ac_lines] == [None] * 3 + [8.178, 40, 62.5]
    assert "as printed under 'Cost (10^3 US$)'" in case.notes[0] and "'Gfixed (MW)'" in case.notes[1]


@pytest.mark.parametrize(
    ("flags", "built_in"), [([], "garver6-linear"), (["--fixed-generation"], "garver6-linear-fixed")]
)
def test_garvers_tables_give_the_built_in_case_in_thousands(gtep, flags, built_in):
    status, output = gtep("import", GARVER, "--out", "garver", *flags)
    assert status == 0 and "Note: costs are taken as printed" in output
    case, expected = load_case("garver"), load_case(built_in)
    assert essence(case) == essence(expected)
    for line, twin in zip(case.ac_lines[6:], expected.ac_lines[6:], strict=True):
        assert 1000 * line.cost_usd_per_copy_year == twin.cost_usd_per_copy_year


def test_under_n_minus_1_one_circuit_of_each_kind_is_lost_and_no_unit(tmp_path):
    with pytest.warns(InputWarning, match="as printed"):
        case = load_case(write(tmp_path, changed(",Gfixed (MW)", ",Note", BUSES)), n_minus_1=True)
    assert case.outages == (None, "AT1-2", "AT2-1_2", "AT1-10", "A2-10", "A1-2", "A2-1_2")
    assert case.loads_mw() == [180.5] * 7


SAME = {
    "the shortest headings": (
        "bus,Pd,Pmax,Pg\n" + BUSES.split("\n", 1)[1],
        changed(HEADER, "i,j,N0,x,fmax,c,Nmax", CORRIDORS),
    ),
    "mathematics": (
        BUSES,
        changed(HEADER, "From bus,To bus,n\u2070\u1d62\u2c7c,x_ij [p.u.],f\u0304_ij,c_ij,n_ij^max", CORRIDORS),
    ),
    "one column of ends, percent and dashes": (
        "No.,Bus No.,Load,Max. Generation\n1,1,20,150\n2,2,120.5,-\n3,3,,\u2013\n4,10,40,90\nTotal,,180.5,240\n",
        "Table II. Circuit data\n\nFrom-To,n0,X (%),Capacity (MVA),Cost M$,nmax\n02-10,-,12.5,80,8.178,3\n"
        "1 \u2013 2,2,40,50,40,5\n2-1,1,25%,120,62.5,1\n(1 10),1,30,60,-,-\nSource: a made-up paper\n",
    ),
    "semicolons and decimal commas": tuple(text.replace(",", ";").replace(".", ",") for text in (BUSES, CORRIDORS)),
    "copied from a page": tuple(text.replace(",", "  ") for text in (BUSES, CORRIDORS)),
    "markdown": (
        BUSES,
        "".join(f"| {line.replace(',', ' | ')} |\n" for line in changed("\n", "\n---,---\n", CORRIDORS).splitlines()),
    ),
    "a row of units": (BUSES, changed(HEADER, "From,To,n0,X,Pmax,Cost,nmax\n,,,p.u.,(MW),10^3 US$,", CORRIDORS)),
    "numbered corridors": (
        BUSES.replace("Gfixed", "Gmin"),
        f"Corridor,From-To{HEADER[7:]}\n1,2-10,0,0.125,80,8.178,3\n2,1-2,2,0.4,50,40,5\n3,2-1,1,0.25,120,62.5,1\n"
        "4,1-10,1,0.3,60,30,0\n",
    ),
    "other units": ("Bus,Demand (GW),Gmax (pu)\n1,0.02,1.5\n2,0.1205,0\n3,0,0\n10,0.04,0.9\n", CORRIDORS),
}


@pytest.mark.parametrize("form", SAME)
def test_tables_as_printed_give_the_same_case(tmp_path, form):
    clean = imported(write(tmp_path))
    assert imported(write(tmp_path, *SAME[form], encoding="utf-16")).content_hash() == clean.content_hash()


USUAL = {
    "from": ["From", "From bus", "fbus", "Bus i"],
    "to": ["To", "to_bus", "tbus", "Bus j"],
    "ends": ["From-To", "From/To", "i-j"],
    "": ["X/km", "C/km", "Tm"],
    "existing": ["n0", "n_ij^0", "Existing circuits", "No. of existing lines"],
    "reactance": ["X", "Reactance (pu)", "xij %"],
    "capacity": ["Pmax", "Max flow (MW)", "Rating", "capacity_mw", "Limit (MW)", "f_ij^max"],
    "cost": ["Cost", "Investment cost (M$)", "Cost x 10^3 US$", "cij", "Cost (US$ millions)"],
    "max_new": ["nmax", "max_new", "Maximum number of new circuits"],
}


@given(st.sampled_from([str, str.upper, str.lower, str.title]), st.sampled_from([" ", "  ", "_", "\n", "\xa0"]))
def test_a_heading_means_the_same_in_any_case_and_spacing(recase, space):
    for meaning, headings in USUAL.items():
        for text in headings:
            assert read_heading(recase(text).replace(" ", space), CORRIDOR_HEADINGS).meaning == meaning, text
    assert read_heading(recase(f"Generation{space}(max) (MW)"), BUS_HEADINGS).meaning == "max_generation"


def test_each_row_of_headings_in_the_manual_means_one_column():
    generic = ("generation", "corridor")
    page = (ROOT / "docs/reference/corridor-tables.md").read_text(encoding="utf-8")
    for table, patterns in {"Buses": BUS_HEADINGS, "Corridors": CORRIDOR_HEADINGS}.items():
        rows = re.findall(rf"^\| {table} \|.*?\|(.*?)\|", page, re.MULTILINE)
        meanings = [{read_heading(text, patterns).meaning for text in re.findall("`(.*?)`", row)} for row in rows]
        assert [each - {"corridor"} for each in meanings] == [{each} for each in patterns if each not in generic]


FAULTS = [
    ("corridors", "n0", "n", "row 1, column 'n': the heading is ambiguous"),
    ("corridors", "nmax", "Max circuits", "row 1, column 'Max circuits': the heading is ambiguous"),
    ("corridors", "nmax", "Ausbau", "row 1, column 'Ausbau': the heading is unknown"),
    ("corridors", "nmax", "nmax (total)", "row 1, column 'nmax (total)': the bracket makes it ambiguous"),
    ("corridors", "X (pu)", "X (ohm)", "row 1, column 'X (ohm)': the unit is unknown or ambiguous"),
    ("corridors", "X (pu)", "X (pu on 1000 MVA)", "row 1, column 'X (pu on 1000 MVA)': the unit is unknown"),
    ("corridors", "(MW)", "(A)", "row 1, column 'Pmax (A)': the unit is unknown or ambiguous"),
    ("corridors", "10^3 US$", "$/km", "row 1, column 'Cost ($/km)': the unit is not that of a whole circuit"),
    ("corridors", "Cost (10^3 US$)", "Rating", "row 1, column 'Rating': this and 'Pmax (MW)' both give"),
    ("corridors", "X (pu)", "B", "row 1: the column reactance (X) is missing; the unknown headings are 'B'"),
    ("corridors", "2,10,0", "2,11,0", "row 2, column 'To': unknown bus '11'"),
    ("corridors", "2,10,0", "2,2,0", "row 2, column 'To': both ends are at bus '2'"),
    ("corridors", "2,10,0", "2,10,0.5", "row 2, column 'n0': must be a whole number"),
    ("corridors", "0.125", "0", "row 2, column 'X (pu)': must be above 0"),
    ("corridors", "8.178,3", ",3", "row 2, column 'Cost (10^3 US$)': a value is required"),
    ("corridors", "8.178,3", "8.178,", "row 2, column 'nmax': a value is required"),
    ("buses", "Demand (MW)", "P", "row 1, column 'P': the heading is ambiguous"),
    ("buses", "Demand (MW),Gmax (MW)", "Demand,Gmax (pu)", "row 1, column 'Demand': the unit is ambiguous"),
    ("buses", "3,0,0,0", "2,0,0,0", "row 4, column 'Bus': duplicate bus '2'"),
    ("buses", "3,0,0,0", "3" * 200 + ",0,0,0", "row 4, column 'Bus': a bus's name must be one line of at most 90"),
    ("buses", "3,0,0,0", "3,5,0,0", "row 4: island"),
    ("buses", "1,20,150", "1,20,-150", "row 2, column 'Gmax (MW)': must not be negative"),
    (
        "buses",
        "1,20,150",
        "1,20,15",
        "row 1, column 'Gmax (MW)': the generation adds up to 105 MW, and the load to 180.5",
    ),
]


@pytest.mark.parametrize(("table", "old", "new", "message"), FAULTS, ids=lambda text: text[:20])
def test_a_fault_names_its_file_row_and_heading(tmp_path, table, old, new, message):
    text = changed(old, new, {"buses": BUSES, "corridors": CORRIDORS}[table])
    assert f"\n  {table}.csv, {message}" in refusal(imported, write(tmp_path, **{table: text}))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1-2,1,40,200,1,1", "column 'X': the unit is ambiguous"),
        ("1-2,1,0.4,2,1,1", "column 'Pmax': the unit is ambiguous"),
        ("02-Jan,1,0.4,200,1,1", "'02-Jan' is a date"),
        ("12,1,0.4,200,1,1", "'12' does not name two buses"),
    ],
)
def test_figures_that_cannot_be_meant_are_refused(tmp_path, row, message):
    assert message in refusal(imported, write(tmp_path, corridors=f"From-To,n0,X,Pmax,Cost,nmax\n{row}\n"))


def test_whatever_is_left_out_or_assumed_gets_a_note(tmp_path):
    buses = "Bus,Load,Generation,Qd\nNorth-1,0,9,0\nSouth End,9,0,2\n"
    case = imported(write(tmp_path, buses, "Line,n0,R,X,Pmax,Cost,km\nNorth-1-South End,0,0.1,0.4,5,7,80\n"))
    assert by_name(case.ac_lines)["ANorth-1-South End"].copies == 5
    for words in ("'Qd'", "'R', 'km'", "5 new circuits", "'Pmax' in MW", "'X' in p.u.", "'Generation' is taken as"):
        assert words in "\n".join(case.notes)


def test_fixed_generation_needs_fixed_outputs(tmp_path):
    assert [unit.p_max_mw for unit in imported(write(tmp_path), True).units] == [100.5, 80]
    folder = write(tmp_path, changed("Gfixed (MW)", "Note", BUSES))
    assert "--fixed-generation needs a column of fixed outputs" in refusal(imported, folder, True)


def corridor_workbook(path):
    book = openpyxl.Workbook()
    for name, text in {"Buses": BUSES, "CORRIDORS": changed("X (pu)", "X (%)", CORRIDORS)}.items():
        sheet = book.create_sheet(name)
        header, *rows = csv.reader(io.StringIO(text))
        for row in (["A made-up system"], header, *(list(map(float, row)) for row in rows)):
            sheet.append(row)
    for (cell,) in sheet["D3:D6"]:
        cell.number_format = "0.0%"
    return book, sheet, path / "tables.xlsx"


def test_a_workbook_gives_the_same_case_and_shown_percent_is_not_divided_twice(tmp_path):
    book, _, path = corridor_workbook(tmp_path)
    book.save(path)
    assert imported(path).content_hash() == imported(write(tmp_path)).content_hash()


def test_ends_that_became_a_date_are_named(tmp_path):
    book, sheet, path = corridor_workbook(tmp_path)
    sheet.delete_cols(2)
    sheet["A2"], sheet["A3"], sheet["A4"], sheet["A5"], sheet["A6"] = (
        "From-To",
        "2-10",
        datetime(2026, 1, 2),
        "2-1",
        "1-10",
    )
    book.save(path)
    assert "1 fault:\n  sheet corridors, row 4, column 'From-To': the cell holds the date" in refusal(imported, path)


def test_an_import_never_writes_over_its_tables(gtep, tmp_path):
    folder = write(tmp_path)
    status, output = gtep("import", folder, "--out", "tables", "--force")
    assert status == 2 and "would replace the tables" in output
    assert (folder / "buses.csv").read_text() == BUSES


def test_an_import_takes_the_folder_even_if_a_built_in_case_has_its_name(gtep, tmp_path):
    write(tmp_path).rename(tmp_path / "garver6")
    assert "mine: peak load 180.5 MW" in gtep("import", "garver6", "--out", "out", "--name", "mine")[1]
    assert "gtep import garver6 --name mine --out FOLDER" in (tmp_path / "out" / "SOURCES.md").read_text()
    assert "write ./garver6" in gtep("validate", "garver6")[1]
