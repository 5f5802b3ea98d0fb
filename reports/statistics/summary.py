"""One row of statistics for each instance and algorithm."""

from typing import Any

import numpy as np
import pandas as pd

from gtep_bench.reports.results import STOPPED_EARLY, InstanceInfo, StudyResults
from gtep_bench.reports.statistics.curves import last_evaluation
from gtep_bench.reports.statistics.ranking import (
    has_failed,
    interval_coverage,
    median_interval,
    rank_runs,
    ranked_quantile,
    reported_runs,
)
from gtep_bench.reports.statistics.success import expected_evaluations


def summary_table(results: StudyResults) -> pd.DataFrame:
    """The content of summary.csv. Within an instance the algorithm with the best mean rank comes first."""
    runs = reported_runs(results)
    info = {instance.label: instance for instance in results.instances}
    parts = [summarise(info[label], group) for label, group in runs.groupby("instance", sort=False)]
    return pd.concat(parts, ignore_index=True)


def summarise(instance: InstanceInfo, runs: pd.DataFrame) -> pd.DataFrame:
    ranked = runs.assign(rank=rank_runs(runs))
    rows = [
        {"instance": instance.label, "algorithm": label, **_statistics(group)}
        for label, group in ranked.groupby("algorithm", sort=False)
    ]
    summary = pd.DataFrame(rows).sort_values("mean_rank", kind="stable", ignore_index=True)
    summary = summary.assign(
        best_gap_pct=gap_pct(summary["best_usd"], instance.best_known_usd),
        median_gap_pct=gap_pct(summary["median_usd"], instance.best_known_usd),
        worst_gap_pct=gap_pct(summary["worst_usd"], instance.best_known_usd),
        median_gap_to_bound_pct=gap_pct(summary["median_usd"], instance.lower_bound_usd),
        median_gap_to_encoding_pct=gap_pct(summary["median_usd"], instance.encoding_best_usd),
        median_coverage=summary["runs"].map(interval_coverage),
    )
    origins = runs.groupby("algorithm")["origin"].first()
    return summary.join(_successes(runs), on="algorithm").join(origins, on="algorithm")


def gap_pct(cost_usd: Any, reference_usd: float | None) -> Any:
    """How far a cost, or an array of costs, lies above a reference. NaN without a positive reference."""
    if reference_usd is None or not reference_usd > 0:
        return cost_usd * np.nan
    return 100 * (cost_usd - reference_usd) / reference_usd


def _statistics(runs: pd.DataFrame) -> dict[str, float]:
    costs = runs["annual_cost_usd"]
    completed = runs[~has_failed(runs)]
    best, median, worst = ranked_quantile(costs, [0, 0.5, 1])
    low, high = median_interval(costs)
    return {
        "runs": len(runs),
        "feasible_runs": runs["feasible"].sum(),
        "feasible_share": runs["feasible"].mean(),
        "failed_runs": len(runs) - len(completed),
        "stopped_early_runs": (runs["status"] == STOPPED_EARLY).sum(),
        "mean_rank": runs["rank"].mean(),
        "best_usd": best,
        "median_usd": median,
        "worst_usd": worst,
        "median_low_usd": low,
        "median_high_usd": high,
        "mean_feasible_usd": costs.mean(),
        "std_feasible_usd": costs.std(ddof=1),
        "median_violation": float(ranked_quantile(runs["violation"].replace(np.inf, np.nan), 0.5)),
        "evaluations": _median(completed["evaluations"]),
        "evaluations_to_convergence": _median(runs["evaluations_to_convergence"]),
        "iterations_to_convergence": _median(runs["iterations_to_convergence"]),
        "seconds": completed["seconds"].mean(),
    }


def _successes(runs: pd.DataFrame) -> pd.DataFrame:
    rows = {
        label: {
            "runs_at_best": group["evaluations_to_best"].count(),
            "share_at_best": group["evaluations_to_best"].notna().mean(),
            "evaluations_to_best": _median(group["evaluations_to_best"]),
            "expected_evaluations_to_best": expected_evaluations(group, last_evaluation(group)),
        }
        for label, group in runs.groupby("algorithm", sort=False)
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def _median(values: pd.Series) -> float:
    known = values.dropna().astype(float)
    return known.median() if len(known) else np.nan
