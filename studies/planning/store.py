"""A planning study's solved instances. Each has files of its own, named after all that its result depends on."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from gtep_bench.studies.planning.method import Method, Solved
from gtep_bench.studies.planning.scope import Point
from gtep_bench.studies.storage.manifest import digest, slug
from gtep_problem import InputError, Plan, load_plan, save_case
from gtep_problem.io.messages import require_known_version, warn
from gtep_problem.io.tables.text import read_text, write_atomically
from gtep_problem.reference import SOLVERS

FORMAT_VERSION = 1
SOLVED_FOLDER = "solved"
# The settings that name code, which an upgrade may change.
_CODE = ("evaluator", "solver", "source_hash", *(solver.package for solver in SOLVERS.values()))
_REPORT_FILES = ("study.json", "report.html", "summary.csv", "runs.csv", "tables", "figures")


class Capability(BaseModel):
    peak_mw: float | None  # None: no load was found that the plan's sizes can serve
    seconds: float


class Bound(BaseModel, ser_json_inf_nan="strings"):
    usd: float  # infinite if no plan is feasible
    seconds: float


class Record(BaseModel):
    format_version: int = FORMAT_VERSION
    settings: dict[str, Any]
    plan_sha256: str
    seconds: float
    binding: list[str]
    plcc: Capability | None = None  # None: not worked out
    bound: Bound | None = None  # on all periods; worked out only where it might prove a saving


class Stored(NamedTuple):
    stem: str  # the path of its files in the study's folder, without `.json` or `.plan.json`
    record: Record
    plan: Plan


@dataclass(frozen=True)
class PlanningFolder:
    path: Path
    # To read what other code than today's has stored: the settings that name it.
    code: dict[str, Any] = field(default_factory=dict)

    def of_other_code(self, method: Method) -> list["PlanningFolder"]:
        """This folder, once for each other version of the method's code that has stored a plan in it."""
        files = (file for file in sorted(self.path.glob(f"{SOLVED_FOLDER}/*.json")) if ".plan" not in file.suffixes)
        identity = method.identity
        settings = (record.settings for record in map(_read_record, files) if record)
        codes = {digest(code): code for code in map(_code, settings) if code.keys() == _code(identity).keys()}
        return [replace(self, code=code) for code in codes.values() if code != _code(identity)]

    def require_no_other_report(self) -> None:
        if not (self.path / SOLVED_FOLDER).is_dir() or (self.path / "study.json").exists():
            for name in _REPORT_FILES:
                if (self.path / name).exists():
                    raise InputError(f"{self.path / name} is not a planning study's; choose another --out")

    def read(self, point: Point, method: Method) -> Stored | None:
        stem = _stem(point, _settings(point, method) | self.code)
        record_file, plan_file = self.path / f"{stem}.json", self.path / f"{stem}.plan.json"
        if not record_file.is_file():
            return None
        record = _read_record(record_file)
        if record is None or not plan_file.is_file() or _sha256(plan_file) != record.plan_sha256:
            warn(f"{record_file} or its plan is damaged or was edited. The instance counts as not solved.")
            return None
        return Stored(stem, record, load_plan(plan_file))

    def write(self, point: Point, method: Method, solved: Solved) -> Stored:
        """The plan comes first: an instance counts as solved once its record is there."""
        settings = _settings(point, method)
        stem = _stem(point, settings)
        if point.variant:
            # No flag of `gtep check` could make this case.
            save_case(point.case, self.path / f"{stem}.case", overwrite=True)
        solved.plan.save(plan_file := self.path / f"{stem}.plan.json")
        record = Record(
            settings=settings,
            plan_sha256=_sha256(plan_file),
            seconds=solved.seconds,
            binding=solved.binding,
        )
        return self.update(Stored(stem, record, solved.plan))

    def update(self, stored: Stored) -> Stored:
        write_atomically(self.path / f"{stored.stem}.json", stored.record.model_dump_json(indent=1) + "\n")
        return stored


def _settings(point: Point, method: Method) -> dict[str, Any]:
    return {"case_hash": point.case.content_hash(), **point.options.hashed(), **method.identity}


def _code(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: settings[name] for name in _CODE if name in settings}


def _stem(point: Point, settings: dict[str, Any]) -> str:
    readable = f"{slug(point.case.name, 20)} {point.case.peak_load_mw:g}mw {point.options.hvdc}"
    return f"{SOLVED_FOLDER}/{slug(readable, 50)}-{digest(settings)[:12]}"


def _read_record(path: Path) -> Record | None:
    try:
        content = json.loads(read_text(path))
        version = content["format_version"]
    except (ValueError, TypeError, KeyError, RecursionError):
        return None
    try:
        require_known_version(version, FORMAT_VERSION)
        return Record.model_validate(content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except ValueError:
        return None


def _sha256(path: Path) -> str:
    # Git may change the line ends of a study that is kept in a repository.
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
