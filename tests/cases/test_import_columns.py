"""No table or column of a MATPOWER file is ignored in silence."""

import numpy as np
import pytest

from gtep_problem import InputError
from gtep_problem.io.converting import columns
from gtep_problem.io.converting.importer import to_case
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.io.formats.matpower.fields import Field, from_fields
from gtep_problem.io.formats.network_file import COLUMNS
from tests.cases.helpers import AWKWARD_NETWORK, changed, import_text
from tests.cases.networks import DC_GRID, converter, text_of

LINE = "0.01 0.1 0 100 0 0 0 0 1 -60 60"
ROWS = {
    "bus": [f"{bus} {kind} 20 5 0 0 1 1 0 200 1 1.1 0.9" for bus, kind in ((1, 1), (2, 3), (3, 1))],
    "gen": ["2 0 0 100 -100 1 100 1 200 0"],
    "branch": [f"1 2 {LINE}", f"2 3 {LINE}"],
    "gencost": ["2 0 0 2 20 0"],
    "dcline": ["1 2 1 0 0 0 0 1 1 0 60 -20 20 -20 20 0 0.01"],
    "ne_branch": [f"1 3 {LINE} 7"],
    "busdc": ["1 1 5 1 300 0 0 0"],
    "busdc_ne": ["3 1 5 1 300 0 0 0"],
    "branchdc": ["1 2 0.04 0 0 100 0 0 1"],
    "branchdc_ne": ["2 3 0.02 0 0 80 0 0 1 2.5"],
    "convdc": [converter(1, 1), converter(2, 3)],
    "convdc_ne": [f"{converter(3, 2)} 4"],
}


def outcome(tmp_path, table=None, column=None, value=None):
    """The case's rows and its notes, with one cell of the file changed."""
    fields = {"baseMVA": Field(np.array([[100.0]]))}
    for kind, rows in ROWS.items():
        matrix = np.array([row.split() for row in rows], dtype=float)
        matrix = np.pad(matrix, ((0, 0), (0, max(len(COLUMNS[kind]) - matrix.shape[1], 0))))
        if kind == table:
            matrix[0, COLUMNS[kind].index(column)] = value
        fields[kind] = Field(matrix)
    try:
        case = to_case(from_fields(tmp_path / "network.m", fields), Recipe(single_period=True)).case
    except InputError:
        return None, ""
    return case.model_dump(exclude={"notes"}), "\n".join(case.notes)


@pytest.mark.parametrize("table", COLUMNS)
def test_every_column_is_used_or_cannot_matter_or_is_named(tmp_path, table):
    plain = outcome(tmp_path)
    assert plain[0]
    for column in COLUMNS[table]:
        groups = [column in group for group in (columns.USED[table], columns.CANNOT_MATTER, columns.MEANING)]
        assert sum(groups) == 1, column
        rows, notes = outcome(tmp_path, table, column, 0.37)
        if column in columns.CANNOT_MATTER:
            assert (rows, notes) == plain, column
        elif column in columns.MEANING:
            assert rows == plain[0] and any(column in note and f"mpc.{table} " in note for note in notes.split("\n"))
        elif table != "convdc_ne" or column not in ("BF", "FILTER", "VMMAX", "VMMIN"):
            assert rows != plain[0] or outcome(tmp_path, table, column, 0)[0] != plain[0], column
    assert "NCV1 have no filter and no voltage limits" in plain[1]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (AWKWARD_NETWORK + "mpc.bus(:, 18) = 4;", "further columns (column 18) of mpc.bus row 1, 2, 3"),
        (changed("60 7;", "60 7 1;", text_of("ne_branch.m")), "further columns (column 15) of mpc.ne_branch row 1"),
        (AWKWARD_NETWORK + "%column_names% age\nmpc.gen_data = [0; 9; 30; 9];", "(AGE) of mpc.gen row 3"),
        (AWKWARD_NETWORK + "%column_names% age\nmpc.gen_data = [9; 30];", "left out: mpc.gen_data"),
        (AWKWARD_NETWORK + "%column_names% pmax\nmpc.gen_data = [1; 2; 3; 4];", "left out: mpc.gen_data"),
        (
            changed(
                "mpc.branch = [1 2 0 0.1 0 200 0 0 0 0 1 -360 360",
                f"%column_names% {'x ' * 13} km\nmpc.branch = [1 2 {LINE} 9",
                DC_GRID,
            ),
            "(KM) of mpc.branch",
        ),
        (DC_GRID + "mpc.dcbus = [1 1 0];", "left out: mpc.busdc, since mpc.dcbus states the same table"),
        *(
            (AWKWARD_NETWORK + f"mpc.{field} = {value};", f"left out: mpc.{field}")
            for field, value in {
                **dict.fromkeys(("dclinecost", "storage", "switch", "reserves.zones", "if.lims", "l", "mine"), "[1 2]"),
                **{"A": "sparse([1 1], [1 2], [1 -1])", "softlims.RATE_A.hl_mod": "'remove'"},
            }.items()
        ),
    ],
    ids=lambda text: text[-20:],
)
def test_other_columns_and_fields_are_named(tmp_path, text, note):
    assert note in "\n".join(import_text(tmp_path, text).notes)


def test_what_holds_no_data_gets_no_note(tmp_path):
    more = "mpc.gen(:, 21) = 0; mpc.gen(2, 18) = 5; mpc.storage = []; mpc.areas = [1 10]; mpc.branch(:, 14) = 30;"
    notes = [note for note in import_text(tmp_path, AWKWARD_NETWORK + more).notes if "applied" not in note]
    assert notes == import_text(tmp_path).notes
