"""Giving a run the same surroundings whatever ran before it, and leaving the caller's as they were."""

import contextlib
import random
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits


@contextlib.contextmanager
def isolated(seed: int) -> Iterator[None]:
    # The number of BLAS threads changes the rounding, and so the run.
    with (
        seeded(seed),
        threadpool_limits(1),
        np.errstate(all="ignore"),
        warnings.catch_warnings(action="ignore"),
        contextlib.chdir(Path.cwd()),
    ):
        yield


@contextlib.contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seeds the global generators, from which some code draws. Also undoes the tracing that ends a bare `except:`."""
    numpy_state, python_state, trace = np.random.get_state(), random.getstate(), sys.gettrace()
    np.random.seed(np.random.SeedSequence(seed).generate_state(4))
    random.seed(seed)
    try:
        yield
    finally:
        if sys.gettrace() is not trace:
            sys.settrace(trace)
        np.random.set_state(numpy_state)
        random.setstate(python_state)
