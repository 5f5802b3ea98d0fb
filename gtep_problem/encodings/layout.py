"""Which gene belongs to which element, and the constants that an instance's encoding and penalty use."""

import numpy as np

from gtep_problem.encodings import compact_genes
from gtep_problem.io.limits import MAX_VARIABLES, require_within
from gtep_problem.kernel.records import Table
from gtep_problem.kernel.tables import COMPACT, DIRECT, NONE, Tables
from gtep_problem.network import Indices, Network

_PENALTY_MARGIN = 10.0
_MAX_SETPOINT_SHIFT_PU = 0.2


class _GeneList:
    def __init__(self, names: tuple[str, ...] = ()) -> None:
        self.names = list(names)

    def add(self, owner: str, genes: list[str]) -> int:
        """Append an element's genes, and return the position of its first."""
        first = len(self.names)
        require_within(MAX_VARIABLES, first + len(genes), "or more variables", "this case and encoding")
        self.names += [f"{owner} {gene}" for gene in genes]
        return first if genes else NONE


def lay_out(network: Network, tables: Tables, bus_rows: Indices, encoding: str) -> list[str]:
    """Prepare `tables` for the encoding, and return the name of each gene."""
    system = tables.system
    system["penalty_usd"] = penalty_usd_per_pu(network)
    # Stands in for a limit that an existing unit lacks.
    system["unlimited_pu"] = 2 * np.hypot(network.buses.peak_p_pu, network.buses.peak_q_pu).sum() * _top_load(network)
    system["balancing_unit"] = unit = _balancing_unit(network)
    if unit != NONE:
        system["balancing_bus"] = bus_rows[network.units.bus[unit]]
    return _compact(network, tables, bus_rows) if encoding == "compact" else _direct(network, tables)


def penalty_usd_per_pu(network: Network) -> float:
    """The multiplier of (27): ten times the most that one per unit, for one period, can cost to provide."""
    dearest_asset_usd = max(assets.cost_usd_per_pu_year.max(initial=0.0) for assets in network.assets)
    dearest_fuel_usd = np.abs(_prices_usd_per_pu_h(network)).max(initial=0.0) * network.cost_hours.max()
    return float(_PENALTY_MARGIN * max(dearest_asset_usd + dearest_fuel_usd, 1.0))


def _top_load(network: Network) -> float:
    return float(np.abs(network.load_profile).max())


def _capacity_pu(network: Network) -> np.ndarray:
    units = network.units
    return np.where(units.has_profile, 0.0, np.minimum(units.rating_pu, units.p_max_pu))


def _prices_usd_per_pu_h(network: Network) -> np.ndarray:
    """Each unit's marginal cost at full output."""
    output_pu = np.minimum(_capacity_pu(network), np.abs(network.buses.peak_p_pu).sum())
    return network.units.fuel_usd_per_pu_h + 2 * network.units.fuel_usd_per_pu2_h * output_pu


def _balancing_unit(network: Network) -> int:
    """The largest existing dispatchable unit at the reference bus, or else anywhere that is sure to be connected."""
    units, capacity_pu = network.units, _capacity_pu(network)
    eligible = np.flatnonzero(~units.is_candidate & (capacity_pu > 0) & network.always_connected[units.bus])
    return int(max(eligible, key=lambda k: (units.bus[k] == network.reference_bus, capacity_pu[k]), default=NONE))


def _size_gene(row: Table) -> list[str]:
    return ["size"] if row["is_candidate"] and row["max_size"] > 0 else []


def _compact(network: Network, tables: Tables, bus_rows: Indices) -> list[str]:
    system, genes, tied = tables.system, _GeneList(compact_genes.SYSTEM_GENES), network.dc_model == "tied"
    system["encoding"] = COMPACT
    system["holds_reference_v"] = network.case.reference_voltage_pu is not None
    system["max_shift"] = _MAX_SETPOINT_SHIFT_PU
    dispatchable = _capacity_pu(network) > network.units.p_min_pu
    dispatchable &= ~network.units.has_profile
    prices = np.abs(_prices_usd_per_pu_h(network)[dispatchable])
    system["price_spread"] = max(prices.mean(), 1.0) if len(prices) else 1.0
    for name, line in zip(network.ac_lines.names, tables.ac_lines, strict=True):
        line["gene"] = genes.add(name, _size_gene(line))
    for name, unit, is_dispatched in zip(network.units.names, tables.units, dispatchable, strict=True):
        unit["gene"] = genes.add(name, _size_gene(unit) + ["price", "cap"] * int(is_dispatched))
        unit["is_dispatched"] = is_dispatched
        unit["is_trimmed"] = unit["is_candidate"] and unit["profile_start"] == NONE
    for name, line in zip(network.dc_lines.names, tables.dc_lines, strict=True):
        flows = [] if tied or line["max_size"] == 0 else ["flow at low load", "flow at high load"]
        line["gene"] = genes.add(name, _size_gene(line) + flows)
        line["is_trimmed"] = line["is_candidate"] and not tied
    for name, station in zip(network.substations.names, tables.substations, strict=True):
        station["gene"] = genes.add(name, ["reactive size"] if network.hvdc == "full" and _size_gene(station) else [])
        station["is_trimmed"] = station["is_candidate"]
    controlled = {*network.units.bus, *(network.substations.bus if network.hvdc == "full" else ())}
    for bus, name in enumerate(network.buses.names):
        voltages = ["voltage at low load", "voltage at high load"] if bus in controlled else []
        tables.buses["gene"][bus_rows[bus]] = genes.add(f"bus {name}", voltages)
    return genes.names


def _direct(network: Network, tables: Tables) -> list[str]:
    system, genes = tables.system, _GeneList()
    system["encoding"] = DIRECT

    def hourly(quantity: str, wanted: bool) -> list[str]:
        return [f"{quantity} in period {label}" for label in network.case.period_labels] if wanted else []

    for name, line in zip(network.ac_lines.names, tables.ac_lines, strict=True):
        line["gene"] = genes.add(name, _size_gene(line))
    for position, (name, unit) in enumerate(zip(network.units.names, tables.units, strict=True)):
        is_free = position != system["balancing_unit"][0]
        unit["is_dispatched"] = is_free and unit["profile_start"] == NONE
        unit["gene"] = genes.add(name, _size_gene(unit) + hourly("Q", is_free) + hourly("P", unit["is_dispatched"]))
    for name, line in zip(network.dc_lines.names, tables.dc_lines, strict=True):
        is_regulated = network.dc_model == "regulated" and line["max_size"] > 0
        line["gene"] = genes.add(name, _size_gene(line) + hourly("P", is_regulated))
    for name, station in zip(network.substations.names, tables.substations, strict=True):
        station["gene"] = genes.add(name, _size_gene(station) + hourly("Q", network.hvdc == "full"))
    system["reference_v_gene"] = genes.add("reference", hourly("voltage", network.case.reference_voltage_pu is None))
    return genes.names
