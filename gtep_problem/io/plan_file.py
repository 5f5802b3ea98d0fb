"""Reads a plan file."""

import json
from collections.abc import Callable
from difflib import get_close_matches
from os import PathLike
from typing import Any

from gtep_problem.errors import InputError
from gtep_problem.io.limits import MAX_MAGNITUDE
from gtep_problem.io.messages import quoted, require_known_version
from gtep_problem.io.tables.text import as_keyword, as_label, read_text
from gtep_problem.options import OPTIONS, choose
from gtep_problem.plan import FORMAT_VERSION, Plan

Reader = Callable[[str, Any], Any]


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan file. Keys that other programs have added are ignored."""
    text = read_text(path).replace("\xa0", " ")
    try:
        return _to_plan(json.loads(text, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        near = quoted(text[max(error.pos - 20, 0) : error.pos + 20])
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg} near {near}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is too long or nested too deeply") from None


def _without_repeats(pairs: list[tuple[str, Any]], spelling: Callable[[str], str] = as_label) -> dict[str, Any]:
    content = {}
    for key, value in pairs:
        if spelling(key) in content:
            raise InputError(f"{quoted(key)} is given twice")
        content[spelling(key)] = value
    return content


def _to_plan(document: Any) -> Plan:
    if not isinstance(document, dict):
        raise InputError('a plan is a JSON object, such as {"peak_load_mw": 80, "sizes": {...}}')
    content = _without_repeats(list(document.items()), as_keyword)
    require_known_version(content.pop("format_version", FORMAT_VERSION), FORMAT_VERSION)
    # A misspelt key would read as "all zero", so it cannot pass for another program's addition.
    absent = [key for key in _DECISIONS if key not in content]
    for key in content:
        if key not in _READERS and (near := get_close_matches(key, absent, n=1, cutoff=0.85)):
            raise InputError(f"unknown key {quoted(key)}; did you mean {near[0]!r}?")
    if content.get("peak_load_mw") is None:
        raise InputError("peak_load_mw is missing: give the sum of the bus peaks that the plan serves")
    return Plan(**{key: read(key, content[key]) for key, read in _READERS.items() if content.get(key) is not None})


def _of_type(kind: type, description: str) -> Reader:
    def read(where: str, value: Any) -> Any:
        if not isinstance(value, kind):
            raise InputError(f"{where} must be {description}, not {quoted(value)}")
        return value

    return read


def _number(where: str, value: Any, largest: float = MAX_MAGNITUDE) -> float:
    if type(value) not in (int, float):
        advice = "; write it without quotes and with a decimal point" if isinstance(value, str) else ""
        raise InputError(f"{where} must be a number, not {quoted(value)}{advice}")
    if not abs(value) <= largest:
        raise InputError(f"{where} must be a finite number of at most {largest:g} in size, not {quoted(value)}")
    return float(value)


def _result(where: str, value: Any) -> float:
    """A reported figure. Nothing is computed from it, and that of a diverged plan may be huge."""
    return _number(where, value, 1e308)


def _series(where: str, value: Any) -> list[float]:
    entries = _of_type(list, "a list with one number a period")(where, value)
    return [_number(f"{where}, period {period}", entry) for period, entry in enumerate(entries, 1)]


def _by_name(read: Reader) -> Reader:
    return lambda where, value: {
        name: read(f"{where}: {quoted(name)}", item) for name, item in _object(where, value).items()
    }


_text = _of_type(str, "text")
_object = _of_type(dict, "an object, in { }")
_DECISIONS: dict[str, Reader] = {
    "peak_load_mw": _number,
    "sizes": _by_name(_number),
    "unit_mw": _by_name(_series),
    "unit_mvar": _by_name(_series),
    "dc_line_mw": _by_name(_series),
    "substation_mvar": _by_name(_series),
    "voltage_pu": _by_name(_series),
    **dict.fromkeys(OPTIONS, lambda where, value: choose(where, value, OPTIONS[where].choices)),
}
_READERS: dict[str, Reader] = _DECISIONS | {
    "angle_deg": _by_name(_series),
    "annual_cost_usd": _result,
    "case": _text,
    "case_hash": _text,
    "feasible": _of_type(bool, "true or false"),
    "violation": _result,
    "kinds": _by_name(_text),
    "indicators": _by_name(_result),
    "source": _object,
}
