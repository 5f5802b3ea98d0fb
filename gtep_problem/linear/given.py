"""Operate the sizes of a given plan, and name what falls short. The plan's own outputs play no part."""

import numpy as np

from gtep_problem import limits
from gtep_problem.broken_limits import Excesses, Operation, budget_excesses
from gtep_problem.decisions import Decisions, split_sizes
from gtep_problem.kernel.tables import ANNUAL_COST, VIOLATION
from gtep_problem.linear.build import build_tables
from gtep_problem.linear.tables import INOPERABLE
from gtep_problem.linear.workspace import Workspace
from gtep_problem.network import Network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU


def operate(network: Network, stated: Decisions) -> Operation:
    workspace = Workspace("sizes", *build_tables(network))
    tables, found, excesses = workspace.tables, workspace.empty_decisions(), []
    tables.system["keeps_sizes"] = True
    for table, size_pu in zip(workspace.elements, split_sizes(network, stated.size_pu), strict=True):
        table["size"] = size_pu
    for period in workspace.periods(np.zeros(0)):
        workspace.read_period(period, found)
        when, shed_pu = np.array([period]), workspace.shed_pu()[:, :, None]
        if tables.system["status"][0] == INOPERABLE:
            excesses.append(Excesses(limits.OPERABLE, np.ones((1, 1)), when))
        elif shed_pu.sum() > FEASIBILITY_TOLERANCE_PU:  # the tolerance is on the sum: where to shed is often a choice
            excesses += [Excesses(limits.SHED, shed_pu[0], when, 0), Excesses(limits.UNDELIVERED, shed_pu[1], when, 0)]
        excesses.append(Excesses(limits.UNIT_P, tables.units["excess"][:, None].copy(), when))
    cost_usd, violation = workspace.result[[ANNUAL_COST, VIOLATION]].tolist()
    return Operation(found, cost_usd, violation, excesses + budget_excesses(tables.tallies), converged=True)
