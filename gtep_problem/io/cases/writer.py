"""Writes a case as a folder of tables, or as a workbook."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from gtep_problem.case import TABLES, Case, Period, Row, Settings
from gtep_problem.errors import InputError
from gtep_problem.io.cases.format_version import FORMAT_VERSION, columns_in, format_version
from gtep_problem.io.cases.reader import FILE_OF
from gtep_problem.io.cases.schema import number_columns
from gtep_problem.io.cases.settings import as_grid
from gtep_problem.io.cases.side_files import SOURCES_FILE, format_base_kv, format_notes, side_files_in
from gtep_problem.io.messages import some, warn
from gtep_problem.io.source import WORKBOOK_SUFFIXES
from gtep_problem.io.tables.csv_table import format_table
from gtep_problem.io.tables.table import Grid
from gtep_problem.io.tables.text import write_atomically


def save_case(case: Case, folder: str | PathLike[str], *, sources: str | None = None, overwrite: bool = False) -> None:
    """Write the case in the oldest format that holds it, with every column of that format, to serve as a template.

    `sources` becomes its SOURCES.md. If the name of `folder` ends in .xlsx, the case becomes one workbook instead.
    """
    version, target = format_version(case), Path(folder)
    if version > 1 and "outage" in case.profiles:
        raise InputError(f"case {case.name} needs format 2, in which no profile can be named 'outage'; rename it")
    texts = format_notes(case) | ({} if sources is None else {SOURCES_FILE: sources})
    if target.suffix.lower() == ".xlsx" and not target.is_dir():
        _save_workbook(case, version, texts, target, overwrite)
    else:
        _save_folder(case, version, texts, target, overwrite)


def _save_folder(case: Case, version: int, texts: dict[str, str], target: Path, overwrite: bool) -> None:
    grids = _tables(case, version) | (format_base_kv(case) if version == 1 else {})
    files = {name: format_table(grid) for name, grid in grids.items()} | texts
    # Last, so that a new folder whose writing was cut short does not load.
    files[FILE_OF["settings"]] = tomli_w.dumps({"format_version": version, **_settings(case, version)})

    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file; a case needs a folder, or a name that ends in .xlsx")
    if target.suffix.lower() in WORKBOOK_SUFFIXES and not target.exists():
        warn(f"{target} becomes a folder; for a workbook, give a name that ends in .xlsx")
    present = {path.name.lower(): path for path in target.glob("*")}
    # Left in place, they would be read as this case's.
    outdated = [name for name in side_files_in(target) if name not in files]
    if not overwrite and (taken := [name for name in (*files, *outdated) if name.lower() in present]):
        raise InputError(f"{target} already holds {some(taken)}; choose another folder, or replace them with --force")
    for name in outdated:
        (target / name).unlink()
    for name, text in files.items():
        write_atomically(present.get(name.lower(), target / name), text)


def _save_workbook(case: Case, version: int, texts: dict[str, str], target: Path, overwrite: bool) -> None:
    from gtep_problem.io.tables.workbook_writer import format_workbook

    if target.exists() and not overwrite:
        raise InputError(f"{target} exists; choose another name, or replace it with --force")
    # No release that reads workbooks lacks a column, so they get them all.
    settings = as_grid({"format_version": version, **_settings(case, FORMAT_VERSION)})
    sheets: dict[str, Grid | str] = {FILE_OF["settings"]: settings, **_tables(case, FORMAT_VERSION), **texts}
    models: tuple[type[Row], ...] = (*TABLES.values(), Period)
    text_columns = {column for model in models for column in model.model_fields.keys() - number_columns(model)}
    write_atomically(target, format_workbook(sheets, text_columns, target))


def _settings(case: Case, version: int) -> dict[str, Any]:
    return case.model_dump(include=set(columns_in(Settings, version)), exclude_none=True)


def _tables(case: Case, version: int) -> dict[str, Grid]:
    grids = {}
    for name, model in TABLES.items():
        columns = columns_in(model, version)
        rows = [[getattr(row, column) for column in columns] for row in getattr(case, name)]
        grids[FILE_OF[name]] = Grid(columns, rows)
    series: dict[str, Sequence[str | float | None]] = {"hour": case.period_labels, "weight": case.weights}
    series |= {**case.profiles, **({"outage": case.outages} if any(case.outages) else {})}
    return grids | {FILE_OF["profiles"]: Grid(list(series), list(zip(*series.values(), strict=True)))}
