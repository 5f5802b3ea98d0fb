"""The libraries' differential evolutions side by side: the median of three runs, which chose the DE baseline.

python benchmarks/de_candidates.py
"""

from collections.abc import Callable
from types import SimpleNamespace

import numpy as np
from scipy.optimize import rosen

from gtep_bench.algorithms import run
from gtep_bench.algorithms.running.counter import Problem
from gtep_problem import GTEP, load_case

CANDIDATES = ("DE", "mealpy:OriginalSHADE", "mealpy:L_SHADE", "mealpy:JADE", "pymoo:DE")
EVALUATIONS = 20_000
N_VAR = 30


class Shifted:
    """A test function whose optimum, 0, is moved off the centre of the box."""

    def __init__(self, function: Callable[[np.ndarray], float]) -> None:
        self.lower, self.upper = np.full(N_VAR, -5.0), np.full(N_VAR, 5.0)
        self._function, self._shift = function, np.random.default_rng(0).uniform(-3, 3, N_VAR)

    def evaluate(self, x: np.ndarray) -> SimpleNamespace:
        value = float(self._function(x - self._shift))
        return SimpleNamespace(fitness=value, annual_cost_usd=value, violation=0.0, feasible=True)


def rastrigin(x: np.ndarray) -> float:
    return np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x))


def median(name: str, problem: Problem) -> float:
    outcomes = [run(name, problem, seed=seed, population=80, evaluations=EVALUATIONS) for seed in range(3)]
    return float(np.median([outcome.annual_cost_usd if outcome.feasible else np.inf for outcome in outcomes]))


def main() -> None:
    problems: dict[str, Problem] = {
        "Rastrigin": Shifted(rastrigin),
        "Rosenbrock": Shifted(rosen),
        "ieee6, 80 MW": GTEP(load_case("ieee6", peak_mw=80)),
    }
    print(f"{'':<22}" + "".join(f"{title:>16}" for title in problems))
    for name in CANDIDATES:
        print(f"{name:<22}" + "".join(f"{median(name, problem):>16,.1f}" for problem in problems.values()), flush=True)


if __name__ == "__main__":
    main()
