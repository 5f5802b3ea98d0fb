"""PLCC under AC flow: IPOPT is rewarded for each p.u. of load."""

from dataclasses import replace

import numpy as np

from gtep_problem.case import Case
from gtep_problem.check import PlanCheck, check_plan
from gtep_problem.network import build_network
from gtep_problem.options import Options
from gtep_problem.plan import Plan
from gtep_problem.reference.candidates import Scope
from gtep_problem.reference.deadline import Deadline
from gtep_problem.reference.nonlinear.ipopt import ROUGH
from gtep_problem.reference.nonlinear.point import plan_of, point_of
from gtep_problem.reference.nonlinear.program import Goal, Program, Workshop

# The reward for each p.u. of load. It is lowered until no mismatch is worth its price.
_REWARDS = (1.0, 1e-2, 1e-4)


def at_largest_load(given: PlanCheck, case: Case) -> Plan | None:
    network = build_network(case, Options.of({}, given.plan))
    network = replace(network, annual_budget_usd=np.full_like(network.annual_budget_usd, np.inf))  # the money is spent
    point, found = point_of(network, given.plan), [given]
    size_pu, load_pu = point.size_pu, np.abs(network.buses.peak_p_pu).sum()
    for reward in _REWARDS:
        program = Program(
            network, Scope(size_pu, size_pu), size_pu > 0, Goal(np.inf, reward * load_pu), Deadline(), Workshop()
        )
        point = program.finish(program.solve(point, size_pu, ROUGH), size_pu)
        if point.is_balanced:
            found.append(
                check_plan(replace(plan_of(network, point), peak_load_mw=point.load_level * case.peak_load_mw), case)
            )
            break
    return max((check.plan for check in found if check.feasible), key=lambda each: each.peak_load_mw, default=None)
