"""Writes tables and texts as the sheets of a workbook, in which text stays text and numbers keep every digit."""

import io
import re
import zipfile
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from gtep_problem.io.limits import MAX_FILE_BYTES, require_within
from gtep_problem.io.tables.table import Grid

_TEXT_FORMAT = "@"
# A cell holds 32,767 characters, and an escaped one takes seven.
_CHARACTERS_IN_A_CELL = 4000
# XML cannot hold these, so workbooks spell them _x001B_, and so must spell an underscore that could be misread.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_ESCAPE = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")


def sheet_name(file: str) -> str:
    return re.sub(r"\.(csv|tsv|txt|toml|md)$", "", file.strip().lower())


def format_workbook(files: Mapping[str, Grid | str], text_columns: Collection[str], where: object) -> bytes:
    """A sheet for each file. What is typed into the `text_columns` later stays text as well."""
    workbook = openpyxl.Workbook(write_only=True)
    for file, content in files.items():
        sheet = workbook.create_sheet(sheet_name(file))
        if isinstance(content, str):
            for line in content.removesuffix("\n").split("\n"):
                sheet.append([_cell(sheet, piece) for piece in _split_line(line)])
        else:
            _write_table(sheet, content, text_columns)
    buffer = io.BytesIO()
    workbook.save(buffer)
    with zipfile.ZipFile(buffer) as archive:
        n_bytes = sum(each.file_size for each in archive.infolist())
    require_within(MAX_FILE_BYTES, n_bytes, "bytes when unpacked", f"{where} could not be read again")
    return buffer.getvalue()


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)


def join_line(cells: Sequence[str]) -> str:
    return "".join(cell if len(cell) == _CHARACTERS_IN_A_CELL else f"{cell} " for cell in cells[:-1]) + cells[-1]


def _split_line(line: str) -> list[str]:
    return [line[start : start + _CHARACTERS_IN_A_CELL] for start in range(0, len(line), _CHARACTERS_IN_A_CELL)]


def _write_table(sheet: Any, grid: Grid, text_columns: Collection[str]) -> None:
    sheet.freeze_panes = "A2"
    for number, cells in enumerate(zip(grid.columns, *grid.rows[:100], strict=True), 1):
        column = sheet.column_dimensions[get_column_letter(number)]
        column.width = min(40, 3 + max(8, *(len(cell) for cell in cells if isinstance(cell, str))))
        if cells[0] in text_columns:
            column.number_format = _TEXT_FORMAT
    header = [_cell(sheet, name) for name in grid.columns]
    for cell in header:
        cell.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(header)
    for row in grid.rows:
        sheet.append([None if value is None else _cell(sheet, value) for value in row])


def _cell(sheet: Any, value: str | float) -> Any:
    """Left to itself, openpyxl would take "=1+1" for a formula and round a number to 16 digits."""
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", value))
        cell.data_type, cell.number_format = "s", _TEXT_FORMAT
    else:
        cell = WriteOnlyCell(sheet, repr(float(value)).removesuffix(".0"))
        cell.data_type = "n"
    return cell
