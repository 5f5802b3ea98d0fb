"""Write a set of files into a folder, and remove those that an earlier build left there."""

import contextlib
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Self

from gtep_problem.io.tables.text import write_atomically


class OutputFolder:
    """Use in a `with` block. `.KIND-files` lists what was written, so that a rebuild never removes a user's file."""

    def __init__(self, folder: str | PathLike[str], kind: str) -> None:
        self._folder = Path(folder)
        self._listing = self._folder / f".{kind}-files"
        self._written: set[str] = set()
        self._locked: dict[str, PermissionError] = {}

    def __enter__(self) -> Self:
        return self

    def write(self, name: str, content: str | bytes) -> None:
        """Write `name`, a relative path with forward slashes. A reader sees the old file or the new, never a part."""
        data = content.encode("utf-8", "replace") if isinstance(content, str) else content
        with self._going_on_if_locked(name):
            write_atomically(self._folder / name, data)
        self._written.add(name)

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        earlier = set()
        if self._listing.is_file():
            earlier = set(self._listing.read_text(encoding="utf-8", errors="replace").splitlines())
        if error_type is None:
            for name in earlier - self._written:
                with self._going_on_if_locked(name):
                    self._remove(name)
            self._list(self._written | set(self._locked))
            if self._locked:
                first, *others = self._locked.values()
                more = f"The same holds for {', '.join(str(each.filename) for each in others)}. " if others else ""
                raise PermissionError(
                    first.errno, f"{first.strerror}. {more}The other files are written", first.filename
                )
        else:
            # Remove nothing, and let no second failure, such as a disk that is still full, hide the first.
            with contextlib.suppress(OSError):
                self._list(earlier | self._written)

    @contextlib.contextmanager
    def _going_on_if_locked(self, name: str) -> Iterator[None]:
        """On Windows a file that is open in a spreadsheet cannot be replaced. The error waits for the other files."""
        try:
            yield
        except PermissionError as error:
            if not (self._folder / name).is_file():
                raise
            self._locked[name] = error

    def _list(self, names: set[str]) -> None:
        write_atomically(self._listing, "".join(f"{name}\n" for name in sorted(names)))

    def _remove(self, name: str) -> None:
        path = self._folder / name
        if path.is_file() and path.resolve().is_relative_to(self._folder.resolve()):
            path.unlink()
