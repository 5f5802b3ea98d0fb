"""Collects a pandapower network's rows in MATPOWER's terms, under the network's own names where they can serve."""

from collections import Counter
from typing import Any

from gtep_problem.io.formats.network_file import Header, NetworkFile, Record
from gtep_problem.io.formats.pandapower.net import Net
from gtep_problem.io.tables.text import as_label

_ELEMENT_TABLES = (
    *("line", "trafo", "trafo3w", "impedance", "switch", "xward", "dcline", "line_dc", "vsc"),
    *("ext_grid", "gen", "sgen", "asymmetric_sgen", "load", "storage"),
)
# Leaves room for what the names of candidates and parts add.
_LONGEST_NAME = 100


def usable_name(name: Any) -> str | None:
    text = as_label(name) if isinstance(name, str) else ""
    return text if text.isprintable() and 0 < len(text) <= _LONGEST_NAME else None


class Records:
    def __init__(self, net: Net) -> None:
        self.file = NetworkFile(net.path, net.base_mva, n_poles=1.0, ratings_limit_current=True, notes=net.notes)
        self.bus_labels: dict[float, str] = {}
        self._headers: dict[tuple[str, str], Header] = {}
        rows = net.rows_of(*_ELEMENT_TABLES)
        self._given = {(table, row.Index): usable_name(row.name) for table, row in rows}
        # A converter's inner bus takes its name.
        bus_names = {usable_name(bus.name) for bus in net.rows("bus")}
        self._given |= {key: None for key, name in self._given.items() if key[0] == "vsc" and name in bus_names}
        self._uses = Counter([*self._given.values(), *(f"{table} {row.Index}" for table, row in rows)])

    def name(self, table: str, index: int) -> str:
        """An element's own name if no other has it, or else such as `line 3`."""
        given = self._given.get((table, index))
        return given if given and self._uses[given] == 1 else f"{table} {index}"

    def add(self, kind: str, table: str, index: int, cells: dict[str, float], **marks: Any) -> Record:
        """All rows of one kind from one table have the same columns. `marks` are further fields of the record."""
        if (kind, table) not in self._headers:
            positions = {column: position for position, column in enumerate(cells)}
            self._headers[kind, table] = Header(kind, f"net.{table}", positions, self.bus_labels)
        marks = {"given_name": self.name(table, index)} | marks
        record = Record(self._headers[kind, table], index, None, [float(value) for value in cells.values()], **marks)
        self.file.tables.setdefault(kind, []).append(record)
        return record
