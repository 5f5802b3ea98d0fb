"""Finds duplicates in a pymoo population by hashing, where pymoo computes all pairwise distances."""

import numpy as np
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.population import Population


class EqualVectors(DuplicateElimination):
    def _do(self, pop: Population, other: Population | None, is_duplicate: np.ndarray) -> np.ndarray:
        seen = set() if other is None else {individual.X.tobytes() for individual in other}
        for index, individual in enumerate(pop):
            vector = individual.X.tobytes()
            is_duplicate[index] = vector in seen
            if other is None:
                seen.add(vector)
        return is_duplicate
