"""One printed table: which column is which, and the figures in them."""

import math
import re
from collections.abc import Collection
from dataclasses import replace

from gtep_problem.case import MAX_COPIES, tidy
from gtep_problem.io.formats.corridors.headings import UNNEEDED_HEADINGS, Heading, is_unit, read_heading
from gtep_problem.io.messages import quoted, some
from gtep_problem.io.tables.cells import Percentage, Unreadable
from gtep_problem.io.tables.numerals import NO_LIMIT_ADVICE, parse_number
from gtep_problem.io.tables.table import Table

_DASH = re.compile(r"[-\u2010-\u2015\u2212]+")
_NAMES = ("bus", "from", "to", "ends")


class Columns:
    """The table's columns by their meaning. Faults and notes gather here."""

    def __init__(self, table: Table, patterns: dict[str, str]) -> None:
        self.table = table
        self.faults = list(table.faults)
        self.notes = [f"left out of {table.place}: row {row}, {quoted(text)}" for row, text in table.footers.items()]
        self.rows = dict(table.rows)
        units = self._take_row_of_units()
        self._headings = {key: read_heading(text + units.get(key, ""), patterns) for key, text in table.columns.items()}
        self._key_of: dict[str, str] = {}
        self._scale_of: dict[str, float] = {}
        # "Corridor" names the two ends only if nothing else does. Otherwise it numbers the rows.
        meanings = {heading.meaning for heading in self._headings.values()}
        ends = None if {"from", "to"} <= meanings else "ends" if "ends" in meanings else "corridor"
        for key, heading in self._headings.items():
            if heading.meaning == ends:
                self._adopt(key, replace(heading, meaning="ends"))
            elif heading.meaning not in ("", "ends", "corridor"):
                self._adopt(key, heading)
        self._mark = table.decimal_mark({key for meaning, key in self._key_of.items() if meaning not in _NAMES})

    def __contains__(self, meaning: str) -> bool:
        return meaning in self._key_of

    def heading(self, meaning: str) -> Heading:
        return self._headings[self._key_of[meaning]]

    def require(self, wanted: dict[str, str], ambiguous: dict[str, str], optional: Collection[str] = ()) -> None:
        """Account for every column. `wanted` has a usual heading for each meaning."""
        absent = {meaning: usual for meaning, usual in wanted.items() if meaning not in self}
        unused = [heading.text for key, heading in self._headings.items() if key not in self._key_of.values()]
        lacks_only_optional = bool(absent) and absent.keys() <= set(optional)
        for text in unused if absent else ():
            if either := read_heading(text, ambiguous).meaning:
                self.add_fault(
                    self.table.header_row, text, f"the heading is ambiguous: it may mean {either}; rename it"
                )
            elif lacks_only_optional and not read_heading(text, UNNEEDED_HEADINGS).meaning:
                cause = (
                    f"the heading is unknown, and may be {some([*absent.values()])}; rename it, or remove the column"
                )
                self.add_fault(self.table.header_row, text, cause)
        unknown = f"; the unknown headings are {some([*map(quoted, unused)])}" if unused else ""
        self.faults += [
            f"{self.table.place}, row {self.table.header_row}: the column {meaning} ({usual}) is missing{unknown}"
            for meaning, usual in absent.items()
            if meaning not in optional
        ]
        if unused:
            self.notes.append(f"left out of {self.table.place}: the columns {some([*map(quoted, unused)], 30)}")

    def add_fault(self, row: int, heading: str, cause: str) -> None:
        self.faults.append(f"{self.table.place}, row {row}, column {quoted(heading)}: {cause}")

    def refuse(self, row: int, meaning: str, cause: str) -> None:
        self.add_fault(row, self.heading(meaning).text, cause)

    def cell(self, row: int, meaning: str) -> str:
        return self.rows[row].get(self._key_of.get(meaning, ""), "")

    def is_blank(self, row: int, meaning: str) -> bool:
        """Papers print a dash for nothing."""
        cell = self.cell(row, meaning)
        return not cell or bool(_DASH.fullmatch(cell))

    def name(self, row: int, meaning: str) -> str:
        """The cell's text, or "" after a fault."""
        cell = self.cell(row, meaning)
        if cell and not isinstance(cell, Unreadable):
            return cell
        self.refuse(row, meaning, cell.cause() if isinstance(cell, Unreadable) else "a value is required")
        return ""

    def figure(self, row: int, meaning: str, *, blank: float | None = None, least: float = 0.0) -> float:
        """The cell in MW or per unit, or NaN after a fault."""
        cell = self.cell(row, meaning)
        try:
            if self.is_blank(row, meaning):
                if blank is None:
                    raise ValueError("a value is required")
                return blank
            scale = self._scale_of[meaning]
            if meaning == "reactance" and isinstance(cell, Percentage):
                scale = 1.0
            elif meaning == "reactance" and cell.endswith("%"):
                cell, scale = cell.rstrip("% "), 0.01
            value = parse_number(cell, self._mark)
            if value * scale < least:
                raise ValueError(f"{'must be above 0' if least else 'must not be negative'}, not {value:g}")
        except ValueError as error:
            self.refuse(row, meaning, str(error).removesuffix(NO_LIMIT_ADVICE))
            return math.nan
        return value if scale == 1 else tidy(value * scale)

    def count(self, row: int, meaning: str, *, blank: int | None = None) -> int:
        value = self.figure(row, meaning, blank=blank)
        if value % 1 > 0 or value > MAX_COPIES:
            self.refuse(row, meaning, f"must be a whole number of circuits up to {MAX_COPIES:,}, not {value:g}")
        return 0 if math.isnan(value) else int(value)

    def _adopt(self, key: str, heading: Heading) -> None:
        try:
            if heading.meaning in self:
                other = quoted(self.heading(heading.meaning).text)
                raise ValueError(f"this and {other} both give the column {heading.meaning}; keep one")
            self._key_of[heading.meaning] = key
            self._scale_of[heading.meaning] = heading.scale()
        except ValueError as error:
            self.add_fault(self.table.header_row, heading.text, str(error))

    def _take_row_of_units(self) -> dict[str, str]:
        first, cells = next(iter(self.rows.items()), (0, {}))
        # A heading that is merged over both rows comes twice.
        units = {
            key: cell for key, cell in cells.items() if cell != self.table.columns[key] and not _DASH.fullmatch(cell)
        }
        if not units or not all(map(is_unit, units.values())):
            return {}
        del self.rows[first]
        return {key: f" ({unit.strip('()[]')})" for key, unit in units.items()}
