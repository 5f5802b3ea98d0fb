"""Evaluate an imported series' best vector again. That tests its best result, and no other run may claim more."""

import math

from gtep_bench.studies.storage.packed_runs import BestRun, PackedRun, PackedSeries
from gtep_problem import GTEP
from gtep_problem.errors import InputError
from gtep_problem.kernel.limits import DIVERGED_PU_PER_BUS
from gtep_problem.money import usd
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU
from gtep_problem.problem import Evaluation

# Another processor gives other last digits. A search ends on the very edge of its limits, so they can tip it over.
_COST_SHARE = 1e-6
_VIOLATION_SHARE = 1e-3
_VIOLATION_PU = FEASIBILITY_TOLERANCE_PU / 10
_MOST_ON_THE_EDGE_PU = 10 * FEASIBILITY_TOLERANCE_PU


def require_best_vector(series: PackedSeries, problem: GTEP) -> None:
    """What can be told without an evaluation."""
    best, stated = series.best, _best_run(series)
    if best is None and stated.has_failed:
        return
    if best is None or not any((run.run, run.standing) == (best.run, stated.standing) for run in series.runs):
        raise InputError(f"{series.name} lacks the vector of its best run, {stated.run}")
    if len(best.x) != problem.n_var or not all(0 <= value <= 1 for value in best.x):
        raise InputError(f"the best vector of {series.name} must be {problem.n_var:,} numbers from 0 to 1")


def with_best_plan_checked(series: PackedSeries, problem: GTEP) -> PackedSeries:
    """With the sizes and indicators that the vector gives here. It is the problem's own, whatever the placement."""
    if series.best is None:
        return series
    stated, found = _best_run(series), problem.evaluate(series.best.x)
    if not _is_about_as_violated(found, stated, DIVERGED_PU_PER_BUS * len(problem.case.buses)):
        claim = "that it is feasible" if stated.feasible else f"{stated.standing[1]:.6g}"
        raise InputError(
            f"the best vector of {series.name} has a violation of {found.violation:.6g}, and the file says {claim}"
        )
    cost_usd, stated_usd = found.annual_cost_usd, stated.standing[1]
    if stated.feasible and not math.isclose(cost_usd, stated_usd, rel_tol=_COST_SHARE, abs_tol=1e-9):
        raise InputError(
            f"the best vector of {series.name} costs {usd(cost_usd)} $/year, and the file says {usd(stated_usd)}"
        )
    return series.model_copy(update={"best": BestRun.of(series.best.run, series.best.x, problem.plan(series.best.x))})


def _best_run(series: PackedSeries) -> PackedRun:
    return min(series.runs, key=lambda run: run.standing)


def _is_about_as_violated(found: Evaluation, stated: PackedRun, diverged_pu: float) -> bool:
    if stated.feasible:
        is_on_the_edge = found.violation <= min(stated.violation or 0.0, _MOST_ON_THE_EDGE_PU) + _VIOLATION_PU
        return bool(found.feasible or is_on_the_edge)
    # How far a power flow diverges is a matter of last digits.
    if min(found.violation, stated.violation or math.inf) >= diverged_pu:
        return True
    return math.isclose(found.violation, stated.standing[1], rel_tol=_VIOLATION_SHARE, abs_tol=_VIOLATION_PU)
