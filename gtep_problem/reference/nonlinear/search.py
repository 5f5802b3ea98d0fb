"""A local search over which candidates the nonlinear program carries."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gtep_problem.money import usd
from gtep_problem.network import Flags, Floats, Network
from gtep_problem.reference.candidates import (
    Scope,
    budget_rows,
    by_budget,
    costs_usd_per_pu_year,
    positions,
    typical_price_usd,
)
from gtep_problem.reference.deadline import Deadline
from gtep_problem.reference.nonlinear.ipopt import ROUGH, warm
from gtep_problem.reference.nonlinear.line_limits import LINE_LIMITS
from gtep_problem.reference.nonlinear.point import Point
from gtep_problem.reference.nonlinear.pricing import Offer, offers
from gtep_problem.reference.nonlinear.program import Goal, Program, Workshop

# At size 0 a candidate's output has no gradient, which makes a false minimum. So no size goes there: it has a floor,
# a share of its rating that is lowered step by step, and a candidate that stays on the floor is taken out.
_FIRST_FLOOR = 1e-2
_FLOOR_STEP = 20
_MAX_FLOOR_STEPS = 3

# Shares of the objective: a smaller gain is noise, and a smaller loss is worth a plan without tiny sizes.
_LEAST_GAIN = 1e-7
_NEEDED = 1e-5
# A trial that is this much dearer when roughly solved is given up.
_FAR_BEHIND = 1e-2

# While a mismatch remains, money counts this many times less against it.
_DISCOUNTS = (1.0, 1e1, 1e2, 1e4)

_HOPELESS_PU, _ROUGH_ERROR = 0.1, 1e-2

_MAX_TRIALS = 40
_MAX_OFFERS = 40
_MAX_JUMPS = 8


@dataclass(frozen=True)
class Search:
    network: Network
    scope: Scope
    deadline: Deadline
    progress: Callable[[str], None]
    keep: Callable[[Point], None]  # is shown each local optimum, so that none is lost when time runs out
    workshop: Workshop = field(default_factory=Workshop)
    most_work: float = np.inf  # no round begins after it
    discount: float = 1.0
    # If given, it gathers the moves that did not improve a feasible plan, and those are not made again.
    fruitless: set[bytes] | None = None

    @cached_property
    def goal(self) -> Goal:
        return Goal(self.discount * typical_price_usd(self.network), discount=self.discount)

    def allowed(self, work: float) -> "Search":
        return replace(self, most_work=self.workshop.work + work)

    def descend(self, start: Point, name: str) -> Point:
        """`improve`, with money counting less and less for as long as a mismatch remains."""
        point = None
        for discount in (each for each in _DISCOUNTS if each >= self.discount):
            self.progress(f"IPOPT, {name}: solving the starting point")
            # Out of work, the next discount is the cheaper remedy, so a round of new candidates waits for the second.
            must_try = point is not None or discount == _DISCOUNTS[-1]
            before, point = point, replace(self, discount=discount).improve(point or start, name, must_try)
            # With no work left, go on only while it helps.
            is_stuck = before is not None and point.rank[1] > 0.9 * before.rank[1]
            if point.is_balanced or (is_stuck and self.workshop.work > self.most_work):
                break
        assert point is not None
        return point

    def improve(self, start: Point, name: str, must_try: bool = True) -> Point:
        """Optimise what `start` builds, then add and drop candidates for as long as that pays."""
        best = self.settle(start.size_pu > 0, start)
        tried: set[bytes] = set()
        while len(tried) < _MAX_TRIALS and (
            self.workshop.work < self.most_work or (must_try and not (tried or best.is_balanced))
        ):
            stale = tried | self.fruitless if self.fruitless and best.is_balanced else tried
            chosen = next((move for move in self._moves(best) if move.tobytes() not in stale), None)
            if chosen is None:
                break
            tried.add(chosen.tobytes())
            cost = f"{usd(best.cost_usd)} $/year" if best.is_balanced else "nothing feasible"
            self.progress(f"IPOPT, {name}: round {len(tried)}, with {chosen.sum()} candidates; {cost} so far")
            trial = self.settle(chosen, best, best.merit)
            if _beats(trial, best):
                best = trial
            elif self.fruitless is not None and best.is_balanced:
                self.fruitless.add(chosen.tobytes())
        return best

    def _moves(self, point: Point) -> Iterator[Flags]:
        built = point.size_pu > 0

        def adding(some: list[Offer]) -> Flags:
            chosen = built.copy()
            chosen[[element for offer in some for element in offer.elements]] = True
            return chosen

        found = offers(self.network, point, self.scope.most_pu > 0, self.goal)
        smooth, jumps = ([offer for offer in found if offer.is_jump == wanted] for wanted in (False, True))
        for some in (smooth[:_MAX_OFFERS], smooth[:1], *([jump] for jump in jumps[:_MAX_JUMPS]), jumps[:_MAX_OFFERS]):
            if some:
                yield adding(some)
        # A line whose own limit holds the voltages back may cost more than it brings, however it is sized.
        for element in np.flatnonzero(built & (self.scope.least_pu == 0) & restrains(self.network, point)):
            yield built & (np.arange(len(built)) != element)

    def program(self, chosen: Flags) -> Program:
        chosen = (chosen | (self.scope.least_pu > 0)) & (self.scope.most_pu > 0)
        return Program(self.network, self.scope, chosen, self.goal, self.deadline, self.workshop)

    def settle(self, chosen: Flags, start: Point, to_beat: float = np.inf) -> Point:
        """The local optimum over these candidates, with those that it leaves tiny taken out."""
        program = self.program(chosen)
        floor_pu = self.floors_pu(program.chosen)
        point = program.solve(start, floor_pu, ROUGH)
        floor_cost = floor_pu @ costs_usd_per_pu_year(self.network) / self.goal.usd
        if point.objective - floor_cost > to_beat + _FAR_BEHIND * max(abs(to_beat), 1):
            return point
        if self.workshop.work > self.most_work and point.mismatch_pu.max() > _HOPELESS_PU:
            # Only the mismatch and its prices are of use, and accuracy is dear.
            self.keep(
                point := replace(point, is_finished=True, error=0.0 if point.error < _ROUGH_ERROR else point.error)
            )
            return point
        for _ in range(_MAX_FLOOR_STEPS):
            floor_pu /= _FLOOR_STEP
            point = program.solve(point, floor_pu, warm(1e-5, 1e-6))
            self.keep(point)
            while (is_tiny := program.chosen & (point.size_pu < 1.5 * floor_pu)).any():
                if point.merit > to_beat and np.array_equal(program.chosen & ~is_tiny, start.size_pu > 0):
                    return point  # all that was added is unwanted, which leads back to the start
                smaller = self.program(program.chosen & ~is_tiny)
                cleaned = smaller.solve(point, floor_pu, warm(1e-6, 1e-6))
                if not cleaned.merit < point.merit + _NEEDED * abs(point.objective):
                    break  # one of them is tiny but needed: a lower floor will tell which
                program, point = smaller, cleaned
            else:
                break
        point = program.finish(point, floor_pu)
        self.keep(point)
        return point

    def floors_pu(self, chosen: Flags) -> Floats:
        """Small beside the rating and the load, and together well within what is left of each budget."""
        network, scope = self.network, self.scope
        load_pu = np.hypot(network.buses.peak_p_pu, network.buses.peak_q_pu).sum()
        floor_pu = np.where(chosen & (scope.least_pu == 0), _FIRST_FLOOR * np.minimum(scope.most_pu, load_pu), 0.0)
        cost_usd = costs_usd_per_pu_year(network)
        needed_usd, spent_usd = (by_budget(network, each * cost_usd) for each in (floor_pu, scope.least_pu))
        left_usd = np.maximum(network.annual_budget_usd - spent_usd, 0)
        return floor_pu * np.minimum(1, 0.1 * left_usd / np.maximum(needed_usd, 1e-9))[budget_rows(network)]


def _beats(point: Point, other: Point) -> bool:
    return point.merit + _LEAST_GAIN * abs(point.objective) < other.merit


def restrains(network: Network, point: Point) -> Flags:
    """The lines that hold the voltages at their ends back."""
    binds, place = np.zeros(len(point.size_pu), dtype=np.bool_), positions(network)
    for name, lines in (dict.fromkeys(LINE_LIMITS, place.ac_lines) | {"DC line law": place.dc_lines}).items():
        if name in point.prices:
            binds[lines] |= abs(point.prices[name][: len(lines)]).max(axis=1) > 1e-4
    return binds
