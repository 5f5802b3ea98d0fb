"""Excel workbooks as people save them."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import repeat
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string

from gtep_problem.errors import InputError
from gtep_problem.io.limits import MAX_FILE_LINES, MAX_TABLE_CELLS, MAX_TABLE_ROWS, require_within
from gtep_problem.io.tables.book import Book
from gtep_problem.io.tables.cells import Date, Figure, Percentage, Uncalculated, Unreadable
from gtep_problem.io.tables.table import ROWS_SEARCHED_FOR_HEADER, Expected, Record, Table, to_table
from gtep_problem.io.tables.text import as_keyword, as_label
from gtep_problem.io.tables.workbook_archive import DAMAGED, pack, unpack
from gtep_problem.io.tables.workbook_writer import join_line, sheet_name, unescaped

_FORMULA = re.compile(rb"[<:]f[ />]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')


class Workbook(Book):
    kind, entry_kind = "workbook", "sheet"

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.stem
        self._parts = unpack(path)
        self._archive = pack(self._parts)
        with _parsing(path):
            self._values = self._open(data_only=True)
            self.entries = [sheet.title for sheet in self._values.worksheets]
        if not self.entries:
            raise InputError(
                f"{path}: no sheet can be read; save it as an Excel workbook (.xlsx), not as Strict Open XML"
            )
        # Libraries that write formulas store 0 as their value, and ask the spreadsheet to work them out on opening.
        self._was_calculated = not re.search(rb'fullCalcOnLoad="(1|true)"', self._parts.get("xl/workbook.xml", b""))

    def place(self, file: str) -> str:
        return f"sheet {self._key(file)}"

    def table(self, entry: str, expected: Expected) -> Table | None:
        rows = ((number, [_trimmed(cell) for cell in cells]) for number, cells in self._read(entry))
        records = [record for record in rows if any(record[1])]
        return to_table(self.place(entry), expected.header_among(records), records, expected) if records else None

    def text(self, file: str, *, accents_matter: bool = True) -> str | None:
        if (entry := self.find(file)) is None:
            return None
        lines = {number: join_line(cells) for number, cells in self._read(entry)}
        return "".join(lines.get(number, "") + "\n" for number in range(1, max(lines, default=0) + 1))

    def _key(self, name: str) -> str:
        return as_keyword(sheet_name(name))

    def _open(self, data_only: bool) -> Any:
        return openpyxl.load_workbook(self._archive, read_only=True, data_only=data_only, keep_links=False)

    def _read(self, entry: str) -> list[Record]:
        """The rows that hold anything. Hidden ones count too."""
        place = self.place(entry)
        with _parsing(place):
            sheet = self._values[entry]
            xml = self._parts[sheet._worksheet_path]
            if xml.count(b"</row>") > MAX_TABLE_ROWS + ROWS_SEARCHED_FOR_HEADER:
                require_within(MAX_TABLE_ROWS, xml.count(b"</row>"), "rows", place)
            # openpyxl gives either the values or the formulas.
            formulas = _rows(self._open(data_only=False)[entry], place) if _FORMULA.search(xml) else repeat(())
            rows = enumerate(map(self._texts, _rows(sheet, place), formulas), 1)
            return list(_filled_down((row for row in rows if any(row[1])), _merged_down(xml), place))

    def _texts(self, cells: tuple[Any, ...], formulas: tuple[Any, ...]) -> list[str]:
        texts = [_text(cell) for cell in cells]
        for position, (cell, formula) in enumerate(zip(cells, formulas, strict=False)):
            # A formula that gives "" has no value either, but has the type "str".
            is_blank = cell.value is None and cell.data_type != "str"
            if formula.data_type == "f" and (is_blank or (cell.value == 0 and not self._was_calculated)):
                texts[position] = Uncalculated("=")
        while texts and not texts[-1]:
            texts.pop()
        return texts


@contextmanager
def _parsing(where: object) -> Iterator[None]:
    try:
        # openpyxl warns of each feature that it passes over, and raises errors of any type on a damaged file.
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{where}: {DAMAGED}") from error


def _rows(sheet: Any, place: str) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    n_cells = 0
    for number, cells in enumerate(sheet.rows, 1):
        n_cells += len(cells)
        require_within(MAX_FILE_LINES, number, "rows", place)
        require_within(MAX_TABLE_CELLS, n_cells, "cells", place)
        yield cells


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return Unreadable(value) if cell.data_type == "e" else unescaped(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        kind = Percentage if "%" in _LITERAL_IN_FORMAT.sub("", cell.number_format) else Figure
        return kind(repr(value).removesuffix(".0"))
    return Date(value)


def _trimmed(cell: str) -> str:
    return as_label(cell) if type(cell) is str else cell


def _merged_down(xml: bytes) -> dict[int, dict[int, int]]:
    """The last row of each merged cell, by its first row and the position of its column."""
    merged: dict[int, dict[int, int]] = {}
    for column, first, last in _MERGED.findall(xml):
        merged.setdefault(int(first), {})[column_index_from_string(column.decode()) - 1] = int(last)
    return merged


def _filled_down(records: Iterable[Record], merged: dict[int, dict[int, int]], place: str) -> Iterator[Record]:
    """A cell that is merged over several rows is stored in the first, and read in all."""
    running: dict[int, tuple[int, str]] = {}
    n_cells = 0
    for number, cells in records:
        running = {position: each for position, each in running.items() if each[0] >= number}
        for position, (_, cell) in running.items():
            cells.extend([""] * (position + 1 - len(cells)))
            cells[position] = cell
        starting = merged.get(number, {}).items()
        running |= {position: (last, cells[position]) for position, last in starting if position < len(cells)}
        n_cells += len(cells)
        require_within(MAX_TABLE_CELLS, n_cells, "cells", place)
        yield number, cells
