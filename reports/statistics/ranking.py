"""The ranking rule: feasible runs by cost, then infeasible runs by violation, then failed runs."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from gtep_bench.reports.errors import ReportError
from gtep_bench.reports.results import (
    FAILED_STATUSES,
    HISTORY_COLUMNS,
    RUN_COLUMNS,
    RUN_KEY,
    STOPPED_EARLY,
    StudyResults,
)
from gtep_bench.reports.statistics.success import evaluations_to_best
from gtep_bench.reports.statistics.ties import tie_groups

CONFIDENCE = 0.95
# With fewer runs not even the range from best to worst holds the median 95% of the time.
FEWEST_RUNS_FOR_INTERVAL = 6
# Stands in for a missing cost. Unlike infinity it survives interpolation, and it spoils any value that it enters.
_NO_COST = 1e100


def reported_runs(results: StudyResults) -> pd.DataFrame:
    """The runs as reports show them: in the study's order, with a cost only where a run ended feasible."""
    _check(results)
    runs = results.runs.copy()
    measures = ["annual_cost_usd", "violation", "seconds", "iterations_to_convergence"]
    runs[measures] = runs[measures].astype("Float64").astype(float)
    counts = ["evaluations", "evaluations_to_convergence"]
    runs[counts] = runs[counts].astype("Float64").astype("Int64")
    runs["message"] = runs["message"].astype(object).where(runs["message"].notna(), "")
    runs["feasible"] = runs["feasible"].astype("boolean").fillna(False).astype(bool) & ~has_failed(runs)
    if not np.isfinite(runs["annual_cost_usd"][runs["feasible"]]).all():
        raise ReportError("a run that is marked feasible has no finite cost")
    for column in ("annual_cost_usd", "evaluations_to_convergence", "iterations_to_convergence"):
        runs[column] = runs[column].where(runs["feasible"])
    runs["violation"] = runs["violation"].mask(has_failed(runs))
    runs["evaluations_to_best"] = evaluations_to_best(results, runs)

    instance_order = pd.Index([info.label for info in results.instances]).get_indexer(runs["instance"])
    algorithm_order = pd.Index([info.label for info in results.algorithms]).get_indexer(runs["algorithm"])
    runs = runs.iloc[np.lexsort((runs["run"], algorithm_order, instance_order))]
    return runs[[*RUN_COLUMNS, *runs.columns.difference(RUN_COLUMNS, sort=False)]].reset_index(drop=True)


def has_failed(runs: pd.DataFrame) -> pd.Series:
    return runs["status"].isin(FAILED_STATUSES)


def standings(runs: pd.DataFrame) -> NDArray[np.float64]:
    """For each reported run, its tier (feasible, infeasible or failed) and the value that orders it within the tier."""
    tier = np.select([runs["feasible"], has_failed(runs)], [0, 2], default=1)
    return np.column_stack([tier, runs["annual_cost_usd"].fillna(runs["violation"]).fillna(np.inf)])


def rank_standings(*samples: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    """Each sample's ranks among all, 1 for the best. Tied runs share the mean of their ranks, as failed ones do."""
    tier, value = np.concatenate(samples).T
    order = tier * len(tier)
    for each in np.unique(tier):
        order[tier == each] += tie_groups(value[tier == each])
    return np.split(stats.rankdata(order), np.cumsum([len(sample) for sample in samples[:-1]], dtype=int))


def rank_runs(runs: pd.DataFrame) -> NDArray[np.float64]:
    return rank_standings(standings(runs))[0]


def best_run(runs: pd.DataFrame) -> pd.Series:
    """The first by the ranking rule, with no tolerance."""
    tier, value = standings(runs).T
    return runs.iloc[np.lexsort((value, tier))[0]]


def ranked_quantile(costs: ArrayLike, share: float | Sequence[float]) -> NDArray[np.float64]:
    """Quantiles along the first axis, where NaN is a run without a cost that ranks after all that have one.

    A quantile that touches such a run is NaN.
    """
    return _as_cost(np.quantile(_as_sortable(costs), share, axis=0))


def median_interval(costs: ArrayLike) -> tuple[float, float]:
    """The two runs between which the true median lies, with the chance `interval_coverage`. NaN is as above."""
    sample = np.sort(_as_sortable(costs))
    if len(sample) < FEWEST_RUNS_FOR_INTERVAL:
        return np.nan, np.nan
    outside = _runs_below_interval(len(sample))
    return float(_as_cost(sample[outside])), float(_as_cost(sample[-1 - outside]))


@cache
def interval_coverage(runs: int) -> float:
    """Exact for any continuous distribution, and more where runs tie. Never below `CONFIDENCE`."""
    if runs < FEWEST_RUNS_FOR_INTERVAL:
        return np.nan
    return float(1 - 2 * stats.binom.cdf(_runs_below_interval(runs), runs, 0.5))


@cache
def _runs_below_interval(runs: int) -> int:
    return int(stats.quantile_test(np.arange(float(runs))).confidence_interval(CONFIDENCE).low)


def _as_sortable(costs: ArrayLike) -> NDArray[np.float64]:
    # An array first: given a Series of pandas 2.2, nan_to_num would write into it.
    return np.nan_to_num(np.asarray(costs, dtype=float), nan=_NO_COST, posinf=_NO_COST)


def _as_cost(values: ArrayLike) -> NDArray[np.float64]:
    return np.where(np.less(values, _NO_COST**0.5), values, np.nan)


def _check(results: StudyResults) -> None:
    runs = results.runs
    if runs.empty:
        raise ReportError("there are no finished runs to report")
    for name, frame, columns in (("runs", runs, RUN_COLUMNS), ("history", results.history, HISTORY_COLUMNS)):
        if missing := [column for column in columns if column not in frame]:
            raise ReportError(f"the table of {name} lacks the columns {', '.join(missing)}")
    for column, known in (
        ("instance", [info.label for info in results.instances]),
        ("algorithm", [info.label for info in results.algorithms]),
        ("status", ["ok", STOPPED_EARLY, *FAILED_STATUSES]),
    ):
        if len(set(known)) < len(known):
            raise ReportError(f"two {column}s have the same label: {', '.join(known)}")
        if unknown := sorted(set(runs[column]) - set(known), key=str):
            raise ReportError(f"a run has the {column} {unknown[0]!r}, which is not one of {', '.join(known)}")
    repeated = runs[runs.duplicated(RUN_KEY)]
    if not repeated.empty:
        run = repeated.iloc[0]
        raise ReportError(f"run {run['run']} of {run['algorithm']} on {run['instance']} appears twice")
