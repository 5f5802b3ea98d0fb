"""The dual simplex, from the present tableau to a proven end."""

from gtep_problem.kernel.jit import kernel, pasted
from gtep_problem.linear import grid
from gtep_problem.linear.solver import constraints, direction, proof, tableau
from gtep_problem.linear.solver.step import take_step
from gtep_problem.linear.tables import HARD, INOPERABLE, OPTIMAL, Tables

_STEPS_PER_COLUMN, _LEAST_STEPS = 20, 200


@kernel
def carry_on(tables: Tables) -> bool:
    """Fit the last period's tableau to this one's loads and bounds. Returns False if it lacks a column for that.

    The lines and the costs must be the same. The reduced costs then still hold, and few steps remain.
    """
    system = tables.system[0]
    if not tableau.fix_others(tables):
        return False
    for column in range(system.n_columns):
        if tables.columns[column] < system.first_balance:
            tables.variables[tables.columns[column]].value = tableau.favour(tables, column)
    constraints.inject(tables)
    grid.spread(tables, tables.imbalances, tables.angles)
    for column in range(system.n_columns):
        if tables.columns[column] >= system.first_balance:
            limit = tables.variables[tables.columns[column]]
            bound, limit.value = limit.value, constraints.present_value(tables, tables.columns[column])
            tableau.move(tables, column, bound)
    tableau.follow(tables)
    return True


@pasted
def optimise(tables: Tables, shed_usd: float) -> int:
    system = tables.system[0]
    system.steps_left = _LEAST_STEPS + _STEPS_PER_COLUMN * system.n_columns
    while system.steps_left > 0:
        system.steps_left -= 1
        direction.choose(tables)
        if system.n_moving:
            system.steps += 1
            if not take_step(tables):
                return INOPERABLE if proof.is_inoperable(tables) else HARD
        else:
            tableau.drop_idle_rows(tables)
            if not constraints.track_broken(tables):
                return OPTIMAL if proof.is_optimal(tables, shed_usd) else HARD
    return HARD
