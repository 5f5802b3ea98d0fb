"""From the fields of MATPOWER's struct to tables. A field is read, is declared to change nothing, or gets a note."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gtep_problem.errors import InputError
from gtep_problem.io.formats.matpower.matrices import Matrix
from gtep_problem.io.formats.network_file import COLUMNS, Header, NetworkFile, Record
from gtep_problem.io.limits import MAX_BUSES, MAX_MAGNITUDE, MAX_TABLE_ROWS, require_within
from gtep_problem.io.messages import printable, some

_DC_GRID = {f"dc{part}{suffix}": f"{part}dc{suffix}" for part in ("bus", "branch", "conv") for suffix in ("", "_ne")}
# The kind of each field that is a table.
KIND_OF = {kind: kind for kind in COLUMNS} | _DC_GRID
# A file is refused if one of these cannot be read. Another table is then left out.
VITAL_FIELDS = ("baseMVA", "bus", "gen", "branch", "gencost")
# These describe the network or a solution of it.
CANNOT_MATTER = {
    *("version", "areas", "gentype", "genfuel", "bus_name", "gen_name", "branch_name", "internal"),
    *("order", "success", "et", "iterations", "f", "x", "om", "mu", "var", "lin", "nle", "nli", "raw"),
}
# Tables of other programs that hold load or generation, and those that join buses.
_POWER_FIELDS = ("load3p", "gen3p", "gendc", "source_dc")
_LINK_FIELDS = ("switch", "buslink", "pst", "sssc", "tcsc", "vsc", "branch_dc", "ne_dcline")

_SHORTEST_ROW = {"bus": 13, "gen": 10, "branch": 11, "dcline": 17, "busdc": 3, "busdc_ne": 3}
# PowerModels too reads MATPOWER's own tables by position. Here, a `%column_names%` line names only further columns.
_N_BY_POSITION = {"bus": 13, "gen": 21, "branch": 13, "dcline": 17}
# In the other tables it must name these. Of the rest, a status or a ratio left out is 1, and all else is 0.
_NEEDED = {
    *("F_BUS", "T_BUS", "BR_R", "BR_X", "CONSTRUCTION_COST", "COST", "FBUSDC", "TBUSDC", "R", "RATEA"),
    *("BUSDC_I", "BUSAC_I", "PACMAX", "PACMIN", "QACMAX", "QACMIN"),
}
_ONE_IF_LEFT_OUT = ("BR_STATUS", "STATUS", "TM", "TRANSFORMER", "FILTER", "REACTOR")


@dataclass(frozen=True)
class Field:
    """A field of the case's struct, as a reader found it."""

    value: Matrix | str  # or why it is no matrix of numbers
    row_lines: Sequence[int] = ()  # the last stands for all later rows
    column_names: Sequence[str] = ()


class _UnreadableError(Exception):
    pass


def from_fields(path: Path, fields: Mapping[str, Field]) -> NetworkFile:
    if missing := [name for name in ("bus", "gen", "branch", "baseMVA") if name not in fields]:
        raise InputError(f"{path}: not a MATPOWER case: it has no mpc.{missing[0]}")
    if isinstance(base_mva := fields["baseMVA"].value, str) or base_mva.size != 1:
        raise InputError(f"{path}: mpc.baseMVA must be one number")
    file = NetworkFile(path, _capped(base_mva).item())
    others = {
        name: found
        for name, found in fields.items()
        if name not in (*KIND_OF, "baseMVA", "dcpol", *CANNOT_MATTER)
        and (isinstance(found.value, str) or found.value.size)
    }
    unreadable = _add_tables(file, {name: found for name, found in fields.items() if name in KIND_OF}, others)
    if "dcpol" in fields and file.rows("branchdc", "branchdc_ne"):
        file.n_poles = _n_poles(path, fields["dcpol"].value)
    file.notes += [f"left out: mpc.{name}, which cannot be read ({cause})" for name, cause in unreadable.items()]
    if others:
        file.notes.append(f"left out: {some([f'mpc.{name}' for name in others], 30)}")
    gens = [gen for gen in file.rows("gen") if gen["GEN_STATUS"] > 0]
    if loads := [gen.name for gen in gens if gen["PMIN"] < 0 == gen["PMAX"] and (gen["QMIN"] or gen["QMAX"])]:
        file.notes.append(f"left out: the constant power factor of the dispatchable loads {some(loads)}")
    file.lost_power = [f"mpc.{name}" for name in _POWER_FIELDS if name in others]
    file.lost_links = [f"mpc.{name} ({cause})" for name, cause in unreadable.items()]
    file.lost_links += [f"mpc.{name}" for name in _LINK_FIELDS if name in others]
    return file


def _add_tables(file: NetworkFile, tables: Mapping[str, Field], others: dict[str, Field]) -> dict[str, str]:
    """Returns the tables that cannot be read, each with its cause. Fields that extend a table leave `others`."""
    unreadable = {}
    for name, found in tables.items():
        if earlier := file.rows(KIND_OF[name]):
            file.notes.append(f"left out: {earlier[0].header.source}, since mpc.{name} states the same table")
        try:
            file.tables[KIND_OF[name]] = _records(file.path, name, found, others)
        except _UnreadableError as error:
            if name in VITAL_FIELDS:
                raise InputError(f"{file.path}, {error}") from None
            unreadable[name] = str(error)
    if broken := [name for name in unreadable if KIND_OF[name] in _DC_GRID.values()]:
        for rows in filter(None, [file.tables.pop(kind, []) for kind in _DC_GRID.values()]):
            unreadable[rows[0].header.source.removeprefix("mpc.")] = f"it belongs with mpc.{broken[0]}"
    return unreadable


def _n_poles(path: Path, stated: Matrix | str) -> float:
    if isinstance(stated, str) or (stated.size and stated.tolist() not in ([[1]], [[2]])):
        raise InputError(f"{path}: mpc.dcpol must be 1 (monopolar) or 2 (bipolar)")
    return float(stated.item()) if stated.size else NetworkFile.n_poles


def _records(path: Path, name: str, found: Field, others: dict[str, Field]) -> list[Record]:
    if isinstance(matrix := found.value, str):
        raise _UnreadableError(matrix)
    if not matrix.size:
        return []
    require_within(MAX_BUSES if name == "bus" else MAX_TABLE_ROWS, len(matrix), f"rows of mpc.{name}", path)
    lines: Sequence[int | None] = found.row_lines or [None]
    first_row = f"line {lines[0]}: " * bool(lines[0]) + f"row 1 of mpc.{name} has {matrix.shape[1]} values"
    kind = KIND_OF[name]
    names = _column_names(kind, _in_capitals(found), matrix.shape[1], first_row)
    if kind != "gencost":
        added = _added_columns(name, len(matrix), names, others)
        names, matrix = [*names, *added], np.column_stack([matrix, *added.values()])
    header = Header(kind, f"mpc.{name}", _positions(names))
    rows = _capped(matrix).tolist()
    return [Record(header, row + 1, lines[min(row, len(lines) - 1)], values) for row, values in enumerate(rows)]


def _column_names(kind: str, given: list[str], width: int, first_row: str) -> list[str]:
    usual = COLUMNS[kind]
    if given and kind not in ("gencost", *_N_BY_POSITION):
        if len(given) == width:
            if missing := [name.lower() for name in usual if name in _NEEDED and name not in given]:
                raise _UnreadableError(f"its %column_names% line lacks {some(missing)}")
            return given
        if any(name != other for name, other in zip(given, usual, strict=False)):
            raise _UnreadableError(f"{first_row}, but its %column_names% line has {len(given)} names")
    if width < (least := _SHORTEST_ROW.get(kind, len(usual))):
        raise _UnreadableError(f"{first_row}, but needs at least {least}")
    if kind == "gencost":
        return usual
    if len(given) == width:
        usual = usual[: _N_BY_POSITION[kind]] + given[_N_BY_POSITION[kind] :]
    return [*usual, *[""] * width][:width]


def _added_columns(table: str, n_rows: int, names: list[str], others: dict[str, Field]) -> dict[str, Matrix]:
    """As in PowerModels, a field such as `mpc.branch_currents` adds its named columns to `mpc.branch`."""
    kind = KIND_OF[table]
    added: dict[str, Matrix] = {}
    for name, found in list(others.items()):
        if not name.startswith(f"{table}_") or name in _LINK_FIELDS or isinstance(found.value, str):
            continue
        given = _in_capitals(found)
        is_new = len(set(given) - {*names, *added, *COLUMNS[kind]}) == len(given)
        if is_new and found.value.shape == (n_rows, len(given)):
            added |= dict(zip(given, found.value.T, strict=True))
            del others[name]
    return added | {name: np.ones(n_rows) for name in _ONE_IF_LEFT_OUT if name in COLUMNS[kind] and name not in names}


def _in_capitals(found: Field) -> list[str]:
    return [printable(name[:80].upper()) for name in found.column_names]


def _positions(names: list[str]) -> dict[str, int]:
    """A column without a name of its own goes by its number."""
    positions: dict[str, int] = {}
    for position, name in enumerate(names):
        positions[name if name and name not in positions else f"column {position + 1}"] = position
    return positions


def _capped(matrix: Matrix) -> Matrix:
    values = matrix.astype(float)
    return np.where(np.abs(values) > MAX_MAGNITUDE, np.copysign(np.inf, values), values)
