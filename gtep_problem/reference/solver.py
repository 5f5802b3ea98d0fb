"""The reference solver of a case's flow. Its plan is verified by `check_plan`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from gtep_problem.case import Case
from gtep_problem.check import check_plan
from gtep_problem.io.cases.validation import require_valid
from gtep_problem.network import build_network
from gtep_problem.options import Options
from gtep_problem.plan import Plan
from gtep_problem.reference import SOLVERS, Solver, require_extra
from gtep_problem.reference.deadline import require_time_limit
from gtep_problem.reference.verdict import Verdict


@dataclass(frozen=True, kw_only=True)
class Solution:
    plan: Plan  # as `check_plan` completed it: `.feasible` and `.annual_cost_usd` are the evaluator's, not the solver's
    binding: list[str]  # if IPOPT found no feasible plan: what is lacking at the closest point, and which limits bind
    lower_bound_usd: float | None = None  # proven; infinite if no plan is feasible, and None if time ran out first
    timed_out: bool = False

    @property
    def gap(self) -> float | None:
        """How far the bound is below a feasible plan, as a share of its cost."""
        return Verdict.of(self.plan).gap

    @property
    def proven(self) -> bool:
        """Whether the bound shows that no plan is cheaper by more than 0.01%."""
        return Verdict.of(self.plan).proven


def solve(
    case: Case,
    *,
    hvdc: str = "full",
    dc_model: str = "regulated",
    start: Plan | None = None,
    progress: Callable[[str], None] = lambda text: None,
    time_limit: float | None = None,
    **options: str | None,
) -> Solution:
    """Solve the planning problem: with IPOPT under AC flow, and exactly, with HiGHS, under linear flow.

    From a `start`, the result is a hybrid that never ranks below it. After `time_limit` seconds, the best plan so far
    comes back. Only whole equipment has a default limit.
    """
    require_time_limit(time_limit)
    require_valid(case)
    network = build_network(case, Options.of({"hvdc": hvdc, "dc_model": dc_model, **options}, case))
    if network.options.flow == "linear":
        from gtep_problem.reference.linear.solver import find_plan
    else:
        require_extra()
        from gtep_problem.reference.nonlinear.solver import find_plan
    given = None
    if start is not None:
        given = check_plan(replace(start, peak_load_mw=case.peak_load_mw), case, **network.options.as_keywords())
    best, bound_usd, timed_out, binding, caveat = find_plan(network, given, time_limit, progress)
    cost_usd = best.annual_cost_usd if best.feasible else None
    verdict = Verdict(cost_usd, bound_usd if bound_usd > -math.inf else None, timed_out, caveat)
    source = _source(SOLVERS[network.options.flow], given.plan if given else None) | verdict.as_source()
    return Solution(
        plan=replace(best.plan, source=source), binding=binding, lower_bound_usd=verdict.bound_usd, timed_out=timed_out
    )


def _source(solver: Solver, start: Plan | None) -> dict[str, Any]:
    """A plan polished from another algorithm's is credited to neither alone."""
    source = {"algorithm": solver.name, "implementation": f"{solver.title} {solver.version}"}
    if start is None or start.source.get("algorithm") == solver.name:
        return source
    if start.source.get("hybrid"):
        return start.source
    first = {"algorithm": "a given plan", **start.source}
    first |= {"feasible": start.feasible, "annual_cost_usd": start.annual_cost_usd if start.feasible else None}
    return source | {"algorithm": solver.hybrid_label(first["algorithm"]), "hybrid": True, "start": first}
