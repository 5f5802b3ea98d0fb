"""The problem as mealpy sees it."""

import re

from mealpy import FloatVar, Problem

from gtep_problem.boxed import Boxed
from gtep_problem.network import Floats


class MealpyProblem(Problem):
    def __init__(self, problem: Boxed, name: str) -> None:
        self.gtep = problem
        bounds = FloatVar(lb=problem.lower, ub=problem.upper, name="x")
        # mealpy's Multitask keys its results, and names its files, by the name.
        super().__init__(bounds=bounds, minmax="min", name=re.sub(r"[^\w.-]", "_", name), log_to=None)

    def obj_func(self, x: Floats) -> float:
        return self.gtep(x)
