"""The compact encoding, second half: the merit order, DC flows and voltage set-points that run each period."""

import numpy as np

from gtep_problem.encodings.compact_genes import LOSS_ALLOWANCE, V_LEVEL_HIGH, V_LEVEL_LOW, cap_share, offset
from gtep_problem.kernel import grid, hvdc, in_use, newton, schedule
from gtep_problem.kernel.controls import taken_up
from gtep_problem.kernel.jit import allocating, inlined, kernel
from gtep_problem.kernel.lanes import Lanes, absolute, gather, maximum, minimum, splat, sqrt
from gtep_problem.kernel.records import Row, Table
from gtep_problem.kernel.tables import NONE, Tables

_MAX_LOSS_ALLOWANCE = 0.1
_MAX_VOLTAGE_OFFSET_PU = 0.15


@kernel
def decode(tables: Tables) -> None:
    """Call once the sizes are set."""
    system = tables.system[0]
    _make_offers(tables)
    system.offered_p = _stack_by_price(tables.offers[: system.n_offers])
    _set_voltages(tables)
    for position in in_use.dc_lines(tables):
        line = tables.dc_lines[position]
        if not system.tied and line.gene != NONE:
            gene = line.gene + line.is_candidate
            line.p_low = line.size * (2.0 * tables.genes[gene] - 1.0)
            line.p_high = line.size * (2.0 * tables.genes[gene + 1] - 1.0)


@kernel
def _make_offers(tables: Tables) -> None:
    """A unit offers its output up to its cap at its own price, and the rest after all other first steps."""
    system = tables.system[0]
    system.n_offers = 0
    for position in in_use.units(tables):
        unit = tables.units[position]
        if unit.is_dispatched and grid.is_energised(tables.buses, unit.bus):
            offer, gene = tables.offers[system.n_offers], unit.gene + unit.is_candidate
            system.n_offers += 1
            lowest = _lowest_output(unit)
            highest = max(min(unit.size, unit.p_max, lowest + system.unlimited_pu), lowest)
            average_price = unit.fuel_usd + unit.fuel_usd_squared * (lowest + highest)
            offer.unit, offer.bus = position, unit.bus
            offer.price = average_price + system.price_spread * offset(tables.genes[gene])
            offer.first_width = (highest - lowest) * cap_share(tables.genes[gene + 1])
            offer.second_width = highest - lowest - offer.first_width


@inlined
def _lowest_output(unit: Row) -> float:
    return max(unit.p_min, -unit.size)


@allocating
def _stack_by_price(offers: Table) -> float:
    prices = np.empty(len(offers))
    for position in range(len(offers)):
        prices[position] = offers[position].price
    order = np.argsort(prices, kind="mergesort")
    total_p = 0.0
    for position in order:
        offers[position].first_start = total_p
        total_p += offers[position].first_width
    for position in order:
        offers[position].second_start = total_p
        total_p += offers[position].second_width
    return total_p


@kernel
def _set_voltages(tables: Tables) -> None:
    genes, buses = tables.genes, tables.buses
    for bus in buses:
        bus.has_droop = False
        bus.q_share = 0.0
        if bus.gene != NONE:
            span = bus.v_max - bus.v_min
            bus.v_set_low = bus.v_min + span * genes[V_LEVEL_LOW] + _MAX_VOLTAGE_OFFSET_PU * offset(genes[bus.gene])
            bus.v_set_high = (
                bus.v_min + span * genes[V_LEVEL_HIGH] + _MAX_VOLTAGE_OFFSET_PU * offset(genes[bus.gene + 1])
            )
    for position in in_use.units(tables):
        unit = tables.units[position]
        buses[unit.bus].has_droop |= grid.is_energised(buses, unit.bus)
    for position in in_use.substations(tables):
        station = tables.substations[position]
        buses[station.bus].has_droop |= station.q_size > 0.0


@inlined
def _between(at_low_load: float, at_high_load: float, batch: Row) -> Lanes:
    return at_low_load + (at_high_load - at_low_load) * batch.level


@inlined
def _room_for_q(size: float, p: Lanes) -> Lanes:
    return sqrt(maximum(size * size - p * p, 0.0))


@kernel
def operate(tables: Tables, batch: Row, is_first: bool) -> None:
    """Set a batch of periods up for the power flow."""
    system = tables.system[0]
    for position in in_use.units(tables):
        unit = tables.units[position]
        has_profile = unit.profile_start != NONE
        unit.p = (
            unit.size * gather(tables.profiles, unit.profile_start, batch.period)
            if has_profile
            else splat(_lowest_output(unit))
        )
    _operate_hvdc(tables, batch)
    schedule.schedule_active(tables, batch)
    _set_reactive_ranges(tables, batch)
    schedule.schedule_reactive(tables, batch)
    for bus in tables.buses:
        if bus.has_droop:
            bus.v_set = _between(bus.v_set_low, bus.v_set_high, batch)
    start_v = splat(system.reference_v)
    if not system.holds_reference_v:
        reference = tables.buses[len(tables.buses) - 1]
        level = _between(tables.genes[V_LEVEL_LOW], tables.genes[V_LEVEL_HIGH], batch)
        start_v = reference.v_min + (reference.v_max - reference.v_min) * level
    newton.start_flat(tables, splat(0.0) if is_first else system.converged, start_v)


@kernel
def _operate_hvdc(tables: Tables, batch: Row) -> None:
    for position in in_use.dc_lines(tables):
        line = tables.dc_lines[position]
        hvdc.regulate(line, _between(line.p_low, line.p_high, batch))
    hvdc.convert(tables)
    for position in in_use.substations(tables):
        station = tables.substations[position]
        station.q = 0.0
        station.q_reach = minimum(station.q_size, _room_for_q(station.max_size, station.ac_p))


@kernel
def _set_reactive_ranges(tables: Tables, batch: Row) -> None:
    """A unit may use what its circle leaves at the output that it would have with generous losses."""
    system = tables.system[0]
    allowance_p = _MAX_LOSS_ALLOWANCE * tables.genes[LOSS_ALLOWANCE] * system.peak_p * batch.load
    for position in in_use.units(tables):
        unit = tables.units[position]
        unit.q_reach = absolute(unit.p)  # for now, the most active power that it may carry
    for offer in tables.offers[: system.n_offers]:
        unit = tables.units[offer.unit]
        unit.q_reach = maximum(unit.q_reach, unit.p + taken_up(offer, system.net_load + allowance_p))
    for position in in_use.units(tables):
        unit = tables.units[position]
        room = minimum(_room_for_q(unit.size, unit.q_reach), system.unlimited_pu)
        low, high = maximum(unit.q_min, -room), minimum(unit.q_max, room)
        unit.q = 0.5 * (low + high)
        unit.q_reach = maximum(0.5 * (high - low), 0.0)
