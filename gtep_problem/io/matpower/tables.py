"""The content of a MATPOWER file, with its columns under MATPOWER's own names."""

import math
from dataclasses import dataclass, field
from pathlib import Path

_NAMES = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "gencost": "MODEL STARTUP SHUTDOWN NCOST",
}
COLUMNS = {table: {name: position for position, name in enumerate(names.split())} for table, names in _NAMES.items()}
REQUIRED_WIDTH = {"bus": 13, "gen": 10, "branch": 11, "gencost": 4}
PQ_BUS, PV_BUS, REFERENCE_BUS, ISOLATED_BUS = 1, 2, 3, 4


@dataclass(frozen=True)
class Record:
    """One row of a table. A column that the file leaves off is 0, as in MATPOWER."""

    table: str
    number: int  # in its table, from 1
    line: int  # in the file
    values: list[float]

    def __getitem__(self, column: str) -> float:
        position = COLUMNS[self.table][column]
        return self.values[position] if position < len(self.values) else 0.0

    def __setitem__(self, column: str, value: float) -> None:
        self.values[COLUMNS[self.table][column]] = value

    def label(self, column: str) -> str:
        return f"{self[column]:.15g}"

    def __str__(self) -> str:
        return f"line {self.line} (row {self.number} of mpc.{self.table})"


@dataclass
class MatpowerFile:
    path: Path
    base_mva: float = math.nan
    tables: dict[str, list[Record]] = field(default_factory=dict)
    other_fields: list[str] = field(default_factory=list)
    # What the file's closing statements have set and done.
    variables: dict[str, float] = field(default_factory=dict)
    conversions: list[str] = field(default_factory=list)
