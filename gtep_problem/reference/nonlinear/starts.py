"""Several starts for the local search, which by itself misses investments that pay only together."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gtep_problem.decisions import asset_names
from gtep_problem.network import Flags, Floats, Network
from gtep_problem.reference.ac_limits import has_twin
from gtep_problem.reference.candidates import Scope, buildable, costs_usd_per_pu_year, positions
from gtep_problem.reference.deadline import Deadline, OutOfTime
from gtep_problem.reference.nonlinear.point import Point, carried_over, flat_start
from gtep_problem.reference.nonlinear.search import Search, restrains
from gtep_problem.reference.outline import Outline
from gtep_problem.reference.relaxation.program import Relaxation

# Shares of the cost. No start can gain more than the gap to the bound, and a cheap line is not worth avoiding.
_CLOSE_ENOUGH = 5e-4
_COSTLY = 1e-3
# Of a candidate's rating or of the load. The relaxation leaves less than this on those that it does not want.
_WANTED = 2e-3
_FEW_CANDIDATES = 30

# In variables x iterations, of which a CPU second does about 250,000: for the first start, for each other one,
# for all of them, and for the rounds from the best one.
_FIRST_START_WORK, _START_WORK, _STARTS_WORK, _FINAL_WORK = 5e6, 2e6, 1.2e7, 1.2e7


class Starts:
    """Explores an outline, and then refines its best point on all periods."""

    def __init__(self, search: Search, outline: Outline) -> None:
        self._search, self._outline = replace(search, fruitless=set()), outline
        self._best = flat_start(outline.network)
        self._tried: set[bytes] = set()
        self._was_cut_short = False
        self.bound_usd = -np.inf

    def solve(self, given: Point | None) -> None:
        """A given start is the only one."""
        search, outline = self._search, self._outline
        if given is not None:
            search.allowed(_STARTS_WORK + _FINAL_WORK).descend(given, "given plan")
            self.bound_usd = self._relaxation(search.deadline).solve(search.deadline).bound_usd
            return
        best = self.explore(search.deadline.part(1.0 if outline.is_full else 0.5), _STARTS_WORK)
        search = replace(search, discount=best.discount if best.is_balanced else 1.0)
        start = carried_over(best, outline.network, outline.full)
        if outline.is_full and not self._was_cut_short:
            return
        if best.is_balanced or best.objective == np.inf:
            search.allowed(_FINAL_WORK).descend(start, "best start")
        elif not outline.is_full:
            search.allowed(0).settle(start.size_pu > 0, start)

    def explore(self, deadline: Deadline, work: float) -> Point:
        """The best point found on the outline."""
        sketch = replace(self._search, network=self._outline.network, deadline=deadline, keep=self._consider)
        with suppress(OutOfTime):
            self._explore(sketch.allowed(work))
        return self._best

    def _relaxation(self, deadline: Deadline) -> Relaxation:
        """A few mean periods give no bound whose last digits count."""
        return Relaxation(self._outline.network, deadline, is_rough=not self._outline.is_full)

    def _consider(self, point: Point) -> None:
        if self._outline.is_full:
            self._search.keep(point)
        if point.is_finished and (point.rank < self._best.rank or self._best.objective == np.inf):
            self._best = point

    def _explore(self, search: Search) -> None:
        network, is_open = search.network, search.scope.most_pu > 0
        search.progress("Solving the convex relaxation")
        relaxation = self._relaxation(search.deadline)
        solved = relaxation.solve(search.deadline.part(0.5))
        self.bound_usd, nothing = solved.bound_usd, 0 * search.scope.most_pu
        if self.bound_usd == np.inf:
            self._try(search, "existing system", nothing)
            return
        wanted = _wanted(network, search.scope, relaxation.steps.sizes_pu(solved.built))
        self._try(search, "relaxation", wanted, work=_FIRST_START_WORK)
        if not self._best.is_balanced:
            self._try(search, "existing system", nothing)
        has_detours = False
        for name, is_barred in self._detours(network):
            has_detours = True
            if self._is_over(search):
                return
            solved = relaxation.solve(search.deadline, most=np.where(is_barred[relaxation.steps.element], 0.0, 1.0))
            search.workshop.work += solved.work
            if solved.bound_usd < (1 - _CLOSE_ENOUGH) * self._best.feasible_cost_usd:
                wanted = _wanted(network, search.scope, relaxation.steps.sizes_pu(solved.built))
                self._try(search, name, wanted, is_barred)
        # These two are far from any optimum and need many rounds, so they are for cases with a choice of routes.
        search = replace(search, most_work=search.most_work / 2)
        if not self._is_over(search) and has_detours:
            self._try(search, "existing system", nothing)
        if not self._is_over(search) and is_open.sum() <= _FEW_CANDIDATES and _is_detour(network)[is_open].any():
            self._try(search, "all candidates", is_open * search.scope.most_pu / 2)

    def _is_over(self, search: Search) -> bool:
        cost_usd = self._best.feasible_cost_usd
        is_close = cost_usd < np.inf and cost_usd - self.bound_usd < _CLOSE_ENOUGH * abs(cost_usd)
        return is_close or search.workshop.work > search.most_work

    def _try(
        self, search: Search, name: str, size_pu: Floats, is_barred: Flags | None = None, work: float = _START_WORK
    ) -> None:
        if (key := (size_pu > 0).tobytes()) in self._tried:
            return
        self._tried.add(key)
        point = replace(flat_start(search.network), size_pu=size_pu)
        search = replace(
            search.allowed(min(work, search.most_work - search.workshop.work)),
            discount=self._best.discount if self._best.is_balanced else 1.0,
        )
        if is_barred is not None:
            scope = replace(search.scope, most_pu=search.scope.most_pu * ~is_barred)
            before_usd, point = self._best.feasible_cost_usd, replace(search, scope=scope).descend(point, name)
            if point.feasible_cost_usd >= before_usd:
                return
        search.descend(point, name)
        self._was_cut_short |= search.workshop.work > search.most_work

    def _detours(self, network: Network) -> Iterator[tuple[str, Flags]]:
        """Lines to do without. The relaxation flatters new AC corridors, and one built keeps its rivals from paying."""
        is_detour, names, done = _is_detour(network), asset_names(network), set()
        is_ac = np.isin(np.arange(len(names)), positions(network).ac_lines)
        if (is_detour & is_ac).any():
            yield "no new AC corridor", is_detour & is_ac
        while True:
            spent_usd = self._best.size_pu * costs_usd_per_pu_year(network) * is_detour
            is_costly = (spent_usd > _COSTLY * abs(self._best.cost_usd)) | (restrains(network, self._best) & is_detour)
            left = [line for line in np.argsort(-spent_usd, kind="stable") if is_costly[line] and line not in done]
            if not left:
                return
            done.add(left[0])
            yield f"without {names[left[0]]}", np.arange(len(names)) == left[0]


def _is_detour(network: Network) -> Flags:
    """The candidate lines that do more than widen an existing one."""
    is_detour, place = np.zeros(len(asset_names(network)), dtype=np.bool_), positions(network)
    is_detour[place.ac_lines] = ~has_twin(network).any(axis=1) | (network.ac_lines.replaces >= 0)
    is_detour[place.dc_lines] = True
    return is_detour & buildable(network)


def _wanted(network: Network, scope: Scope, size_pu: Floats) -> Floats:
    load_pu = np.hypot(network.buses.peak_p_pu, network.buses.peak_q_pu).sum()
    return np.where(size_pu > _WANTED * np.minimum(scope.most_pu, load_pu), size_pu, 0.0)
