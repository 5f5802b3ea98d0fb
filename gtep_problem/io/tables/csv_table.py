"""CSV files as people save them, as cells of text under a header."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from gtep_problem.errors import InputError
from gtep_problem.io.limits import MAX_FILE_LINES, MAX_TABLE_CELLS, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS, require_within
from gtep_problem.io.messages import quoted, some, warn
from gtep_problem.io.tables.text import as_keyword, as_label, read_text

_DELIMITERS = ",;\t|"
_ROWS_SEARCHED_FOR_HEADER = 50
# Columns for people to read. Any other unknown column may be a misspelt one.
REMARK_COLUMNS = ("comment", "comments", "description", "note", "notes", "remark", "remarks")
# A spreadsheet would run such a cell. An apostrophe before it keeps it text, and is dropped on reading.
_FORMULA = re.compile(r"'*[-=+@]")


@dataclass(frozen=True)
class Table:
    header_row: int
    columns: list[str]
    rows: dict[int, dict[str, str]]  # by row number in the file; empty cells are left out
    delimiter: str
    faults: list[str]


def read_table(path: Path, known: Collection[str]) -> Table | None:
    """Read the table under the header that names most of the `known` columns. An empty file gives None."""
    text = read_text(path)
    n_lines = text.count("\n")
    require_within(MAX_FILE_LINES, n_lines, "lines", path.name)
    if not re.search(rf"[^\s{_DELIMITERS}]", text):
        return None
    try:
        delimiter, header_row = _find_header(text, known, path)
        records = (record for record in _records(text, delimiter) if record[0] >= header_row)
        _, header = next(records)
        require_within(MAX_TABLE_COLUMNS, len(header), "columns", path.name)
        most_rows = min(MAX_TABLE_ROWS, MAX_TABLE_CELLS // len(header))
        body = list(islice(records, most_rows + 1))
    except csv.Error as error:
        raise InputError(f"{path.name}: not a CSV table: {error}") from None
    if len(body) > most_rows:
        require_within(most_rows, max(len(body), n_lines - header_row), f"rows of {len(header):,} columns", path.name)
    return _to_table(path, header_row, [as_keyword(_unguarded(cell)) for cell in header], body, delimiter)


def format_table(columns: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([_format(cell) for cell in row] for row in [columns, *rows])
    text = buffer.getvalue()
    # Excel takes UTF-8 for a code page unless a byte-order mark says otherwise.
    return text if text.isascii() else "\ufeff" + text


def _format(cell: str | float | None) -> str:
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell) else cell
    return "" if cell is None else repr(float(cell)).removesuffix(".0")


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, each with the line on which it starts."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for record in reader:
        cells = [as_label(cell) for cell in record]
        if any(cells):
            yield line, cells
        line = reader.line_num + 1


def _find_header(text: str, known: Collection[str], path: Path) -> tuple[str, int]:
    head = text[:100_000]
    n_known, _, minus_row, delimiter = max(
        (
            (len({as_keyword(cell) for cell in cells}.intersection(known)), sum(map(bool, cells)), -row, delimiter)
            for delimiter in _DELIMITERS
            for row, cells in islice(_records(head, delimiter), _ROWS_SEARCHED_FOR_HEADER)
        ),
        key=lambda score: score[:3],
        default=(0, 0, 0, ""),
    )
    if n_known == 0:
        raise InputError(f"{path.name}: no header found; expected a row with the columns {', '.join(known)}")
    return delimiter, -minus_row


def _to_table(
    path: Path, header_row: int, header: list[str], body: list[tuple[int, list[str]]], delimiter: str
) -> Table:
    columns = Counter(column for column in header if column and column not in REMARK_COLUMNS)
    faults = [
        f"{path.name}, row {header_row}, column {column}: the column appears {count} times"
        for column, count in columns.items()
        if count > 1
    ]
    # A spare delimiter on every row is a habit. On some rows only, it is a cell split in two.
    is_regular = len({len(cells) for _, cells in body}) == 1 and len(body) > 1
    # R and pandas write the row numbers in a first column without a name.
    is_numbered = not header[0] and all(cells[0].isdigit() for _, cells in body)
    rows, short = {}, []
    for row, cells in body:
        if [as_keyword(cell) for cell in cells[:2]] == header[:2] and list(map(as_keyword, cells)) == header:
            continue  # The header again, where tables were pasted together.
        if len(cells) > len(header) and (any(cells[len(header) :]) or not is_regular):
            advice = "; a comma inside a number or a name splits its cell" if delimiter == "," else ""
            faults.append(f"{path.name}, row {row}: {len(cells)} cells under {len(header)} columns{advice}")
        elif columns.keys() & header[len(cells) :]:
            short.append(row)
        pairs = list(zip(header, cells, strict=False))
        faults += [
            f"{path.name}, row {row}, column {position}: {quoted(cell)} is in a column without a name"
            for position, (column, cell) in enumerate(pairs, 1)
            if cell and not column and not (is_numbered and position == 1)
        ]
        rows[row] = {column: _unguarded(cell) for column, cell in pairs if cell and column in columns}
    if short:
        warn(f"{path}: fewer cells than columns in row {some(short)}; the last columns were read as empty.")
    return Table(header_row, list(columns), rows, delimiter, faults)
