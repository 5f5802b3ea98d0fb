"""A converter is two variables, for what it draws from its bus and what it delivers. Its `way` closes one of them."""

from gtep_problem.kernel.jit import inlined, kernel, pasted
from gtep_problem.kernel.records import Row
from gtep_problem.kernel.tables import NONE
from gtep_problem.linear.solver import tableau
from gtep_problem.linear.solver.direction import TOLERANCE_PU
from gtep_problem.linear.tables import Tables

EITHER_WAY = 0


@pasted
def _variables(tables: Tables, station: int) -> tuple[Row, Row]:
    first = tables.system[0].first_converter + 2 * station
    return tables.variables[first], tables.variables[first + 1]


@kernel
def burning(tables: Tables) -> int:
    """The converter that burns most by running both ways at once, or NONE."""
    found, most = NONE, TOLERANCE_PU
    for station in range(len(tables.substations)):
        draws, delivers = _variables(tables, station)
        burnt = -min(draws.value, delivers.value) * (draws.other_gain + delivers.other_gain)
        if burnt > most and tables.substations[station].way == EITHER_WAY:
            found, most = station, burnt
    return found


@kernel
def main_way(tables: Tables, station: int) -> int:
    draws, delivers = _variables(tables, station)
    return 1 if draws.value * draws.other_gain + delivers.value * delivers.other_gain >= 0.0 else -1


@inlined
def set_bounds(tables: Tables, station: int, way: int) -> None:
    (draws, delivers), row = _variables(tables, station), tables.substations[station]
    row.way, draws.high, delivers.high = way, row.room * (way >= 0), row.room * (way <= 0)


@kernel
def direct(tables: Tables, station: int, way: int) -> None:
    """Set the bounds, and keep the tableau in step."""
    set_bounds(tables, station, way)
    first = tables.system[0].first_converter + 2 * station
    for column in range(tables.system[0].n_columns):
        if first <= tables.columns[column] <= first + 1:
            tableau.settle(tables, column)
    tableau.follow(tables)
