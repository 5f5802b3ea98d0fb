"""One period as a program: the bounds of each variable, and afterwards what its solution costs and sheds."""

from gtep_problem import limits
from gtep_problem.kernel.equipment import built_share
from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import WIDTH, maximum
from gtep_problem.kernel.limits import DIVERGED_PU_PER_BUS
from gtep_problem.kernel.records import Row
from gtep_problem.kernel.tables import NONE
from gtep_problem.linear.equipment import in_service
from gtep_problem.linear.rows import clear
from gtep_problem.linear.tables import INOPERABLE, Tables

# Less than this is rounding. The penalty would make it decide between two feasible plans.
LEAST_SHED_PU = 2e-9


@inlined
def pose(tables: Tables, period: int) -> None:
    _pose_buses(tables, period)
    _pose_units(tables, period)
    _pose_hvdc(tables, tables.periods[period])
    if period > 0 and tables.periods[period].has_outage and not tables.system[0].counts_fuel:
        _start_from_last_outputs(tables)


@kernel
def _pose_buses(tables: Tables, period: int) -> None:
    """A bus can shed its load. A negative load is output that must be given."""
    system, first_shape = tables.system[0], period * (len(tables.load_shapes) // len(tables.periods))
    for position in range(len(tables.buses)):
        bus = tables.buses[position]
        demand = tables.nodes[position].demand = bus.peak_p * tables.load_shapes[first_shape + bus.shape] + bus.shunt_p
        tables.variables[system.first_shed + position].high = max(demand, 0.0)
        tables.variables[system.first_spill + position].high = max(-demand, 0.0)


@kernel
def _pose_units(tables: Tables, period: int) -> None:
    """What a unit must give can be spilled at its bus, and what it must take can be shed."""
    system, variables = tables.system[0], tables.variables
    for position in range(len(tables.units)):
        unit, output = tables.units[position], variables[position]
        share = built_share(unit) if unit.copies else 1.0
        p_min, p_max = (unit.p_min * share, unit.p_max * share) if share > 0.0 else (0.0, 0.0)
        least, most = -unit.size, unit.size
        if unit.profile_start != NONE:
            most = unit.size * tables.profiles[unit.profile_start + period]
            least = 0.0 if unit.is_curtailable else most
            unit.excess = max(p_min - most, least - p_max)
        output.low = min(max(p_min, least), most)
        output.high = max(min(p_max, most, system.most_p), output.low)
        output.fuel_usd = unit.fuel_usd * system.counts_fuel
        output.curvature = 2.0 * unit.fuel_usd_squared * system.counts_fuel / max(share, unit.step)
        variables[system.first_relief + position].high = 0.0
        variables[system.first_spill + unit.bus].high += max(output.low, 0.0)
        variables[system.first_shed + unit.bus].high += max(-output.high, 0.0)


@kernel
def _start_from_last_outputs(tables: Tables) -> None:
    """Without fuel, any operation that sheds the least will do, and most outages need little change.

    A unit's own variable can then only rise from its last output, and its `relief` takes it back down.
    """
    first_relief = tables.system[0].first_relief
    for position in range(first_relief):
        output, relief = tables.variables[position], tables.variables[first_relief + position]
        start = min(max(output.value - relief.value, output.low), output.high)
        output.low, relief.high = start, start - output.low


@kernel
def _pose_hvdc(tables: Tables, period: Row) -> None:
    system, variables, stations = tables.system[0], tables.variables, tables.substations
    for station in stations:
        station.room = 0.0
    for position in range(len(tables.dc_lines)):
        line, low, high = tables.dc_lines[position], 0.0, 0.0
        share = in_service(line, built_share(line), position == period.lost_dc_line)
        if share > 0.0:
            # A continuous candidate has its limits on P at any size.
            scale = share if line.copies else 1.0
            low, high = max(-share * line.rating, scale * line.p_min), min(share * line.rating, scale * line.p_max)
            for end in (line.from_station, line.to_station):
                stations[end].room = stations[end].size
        ahead, back = variables[system.first_dc_line + 2 * position], variables[system.first_dc_line + 2 * position + 1]
        ahead.low, ahead.high, back.low, back.high = max(low, 0.0), max(high, 0.0), max(-high, 0.0), max(-low, 0.0)
    for position in range(2 * len(stations)):
        variables[system.first_converter + position].high = stations[position // 2].room


@kernel
def shed_pu(tables: Tables) -> float:
    """Load that is shed, and output that cannot be delivered."""
    total = 0.0
    for position in range(tables.system[0].first_shed, tables.system[0].first_dc_line):
        value = tables.variables[position].value
        total += value if value > LEAST_SHED_PU else 0.0
    return total


@kernel
def fuel_usd_per_h(tables: Tables) -> float:
    """Without the no-load cost."""
    total = 0.0
    for position in range(len(tables.units)):
        output = tables.variables[position]
        total += output.value * (output.fuel_usd + 0.5 * output.curvature * output.value)
    return total


@inlined
def outcome_of(tables: Tables, period: Row) -> int:
    is_idle = period.lost_ac_line != NONE and tables.ac_lines[period.lost_ac_line].share == 0.0
    is_idle |= period.lost_dc_line != NONE and tables.dc_lines[period.lost_dc_line].size == 0.0
    return period.idle_outcome if is_idle else period.outcome


@kernel
def measure(tables: Tables, outcome: Row) -> None:
    """Keep the outcome of the period just solved."""
    system, variables = tables.system[0], tables.variables
    outcome.is_known, outcome.shed, outcome.unit_excess, outcome.worst_unit_excess = True, 0, 0, 0
    if system.status == INOPERABLE:
        _black_out(tables)
        outcome.shed = DIVERGED_PU_PER_BUS * len(tables.buses)
    outcome.shed += shed_pu(tables)
    outcome.usd_per_h = fuel_usd_per_h(tables)
    for unit in tables.units:
        outcome.usd_per_h += unit.no_load_usd
        outcome.unit_excess += max(unit.excess, 0.0)
        outcome.worst_unit_excess = max(unit.excess, outcome.worst_unit_excess)
    given = 0.0
    for position in range(system.first_dc_line):
        given += variables[position].gain * variables[position].value
    outcome.given = given


@inlined
def add_up(tables: Tables, period: Row, outcome: Row) -> None:
    tables.system[0].fuel_usd += period.cost_hours * outcome.usd_per_h
    tables.system[0].generation += period.cost_hours * outcome.given
    _count(tables.tallies[limits.SHED.group], outcome.shed, outcome.shed)
    if outcome.unit_excess > 0.0:
        _count(tables.tallies[limits.UNIT_P.group], outcome.unit_excess, outcome.worst_unit_excess)


@kernel
def _black_out(tables: Tables) -> None:
    """Nothing flows: each unit gives or takes only what it must, and all is shed."""
    system = tables.system[0]
    for position in range(len(tables.variables)):
        variable = tables.variables[position]
        variable.value = variable.high if variable.is_shed else 0.0
    for position in range(system.first_relief):
        output, relief = tables.variables[position], tables.variables[system.first_relief + position]
        output.value = min(max(0.0, output.low - relief.high), output.high)
    clear(tables.angles)
    clear(tables.prices)
    clear(tables.shed_prices)


@inlined
def _count(tally: Row, total: float, worst: float) -> None:
    tally.total += total * (1.0 / WIDTH)
    tally.worst = maximum(tally.worst, worst)
