"""From whatever names a case to the case."""

import os
from os import PathLike
from pathlib import Path

from gtep_problem.case import Case
from gtep_problem.cases import BUILT_IN_CASES, CASES_FOLDER
from gtep_problem.errors import InputError
from gtep_problem.io.cases.n_minus_1 import with_n_minus_1
from gtep_problem.io.cases.reader import read_case
from gtep_problem.io.messages import did_you_mean, quoted, warn


def load_case(
    source: str | PathLike[str],
    *,
    peak_mw: float | None = None,
    load_level: float | None = None,
    n_minus_1: bool = False,
) -> Case:
    """Load a built-in case by name, a case folder, a MATPOWER file or `pglib:NAME`.

    `peak_mw` scales the loads so that the bus peaks add up to it; `load_level` multiplies them. `n_minus_1` adds a
    period for the loss of each line.
    """
    if peak_mw is not None and load_level is not None:
        raise InputError("give a peak load or a load level, not both")
    folder = find_case_folder(source)
    case = read_case(folder) if folder else _import(source)
    if peak_mw is not None:
        case = case.with_peak(peak_mw)
    elif load_level is not None:
        case = case.with_load_level(load_level)
    return with_n_minus_1(case) if n_minus_1 else case


def find_case_folder(source: str | PathLike[str]) -> Path | None:
    """The folder that `source` names, or None if it names a network to import."""
    text = os.fspath(source)
    path, name = Path(text).expanduser(), text.strip().lower()
    if name.startswith("pglib:"):
        return None
    is_folder = bool(name) and os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
    if name in BUILT_IN_CASES and (isinstance(source, str) or not is_folder):
        if (path / "case.toml").is_file():
            warn(f"{text} means the built-in case. For the folder of that name, write ./{text}")
        return CASES_FOLDER / name
    if is_folder:
        return path
    if path.suffix.lower() in (".m", ".mat"):
        return None
    if path.name.lower() == "case.toml" and path.is_file():
        return path.parent
    raise InputError(
        f"no case {quoted(text)}: give a built-in name ({', '.join(BUILT_IN_CASES)}), a case folder, "
        f"a MATPOWER .m or .mat file or pglib:NAME{did_you_mean(name, BUILT_IN_CASES)}"
    )


def _import(source: str | PathLike[str]) -> Case:
    from gtep_problem.io.converting.importer import import_case

    imported = import_case(source)
    for note in imported.notes:
        warn(f"{source}: {note}")
    return imported.case
