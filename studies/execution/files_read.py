"""The user's files that a run reads, which no hash made beforehand can know of: data, and modules from elsewhere.

Each run stores their digests, so that a later command can tell that it is stale. Only an audit hook sees every file
that Python opens, through whichever library.
"""

import hashlib
import os
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from gtep_bench.algorithms.ownership import is_users_file

_SYSTEM_FOLDERS = ("/dev", "/etc", "/proc", "/sys", "/lib", "/usr/lib", "/usr/share", "/System", "/Library")
_PACKAGE_RECORDS = (".dist-info", ".egg-info")
_WRITES = os.O_WRONLY | os.O_RDWR

# A module is read once in a process, by whichever algorithm comes first. Data are kept by who read them, with None for
# a file that it also writes, such as a log.
_modules: dict[str, str | None] = {}
_data: dict[str, dict[str, str | None]] = {}
_reader: list[str] = []
_own_reading = threading.local()


@contextmanager
def watching(reader: str) -> Iterator[None]:
    _install_hook()
    _reader.append(reader)
    try:
        yield
    finally:
        _reader.pop()


def read_by(reader: str, folder: Path | None) -> dict[str, str]:
    """Digests by path. Within the plugin's `folder` that is relative, so that it holds for a project that was moved."""
    digests = {Path(path): digest for path, digest in (_modules | _data.get(reader, {})).items() if digest}
    return {
        path.relative_to(folder).as_posix() if folder and path.is_relative_to(folder) else str(path): digest
        for path, digest in sorted(digests.items())
    }


def changed_since(digests: Mapping[str, str], folder: Path | None) -> list[str]:
    """A file that is not there does not count: it may have been a worker's, on another machine."""
    return [path for path, then in digests.items() if _digest(Path(folder or "", path)) not in (then, None)]


@cache
def _install_hook() -> None:
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or not _reader or isinstance(arguments[0], int) or getattr(_own_reading, "is_on", False):
        return
    # Python reads source files through tokenize only to show their lines in a traceback.
    if sys._getframe(1).f_globals.get("__name__") == "tokenize":
        return
    _own_reading.is_on = True
    try:
        with suppress(OSError, ValueError, IndexError):
            _note(Path(os.fsdecode(arguments[0])).resolve(), is_written=bool(arguments[2] & _WRITES))
    finally:
        _own_reading.is_on = False


def _note(path: Path, is_written: bool) -> None:
    if path.suffix == ".pyc":
        path = Path(source_from_cache(str(path)))
    if not _is_an_input(path):
        return
    digests = _modules if path.suffix == ".py" and not is_written else _data.setdefault(_reader[-1], {})
    if is_written:
        digests[str(path)] = None
    elif digests.get(str(path), "") is not None and (digest := _digest(path)):
        digests[str(path)] = digest


def _is_an_input(path: Path) -> bool:
    is_a_cache = "__pycache__" in path.parts or path.parent.suffix in _PACKAGE_RECORDS
    is_a_setting = str(path).startswith(f"{Path.home()}{os.sep}.")  # in a hidden folder of the home
    is_the_systems = any(path.is_relative_to(folder) for folder in _SYSTEM_FOLDERS)
    is_in_this_project = path.is_relative_to(Path.cwd()) and Path.cwd() not in (Path.home(), *Path.home().parents)
    return is_users_file(str(path)) and not is_a_cache and (is_in_this_project or not (is_a_setting or is_the_systems))


def _digest(path: Path) -> str | None:
    try:
        status = path.stat()
        return _digest_of_version(path, status.st_size, status.st_mtime_ns) if path.is_file() else None
    except OSError:
        return None


@lru_cache(maxsize=1024)
def _digest_of_version(path: Path, size: int, modified_ns: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
