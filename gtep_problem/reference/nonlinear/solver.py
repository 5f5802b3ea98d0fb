"""A local optimum under AC flow, verified by `check_plan`."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from gtep_problem.best_known import best_known
from gtep_problem.check import PlanCheck, check_plan
from gtep_problem.network import Network
from gtep_problem.reference import require_extra
from gtep_problem.reference.candidates import full_scope, has_whole_candidates
from gtep_problem.reference.deadline import OutOfTime, deadline_for
from gtep_problem.reference.found import Found
from gtep_problem.reference.nonlinear.binding import what_binds
from gtep_problem.reference.nonlinear.incumbent import Incumbent
from gtep_problem.reference.nonlinear.outline import outline_of
from gtep_problem.reference.nonlinear.point import flat_start, plan_of, point_of
from gtep_problem.reference.nonlinear.search import Search
from gtep_problem.reference.nonlinear.starts import Starts

if TYPE_CHECKING:
    from gtep_problem.reference.whole.solver import Whole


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
    return Found(best, bound_usd, timed_out, [] if best.feasible else what_binds(network, incumbent.closest))


def _method(search: Search, incumbent: Incumbent) -> "Starts | Whole":
    if not has_whole_candidates(search.network):
        return Starts(search, outline_of(search.network))
    require_extra("pyscipopt")
    from gtep_problem.reference.whole.solver import Whole

    return Whole(search, incumbent)
