"""A proven lower bound on the annual cost."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gtep_problem.case import Case
from gtep_problem.io.cases.validation import require_valid
from gtep_problem.network import build_network
from gtep_problem.options import Options
from gtep_problem.reference import require_extra
from gtep_problem.reference.candidates import has_whole_candidates
from gtep_problem.reference.deadline import Deadline, OutOfTime, deadline_for, require_time_limit
from gtep_problem.reference.nonlinear.outline import outline_of
from gtep_problem.reference.relaxation.program import Relaxation
from gtep_problem.reference.whole.coarse_branching import CoarseBranching


class Bound(NamedTuple):
    usd: float
    timed_out: bool  # more time may give a higher one


def lower_bound(
    case: Case,
    *,
    hvdc: str = "full",
    dc_model: str = "regulated",
    time_limit: float | None = None,
    **options: str | None,
) -> float:
    """No feasible plan costs less than this many $/year. Infinity proves that no plan is feasible.

    After `time_limit` seconds, the bound so far comes back. Only whole equipment has a default limit.
    """
    return prove_bound(case, Options.of({"hvdc": hvdc, "dc_model": dc_model, **options}, case), time_limit).usd


def prove_bound(case: Case, options: Options, time_limit: float | None) -> Bound:
    require_time_limit(time_limit)
    require_valid(case)
    network = build_network(case, options)
    deadline, outline, bounds_usd = deadline_for(network, time_limit), outline_of(network), [-np.inf]
    if deadline.seconds_left < np.inf:
        # A program that is cut short proves little, so a small one goes first.
        bounds_usd.append(Relaxation(outline.network, Deadline()).solve(deadline).bound_usd)
    with suppress(OutOfTime):
        if has_whole_candidates(network):
            require_extra("pyscipopt")
            from gtep_problem.reference.whole.branch_and_cut import BranchAndCut

            relaxation = Relaxation(network, deadline)
            if all(each.program.cost.any() for each in relaxation.operations):
                coarse = CoarseBranching(relaxation, deadline.part(0.6))
                with suppress(OutOfTime):
                    coarse.run()
                bounds_usd.append(coarse.bound_usd)
            tree = BranchAndCut(relaxation, deadline, lambda sizes, usd: usd, np.inf)
            try:
                tree.run()
            finally:
                bounds_usd.append(tree.bound_usd)
        elif len(bounds_usd) == 1 or not outline.is_full:
            bounds_usd.append(Relaxation(network, deadline).solve(deadline).bound_usd)
    return Bound(float(max(bounds_usd)), deadline.was_reached)
