"""Finished runs as one small file, for export and for a suite's archive. It holds numbers and text, and no code."""

import gzip
import io
import json
import zlib
from collections import Counter
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Self

from pydantic import BaseModel, Field, FiniteFloat, ValidationError, model_validator

from gtep_bench.studies.definition.study import MAX_BUDGET, MAX_RUNS_IN_ALL, Label, Settings
from gtep_bench.studies.storage.manifest import AlgorithmEntry
from gtep_bench.studies.storage.run_record import Result
from gtep_problem.errors import InputError
from gtep_problem.io.limits import require_within
from gtep_problem.io.messages import quoted, require_known_version
from gtep_problem.io.tables.text import read_bytes, read_text, write_atomically

FORMAT_VERSION = 1
KIND = "gtep-bench runs"
MAX_UNPACKED_BYTES = 100_000_000

_GZIP_MARK = b"\x1f\x8b"

Evaluations = Annotated[int, Field(ge=0, le=MAX_BUDGET)]
Cost = Annotated[float, Field(gt=-1e50, lt=1e50)]
Violation = Annotated[float, Field(ge=0)]


class PackedRun(Result, frozen=True):
    """Without its time, which says more about a machine than about an algorithm. The rest is checked more strictly."""

    run: int = Field(ge=1, le=MAX_RUNS_IN_ALL)
    seed: int = Field(ge=0, lt=2**63)
    evaluations: Evaluations
    annual_cost_usd: Cost | None
    violation: Violation | None
    evaluations_to_convergence: Evaluations | None = None
    iterations_to_convergence: Evaluations | None = None
    history: list[tuple[Evaluations, Cost | None, Violation | None, bool]]

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        costs_usd = [usd for _, usd, _, feasible in self.history if feasible] + [self.annual_cost_usd] * self.feasible
        if None in costs_usd:
            raise ValueError("a feasible plan has no cost")
        if (numbers := [*(step[0] for step in self.history), self.evaluations]) != sorted(numbers):
            raise ValueError("its history is out of order, or goes beyond its evaluations")
        if self.history and self.history[-1][1:] != (self.annual_cost_usd, self.violation, self.feasible):
            raise ValueError("its result is not the one that its history ends on")
        return self


class BestRun(BaseModel, frozen=True):
    """The best run of a series: its vector, with which anyone can check it, and what its plan builds."""

    run: int
    x: list[FiniteFloat]
    sizes: dict[str, FiniteFloat]
    kinds: dict[str, str]
    indicators: dict[str, FiniteFloat]


class PackedSeries(BaseModel, frozen=True):
    instance: Label
    fingerprint: str
    placement: str
    algorithm: Label
    best: BestRun | None
    runs: list[PackedRun] = Field(min_length=1)


class RunsFile(BaseModel, frozen=True):
    kind: str = KIND
    format_version: int = FORMAT_VERSION
    settings: Settings
    versions: dict[str, list[str]]
    algorithms: list[AlgorithmEntry]
    series: list[PackedSeries] = Field(min_length=1)

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        labels, budget = [each.label for each in self.algorithms], self.settings.evaluations or MAX_BUDGET
        for series in self.series:
            name = f"{quoted(series.algorithm)} on {quoted(series.instance)}"
            if labels.count(series.algorithm) != 1:
                raise ValueError(f"the algorithm of {name} must be listed once")
            if max(Counter(run.run for run in series.runs).values()) > 1:
                raise ValueError(f"{name} has two runs of one number")
            if max(run.evaluations for run in series.runs) > budget:
                raise ValueError(f"a run of {name} has more evaluations than the budget of {budget:,}")
        return self

    def save(self, path: Path) -> None:
        """Compressed, unless the name ends in .json."""
        text = self.model_dump_json().encode()
        write_atomically(path, text if path.suffix.lower() == ".json" else gzip.compress(text, mtime=0))


def packed_bytes(path: Path) -> bytes:
    """The file's content, compressed even if a browser or its owner has unpacked it."""
    data = read_bytes(path)
    if data.startswith(_GZIP_MARK):
        return data
    require_within(MAX_UNPACKED_BYTES, len(data), "bytes", path)
    return gzip.compress(read_text(path).encode(), compresslevel=1, mtime=0)


def read_runs_file(path: Path, packed: bytes | None = None) -> RunsFile:
    packed = packed or packed_bytes(path)
    try:
        return _unpack(packed)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


# A study reads an archive's files when it is prepared, and their copies again for each series.
@lru_cache(maxsize=32)
def _unpack(packed: bytes) -> RunsFile:
    try:
        text = gzip.GzipFile(fileobj=io.BytesIO(packed)).read(MAX_UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("the file is damaged or cut short; get it again") from None
    if len(text) > MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes")
    try:
        content = json.loads(text)
        is_ours = content["kind"] == KIND
    except (ValueError, TypeError, KeyError, RecursionError):
        is_ours = False
    if not is_ours:
        raise InputError("this is not a whole file of runs; make one with gtep report DIR --export FILE")
    require_known_version(content.get("format_version"), FORMAT_VERSION)
    try:
        return RunsFile.model_validate_json(text)
    except ValidationError as error:
        fault = error.errors()[0]
    place = ", ".join(f"entry {part + 1}" if isinstance(part, int) else part for part in fault["loc"])
    raise InputError(": ".join(filter(None, [place, fault["msg"].removeprefix("Value error, ")])))
