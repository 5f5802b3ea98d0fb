"""Which rows the next step moves, and in which direction.

In a linear program it is one row that is outside its bounds, and the step ends with a pivot. With curved columns a step
may end without one. The row then stays held, and Newton's method brings all held rows to their bounds together.
"""

from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import WIDTH, lane_sum, mul_add, splat
from gtep_problem.linear.rows import add_scaled, clear, load, whole_lanes
from gtep_problem.linear.solver.tableau import held_bound
from gtep_problem.linear.tables import Tables

TOLERANCE_PU = 1e-9
# Keeps the Hessian regular. Along what it would leave undecided, the step then runs on to the next breakpoint.
_RIDGE = 1e-11


@kernel
def choose(tables: Tables) -> None:
    """No row moves if all are where they belong."""
    system, rows = tables.system[0], tables.rows
    n_held, held_error, worst, worst_excess = 0, 0.0, 0, TOLERANCE_PU
    for position in range(system.n_rows):
        row, variable = rows[position], tables.variables[rows[position].variable]
        excess = max(variable.low - variable.value, variable.value - variable.high)
        if row.side != 0:
            row.direction = held_bound(tables, row) - variable.value
            tables.moving[n_held], held_error = position, max(held_error, abs(row.direction))
            n_held += 1
        elif excess > worst_excess:
            worst, worst_excess = position, excess
    if held_error > TOLERANCE_PU:
        system.n_moving = n_held
        if n_held * whole_lanes(n_held) <= len(tables.hessian):
            _newton(tables, n_held)
    elif worst_excess > TOLERANCE_PU:
        row, variable = rows[worst], tables.variables[rows[worst].variable]
        row.direction = row.side = 1 if variable.value < variable.low else -1
        system.n_moving, tables.moving[0] = 1, worst
    else:
        system.n_moving = 0


@kernel
def _newton(tables: Tables, count: int) -> None:
    """Turn the rows' distances into Newton's direction, scaled to a largest entry of 1."""
    hessian, rows, moving, size, largest = tables.hessian, tables.rows, tables.moving, whole_lanes(count), 0.0
    _fill_hessian(tables, count, size)
    _eliminate(tables, count, size)
    for i in range(count - 1, -1, -1):
        direction = rows[moving[i]].direction
        for j in range(i + 1, count):
            direction -= hessian[i * size + j] * rows[moving[j]].direction
        rows[moving[i]].direction = direction / hessian[i * size + i]
        largest = max(largest, abs(rows[moving[i]].direction))
    for i in range(count):
        rows[moving[i]].direction /= largest


@inlined
def _fill_hessian(tables: Tables, count: int, size: int) -> None:
    """The upper half of how the held rows answer to their reduced costs, through the units between their limits."""
    system, entries, responses = tables.system[0], tables.tableau, tables.rates
    clear(responses)
    for column in range(system.n_curved):
        unit = tables.variables[tables.columns[column]]
        responses[column] = (unit.low < unit.value < unit.high) / unit.curvature
    for i in range(count):
        for j in range(i, count):
            one, other, total = tables.moving[i] * system.width, tables.moving[j] * system.width, splat(0.0)
            for at in range(0, system.n_curved, WIDTH):
                total = mul_add(load(entries, one + at) * load(responses, at), load(entries, other + at), total)
            tables.hessian[i * size + j] = lane_sum(total)


@inlined
def _eliminate(tables: Tables, count: int, size: int) -> None:
    """Whole lanes also change entries outside the upper half, which are never read."""
    hessian, rows, moving, largest = tables.hessian, tables.rows, tables.moving, 0.0
    for i in range(count):
        largest = max(largest, hessian[i * size + i])
    ridge = _RIDGE * largest if largest > 0.0 else 1.0
    for i in range(count):
        hessian[i * size + i] = max(hessian[i * size + i], 0.0) + ridge
        for j in range(i + 1, count):
            factor, first = hessian[i * size + j] / hessian[i * size + i], j - j % WIDTH
            rows[moving[j]].direction -= factor * rows[moving[i]].direction
            add_scaled(hessian, j * size + first, -factor, hessian, i * size + first, size - first)
