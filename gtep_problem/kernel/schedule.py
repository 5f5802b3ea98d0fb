"""What each bus injects before the controls act: the fixed terms of (12) and (13)."""

from gtep_problem.kernel import in_use
from gtep_problem.kernel.jit import kernel
from gtep_problem.kernel.records import Row
from gtep_problem.kernel.tables import Tables


@kernel
def schedule_active(tables: Tables, batch: Row) -> None:
    """Call once units have their fixed P and, with regulated DC lines, substations theirs."""
    system, buses = tables.system[0], tables.buses
    for bus in buses:
        bus.p_fixed = -bus.peak_p * batch.load
    for position in in_use.units(tables):
        unit = tables.units[position]
        buses[unit.bus].p_fixed += unit.p
    if not system.tied:
        for position in in_use.substations(tables):
            station = tables.substations[position]
            buses[station.bus].p_fixed -= station.ac_p
    net_load = 0.0 * batch.load
    for bus in buses:
        net_load -= bus.p_fixed
    system.net_load = net_load if system.n_offers else 0.0 * net_load


@kernel
def schedule_reactive(tables: Tables, batch: Row) -> None:
    """Call once units and substations have their fixed Q and their reach."""
    buses = tables.buses
    for bus in buses:
        bus.q_fixed = -bus.peak_q * batch.load
        bus.q_reach = 0.0
    for position in in_use.units(tables):
        unit = tables.units[position]
        buses[unit.bus].q_fixed += unit.q
        buses[unit.bus].q_reach += unit.q_reach
    for position in in_use.substations(tables):
        station = tables.substations[position]
        buses[station.bus].q_fixed += station.q
        buses[station.bus].q_reach += station.q_reach
