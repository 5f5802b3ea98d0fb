"""The problem as pymoo sees it."""

from typing import TYPE_CHECKING, Any

from pymoo.core.problem import Problem

from gtep_problem.network import Floats

if TYPE_CHECKING:
    from gtep_problem.problem import GTEP


class PymooProblem(Problem):
    def __init__(self, problem: "GTEP") -> None:
        n_groups = len(problem.constraint_names)
        super().__init__(n_var=problem.n_var, n_obj=1, n_ieq_constr=n_groups, xl=problem.lower, xu=problem.upper)
        self.gtep = problem

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        evaluation = self.gtep.evaluate(x)
        out["F"], out["G"] = evaluation.annual_cost_usd, evaluation.constraints
