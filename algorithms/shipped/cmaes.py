"""CMA-ES from the cma package, restarted with twice the population whenever it stops (IPOP)."""

import cma
import numpy as np

from algorithms import register
from algorithms.objective import Objective

# Above this, a full covariance matrix takes longer to update than to use, and more evaluations to learn than a run has.
MAX_VARIABLES_FOR_FULL_COVARIANCE = 200


@register("CMAES")
def cmaes(problem: Objective, rng: np.random.Generator, sigma: float = 0.3) -> None:
    """`sigma` is the first step size, as a share of each variable's range."""
    options = {
        "CMA_diagonal": problem.n_var > MAX_VARIABLES_FOR_FULL_COVARIANCE,
        "randn": lambda *shape: rng.standard_normal(shape),
        "seed": np.nan,  # cma's way to say: leave the global generator alone
        "maxiter": np.inf,
        "verbose": -9,
        "signals_filename": "",
        "bounds": [0, 1],
    }
    span, population = problem.upper - problem.lower, problem.population
    while True:
        strategy = cma.CMAEvolutionStrategy(rng.random(problem.n_var), sigma, options | {"popsize": population})
        while not strategy.stop():
            samples = strategy.ask()
            strategy.tell(samples, problem(problem.lower + span * np.array(samples)).tolist())
        population *= 2
