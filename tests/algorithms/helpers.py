"""What the tests of algorithms share."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np

from gtep_bench.algorithms import BASELINES, PAPER_ALGORITHMS, resolve, run
from gtep_bench.algorithms.registry.catalogue import RIVALS

EXAMPLES = Path(__file__).parents[2] / "examples"
SHIPPED = (*PAPER_ALGORITHMS, *BASELINES, *RIVALS)
WITH_NETWORK = ("greedy", "CBGA", "memetic")


class Bowl:
    """A quick problem with an optimum of 0, on a box that is neither centred nor the unit cube."""

    def __init__(self, n_var=6):
        self.lower, self.upper = np.linspace(-3, -1, n_var), np.linspace(2, 5, n_var)

    def height(self, x):
        return float(np.sum((x - 1) ** 2))

    def evaluate(self, x):
        height = self.height(x)
        return SimpleNamespace(fitness=height, annual_cost_usd=height, violation=0.0, feasible=True)


class Recorder:
    """Stands between a run and its problem, and keeps its own account of what was evaluated."""

    def __init__(self, problem):
        self.lower, self.upper, self._problem = problem.lower, problem.upper, problem
        self.vectors, self.results = [], []

    def evaluate(self, x):
        self.vectors.append(x.copy())
        self.results.append(self._problem.evaluate(x))
        return self.results[-1]


def recorded_run(name, problem=None, parameters=None, *, seed=1, population=10, **budget):
    recorder = Recorder(problem or Bowl())
    return run(resolve(name, parameters), recorder, seed=seed, population=population, **budget), recorder


def mealpy_problem(function, lower, upper, minmax="min"):
    """An ordinary mealpy problem, and the list that it adds each evaluated vector to."""
    from mealpy import FloatVar  # slow, and the processes of the conformance tests import this module

    vectors = []

    def objective(x):
        vectors.append(x.copy())
        return function(x)

    return {"obj_func": objective, "bounds": FloatVar(lb=lower, ub=upper), "minmax": minmax, "log_to": None}, vectors
