"""The reference solver: a local optimum of the full model, verified by `check_plan`."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from gtep_problem.best_known import best_known
from gtep_problem.case import Case
from gtep_problem.check import check_plan
from gtep_problem.io.cases.validation import require_valid
from gtep_problem.network import build_network
from gtep_problem.options import Options
from gtep_problem.plan import Plan
from gtep_problem.reference import hybrid_label, require_extra
from gtep_problem.reference.candidates import full_scope, has_whole_candidates
from gtep_problem.reference.deadline import OutOfTime, deadline_for, require_time_limit
from gtep_problem.reference.nonlinear.binding import what_binds
from gtep_problem.reference.nonlinear.incumbent import Incumbent
from gtep_problem.reference.nonlinear.outline import outline_of
from gtep_problem.reference.nonlinear.point import flat_start, plan_of, point_of
from gtep_problem.reference.nonlinear.search import Search
from gtep_problem.reference.nonlinear.starts import Starts
from gtep_problem.reference.verdict import Verdict

if TYPE_CHECKING:
    from gtep_problem.reference.whole.solver import Whole


@dataclass(frozen=True, kw_only=True)
class Solution:
    plan: Plan  # as `check_plan` completed it: `.feasible` and `.annual_cost_usd` are the evaluator's, not IPOPT's
    binding: list[str]  # if no feasible plan was found: what is lacking at the closest point, and which limits bind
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
    """Solve the planning problem with IPOPT. From a `start`, the result is a hybrid that never ranks below it.

    After `time_limit` seconds, the best plan so far comes back. Only whole equipment has a default limit.
    """
    require_time_limit(time_limit)
    require_valid(case)
    network = build_network(case, Options.of({"hvdc": hvdc, "dc_model": dc_model, **options}, case))
    keywords = network.options.as_keywords()
    incumbent, given = Incumbent(network), None
    if start is not None:
        given = check_plan(replace(start, peak_load_mw=case.peak_load_mw), case, **keywords)
        incumbent.offer_checked(given)
    elif time_limit is not None or has_whole_candidates(network):
        check_plan(plan_of(network, flat_start(network)), case)  # so that compiling the evaluator uses none of the time
    deadline = deadline_for(network, time_limit)
    search = Search(network, full_scope(network), deadline, progress, incumbent.offer)
    method = _method(search, incumbent)
    with suppress(OutOfTime):
        method.solve(None if given is None else point_of(network, given.plan))
    timed_out = deadline.was_reached
    best, known = incumbent.result(timed_out), best_known(case, **keywords)
    bound_usd = max(method.bound_usd, (known and known.lower_bound_usd) or -math.inf)
    verdict = Verdict(
        best.annual_cost_usd if best.feasible else None, bound_usd if bound_usd > -math.inf else None, timed_out
    )
    return Solution(
        plan=replace(best.plan, source=_source(given.plan if given else None) | verdict.as_source()),
        binding=[] if best.feasible else what_binds(network, incumbent.closest),
        lower_bound_usd=verdict.bound_usd,
        timed_out=timed_out,
    )


def _method(search: Search, incumbent: Incumbent) -> "Starts | Whole":
    if not has_whole_candidates(search.network):
        return Starts(search, outline_of(search.network))
    require_extra("pyscipopt")
    from gtep_problem.reference.whole.solver import Whole

    return Whole(search, incumbent)


def _source(start: Plan | None) -> dict[str, Any]:
    """A plan polished from another algorithm's is credited to neither alone."""
    source = {"algorithm": "ipopt", "implementation": f"IPOPT in CasADi {version('casadi')}"}
    if start is None or start.source.get("algorithm") == "ipopt":
        return source
    if start.source.get("hybrid"):
        return start.source
    first = {"algorithm": "a given plan", **start.source}
    first |= {"feasible": start.feasible, "annual_cost_usd": start.annual_cost_usd if start.feasible else None}
    return source | {"algorithm": hybrid_label(first["algorithm"]), "hybrid": True, "start": first}
