"""From a study file, and the flags or keywords that override it, to a `Study`."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gtep_bench.studies.definition.study import AlgorithmChoice, InstanceChoice, Study
from gtep_bench.studies.definition.suite_keys import with_suite
from gtep_problem.errors import InputError
from gtep_problem.io.messages import did_you_mean, quoted, require_known_version
from gtep_problem.io.source import is_name
from gtep_problem.io.tables.text import as_keyword, as_label
from gtep_problem.io.tables.toml_file import read_toml

FORMAT_VERSION = 1

_MOST_FAULTS_SHOWN = 50
_INSTANCE_KEYS = InstanceChoice.model_fields.keys() - {"label"}
_KEYS_UNDER = {
    "instances": list(InstanceChoice.model_fields),
    "algorithms": list(AlgorithmChoice.model_fields),
    None: [*Study.model_fields, *sorted(_INSTANCE_KEYS)],
}
# Overriding one of a pair cancels the other.
_ALTERNATIVES = ({"evaluations", "iterations"}, {"peak_mw", "load_level"}, {"mirrored", "placement"})
_AS_THE_FLAG = {"n_1": "n_minus_1", "import": "imports"}
_FILE_LISTS = ("plugins", "imports")

Keys = dict[str, Any]


def read_study(study_file: str | PathLike[str] | None, overrides: Mapping[str, Any]) -> Study:
    """`overrides` has the keys of a study file; None stands for one that was not given."""
    given = _with_lists({key: value for key, value in overrides.items() if value is not None})
    stated = {} if study_file is None else _read_file(Path(study_file))
    if "case" in given or "instances" in given:
        stated = {key: value for key, value in stated.items() if key not in {"instances", "case", *_ALTERNATIVES[1]}}
    if isinstance(given.get("algorithms"), list):
        given["algorithms"] = [_as_stated(entry, stated.get("algorithms", [])) for entry in given["algorithms"]]
    for key in _FILE_LISTS:
        if isinstance(given.get(key), list):
            given[key] = stated.get(key, []) + given[key]
    if "instances" in stated and (options := {key: given[key] for key in _INSTANCE_KEYS & given.keys()}):
        stated["instances"] = _with_options(stated["instances"], options)
    return _validated(_overridden(stated, given))


def _read_file(path: Path) -> Keys:
    content = _with_lists(_with_keywords(read_toml(path), path))
    try:
        require_known_version(content.pop("format_version", FORMAT_VERSION), FORMAT_VERSION)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not content:
        raise InputError(f"{path}: the file states nothing; for the default study, give no file")
    if isinstance(content.get("instances"), list):
        content["instances"] = [_with_keywords(entry, path) for entry in content["instances"]]
    _validated(content, path)
    for table in (content, *content.get("instances", [])):
        if "case" in table and not is_name(table["case"]):
            table["case"] = _beside(path, table["case"])
    return content | {key: [_beside(path, name) for name in content.get(key, [])] for key in _FILE_LISTS}


def _beside(study_file: Path, name: str) -> str:
    # Forward slashes work on every system, so a file written on Windows runs elsewhere too.
    path = study_file.parent / Path(name.strip().replace("\\", "/")).expanduser()
    return f"./{path}" if is_name(str(path)) else str(path)


def _with_keywords(table: Any, path: Path) -> Any:
    """The table with `Peak-MW` spelled `peak_mw`."""
    if not isinstance(table, dict):
        return table
    keywords = [_AS_THE_FLAG.get(keyword, keyword) for keyword in map(as_keyword, table)]
    for keyword in keywords:
        if keywords.count(keyword) > 1:
            raise InputError(f"{path}: the key {quoted(keyword)} is given twice")
    return dict(zip(keywords, table.values(), strict=True))


def _with_lists(keys: Keys) -> Keys:
    """Spell out the short forms: one entry for a list of one, and a name for a table with only that name."""
    spelled = dict(keys)
    for key in ("algorithms", "only"):
        if isinstance(spelled.get(key), str):
            spelled[key] = [name for name in spelled[key].split(",") if name.strip()]
    for key, main_key in {"instances": "case", "algorithms": "name", **dict.fromkeys((*_FILE_LISTS, "only"))}.items():
        entries = spelled.get(key)
        if isinstance(entries, str | dict | PathLike):
            entries = [entries]
        if isinstance(entries, list | tuple):
            spelled[key] = [{main_key: each} if main_key and isinstance(each, str) else each for each in entries]
    return spelled


def _as_stated(entry: Any, stated: list[Keys]) -> Any:
    """A bare name that is a label in the study file means that entry, with its parameters."""
    if not (isinstance(entry, dict) and entry.keys() == {"name"}):
        return entry
    wanted = as_label(str(entry["name"]))
    by_label = {as_label(each.get("label") or each["name"]): each for each in stated}
    by_any_case = {label.casefold(): each for label, each in by_label.items()}
    return by_label.get(wanted) or by_any_case.get(wanted.casefold(), entry)


def _with_options(instances: list[Keys], options: Keys) -> list[Keys]:
    """The instances with the options overridden. A label that the file gave may no longer be true, and is dropped."""
    changed: list[Keys] = []
    for instance in instances:
        entry = {key: value for key, value in _overridden(instance, options).items() if key != "label"}
        if entry not in changed:
            changed.append(entry)
    return changed


def _overridden(keys: Keys, overrides: Keys) -> Keys:
    cancelled = {key for pair in _ALTERNATIVES if pair & overrides.keys() for key in pair}
    return {key: value for key, value in keys.items() if key not in cancelled} | overrides


def _validated(keys: Keys, path: Path | None = None) -> Study:
    """An instance's key at the top level holds for every instance that does not state its own."""
    try:
        keys = with_suite(keys)
    except InputError as error:
        raise InputError(f"{path}: {error}" if path else str(error)) from None
    shared = {key: value for key, value in keys.items() if key in _INSTANCE_KEYS}
    instances = keys.get("instances", [{}])
    if isinstance(instances, list):
        instances = [_overridden(shared, each) if isinstance(each, dict) else each for each in instances]
    rest = {key: value for key, value in keys.items() if key not in _INSTANCE_KEYS}
    try:
        return Study.model_validate(rest | {"instances": instances})
    except ValidationError as error:
        faults = [_describe(fault, listed="instances" in keys) for fault in error.errors()]
    raise InputError("\n  ".join(f"{path}: {fault}" if path else fault for fault in faults[:_MOST_FAULTS_SHOWN]))


def _describe(fault: Any, listed: bool) -> str:
    place = list(fault["loc"])
    section = place[0] if len(place) > 2 else None
    if fault["type"] == "extra_forbidden":
        cause = _unknown_key(str(place.pop()), section)
    elif fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif fault["type"] in ("missing", "too_short"):
        cause = "is missing" if fault["type"] == "missing" else "is empty"
    else:
        expected = "should be a name or a table" if fault["type"] == "model_type" else fault["msg"]
        cause = f"{expected.removeprefix('Input ').replace('should', 'must', 1)}, not {quoted(fault['input'])}"
    if place[:1] == ["instances"] and not listed:
        place = place[2:]
    words = ", ".join(f"entry {part + 1}" if isinstance(part, int) else part for part in place)
    return f"{words}: {cause}" if words else cause


def _unknown_key(key: str, section: str | None) -> str:
    if section and key in _KEYS_UNDER[None]:
        return f"{quoted(key)} does not belong here; in a study file, put it above the first [[...]] line"
    advice = did_you_mean(key, _KEYS_UNDER[section])
    if section == "algorithms" and not advice:
        advice = f"; write a parameter as parameters = {{ {key} = ... }}"
    return f"unknown key {quoted(key)}{advice}"
