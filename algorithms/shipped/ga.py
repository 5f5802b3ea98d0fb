"""pymoo's genetic algorithm, finding duplicates by hashing rather than by all pairwise distances."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex import ga
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.population import Population

from algorithms import register


class EqualVectors(DuplicateElimination):
    def _do(self, pop: Population, other: Population | None, is_duplicate: np.ndarray) -> np.ndarray:
        seen = set() if other is None else {individual.X.tobytes() for individual in other}
        for index, individual in enumerate(pop):
            vector = individual.X.tobytes()
            is_duplicate[index] = vector in seen
            if other is None:
                seen.add(vector)
        return is_duplicate


@register("GA", evaluations_per_member=1)
class GA(ga.GA):
    def __init__(self, eliminate_duplicates: bool = True, **kwargs: Any) -> None:
        super().__init__(eliminate_duplicates=EqualVectors() if eliminate_duplicates else False, **kwargs)
