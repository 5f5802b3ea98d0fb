"""The tables of a case while they are filled. Each row remembers its record, so that a fault names the file's line."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from gtep_problem.case import TABLES, Bus
from gtep_problem.io.cases.schema import to_row
from gtep_problem.io.cases.validation import Fault
from gtep_problem.io.formats.network_file import Record

# MATPOWER's ways to say "none", which our tables say with an empty cell.
_MEANS_EMPTY = {"RATE_A": (0, math.inf), "TAP": (0,)}
_DERIVED_FROM = {"angle_min_deg": "ANGMIN", "angle_max_deg": "ANGMAX", "emergency_mva": "RATE_B or RATE_C"}


class Draft:
    def __init__(self, base_mva: float, buses: list[Record]) -> None:
        self.base_mva = base_mva
        # Stands for "no limit" where the model needs a number.
        load_mva = sum(math.hypot(bus["PD"], bus["QD"]) for bus in buses)
        self.ample_mva = float(math.ceil(2 * load_mva)) if 0 < load_mva < math.inf else base_mva
        self.tables: dict[str, list[Any]] = {table: [] for table in TABLES}
        self.buses: dict[str, Bus] = {}
        self.faults: list[str] = []
        self.notes: list[str] = []
        self._origins: dict[str, list[tuple[Record, Mapping[str, str]]]] = {table: [] for table in TABLES}

    def add(self, table: str, record: Record, columns: Mapping[str, str] | None = None, /, **given: Any) -> None:
        """Add a row. `columns` maps ours to the record's; a value that is given replaces the record's."""
        columns = columns or {}
        cells = {ours: record[its] for ours, its in columns.items() if record[its] not in _MEANS_EMPTY.get(its, ())}
        row, causes = to_row(TABLES[table], cells | given)
        self.faults += [_fault(record, columns, column, cause) for column, cause in causes.items()]
        self.tables[table].append(row)
        self._origins[table].append((record, columns))
        if isinstance(row, Bus):
            self.buses[row.bus] = row

    def locate(self, faults: Iterable[Fault]) -> list[str]:
        """The faults of rows, in the file's terms."""
        located = []
        for fault in faults:
            if fault.position is not None and fault.table in self._origins:
                record, columns = self._origins[fault.table][fault.position]
                located.append(_fault(record, columns, fault.column, fault.cause))
        return located


def _fault(record: Record, columns: Mapping[str, str], column: str, cause: str) -> str:
    return f"{record}, {columns.get(column) or _DERIVED_FROM.get(column, column)}: {cause}"


def as_candidate(cost_usd: float) -> dict[str, Any]:
    """The cells of a candidate that the file offers: one copy, whose construction cost stands as its annual cost."""
    return {"status": "candidate", "copies": 1, "cost_usd_per_copy_year": cost_usd}
