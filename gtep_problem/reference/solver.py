"""The reference solver: a local optimum of the full model, verified by `check_plan`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

from gtep_problem.case import Case
from gtep_problem.check import PlanCheck, check_plan
from gtep_problem.io.validation import require_valid
from gtep_problem.network import build_network
from gtep_problem.plan import Plan
from gtep_problem.reference import hybrid_label
from gtep_problem.reference.binding import what_binds
from gtep_problem.reference.point import flat_start, plan_of, point_of
from gtep_problem.reference.program import Goal, typical_price_usd
from gtep_problem.reference.search import improve

# While a mismatch remains, money counts this many times less against it.
_DISCOUNTS = (1.0, 1e2, 1e4)


@dataclass(frozen=True, kw_only=True)
class Solution:
    plan: Plan  # as `check_plan` completed it: `.feasible` and `.annual_cost_usd` are the evaluator's, not IPOPT's
    binding: list[str]  # if no feasible plan was found: what is lacking at the closest point, and which limits bind


def solve(
    case: Case,
    *,
    hvdc: str = "full",
    dc_model: str = "regulated",
    start: Plan | None = None,
    progress: Callable[[str], None] = lambda text: None,
) -> Solution:
    """Solve the planning problem with IPOPT. From a `start`, the result is a hybrid that never ranks below it."""
    require_valid(case)
    network = build_network(case, hvdc, dc_model)
    checks: list[PlanCheck] = []
    if start is None:
        point = flat_start(network)
    else:
        checks.append(check_plan(replace(start, peak_load_mw=case.peak_load_mw), case, hvdc, dc_model))
        point = point_of(network, checks[0].plan)
    for discount in _DISCOUNTS:
        goal = Goal(discount * typical_price_usd(network))
        point = improve(network, point, goal, progress)
        if point.is_balanced:
            break
    checks.append(check_plan(plan_of(network, point), case))
    best = min(
        checks, key=lambda check: (not check.feasible, check.annual_cost_usd if check.feasible else check.violation)
    )
    plan = replace(best.plan, source=_source(None if start is None else checks[0].plan))
    return Solution(plan=plan, binding=[] if best.feasible else what_binds(network, point))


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
