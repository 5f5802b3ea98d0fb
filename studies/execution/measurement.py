"""How long a study's runs will take, from the start of one run of each series."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
from rich.console import Console

from gtep_bench.studies.execution.pools import Pool
from gtep_bench.studies.execution.preparation import PreparedStudy
from gtep_bench.studies.execution.progress_display import duration, say
from gtep_bench.studies.execution.schedule import PendingRun
from gtep_bench.studies.execution.task import Task, Work

_MEASURED_GENERATIONS = 12
# So that a measurement ends even if a plugin hangs.
_LONGEST_MEASUREMENT_SECONDS = 120.0


def measure(prepared: PreparedStudy, pending: Sequence[PendingRun], pool: Pool) -> pd.DataFrame:
    works, runs_of = prepared.works(), Counter(each.series for each in pending)
    placement_seeds = {each.series: each.placement_seed for each in pending}
    tasks = [Task(_shortened(works[series]), 1, placement_seeds[series]) for series in runs_of]
    outcomes = {position: finished.outcome for position, finished in pool.run(tasks)}
    rows = []
    for position, (series, runs) in enumerate(runs_of.items()):
        work, outcome = works[series], outcomes[position]
        per_iteration = outcome.evaluations_per_iteration or work.population
        evaluations = work.evaluations or work.population + round((work.iterations or 0) * per_iteration)
        measured = not outcome.has_failed
        seconds = outcome.seconds * evaluations / outcome.evaluations if measured else float("nan")
        message = "" if measured else f"{outcome.status}: {outcome.message}"
        rows.append((series.instance, series.algorithm, runs, evaluations, seconds, message))
    return pd.DataFrame(rows, columns=["instance", "algorithm", "runs", "evaluations", "seconds", "message"])


def _shortened(work: Work) -> Work:
    evaluations = _MEASURED_GENERATIONS * work.population
    return replace(
        work,
        evaluations=min(evaluations, work.evaluations or evaluations),
        iterations=None,
        time_limit=min(work.time_limit or _LONGEST_MEASUREMENT_SECONDS, _LONGEST_MEASUREMENT_SECONDS),
        warm_up=True,
    )


def print_details(console: Console, estimates: pd.DataFrame) -> None:
    width = max(map(len, estimates["algorithm"]), default=0)
    for instance, group in estimates.groupby("instance", sort=False):
        say(console, f"\n{instance}")
        for row in group.itertuples():
            text = row.message or f"{row.runs:,} x {duration(row.seconds)} ({row.evaluations:,} evaluations a run)"
            say(console, f"  {row.algorithm:<{width}}  {text}")


def total_time(estimates: pd.DataFrame, pool: Pool) -> str:
    measured = estimates.dropna()
    core_seconds = (measured["runs"] * measured["seconds"]).sum()
    seconds = max([core_seconds / max(pool.size, 1), *measured["seconds"]])
    rest = ", without the algorithms that failed" if len(measured) < len(estimates) else ""
    return f"Estimated time: {duration(seconds)} ({core_seconds / 3600:,.2f} core-hours){rest}."
