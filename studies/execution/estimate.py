"""The dry run: how long a study will take, from a short measurement."""

from os import PathLike
from typing import Any

import pandas as pd
from rich.console import Console

from gtep_bench.studies.definition.study_file import read_study
from gtep_bench.studies.execution.measurement import measure, print_details, total_time
from gtep_bench.studies.execution.pools import open_pool
from gtep_bench.studies.execution.preparation import prepare
from gtep_bench.studies.execution.progress_display import say
from gtep_bench.studies.execution.runner import announce
from gtep_bench.studies.execution.schedule import combined_study, folder_for, pending_runs


def estimate_study(
    study_file: str | PathLike[str] | None = None,
    *,
    out: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    replace: bool = False,
    retry_failed: bool = False,
    quiet: bool = False,
    **keys: Any,
) -> pd.DataFrame:
    """Do what `gtep compare --dry-run` does, with the arguments of `run_study`. Writes nothing.

    Returns one row for each instance and algorithm with runs to do: `runs`, `evaluations` and `seconds` of one run,
    and the `message` of a measurement that failed.
    """
    console = Console(quiet=quiet)
    prepared = prepare(read_study(study_file, keys))
    folder = folder_for(prepared.manifest, study_file, out)
    combined_study(prepared, folder, replace)
    pending = pending_runs(prepared, folder, retry_failed, replace)
    with open_pool(jobs, scheduler) as pool:
        announce(console, prepared, len(pending), pool, folder)
        estimates = measure(prepared, pending, pool)
    print_details(console, estimates)
    say(console, f"\n{total_time(estimates, pool)}\nThis was a dry run: nothing was written.")
    return estimates
