"""CSV files as people save them."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from gtep_problem.errors import InputError
from gtep_problem.io.limits import MAX_FILE_LINES, require_within
from gtep_problem.io.messages import some, warn
from gtep_problem.io.tables.table import Expected, Grid, Record, Table, to_table
from gtep_problem.io.tables.text import as_label, read_text

_DELIMITERS = ",;\t|"
# A cell of a table that was copied from a page: "1 - 2" and "Pmax (MW)" are one each.
_SPACED_CELL = re.compile(r"[0-9]+ [-\u2013] [0-9]+(?= )|[^\s(\[]+(?: ?[(\[][^()\[\]]{0,50}[)\]])?|\S+")
# A spreadsheet would run such a cell. An apostrophe before it keeps it text, and is dropped on reading.
_FORMULA = re.compile(r"'*[-=+@]")


def read_table(path: Path, expected: Expected) -> Table | None:
    """An empty file gives None."""
    text = read_text(path)
    require_within(MAX_FILE_LINES, text.count("\n"), "lines", path.name)
    if not re.search(rf"[^\s{_DELIMITERS}]", text):
        return None
    try:
        delimiter, header = _find_header(text[:100_000], expected)
        records = _records(text, delimiter)
        # The search may have seen only the start of a long header.
        header = next((record for record in records if record[0] == header[0]), header)
        table = to_table(path.name, header, records, expected, delimiter)
    except csv.Error as error:
        raise InputError(f"{path.name}: not a CSV table: {error}") from None
    if delimiter == " ":
        cause = "fewer cells than columns, and spaces do not show which is empty; fill it, or separate them by commas"
        table.faults.extend(f"{path.name}, row {row}: {cause}" for row in table.short_rows)
    elif table.short_rows:
        warn(f"{path}: fewer cells than columns in row {some(table.short_rows)}; the last columns were read as empty.")
    return table


def format_table(grid: Grid) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [_format(cell) for cell in row] for row in [grid.columns, *grid.rows]
    )
    text = buffer.getvalue()
    # Excel takes UTF-8 for a code page unless a byte-order mark says otherwise.
    return text if text.isascii() else "\ufeff" + text


def _format(cell: str | float | None) -> str:
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell) else cell
    return "" if cell is None else repr(float(cell)).removesuffix(".0")


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _records(text: str, delimiter: str) -> Iterator[Record]:
    """The rows that hold anything, each with the line on which it starts."""
    if delimiter == " ":
        lines = enumerate(map(as_label, text.split("\n")), 1)
        yield from ((number, _SPACED_CELL.findall(line)) for number, line in lines if line)
        return
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for record in reader:
        cells = [_unguarded(as_label(cell)) for cell in record]
        if any(cells):
            yield line, cells
        line = reader.line_num + 1


def _find_header(text: str, expected: Expected) -> tuple[str, Record]:
    headers = {delimiter: expected.header_among(_records(text, delimiter)) for delimiter in _DELIMITERS + " "}
    delimiter = max(_DELIMITERS, key=lambda delimiter: expected.likeness(headers[delimiter]))
    # Spaces come last, since the words of any title may be names of columns.
    if expected.likeness(headers[delimiter])[0] == 0 and expected.likeness(headers[" "])[0] > 1:
        delimiter = " "
    return delimiter, headers[delimiter]
