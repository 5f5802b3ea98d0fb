"""Whole plans from the nonlinear program: round its copies one by one, and then rebuild parts of the best plan.

This finds plans and proves nothing. No library's branch and bound serves here, since the program itself changes with
the copies: a line that is not built, or is lost, has no limit and may leave an area by itself.
"""

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from gtep_problem.money import usd
from gtep_problem.network import Flags, Floats
from gtep_problem.reference.candidates import (
    Scope,
    copy_sizes_pu,
    costs_usd_per_pu_year,
    fits_budgets,
    positions,
    whole_flags,
)
from gtep_problem.reference.deadline import Deadline
from gtep_problem.reference.nonlinear.incumbent import Incumbent
from gtep_problem.reference.nonlinear.ipopt import ROUGH
from gtep_problem.reference.nonlinear.period import MISMATCHES
from gtep_problem.reference.nonlinear.point import Point, carried_over, extended, flat_start
from gtep_problem.reference.nonlinear.pricing import offers
from gtep_problem.reference.nonlinear.program import Program
from gtep_problem.reference.nonlinear.search import Search
from gtep_problem.reference.outline import Outline

# In copies: a rough solution this near to a whole number has it.
_NEAR = 0.02
_ROUGH_MISMATCH_PU = 1e-4
_FEW_CANDIDATES = 60
_OFFERS = 15
_PERIODS_ADDED = 3
# For the continuous sizes beside one choice of copies.
_COMPLETION_WORK = 1e6
# For going back to other branches, in the whole problem and in one rebuilding.
_BRANCHING_WORK, _REBUILDING_WORK = 2e7, 2e5
_LEAST_GAIN = 1e-6
# The failures, for each element built, that end the rebuilding.
_PATIENCE = 5


@dataclass(order=True)
class _Node:
    """The fewest and the most copies of each element, and a rough solution with any number in between."""

    value_usd: float
    least: Floats = field(compare=False)
    most: Floats = field(compare=False)
    point: Point = field(compare=False)


class WholeSearch:
    def __init__(self, search: Search, outline: Outline, incumbent: Incumbent) -> None:
        self._full, self._report = replace(search, progress=lambda text: None), search.progress
        self._outline, self._incumbent = outline, incumbent
        network = search.network
        self._is_whole = whole_flags(network) & (search.scope.most_pu > 0)
        self._copy_pu = np.where(self._is_whole, copy_sizes_pu(network), 1.0)
        self._copy_usd = self._copy_pu * costs_usd_per_pu_year(network)
        self._most = self._counts(search.scope.most_pu).round()
        self._completed: dict[bytes, Point] = {}
        self._verified: set[bytes] = set()
        self._best: Point | None = None  # on the outline
        self._open: list[_Node] = []
        self._rng = np.random.default_rng(0)

    def round_up(self, start: Point) -> None:
        """A poor plan, but an early one."""
        self._complete(np.ceil(self._counts(start.size_pu) - _NEAR).clip(min=0), start)

    def round(self, start: Point) -> None:
        """From a point of the outline with any sizes."""
        self._open = [self._node(0 * self._most, self._most, start)]
        self._branch(self._open, 0, self._full.deadline)

    def improve(self, deadline: Deadline) -> None:
        """Take turns at the branches that rounding left open and at rebuilding, until neither helps."""
        self._branch(self._open, _BRANCHING_WORK / 10, deadline)
        self._rebuild(deadline)
        best = self._best
        self._branch(self._open, _BRANCHING_WORK, deadline)
        if self._best is not best:
            self._rebuild(deadline)

    def judge(self, size_pu: Floats) -> None:
        """The plan with these copies, or with more if it needs them."""
        counts, start = self._counts(size_pu).round(), replace(flat_start(self._outline.network), size_pu=size_pu)
        if not self._complete(counts, start, may_win=True).is_balanced:
            self._branch([self._node(counts, self._most, start)], 0, self._full.deadline)

    def _rebuild(self, deadline: Deadline) -> None:
        """Free a few of the best plan's elements, take a copy from one and round again, until that fails often."""
        failures, tried = 0, set()
        while self._best is not None and failures < _PATIENCE * max(
            self._counts(self._best.size_pu).round().clip(max=1).sum(), 1
        ):
            best, failures = self._best, failures + 1
            counts = self._counts(best.size_pu).round()
            least, most = self._neighbourhood(counts, failures)
            if (key := (least.tobytes(), most.tobytes())) not in tried:
                tried.add(key)
                self._branch([self._node(least, most, best)], _REBUILDING_WORK, deadline)
            if self._best is not best:
                failures = 0

    def explain(self, start: Point) -> None:
        """Nothing feasible was found: show the incumbent a whole plan that comes close."""
        counts = np.ceil(self._counts(start.size_pu) - _NEAR)
        if not fits_budgets(self._full.network, counts * self._copy_pu):
            counts = np.floor(self._counts(start.size_pu))
        full = replace(self._full, scope=self._on_outline(counts, counts).scope)
        self._operate(full, replace(flat_start(full.network), size_pu=start.size_pu))

    def _neighbourhood(self, counts: Floats, attempt: int) -> tuple[Floats, Floats]:
        least, most, built = counts.copy(), self._most.copy(), np.flatnonzero(counts)
        unbuilt = np.flatnonzero(counts < self._most)
        if attempt <= len(built):
            dearest = built[np.argsort(-self._copy_usd[built], kind="stable")[attempt - 1]]
            least[dearest] = most[dearest] = counts[dearest] - 1
            return least, most
        freed = self._rng.permutation(built)[: self._rng.integers(2, max(len(built) // 2, 2) + 1)]
        least[freed] = 0
        if len(freed) and (self._rng.random() < 0.75 or not len(unbuilt)):
            most[freed[0]] = self._rng.integers(counts[freed[0]])
        elif len(unbuilt):
            added = self._rng.choice(unbuilt)
            least[added] = counts[added] + 1
        return least, most

    def _branch(self, nodes: list[_Node], work: float, deadline: Deadline) -> None:
        """Follow the cheaper side down to a plan. Given work, go on from the cheapest node left open until the work is
        spent and a plan is known."""
        workshop = self._full.workshop
        most_work = workshop.work + work
        while nodes:
            sides = [heapq.heappop(nodes)]
            while sides := sorted(side for side in sides if side.value_usd < self._beat_usd):
                deadline.check()
                for other in sides[1:]:
                    heapq.heappush(nodes, other)
                sides = self._sides(sides[0])
            if work == 0 or (workshop.work > most_work and self._best is not None):
                return

    def _sides(self, node: _Node) -> list[_Node]:
        least, most, counts = node.least, node.most, self._counts(node.point.size_pu)
        off, held = abs(counts - counts.round()), len(self._outline.weightless)
        if off.max() > _NEAR:
            element = np.argmax((off > _NEAR) * off * (self._copy_usd + 1))
            split = np.floor(counts[element])
            if self._full.network.has_outages:
                least = np.maximum(least, counts > 1 + _NEAR)
        elif self._complete(counts.round(), node.point).is_balanced:
            return []
        elif len(self._outline.weightless) > held:
            return [self._node(least, most, node.point)]
        elif (unsure := (least == 0) & (counts.round() > 0)).any():
            # An outage may take more than was assumed.
            return [self._node(np.maximum(least, unsure), most, node.point)]
        elif (slivers := (counts - counts.round()) * (counts.round() < most)).max() > 0:
            element = slivers.argmax()
            split = counts.round()[element]
        else:
            return []
        more, fewer = least.copy(), most.copy()
        more[element], fewer[element] = split + 1, split
        ranges = [(more, most), (least, fewer)]
        return [
            self._node(low, high, node.point)
            for low, high in ranges
            if (low <= high).all() and not ((low == node.least) & (high == node.most)).all()
        ]

    def _node(self, least: Floats, most: Floats, start: Point) -> _Node:
        point = self._relaxed(least, most, start)
        is_served = point.error < 1e-3 and max(point.values[name].max() for name in MISMATCHES) < _ROUGH_MISMATCH_PU
        return _Node(point.cost_usd if is_served else np.inf, least, most, point)

    def _relaxed(self, least: Floats, most: Floats, start: Point) -> Point:
        """A rough solution with any number of copies between these."""
        search, start = self._on_outline(least, most), extended(start, self._outline.network)
        if not fits_budgets(search.network, search.scope.least_pu):
            return flat_start(search.network)
        is_open = search.scope.most_pu > 0
        if np.sum(self._full.scope.most_pu > 0) <= _FEW_CANDIDATES:
            chosen = is_open | (self._is_whole & np.isin(np.arange(len(is_open)), positions(search.network).ac_lines))
        else:
            chosen = (self._promising(search, start) | (least > 0)) & is_open
        # A line of size 0 does no harm, and keeping it saves taking the derivatives again.
        program = Program(search.network, search.scope, chosen, search.goal, search.deadline, search.workshop)
        floor_pu = search.floors_pu(program.chosen) / 20
        point = program.solve(start, floor_pu, ROUGH)
        return replace(point, size_pu=np.where(point.size_pu < 2 * floor_pu, 0.0, point.size_pu))

    def _promising(self, search: Search, point: Point) -> Flags:
        chosen = point.size_pu > 0
        if point.prices:
            for offer in offers(search.network, point, search.scope.most_pu > 0, search.goal)[:_OFFERS]:
                chosen[offer.elements] = True
        return chosen

    def _complete(self, counts: Floats, start: Point, may_win: bool = False) -> Point:
        """The best plan with exactly these copies, on the outline. One that may win is tried on all periods too."""
        search, key = self._on_outline(counts, counts), counts.astype(np.int64).tobytes()
        if not fits_budgets(search.network, search.scope.least_pu):
            return flat_start(search.network)
        if key not in self._completed:
            self._completed[key] = self._operate(search, extended(start, self._outline.network))
        point = self._completed[key]
        if key not in self._verified and (point.feasible_cost_usd < (np.inf if may_win else self._beat_usd)):
            self._verified.add(key)
            if not self._holds_on_all_periods(search.scope, point):
                self._completed[key] = replace(point, error=np.inf)
        return self._completed[key]

    def _holds_on_all_periods(self, scope: Scope, point: Point) -> bool:
        outline, before_usd = self._outline, self._incumbent.cost_usd
        if outline.is_full:
            self._incumbent.offer(found := point)
        else:
            start = carried_over(extended(point, outline.network), outline.network, outline.full)
            found = self._operate(replace(self._full, scope=scope), start)
        after_usd = self._incumbent.cost_usd
        if not found.is_balanced:
            self._hold_worst_periods(found)
        elif after_usd < before_usd or math.isclose(found.cost_usd, after_usd, rel_tol=_LEAST_GAIN):
            self._best = point
            self._report(f"{usd(after_usd)} $/year so far")
        return found.is_balanced

    def _operate(self, search: Search, start: Point) -> Point:
        return search.allowed(_COMPLETION_WORK).improve(start, "")

    def _hold_worst_periods(self, point: Point) -> None:
        mismatch_pu = point.mismatch_pu
        # Periods that lose one of two equal lines have the same mismatch, and one of them will do.
        by_mismatch = {
            f"{mismatch_pu[period]:.4g}": period
            for period in point.unbalanced_periods
            if period not in self._outline.weightless
        }
        self._outline = self._outline.holding(list(by_mismatch.values())[:_PERIODS_ADDED])

    def _on_outline(self, least: Floats, most: Floats) -> Search:
        most_pu = np.where(self._is_whole, most * self._copy_pu, self._full.scope.most_pu)
        scope = Scope(least * self._copy_pu, most_pu)
        return replace(self._full, network=self._outline.network, scope=scope, keep=lambda point: None)

    def _counts(self, size_pu: Floats) -> Floats:
        return size_pu / self._copy_pu * self._is_whole

    @property
    def _beat_usd(self) -> float:
        return np.inf if self._best is None else self._best.cost_usd - _LEAST_GAIN * abs(self._best.cost_usd)
