"""Runs a plain function `(problem, rng, **parameters)`."""

import inspect
from typing import Any

import numpy as np

from gtep_bench.algorithms.adapters import Job
from gtep_bench.algorithms.adapters.signatures import EXPECTED, keyword_defaults
from gtep_bench.algorithms.errors import AlgorithmError
from gtep_bench.algorithms.running.counter import Counter
from gtep_bench.algorithms.running.objective import Objective

REVISION = 1


def parameter_defaults(target: Any) -> dict[str, Any]:
    try:
        inspect.signature(target).bind_partial("problem", "rng")
    except TypeError:
        raise AlgorithmError(f"takes {inspect.signature(target)}, but {EXPECTED}") from None
    return keyword_defaults(target, skip=2)


def try_settings(target: Any, parameters: dict[str, Any], population: int) -> None:
    """Nothing to try: a function first sees its parameters when it runs."""


def solve(job: Job, counter: Counter) -> None:
    takes_population = "population" in keyword_defaults(job.target, skip=2)
    parameters = job.parameters | ({"population": job.population} if takes_population else {})
    job.target(Objective(counter, job.population), np.random.default_rng(job.seed), **parameters)
