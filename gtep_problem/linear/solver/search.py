"""The best operation of a period: first the least shed, then the least fuel.

Shedding gets a price far above any fuel, and `proof` shows that it was high enough.
"""

from gtep_problem.kernel.jit import kernel, pasted
from gtep_problem.linear import period
from gtep_problem.linear.solver import converters, tableau
from gtep_problem.linear.solver.branching import SAME_SHED_PU, optimise_one_way
from gtep_problem.linear.solver.direction import TOLERANCE_PU
from gtep_problem.linear.solver.simplex import carry_on
from gtep_problem.linear.tables import HARD, INOPERABLE, OPTIMAL, Tables

# The attempts, until one is proven: from the last period's tableau, from none, and with shedding dearer by this factor.
_WARM, _COLD, _DEAR = range(3)
_DEARER = 1e4


@pasted
def operate(tables: Tables) -> int:
    system, status, least_pu = tables.system[0], HARD, 0.0
    if _has_contrary_limits(tables):
        return INOPERABLE
    has_curves = _has_curves(tables)
    first, system.is_warm = _WARM if system.is_warm and not has_curves else _COLD, False
    for attempt in range(first, _DEAR + 1):
        shed_usd = system.shed_usd if system.counts_fuel else system.plain_shed_usd
        shed_usd *= _DEARER if attempt == _DEAR else 1.0
        # Only a search without the curves proves the least shed, so it comes first.
        for search in range(1 + has_curves):
            _begin(tables, shed_usd, attempt == _WARM, search == 1)
            status = optimise_one_way(tables, shed_usd)
            if search == 1 and (status != OPTIMAL or period.shed_pu(tables) > least_pu + SAME_SHED_PU):
                status = HARD
            if status != OPTIMAL:
                break
            least_pu = period.shed_pu(tables) if has_curves else 0.0
        if status != HARD:
            system.is_warm = status == OPTIMAL and attempt != _DEAR and not has_curves
            break
    return status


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
        converters.set_bounds(tables, position, converters.EITHER_WAY)
    if not (is_warm and carry_on(tables)):
        tableau.start(tables, shed_usd, with_curves)
