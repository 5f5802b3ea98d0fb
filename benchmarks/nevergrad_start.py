"""How widely Nevergrad's optimizers spread their first 30 vectors, where uniform draws give 0.28 of the box.

python benchmarks/nevergrad_start.py
"""

import numpy as np

from gtep_bench import GTEP, load_case, run

NAMES = ("DE", "TwoPointsDE", "LhsDE", "PSO", "ES", "RandomSearch", "EDA", "TBPSA", "OnePlusOne", "CMA", "DiagonalCMA")


class Recorded:
    def __init__(self, problem: GTEP) -> None:
        self.lower, self.upper, self._problem = problem.lower, problem.upper, problem
        self.vectors: list[np.ndarray] = []

    def evaluate(self, x: np.ndarray) -> object:
        self.vectors.append(x)
        return self._problem.evaluate(x)


def spread(name: str, problem: GTEP, seed: int) -> float:
    """A variable's standard deviation, as the mean over all variables."""
    recorded = Recorded(problem)
    run(f"nevergrad:{name}", recorded, seed=seed, population=30, evaluations=30)
    return float(np.std(recorded.vectors, axis=0).mean())


if __name__ == "__main__":
    problem = GTEP(load_case("ieee6", peak_mw=60))
    for name in NAMES:
        print(f"{name:<14}{np.mean([spread(name, problem, seed) for seed in range(3)]):.2f}")
