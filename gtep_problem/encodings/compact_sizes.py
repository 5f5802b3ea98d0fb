"""The compact encoding, first half: what is built, scaled down where it would break a budget."""

from gtep_problem.encodings.compact_genes import (
    AC_APPETITE,
    DC_APPETITE,
    REACTIVE_APPETITE,
    UNIT_APPETITE,
    size_curve,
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
def _wanted_size(element: Row, genes: Table, curve: tuple[float, float]) -> float:
    """A candidate that may not be built has no gene, and no size whatever is read in its place."""
    threshold, slope = curve
    return element.max_size * min(max((genes[element.gene] - threshold) * slope, 0.0), 1.0)


@kernel
def _fit(elements: Table, wanted_usd: float, budget_usd: float) -> None:
    scale = budget_usd / wanted_usd if wanted_usd > budget_usd else 1.0
    for element in elements:
        if element.is_candidate:
            element.size *= scale
            element.in_use = element.size > 0.0
            element.limit = element.max_size if element.is_trimmed else element.size


@kernel
def _size_ac_lines(lines: Table, genes: Table, budget_usd: float) -> None:
    curve = size_curve(genes[AC_APPETITE])
    for line in lines:
        if line.is_candidate:
            line.size = _wanted_size(line, genes, curve)
    _fit(lines, investment_usd(lines), budget_usd)


@kernel
def _size_units(units: Table, buses: Table, genes: Table, budget_usd: float) -> None:
    dispatchable_curve, profile_curve = size_curve(genes[UNIT_APPETITE]), size_curve(1.0)
    for unit in units:
        if unit.is_candidate:
            curve = dispatchable_curve if unit.profile_start == NONE else profile_curve
            unit.size = _wanted_size(unit, genes, curve) if grid.is_energised(buses, unit.bus) else 0.0
    _fit(units, investment_usd(units), budget_usd)


@kernel
def _size_hvdc(tables: Tables) -> None:
    """A substation has room for its DC lines and for the reactive power that its own gene asks for."""
    genes, buses, lines, stations = tables.genes, tables.buses, tables.dc_lines, tables.substations
    line_curve = size_curve(genes[DC_APPETITE])
    reactive_curve = size_curve(genes[REACTIVE_APPETITE] if tables.system[0].substations_give_q else 0.0)
    for station in stations:
        is_live = grid.is_energised(buses, station.bus)
        if station.is_candidate:
            station.size = station.q_size = _wanted_size(station, genes, reactive_curve) * is_live
        else:
            station.q_size = station.size * (is_live and tables.system[0].substations_give_q)
    for line in lines:
        if line.is_candidate:
            is_live = grid.is_energised(buses, line.from_bus) and grid.is_energised(buses, line.to_bus)
            line.size = _wanted_size(line, genes, line_curve) * is_live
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
        stations[line.from_station].in_use |= line.in_use
        stations[line.to_station].in_use |= line.in_use
