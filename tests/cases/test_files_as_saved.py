import re
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gtep_problem import InputError, load_case
from gtep_problem.io.messages import InputWarning
from gtep_problem.io.tables.numerals import decimal_mark, parse_number
from gtep_problem.io.tables.text import read_text, write_atomically
from gtep_problem.io.tables.toml_file import read_toml
from tests.cases.helpers import SCENARIOS, copy_case, edit, faults_of, load_without_warnings, refusal


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def header(change):
    return lambda text: change(text.split("\n", 1)[0]) + "\n" + text.split("\n", 1)[1]


LAYOUTS = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "quoted decimal commas": each_line(lambda line: '"' + line.replace(",", '","').replace(".", ",") + '"'),
    "spaces": lambda text: text.replace(",", " , "),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "header in words": header(lambda line: line.replace("_", " ").title()),
    "upper-case keywords": lambda text: re.sub(r"\b(existing|candidate|ac|dc|tidal)\b", lambda m: m[0].upper(), text),
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "title": lambda text: "Load, bus and name data of 2030\nLoad\n\n" + text,
    "spare delimiter": each_line(lambda line: line + ","),
    "remarks": lambda text: header(lambda line: line.replace("as built", "Notes"))(text.replace("\n", ",as built\n")),
    "row numbers": lambda text: "".join(f"{n or ''},{line}\n" for n, line in enumerate(text.splitlines())),
    "header twice": lambda text: text + text.split("\n")[0],
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


def save_again(folder, pattern, change=str, encoding="utf-8", line_end="\n"):
    for path in folder.glob(pattern):
        text = change((SCENARIOS / path.name).read_text(encoding="utf-8"))
        path.write_bytes(text.replace("\n", line_end).encode(encoding))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_same_case(tmp_path, layout):
    folder = copy_case(tmp_path, SCENARIOS)
    save_again(folder, "*.csv", LAYOUTS[layout])
    assert load_without_warnings(folder) == load_case(SCENARIOS)


@given(st.sampled_from(list(LAYOUTS)), st.sampled_from(ENCODINGS), st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]))
def test_any_layout_encoding_and_line_end_together(tmp_path_factory, layout, encoding, line_end):
    folder = copy_case(tmp_path_factory.mktemp("saved"), SCENARIOS)
    save_again(folder, "*.csv", LAYOUTS[layout], encoding, line_end)
    save_again(folder, "*.toml", str, encoding, line_end)
    assert load_without_warnings(folder) == load_case(SCENARIOS)


def test_a_windows_code_page_is_read_and_named(tmp_path):
    folder = copy_case(tmp_path, SCENARIOS)
    save_again(folder, "buses.csv", encoding="cp1252")
    with pytest.warns(InputWarning, match="Windows-1252. If line 6 is not 'Île,4"):
        assert load_case(folder) == load_case(SCENARIOS)


def test_file_names_ignore_case_and_bus_numbers_may_end_in_point_zero(tmp_path):
    folder = copy_case(tmp_path)
    edit(folder / "units.csv", "G1,existing,1,", "G1,existing,1.0,")
    (folder / "units.csv").rename(folder / "Units.CSV")
    assert load_without_warnings(folder) == load_case("ieee6")


def test_a_short_row_is_read_but_not_silently(tmp_path):
    folder = copy_case(tmp_path)
    edit(folder / "units.csv", "25,\n", "25\n")
    with pytest.warns(InputWarning, match="fewer cells than columns in row 2;"):
        assert load_case(folder) == load_case("ieee6")


def test_a_fault_names_the_row_as_the_file_counts_it(tmp_path):
    folder = copy_case(tmp_path)
    edit(folder / "buses.csv", "bus,", "Buses\n\nbus,")
    edit(folder / "buses.csv", "24.0", '"1,234"')
    assert faults_of(folder) == [
        "buses.csv, row 6, column load_mw: '1,234' is ambiguous: ',' may mark decimals or thousands; "
        "write 1,2340 or 1234"
    ]


@pytest.mark.parametrize(
    ("cell", "others", "delimiter", "value"),
    [
        ("1,234", ["0,95"], ";", 1.234),
        ("1,234", ["12"], ";", None),
        ("1,234", ["0.95"], ";", None),
        ("1,234", ["0,95", "0.95"], ";", None),
        ("1.234", ["0,95"], ";", None),
        ("1.234", ["12"], ";", None),
        ("1.234", ["0.95"], ";", 1.234),
        ("1.234", ["12"], ",", 1.234),
        ("0,234", [], ",", 0.234),
        ("1.234,5", [], ";", 1234.5),
        ("1,234.5", [], ",", 1234.5),
        ("1,234,567", [], ",", 1234567),
        ("1\u202f234,5", [], ";", 1234.5),
        ("\u22121,5E-3", [], ";", -0.0015),
        ("1,23,4", [], ";", None),
        ("1_000", [], ",", None),
        ("1 2", [], ",", None),
        ("nan", [], ",", None),
    ],
)
def test_numbers_are_read_one_way_or_refused(cell, others, delimiter, value):
    mark = decimal_mark([cell, *others], delimiter)
    if value is None:
        with pytest.raises(ValueError, match=r"ambiguous|not a number"):
            parse_number(cell, mark)
    else:
        assert parse_number(cell, mark) == value


@pytest.mark.filterwarnings("ignore::gtep_problem.io.messages.InputWarning")
@given(st.sampled_from(sorted(path.name for path in SCENARIOS.glob("*.*[vl]"))), st.data())
def test_a_damaged_file_loads_or_is_refused_but_never_crashes(tmp_path_factory, name, data):
    folder = copy_case(tmp_path_factory.mktemp("damaged"), SCENARIOS)
    content = (folder / name).read_bytes()
    start = data.draw(st.integers(0, len(content)))
    junk = data.draw(st.text('",;\n=[]-.0e ', max_size=6)).encode()
    (folder / name).write_bytes(content[:start] + junk + content[start + data.draw(st.integers(0, 30)) :])
    try:
        assert load_case(folder).buses
    except InputError as error:
        assert re.search(r"\w+\.(csv|toml)", str(error))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04rest", "workbook"),
        (b"text and more\0\x01\x02", "not a text file"),
        ("Île\n".encode() + "Île".encode("cp1252"), "line 2: the text's encoding is damaged"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    assert cause in refusal(read_text, tmp_path / "file")


def test_toml_keys_ignore_case_and_spaces_at_every_depth(tmp_path):
    (tmp_path / "a.toml").write_text('Runs =\xa03\n[[Instance]]\n" Case " = "Île"\n', encoding="utf-16")
    assert read_toml(tmp_path / "a.toml") == {"runs": 3, "instance": [{"case": "Île"}]}


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("a = 1\nb = 0,7\n", "decimal point"),
        ("a = \u201cx\u201d\n", "straight quotes"),
        ('a = "C:\\cases"\n', "single quotes"),
        ("My study\na = 1\n", "with #"),
        ("a = ieee6\n", "put text in quotes"),
        ("a = 1\nA = 2\n", "given twice"),
        ("a = " + "[" * 5000, "nested too deeply"),
    ],
    ids=lambda value: value[:12],
)
def test_toml_mistakes_get_advice(tmp_path, text, advice):
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    assert advice in refusal(read_toml, tmp_path / "a.toml")


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path, monkeypatch):
    path = tmp_path / "new" / "plan.json"
    write_atomically(path, "old")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match=r"plan\.json"):
        write_atomically(path, "new")
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [("plan.json", "old")]
