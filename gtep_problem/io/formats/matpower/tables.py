"""The content of a MATPOWER file, with its columns under their usual names in capitals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gtep_problem.errors import InputError
from gtep_problem.io.formats.matpower.matrices import Matrix
from gtep_problem.io.limits import MAX_BUSES, MAX_MAGNITUDE, MAX_TABLE_ROWS, require_within
from gtep_problem.io.messages import some

_BRANCH = "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS"
_GEN = "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN"
_DC_BUS = "BUSDC_I GRID PDC"
_DC_BRANCH = "FBUSDC TBUSDC R L C RATEA RATEB RATEC STATUS"
_CONVERTER = (
    "BUSDC_I BUSAC_I TYPE_DC TYPE_AC P_G Q_G ISLCC VTAR RTF XTF TRANSFORMER TM BF FILTER RC XC REACTOR BASEKVAC VMMAX "
    "VMMIN IMAX STATUS LOSSA LOSSB LOSSCREC LOSSCINV DROOP PDCSET VDCSET DVDCSET PACMAX PACMIN QACMAX QACMIN"
)
_NAMES = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": f"{_GEN} PC1 PC2",
    "branch": f"{_BRANCH} ANGMIN ANGMAX",
    "gencost": "MODEL STARTUP SHUTDOWN NCOST",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1",
    "ne_branch": f"{_BRANCH} ANGMIN ANGMAX CONSTRUCTION_COST",
    **dict.fromkeys(("busdc", "busdc_ne"), _DC_BUS),
    **{"branchdc": _DC_BRANCH, "branchdc_ne": f"{_DC_BRANCH} COST"},
    **{"convdc": _CONVERTER, "convdc_ne": f"{_CONVERTER} COST"},
}
_USUAL_SPELLING = {
    f"dc{kind}{suffix}": f"{kind}dc{suffix}" for kind in ("bus", "branch", "conv") for suffix in ("", "_ne")
}
_NAMES |= {other: _NAMES[usual] for other, usual in _USUAL_SPELLING.items()}
COLUMNS = {table: {name: position for position, name in enumerate(names.split())} for table, names in _NAMES.items()}
DC_GRID_TABLES = tuple(_USUAL_SPELLING.values())
OFFER_TABLES = ("ne_branch", "branchdc_ne", "convdc_ne")
# A file is refused if one of these cannot be read. Another table is then left out.
VITAL_FIELDS = ("baseMVA", "bus", "gen", "branch", "gencost")
PQ_BUS, PV_BUS, REFERENCE_BUS, ISOLATED_BUS = 1, 2, 3, 4

_SHORTEST_ROW = {"gen": 10, "branch": 11}
# A `%column_names%` line must name these. Of the others, a status or a ratio left out is 1, and the rest are 0.
_NEEDED = {
    *("F_BUS", "T_BUS", "BR_R", "BR_X", "CONSTRUCTION_COST", "COST", "FBUSDC", "TBUSDC", "R", "RATEA"),
    *("BUSDC_I", "BUSAC_I", "PACMAX", "PACMIN", "QACMAX", "QACMIN"),
}
_ONE_IF_LEFT_OUT = ("BR_STATUS", "STATUS", "TM", "TRANSFORMER", "FILTER", "REACTOR")


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


# What MATPOWER's functions return, in order.
INDEX_CONSTANTS = {
    "idx_bus": _numbered("PQ PV REF NONE") | _numbered(f"{_NAMES['bus']} LAM_P LAM_Q MU_VMAX MU_VMIN"),
    "idx_brch": _numbered(_BRANCH)
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_gen": _numbered(_GEN)
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | _numbered(f"{_NAMES['gencost']} COST"),
    "idx_dcline": _numbered(_NAMES["dcline"]),
}


@dataclass(frozen=True)
class Record:
    """One row of a table. A column that the file leaves off is 0, as in MATPOWER."""

    table: str  # as the file spells it
    number: int  # in its table, from 1
    line: int | None  # in the file, if that is text
    values: list[float]

    def __getitem__(self, column: str) -> float:
        position = COLUMNS[self.table][column]
        return self.values[position] if position < len(self.values) else 0.0

    def __setitem__(self, column: str, value: float) -> None:
        self.values[COLUMNS[self.table][column]] = value

    @property
    def is_offer(self) -> bool:
        """Whether it is one of the file's own candidates."""
        return _USUAL_SPELLING.get(self.table, self.table) in OFFER_TABLES

    def label(self, column: str) -> str:
        return f"{self[column]:.15g}"

    def __str__(self) -> str:
        row = f"row {self.number} of mpc.{self.table}"
        return f"line {self.line} ({row})" if self.line else row


@dataclass(frozen=True)
class Field:
    """A field of the case's struct, as a reader found it."""

    value: Matrix | str  # or why it is no matrix of numbers
    row_lines: Sequence[int] = ()  # the last stands for all later rows
    column_names: Sequence[str] = ()


@dataclass
class MatpowerFile:
    path: Path
    base_mva: float = math.nan
    tables: dict[str, list[Record]] = field(default_factory=dict)  # by their usual spelling
    unreadable: dict[str, str] = field(default_factory=dict)  # the tables that are left out, each with its cause
    other_fields: dict[str, Matrix | str] = field(default_factory=dict)  # that are not empty
    notes: list[str] = field(default_factory=list)

    def rows(self, *tables: str) -> list[Record]:
        return [row for table in tables for row in self.tables.get(table, ())]


def from_fields(path: Path, fields: Mapping[str, Field]) -> MatpowerFile:
    if missing := [name for name in ("bus", "gen", "branch", "baseMVA") if name not in fields]:
        raise InputError(f"{path}: not a MATPOWER case: it has no mpc.{missing[0]}")
    file = MatpowerFile(path)
    for name, found in fields.items():
        if name == "baseMVA":
            if isinstance(found.value, str) or found.value.size != 1:
                raise InputError(f"{path}: mpc.baseMVA must be one number")
            file.base_mva = _capped(found.value).item()
        elif name in COLUMNS:
            try:
                file.tables[_USUAL_SPELLING.get(name, name)] = _records(path, name, found)
            except _UnreadableError as error:
                if name in VITAL_FIELDS:
                    raise InputError(f"{path}, {error}") from None
                file.unreadable[name] = str(error)
        elif isinstance(found.value, str) or found.value.size:
            file.other_fields[name] = found.value
    if broken := [name for name in file.unreadable if _USUAL_SPELLING.get(name, name) in DC_GRID_TABLES]:
        for rows in filter(None, [file.tables.pop(table, []) for table in DC_GRID_TABLES]):
            file.unreadable[rows[0].table] = f"it belongs with mpc.{broken[0]}"
    return file


class _UnreadableError(Exception):
    pass


def _records(path: Path, name: str, found: Field) -> list[Record]:
    if isinstance(matrix := found.value, str):
        raise _UnreadableError(matrix)
    if not matrix.size:
        return []
    require_within(MAX_BUSES if name == "bus" else MAX_TABLE_ROWS, len(matrix), f"rows of mpc.{name}", path)
    lines: Sequence[int | None] = found.row_lines or [None]
    first_row = f"line {lines[0]}: " * bool(lines[0]) + f"row 1 of mpc.{name} has {matrix.shape[1]} values"
    # PowerModels too reads MATPOWER's own tables by position.
    if found.column_names and name not in (*VITAL_FIELDS, "dcline"):
        matrix = _in_usual_order(matrix, name, [column.upper() for column in found.column_names], first_row)
    if matrix.shape[1] < (width := _SHORTEST_ROW.get(name, len(COLUMNS[name]))):
        raise _UnreadableError(f"{first_row}, but needs at least {width}")
    rows = _capped(matrix).tolist()
    return [Record(name, row + 1, lines[min(row, len(lines) - 1)], values) for row, values in enumerate(rows)]


def _in_usual_order(matrix: Matrix, table: str, names: list[str], first_row: str) -> Matrix:
    if len(names) != matrix.shape[1]:
        if all(name == usual for name, usual in zip(names, COLUMNS[table], strict=False)):
            return matrix
        raise _UnreadableError(f"{first_row}, but its %column_names% line has {len(names)} names")
    if missing := [name.lower() for name in COLUMNS[table] if name in _NEEDED and name not in names]:
        raise _UnreadableError(f"its %column_names% line lacks {some(missing)}")
    return np.column_stack(
        [
            matrix[:, names.index(name)] if name in names else np.full(len(matrix), float(name in _ONE_IF_LEFT_OUT))
            for name in COLUMNS[table]
        ]
    )


def _capped(matrix: Matrix) -> Matrix:
    values = matrix.astype(float)
    return np.where(np.abs(values) > MAX_MAGNITUDE, np.copysign(np.inf, values), values)
