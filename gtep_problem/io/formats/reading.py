"""Chooses the reader of a network file."""

import os
from os import PathLike
from pathlib import Path

from gtep_problem.io.formats.matpower.mat_file import read_mat
from gtep_problem.io.formats.matpower.parser import parse_matpower
from gtep_problem.io.formats.matpower.pglib import pglib_path
from gtep_problem.io.formats.network_file import NetworkFile


def read_network(source: str | PathLike[str]) -> NetworkFile:
    """A file by its suffix, or `pglib:NAME`. Any other suffix is taken for MATPOWER's text."""
    text = os.fspath(source).strip()
    path = pglib_path(text[len("pglib:") :]) if text.lower().startswith("pglib:") else Path(source).expanduser()
    if path.suffix.lower() == ".json":
        from gtep_problem.io.formats.pandapower.reader import read_pandapower  # pandas is slow to import

        return read_pandapower(path)
    return read_mat(path) if path.suffix.lower() == ".mat" else parse_matpower(path)
