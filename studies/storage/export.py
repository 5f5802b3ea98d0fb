"""From a study's folder to a file of its runs."""

from pathlib import Path

from pydantic import ValidationError

from gtep_bench.studies.storage.folder import StudyFolder, plan_path
from gtep_bench.studies.storage.manifest import Manifest, Series
from gtep_bench.studies.storage.packed_runs import BestRun, PackedRun, PackedSeries
from gtep_bench.studies.storage.run_record import RunRecord, versions_by_library
from gtep_bench.studies.storage.runs_file import RunsFile, first_fault, read_runs_file
from gtep_bench.studies.storage.thinning import thinned
from gtep_problem import load_plan
from gtep_problem.errors import InputError


def export_runs(folder: StudyFolder, path: Path) -> RunsFile:
    """Write the runs that were made in the folder. Archived and imported ones are not its own to pass on."""
    study = folder.read_manifest()
    records = {series: stored for series in study.series if (stored := list(folder.read_runs(series)))}
    if not records:
        raise InputError(f"no run was made in {folder.path}, so there is nothing to export")
    _require_replaceable(path)
    labels = {series.algorithm for series in records}
    seen = {pair for stored in records.values() for record in stored for pair in record.outcome.versions.items()}
    try:
        runs_file = RunsFile(
            settings=study.settings,
            versions=versions_by_library(sorted(seen)),
            algorithms=[each.model_copy(update={"plugin": None}) for each in study.algorithms if each.label in labels],
            series=[_packed(folder, study, series, stored) for series, stored in records.items()],
        )
    except ValidationError as error:
        raise InputError(f"the runs of {folder.path} do not fit a file of runs: {first_fault(error)}") from None
    runs_file.save(path)
    return runs_file


def _require_replaceable(path: Path) -> None:
    try:
        if path.exists():
            read_runs_file(path)
    except InputError:
        raise InputError(f"{path} exists and is no file of runs, so it was left alone; give another name") from None


def _packed(folder: StudyFolder, study: Manifest, series: Series, records: list[RunRecord]) -> PackedSeries:
    instance = next(each for each in study.instances if each.label == series.instance)
    runs = [
        PackedRun.model_validate(
            dict(each.outcome) | {"run": each.run, "seed": each.seed, "history": thinned(each.outcome.history)}
        )
        for each in records
    ]
    return PackedSeries(
        instance=instance.label,
        fingerprint=instance.fingerprint,
        placement=instance.placement,
        algorithm=series.algorithm,
        best=_best(folder, series, records),
        runs=runs,
    )


def _best(folder: StudyFolder, series: Series, records: list[RunRecord]) -> BestRun | None:
    best = min(records, key=lambda each: each.outcome.standing)
    if best.outcome.has_failed or best.outcome.best_x is None:
        return None
    path = folder.path / plan_path(series, best.run)
    if not path.is_file():
        raise InputError(f"{path}, the plan of a best run, is missing. Give the study's command again to restore it.")
    return BestRun.of(best.run, best.outcome.best_x, load_plan(path))
