"""From the rows of a file or a sheet, with their titles and gaps, to cells under a header."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from gtep_problem.errors import InputError
from gtep_problem.io.limits import MAX_TABLE_CELLS, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS, require_within
from gtep_problem.io.messages import quoted
from gtep_problem.io.tables.numerals import decimal_mark
from gtep_problem.io.tables.text import as_keyword

ROWS_SEARCHED_FOR_HEADER = 50
# Columns for people to read. Any other unknown column may be a misspelt one.
REMARK_COLUMNS = ("comment", "comments", "description", "note", "notes", "remark", "remarks")
# A row of nothing but these is a drawn line.
_RULE = re.compile(r"[-=_:+` ]+")

# A row that holds anything: its number, and its cells.
Record = tuple[int, list[str]]


class Grid(NamedTuple):
    """A table to write."""

    columns: Sequence[str]
    rows: Sequence[Sequence[str | float | None]]


@dataclass(frozen=True)
class Expected:
    """The columns by which a header is told from a title, and how to tell the column that a heading means."""

    columns: Collection[str]
    meaning: Callable[[str], str] = as_keyword
    is_footer: Callable[[list[str]], bool] | None = None  # given the cells of a last row that hold anything

    def likeness(self, record: Record) -> tuple[int, int, int]:
        """Largest for the header: the row that names most of the columns, then the fullest, then the first."""
        row, cells = record
        return (
            len({self.meaning(cell) for cell in cells if cell}.intersection(self.columns)),
            sum(map(bool, cells)),
            -row,
        )

    def header_among(self, records: Iterable[Record]) -> Record:
        return max(islice(records, ROWS_SEARCHED_FOR_HEADER), key=self.likeness, default=(0, []))


@dataclass(frozen=True)
class Table:
    place: str  # such as "buses.csv" or "sheet buses"
    header_row: int
    columns: dict[str, str]  # the heading as it is written, by its keyword
    rows: dict[int, dict[str, str]]  # by row number in the file; empty cells are left out
    delimiter: str  # "" for a sheet
    faults: list[str]
    short_rows: list[int]  # those that end before the last column
    footers: dict[int, str]  # the rows at the end that were left out

    def decimal_mark(self, columns: Collection[str]) -> str | None:
        cells = (cell for row in self.rows.values() for column, cell in row.items() if column in columns)
        return decimal_mark(cells, self.delimiter)


def to_table(place: str, header: Record, records: Iterable[Record], expected: Expected, delimiter: str = "") -> Table:
    """The table of those `records` that lie under the header."""
    if expected.likeness(header)[0] == 0:
        raise InputError(f"{place}: no header found; expected a row with the columns {', '.join(expected.columns)}")
    header_row, headings = header
    keywords = [as_keyword(heading) for heading in headings]
    body = _body(place, keywords, (record for record in records if record[0] > header_row))
    footers = {}
    while body and expected.is_footer and expected.is_footer(last := [*filter(None, body[-1][1])]):
        footers[body.pop()[0]] = " ".join(last)
    counts = Counter(keyword for keyword in keywords if keyword and keyword not in REMARK_COLUMNS)
    faults = [
        f"{place}, row {header_row}, column {column}: the column appears {count} times"
        for column, count in counts.items()
        if count > 1
    ]
    faults += _stray_cells(place, keywords, body, delimiter)
    return Table(
        place=place,
        header_row=header_row,
        columns={key: heading for key, heading in zip(keywords, headings, strict=True) if key in counts},
        rows={
            row: {key: cell for key, cell in zip(keywords, cells, strict=False) if cell and key in counts}
            for row, cells in body
        },
        delimiter=delimiter,
        faults=faults,
        short_rows=[row for row, cells in body if delimiter and counts.keys() & keywords[len(cells) :]],
        footers=footers,
    )


def _body(place: str, header: list[str], records: Iterator[Record]) -> list[Record]:
    require_within(MAX_TABLE_COLUMNS, len(header), "columns", place)
    most_rows = min(MAX_TABLE_ROWS, MAX_TABLE_CELLS // len(header))
    body = list(islice(records, most_rows + 1))
    require_within(most_rows, len(body), f"rows of {len(header):,} columns", place)

    def is_data(cells: list[str]) -> bool:
        # The header comes again where tables were pasted together.
        is_header = [as_keyword(cell) for cell in cells[:2]] == header[:2] and list(map(as_keyword, cells)) == header
        return not is_header and not all(_RULE.fullmatch(cell) for cell in cells if cell)

    return [record for record in body if is_data(record[1])]


def _stray_cells(place: str, header: list[str], body: list[Record], delimiter: str) -> Iterator[str]:
    # A spare delimiter on every row is a habit. On some rows only, it is a cell split in two.
    is_regular = len({len(cells) for _, cells in body}) == 1 and len(body) > 1
    # R and pandas write the row numbers in a first column without a name.
    is_numbered = not header[0] and all(cells[0].isdigit() for _, cells in body)
    for row, cells in body:
        if delimiter and len(cells) > len(header) and (any(cells[len(header) :]) or not is_regular):
            advice = "; a comma inside a number or a name splits its cell" if delimiter == "," else ""
            yield f"{place}, row {row}: {len(cells)} cells under {len(header)} columns{advice}"
            cells = cells[: len(header)]
        for position, cell in enumerate(cells):
            if cell and not any(header[position : position + 1]) and not (is_numbered and position == 0):
                yield f"{place}, row {row}, column {position + 1}: {quoted(cell)} is in a column without a name"
