"""Solve a conic program with Clarabel, and turn its multipliers into a bound that holds however inexact they are."""

from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse

from gtep_problem.network import Flags, Floats
from gtep_problem.reference.deadline import Deadline


@dataclass(frozen=True)
class ConicProgram:
    """Minimise cost x + quadratic x^2 over a finite box, with `matrix` x + `offset` in a product of cones.

    `cones` lists (kind, dimension, count) in the order of the rows; a kind is "zero", "positive" or "second-order".
    A row of kind "zero" may miss 0 by its `leeway`.
    """

    cost: Floats
    quadratic: Floats
    lower: Floats
    upper: Floats
    matrix: sparse.csc_array
    offset: Floats
    leeway: Floats
    cones: list[tuple[str, int, int]]
    is_implied: Flags | None = None  # the variables whose box follows from the rows; a rough solver leaves it out


def proven_minimum(program: ConicProgram) -> float:
    """A value that no feasible point is below; infinite if none exists."""
    return proven_by(program, ConicSolver(program).solve(Deadline())[1])


def proven_by(program: ConicProgram, multipliers: Floats) -> float:
    """The same, from any multipliers that lie in the dual cones."""
    no_cost = np.zeros_like(program.cost)
    if lagrangian_minimum(program, multipliers, no_cost, no_cost) > 0:
        return np.inf
    return max(
        lagrangian_minimum(program, each, program.cost, program.quadratic) for each in (multipliers, 0 * multipliers)
    )


def lagrangian_minimum(program: ConicProgram, multipliers: Floats, cost: Floats, quadratic: Floats) -> float:
    """Weak duality: the least of the Lagrangian over the box, less an allowance for rounding."""
    slope = cost - program.matrix.T @ multipliers
    vertex = np.divide(-slope, 2 * quadratic, out=np.where(slope > 0, -np.inf, np.inf), where=quadratic > 0)
    x = np.clip(vertex, program.lower, program.upper)
    value = slope @ x + quadratic @ x**2 - multipliers @ program.offset - np.abs(multipliers) @ program.leeway
    reach = np.maximum(np.abs(program.lower), np.abs(program.upper))
    magnitude = np.abs(multipliers) @ (abs(program.matrix) @ reach + np.abs(program.offset)) + np.abs(cost) @ np.abs(x)
    return float(value - 1e-12 * magnitude)


def into_dual_cones(multipliers: Floats, cones: list[tuple[str, int, int]]) -> Floats:
    """Raise whatever lies outside its dual cone until it is inside."""
    inside, start = np.nan_to_num(multipliers, posinf=0.0, neginf=0.0), 0
    for kind, dimension, count in cones:
        group = inside[start : start + dimension * count].reshape(count, dimension)
        if kind != "zero":
            group[:, 0] = np.maximum(group[:, 0], np.linalg.norm(group[:, 1:], axis=1))
        start += dimension * count
    return inside


class ConicSolver:
    def __init__(self, program: ConicProgram, is_rough: bool = False) -> None:
        self._is_rough = is_rough
        self._program, self.work, self.is_solved, cones = program, 0.0, False, []
        for kind, dimension, count in program.cones:
            if kind == "second-order":
                cones += [clarabel.SecondOrderConeT(dimension)] * count
            else:
                cones.append((clarabel.ZeroConeT if kind == "zero" else clarabel.NonnegativeConeT)(count))
        identity, is_fixed = sparse.eye_array(len(program.cost), format="csr"), program.lower == program.upper
        is_boxed = ~(is_fixed | program.is_implied) if is_rough and program.is_implied is not None else ~is_fixed
        box = sparse.vstack([identity[is_fixed], identity[is_boxed], -identity[is_boxed]])
        self._box = np.concatenate([-program.lower[is_fixed], -program.lower[is_boxed], program.upper[is_boxed]])
        cones += [clarabel.ZeroConeT(int(is_fixed.sum())), clarabel.NonnegativeConeT(2 * int(is_boxed.sum()))]
        self._cones, self._matrix = cones, -sparse.vstack([program.matrix, box], format="csc")
        self._quadratic = sparse.diags_array(2 * program.quadratic, format="csc")

    def solve(self, deadline: Deadline, offset: Floats | None = None) -> tuple[Floats, Floats]:
        """The variables, and the rows' multipliers or a certificate that they cannot be met, within the dual cones."""
        program, settings = self._program, clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.time_limit = False, 1, deadline.seconds_left
        if self._is_rough:
            # Left to itself, Clarabel may take a supernodal method, which is three times as slow on a few periods.
            settings.direct_solve_method = "qdldl"
            settings.iterative_refinement_enable = False
            settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-7
        offsets = np.concatenate([program.offset if offset is None else offset, self._box])
        found = clarabel.DefaultSolver(
            self._quadratic, program.cost, self._matrix, offsets, self._cones, settings
        ).solve()
        self.is_solved = found.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)
        if found.status == clarabel.SolverStatus.MaxTime:
            deadline.note()
        self.work += found.iterations * len(program.cost)
        return np.array(found.x), into_dual_cones(np.array(found.z[: len(program.offset)]), program.cones)
