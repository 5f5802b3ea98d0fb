"""Writes a case as a folder of tables."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import tomli_w

from gtep_problem.case import TABLES, Case, Row, Settings
from gtep_problem.errors import InputError
from gtep_problem.io.cases.format_version import columns_in, format_version
from gtep_problem.io.cases.reader import FILE_OF
from gtep_problem.io.cases.side_files import format_side_files, side_files_in
from gtep_problem.io.messages import some
from gtep_problem.io.tables.csv_table import format_table
from gtep_problem.io.tables.text import write_atomically


def save_case(case: Case, folder: str | PathLike[str], *, sources: str | None = None, overwrite: bool = False) -> None:
    """Write the case in the oldest format that holds it, with every column of that format, to serve as a template.

    `sources` becomes its SOURCES.md.
    """
    version = format_version(case)
    if version > 1 and "outage" in case.profiles:
        raise InputError(f"case {case.name} needs format 2, in which no profile can be named 'outage'; rename it")
    settings = case.model_dump(include=set(columns_in(Settings, version)), exclude_none=True)
    files = {
        FILE_OF[name]: _format_rows(columns_in(model, version), getattr(case, name)) for name, model in TABLES.items()
    }
    files[FILE_OF["profiles"]] = _format_periods(case)
    files |= format_side_files(case, version)
    if sources is not None:
        files["SOURCES.md"] = sources
    # Last, so that a new folder whose writing was cut short does not load.
    files[FILE_OF["settings"]] = tomli_w.dumps({"format_version": version, **settings})

    target = Path(folder)
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file; a case needs a folder")
    present = {path.name.lower(): path for path in target.glob("*")}
    # Left in place, they would be read as this case's.
    outdated = [name for name in side_files_in(target) if name not in files]
    if not overwrite and (taken := [name for name in (*files, *outdated) if name.lower() in present]):
        raise InputError(f"{target} already holds {some(taken)}; choose another folder, or replace them with --force")
    for name in outdated:
        (target / name).unlink()
    for name, text in files.items():
        write_atomically(present.get(name.lower(), target / name), text)


def _format_rows(columns: list[str], rows: Sequence[Row]) -> str:
    return format_table(columns, ([getattr(row, column) for column in columns] for row in rows))


def _format_periods(case: Case) -> str:
    columns: dict[str, Sequence[str | float | None]] = {"hour": case.period_labels, "weight": case.weights}
    columns |= {**case.profiles, **({"outage": case.outages} if any(case.outages) else {})}
    return format_table(list(columns), zip(*columns.values(), strict=True))
