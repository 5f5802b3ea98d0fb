"""The annual cost (1), the budgets (7)-(9) and the fitness (27)."""

from math import inf, sqrt

from gtep_problem.kernel import in_use
from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import WIDTH, lane_max, lane_sum, splat
from gtep_problem.kernel.limits import NO_LIMIT
from gtep_problem.kernel.records import Row, Table
from gtep_problem.kernel.tables import (
    ANNUAL_COST,
    CONSTRAINTS,
    FEASIBLE,
    FITNESS,
    GENERATION,
    INVESTMENT,
    VIOLATION,
    Tables,
)
from gtep_problem.limits import AC_BUDGET, HVDC_BUDGET, UNIT_BUDGET
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU

# The constraint of a group without any limit: met, and finite for the sake of optimisers.
_UNLIMITED = -1.0


@kernel
def add_operation(tables: Tables, batch: Row) -> None:
    usd_per_h, total_p = splat(0.0), splat(0.0)
    for position in in_use.units(tables):
        unit = tables.units[position]
        usd_per_h += unit.no_load_usd + unit.p * (unit.fuel_usd + unit.fuel_usd_squared * unit.p)
        total_p += unit.p
    tables.system[0].fuel_usd += lane_sum(usd_per_h * batch.cost_hours)
    tables.system[0].generation += lane_sum(total_p * batch.cost_hours)


@kernel
def investment_usd(elements: Table) -> float:
    total_usd = 0.0
    for element in elements:
        if element.is_candidate:
            total_usd += element.cost_usd * element.size
    return total_usd


@inlined
def trim(tables: Tables) -> None:
    """Build no more than is used. That changes no flow."""
    least_size = tables.system[0].least_size
    _trim(tables.units, least_size)
    _trim(tables.dc_lines, least_size)
    _trim(tables.substations, least_size)


@kernel
def _trim(elements: Table, least_size: float) -> None:
    for element in elements:
        if element.is_trimmed and element.in_use:
            element.size = min(sqrt(lane_max(element.largest_use_squared)), element.max_size)
            if element.size < least_size:
                element.size = 0.0


@inlined
def _check_budget(tally: Row, spent_usd: float, budget_usd: float) -> None:
    # As a share of the budget; of one dollar, if the budget is smaller still.
    excess = (spent_usd - budget_usd) / max(budget_usd, 1.0) if budget_usd < inf else NO_LIMIT
    tally.worst, tally.total = excess, max(excess, 0.0) * (1.0 / WIDTH)


@kernel
def conclude(tables: Tables, result: Table) -> None:
    """After the last period, fill a row of results. It serves the tables of either flow."""
    system, tallies = tables.system[0], tables.tallies
    ac_usd, unit_usd = investment_usd(tables.ac_lines), investment_usd(tables.units)
    hvdc_usd = investment_usd(tables.dc_lines) + investment_usd(tables.substations)
    _check_budget(tallies[AC_BUDGET.group], ac_usd, system.ac_budget_usd)
    _check_budget(tallies[UNIT_BUDGET.group], unit_usd, system.unit_budget_usd)
    _check_budget(tallies[HVDC_BUDGET.group], hvdc_usd, system.hvdc_budget_usd)
    violation, feasible = 0.0, True
    for group in range(len(tallies)):
        total, worst = lane_sum(tallies[group].total), lane_max(tallies[group].worst)
        is_met = worst <= FEASIBILITY_TOLERANCE_PU
        margin = worst - FEASIBILITY_TOLERANCE_PU if worst > NO_LIMIT else _UNLIMITED
        result[CONSTRAINTS + group] = margin if is_met else total
        violation += total
        feasible &= is_met
    result[INVESTMENT] = ac_usd + unit_usd + hvdc_usd
    result[ANNUAL_COST] = result[INVESTMENT] + system.fuel_usd
    result[GENERATION] = system.generation
    result[VIOLATION] = violation
    result[FEASIBLE] = feasible
    result[FITNESS] = result[ANNUAL_COST] + system.penalty_usd * violation
