"""Solve the power flow of the present values, and start tracking the constraints that it breaks."""

from gtep_problem.kernel.jit import inlined, kernel, pasted
from gtep_problem.kernel.lanes import WIDTH
from gtep_problem.kernel.records import Row
from gtep_problem.kernel.tables import NONE
from gtep_problem.linear import grid
from gtep_problem.linear.rows import clear
from gtep_problem.linear.solver import heap, tableau
from gtep_problem.linear.solver.direction import TOLERANCE_PU
from gtep_problem.linear.tables import Tables


@pasted
def track_broken(tables: Tables) -> bool:
    """Returns whether any were broken. Flows mean little until each area balances, so the balances come first.

    Only the eight worst corridors get a row. Relieving those relieves many others, which then never need one.
    """
    system = tables.system[0]
    inject(tables)
    _list_balances(tables)
    are_corridors = system.n_breakpoints == 0
    if are_corridors:
        grid.spread(tables, tables.imbalances, tables.angles)
        _list_corridors(tables)
        are_corridors = not _list_missing_balance(tables)
    heap.order(tables)
    wanted = min(system.n_breakpoints, WIDTH) if are_corridors else system.n_breakpoints
    if system.n_rows + wanted > len(tables.rows):
        system.steps_left = 0
        return True
    for first in range(0, wanted, WIDTH):
        count = min(wanted - first, WIDTH)
        _find_sensitivities(tables, count, are_corridors)
        tableau.track(tables, count)
    return wanted > 0


@kernel
def inject(tables: Tables) -> None:
    """Leave each area's imbalance at its last node."""
    powers = tables.imbalances
    for node in range(len(powers)):
        powers[node] = tables.nodes[node].fixed
    for each in range(tables.system[0].n_columns):
        variable = tables.variables[tables.movable[each]]
        powers[variable.node] += variable.gain * variable.value
        if variable.other_gain != 0.0:
            powers[variable.other_node] += variable.other_gain * variable.value
    grid.gather(tables.links, powers)


@inlined
def present_value(tables: Tables, constraint: int) -> float:
    """As the power flow has it. The tableau's own value may have drifted."""
    system = tables.system[0]
    if constraint < system.first_corridor:
        return tables.imbalances[constraint - system.first_balance]
    return _across(tables, tables.corridors[constraint - system.first_corridor])


@inlined
def _across(tables: Tables, corridor: Row) -> float:
    return corridor.scale * (tables.angles[corridor.near] - tables.angles[corridor.far])


@kernel
def _list_balances(tables: Tables) -> None:
    system = tables.system[0]
    system.n_breakpoints = 0
    for area in range(len(tables.nodes)):
        if tables.nodes[area].area == area:
            _list_if_broken(tables, system.first_balance + area, tables.imbalances[area])


@kernel
def _list_corridors(tables: Tables) -> None:
    first = tables.system[0].first_corridor
    for position in range(len(tables.corridors)):
        _list_if_broken(tables, first + position, _across(tables, tables.corridors[position]))


@inlined
def _list_missing_balance(tables: Tables) -> bool:
    """Relieving a corridor would upset its area's balance, so that needs a row first even if it holds now."""
    system = tables.system[0]
    for each in range(system.n_breakpoints):
        area = tables.nodes[tables.corridors[tables.breakpoints[each].row - system.first_corridor].near].area
        balance = tables.variables[system.first_balance + area]
        if not balance.is_tracked:
            balance.value, system.n_breakpoints = tables.imbalances[area], 0
            heap.append(tables, 0.0, 0.0, 0.0, NONE, system.first_balance + area)
            return True
    return False


@inlined
def _list_if_broken(tables: Tables, constraint: int, value: float) -> None:
    limit = tables.variables[constraint]
    excess = max(limit.low - value, value - limit.high)
    if excess > TOLERANCE_PU and not limit.is_tracked:
        limit.value = value
        heap.append(tables, -excess, 0.0, 0.0, NONE, constraint)


@kernel
def _find_sensitivities(tables: Tables, count: int, are_corridors: bool) -> None:
    """Give the next rows to the worst constraints, and find what an injection at each node does to those."""
    system, sensitivities = tables.system[0], tables.sensitivities
    clear(sensitivities)
    for lane in range(count):
        constraint = tables.rows[system.n_rows + lane].variable = tables.breakpoints[heap.pop(tables)].row
        if are_corridors:
            corridor = tables.corridors[constraint - system.first_corridor]
            sensitivities[corridor.near * WIDTH + lane] = corridor.scale
            sensitivities[corridor.far * WIDTH + lane] = -corridor.scale
        else:
            for node in range(len(tables.nodes)):
                sensitivities[node * WIDTH + lane] = tables.nodes[node].area == constraint - system.first_balance
    if are_corridors:
        grid.solve_eight(tables, sensitivities)
