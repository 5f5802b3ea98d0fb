"""A study's folder: the manifest, the run files and the locks. Every file appears whole or not at all."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TypeVar

from filelock import FileLock, Timeout
from pydantic import BaseModel, ValidationError

from gtep_bench.studies.storage import manifest, run_record
from gtep_bench.studies.storage.manifest import Manifest, Series
from gtep_bench.studies.storage.packed_runs import PackedSeries
from gtep_bench.studies.storage.repeat import REPEAT_FILE, repeat_file
from gtep_bench.studies.storage.run_record import RunRecord
from gtep_bench.studies.storage.runs_file import RunsFile, read_runs_file
from gtep_problem import Plan
from gtep_problem.errors import InputError
from gtep_problem.io.messages import require_known_version, warn
from gtep_problem.io.tables.text import read_text, write_atomically

MANIFEST_FILE = "study.json"
NOTES_FILE = "instance-notes.txt"

Stored = TypeVar("Stored", bound=BaseModel)


class _DamagedFileError(InputError):
    pass


class StudyFolder:
    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path).expanduser()

    @contextmanager
    def lock_for_runs(self, say: Callable[[str], None]) -> Iterator[None]:
        """Wait for any other command that changes the study. The system frees the lock of a process that dies."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file; a study needs a folder")
        self.path.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.path / ".runs.lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            say(f"Another command is working in {self.path}. Waiting for it to end (Ctrl-C gives up).")
            lock.acquire(poll_interval=0.25)
        try:
            for draft in self.path.glob("runs/*/*/.*.tmp"):
                draft.unlink()
            yield
        finally:
            lock.release()

    def lock_for_report(self) -> FileLock:
        """A lock of its own, so that a study can be reported on while it runs."""
        return FileLock(self.path / ".report.lock")

    def has_manifest(self) -> bool:
        return (self.path / MANIFEST_FILE).is_file()

    def read_manifest(self) -> Manifest:
        if not self.has_manifest():
            raise InputError(f"{self.path} is not a study's folder: it has no {MANIFEST_FILE}")
        try:
            return _read(self.path / MANIFEST_FILE, Manifest, manifest.FORMAT_VERSION)
        except _DamagedFileError as error:
            advice = "Delete it and give the study's command again with --replace: the stored runs will be reused."
            raise InputError(f"{error}. {advice}") from None

    def write_manifest(self, study: Manifest) -> None:
        write_atomically(self.path / MANIFEST_FILE, study.model_dump_json(indent=1) + "\n")
        write_atomically(self.path / REPEAT_FILE, repeat_file(study))
        if notes := ["\n- ".join([each.label, *each.notes]) + "\n" for each in study.instances if each.notes]:
            write_atomically(self.path / NOTES_FILE, "\n".join(notes))
        else:
            (self.path / NOTES_FILE).unlink(missing_ok=True)

    def holds_runs_of(self, study: Manifest) -> bool:
        return any(series.runs_file or self._run_files(series) for series in study.series)

    def read_runs(self, series: Series) -> Iterator[RunRecord]:
        """The stored runs in order, without those whose files something else has damaged."""
        for path in self._run_files(series):
            try:
                record = _read(path, RunRecord, run_record.FORMAT_VERSION)
            except _DamagedFileError as error:
                warn(f"{error}. The run counts as missing.")
                continue
            if (record.settings_hash, record.run) != (series.settings_hash, int(path.stem)):
                warn(f"{path} is the file of another run. This one counts as missing.")
            else:
                yield record

    def read_packed(self, series: Series) -> tuple[RunsFile, PackedSeries]:
        """For a series that has a `runs_file`."""
        path = self.path / str(series.runs_file)
        try:
            runs_file = read_runs_file(path)
            return runs_file, runs_file.series[series.position]
        except (InputError, IndexError):
            raise InputError(f"{path} is missing or damaged. Give the study's command again to restore it.") from None

    def write_run(self, series: Series, record: RunRecord, plan: Plan | None) -> None:
        """The plan comes first: a run counts as stored once its own file is there."""
        plan_file = self.path / plan_path(series, record.run)
        if plan is None:
            plan_file.unlink(missing_ok=True)
        else:
            plan.save(plan_file)
        log_file = self.path / log_path(series, record.run)
        if record.outcome.log:
            write_atomically(log_file, record.outcome.log)
        else:
            log_file.unlink(missing_ok=True)
        write_atomically(self.path / series.folder / f"{record.run:03}.json", record.model_dump_json() + "\n")

    def has_plan(self, series: Series, run: int) -> bool:
        return (self.path / plan_path(series, run)).is_file()

    def _run_files(self, series: Series) -> list[Path]:
        files = (self.path / series.folder).glob("*.json")
        numbered = [path for path in files if path.stem.isdecimal() and path.stem == f"{int(path.stem):03}"]
        return sorted(numbered, key=lambda path: int(path.stem))


def plan_path(series: Series, run: int) -> str:
    return f"{series.folder}/{run:03}.plan.json"


def log_path(series: Series, run: int) -> str:
    return f"{series.folder}/{run:03}.log"


def _read(path: Path, model: type[Stored], newest_version: int) -> Stored:
    try:
        content = json.loads(read_text(path))
        version = content["format_version"]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise _DamagedFileError(f"{path} is damaged: it is not JSON with a format_version") from None
    try:
        require_known_version(version, newest_version)
        return model.model_validate(content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except ValidationError as error:
        fault = error.errors()[0]
        raise _DamagedFileError(f"{path} is damaged at {'.'.join(map(str, fault['loc']))}: {fault['msg']}") from None
