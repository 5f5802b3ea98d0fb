"""One step of the dual simplex: change the reduced costs of the `moving` rows for as long as the dual bound rises.

The bound's slope starts at the rows' weighted distance from their bounds. It falls by a `jump` where a column's reduced
cost passes zero, so that its variable flips to its other bound, and steadily, by a `bend`, while a curved column moves.
The column at which it reaches zero becomes basic.
"""

from math import inf

from gtep_problem.kernel.jit import inlined, kernel, pasted
from gtep_problem.kernel.lanes import (
    WIDTH,
    absolute,
    any_positive,
    if_below,
    lane_max,
    lane_sum,
    maximum,
    minimum,
    splat,
)
from gtep_problem.kernel.tables import NONE
from gtep_problem.linear.rows import add_scaled, load, set_scaled, store
from gtep_problem.linear.solver import heap, tableau
from gtep_problem.linear.tables import Tables

# A smaller rate is rounding.
_LEAST_RATE = 1e-12
_FLAT_SLOPE_PU = 1e-10


@pasted
def take_step(tables: Tables) -> bool:
    """Returns False, and changes nothing, if the bound rises for ever: the constraints cannot be met."""
    slope = _aim(tables)
    tables.system[0].n_breakpoints = 0
    _list_flips(tables, slope)
    _list_curves(tables)
    end = tables.system[0].n_breakpoints
    step, is_at_breakpoint = _walk(tables, slope)
    if step < inf:
        _advance(tables, step, is_at_breakpoint, end)
    return step < inf


@kernel
def _aim(tables: Tables) -> float:
    """Set the rate at which each column's reduced cost falls, and return the slope."""
    system, slope = tables.system[0], 0.0
    for each in range(system.n_moving):
        row, first = tables.rows[tables.moving[each]], tables.moving[each] * system.width
        slope += row.direction * (tableau.held_bound(tables, row) - tables.variables[row.variable].value)
        if each == 0:
            set_scaled(tables.rates, 0, row.direction, tables.tableau, first, system.width)
        else:
            add_scaled(tables.rates, 0, row.direction, tables.tableau, first, system.width)
    return slope


@kernel
def _list_flips(tables: Tables, slope: float) -> None:
    """Only those that the step may reach."""
    rates, steps, jumps, width = tables.rates, tables.steps, tables.jumps, tables.system[0].width
    ending = splat(inf)
    for at in range(0, width, WIDTH):
        rate = load(rates, at)
        jump = if_below(_LEAST_RATE, absolute(rate), rate * load(tables.rooms, at), 0.0)
        step = if_below(0.0, jump, maximum(load(tables.reduced_costs, at) / rate, 0.0), inf)
        store(steps, at, step)
        store(jumps, at, jump)
        ending = minimum(if_below(jump, slope, inf, step), ending)
    furthest = _reach(tables, slope, -lane_max(-ending))
    for at in range(0, width, WIDTH):
        if any_positive(if_below(furthest, load(steps, at), 0.0, 1.0)):
            for column in range(at, at + WIDTH):
                if steps[column] <= furthest:
                    heap.append(tables, steps[column], jumps[column], 0.0, column, NONE)


@inlined
def _reach(tables: Tables, slope: float, ending: float) -> float:
    """A step by which the jumps use up the slope, as one alone does at `ending`. Each try adds one in each lane."""
    reach = -1.0
    while reach < ending:
        used, nearest = splat(0.0), splat(inf)
        for at in range(0, tables.system[0].width, WIDTH):
            step = load(tables.steps, at)
            used += if_below(reach, step, 0.0, load(tables.jumps, at))
            nearest = minimum(if_below(reach, step, step, inf), nearest)
        further = lane_max(if_below(nearest, inf, nearest, -1.0))
        if lane_sum(used) > slope or further < 0.0:
            return reach
        reach = further
    return ending


@kernel
def _list_curves(tables: Tables) -> None:
    """Where each curved column starts and stops moving, and where a held row's reduced cost is back at zero."""
    for column in range(tables.system[0].n_curved):
        unit, rate, cost = tables.variables[tables.columns[column]], tables.rates[column], tables.reduced_costs[column]
        if abs(rate) > _LEAST_RATE:
            at_low, at_high = (cost + unit.curvature * unit.low) / rate, (cost + unit.curvature * unit.high) / rate
            if max(at_low, at_high) > 0.0:
                bend = rate * rate / unit.curvature
                heap.append(tables, max(min(at_low, at_high), 0.0), 0.0, bend, NONE, NONE)
                heap.append(tables, max(at_low, at_high), 0.0, -bend, NONE, NONE)
    for each in range(tables.system[0].n_moving):
        row = tables.rows[tables.moving[each]]
        if row.direction * row.side < 0.0:
            heap.append(tables, max(-row.reduced_cost / row.direction, 0.0), inf, 0.0, NONE, tables.moving[each])


@kernel
def _walk(tables: Tables, slope: float) -> tuple[float, bool]:
    """The length of the step, and whether it ends at the last breakpoint taken or before it."""
    step, bend, flat = 0.0, 0.0, min(_FLAT_SLOPE_PU, 1e-3 * slope)
    heap.order(tables)
    while tables.system[0].n_breakpoints > 0:
        point = tables.breakpoints[heap.pop(tables)]
        if bend * (point.step - step) >= slope:
            return step + slope / bend, False
        slope -= bend * (point.step - step) + point.jump
        step, bend = point.step, bend + point.bend
        if slope <= flat:
            return step, True
    return inf, False


@kernel
def _advance(tables: Tables, step: float, is_at_breakpoint: bool, end: int) -> None:
    system = tables.system[0]
    add_scaled(tables.reduced_costs, 0, -step, tables.rates, 0, system.width)
    for each in range(system.n_moving):
        row = tables.rows[tables.moving[each]]
        row.reduced_cost += step * row.direction
    for passed in range(system.n_breakpoints + 1, end):
        if tables.breakpoints[passed].column != NONE:
            tableau.flip(tables, tables.breakpoints[passed].column)
    for column in range(system.n_curved):
        tableau.settle(tables, column)
    tableau.follow(tables)
    last = tables.breakpoints[system.n_breakpoints]
    if is_at_breakpoint and last.column != NONE:
        tableau.pivot(tables, _leaving_row(tables, last.column), last.column)
    elif is_at_breakpoint and last.row != NONE:
        tables.rows[last.row].reduced_cost, tables.rows[last.row].side = 0.0, 0


@inlined
def _leaving_row(tables: Tables, column: int) -> int:
    """The moving row with the largest entry, which is the safest pivot."""
    system, best, largest = tables.system[0], tables.moving[0], 0.0
    for each in range(system.n_moving):
        size = abs(tables.tableau[tables.moving[each] * system.width + column])
        if size > largest:
            best, largest = tables.moving[each], size
    return best
