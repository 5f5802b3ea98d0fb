"""Prove each answer from the network itself, so that no rounding error in the tableau can pass.

The tableau only suggests a multiplier for each tracked constraint. Those give each node a price, and the prices give a
lower bound on any solution. The `gap` is how far the present values are above that bound.
"""

from gtep_problem.kernel.jit import inlined, kernel, pasted
from gtep_problem.kernel.records import Row, Table
from gtep_problem.linear import grid, period
from gtep_problem.linear.rows import add_scaled, clear, set_scaled
from gtep_problem.linear.solver import constraints
from gtep_problem.linear.solver.tableau import held_bound, variable_at
from gtep_problem.linear.tables import Tables

_MOST_DRIFT_PU = 2e-8
_SHED_GAP_PU = 2e-8
_FUEL_GAP = 1e-8
# The share of the price of shedding that rounding leaves in the gap.
_ROUNDING = 1e-12
_SURE_EXCESS_PU = 1e-6
# Stands in for the distance to a limit that a corridor lacks.
_FAR_PU = 1e4

# What a gap is measured in: the cost as the solver sees it, the shed alone, or nothing at all.
_COST, _SHED, _NOTHING = range(3)


@pasted
def is_optimal(tables: Tables, shed_usd: float) -> bool:
    """With curved columns this leaves open whether `shed_usd` was enough to shed the least."""
    system, is_proven = tables.system[0], _holds(tables)
    clear(tables.prices)
    clear(tables.shed_prices)
    if system.counts_fuel:
        allowed_usd = _FUEL_GAP * abs(period.fuel_usd_per_h(tables)) + _ROUNDING * shed_usd
        is_proven &= _gap(tables, _COST, tables.reduced_costs, tables.prices) <= allowed_usd
    if system.n_curved == 0 and period.shed_pu(tables) > 0.0:
        _price_shed(tables)
        is_proven &= _gap(tables, _SHED, tables.rates, tables.shed_prices) <= _SHED_GAP_PU
    return is_proven


@pasted
def is_inoperable(tables: Tables) -> bool:
    """After a step without end. Its rates are multipliers under which even an objective of 0 has a bound above 0."""
    constraints.inject(tables)
    grid.spread(tables, tables.imbalances, tables.angles)
    set_scaled(tables.rates, 0, -1.0, tables.rates, 0, tables.system[0].width)
    clear(tables.prices)
    return _gap(tables, _NOTHING, tables.rates, tables.prices) < -_SURE_EXCESS_PU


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


@kernel
def _price_shed(tables: Tables) -> None:
    """Set `rates` to what each column adds to the shed through the basic variables."""
    width = tables.system[0].width
    clear(tables.rates)
    for row in range(tables.system[0].n_rows):
        if tables.variables[tables.rows[row].variable].is_shed:
            add_scaled(tables.rates, 0, 1.0, tables.tableau, row * width, width)


@kernel
def _gap(tables: Tables, measure: int, multipliers: Table, prices: Table) -> float:
    """`multipliers` are those of the columns. `prices` must be 0, and end as the prices of the nodes."""
    system, gap, by_area = tables.system[0], 0.0, tables.area_prices
    clear(by_area)
    for place in range(system.n_columns + system.n_rows):
        index = variable_at(tables, place)
        if index >= system.first_balance:
            is_column, limit = place < system.n_columns, tables.variables[index]
            multiplier = multipliers[place] if is_column else _of_row(tables, measure, place - system.n_columns)
            # In an optimum the drift is known to be harmless, and times the price of shedding it would hide the rest.
            value = constraints.present_value(tables, index) if measure != _COST else limit.value
            if measure == _COST and not is_column and multiplier != 0.0:
                value = held_bound(tables, tables.rows[place - system.n_columns])
            gap += abs(multiplier) * min(value - limit.low if multiplier > 0.0 else limit.high - value, _FAR_PU)
            if index < system.first_corridor:
                by_area[index - system.first_balance] = multiplier
            else:
                corridor = tables.corridors[index - system.first_corridor]
                prices[corridor.near] += multiplier * corridor.scale
                prices[corridor.far] -= multiplier * corridor.scale
    grid.gather(tables.links, prices)
    grid.spread(tables, prices, prices)
    for node in range(len(prices)):
        prices[node] += by_area[tables.nodes[node].area]
    for each in range(system.n_columns):
        variable = tables.variables[tables.movable[each]]
        cost = variable.cost if measure == _COST else variable.is_shed if measure == _SHED else 0.0
        cost -= variable.gain * prices[variable.node] + variable.other_gain * prices[variable.other_node]
        gap += _regret(variable, cost, variable.curvature if measure == _COST and each < system.n_curved else 0.0)
    return gap


@inlined
def _of_row(tables: Tables, measure: int, row: int) -> float:
    if measure == _NOTHING:
        for each in range(tables.system[0].n_moving):
            if tables.moving[each] == row:
                return tables.rows[row].direction
    return tables.rows[row].reduced_cost if measure == _COST else 0.0


@inlined
def _regret(variable: Row, cost: float, curvature: float) -> float:
    """What the variable would save by moving to its best value."""
    best = variable.low if cost > 0.0 else variable.high
    if curvature > 0.0:
        best = min(max(-cost / curvature, variable.low), variable.high)
    return (variable.value - best) * (cost + 0.5 * curvature * (variable.value + best))
