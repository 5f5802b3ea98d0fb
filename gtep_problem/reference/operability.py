"""Whether the investments of a plan, such as one made under linear flow, can be operated under AC flow."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gtep_problem.case import Case
from gtep_problem.check import PlanCheck, check_plan
from gtep_problem.decisions import split_sizes, to_decisions
from gtep_problem.network import Floats, Network, build_network
from gtep_problem.options import Options
from gtep_problem.plan import Plan
from gtep_problem.reference.candidates import Scope
from gtep_problem.reference.deadline import Deadline
from gtep_problem.reference.nonlinear.binding import what_binds_by_period
from gtep_problem.reference.nonlinear.incumbent import Incumbent
from gtep_problem.reference.nonlinear.point import Point, flat_start, plan_of, point_of
from gtep_problem.reference.nonlinear.search import Search
from gtep_problem.reference.relaxation.program import Relaxation


class Operability(NamedTuple):
    check: PlanCheck  # of the operation that was found, or of the closest one
    notes: list[str]
    breaks: list[str]
    proof: str = ""  # why no operation exists, if that is certain


def operate_under_ac(plan: Plan, case: Case, options: Options) -> Operability:
    """Only the plan's sizes and peak load count. IPOPT looks for the cheapest operation, and `check_plan` judges it."""
    case = case.with_peak(plan.peak_load_mw)
    network = build_network(case, replace(options, flow="ac"))
    to_decisions(network, plan)  # refuses a plan that was made for other periods
    idle = check_plan(replace(plan_of(network, flat_start(network)), sizes=plan.sizes), case)
    notes = list(_notes(plan, case))
    if faults := [f"  {each}" for each in idle.broken if each.period is None]:
        return Operability(idle, notes, faults, "its sizes break limits however it is run")
    size_pu, incumbent = point_of(network, idle.plan).size_pu, Incumbent(network)
    search = Search(network, Scope(size_pu, size_pu), Deadline(), lambda text: None, incumbent.offer)
    search.descend(replace(flat_start(network), size_pu=size_pu), "given sizes")
    check, closest = incumbent.result(was_cut_short=False), incumbent.closest
    if check.feasible:
        return Operability(check, notes + check.notes, [])
    breaks = what_binds_by_period(network, closest) or [str(each) for each in check.broken]
    lines = ["At the closest operation found:", *(f"  {each}" for each in breaks)]
    return Operability(check, notes, lines, _proof(network, closest))


def _notes(plan: Plan, case: Case) -> Iterator[str]:
    if plan.case_hash not in (None, case.content_hash()):
        yield "The plan was made for a case with other data."
    if not any(line.r_pu for line in case.ac_lines) and not any(bus.load_mvar for bus in case.buses):
        yield (
            "The case has no resistance and no reactive load, like any made from corridor tables. The answer holds "
            "only for such a network, within the case's voltage limits. Add the real data to learn about the real one."
        )


def _proof(network: Network, closest: Point) -> str:
    relaxation = Relaxation(_with_lines_as_built(network, closest.size_pu), Deadline())
    built = relaxation.steps.built_at(closest.size_pu)
    for period in closest.unbalanced_periods if np.isfinite(closest.merit) else range(network.n_periods):
        if relaxation.solve(Deadline(), built, built, [period]).bound_usd == np.inf:
            return f"even the convex relaxation has no solution in period {network.case.period_labels[period]}"
    return ""


def _with_lines_as_built(network: Network, size_pu: Floats) -> Network:
    """The relaxation knows far more of an AC line that exists than of a candidate, even one of a given size."""
    lines = network.ac_lines
    share = lines.share(split_sizes(network, size_pu).ac_lines)
    scale = np.where(share > 0, share, 1.0)
    as_built = replace(
        lines,
        is_candidate=share == 0,
        max_size_pu=np.where(share > 0, lines.rating_pu * scale, 0.0),
        rating_pu=lines.rating_pu * scale,
        emergency_pu=lines.emergency_pu * scale,
        admittance_pu=lines.admittance_pu * scale[:, None],
        copies=np.round(lines.copies * scale).astype(np.int64),
        replaces=np.full(len(lines), -1),
        cost_usd_per_pu_year=np.zeros(len(lines)),
    )
    return replace(network, ac_lines=as_built)
