"""Python's handle on the kernel. A workspace is scratch memory: one thread uses it at a time."""

from collections.abc import Iterator

import numpy as np
from numba import types

from gtep_problem.decisions import Decisions
from gtep_problem.kernel import evaluate
from gtep_problem.kernel.jit import compiled
from gtep_problem.kernel.records import Table, new_table
from gtep_problem.kernel.tables import CONSTRAINTS, GROUPS, Tables, tables_type
from gtep_problem.network import Floats, Indices

RESULT_COLUMNS = CONSTRAINTS + len(GROUPS)
_VECTOR, _MATRIX = types.float64[::1], types.float64[:, ::1]


class Workspace:
    def __init__(self, tables: Tables, bus_rows: Indices) -> None:
        self.tables = Tables(*(new_table(table.dtype, len(table)) for table in tables))
        for copy, table in zip(self.tables, tables, strict=True):
            copy[:] = table
        self._type = tables_type(tables)
        self.bus_rows = bus_rows
        self.n_periods = int(tables.batches["counts"].sum())
        self.evaluate_rows = compiled(evaluate.evaluate_rows, self._type, _MATRIX, _MATRIX)

    @property
    def elements(self) -> tuple[Table, Table, Table, Table]:
        """In the order of `Network.assets`."""
        return self.tables.ac_lines, self.tables.units, self.tables.dc_lines, self.tables.substations

    def begin(self, vector: Floats) -> None:
        compiled(evaluate.begin, self._type, _VECTOR)(self.tables, vector)

    def run_batch(self, batch: int) -> None:
        compiled(evaluate.run_batch, self._type, types.int64)(self.tables, batch)

    def finish(self) -> Floats:
        result = np.empty(RESULT_COLUMNS)
        compiled(evaluate.finish, self._type, _VECTOR)(self.tables, result)
        return result

    def batches(self) -> Iterator[tuple[int, Indices]]:
        """Each batch with the period in each lane. A period that pads the last lanes repeats its own numbers."""
        return enumerate(self.tables.batches["period"].astype(np.int64))

    def empty_decisions(self) -> Decisions:
        tables = self.tables
        rows = (tables.units, tables.units, tables.dc_lines, tables.substations, tables.buses, tables.buses)
        n_elements = sum(map(len, self.elements))
        return Decisions(np.zeros(n_elements), *(np.zeros((len(table), self.n_periods)) for table in rows))

    def read_batch(self, periods: Indices, decisions: Decisions) -> None:
        """Copy the batch just solved into `decisions`."""
        tables, buses = self.tables, self.tables.buses[self.bus_rows]
        decisions.unit_p_pu[:, periods] = _lanes_in_use(tables.units, "p")
        decisions.unit_q_pu[:, periods] = _lanes_in_use(tables.units, "q")
        decisions.dc_line_p_pu[:, periods] = _lanes_in_use(tables.dc_lines, "p_from")
        decisions.substation_q_pu[:, periods] = _lanes_in_use(tables.substations, "q")
        decisions.voltage_pu[:, periods] = buses["v"]
        decisions.angle_rad[:, periods] = np.arctan2(buses["f"], buses["e"])

    def decode(self, vector: Floats) -> Decisions:
        """The plan that a vector stands for."""
        decisions = self.empty_decisions()
        self.begin(vector)
        for batch, periods in self.batches():
            self.run_batch(batch)
            self.read_batch(periods, decisions)
        self.finish()
        decisions.size_pu[:] = np.concatenate([table["size"] for table in self.elements])
        return decisions


def _lanes_in_use(table: Table, field: str) -> Floats:
    """The kernel skips what is not in use, and leaves old numbers in its lanes."""
    return np.where(table["in_use"][:, None] != 0, table[field], 0.0)
