"""The one place that recognises what a user's name or path for a case holds. Imports nothing heavy."""

import os
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal

from gtep_problem.cases import BUILT_IN_CASES, CASES_FOLDER
from gtep_problem.errors import InputError
from gtep_problem.io.messages import did_you_mean, quoted, warn
from gtep_problem.io.tables.book import Book, Folder

ANY_CASE = "a case folder or workbook, corridor tables, a MATPOWER or pandapower file, or pglib:NAME"
_NETWORK_FILES = {".m": "MATPOWER", ".mat": "MATPOWER", ".json": "pandapower"}
_TEXT_TABLES = (".csv", ".tsv", ".txt")
BUS_FILES = tuple(name + suffix for name in ("buses", "bus", "nodes") for suffix in _TEXT_TABLES)
CORRIDOR_FILES = tuple(
    name + suffix for name in ("corridors", "branches", "lines", "circuits") for suffix in _TEXT_TABLES
)


@dataclass(frozen=True)
class Source:
    """A `case` is in our own format, `corridors` are tables as papers print them, and a `network` is another tool's."""

    kind: Literal["case", "corridors", "network"]
    text: str
    book: Book | None = None  # None for a network


def recognise(source: str | PathLike[str]) -> Source:
    """A built-in name wins over a folder of that name, unless it comes as a `Path`."""
    text = os.fspath(source)
    path, name = Path(os.path.expanduser(text)), text.strip().lower()  # noqa: PTH111 (Path's raises on ~nobody)
    if name.startswith("pglib:"):
        return Source("network", text)
    exists = bool(name) and os.path.exists(path)  # noqa: PTH110 (Path's raises on a name that is too long)
    if name in BUILT_IN_CASES and (isinstance(source, str) or not exists):
        if (path / "case.toml").is_file() or (path / CORRIDOR_FILES[0]).is_file():
            warn(f"{text} means the built-in case. For the folder of that name, write ./{text}")
        return Source("case", text, Folder(CASES_FOLDER / name))
    if exists and (book := _open_book(path)):
        return Source("corridors" if _holds_corridors(book) else "case", text, book)
    if exists or path.suffix.lower() in _NETWORK_FILES:
        return Source("network", text)
    raise InputError(
        f"no case {quoted(text)}: give a built-in name ({', '.join(BUILT_IN_CASES)}), "
        f"{ANY_CASE}{did_you_mean(name, BUILT_IN_CASES)}"
    )


def _open_book(path: Path) -> Book | None:
    if path.is_dir():
        return Folder(path)
    return Folder(path.parent) if path.name.lower() == "case.toml" else None


def _holds_corridors(book: Book) -> bool:
    if book.has("ac_lines.csv"):
        return False
    return book.has(CORRIDOR_FILES[0]) or (book.has(*CORRIDOR_FILES) and not book.has("case.toml"))
