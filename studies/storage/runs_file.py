"""Finished runs as one small file, for export and for a suite's archive. It holds numbers and text, and no code."""

import gzip
import io
import zlib
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, Field, ValidationError, model_validator
from pydantic_core import from_json, to_json

from gtep_bench.studies.definition.study import Settings
from gtep_bench.studies.storage.manifest import AlgorithmEntry
from gtep_bench.studies.storage.packed_runs import PackedSeries, at_most
from gtep_problem.errors import InputError
from gtep_problem.io.limits import require_within
from gtep_problem.io.messages import quoted, require_known_version
from gtep_problem.io.tables.text import read_bytes, read_text, write_atomically

FORMAT_VERSION = 1
KIND = "gtep-bench runs"
MAX_SERIES = 2_000
MAX_UNPACKED_BYTES = 100_000_000

_GZIP_MARK = b"\x1f\x8b"
_LONGEST_DESCRIPTION = 100_000


def _short(description: Any) -> Any:
    if len(to_json(description, serialize_unknown=True)) > _LONGEST_DESCRIPTION:
        raise ValueError(f"is longer than the limit of {_LONGEST_DESCRIPTION:,} characters")
    return description


class RunsFile(BaseModel, frozen=True):
    kind: str = KIND
    format_version: int = FORMAT_VERSION
    settings: Settings
    versions: Annotated[dict[str, list[str]], BeforeValidator(_short)]
    algorithms: Annotated[
        list[Annotated[AlgorithmEntry, BeforeValidator(_short)]], Field(fail_fast=True), at_most(MAX_SERIES)
    ]
    series: Annotated[list[PackedSeries], Field(min_length=1, fail_fast=True), at_most(MAX_SERIES)]

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if (self.settings.evaluations is None) == (not self.settings.iterations):
            raise ValueError("its settings must have one budget, in evaluations or in iterations")
        labels, seen = [each.label for each in self.algorithms], set()
        for series in self.series:
            if labels.count(series.algorithm) != 1:
                raise ValueError(f"the algorithm of {series.name} must be listed once")
            if (series.instance, series.algorithm) in seen:
                raise ValueError(f"it has the series {series.name} twice")
            seen.add((series.instance, series.algorithm))
            if budget := self.settings.evaluations:
                _check_evaluations(series, budget)
        return self

    def packed(self) -> bytes:
        return gzip.compress(self.model_dump_json().encode(), mtime=0)

    def save(self, path: Path) -> None:
        """Compressed, unless the name ends in .json."""
        write_atomically(path, self.model_dump_json() if path.suffix.lower() == ".json" else self.packed())


def _check_evaluations(series: PackedSeries, budget: int) -> None:
    for run in series.runs:
        if run.evaluations > budget:
            raise ValueError(f"run {run.run} of {series.name} has more evaluations than the budget of {budget:,}")
        if run.status == "ok" and run.evaluations < budget:
            raise ValueError(f"run {run.run} of {series.name} is marked ok, but did not spend the budget of {budget:,}")


def packed_bytes(path: Path) -> bytes:
    """The file's content, compressed even if a browser or its owner has unpacked it."""
    data = read_bytes(path)
    require_within(MAX_UNPACKED_BYTES, len(data), "bytes", path)
    return data if data.startswith(_GZIP_MARK) else gzip.compress(read_text(path).encode(), compresslevel=1, mtime=0)


def read_runs_file(path: Path, packed: bytes | None = None) -> RunsFile:
    packed = packed or packed_bytes(path)
    try:
        return _parse(packed)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def first_fault(error: ValidationError) -> str:
    fault = error.errors(include_url=False, include_input=False)[0]
    place = ", ".join(
        f"entry {part + 1}" if isinstance(part, int) else quoted(part).strip("'") for part in fault["loc"]
    )
    return ": ".join(filter(None, [place, fault["msg"].removeprefix("Value error, ")]))


# A study reads an archive's files when it is prepared, and their copies again for each series.
@lru_cache(maxsize=32)
def _parse(packed: bytes) -> RunsFile:
    text = _unpack(packed)
    try:
        content = from_json(text)
        is_ours = content["kind"] == KIND
    except (ValueError, TypeError, KeyError):
        is_ours = False
    if not is_ours:
        raise InputError("this is not a whole file of runs; make one with gtep report DIR --export FILE")
    require_known_version(content.get("format_version"), FORMAT_VERSION)
    try:
        return RunsFile.model_validate(content)
    except ValidationError as error:
        raise InputError(first_fault(error)) from None


def _unpack(packed: bytes) -> bytes:
    """The limits follow the file's size, so that a small file cannot take much time or memory.

    True runs unpack to 3 to 6 times their size, and have less than one value for each packed byte.
    """
    most_bytes, most_values = min(20_000_000 + 50 * len(packed), MAX_UNPACKED_BYTES), 1_500_000 + 2 * len(packed)
    try:
        text = gzip.GzipFile(fileobj=io.BytesIO(packed)).read(most_bytes + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("the file is damaged or cut short; get it again") from None
    if len(text) > most_bytes:
        raise InputError(f"it unpacks to more than the limit for its size, {most_bytes:,} bytes")
    if sum(map(text.count, b",[{")) > most_values:
        raise InputError(f"its series and runs have more values than the limit for its size, {most_values:,}")
    return text
