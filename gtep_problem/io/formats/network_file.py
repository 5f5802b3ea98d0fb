"""What every reader of a network gives: tables in MATPOWER's terms, with the columns under their names in capitals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

_BRANCH = "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX"
_DC_BUS = "BUSDC_I GRID PDC VDC BASEKVDC VDCMAX VDCMIN CDC"
_DC_BRANCH = "FBUSDC TBUSDC R L C RATEA RATEB RATEC STATUS"
_CONVERTER = (
    "BUSDC_I BUSAC_I TYPE_DC TYPE_AC P_G Q_G ISLCC VTAR RTF XTF TRANSFORMER TM BF FILTER RC XC REACTOR BASEKVAC VMMAX "
    "VMMIN IMAX STATUS LOSSA LOSSB LOSSCREC LOSSCINV DROOP PDCSET VDCSET DVDCSET PACMAX PACMIN QACMAX QACMIN"
)
_NAMES = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX "
    "RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF MU_PMAX MU_PMIN MU_QMAX MU_QMIN",
    "branch": f"{_BRANCH} PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX",
    "gencost": "MODEL STARTUP SHUTDOWN NCOST",  # and then the terms
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1 "
    "MU_PMIN MU_PMAX MU_QMINF MU_QMAXF MU_QMINT MU_QMAXT",
    # Of PowerModels and PowerModelsACDC.
    "ne_branch": f"{_BRANCH} CONSTRUCTION_COST",
    **dict.fromkeys(("busdc", "busdc_ne"), _DC_BUS),
    **{"branchdc": _DC_BRANCH, "branchdc_ne": f"{_DC_BRANCH} COST"},
    **{"convdc": _CONVERTER, "convdc_ne": f"{_CONVERTER} COST"},
}
# Each kind of table, with its columns in their usual order.
COLUMNS = {kind: names.split() for kind, names in _NAMES.items()}
OFFER_TABLES = ("ne_branch", "branchdc_ne", "convdc_ne")
PQ_BUS, PV_BUS, REFERENCE_BUS, ISOLATED_BUS = 1, 2, 3, 4
PIECEWISE_COST, POLYNOMIAL_COST = 1, 2

_NAME_PREFIX = {"gen": "G", "branch": "AT", "ne_branch": "N", "dcline": "HT"}
_NAME_PREFIX |= {"branchdc": "DB", "branchdc_ne": "NDB", "convdc": "CV", "convdc_ne": "NCV"}


@dataclass(frozen=True)
class Header:
    """What the rows of one table share."""

    kind: str  # a key of COLUMNS
    source: str  # what the file calls the table, such as mpc.dcbus
    positions: Mapping[str, int]  # of the columns that it has
    bus_labels: Mapping[float, str] = field(default_factory=dict)  # of AC buses that do not go by their number


@dataclass(frozen=True, eq=False)
class Record:
    """One row of a table. A column that the file leaves off is 0, as in MATPOWER."""

    header: Header
    number: int  # as the file counts its rows
    line: int | None  # in the file, if that is text
    values: list[float]
    given_name: str | None = None
    is_inner: bool = False  # a bus inside an element, such as a star point, where nothing can be built
    is_fixed: bool = False  # a unit whose output the file sets, like a negative load

    def __getitem__(self, column: str) -> float:
        position = self.header.positions.get(column)
        return 0.0 if position is None else self.values[position]

    def __setitem__(self, column: str, value: float) -> None:
        self.values[self.header.positions[column]] = value

    def stated(self, column: str) -> float:
        """The value of a column that may be left unset, as 0 or as NaN."""
        return 0.0 if math.isnan(self[column]) else self[column]

    @property
    def name(self) -> str:
        """Of the element that it becomes."""
        return self.given_name or f"{_NAME_PREFIX[self.header.kind]}{self.number}"

    @property
    def is_offer(self) -> bool:
        """Whether it is one of the file's own candidates."""
        return self.header.kind in OFFER_TABLES

    def label(self, column: str) -> str:
        """Of the bus, AC or DC, that the column names."""
        given = None if "DC" in column else self.header.bus_labels.get(self[column])
        return given or f"{self[column]:.15g}"

    def __str__(self) -> str:
        row = f"row {self.number} of {self.header.source}"
        return f"line {self.line} ({row})" if self.line else row


@dataclass
class NetworkFile:
    path: Path
    base_mva: float = math.nan
    tables: dict[str, list[Record]] = field(default_factory=dict)  # by their kind
    n_poles: float = 2.0  # of its DC grids; PowerModelsACDC assumes as many
    ratings_limit_current: bool = False  # RATE_A holds at 1 p.u., and scales with the voltage
    notes: list[str] = field(default_factory=list)
    credits: str = ""  # the opening comments, which must travel with the data
    # Of what the reader left out, and named in a note: the tables of load or generation, and those that join buses.
    lost_power: list[str] = field(default_factory=list)
    lost_links: list[str] = field(default_factory=list)

    def rows(self, *kinds: str) -> list[Record]:
        return [row for kind in kinds for row in self.tables.get(kind, ())]
