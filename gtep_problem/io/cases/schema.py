"""From users' values to the row models of `case.py`, with every fault put in plain words."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import ValidationError

from gtep_problem.case import Row
from gtep_problem.io.messages import did_you_mean, quoted
from gtep_problem.io.tables.cells import Date, Unreadable
from gtep_problem.io.tables.numerals import parse_number
from gtep_problem.io.tables.text import as_keyword

R = TypeVar("R", bound=Row)

_CAUSES = {
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than_equal": "must be at most {le:g}",
    "literal_error": "must be {expected}",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "int_from_float": "must be a whole number",
    "string_type": "must be text",
    "string_too_short": "must hold some text",
    "string_too_long": "must have at most {max_length} characters",
    "string_pattern_mismatch": "must be one line of text (is a quote left open?)",
}


@cache
def number_columns(model: type[Row]) -> frozenset[str]:
    fields = model.model_fields.items()
    return frozenset(name for name, field in fields if {float, int} & {field.annotation, *get_args(field.annotation)})


@cache
def required_columns(model: type[Row]) -> tuple[str, ...]:
    return tuple(name for name, field in model.model_fields.items() if field.is_required())


@cache
def _keyword_columns(model: type[Row]) -> frozenset[str]:
    return frozenset(name for name, field in model.model_fields.items() if get_origin(field.annotation) is Literal)


def to_row(model: type[R], cells: Mapping[str, Any], mark: str | None = ".") -> tuple[R, dict[str, str]]:
    """The row, and the cause of each faulty column.

    A faulty number becomes NaN and faulty text "". The checks across tables pass over both, so that they can run on
    the rest and one fault is not reported as several.
    """
    values, causes = dict(cells), {}
    numbers, keywords = number_columns(model), _keyword_columns(model)
    for column, cell in cells.items():
        if column in numbers and isinstance(cell, str | bool):
            try:
                values[column] = parse_number(cell if isinstance(cell, str) else str(cell), mark)
            except ValueError as error:
                values[column], causes[column] = math.nan, str(error)
        elif isinstance(cell, Unreadable) and not (isinstance(cell, Date) and column == "hour"):
            values[column], causes[column] = "", cell.cause()
        elif column in keywords and isinstance(cell, str):
            values[column] = as_keyword(cell)
    try:
        return model.model_validate(values), causes
    except ValidationError as error:
        for detail in error.errors():
            causes.setdefault(str(detail["loc"][0]), _cause(detail, model))
    blanks: dict[str, Any] = {column: math.nan if column in numbers else "" for column in causes}
    return model.model_construct(**(values | blanks)), causes


def _cause(detail: Mapping[str, Any], model: type[Row]) -> str:
    if detail["type"] == "missing":
        return "a value is required"
    if detail["type"] == "extra_forbidden":
        return "unknown key" + did_you_mean(detail["loc"][0], model.model_fields)
    rule = _CAUSES[detail["type"]].format(**detail.get("ctx", {})) if detail["type"] in _CAUSES else detail["msg"]
    rule, value = "must not be negative" if rule == "must be at least 0" else rule, detail["input"]
    return f"{rule}, not {f'{value:g}' if isinstance(value, float) else quoted(value)}"
