"""`gtep report`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A study's folder, finished or not.")],
    baseline: Annotated[
        str | None, typer.Option(metavar="LABEL", help="Count wins, ties and losses against it. Default: the study's.")
    ] = None,
    ioh: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also export the runs there, in the IOHprofiler format.")
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the runs made here to one small file, such as mine.json.gz."),
    ] = None,
    drop: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL", help="Take this algorithm out of the study. Its runs stay on disk."),
    ] = None,
) -> None:
    """Build the tables, plots and page again from a study's stored runs."""
    from gtep_bench.studies.reporting import drop_algorithms, report_on
    from gtep_bench.studies.storage.folder import StudyFolder

    study_folder, console = StudyFolder(folder), Console()
    if drop:
        drop_algorithms(study_folder, drop, console)
    report_on(study_folder, console, baseline, ioh, export)
