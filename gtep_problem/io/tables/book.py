"""A set of tables: the files of a folder, or the sheets of a workbook."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path

from gtep_problem.errors import InputError
from gtep_problem.io.tables.csv_table import read_table
from gtep_problem.io.tables.table import Expected, Table
from gtep_problem.io.tables.text import read_text


class Book(ABC):
    """Callers ask by a file's name, such as `buses.csv`, and a workbook answers with its sheet `buses`."""

    path: Path
    name: str
    entries: list[str]  # the files or sheets, as they are spelt
    kind: str
    entry_kind: str

    def has(self, *files: str) -> bool:
        return not {*map(self._key, files)}.isdisjoint(map(self._key, self.entries))

    def find(self, *files: str) -> str | None:
        """The one entry that has any of these names."""
        keys = {*map(self._key, files)}
        found = [entry for entry in self.entries if self._key(entry) in keys]
        if len(found) > 1:
            raise InputError(f"{self.place(files[0])}: both {found[0]} and {found[1]} exist; keep one")
        return found[0] if found else None

    def near(self, file: str, taken: Collection[str]) -> list[str]:
        """The entry, if any, that may be `file` misspelt and is none of the `taken`."""
        keys = {*map(self._key, taken)}
        others = {self._key(entry): entry for entry in self.entries if self._key(entry) not in keys}
        return [others[key] for key in get_close_matches(self._key(file), others, n=1, cutoff=0.8)]

    @abstractmethod
    def place(self, file: str) -> str:
        """How a fault names it."""

    @abstractmethod
    def table(self, entry: str, expected: Expected) -> Table | None:
        """None if the entry is empty."""

    @abstractmethod
    def text(self, file: str, *, accents_matter: bool = True) -> str | None:
        """Free text that changes no result, or None if there is no such entry."""

    @abstractmethod
    def _key(self, name: str) -> str: ...


class Folder(Book):
    kind, entry_kind = "folder", "file"

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.resolve().name
        try:
            self.entries = sorted(entry.name for entry in path.iterdir())
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None

    def place(self, file: str) -> str:
        return file

    def table(self, entry: str, expected: Expected) -> Table | None:
        return read_table(self.path / entry, expected)

    def text(self, file: str, *, accents_matter: bool = True) -> str | None:
        path = self.path / file
        return read_text(path, accents_matter=accents_matter) if path.is_file() else None

    def _key(self, name: str) -> str:
        return name.lower()
