"""Evaluate a plan from any source, with no encoding in between."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gtep_problem.angles import wide_angle_notes
from gtep_problem.broken_limits import BrokenLimit, broken_limits, size_excesses, total_pu, with_allowed_sizes
from gtep_problem.case import Case
from gtep_problem.decisions import Decisions, to_decisions, to_plan
from gtep_problem.flows import FLOWS
from gtep_problem.indicators import indicators, kinds
from gtep_problem.io.cases.validation import require_valid
from gtep_problem.money import usd
from gtep_problem.network import Network, build_network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU, Options
from gtep_problem.plan import Plan


@dataclass(frozen=True, kw_only=True)
class PlanCheck:
    feasible: bool
    converged: bool
    annual_cost_usd: float
    violation: float
    broken: list[BrokenLimit]  # worst first
    notes: list[str]  # where the plan's own statements differ from what was found, and angles too wide to be stable
    plan: Plan  # with the cost, voltages, angles and indicators that were found


def check_plan(
    plan: Plan, case: Case, hvdc: str | None = None, dc_model: str | None = None, **options: str | None
) -> PlanCheck:
    """Solve the power flows from the plan's sizes, outputs and reference voltage, and test every limit.

    The case is scaled to the plan's peak load. The model's options default to the plan's, then to the case's.
    No unit takes up a mismatch: a plan whose outputs do not balance is infeasible.
    Under linear flow only the sizes count: each period is operated anew, at its optimum.
    """
    require_valid(case)
    case = case.with_peak(plan.peak_load_mw)
    network = build_network(case, Options.of({"hvdc": hvdc, "dc_model": dc_model, **options}, plan, case))
    as_written = to_decisions(network, plan)
    off_size = list(size_excesses(network, as_written))
    operate = FLOWS[network.options.flow].operate
    found, cost_usd, violation, excesses, converged = operate(network, with_allowed_sizes(network, as_written))
    broken, violation = broken_limits(network, off_size + excesses), total_pu(off_size) + violation
    completed = replace(complete_plan(network, found, cost_usd, violation, not broken), source=plan.source)
    return PlanCheck(
        feasible=not broken,
        converged=converged,
        annual_cost_usd=cost_usd,
        violation=violation,
        broken=broken,
        notes=[*_differences(plan, completed, converged), *(wide_angle_notes(network, found) if converged else ())],
        plan=completed,
    )


def complete_plan(network: Network, decisions: Decisions, cost_usd: float, violation: float, feasible: bool) -> Plan:
    return replace(
        to_plan(network, decisions),
        annual_cost_usd=cost_usd,
        violation=violation,
        feasible=feasible,
        kinds=kinds(network, decisions),
        indicators=indicators(network, decisions),
    )


def _differences(stated: Plan, found: Plan, converged: bool) -> Iterator[str]:
    if stated.case_hash not in (None, found.case_hash):
        yield "The plan was made for a case with other data."
    stated_usd, found_usd = stated.annual_cost_usd, found.annual_cost_usd or 0.0
    if stated_usd is not None and not math.isclose(stated_usd, found_usd, rel_tol=1e-6):
        yield f"The plan states {usd(stated_usd)} $/year, but costs {usd(found_usd)}."
    in_both = [bus for bus in stated.voltage_pu if bus in found.voltage_pu]
    offsets_pu = {bus: np.abs(np.subtract(stated.voltage_pu[bus], found.voltage_pu[bus])).max() for bus in in_both}
    if converged and max(offsets_pu.values(), default=0.0) > FEASIBILITY_TOLERANCE_PU:
        bus = max(offsets_pu, key=lambda name: offsets_pu[name])
        yield f"The plan's voltages differ from the power flow's, most at bus {bus}: by {offsets_pu[bus]:.2g} p.u."
