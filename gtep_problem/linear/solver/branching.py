"""Branch and bound on the way that each converter runs.

Where power is worth less than nothing, the simplex would burn some by running a converter both ways at once. Elsewhere
its first answer stands.
"""

from math import inf

from gtep_problem.kernel.jit import inlined, kernel, pasted
from gtep_problem.kernel.tables import NONE
from gtep_problem.linear import period
from gtep_problem.linear.solver import converters
from gtep_problem.linear.solver.simplex import optimise
from gtep_problem.linear.tables import HARD, INOPERABLE, OPTIMAL, Tables

# Branching can take exponential time. After this many programs, the best operation found stands.
MOST_BRANCHES = 4096
SAME_SHED_PU, _SAME_FUEL = 1e-8, 1e-9


@pasted
def optimise_one_way(tables: Tables, shed_usd: float) -> int:
    """Depth first. Bounds alone change from one branch to the next, so the tableau carries on."""
    system, count, is_last = tables.system[0], 0, False
    system.best_shed, system.best_usd, system.depth = inf, inf, 0
    while True:
        status = optimise(tables, shed_usd)
        burning = converters.burning(tables) if status == OPTIMAL else NONE
        if status == HARD or is_last or (count == 0 and burning == NONE):
            return HARD if is_last and status != OPTIMAL else status
        count += 1
        if status == OPTIMAL and _branch_or_keep(tables, burning):
            continue
        has_more = _backtrack(tables)
        if not has_more or count >= MOST_BRANCHES:
            if system.best_shed == inf:
                return HARD if has_more else INOPERABLE
            system.unproven += has_more
            is_last = True
            for station in range(len(tables.substations)):
                converters.direct(tables, station, tables.substations[station].best_way)


@kernel
def _branch_or_keep(tables: Tables, burning: int) -> bool:
    """For a solution that beats the best so far. Returns whether it branched."""
    system, shed_pu, fuel_usd = tables.system[0], period.shed_pu(tables), period.fuel_usd_per_h(tables)
    is_cheaper = shed_pu <= system.best_shed + SAME_SHED_PU and fuel_usd < system.best_usd - _SAME_FUEL * abs(fuel_usd)
    if not (shed_pu < system.best_shed - SAME_SHED_PU or is_cheaper):
        return False
    if burning == NONE:
        system.best_shed, system.best_usd = shed_pu, fuel_usd
        for station in range(len(tables.substations)):
            tables.substations[station].best_way = converters.main_way(tables, station)
        return False
    tables.branches[system.depth].substation, tables.branches[system.depth].is_second = burning, False
    system.depth += 1
    converters.direct(tables, burning, converters.main_way(tables, burning))
    return True


@inlined
def _backtrack(tables: Tables) -> bool:
    """Turn the deepest converter that has a way left to try. Returns whether there was one."""
    system = tables.system[0]
    while system.depth > 0:
        branch = tables.branches[system.depth - 1]
        if not branch.is_second:
            branch.is_second = True
            converters.direct(tables, branch.substation, -tables.substations[branch.substation].way)
            return True
        converters.direct(tables, branch.substation, converters.EITHER_WAY)
        system.depth -= 1
    return False
