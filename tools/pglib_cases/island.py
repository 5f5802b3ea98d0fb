"""An island that burns oil, a mainland with power to spare, and the cables that may join them."""

from typing import Any

from gtep_problem.case import AcLine, Case, DcLine, Row, Substation
from gtep_problem.cases.corridors import CONVERTER_EFFICIENCY, SUBMARINE, Site, rounded
from gtep_problem.cases.prices import CONVERTER_USD_PER_KVA_YEAR
from tools.pglib_cases.common import network, new_unit, second_circuit

LOAD_GROWTH = 1.6
# RTS-GMLC's oil turbine 101_CT_1 at full output: 11.102 MMBtu/MWh at 10.35 $.
OIL_USD_PER_MWH = 114.9
SHORE_BUS = "M5"
# The length of the route to each bus of the island.
ROUTES_KM = {"1": 300, "3": 350}
CABLE_MW, CABLES_A_ROUTE = 100.0, 3
OUTAGES = ("DC-1", "DC-3", "AC-1", "AT1")


def island() -> Case:
    case, mainland = network("case14_ieee", LOAD_GROWTH), network("case5_pjm")
    oil = [unit.model_copy(update={"fuel_usd_per_mwh": OIL_USD_PER_MWH}) for unit in case.units]
    new_units = [new_unit(bus.bus, 2, OIL_USD_PER_MWH) for bus in case.buses if bus.load_mw > 0]
    circuits = [second_circuit(line, copies=1) for line in case.ac_lines]
    n_blocks = len(case.weights)
    return case.model_copy(
        update={
            "name": "island-cables",
            "reference_bus": f"M{mainland.reference_bus}",
            "buses": (*case.buses, *map(_on_mainland, mainland.buses)),
            "ac_lines": (*case.ac_lines, *map(_on_mainland, mainland.ac_lines), *circuits, _ac_cable("1")),
            "dc_lines": tuple(map(_dc_cable, ROUTES_KM)),
            "substations": (_converter(SHORE_BUS, "ac", len(ROUTES_KM)), *(_converter(bus, "dc") for bus in ROUTES_KM)),
            "units": (*oil, *map(_on_mainland, mainland.units), *new_units),
            "period_labels": (*case.period_labels, *(f"peak without {line}" for line in OUTAGES)),
            "weights": (*case.weights, *[0.0] * len(OUTAGES)),
            "profiles": {"load": (*case.profiles["load"], *[1.0] * len(OUTAGES))},
            "outages": (*[None] * n_blocks, *OUTAGES),
        }
    )


def _on_mainland(row: Row) -> Any:
    labels = [field for field in ("name", "bus", "from_bus", "to_bus") if hasattr(row, field)]
    return row.model_copy(update={field: f"M{getattr(row, field)}" for field in labels})


def _route(bus: str, size_mw: float) -> Site:
    return Site(bus, SHORE_BUS, ROUTES_KM[bus], SUBMARINE, size_mw)


def _ac_cable(bus: str) -> AcLine:
    return _route(bus, 2 * SUBMARINE.ac_circuit_mva).ac_line(whole=True)


def _dc_cable(bus: str) -> DcLine:
    """A full link's price for each kW, and its share of losses."""
    link = _route(bus, SUBMARINE.dc_link_mw).dc_line(whole=True)
    ends = {"from_bus": SHORE_BUS, "to_bus": bus}
    size = {"rating_mw": CABLE_MW, "copies": CABLES_A_ROUTE, "r_pu": rounded(link.r_pu * link.rating_mw / CABLE_MW)}
    return link.model_copy(update=ends | size)


def _converter(bus: str, side: Any, n_routes: int = 1) -> Substation:
    return Substation(
        name=f"converter-{bus}",
        status="candidate",
        bus=bus,
        side=side,
        rating_mva=CABLE_MW,
        copies=n_routes * CABLES_A_ROUTE + 1,
        cost_usd_per_kva_year=rounded(CONVERTER_USD_PER_KVA_YEAR),
        efficiency=CONVERTER_EFFICIENCY,
    )
