"""The compact encoding, first half: what is built, scaled down where it would break a budget."""

from gtep_problem.encodings.compact_genes import (
    AC_APPETITE,
    DC_APPETITE,
    REACTIVE_APPETITE,
    UNIT_APPETITE,
    size_share,
)
from gtep_problem.kernel import grid
from gtep_problem.kernel.cost import investment_usd
from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.records import Row, Table
from gtep_problem.kernel.tables import NONE, Tables


@kernel
def decode(tables: Tables) -> None:
    _size_ac_lines(tables.ac_lines, tables.genes, tables.system[0].ac_budget_usd)
    grid.connect(tables)
    _size_units(tables.units, tables.buses, tables.genes, tables.system[0].unit_budget_usd)
    _size_hvdc(tables)


@inlined
def _wanted_size(element: Row, genes: Table, appetite: float) -> float:
    return 0.0 if element.gene == NONE else element.max_size * size_share(genes[element.gene], appetite)


@kernel
def _fit(elements: Table, wanted_usd: float, budget_usd: float) -> None:
    scale = budget_usd / wanted_usd if wanted_usd > budget_usd else 1.0
    for element in elements:
        if element.is_candidate:
            element.size *= scale
            element.in_use = element.size > 0.0
            element.limit = element.max_size if element.is_trimmed else element.size
            element.largest_use = 0.0


@kernel
def _size_ac_lines(lines: Table, genes: Table, budget_usd: float) -> None:
    for line in lines:
        if line.is_candidate:
            line.size = _wanted_size(line, genes, genes[AC_APPETITE])
    _fit(lines, investment_usd(lines), budget_usd)


@kernel
def _size_units(units: Table, buses: Table, genes: Table, budget_usd: float) -> None:
    for unit in units:
        if unit.is_candidate:
            appetite = genes[UNIT_APPETITE] if unit.profile_start == NONE else 1.0
            unit.size = _wanted_size(unit, genes, appetite) if grid.is_energised(buses, unit.bus) else 0.0
    _fit(units, investment_usd(units), budget_usd)


@kernel
def _size_hvdc(tables: Tables) -> None:
    """A substation has room for its DC lines and for the reactive power that its own gene asks for."""
    genes, buses, lines, stations = tables.genes, tables.buses, tables.dc_lines, tables.substations
    for station in stations:
        is_live = grid.is_energised(buses, station.bus)
        if station.is_candidate:
            station.size = station.q_size = _wanted_size(station, genes, genes[REACTIVE_APPETITE]) * is_live
        else:
            station.q_size = station.size * (is_live and tables.system[0].substations_give_q)
    for line in lines:
        if line.is_candidate:
            is_live = grid.is_energised(buses, line.from_bus) and grid.is_energised(buses, line.to_bus)
            line.size = _wanted_size(line, genes, genes[DC_APPETITE]) * is_live
        for end in (line.from_station, line.to_station):
            if stations[end].is_candidate:
                stations[end].size += line.size / stations[end].efficiency
    wanted_usd, budget_usd = investment_usd(lines) + investment_usd(stations), tables.system[0].hvdc_budget_usd
    _fit(lines, wanted_usd, budget_usd)
    _fit(stations, wanted_usd, budget_usd)
    if wanted_usd > budget_usd:
        for station in stations:
            if station.is_candidate:
                station.q_size *= budget_usd / wanted_usd
    for line in lines:
        if line.in_use:
            stations[line.from_station].in_use = stations[line.to_station].in_use = True
