"""The part of a MATPOWER network that is in service and connected."""

import math
from dataclasses import dataclass

from gtep_problem.io.islands import connected_groups
from gtep_problem.io.matpower.tables import ISOLATED_BUS, REFERENCE_BUS, MatpowerFile, Record
from gtep_problem.io.messages import refuse_faults, some

_BUS_COLUMNS = {"gen": ("GEN_BUS",), "branch": ("F_BUS", "T_BUS")}
_STATUS_COLUMN = {"gen": "GEN_STATUS", "branch": "BR_STATUS"}


@dataclass(frozen=True)
class InService:
    buses: list[Record]
    gens: list[Record]
    branches: list[Record]
    reference_bus: str
    notes: list[str]


def in_service(file: MatpowerFile) -> InService:
    refuse_faults(file.path, _numbering_faults(file))
    all_buses = file.tables["bus"]
    live = [bus.label("BUS_I") for bus in all_buses if bus["BUS_TYPE"] != ISOLATED_BUS]
    links = [(row.label("F_BUS"), row.label("T_BUS")) for row in file.tables["branch"] if row["BR_STATUS"] > 0]
    largest_group = max(connected_groups(live, links), key=len)
    kept = set(largest_group)
    buses = [bus for bus in all_buses if bus.label("BUS_I") in kept]

    notes = []
    if dropped := [bus for bus in all_buses if bus.label("BUS_I") not in kept]:
        notes.append(
            f"left out, as isolated or cut off from the largest connected network: bus "
            f"{some([bus.label('BUS_I') for bus in dropped])}, with {sum(bus['PD'] for bus in dropped):g} MW of load"
        )
    rows: dict[str, list[Record]] = {"gen": [], "branch": []}
    for table, ends in _BUS_COLUMNS.items():
        unused = []
        for row in file.tables[table]:
            if row[_STATUS_COLUMN[table]] > 0 and all(row.label(end) in kept for end in ends):
                rows[table].append(row)
            else:
                unused.append(row.number)
        if unused:
            notes.append(f"left out, as out of service or cut off: mpc.{table} row {some(unused)}")

    marked = [bus.label("BUS_I") for bus in buses if bus["BUS_TYPE"] == REFERENCE_BUS]
    largest = max(rows["gen"], key=lambda gen: gen["PMAX"], default=None)
    reference = marked[0] if marked else largest.label("GEN_BUS") if largest else buses[0].label("BUS_I")
    if len(marked) != 1:
        notes.append(f"the network has {len(marked)} reference buses; bus {reference} is the reference")
    return InService(buses, rows["gen"], rows["branch"], reference, notes)


def _numbering_faults(file: MatpowerFile) -> list[str]:
    faults, known = [], set()
    for bus in file.tables["bus"]:
        if not bus["BUS_I"].is_integer():
            faults.append(f"{bus}, BUS_I: must be a whole number, not {bus.label('BUS_I')}")
        elif bus["BUS_I"] in known:
            faults.append(f"{bus}, BUS_I: duplicate bus {bus.label('BUS_I')}")
        if bus["BUS_TYPE"] not in (1, 2, 3, 4):
            faults.append(f"{bus}, BUS_TYPE: must be 1, 2, 3 or 4, not {bus['BUS_TYPE']:g}")
        known.add(bus["BUS_I"])
    if all(bus["BUS_TYPE"] == ISOLATED_BUS for bus in file.tables["bus"]):
        faults.append("mpc.bus has no bus in service")
    for table, ends in _BUS_COLUMNS.items():
        for row in file.tables[table]:
            faults += [f"{row}, {end}: unknown bus {row.label(end)}" for end in ends if row[end] not in known]
            if math.isnan(row[_STATUS_COLUMN[table]]):
                faults.append(f"{row}, {_STATUS_COLUMN[table]}: must be a number")
    return faults
