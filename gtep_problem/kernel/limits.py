"""The operating limits (20)-(25). Each element keeps its excess, and each group a tally."""

from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import Lanes, absolute, lane_max, maximum, sqrt
from gtep_problem.kernel.records import Row, Table
from gtep_problem.kernel.tables import AC_LINE, DC_LINE, POWER_FLOW, SUBSTATION, UNIT, VOLTAGE, Tables

# What a period whose power flow diverged adds to the violation, for each bus: more than a solved period ever does.
DIVERGED_PU_PER_BUS = 100.0


@inlined
def count(tally: Row, excess: Lanes, counts: Lanes) -> Lanes:
    excess = maximum(excess, 0.0) * counts
    tally.total += excess
    tally.worst = maximum(tally.worst, excess)
    return excess


@kernel
def check_limits(tables: Tables, batch: Row) -> None:
    system, tallies = tables.system[0], tables.tallies
    solved = batch.counts * system.converged
    count(tallies[POWER_FLOW], (1.0 - system.converged) * (DIVERGED_PU_PER_BUS * len(tables.buses)), batch.counts)
    count(tallies[POWER_FLOW], maximum(absolute(system.spill_p), absolute(system.spill_q)), solved)
    _check_buses(tables.buses, tallies, solved)
    _check_ac_lines(tables.ac_lines, tables.buses, tallies[AC_LINE], solved)
    _check_dc_lines(tables.dc_lines, tallies[DC_LINE], solved)
    _check_substations(tables.substations, tallies[SUBSTATION], solved)
    _check_units(tables.units, tallies[UNIT], solved)


@kernel
def _check_buses(buses: Table, tallies: Table, solved: Lanes) -> None:
    """(20), and the balance of an island that is cut off."""
    for bus in buses:
        bus.excess = count(tallies[VOLTAGE], maximum(bus.v_min - bus.v, bus.v - bus.v_max), solved)
        if bus.holds_angle:
            bus.imbalance = count(tallies[POWER_FLOW], bus.imbalance, solved)


@inlined
def _power_squared(near: Row, far: Row, g_own: float, b_own: float, g_mutual: float, b_mutual: float) -> Lanes:
    current_re = g_own * near.e - b_own * near.f + g_mutual * far.e - b_mutual * far.f
    current_im = g_own * near.f + b_own * near.e + g_mutual * far.f + b_mutual * far.e
    return near.v * near.v * (current_re * current_re + current_im * current_im)


@kernel
def _check_ac_lines(lines: Table, buses: Table, tally: Row, solved: Lanes) -> None:
    """(21), at both ends."""
    for line in lines:
        if line.share > 0.0:
            start, end = buses[line.from_bus], buses[line.to_bus]
            at_start = _power_squared(start, end, line.g_ff, line.b_ff, line.g_ft, line.b_ft)
            at_end = _power_squared(end, start, line.g_tt, line.b_tt, line.g_tf, line.b_tf)
            line.excess = count(tally, line.share * sqrt(maximum(at_start, at_end)) - line.size, solved)


@inlined
def _overload(element: Row, use: Lanes) -> Lanes:
    if element.is_trimmed:
        element.largest_use = max(element.largest_use, lane_max(use))
    return use - element.limit


@kernel
def _check_dc_lines(lines: Table, tally: Row, solved: Lanes) -> None:
    """(22), for the power that enters at either end."""
    for line in lines:
        if line.in_use:
            line.excess = count(tally, _overload(line, maximum(line.p_from, line.p_to)), solved)


@kernel
def _check_substations(stations: Table, tally: Row, solved: Lanes) -> None:
    """(23), (24)."""
    for station in stations:
        if station.in_use:
            apparent = sqrt(station.ac_p * station.ac_p + station.q * station.q)
            station.excess = count(tally, _overload(station, apparent), solved)


@kernel
def _check_units(units: Table, tally: Row, solved: Lanes) -> None:
    """(25) and the box limits."""
    for unit in units:
        if unit.in_use:
            unit.excess = count(tally, _overload(unit, sqrt(unit.p * unit.p + unit.q * unit.q)), solved)
            count(tally, maximum(unit.p_min - unit.p, unit.p - unit.p_max), solved)
            count(tally, maximum(unit.q_min - unit.q, unit.q - unit.q_max), solved)
