"""A local optimum under AC flow, verified by `check_plan`."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from gtep_problem.angles import WIDEST_STABLE_DEG, angles_across_deg
from gtep_problem.best_known import best_known
from gtep_problem.check import PlanCheck, check_plan
from gtep_problem.decisions import to_decisions
from gtep_problem.io.messages import some
from gtep_problem.network import Network
from gtep_problem.reference import require_extra
from gtep_problem.reference.candidates import full_scope, has_whole_candidates
from gtep_problem.reference.deadline import OutOfTime, deadline_for
from gtep_problem.reference.found import Found
from gtep_problem.reference.nonlinear.binding import what_binds
from gtep_problem.reference.nonlinear.incumbent import Incumbent
from gtep_problem.reference.nonlinear.point import flat_start, plan_of, point_of
from gtep_problem.reference.nonlinear.search import Search
from gtep_problem.reference.nonlinear.starts import Starts
from gtep_problem.reference.outline import outline_of

if TYPE_CHECKING:
    from gtep_problem.reference.whole.solver import Whole

_NEAR_DEG = 0.01


def find_plan(
    network: Network, given: PlanCheck | None, time_limit: float | None, progress: Callable[[str], None]
) -> Found:
    incumbent = Incumbent(network)
    if given is not None:
        incumbent.offer_checked(given)
    elif time_limit is not None or has_whole_candidates(network):
        # So that compiling the evaluator uses none of the time.
        check_plan(plan_of(network, flat_start(network)), network.case)
    deadline = deadline_for(network, time_limit)
    search = Search(network, full_scope(network), deadline, progress, incumbent.offer)
    method = _method(search, incumbent)
    with suppress(OutOfTime):
        method.solve(None if given is None else point_of(network, given.plan))
    timed_out = deadline.was_reached
    best, known = incumbent.result(timed_out), best_known(network.case, **network.options.as_keywords())
    bound_usd = max(method.bound_usd, (known and known.lower_bound_usd) or -math.inf)
    if not best.feasible:
        return Found(best, bound_usd, timed_out, what_binds(network, incumbent.closest))
    return Found(best, bound_usd, timed_out, [], _caveat(network, best))


def _caveat(network: Network, best: PlanCheck) -> str:
    across_deg = angles_across_deg(network, to_decisions(network, best.plan))
    is_held = (abs(across_deg - WIDEST_STABLE_DEG) < _NEAR_DEG).any(axis=1)
    if not (held := [network.ac_lines.names[line] for line in np.flatnonzero(is_held)]):
        return ""
    return (
        f"{some(held)} {'is' if len(held) == 1 else 'are'} at {WIDEST_STABLE_DEG:g} degrees. IPOPT looks no further, "
        "as wider angles are not stable. The case allows them, so the bound covers them: that may be all of the gap."
    )


def _method(search: Search, incumbent: Incumbent) -> "Starts | Whole":
    if not has_whole_candidates(search.network):
        return Starts(search, outline_of(search.network))
    require_extra("pyscipopt")
    from gtep_problem.reference.whole.solver import Whole

    return Whole(search, incumbent)
