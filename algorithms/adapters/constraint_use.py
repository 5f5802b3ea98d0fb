"""Whether a pymoo class steers by G. One that reads F alone would minimise the bare cost, and end infeasible."""

from types import SimpleNamespace

import numpy as np

from gtep_bench.algorithms.adapters import Job
from gtep_bench.algorithms.adapters.pymoo_adapter import solve
from gtep_bench.algorithms.errors import RunOver
from gtep_bench.algorithms.running.counter import Counter
from gtep_bench.algorithms.running.isolation import isolated
from gtep_bench.algorithms.running.printed import silenced

# Most classes show it at once. The longer rehearsal is for one that turns to the constraints late.
_REHEARSED_POPULATIONS = (3, 50)
_N_VAR = 8


def ignores_constraints(target: type, parameters: dict[str, object], population: int) -> bool:
    """Whether it asks for the same vectors when half of them break a constraint as when none does."""
    for populations in _REHEARSED_POPULATIONS:
        job = Job(target, parameters, 1, population, populations * population, None, None, constraints=True)
        try:
            batches = _batches(job, ever_broken=True)
            if batches != _batches(job, ever_broken=False):
                return False
        except (Exception, SystemExit):
            return False  # it may need the real problem; if not, its runs will fail and say why
    # A class with a far larger population of its own has had no chance to answer to G.
    return len(batches) > 2


def _batches(job: Job, ever_broken: bool) -> list[bytes]:
    problem = _StripedBowl(ever_broken)
    try:
        with isolated(job.seed), silenced():
            solve(job, Counter(problem, job.evaluations))
    except RunOver:
        pass
    return problem.batches


class _StripedBowl:
    """Feasible in thin stripes. So is all of the first population, from which pymoo picks any class's start by G."""

    constraint_names = ("stripes",)
    lower, upper = np.zeros(_N_VAR), np.ones(_N_VAR)

    def __init__(self, ever_broken: bool) -> None:
        self._ever_broken = ever_broken
        self.batches: list[bytes] = []

    def evaluate(self, x: np.ndarray) -> SimpleNamespace:
        cost = 1 + np.sum((x - 1 / 3) ** 2, axis=1)
        excess = np.sin(1e6 * cost) if self._ever_broken and self.batches else np.full(len(x), -1.0)
        self.batches.append(x.tobytes())
        violation = excess.clip(min=0)
        return SimpleNamespace(
            annual_cost_usd=cost, violation=violation, feasible=violation == 0, constraints=excess[:, None]
        )
