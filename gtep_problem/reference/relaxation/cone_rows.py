"""The rows of one period's cone program, as they are collected."""

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from gtep_problem.network import Floats
from gtep_problem.reference.symbols import Blocks


class ConeRows:
    def __init__(self) -> None:
        self.variables = Blocks(1)
        self.rows: list[ca.SX] = []
        self.leeway: list[Floats] = []
        self.cones: list[tuple[str, int, int]] = []

    def _add(self, kind: str, columns: list[ca.SX], leeway: ArrayLike = 0.0) -> None:
        if count := columns[0].numel():
            self.rows.append(ca.vec(ca.horzcat(*columns).T))
            self.leeway.append(np.broadcast_to(leeway, count * len(columns)))
            self.cones.append((kind, len(columns), count))

    def zero(self, rows: ca.SX, leeway: ArrayLike = 0.0) -> None:
        self._add("zero", [rows], leeway)

    def positive(self, *rows: ca.SX) -> None:
        self._add("positive", [ca.vertcat(*rows)])

    def within(self, radius: ca.SX, *coordinates: ca.SX) -> None:
        self._add("second-order", [radius, *coordinates])

    def product_above(self, a: ca.SX, b: ca.SX, *coordinates: ca.SX) -> None:
        """a b >= the sum of the coordinates' squares."""
        self.within(a + b, a - b, *(2 * each for each in coordinates))
