"""Reads a table that is written out row by row. Rows of plain numbers bypass the arithmetic reader."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gtep_problem.io.formats.matpower.matrices import FormulaError, Matrix
from gtep_problem.io.formats.matpower.statements import CONTINUED
from gtep_problem.io.limits import MAX_BUSES, MAX_TABLE_CELLS, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from gtep_problem.io.messages import quoted

_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?|Inf|inf|NaN|nan)")
_WITH_DECIMAL_COMMA = re.compile(r"[-+]?[0-9.]+(?:,[0-9.]+)+(?:[eE][-+]?[0-9]+)?")


@dataclass
class RowError(Exception):
    line: int
    cause: str


def read_literal(name: str, first_line: int, body: str, evaluate: Callable[[str], Matrix]) -> tuple[Matrix, list[int]]:
    """The matrix between the brackets, and the line of each row."""
    field = name.rpartition(".")[2]
    n_rows = sum(1 for _ in re.finditer(r"[^;\s][^;\n]*", body))
    if n_rows > (limit := MAX_BUSES if field == "bus" else MAX_TABLE_ROWS):
        raise RowError(first_line, f"{n_rows:,} rows of {name} are more than the limit of {limit:,}")
    blocks: list[Matrix] = []
    lines: list[int] = []
    width = 0
    for line, text in _rows(first_line, body):
        try:
            block = _read_row(text, evaluate)
        except FormulaError as error:
            raise RowError(line, f"row {len(lines) + 1} of {name} {error}") from None
        if not block.size:
            continue
        # Cost rows state their own length, so a short one cannot be misread.
        if blocks and block.shape[1] != width and not field.endswith("cost"):
            raise RowError(line, f"row {len(lines) + 1} of {name} has {block.shape[1]} values, but row 1 has {width}")
        width = max(width, block.shape[1])
        if width * (len(lines) + len(block)) > MAX_TABLE_CELLS:
            raise RowError(line, f"{name} has more than the limit of {MAX_TABLE_CELLS:,} values")
        blocks.append(block)
        lines += [line] * len(block)
    matrix, top = np.full((len(lines), width), np.nan), 0
    for block in blocks:
        matrix[top : top + len(block), : block.shape[1]] = block
        top += len(block)
    return matrix, lines


def _rows(line: int, body: str) -> Iterator[tuple[int, str]]:
    for text in body.split("\n"):
        for row in re.findall("[^;]+", text):
            if row.strip():
                yield line, row
            line += row.count(CONTINUED)
        line += 1


def _read_row(text: str, evaluate: Callable[[str], Matrix]) -> Matrix:
    # A comma between digits, in a row that spaces divide, is a decimal comma and stays in its number.
    is_spaced = "," in text and re.search(r"[^,\s+\-*/^]\s+[^,\s+\-*/^]", text)
    divided = re.sub(r"(?<!\d),|,(?!\d)", " ", text) if is_spaced else text.replace(",", " ")
    cells = divided.split(maxsplit=MAX_TABLE_COLUMNS)
    if all(map(_NUMBER.fullmatch, cells)):
        return np.array([[float(cell.lower().replace("d", "e")) for cell in cells]])
    if cell := next(filter(_WITH_DECIMAL_COMMA.fullmatch, cells), None):
        raise FormulaError(f"holds {quoted(cell)}, which is not a plain number with a decimal point")
    try:
        return evaluate(f"[{text}]")
    except FormulaError as error:
        cell = next(cell for cell in cells if not _NUMBER.fullmatch(cell))
        raise FormulaError(f"holds {quoted(cell)}, and {error}; write the row as plain numbers") from None
