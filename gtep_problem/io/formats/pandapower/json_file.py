"""Takes the plain data out of pandapower's JSON.

pandapower's own reader imports the modules, builds the classes and opens the paths that a file names, so it never gets
the file. Here only the network, its tables and its numbers are unpacked. Any other object stays a mere mark.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from gtep_problem.errors import InputError
from gtep_problem.io.limits import MAX_BUSES, MAX_TABLE_CELLS, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS, require_within
from gtep_problem.io.messages import printable
from gtep_problem.io.tables.text import read_text

_SAVE_AGAIN = "load it in pandapower and save it again with to_json"
_OLDEST_FORMAT = 2
_MOST_ENTRIES = 10_000


@dataclass(frozen=True)
class Unread:
    """Stands in a cell for an object, such as a controller."""

    def __repr__(self) -> str:
        return "an object"


@dataclass
class Content:
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # those with rows; numbers are floats
    values: dict[str, Any] = field(default_factory=dict)  # all other entries, as JSON has them


def read_content(path: Path) -> Content:
    content, entries = Content(), _entries(_parse(read_text(path), path), path)
    require_within(_MOST_ENTRIES, len(entries), "tables and other entries", path)
    for key, value in entries.items():
        name = _shown(key)
        if name.startswith(("res_", "_")):  # results, and pandapower's working data
            continue
        if not (_is_a("DataFrame", value) and value.get("orient") == "split"):
            is_numpy = isinstance(value, dict) and value.get("_module") == "numpy"  # such as an int64
            content.values[name] = value.get("_object") if is_numpy else value
        elif len(table := _table(value.get("_object"), name, path)):
            content.tables[name] = table
    version = str(content.values.get("format_version") or content.values.get("version")).partition(".")[0]
    if not (version.isdecimal() and len(version) < 4 and int(version) >= _OLDEST_FORMAT):
        raise InputError(f"{path}: the network states no version, or one before {_OLDEST_FORMAT}.0; {_SAVE_AGAIN}")
    return content


def _parse(text: str, where: object) -> Any:
    require_within(MAX_TABLE_CELLS, sum(map(text.count, ",[{")), "values", where)
    try:
        return json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"{where}, line {error.lineno}: this is not JSON, or is cut short ({error.msg})") from None
    except RecursionError:
        raise InputError(f"{where}: its brackets are nested too deeply") from None


def _is_a(kind: str, value: Any) -> bool:
    return isinstance(value, dict) and value.get("_class") == kind


def _entries(document: Any, path: Path) -> dict[str, Any]:
    entries = document.get("_object") if _is_a("pandapowerNet", document) else document
    # Early releases packed the entries into a string once more.
    entries = _parse(entries, path) if isinstance(entries, str) and entries is not document else entries
    keys = entries if isinstance(entries, dict) else {}
    if _is_a("DataFrame", keys.get("bus")):
        return keys
    if "peak_load_mw" in keys:
        cause = "this is a plan, not a network; check it with gtep check, and give its case with --case"
    elif "baseMVA" in keys:
        cause = "PowerModels' JSON is not read; give the .m file, or write one with PowerModels' export_matpower"
    elif "bus" in keys and "ext_grid" in keys:
        cause = f"this is a network of pandapower 1; {_SAVE_AGAIN}"
    else:
        cause = "this is not a pandapower network, and no other JSON is read as a case"
    raise InputError(f"{path}: {cause}")


def _table(text: Any, name: str, path: Path) -> pd.DataFrame:
    damaged = InputError(f"{path}: the table net.{name} is damaged; {_SAVE_AGAIN}")
    if not (isinstance(text, str) and text.startswith("{")):
        raise damaged
    parts = _parse(text, f"{path}, net.{name}")
    columns, index, rows = (parts.get(key) for key in ("columns", "index", "data"))
    if not (isinstance(columns, list) and isinstance(index, list) and isinstance(rows, list)):
        raise damaged
    require_within(MAX_BUSES if name == "bus" else MAX_TABLE_ROWS, len(rows), f"rows of net.{name}", path)
    require_within(MAX_TABLE_COLUMNS, len(columns), f"columns of net.{name}", path)
    if not (rows and columns):
        return pd.DataFrame()
    if len(index) != len(rows) or any(not isinstance(row, list) or len(row) != len(columns) for row in rows):
        raise damaged
    table = pd.DataFrame(
        [[Unread() if isinstance(cell, dict) else cell for cell in row] for row in rows],
        index=pd.Index([each if isinstance(each, float) else None for each in index], dtype=float),
        columns=[_shown(str(column)) for column in columns],
        dtype=object,
    )
    if table.columns.has_duplicates:
        raise InputError(f"{path}: net.{name} has the column {table.columns[table.columns.duplicated()][0]} twice")
    return table


def _shown(name: str) -> str:
    """JSON can spell half of a surrogate pair, which no text file can hold."""
    return printable(name[:80].encode(errors="replace").decode())
