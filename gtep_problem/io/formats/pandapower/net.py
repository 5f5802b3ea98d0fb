"""From the file's plain data to checked tables that hold every column we use, and only the rows in service."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gtep_problem.io.formats.pandapower import columns
from gtep_problem.io.formats.pandapower.json_file import Content
from gtep_problem.io.formats.pandapower.library import upgraded
from gtep_problem.io.limits import MAX_MAGNITUDE
from gtep_problem.io.messages import quoted, refuse_faults, some

# What a switch's `et` says that its `element` is.
SWITCHED = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}
_MOST_FAULTS_A_COLUMN = 10


@dataclass
class Net:
    path: Path
    base_mva: float
    f_hz: float
    tables: dict[str, pd.DataFrame]  # each of `columns.USED`. A bus out of service keeps its row
    left_out: list[str]  # the other entries that hold data
    notes: list[str]

    def rows(self, table: str) -> Iterator[Any]:
        """Each has its columns as attributes, and its index as `Index`."""
        return self.tables[table].itertuples()

    def rows_of(self, *tables: str) -> list[tuple[str, Any]]:
        return [(table, row) for table in tables for row in self.rows(table)]


def to_net(path: Path, content: Content) -> Net:
    settings: dict[str, Any] = {key: content.values.get(key) for key in ("sn_mva", "f_hz")}
    faults = [
        f"net.{key}: must be a number above 0, not {quoted(value)}"
        for key, value in settings.items()
        if not (_is_number(value) and value > 0)
    ]
    faults += [f"net.{name}: this is no table" for name in columns.USED if name in content.values]
    if "bus" not in content.tables or not _any_in_service(content.tables["bus"]):
        faults.append("net.bus has no bus in service")
    given = {name: _typed(name, table, faults) for name, table in content.tables.items() if name in columns.USED}
    refuse_faults(path, faults)
    given = upgraded(path, given, content.values)
    tables = {name: _completed(name, given.get(name, pd.DataFrame())) for name in columns.USED}
    refuse_faults(path, [fault for name in tables for fault in _faults(name, tables)])

    left_out = [name for name, table in content.tables.items() if name not in columns.USED and _any_in_service(table)]
    left_out += [name for name, value in content.values.items() if value and name not in columns.SETTINGS]
    left_out = [name for name in left_out if name not in columns.ENTRIES_THAT_CANNOT_MATTER]
    in_service = {name: table if name == "bus" else table[table.in_service] for name, table in tables.items()}
    return Net(path, settings["sn_mva"], settings["f_hz"], in_service, left_out, [*_notes(given, in_service, left_out)])


def _notes(given: dict[str, pd.DataFrame], in_service: dict[str, pd.DataFrame], left_out: list[str]) -> Iterator[str]:
    parts = [f"net.{name}" for name in left_out]
    for name, table in given.items():
        known, rows = {*columns.USED[name], *columns.CANNOT_MATTER}, table.loc[in_service[name].index]
        if unused := [column for column in rows if column not in known and rows[column].dropna().any()]:
            parts.append(f"columns of net.{name} ({some(unused, 30)})")
        if switched_off := table.index.difference(rows.index).tolist():
            yield f"left out, as out of service: net.{name} row {some(switched_off)}"
    if parts:
        yield f"left out: {some(parts, 60)}"


def _is_number(cell: Any) -> bool:
    return isinstance(cell, float) and abs(cell) <= MAX_MAGNITUDE


def _is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def _typed(name: str, table: pd.DataFrame, faults: list[str]) -> pd.DataFrame:
    """Numbers as floats, flags as booleans and words as text. In an unused column, all but a number is 0 or 1."""
    if table.index.has_duplicates or not all(_is_number(each) and each.is_integer() for each in table.index):
        faults.append(f"net.{name}: its index must be whole numbers, each used once")
        return table
    table = table.set_axis(table.index.astype("int64"))
    typed = {}
    for column, cells in table.items():
        if column not in columns.USED[name]:
            typed[column] = cells.map(lambda cell: cell if isinstance(cell, float) else float(bool(cell)))
        elif column == "name":
            typed[column] = cells.map(lambda cell: f"{cell:.15g}" if _is_number(cell) else cell)
        elif wrong := [(row, cell) for row, cell in cells.items() if not (_is_empty(cell) or _fits(column, cell))]:
            faults += [
                f"row {row} of net.{name}, {column}: must be {_kind(column)}, not {quoted(cell)}"
                for row, cell in wrong[:_MOST_FAULTS_A_COLUMN]
            ]
        elif column in columns.FLAGS:
            typed[column] = cells.map(lambda cell: columns.if_empty(name, column) if _is_empty(cell) else bool(cell))  # noqa: B023
        else:
            typed[column] = cells if column in (*columns.WORDS, "points") else cells.astype(float)
    return pd.DataFrame(typed, index=table.index)


def _fits(column: str, cell: Any) -> bool:
    if column == "points":
        return isinstance(cell, list) and all(
            isinstance(each, list) and len(each) == 3 and all(map(_is_number, each)) for each in cell
        )
    if column in columns.FLAGS:
        return cell in (True, False)
    if column in columns.WORDS:
        return isinstance(cell, str)
    if column in columns.REFERS_TO or column == "element":
        return _is_number(cell) and cell.is_integer() and 0 <= cell < 2**32
    if column.startswith(("min_", "max_")):
        return isinstance(cell, float)
    return _is_number(cell) and (cell > 0 or column not in columns.ABOVE_ZERO)


def _kind(column: str) -> str:
    if column == "points":
        return "a list of [from MW, to MW, price]"
    if column in columns.FLAGS or column in columns.WORDS:
        return "true or false" if column in columns.FLAGS else "text"
    if column in columns.REFERS_TO or column == "element":
        return "the index of a row"
    return "a number above 0" if column in columns.ABOVE_ZERO else "a number"


def _completed(name: str, table: pd.DataFrame) -> pd.DataFrame:
    filled = {}
    for column in columns.USED[name]:
        cells = table[column].to_numpy(dtype=object, na_value=None) if column in table else [None] * len(table)
        kind = bool if column in columns.FLAGS else object if column in (*columns.WORDS, "points") else float
        default = columns.if_empty(name, column)
        filled[column] = np.fromiter((default if cell is None else cell for cell in cells), kind)
    return pd.DataFrame(filled, index=table.index.astype("int64"))


def _faults(name: str, tables: dict[str, pd.DataFrame]) -> Iterator[str]:
    table = tables[name] if name == "bus" else tables[name][tables[name].in_service]
    for column in columns.REQUIRED[name]:
        if empty := table.index[table[column].isna()].tolist():
            yield f"row {some(empty)} of net.{name}, {column}: a value is required"
        elif target := columns.REFERS_TO.get(column):
            yield from _unknown(name, table[column], target, tables)
    if name == "switch":
        if odd := table.index[~table.et.isin(list(SWITCHED))].tolist():
            yield f"row {some(odd)} of net.switch, et: must be one of {some(list(SWITCHED))}"
        for et, target in SWITCHED.items():
            yield from _unknown(name, table.element[table.et == et].dropna(), target, tables)


def _unknown(name: str, cells: pd.Series, target: str, tables: dict[str, pd.DataFrame]) -> Iterator[str]:
    for row, cell in cells[~cells.isin(tables[target].index)][:_MOST_FAULTS_A_COLUMN].items():
        yield f"row {row} of net.{name}, {cells.name}: net.{target} has no row {cell:.0f}"


def _any_in_service(table: pd.DataFrame) -> bool:
    return "in_service" not in table or any(cell is not False for cell in table["in_service"])
