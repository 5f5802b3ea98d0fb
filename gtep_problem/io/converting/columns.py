"""The columns that a conversion uses, and those that cannot matter. Any other that holds data is named in a note."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from gtep_problem.io.formats.network_file import Record
from gtep_problem.io.messages import some

_LINE = "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX"
_LINE += " C_RATING_A C_RATING_B C_RATING_C"
_DC_LINE = "FBUSDC TBUSDC R RATEA STATUS"
_CONVERTER = "BUSDC_I BUSAC_I ISLCC RTF XTF TRANSFORMER TM BF FILTER RC XC REACTOR BASEKVAC VMMAX VMMIN STATUS LOSSA"
_CONVERTER += " LOSSB LOSSCINV PACMAX PACMIN QACMAX QACMIN"
USED = {
    kind: frozenset(names.split())
    for kind, names in {
        "bus": "BUS_I BUS_TYPE PD QD GS BS BASE_KV VMAX VMIN",
        "gen": "GEN_BUS QMAX QMIN GEN_STATUS PMAX PMIN",
        "gencost": "MODEL NCOST",
        "dcline": "F_BUS T_BUS BR_STATUS PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1",
        **{"branch": _LINE, "ne_branch": f"{_LINE} CONSTRUCTION_COST REPLACE"},
        **dict.fromkeys(("busdc", "busdc_ne"), "BUSDC_I PDC"),
        **{"branchdc": _DC_LINE, "branchdc_ne": f"{_DC_LINE} COST"},
        **{"convdc": _CONVERTER, "convdc_ne": f"{_CONVERTER} COST"},
    }.items()
}
CANNOT_MATTER = frozenset(
    (
        # Labels, and bases that no value rests on.
        *("BUS_AREA", "ZONE", "GRID", "MBASE", "BASEKVDC"),
        # An operating point, which a plan chooses anew, and its prices.
        *("VM", "VA", "PG", "QG", "VG", "APF", "PF", "QF", "PT", "QT", "VF", "VT", "VDC", "P_G", "Q_G", "VTAR"),
        *("LAM_P", "LAM_Q", "MU_VMAX", "MU_VMIN", "MU_PMAX", "MU_PMIN", "MU_QMAX", "MU_QMIN", "MU_SF", "MU_ST"),
        *("MU_ANGMIN", "MU_ANGMAX", "MU_QMINF", "MU_QMAXF", "MU_QMINT", "MU_QMAXT"),
        # Inductance and capacitance, which direct current does not feel.
        *("L", "C", "CDC"),
    )
)
# What the notes call the formats' other columns.
MEANING = {
    column: meaning
    for meaning, columns in {
        "capability curves": "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX",
        "ramp rates": "RAMP_AGC RAMP_10 RAMP_30 RAMP_Q",
        "start-up and shut-down costs": "STARTUP SHUTDOWN",
        "limits on DC voltages": "VDCMAX VDCMIN",
        "emergency ratings": "RATEB RATEC",
        "control modes": "TYPE_DC TYPE_AC DROOP PDCSET VDCSET DVDCSET",
        "current limits": "IMAX",
        "losses as a rectifier": "LOSSCREC",
    }.items()
    for column in columns.split()
}
# These state nothing while they equal a column that is used.
_SAME_AS = {"RATEB": "RATEA", "RATEC": "RATEA", "LOSSCREC": "LOSSCINV"}


def unused_columns(tables: Iterable[list[Record]]) -> Iterator[str]:
    """A note for each kind of data that these rows hold and the case lacks."""
    for rows in filter(None, tables):
        header = rows[0].header
        columns_of: dict[str, list[str]] = defaultdict(list)
        numbers_of: dict[str, set[int]] = defaultdict(set)
        known = USED[header.kind] | CANNOT_MATTER
        for column in (each for each in header.positions if each not in known):
            if numbers := {row.number for row in rows if _holds_data(row, column)}:
                meaning = MEANING.get(column, "further columns")
                columns_of[meaning].append(column)
                numbers_of[meaning] |= numbers
        for meaning, columns in columns_of.items():
            yield (
                f"left out: the {meaning} ({some(columns, 30)}) of {header.source} "
                f"row {some(sorted(numbers_of[meaning]))}"
            )


def _holds_data(row: Record, column: str) -> bool:
    if column in _SAME_AS:
        return row[column] != row[_SAME_AS[column]] and (column == "LOSSCREC" or bool(row.stated(column)))
    return bool(row.stated(column))
