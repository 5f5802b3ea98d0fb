"""The operating limits (20)-(25). An overloaded element keeps its excess, and each group a tally."""

from gtep_problem.kernel import in_use
from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import Lanes, absolute, any_positive, maximum, mul_add, splat, sqrt
from gtep_problem.kernel.records import Row, Table
from gtep_problem.kernel.tables import AC_LINE, DC_LINE, POWER_FLOW, SUBSTATION, UNIT, VOLTAGE, Tables

# What a period whose power flow diverged adds to the violation, for each bus: far more than a solved period does.
DIVERGED_PU_PER_BUS = 100.0

Tally = tuple[Lanes, Lanes]  # the sum of the excesses, and the worst


@inlined
def _empty() -> Tally:
    return splat(0.0), splat(0.0)


@inlined
def _add(tally: Tally, excess: Lanes) -> Tally:
    return tally[0] + maximum(excess, 0.0), maximum(excess, tally[1])


@inlined
def _record(group: Row, tally: Tally, counts: Lanes) -> None:
    group.total += tally[0] * counts
    group.worst = maximum(group.worst, tally[1] * counts)


@kernel
def forget_use(tables: Tables) -> None:
    for position in in_use.units(tables):
        tables.units[position].largest_use_squared = 0.0
    for position in in_use.dc_lines(tables):
        tables.dc_lines[position].largest_use_squared = 0.0
    for position in in_use.substations(tables):
        tables.substations[position].largest_use_squared = 0.0


@kernel
def check_limits(tables: Tables, batch: Row) -> None:
    system, groups = tables.system[0], tables.tallies
    solved = batch.counts * system.converged
    diverged = (1.0 - system.converged) * (DIVERGED_PU_PER_BUS * len(tables.buses))
    _record(groups[POWER_FLOW], (diverged, diverged), batch.counts)
    _record(groups[POWER_FLOW], _imbalances(system, tables.buses), solved)
    _record(groups[VOLTAGE], _voltages(tables.buses), solved)
    _record(groups[AC_LINE], _ac_lines(tables), solved)
    _record(groups[DC_LINE], _dc_lines(tables), solved)
    _record(groups[SUBSTATION], _substations(tables), solved)
    _record(groups[UNIT], _units(tables), solved)


@kernel
def _imbalances(system: Row, buses: Table) -> Tally:
    """What no unit took up, and what an island that is cut off lacks."""
    tally = _add(_add(_empty(), absolute(system.spill_p)), absolute(system.spill_q))
    if system.may_island:
        for bus in buses:
            if bus.holds_angle:
                tally = _add(tally, bus.imbalance)
    return tally


@kernel
def _voltages(buses: Table) -> Tally:
    """(20)."""
    tally = _empty()
    for bus in buses:
        tally = _add(tally, maximum(bus.v_min - bus.v, bus.v - bus.v_max))
    return tally


@inlined
def _overload(element: Row, use_squared: Lanes) -> Lanes:
    # Most elements are within their limit. They need no root, and their `excess` is left as it was.
    if not any_positive(use_squared - element.limit * abs(element.limit)):
        return splat(0.0)
    element.excess = sqrt(use_squared) - element.limit
    return element.excess


@inlined
def _power_squared(near: Row, far: Row, g_own: float, b_own: float, g_mutual: float, b_mutual: float) -> Lanes:
    current_re = mul_add(g_own, near.e, g_mutual * far.e) - mul_add(b_own, near.f, b_mutual * far.f)
    current_im = mul_add(g_own, near.f, g_mutual * far.f) + mul_add(b_own, near.e, b_mutual * far.e)
    return near.v * near.v * (current_re * current_re + current_im * current_im)


@kernel
def _ac_lines(tables: Tables) -> Tally:
    """(21), at both ends."""
    tally = _empty()
    for position in in_use.ac_lines(tables):
        line = tables.ac_lines[position]
        start, end = tables.buses[line.from_bus], tables.buses[line.to_bus]
        at_start = _power_squared(start, end, line.g_ff, line.b_ff, line.g_ft, line.b_ft)
        at_end = _power_squared(end, start, line.g_tt, line.b_tt, line.g_tf, line.b_tf)
        tally = _add(tally, _overload(line, line.share * line.share * maximum(at_start, at_end)))
    return tally


@inlined
def _use(element: Row, use_squared: Lanes) -> Lanes:
    """The overload of an element whose size may be trimmed to its largest use."""
    # `absolute` changes nothing, but stops LLVM from making this a masked store, which is slow on AMD.
    element.largest_use_squared = absolute(maximum(use_squared, element.largest_use_squared))
    return _overload(element, use_squared)


@kernel
def _dc_lines(tables: Tables) -> Tally:
    """(22), for the power that enters at either end."""
    tally = _empty()
    for position in in_use.dc_lines(tables):
        line = tables.dc_lines[position]
        tally = _add(tally, _use(line, maximum(line.p_from * line.p_from, line.p_to * line.p_to)))
    return tally


@kernel
def _substations(tables: Tables) -> Tally:
    """(23), (24)."""
    tally = _empty()
    for position in in_use.substations(tables):
        station = tables.substations[position]
        tally = _add(tally, _use(station, station.ac_p * station.ac_p + station.q * station.q))
    return tally


@kernel
def _units(tables: Tables) -> Tally:
    """(25) and the box limits."""
    tally = _empty()
    for position in in_use.units(tables):
        unit = tables.units[position]
        tally = _add(tally, _use(unit, unit.p * unit.p + unit.q * unit.q))
        tally = _add(tally, maximum(unit.p_min - unit.p, unit.p - unit.p_max))
        tally = _add(tally, maximum(unit.q_min - unit.q, unit.q - unit.q_max))
    return tally
