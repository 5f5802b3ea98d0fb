"""The best plan so far, and how it got there, in memory that does not follow the budget."""

import math
from collections import deque

import numpy as np

CONVERGENCE_TOLERANCE = 1e-3
# Of the improvements within each 1% of the evaluation count, the last is kept: at most 230 for each tenfold.
_SPANS_PER_E_FOLD = 100

Improvement = tuple[int, float, float, bool]  # evaluation, annual cost, violation, feasible


class Progress:
    def __init__(self) -> None:
        self.best_x: np.ndarray | None = None
        self.annual_cost_usd, self.violation, self.feasible = math.nan, math.nan, False
        self.history: list[Improvement] = []
        self._replaceable_span: int | None = None
        # The only improvements that can still turn out to be the point of convergence.
        self._near_best: deque[tuple[int, float]] = deque()

    @property
    def evaluations_to_convergence(self) -> int | None:
        return self._near_best[0][0] if self._near_best else None

    def offer(self, evaluation: int, x: np.ndarray, annual_cost_usd: float, violation: float, feasible: bool) -> None:
        """Keep `x` if it ranks first: feasible plans by cost, then infeasible ones by violation."""
        if self.feasible:
            if not (feasible and annual_cost_usd < self.annual_cost_usd):
                return
        elif not (feasible or violation < self.violation or self.best_x is None):
            return
        is_milestone = self.best_x is None or feasible != self.feasible
        self.best_x = x
        self.annual_cost_usd, self.violation, self.feasible = float(annual_cost_usd), float(violation), bool(feasible)
        self._add_to_history(evaluation, is_milestone)
        if feasible:
            self._near_best.append((evaluation, self.annual_cost_usd))
            ceiling_usd = self.annual_cost_usd + CONVERGENCE_TOLERANCE * abs(self.annual_cost_usd)
            while self._near_best[0][1] > ceiling_usd:
                self._near_best.popleft()

    def _add_to_history(self, evaluation: int, is_milestone: bool) -> None:
        span = int(_SPANS_PER_E_FOLD * math.log(evaluation))
        if span == self._replaceable_span and not is_milestone:
            self.history.pop()
        self.history.append((evaluation, self.annual_cost_usd, self.violation, self.feasible))
        self._replaceable_span = None if is_milestone else span
