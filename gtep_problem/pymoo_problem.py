"""The problem as pymoo sees it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from gtep_problem.boxed import Boxed
from gtep_problem.errors import InputError
from gtep_problem.kernel.tables import ANNUAL_COST, CONSTRAINTS, GENERATION, INVESTMENT
from gtep_problem.limits import GROUPS
from gtep_problem.network import Floats, Network
from gtep_problem.options import choose


def _losses_mwh(results: Floats, network: Network) -> Floats:
    load = network.cost_hours @ network.load_p_pu.sum(axis=0)
    return (results[:, GENERATION] - load) * network.case.base_mva / network.case.coincidence_factor


# All but the losses are in $/year.
_OBJECTIVES: dict[str, Callable[[Floats, Network], Floats]] = {
    "cost": lambda results, network: results[:, ANNUAL_COST],
    "investment": lambda results, network: results[:, INVESTMENT],
    "operation": lambda results, network: results[:, ANNUAL_COST] - results[:, INVESTMENT],
    "losses": _losses_mwh,
}


class PymooProblem(Problem):
    def __init__(
        self, problem: Boxed, network: Network, results_of: Callable[[Floats], Floats], objectives: str | Sequence[str]
    ) -> None:
        """`results_of` gives a row of results for each vector."""
        names = [objectives] if isinstance(objectives, str) else objectives
        self.objectives = tuple(choose("an objective", name, tuple(_OBJECTIVES)) for name in names)
        if not self.objectives:
            raise InputError(f"give at least one objective of {', '.join(_OBJECTIVES)}")
        counts = {"n_var": problem.n_var, "n_obj": len(self.objectives), "n_ieq_constr": len(GROUPS)}
        super().__init__(**counts, xl=problem.lower, xu=problem.upper)
        self.gtep, self._network, self._results_of = problem, network, results_of

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        results = self._results_of(x)
        out["F"] = np.column_stack([_OBJECTIVES[name](results, self._network) for name in self.objectives])
        out["G"] = results[:, CONSTRAINTS:]
