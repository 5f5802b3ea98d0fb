"""A proven lower bound on the annual cost under AC flow."""

from contextlib import suppress

import numpy as np

from gtep_problem.network import Network
from gtep_problem.reference import require_extra
from gtep_problem.reference.candidates import has_whole_candidates
from gtep_problem.reference.deadline import Deadline, OutOfTime, deadline_for
from gtep_problem.reference.found import Bound
from gtep_problem.reference.outline import outline_of
from gtep_problem.reference.relaxation.program import Relaxation
from gtep_problem.reference.whole.coarse_branching import CoarseBranching


def find_bound(network: Network, time_limit: float | None) -> Bound:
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
