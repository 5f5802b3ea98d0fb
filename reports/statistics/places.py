"""The ranking over instances, taken again: at smaller budgets, and among some of the algorithms."""

from collections.abc import Collection, Sequence

import pandas as pd

from gtep_bench.reports.results import RUN_KEY
from gtep_bench.reports.statistics.friedman import Friedman, friedman
from gtep_bench.reports.statistics.ranking import has_failed, rank_runs

_MOST_EARLIER_BUDGETS = 4


def mean_ranks(runs: pd.DataFrame) -> pd.Series:
    """Of the reported runs of one instance, by algorithm."""
    return pd.Series(rank_runs(runs), index=runs["algorithm"]).groupby(level=0, sort=False).mean()


def ranking_among(runs: pd.DataFrame, algorithms: Collection[str]) -> Friedman | None:
    """As if no other algorithm had run."""
    chosen = runs[runs["algorithm"].isin(algorithms)]
    return friedman({label: mean_ranks(group) for label, group in chosen.groupby("instance", sort=False)})


def earlier_budgets(budget: int) -> list[int]:
    """The last few of 100, 300, 1,000 and so on."""
    steps = [digit * 10**power for power in range(2, len(str(budget))) for digit in (1, 3)]
    return [step for step in steps if step < budget][-_MOST_EARLIER_BUDGETS:]


def runs_at(runs: pd.DataFrame, history: pd.DataFrame, evaluations: int) -> pd.DataFrame:
    """The reported runs as they stood after so many evaluations. One that failed later has failed here too."""
    so_far = history[history["evaluation"] <= evaluations].sort_values("evaluation", kind="stable")
    latest = so_far.drop_duplicates(RUN_KEY, keep="last").set_index(RUN_KEY)
    then = runs.drop(columns=latest.columns, errors="ignore").join(latest, on=RUN_KEY)
    feasible = then["feasible"].eq(True) & ~has_failed(then)
    return then.assign(
        feasible=feasible,
        annual_cost_usd=then["annual_cost_usd"].astype(float).where(feasible),
        violation=then["violation"].astype(float).mask(has_failed(then)),
    )


def mean_places_at(runs: pd.DataFrame, history: pd.DataFrame, budgets: Sequence[int]) -> dict[int, pd.Series]:
    rankings = {each: ranking_among(runs_at(runs, history, each), set(runs["algorithm"])) for each in budgets}
    return {budget: ranking.mean_places for budget, ranking in rankings.items() if ranking}
