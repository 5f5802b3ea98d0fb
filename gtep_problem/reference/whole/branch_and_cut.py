"""A bound that uses integrality: SCIP branches on the copies, and each period's relaxation enters as cuts.

Whole plans that no cut removes are handed to a visitor and then barred. The bound is the least of their relaxed
costs and of SCIP's bound on all the rest, so it holds whenever the search stops, and whatever the visitor finds.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pyscipopt as scip

from gtep_problem.network import Floats
from gtep_problem.reference.deadline import Deadline
from gtep_problem.reference.relaxation.program import Relaxation
from gtep_problem.reference.verdict import PROVEN_GAP
from gtep_problem.reference.whole.cuts import Cut, PeriodCuts

# Given the sizes and their relaxed cost, returns the cost that a plan must now beat.
Visitor = Callable[[Floats, float], float]

# For the rounding in SCIP's linear programs, as a share of the bound.
_MARGIN = 1e-7
_WORTHWHILE = PROVEN_GAP / 10
_CUTS_A_ROUND = 3
_ROOT_ROUNDS = 60
# Cuts close in on continuous sizes slowly. After this many rounds at the same copies, one program settles them.
_ROUNDS_A_PLAN = 2


class BranchAndCut(scip.Conshdlr):
    def __init__(self, relaxation: Relaxation, deadline: Deadline, visit: Visitor, beat_usd: float) -> None:
        self._relaxation, self._steps, self._deadline, self._visit = relaxation, relaxation.steps, deadline, visit
        self._periods = [PeriodCuts(each, self._steps) for each in relaxation.operations]
        self._queue = list(range(len(self._periods)))
        self._rounds: Counter[bytes] = Counter()
        self._beat_usd, self._visited_usd, self._open_usd = beat_usd, np.inf, -np.inf
        # Where every period has a cost, one program for them all settles the root.
        self._root_rounds_left = 0 if all(cuts.has_cost for cuts in self._periods) else _ROOT_ROUNDS
        self._error: BaseException | None = None
        self._build_master()

    @property
    def bound_usd(self) -> float:
        return min(self._open_usd, self._visited_usd, self._cutoff_usd)

    @property
    def _cutoff_usd(self) -> float:
        """A plan that saves less than this is not worth the search."""
        return self._beat_usd - _WORTHWHILE * max(abs(self._beat_usd), 1) if self._beat_usd < np.inf else np.inf

    def run(self) -> None:
        """May raise `OutOfTime`, with `bound_usd` as far as it got."""
        master, relaxation = self._master, self._relaxation
        costly = [period for period, cuts in enumerate(self._periods) if cuts.has_cost]
        if costly:
            root = relaxation.solve(self._deadline, periods=costly)
            self._open_usd = root.bound_usd
            self._deadline.check()
            if root.bound_usd >= self._cutoff_usd:
                return
            for period, multipliers in zip(costly, root.multipliers, strict=True):
                self._add(period, self._periods[period].from_multipliers(multipliers, True))
        self._limit_objective()
        master.setParam("limits/time", min(self._deadline.seconds_left + 0.01, 1e20))
        master.optimize()
        if self._error is not None:
            raise self._error
        if master.getStatus() == "infeasible":
            self._open_usd = np.inf
        else:
            self._note_bound()
            self._deadline.note()

    def _build_master(self) -> None:
        self._master = master = scip.Model()
        master.hideOutput()
        steps = self._steps
        costs = steps.cost_usd / self._relaxation.usd
        self._built = [
            master.addVar(vtype="B" if n == 1 else "C", ub=1, obj=c) for n, c in zip(steps.copies, costs, strict=True)
        ]
        self._costs = [master.addVar(lb=cuts.least_cost, obj=1) if cuts.has_cost else None for cuts in self._periods]
        self._bits = [self._built[step] for step in np.flatnonzero(steps.copies == 1)]
        for step in np.flatnonzero(steps.copies > 1):
            digits = [master.addVar(vtype="B") for _ in range(int(steps.copies[step]).bit_length())]
            number = scip.quicksum(2**place * digit for place, digit in enumerate(digits))
            master.addCons(number == int(steps.copies[step]) * self._built[step])
            self._bits += digits
        for row, offset in zip(*steps.rules(), strict=True):
            if row.any():
                master.addCons(self._times_built(row) >= -offset)
        master.includeConshdlr(
            self,
            "periods",
            "cuts from the periods",
            enfopriority=-9_000_000,
            chckpriority=-9_000_000,
            sepafreq=0,
            needscons=False,
        )
        # SCIP sees only the cuts so far, so it must not reason as if they were the whole problem.
        master.setPresolve(scip.SCIP_PARAMSETTING.OFF)
        master.setHeuristics(scip.SCIP_PARAMSETTING.OFF)
        master.setSeparating(scip.SCIP_PARAMSETTING.OFF)
        master.setParams(
            {
                "constraints/periods/sepafreq": 0,
                "misc/usesymmetry": 0,
                "misc/allowstrongdualreds": False,
                "misc/allowweakdualreds": False,
                "misc/catchctrlc": False,
                "conflict/enable": False,
            }
        )

    def _times_built(self, weights: Floats) -> scip.Expr:
        return scip.quicksum(weights[step] * self._built[step] for step in np.flatnonzero(weights))

    def _add(self, period: int, cut: Cut) -> None:
        is_tiny = abs(cut.slope) < 1e-7 * max(abs(cut.slope).max(), 1)
        constant, slope = cut.constant + cut.slope[is_tiny].clip(max=0).sum(), cut.slope * ~is_tiny
        if not cut.is_on_cost:
            # A copy that meets the cut by itself need not count for more than that.
            most = max(constant + slope.clip(min=0).sum(), 0)
            slope = np.where(self._steps.copies == 1, slope.clip(min=-most), slope)
        cost: Any = self._costs[period] if cut.is_on_cost else 0 * self._built[0]
        self._master.addCons(self._times_built(slope) - cost <= -constant, removable=True)

    def _in_usd(self, objective: float) -> float:
        usd = objective * self._relaxation.usd + self._relaxation.no_load_usd
        return usd - _MARGIN * abs(usd)

    def _note_bound(self) -> None:
        if abs(objective := self._master.getDualbound()) < self._master.infinity():
            self._open_usd = max(self._open_usd, self._in_usd(objective))

    def _limit_objective(self) -> None:
        if self._cutoff_usd < np.inf:
            self._master.setObjlimit((self._cutoff_usd - self._relaxation.no_load_usd) / self._relaxation.usd)

    def _values(self, variables: list[Any]) -> Floats:
        return np.array([0.0 if each is None else self._master.getSolVal(None, each) for each in variables])

    def _separate(self) -> bool:
        """Add cuts that the present solution breaks. The periods that gave one are asked first next time."""
        built, costs, found = self._values(self._built).clip(0, 1), self._values(self._costs), []
        for period in self._queue:
            self._deadline.check()
            if cut := self._periods[period].broken_at(built, costs[period], self._deadline):
                self._add(period, cut)
                found += [] if cut.is_on_cost else [period]
                costs[period] = np.nan
            if len(found) == _CUTS_A_ROUND:
                break
        self._queue = list(dict.fromkeys(found + self._queue))
        return bool(np.isnan(costs).any())

    def _enforce(self) -> bool:
        """The solution is whole: cut it off, or visit it and bar it."""
        bits, is_whole = self._values(self._bits).round(), self._steps.copies > 0
        self._rounds[bits.tobytes()] += 1
        rounds = self._rounds[bits.tobytes()]
        if rounds <= (_ROUNDS_A_PLAN if not is_whole.all() else len(self._periods) + 1) and self._separate():
            return True
        counts = np.maximum(self._steps.copies, 1)
        built = self._values(self._built)
        built = np.where(is_whole, (built * counts).round() / counts, built)
        relaxed_usd = self._in_usd(self._master.getSolObjVal(None))
        if not is_whole.all():
            solved = self._relaxation.solve(self._deadline, built * is_whole, np.where(is_whole, built, 1.0))
            relaxed_usd, built = max(relaxed_usd, solved.bound_usd), np.where(is_whole, built, solved.built)
            for period, (cuts, multipliers) in enumerate(zip(self._periods, solved.multipliers, strict=True)):
                if multipliers.any():
                    self._add(period, cuts.from_multipliers(multipliers, cuts.has_cost and relaxed_usd < np.inf))
        self._visited_usd = min(self._visited_usd, relaxed_usd)
        self._master.addCons(
            scip.quicksum(1 - bit if on else bit for bit, on in zip(self._bits, bits, strict=True)) >= 1
        )
        if relaxed_usd < self._cutoff_usd:
            self._deadline.check()
            beat_usd = self._visit(self._steps.sizes_pu(built), relaxed_usd)
            if beat_usd < self._beat_usd:
                self._beat_usd = beat_usd
                self._limit_objective()
        return True

    def _guarded(self, add_rows: Callable[[], bool]) -> dict[str, Any]:
        """SCIP cannot pass an exception on, so `run` raises it again."""
        try:
            if self._error is None:
                self._note_bound()
                return {"result": scip.SCIP_RESULT.CONSADDED if add_rows() else scip.SCIP_RESULT.DIDNOTFIND}
        except BaseException as error:
            self._error = error
        self._master.interruptSolve()
        return {"result": scip.SCIP_RESULT.CUTOFF}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return self._guarded(self._enforce)

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        self._root_rounds_left -= 1
        return self._guarded(lambda: self._root_rounds_left >= 0 and self._separate())

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return {"result": scip.SCIP_RESULT.SOLVELP}

    def conscheck(self, *_: Any) -> dict[str, Any]:
        return {"result": scip.SCIP_RESULT.INFEASIBLE}

    def conslock(self, _constraint: Any, locktype: int, positive: int, negative: int) -> None:
        for variable in (*self._built, *self._bits, *(each for each in self._costs if each is not None)):
            self._master.addVarLocksType(variable, locktype, positive + negative, positive + negative)
