"""Build a folder's report from its stored runs."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from rich.console import Console

from gtep_bench.reports.comparison.folder import write_report
from gtep_bench.reports.comparison.ioh import export_ioh
from gtep_bench.reports.comparison.terminal import print_summary
from gtep_bench.reports.statistics.analysis import Analysis, analyse
from gtep_bench.studies.execution.progress_display import is_notebook, say
from gtep_bench.studies.storage.export import export_runs
from gtep_bench.studies.storage.folder import StudyFolder
from gtep_bench.studies.storage.results import StudyFrames, read_results
from gtep_problem.errors import InputError


def load_study(folder: str | PathLike[str]) -> StudyFrames:
    """The stored runs of a study, finished or not, as data frames. Writes nothing."""
    stored = StudyFolder(folder)
    return StudyFrames.of(read_results(stored, stored.read_manifest()), stored.path)


def report_study(
    folder: str | PathLike[str],
    *,
    baseline: str | None = None,
    ioh: str | PathLike[str] | None = None,
    export: str | PathLike[str] | None = None,
    quiet: bool = False,
) -> StudyFrames:
    """Do what `gtep report` does, and return the results as data frames."""
    return report_on(StudyFolder(folder), Console(quiet=quiet), baseline, ioh, export)


def report_on(
    folder: StudyFolder,
    console: Console,
    baseline: str | None = None,
    ioh: str | PathLike[str] | None = None,
    export: str | PathLike[str] | None = None,
) -> StudyFrames:
    # Before the lock, which would otherwise leave its file in a folder that is no study.
    folder.read_manifest()
    exported = export_runs(folder, Path(export).expanduser()) if export is not None else None
    with folder.lock_for_report():
        study = folder.read_manifest()
        results = read_results(folder, study)
        analysis = analyse(results, study.label_of(baseline) if baseline else study.baseline)
        _write_and_show(analysis, folder.path, console)
    say(console, f"\nThe report is {folder.path / 'report.html'}")
    if ioh is not None:
        export_ioh(results, ioh)
        say(console, f"The IOHprofiler data are in {ioh}")
    if exported:
        labels, count = ", ".join(each.label for each in exported.algorithms), sum(len(s.runs) for s in exported.series)
        say(console, f"{export} has the {count:,} runs of {labels}. Others add them with gtep compare --import.")
    return StudyFrames(analysis.runs, analysis.summary, results.history, folder.path)


def _write_and_show(analysis: Analysis, path: Path, console: Console) -> None:
    """The numbers come first: drawing takes seconds, and a file may be locked."""
    if is_notebook(console):
        from gtep_bench.reports.comparison.notebook import display_figures, display_summary

        display_summary(analysis)
        write_report(analysis, path)
        display_figures(analysis, path)
    else:
        try:
            print_summary(analysis, console)
        finally:  # a reader such as `head` may have closed the pipe
            write_report(analysis, path)


def drop_algorithms(folder: StudyFolder, labels: Sequence[str], console: Console) -> None:
    """Take algorithms out of the folder's tables. Their runs stay on disk, and return when they are asked for again."""
    folder.read_manifest()
    with folder.lock_for_runs(lambda text: say(console, text)):
        study = folder.read_manifest()
        rest = study.without(instances=set(), algorithms={study.label_of(label) for label in labels})
        if not folder.holds_runs_of(rest):
            raise InputError("that would leave no run in the study")
        folder.write_manifest(rest)
