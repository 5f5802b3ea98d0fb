"""The files beside a case's tables that change no result, and that readers of format 1 pass over.

An older folder may hold its owner's files under these names, so nothing in them is a fault.
"""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from gtep_problem.case import Bus, Case
from gtep_problem.errors import InputError
from gtep_problem.io.cases.schema import to_row
from gtep_problem.io.messages import printable, warn
from gtep_problem.io.tables.book import Book, Folder
from gtep_problem.io.tables.csv_table import read_table
from gtep_problem.io.tables.table import Expected, Grid

NOTES_FILE = "NOTES.txt"
SOURCES_FILE = "SOURCES.md"
BASE_KV_FILE = "base_kv.csv"
_NOTES_HEADING = "Notes on this case, one a line:"
_BASE_KV_COLUMNS = ["bus", "base_kv"]


def format_notes(case: Case) -> dict[str, str]:
    text = "".join(" ".join(line.split()) + "\n" for line in (_NOTES_HEADING, *case.notes))
    return {NOTES_FILE: text} if case.notes else {}


def format_base_kv(case: Case) -> dict[str, Grid]:
    rows = [(bus.bus, bus.base_kv) for bus in case.buses if bus.base_kv]
    return {BASE_KV_FILE: Grid(_BASE_KV_COLUMNS, rows)} if rows else {}


def side_files_in(folder: Path) -> list[str]:
    """Those that belong to the case in the folder."""
    return [NOTES_FILE] * bool(folder.is_dir() and read_notes(Folder(folder))) + [BASE_KV_FILE] * bool(
        _base_kv_cells(folder)[0]
    )


def read_notes(book: Book) -> tuple[str, ...]:
    lines: list[str] = []
    with suppress(InputError):
        lines = [printable(line.strip()) for line in (book.text(NOTES_FILE, accents_matter=False) or "").split("\n")]
    return tuple(filter(None, lines[1:])) if lines[:1] == [_NOTES_HEADING] else ()


def with_base_kv(buses: Sequence[Bus], folder: Path) -> tuple[Bus, ...]:
    """The buses, with the base voltage from the side file where their own table gives none."""
    rows, mark = _base_kv_cells(folder)
    base_kv = {}
    for number, cells in rows.items():
        row, causes = to_row(Bus, cells, mark)
        if "base_kv" in causes:
            warn(f"{folder / BASE_KV_FILE}, row {number}, column base_kv: {causes['base_kv']}; it was left out.")
        else:
            base_kv[row.bus] = row.base_kv
    return tuple(
        bus.model_copy(update={"base_kv": base_kv[bus.bus]}) if bus.base_kv is None and bus.bus in base_kv else bus
        for bus in buses
    )


def _base_kv_cells(folder: Path) -> tuple[dict[int, dict[str, str]], str | None]:
    with suppress(InputError):
        path = folder / BASE_KV_FILE
        table = read_table(path, Expected(_BASE_KV_COLUMNS)) if path.is_file() else None
        if table and list(table.columns) == _BASE_KV_COLUMNS:
            return table.rows, table.decimal_mark({"base_kv"})
    return {}, None
