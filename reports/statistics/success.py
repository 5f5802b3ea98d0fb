"""Which runs reach the best plan, and after how many evaluations."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gtep_bench.reports.results import RUN_KEY, InstanceInfo, StudyResults
from gtep_bench.reports.statistics.ties import is_as_good


def best_plan_usd(instance: InstanceInfo, runs: pd.DataFrame) -> float:
    """The best known cost, or failing that the lowest of these reported runs. NaN if there is neither."""
    return runs["annual_cost_usd"].min() if instance.best_known_usd is None else instance.best_known_usd


def evaluations_to_best(results: StudyResults, runs: pd.DataFrame) -> pd.Series:
    """For each reported run, when it came within the tie tolerance of its instance's best plan; empty if never."""
    best_usd = {info.label: best_plan_usd(info, runs[runs["instance"] == info.label]) for info in results.instances}

    def at_best(rows: pd.DataFrame) -> pd.Series:
        costs_usd, targets_usd = rows["annual_cost_usd"].astype(float), rows["instance"].map(best_usd).astype(float)
        return rows["feasible"].astype(bool) & is_as_good(costs_usd, targets_usd)

    first = results.history[at_best(results.history)].groupby(RUN_KEY)["evaluation"].min()
    found_at = runs.join(first, on=RUN_KEY)["evaluation"].astype("Int64")
    return found_at.fillna(runs["evaluations"]).where(at_best(runs))


def full_run_length(evaluations: NDArray[np.float64], spent_budget: NDArray[np.bool_], nominal_budget: int) -> float:
    """The evaluations that the budget gives one algorithm. With a budget in iterations, only a full run tells."""
    return np.nanmax(evaluations[spent_budget] if spent_budget.any() else [*evaluations, nominal_budget])


def expected_evaluations(to_best: NDArray[np.float64], budget: float) -> float:
    """COCO's expected running time: what all runs spent short of the best plan, over the number that reached it.

    A run that missed it is NaN and counts with `budget`, so that one that stops or fails early earns nothing.
    """
    missed = np.isnan(to_best)
    return math.nan if missed.all() else np.where(missed, budget, to_best).sum() / (~missed).sum()
