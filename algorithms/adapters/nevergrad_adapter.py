"""Runs an optimizer of Nevergrad's registry, from a start across the box."""

import threading
from typing import Any

import nevergrad
import numpy as np
from nevergrad.optimization.base import ConfiguredOptimizer

from gtep_bench.algorithms.adapters import Job
from gtep_bench.algorithms.running.counter import Counter

REVISION = 2

# The fewest that Nevergrad advises. A step of that size spreads about as widely as a uniform draw.
_STEPS_ACROSS_THE_BOX = 3


def library_classes() -> dict[str, str]:
    return {name: name for name in nevergrad.optimizers.registry}


def parameter_defaults(target: str) -> dict[str, Any]:
    optimizer = nevergrad.optimizers.registry[target]
    return optimizer.config() if isinstance(optimizer, ConfiguredOptimizer) else {}


def try_settings(target: str, parameters: dict[str, Any], population: int) -> None:
    _configured(target, parameters)


def solve(job: Job, counter: Counter) -> None:
    # Nevergrad's own start is the middle of the box, in every run, which is skill only by chance.
    start = np.random.default_rng(job.seed).uniform(counter.lower, counter.upper)
    space = nevergrad.p.Array(init=start).set_mutation(sigma=(counter.upper - counter.lower) / _STEPS_ACROSS_THE_BOX)
    # Bounds that are given to the constructor would leave every first population in a cloud around the start.
    space.set_bounds(counter.lower.copy(), counter.upper.copy(), full_range_sampling=True)
    space.random_state = np.random.RandomState(np.random.SeedSequence(job.seed).generate_state(1))
    optimizer = _configured(job.target, job.parameters)(space, budget=job.evaluations, num_workers=1)
    earlier_threads = set(threading.enumerate())
    try:
        for _ in range(job.evaluations):
            candidate = optimizer.ask()
            optimizer.tell(candidate, counter.fitness(candidate.value))
    finally:
        # Its wrappers of other libraries each wait in a thread, which would keep Python from exiting.
        for thread in set(threading.enumerate()) - earlier_threads:
            if type(thread).__module__.startswith("nevergrad.") and (stop := getattr(thread, "stop", None)):
                stop()


def _configured(name: str, parameters: dict[str, Any]) -> Any:
    optimizer: Any = nevergrad.optimizers.registry[name]
    return type(optimizer)(**optimizer.config() | parameters) if parameters else optimizer
