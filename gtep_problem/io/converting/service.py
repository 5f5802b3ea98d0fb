"""The part of a network that is in service. Load or generation that would be lost is refused."""

import math
from collections import defaultdict
from dataclasses import dataclass

from gtep_problem.errors import InputError
from gtep_problem.io.cases.islands import connected_groups
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.io.converting.record_faults import ENDS, STATUS, record_faults
from gtep_problem.io.formats.network_file import ISOLATED_BUS, OFFER_TABLES, REFERENCE_BUS, NetworkFile, Record
from gtep_problem.io.messages import refuse_faults, some

_FLAG = "To accept the loss, use gtep import with --accept-loss"


@dataclass(frozen=True)
class InService:
    buses: list[Record]
    gens: list[Record]
    branches: list[Record]
    offered_branches: list[Record]
    links: list[Record]  # of mpc.dcline
    dc_buses: list[Record]
    dc_branches: list[Record]  # existing and offered, like the converters
    converters: list[Record]
    rows: set[Record]  # all of these, and the units' costs
    reference_bus: str
    notes: list[str]

    @property
    def offers(self) -> list[Record]:
        """The file's own candidates."""
        return [row for row in (*self.offered_branches, *self.dc_branches, *self.converters) if row.is_offer]


@dataclass(eq=False)
class _Part:
    """Buses that lines of either kind join."""

    nodes: list[str]
    load_mw: float = 0.0
    has_load: bool = False
    n_units: int = 0
    least_mw: float = 0.0
    most_mw: float = 0.0

    def __str__(self) -> str:
        units = f" and {self.most_mw:g} MW of units" if self.n_units else ""
        return f"bus {some(self.nodes)}, with {self.load_mw:g} MW of load{units}"


def in_service(file: NetworkFile, recipe: Recipe) -> InService:
    refuse_faults(file.path, record_faults(file))
    tables = [table for table in ENDS if recipe.candidates or table not in OFFER_TABLES]
    switched_on = {table: [row for row in file.rows(table) if row[STATUS[table]] > 0] for table in tables}
    parts = _parts(file, switched_on)
    live = [part for part in parts if part.has_load or part.n_units]
    lost = _accepted_losses(file, live, recipe)
    live = list(set(live) - set(lost))
    kept = {node for part in live or [max(parts, key=lambda part: len(part.nodes))] for node in part.nodes}
    buses = [bus for bus in file.rows("bus") if bus.label("BUS_I") in kept]
    if not buses:
        raise InputError(f"{file.path}: no AC bus has load or a unit in service")

    notes = [f"left out by --accept-loss: {some(lost, 4)}"] if lost else []
    known = kept | {node for part in lost for node in part.nodes}
    if dropped := [bus for bus in file.rows("bus") if bus.label("BUS_I") not in known]:
        notes.append(
            f"left out, as out of service or cut off from all load and units: bus "
            f"{some([bus.label('BUS_I') for bus in dropped])}, with {sum(bus['PD'] for bus in dropped):g} MW of load"
        )
    rows: dict[str, list[Record]] = defaultdict(list)
    for table in tables:
        rows[table] = [row for row in switched_on[table] if kept.issuperset(_nodes(table, row))]
    dc_buses = [row for node, row in _dc_buses(file).items() if node in kept]
    used = {*buses, *dc_buses}.union(*rows.values())
    used |= {cost for gen, cost in zip(file.rows("gen"), file.rows("gencost"), strict=False) if gen in used}
    unused: dict[str, list[int]] = defaultdict(list)
    for row in file.rows(*tables):
        if row not in used:
            unused[row.header.source].append(row.number)
    notes += [f"left out, as out of service or cut off: {table} row {some(unused[table])}" for table in unused]
    reference = _reference_bus(buses, rows["gen"], rows["branch"] + rows["ne_branch"], notes)
    return InService(
        buses=buses,
        gens=rows["gen"],
        branches=rows["branch"],
        offered_branches=rows["ne_branch"],
        links=rows["dcline"],
        dc_buses=dc_buses,
        dc_branches=rows["branchdc"] + rows["branchdc_ne"],
        converters=rows["convdc"] + rows["convdc_ne"],
        rows=used,
        reference_bus=reference,
        notes=notes,
    )


def _nodes(table: str, row: Record) -> list[str]:
    return [("DC" if "DC" in column else "") + row.label(column) for column in ENDS[table]]


def _dc_buses(file: NetworkFile) -> dict[str, Record]:
    return {f"DC{row.label('BUSDC_I')}": row for row in file.rows("busdc_ne", "busdc")}


def _parts(file: NetworkFile, switched_on: dict[str, list[Record]]) -> list[_Part]:
    loads = {
        bus.label("BUS_I"): complex(bus["PD"], bus["QD"]) for bus in file.rows("bus") if bus["BUS_TYPE"] != ISOLATED_BUS
    }
    ends = [_nodes(table, row) for table, rows in switched_on.items() if table != "gen" for row in rows]
    dc_ends = ((row, end) for table, rows in switched_on.items() for row in rows for end in ENDS[table] if "DC" in end)
    loads |= {f"DC{row.label(end)}": 0j for row, end in dc_ends}
    loads |= {node: complex(row["PDC"]) for node, row in _dc_buses(file).items()}
    parts = [_Part(group) for group in connected_groups(loads, ((one, other) for one, other in ends))]
    part_of = {node: part for part in parts for node in part.nodes}
    for node, load_mva in loads.items():
        part_of[node].load_mw += load_mva.real
        part_of[node].has_load |= bool(load_mva)
    for gen in switched_on["gen"]:
        part = part_of.get(gen.label("GEN_BUS"))
        if part and gen.is_fixed:
            part.load_mw -= gen["PMAX"]
            part.has_load = True
        elif part:
            part.n_units += 1
            part.least_mw += gen["PMIN"]
            part.most_mw += gen["PMAX"]
    return parts


def _accepted_losses(file: NetworkFile, live: list[_Part], recipe: Recipe) -> list[_Part]:
    """The parts that cannot run, if the user accepts their loss."""
    # A network in one piece is imported as it is: candidates may serve it, and validation tells if nothing can.
    stranded = [part for part in live if _is_stranded(part)] if len(live) > 1 else []
    if recipe.accept_loss:
        return stranded if len(stranded) < len(live) else []
    if held := file.lost_power:
        raise InputError(f"{file.path}: gtep cannot use {some(held)}, which would lose load or generation. {_FLAG}")
    unusable = file.lost_links
    one_sided = [part for part in live if part.most_mw < part.load_mw or not (part.has_load and part.n_units)]
    if unusable and len(live) > 1 and (cut_off := one_sided or stranded):
        raise InputError(f"{file.path}: gtep cannot use {some(unusable)}, which cuts off {some(cut_off, 4)}. {_FLAG}")
    if stranded:
        offers = "" if recipe.candidates else some([f"mpc.{table}" for table in OFFER_TABLES if file.rows(table)])
        advice = f"Leave out --no-candidates to keep {offers}" if offers else "Put a line to it in service"
        raise InputError(
            f"{file.path}: no line in service joins the rest of the network to {some(stranded, 4)}, which cannot "
            f"balance alone. {advice}. {_FLAG}"
        )
    return []


def _is_stranded(part: _Part) -> bool:
    return not part.n_units or (not part.has_load and part.least_mw > 0)


def _reference_bus(buses: list[Record], gens: list[Record], branches: list[Record], notes: list[str]) -> str:
    """That of the largest area. Every other area has its own angle reference, which needs no name."""
    ends = ((row.label("F_BUS"), row.label("T_BUS")) for row in branches)
    areas = connected_groups((bus.label("BUS_I") for bus in buses), ends)
    fed = {gen.label("GEN_BUS") for gen in gens}
    main = set(max(areas, key=lambda area: (not fed.isdisjoint(area), len(area))))
    marked = [bus.label("BUS_I") for bus in buses if bus["BUS_TYPE"] == REFERENCE_BUS and bus.label("BUS_I") in main]
    at_hand = [gen for gen in gens if gen.label("GEN_BUS") in main and not math.isnan(gen["PMAX"])]
    largest = max(at_hand, key=lambda gen: gen["PMAX"], default=None)
    lowest = min((bus for bus in buses if bus.label("BUS_I") in main), key=lambda bus: bus["BUS_I"])
    reference = marked[0] if marked else largest.label("GEN_BUS") if largest else lowest.label("BUS_I")
    if len(areas) > 1:
        notes.append(f"the network has {len(areas):,} areas that no AC line joins; each must balance by itself")
    if len(marked) != 1:
        whole = "the network" if len(areas) == 1 else "the largest area"
        notes.append(f"{whole} has {len(marked)} reference buses; bus {reference} is the reference")
    return reference
