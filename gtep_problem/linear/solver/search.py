"""The best operation of a period: first the least shed, then the least fuel, with each converter running one way.

Shedding gets a price far above any fuel, and `proof` shows that it was high enough. A converter is two variables, and
where power is worth less than nothing the simplex would burn some by running both. Branch and bound rules that out.
"""

from math import inf

from gtep_problem.kernel.jit import inlined, kernel, pasted
from gtep_problem.kernel.tables import NONE
from gtep_problem.linear import period
from gtep_problem.linear.solver import tableau
from gtep_problem.linear.solver.direction import TOLERANCE_PU
from gtep_problem.linear.solver.simplex import carry_on, optimise
from gtep_problem.linear.tables import HARD, INOPERABLE, OPTIMAL, Tables

# The attempts: from the last period's tableau, from none, and with shedding dearer by this factor.
_WARM, _COLD, _DEAR = range(3)
_DEARER = 1e3
# Branching can take exponential time. After this many programs, the best operation found stands.
MOST_BRANCHES = 4096
_SAME_SHED_PU, _SAME_FUEL = 1e-8, 1e-9


@pasted
def operate(tables: Tables, has_same_lines: bool) -> int:
    """`has_same_lines` as the period solved last, in this evaluation."""
    system, status, least_pu = tables.system[0], HARD, 0.0
    if _has_contrary_limits(tables):
        return INOPERABLE
    has_curves = _has_curves(tables)
    is_warm = has_same_lines and system.is_warm and not has_curves
    for attempt in range(_WARM if is_warm else _COLD, _DEAR + 1):
        shed_usd = system.shed_usd * (_DEARER if attempt == _DEAR else 1.0)
        # With curves, a first search without them finds the least shed.
        for search in range(1 + has_curves):
            _begin(tables, shed_usd, attempt == _WARM, search == 1)
            status = _search(tables, shed_usd)
            if search == 1 and (status != OPTIMAL or period.shed_pu(tables) > least_pu + _SAME_SHED_PU):
                status = HARD
            if status != OPTIMAL:
                break
            least_pu = period.shed_pu(tables)
        if status != HARD:
            system.is_warm = status == OPTIMAL and attempt != _DEAR and not has_curves
            return status
    system.is_warm = False
    return HARD


@kernel
def _has_contrary_limits(tables: Tables) -> bool:
    """Whether parallel lines allow no angle in common."""
    found = False
    for position in range(tables.system[0].first_corridor, len(tables.variables)):
        found |= tables.variables[position].low > tables.variables[position].high + TOLERANCE_PU
    return found


@kernel
def _has_curves(tables: Tables) -> bool:
    found = False
    for position in range(len(tables.units)):
        found |= tableau.is_curved(tables.system[0], tables.variables[position])
    return found


@pasted
def _begin(tables: Tables, shed_usd: float, is_warm: bool, with_curves: bool) -> None:
    for position in range(len(tables.substations)):
        _bound(tables, position, 0)
    if not (is_warm and carry_on(tables)):
        tableau.start(tables, shed_usd, with_curves)


@pasted
def _search(tables: Tables, shed_usd: float) -> int:
    """Depth first. Bounds alone change from one branch to the next, so the tableau carries on."""
    stations, branches = tables.substations, tables.branches
    best_pu, best_usd, depth, count, is_last = inf, inf, 0, 0, False
    while True:
        status = optimise(tables, shed_usd)
        burning = _burning(tables) if status == OPTIMAL else NONE
        if status == HARD or is_last or (count == 0 and burning == NONE):
            return HARD if is_last and status != OPTIMAL else status
        count += 1
        shed_pu, fuel_usd = period.shed_pu(tables), period.fuel_usd_per_h(tables)
        is_cheaper = shed_pu <= best_pu + _SAME_SHED_PU and fuel_usd < best_usd - _SAME_FUEL * abs(fuel_usd)
        if status == OPTIMAL and (shed_pu < best_pu - _SAME_SHED_PU or is_cheaper):
            if burning != NONE:
                branches[depth].substation, branches[depth].is_second = burning, False
                depth += 1
                _direct(tables, burning, _main_way(tables, burning))
                continue
            best_pu, best_usd = shed_pu, fuel_usd
            for position in range(len(stations)):
                stations[position].best_way = _main_way(tables, position)
        while depth > 0 and branches[depth - 1].is_second:
            depth -= 1
            _direct(tables, branches[depth].substation, 0)
        if depth > 0 and count < MOST_BRANCHES:
            branch = branches[depth - 1]
            branch.is_second = True
            _direct(tables, branch.substation, -stations[branch.substation].way)
        elif best_pu == inf:
            return HARD if depth > 0 else INOPERABLE
        else:
            tables.system[0].unproven += depth > 0
            is_last = True
            for position in range(len(stations)):
                _direct(tables, position, stations[position].best_way)


@kernel
def _burning(tables: Tables) -> int:
    """The converter that burns most by running both ways, or NONE."""
    first, found, most = tables.system[0].first_converter, NONE, TOLERANCE_PU
    for position in range(len(tables.substations)):
        draws, delivers = tables.variables[first + 2 * position], tables.variables[first + 2 * position + 1]
        burnt = -min(draws.value, delivers.value) * (draws.other_gain + delivers.other_gain)
        if burnt > most and tables.substations[position].way == 0:
            found, most = position, burnt
    return found


@inlined
def _main_way(tables: Tables, station: int) -> int:
    first = tables.system[0].first_converter + 2 * station
    draws, delivers = tables.variables[first], tables.variables[first + 1]
    return 1 if draws.value * draws.other_gain + delivers.value * delivers.other_gain >= 0.0 else -1


@inlined
def _bound(tables: Tables, station: int, way: int) -> None:
    first, row = tables.system[0].first_converter + 2 * station, tables.substations[station]
    row.way = way
    tables.variables[first].high, tables.variables[first + 1].high = row.room * (way >= 0), row.room * (way <= 0)


@kernel
def _direct(tables: Tables, station: int, way: int) -> None:
    _bound(tables, station, way)
    first = tables.system[0].first_converter + 2 * station
    for column in range(tables.system[0].n_columns):
        if first <= tables.columns[column] <= first + 1:
            tableau.settle(tables, column)
