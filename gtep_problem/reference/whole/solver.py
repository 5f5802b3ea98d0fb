"""Whole equipment: plans from the nonlinear program, and a bound from branch and cut on its relaxation."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from gtep_problem.network import Floats
from gtep_problem.reference.deadline import Deadline, OutOfTime
from gtep_problem.reference.nonlinear.incumbent import Incumbent
from gtep_problem.reference.nonlinear.point import Point
from gtep_problem.reference.nonlinear.search import Search
from gtep_problem.reference.nonlinear.starts import Starts
from gtep_problem.reference.outline import outline_of
from gtep_problem.reference.relaxation.program import Relaxation
from gtep_problem.reference.verdict import Verdict
from gtep_problem.reference.whole.branch_and_cut import BranchAndCut
from gtep_problem.reference.whole.coarse_branching import CoarseBranching
from gtep_problem.reference.whole.search import WholeSearch

# Buses x periods. Far more programs are solved than for continuous sizes, so smaller cases get an outline.
_SMALL = 100
# With the copies fixed, a small mismatch must not look cheaper than a copy.
_LEAST_DISCOUNT = 10.0
# Of the time, for each search that another one follows.
_FIRST_SHARE = 0.6
_TIGHT = 0.02
_STARTS_WORK = 2e6


class Whole:
    def __init__(self, search: Search, incumbent: Incumbent) -> None:
        self._search, self._incumbent = search, incumbent
        self.bound_usd = -np.inf

    def solve(self, given: Point | None) -> None:
        search, incumbent = self._search, self._incumbent
        outline = outline_of(search.network, _SMALL)
        starts = Starts(replace(search, progress=lambda text: None, keep=lambda point: None), outline)
        search.progress("IPOPT: solving with parts of copies allowed")
        try:
            relaxed = starts.explore(search.deadline.part(0.25), _STARTS_WORK)
        finally:
            self.bound_usd = starts.bound_usd
        discount = max(_LEAST_DISCOUNT, relaxed.discount if relaxed.is_balanced else 1.0)
        plans = WholeSearch(replace(search, discount=discount), outline, incumbent)
        if self.bound_usd < np.inf:
            if given is not None:
                plans.judge(given.size_pu)
            if relaxed.is_balanced:
                plans.round_up(relaxed)
            # A relaxation that is close to the real optimum points to the best copies sooner than IPOPT finds them.
            is_tight = relaxed.is_balanced and relaxed.cost_usd - self.bound_usd < _TIGHT * abs(relaxed.cost_usd)
            if is_tight:
                self._try_relaxed_optimum(plans, search.deadline.part(_FIRST_SHARE))
            if not self._is_proven():
                search.progress("IPOPT: rounding to whole copies")
                plans.round(relaxed)
                with suppress(OutOfTime):
                    plans.improve(search.deadline.part(_FIRST_SHARE))
            if not self._is_proven():
                self._branch(plans, search.deadline)
        if incumbent.cost_usd == np.inf:
            plans.explain(relaxed)

    def _is_proven(self) -> bool:
        cost_usd = self._incumbent.cost_usd
        return self.bound_usd == np.inf or (cost_usd < np.inf and Verdict(cost_usd, self.bound_usd).proven)

    def _try_relaxed_optimum(self, plans: WholeSearch, deadline: Deadline) -> None:
        self._search.progress("Branching on the costly copies in the relaxation")
        coarse = CoarseBranching(Relaxation(self._search.network, self._search.deadline), deadline)
        with suppress(OutOfTime):
            coarse.run()
        self.bound_usd = max(self.bound_usd, coarse.bound_usd)
        if coarse.size_pu is not None:
            plans.judge(coarse.size_pu)

    def _branch(self, plans: WholeSearch, deadline: Deadline) -> None:
        def visit(size_pu: Floats, relaxed_usd: float) -> float:
            plans.judge(size_pu)
            return self._incumbent.cost_usd

        self._search.progress("SCIP: branching on the relaxation, for a bound and for cheaper plans")
        tree = BranchAndCut(Relaxation(self._search.network, deadline), deadline, visit, self._incumbent.cost_usd)
        try:
            tree.run()
        finally:
            self.bound_usd = max(self.bound_usd, tree.bound_usd)
