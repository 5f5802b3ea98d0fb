"""Runs a global optimizer of SciPy, or a method of its `minimize` from random starts."""

import sys
from typing import Any

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from gtep_bench.algorithms.adapters import Job
from gtep_bench.algorithms.adapters.restarts import until_the_budget_is_spent
from gtep_bench.algorithms.adapters.signatures import keyword_defaults
from gtep_bench.algorithms.running.counter import Counter

REVISION = 1

# What a user may set. The rest follows from the problem, the budget and the seed.
_GLOBAL = {
    "differential_evolution": ("strategy", "mutation", "recombination", "updating"),
    "dual_annealing": ("initial_temp", "restart_temp_ratio", "visit", "accept", "no_local_search"),
    "basinhopping": ("T", "stepsize", "interval", "target_accept_rate", "stepwise_factor"),
    "direct": ("eps", "locally_biased"),
}
_LOCAL = ("Nelder-Mead", "Powell", "L-BFGS-B", "TNC", "SLSQP", "COBYLA", "COBYQA", "trust-constr")
_LEAST_POPULATION = 5


def library_classes() -> dict[str, str]:
    return {name: name for name in (*_GLOBAL, *_LOCAL)}


def parameter_defaults(target: str) -> dict[str, Any]:
    if target in _LOCAL:
        return {"options": {}}
    defaults = keyword_defaults(getattr(optimize, target), skip=0)
    return {name: defaults[name] for name in _GLOBAL[target]}


def try_settings(target: str, parameters: dict[str, Any], population: int) -> None:
    if target == "differential_evolution":
        if population < _LEAST_POPULATION:
            raise ValueError(f"its population is at least {_LEAST_POPULATION}")
        optimize.differential_evolution(np.sum, [(0, 1)], maxiter=1, polish=False, rng=0, **parameters)


def solve(job: Job, counter: Counter) -> None:
    rng = np.random.default_rng(job.seed)
    until_the_budget_is_spent(counter, lambda evaluations: _start(job, counter, evaluations, rng))


def _start(job: Job, counter: Counter, evaluations: int, rng: np.random.Generator) -> None:
    lower, upper = counter.lower, counter.upper
    bounds, start = optimize.Bounds(lower, upper), rng.uniform(lower, upper)

    def fitness(x: np.ndarray) -> float:
        return counter.fitness(x)

    match job.target:
        case "differential_evolution":
            members = qmc.scale(qmc.LatinHypercube(len(lower), rng=rng).random(job.population), lower, upper)
            # Its default tolerance, 1% of the cost, is wider than the differences between algorithms.
            settings = {"init": members, "maxiter": evaluations, "tol": 0, "polish": False, "rng": rng}
            optimize.differential_evolution(fitness, bounds, **settings, **job.parameters)
        case "dual_annealing":
            optimize.dual_annealing(fitness, bounds, maxiter=sys.maxsize, maxfun=np.inf, rng=rng, **job.parameters)
        case "basinhopping":
            local = {"method": "L-BFGS-B", "bounds": bounds}
            optimize.basinhopping(fitness, start, evaluations, minimizer_kwargs=local, rng=rng, **job.parameters)
        case "direct":
            limits = {"maxfun": evaluations + 2 * len(lower), "maxiter": evaluations, "vol_tol": 0, "len_tol": 0}
            optimize.direct(fitness, bounds, **limits, **job.parameters)
        case method:
            optimize.minimize(fitness, start, method=method, bounds=bounds, **job.parameters)
