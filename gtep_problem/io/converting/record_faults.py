"""The faults of a file's rows that must be mended before its network can be put together."""

import math
from collections.abc import Iterator

from gtep_problem.io.formats.network_file import COLUMNS, ISOLATED_BUS, NetworkFile, Record

# The columns that name buses, AC or DC.
ENDS = {
    "gen": ("GEN_BUS",),
    **dict.fromkeys(("branch", "ne_branch", "dcline"), ("F_BUS", "T_BUS")),
    **dict.fromkeys(("branchdc", "branchdc_ne"), ("FBUSDC", "TBUSDC")),
    **dict.fromkeys(("convdc", "convdc_ne"), ("BUSAC_I", "BUSDC_I")),
}
STATUS = {
    table: next(column for column in ("GEN_STATUS", "BR_STATUS", "STATUS") if column in COLUMNS[table])
    for table in ENDS
}
_RANGES = {
    "dcline": (("PMIN", "PMAX"), ("QMINF", "QMAXF"), ("QMINT", "QMAXT")),
    **dict.fromkeys(("convdc", "convdc_ne"), (("PACMIN", "PACMAX"), ("QACMIN", "QACMAX"))),
}


def record_faults(file: NetworkFile) -> list[str]:
    faults, known = [], set()
    if not 0 < file.base_mva < math.inf:
        faults.append(f"base_mva: must be above 0 and finite, not {file.base_mva:g}")
    for bus in file.rows("bus"):
        if not bus["BUS_I"].is_integer():
            faults.append(f"{bus}, BUS_I: must be a whole number, not {bus.label('BUS_I')}")
        elif bus["BUS_I"] in known:
            faults.append(f"{bus}, BUS_I: duplicate bus {bus.label('BUS_I')}")
        if bus["BUS_TYPE"] not in (1, 2, 3, 4):
            faults.append(f"{bus}, BUS_TYPE: must be 1, 2, 3 or 4, not {bus['BUS_TYPE']:g}")
        known.add(bus["BUS_I"])
    if all(bus["BUS_TYPE"] == ISOLATED_BUS for bus in file.rows("bus")):
        faults.append("mpc.bus has no bus in service")
    for table, ends in ENDS.items():
        for row in file.rows(table):
            # A DC bus needs no row of its own: of that row only the load is used.
            unknown = [end for end in ends if not (row[end].is_integer() if "DC" in end else row[end] in known)]
            faults += [f"{row}, {end}: unknown bus {row.label(end)}" for end in unknown]
            if math.isnan(row[STATUS[table]]):
                faults.append(f"{row}, {STATUS[table]}: must be a number")
            elif row[STATUS[table]] > 0 and table in _RANGES:
                faults += _converter_faults(table, row)
    return faults


def _converter_faults(table: str, row: Record) -> Iterator[str]:
    for low, high in _RANGES[table]:
        if not (row[low] <= row[high] and row[low] < math.inf and row[high] > -math.inf):
            yield f"{row}, {low}: must be a number up to {high}, {row[high]:g}, not {row[low]:g}"
    if table == "dcline":
        if not 0 <= row["LOSS1"] < 1:
            yield f"{row}, LOSS1: must be a share from 0 to below 1, not {row['LOSS1']:g}"
        return
    for column in ("LOSSA", "LOSSB", "LOSSCINV", "RTF", "XTF", "RC", "XC", "TM"):
        if not 0 <= row[column] < math.inf:
            yield f"{row}, {column}: must be a finite number from 0, not {row[column]:g}"
    if (row["LOSSB"] or row["LOSSCINV"]) and not 1e-6 < row["BASEKVAC"] < math.inf:
        yield f"{row}, BASEKVAC: the converter's losses need a base voltage above 0, not {row['BASEKVAC']:g}"
