"""Branch on the costly copies alone, with the whole relaxation at each node.

Cuts learn many costly periods and continuous sizes only slowly. This settles the large choices in a few dozen solves,
and leaves the small ones to rounding.
"""

from dataclasses import dataclass, field

import numpy as np

from gtep_problem.network import Floats
from gtep_problem.reference.deadline import Deadline
from gtep_problem.reference.relaxation.program import Relaxation

# As a share of the cost: parts of copies that are worth less are rounded, and a branch that may save less is left.
_SMALL = 1e-3
_MAX_NODES = 200


@dataclass(order=True)
class _Node:
    bound_usd: float
    least: Floats = field(compare=False)
    most: Floats = field(compare=False)
    built: Floats = field(compare=False)


class CoarseBranching:
    def __init__(self, relaxation: Relaxation, deadline: Deadline) -> None:
        self._relaxation, self._steps, self._deadline = relaxation, relaxation.steps, deadline
        self._open: list[_Node] = []
        self._left_usd = self._best_usd = np.inf
        self.size_pu: Floats | None = None  # of the cheapest whole plan of the relaxation

    @property
    def bound_usd(self) -> float:
        if not self._open and self._left_usd == np.inf:
            return -np.inf
        return min([self._left_usd, *(node.bound_usd for node in self._open)])

    def run(self) -> None:
        """May raise `OutOfTime`, with the bound and the plan as far as they got."""
        self._open = [self._node(np.zeros(len(self._steps)), np.ones(len(self._steps)), -np.inf)]
        sides: list[_Node] = []
        for _ in range(_MAX_NODES):
            # Straight down to a first plan, and from then on the cheapest branch.
            node = min(sides if sides and self.size_pu is None else self._open, default=None)
            if (
                node is None
                or node.bound_usd == np.inf
                or node.bound_usd + _SMALL * abs(node.bound_usd) > self._best_usd
            ):
                if not sides:
                    return
                sides = []
                continue
            sides = self._sides(node)
            self._open = [each for each in self._open if each is not node] + sides

    def _sides(self, node: _Node) -> list[_Node]:
        steps, copies = self._steps, np.maximum(self._steps.copies, 1)
        counts = node.built * copies
        off = abs(counts - counts.round()) * (steps.copies > 0) * (node.least < node.most)
        off_usd = off * (off > 1e-4) * (steps.cost_usd / copies + 1e-9)
        if off_usd.sum() < _SMALL * abs(node.bound_usd) or not off_usd.any():
            built = counts.round() / copies
            rounded = self._node(built * (steps.copies > 0), np.where(steps.copies > 0, built, 1.0), node.bound_usd)
            if rounded.bound_usd < self._best_usd:
                self._best_usd = rounded.bound_usd
                self.size_pu = steps.sizes_pu(np.where(steps.copies > 0, built, rounded.built))
            if rounded.bound_usd < np.inf or not off_usd.any():
                self._left_usd = min(self._left_usd, node.bound_usd)
                return []
        step, more, fewer = off_usd.argmax(), node.least.copy(), node.most.copy()
        more[step], fewer[step] = np.ceil(counts[step]) / copies[step], np.floor(counts[step]) / copies[step]
        return [self._node(more, node.most, node.bound_usd), self._node(node.least, fewer, node.bound_usd)]

    def _node(self, least: Floats, most: Floats, parent_usd: float) -> _Node:
        self._deadline.check()
        solved = self._relaxation.solve(self._deadline, least, most)
        return _Node(max(solved.bound_usd, parent_usd), least, most, solved.built.clip(least, most))
