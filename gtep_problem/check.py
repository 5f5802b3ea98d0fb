"""Evaluate a plan from any source, with no encoding in between."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gtep_problem.angles import start_angles_rad, wide_angle_notes
from gtep_problem.broken_limits import (
    BrokenLimit,
    batch_excesses,
    broken_limits,
    budget_excesses,
    size_excesses,
    stated_excesses,
    with_allowed_sizes,
)
from gtep_problem.case import Case
from gtep_problem.decisions import Decisions, to_decisions, to_plan
from gtep_problem.errors import InputError
from gtep_problem.evaluation.given import hold_voltages, solve_batches, workspace_with_sizes
from gtep_problem.indicators import indicators, kinds
from gtep_problem.io.cases.validation import require_valid
from gtep_problem.kernel.tables import ANNUAL_COST, VIOLATION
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
    """
    require_valid(case)
    case = case.with_peak(plan.peak_load_mw)
    network = build_network(case, Options.of({"hvdc": hvdc, "dc_model": dc_model, **options}, plan, case))
    as_written = to_decisions(network, plan)
    stated = _with_starting_point(network, with_allowed_sizes(network, as_written))
    workspace = workspace_with_sizes(network, stated)
    found, converged = workspace.empty_decisions(), True
    excesses = [*size_excesses(network, as_written), *stated_excesses(network, stated)]
    violation = sum(float(np.maximum(each.excess_pu, 0).sum()) for each in excesses)
    for periods in solve_batches(workspace, stated, found):
        excesses += batch_excesses(workspace, periods)
        converged &= bool(workspace.tables.system["converged"].all())
    result = workspace.result
    broken = broken_limits(network, excesses + budget_excesses(workspace))
    cost_usd, violation = float(result[ANNUAL_COST]), violation + float(result[VIOLATION])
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


def _with_starting_point(network: Network, stated: Decisions) -> Decisions:
    """Fill in the voltages and angles that Newton's method starts from.

    Fixed P and Q at every bus allow several solutions. The plan's voltages say which one is meant, so the
    angles are first found with those voltages held.
    """
    reference, is_stated = network.reference_bus, stated.voltage_pu > 0
    fixed_v_pu = network.case.reference_voltage_pu
    if fixed_v_pu is None and not is_stated[reference].all():
        name = network.buses.names[reference]
        raise InputError(
            f"voltage_pu: the case leaves the voltage of reference bus {name!r} free, so the plan must give it"
        )
    reference_v_pu = np.where(is_stated[reference], stated.voltage_pu[reference], fixed_v_pu or 0.0)
    # A bus of another area may keep the voltage that it starts from, so that must be within its limits.
    within_pu = np.clip(reference_v_pu, network.buses.v_min_pu[:, None], network.buses.v_max_pu[:, None])
    angle_rad = stated.angle_rad if stated.angle_rad.any() else stated.angle_rad + start_angles_rad(network)[:, None]
    start = replace(
        stated,
        voltage_pu=np.where(
            is_stated, stated.voltage_pu, np.where(network.always_connected[:, None], reference_v_pu, within_pu)
        ),
        angle_rad=angle_rad - angle_rad[reference],
    )
    workspace = workspace_with_sizes(network, start)
    hold_voltages(workspace, np.asarray(is_stated.all(axis=1)))
    found = workspace.empty_decisions()
    for periods in solve_batches(workspace, start, found):
        solved = periods[workspace.tables.system["converged"][0] != 0]
        start.voltage_pu[:, solved], start.angle_rad[:, solved] = (
            found.voltage_pu[:, solved],
            found.angle_rad[:, solved],
        )
    return start


def _differences(stated: Plan, found: Plan, converged: bool) -> Iterator[str]:
    if stated.case_hash not in (None, found.case_hash):
        yield "The plan was made for a case with other data."
    stated_usd, found_usd = stated.annual_cost_usd, found.annual_cost_usd or 0.0
    if stated_usd is not None and not math.isclose(stated_usd, found_usd, rel_tol=1e-6):
        yield f"The plan states {usd(stated_usd)} $/year, but costs {usd(found_usd)}."
    offsets_pu = {bus: np.abs(np.subtract(v, found.voltage_pu[bus])).max() for bus, v in stated.voltage_pu.items()}
    if converged and max(offsets_pu.values(), default=0.0) > FEASIBILITY_TOLERANCE_PU:
        bus = max(offsets_pu, key=lambda name: offsets_pu[name])
        yield f"The plan's voltages differ from the power flow's, most at bus {bus}: by {offsets_pu[bus]:.2g} p.u."
