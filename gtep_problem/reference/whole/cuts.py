"""Benders cuts: what one period's relaxation asks of the investment, as a linear inequality in the steps.

Each comes from weak duality, so it holds for every feasible plan however inexact the multipliers are.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gtep_problem.network import Floats
from gtep_problem.reference.deadline import Deadline
from gtep_problem.reference.relaxation.conic import ConicSolver, lagrangian_minimum
from gtep_problem.reference.relaxation.program import Operation
from gtep_problem.reference.relaxation.steps import Steps

# At a corner, many multipliers fit and most give a feeble cut. A point a little inside picks a strong one.
_INWARDS = 1e-4
_LEAST_VIOLATION = 1e-5


class Cut(NamedTuple):
    """`constant` + `slope` x built is at most the period's cost, or at most 0 if it is not about cost."""

    constant: float
    slope: Floats
    is_on_cost: bool

    def at(self, built: Floats) -> float:
        return float(self.constant + self.slope @ built)


class PeriodCuts:
    def __init__(self, operation: Operation, steps: Steps) -> None:
        self._operation, self._steps, program = operation, steps, operation.program
        self.has_cost = bool(program.cost.any() or program.quadratic.any())
        self.least_cost = self.from_multipliers(np.zeros(len(program.offset)), True).constant

    def from_multipliers(self, multipliers: Floats, is_on_cost: bool) -> Cut:
        program, by_built = self._operation
        constant = lagrangian_minimum(program, multipliers, program.cost * is_on_cost, program.quadratic * is_on_cost)
        slope = -(by_built.T @ multipliers)
        scale = 1.0 if is_on_cost else 1 / max(abs(slope).max(initial=0), abs(constant), 1e-300)
        return Cut(constant * scale, slope * scale, is_on_cost)

    def broken_at(self, built: Floats, cost: float, deadline: Deadline) -> Cut | None:
        """A cut that these steps break, given what the period is thought to cost."""
        program, by_built = self._operation
        inside = built + _INWARDS * (1 - (self._steps.bottom + self._steps.top) / 2 - built)
        if self.has_cost:
            _, multipliers = self._cost_solver.solve(deadline, program.offset + by_built @ inside)
            if self._cost_solver.is_solved:
                cut = self.from_multipliers(multipliers, True)
                return cut if cut.at(built) > cost + _LEAST_VIOLATION * max(abs(cost), 1) else None
        _, multipliers = self._distance_solver.solve(deadline, np.concatenate([program.offset, inside, -inside]))
        cut = self.from_multipliers(multipliers[: len(program.offset)], False)
        return cut if cut.at(built) > _LEAST_VIOLATION else None

    @cached_property
    def _cost_solver(self) -> ConicSolver:
        return ConicSolver(self._operation.program)

    @cached_property
    def _distance_solver(self) -> ConicSolver:
        """The nearest steps that serve the period. Its multipliers give a deeper cut than a bare certificate does."""
        (program, by_built), n_steps = self._operation, len(self._steps)
        same, zeros, ones = sparse.eye_array(n_steps), np.zeros(2 * n_steps), np.ones(2 * n_steps)
        price = self._steps.cost_usd / max(self._steps.cost_usd.mean(), 1e-9) + 1e-2
        blocks = [[program.matrix, by_built, None], [None, -same, same], [None, same, same]]
        nearest = replace(
            program,
            cost=np.concatenate([0 * program.cost, 0 * price, price]),
            quadratic=np.concatenate([0 * program.quadratic, zeros]),
            lower=np.concatenate([program.lower, zeros]),
            upper=np.concatenate([program.upper, ones]),
            matrix=sparse.block_array(blocks, format="csc"),
            offset=np.concatenate([program.offset, zeros]),
            leeway=np.concatenate([program.leeway, zeros]),
            cones=[*program.cones, ("positive", 1, 2 * n_steps)],
            is_implied=np.concatenate([np.asarray(program.is_implied), np.arange(2 * n_steps) >= n_steps]),
        )
        return ConicSolver(nearest, is_rough=True)
