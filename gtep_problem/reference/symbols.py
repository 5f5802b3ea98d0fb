"""Small CasADi helpers that the nonlinear program and its relaxation share."""

from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

from gtep_problem.network import Floats, Indices


class Block(NamedTuple):
    """Variables or constraints of one kind. The bounds are [element, period]."""

    name: str
    elements: Indices
    expression: ca.SX
    lower: Floats
    upper: Floats


class Blocks:
    """A vector made of named blocks, repeated in each period."""

    def __init__(self, n_periods: int) -> None:
        self.n_periods = n_periods
        self.blocks: list[Block] = []

    def add(self, name: str, elements: Indices, expression: ca.SX, lower: ArrayLike, upper: ArrayLike) -> None:
        """A bound is a number, one for each element, or one for each element and period."""
        shape = (self.n_periods, len(elements))
        bounds = (np.broadcast_to(np.transpose(bound), shape).T.astype(np.float64) for bound in (lower, upper))
        self.blocks.append(Block(name, elements, ca.densify(ca.SX(expression)), *bounds))

    def new(self, name: str, elements: Indices, lower: ArrayLike, upper: ArrayLike) -> ca.SX:
        symbols = ca.SX.sym(name, len(elements))
        self.add(name, elements, symbols, lower, upper)
        return symbols

    def __getitem__(self, name: str) -> Block:
        return next(block for block in self.blocks if block.name == name)

    @property
    def vector(self) -> ca.SX:
        return ca.vertcat(*(block.expression for block in self.blocks))

    @property
    def lower(self) -> Floats:
        return np.vstack([block.lower for block in self.blocks]).ravel("F")

    @property
    def upper(self) -> Floats:
        return np.vstack([block.upper for block in self.blocks]).ravel("F")

    def unpack(self, values: Floats, n_elements: int) -> dict[str, Floats]:
        """By block, as [element, period] tables that are zero for the elements a block leaves out."""
        rows, tables = values.reshape(self.n_periods, -1).T, {}
        for block in self.blocks:
            tables[block.name] = np.zeros((n_elements, self.n_periods))
            tables[block.name][block.elements], rows = np.split(rows, [len(block.elements)])
        return tables

    def pack(self, tables: dict[str, Floats]) -> Floats:
        """The inverse of `unpack`. The tables may come from a model with other elements; one left out is zero."""
        return np.vstack(
            [
                tables[block.name][block.elements] if block.name in tables else np.zeros_like(block.lower)
                for block in self.blocks
            ]
        ).ravel("F")


def finite_scale(size_pu: Floats) -> Floats:
    """What a share multiplies: the size, or 1 p.u. for an element without a limit."""
    return np.where(np.isfinite(size_pu), size_pu, 1.0)


def pick(vector: ca.SX, positions: NDArray) -> ca.SX:
    """A column, even where CasADi's own indexing would give a row."""
    return ca.vec(vector[np.asarray(positions).tolist()])


def add_up(values: ca.SX, targets: Indices, n_targets: int) -> ca.SX:
    """The sum of the values at each target."""
    incidence = ca.Sparsity.triplet(n_targets, len(targets), targets.tolist(), list(range(len(targets))))
    return ca.mtimes(ca.DM(incidence, 1.0), values)


def end_flows(
    admittance_pu: NDArray[np.complex128], w_from: ca.SX, w_to: ca.SX, real: ca.SX, imaginary: ca.SX
) -> list[tuple[ca.SX, ca.SX]]:
    """(16), (17): P and Q into each end of the lines, from |V_from|^2, |V_to|^2 and V_from conj(V_to)."""
    (g_ff, g_ft, g_tf, g_tt), (b_ff, b_ft, b_tf, b_tt) = (
        [ca.DM(column) for column in part.T] for part in (admittance_pu.real, admittance_pu.imag)
    )
    return [
        (g_ff * w_from + g_ft * real + b_ft * imaginary, -b_ff * w_from - b_ft * real + g_ft * imaginary),
        (g_tt * w_to + g_tf * real - b_tf * imaginary, -b_tt * w_to - b_tf * real - g_tf * imaginary),
    ]
