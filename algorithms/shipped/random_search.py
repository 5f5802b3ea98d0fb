"""The baseline that any algorithm should beat."""

import numpy as np

from gtep_bench.algorithms import register
from gtep_bench.algorithms.running.objective import Objective

REVISION = 1

_BATCH = 64


@register("random")
def random_search(problem: Objective, rng: np.random.Generator) -> None:
    span = problem.upper - problem.lower
    while left := problem.budget - problem.evaluations:
        problem(problem.lower + span * rng.random((min(left, _BATCH), problem.n_var)))
