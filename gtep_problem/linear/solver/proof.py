"""Prove each answer from the network itself, so that no rounding error in the tableau can pass.

The tableau only suggests `multipliers` for the tracked constraints: first those in columns, then those in rows. They
give each node a price, and the prices give a lower bound on any solution. The gap is how far the present values are
above that bound.
"""

from gtep_problem.kernel.jit import inlined, kernel, pasted
from gtep_problem.kernel.records import Row, Table
from gtep_problem.linear import grid, period
from gtep_problem.linear.rows import add_scaled, clear, set_scaled
from gtep_problem.linear.solver import constraints
from gtep_problem.linear.solver.direction import TOLERANCE_PU
from gtep_problem.linear.solver.tableau import variable_at
from gtep_problem.linear.tables import Tables

_MOST_DRIFT_PU = 2e-8
_SHED_GAP_PU = 2e-8
_FUEL_GAP = 1e-8
# Rounding leaves about this much power, at the price of shedding, in the gap of the cost. More if prices reach that.
_ROUNDING_PU, _SHEDDING_ROUNDING_PU = 1e-12, 1e-10
_SURE_EXCESS_PU = 1e-6
# Stands in for the distance to a limit that a corridor lacks.
_FAR_PU = 1e4

# The objective of a gap: the cost as the solver sees it, the shed alone, or nothing at all.
_COST, _SHED, _NOTHING = range(3)


@pasted
def is_optimal(tables: Tables, shed_usd: float) -> bool:
    """With curved columns this leaves open whether `shed_usd` was enough to shed the least."""
    system, is_proven, sheds = tables.system[0], _holds(tables), period.shed_pu(tables) > 0.0
    clear(tables.prices)
    clear(tables.shed_prices)
    if system.counts_fuel:
        _take_reduced_costs(tables)
        rounding_usd = shed_usd * (_SHEDDING_ROUNDING_PU if sheds else _ROUNDING_PU)
        is_proven &= _gap(tables, _COST, tables.prices) <= _FUEL_GAP * abs(period.fuel_usd_per_h(tables)) + rounding_usd
    if sheds and system.n_curved == 0:
        _take_effects_on_shed(tables)
        is_proven &= _gap(tables, _SHED, tables.shed_prices) <= _SHED_GAP_PU
    return is_proven


@pasted
def is_inoperable(tables: Tables) -> bool:
    """After a step without end. Along it, even an objective of 0 gets a bound above 0."""
    constraints.inject(tables)
    grid.spread(tables, tables.imbalances, tables.angles)
    _take_direction(tables)
    clear(tables.prices)
    return _holds(tables) and _gap(tables, _NOTHING, tables.prices) < -_SURE_EXCESS_PU


@kernel
def _holds(tables: Tables) -> bool:
    """Whether the power flow agrees with the tableau on each tracked constraint. It has checked all others."""
    system, holds = tables.system[0], True
    for place in range(system.n_columns + system.n_rows):
        index = variable_at(tables, place)
        value = tables.variables[index].value
        found = constraints.present_value(tables, index) if index >= system.first_balance else value
        holds &= abs(found - value) <= _MOST_DRIFT_PU
    return holds


@inlined
def _take_reduced_costs(tables: Tables) -> None:
    system = tables.system[0]
    set_scaled(tables.multipliers, 0, 1.0, tables.reduced_costs, 0, system.width)
    for row in range(system.n_rows):
        tables.multipliers[system.n_columns + row] = tables.rows[row].reduced_cost


@inlined
def _take_effects_on_shed(tables: Tables) -> None:
    system = tables.system[0]
    clear(tables.multipliers)
    for row in range(system.n_rows):
        if tables.variables[tables.rows[row].variable].is_shed:
            add_scaled(tables.multipliers, 0, 1.0, tables.tableau, row * system.width, system.width)


@inlined
def _take_direction(tables: Tables) -> None:
    system = tables.system[0]
    clear(tables.multipliers)
    set_scaled(tables.multipliers, 0, -1.0, tables.rates, 0, system.width)
    for each in range(system.n_moving):
        tables.multipliers[system.n_columns + tables.moving[each]] = tables.rows[tables.moving[each]].direction


@pasted
def _gap(tables: Tables, objective: int, prices: Table) -> float:
    """`prices` must be 0, and end as the prices of the nodes."""
    return _price_nodes(tables, prices) + _regret(tables, objective == _COST, objective == _SHED, prices)


@kernel
def _price_nodes(tables: Tables, prices: Table) -> float:
    """Returns the constraints' part of the gap."""
    system, gap = tables.system[0], 0.0
    clear(tables.area_prices)
    for place in range(system.n_columns + system.n_rows):
        index, multiplier = variable_at(tables, place), tables.multipliers[place]
        if index >= system.first_balance:
            limit = tables.variables[index]
            slack = min(limit.value - limit.low if multiplier > 0.0 else limit.high - limit.value, _FAR_PU)
            gap += abs(multiplier) * slack if abs(slack) > TOLERANCE_PU else 0.0
            if index < system.first_corridor:
                tables.area_prices[index - system.first_balance] = multiplier
            else:
                corridor = tables.corridors[index - system.first_corridor]
                prices[corridor.near] += multiplier * corridor.scale
                prices[corridor.far] -= multiplier * corridor.scale
    grid.gather(tables.links, prices)
    grid.spread(tables, prices, prices)
    for node in range(len(prices)):
        prices[node] += tables.area_prices[tables.nodes[node].area]
    return gap


@kernel
def _regret(tables: Tables, counts_cost: bool, counts_shed: bool, prices: Table) -> float:
    """The variables' part of the gap: what they would save at these prices by moving to their best values."""
    system, gap = tables.system[0], 0.0
    for each in range(system.n_columns):
        variable = tables.variables[tables.movable[each]]
        cost = counts_cost * variable.cost + counts_shed * variable.is_shed
        cost -= variable.gain * prices[variable.node] + variable.other_gain * prices[variable.other_node]
        gap += _saving(variable, cost, variable.curvature if counts_cost and each < system.n_curved else 0.0)
    return gap


@inlined
def _saving(variable: Row, cost: float, curvature: float) -> float:
    best = variable.low if cost > 0.0 else variable.high
    if curvature > 0.0:
        best = min(max(-cost / curvature, variable.low), variable.high)
    return (variable.value - best) * (cost + 0.5 * curvature * (variable.value + best))
