"""Checking a user's parameters against what an algorithm accepts."""

import inspect
import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from gtep_bench.algorithms.errors import AlgorithmError, suggest

POPULATION = "population"
CONSTRAINTS = "constraints"
_SET_BY_THE_STUDY = {"epoch", "seed", "termination", "max_iteration", "evaluations", "iterations"}


def left_to_the_user(defaults: Mapping[str, Any]) -> dict[str, Any]:
    """A class's parameters without those that its adapter fills in."""
    return {name: default for name, default in defaults.items() if name not in {*_SET_BY_THE_STUDY, "pop_size"}}


def checked_parameters(
    algorithm: str, given: Mapping[str, Any], accepted: Mapping[str, Any], advice: str = ""
) -> dict[str, Any]:
    """`given`, spelt as in `accepted`, which holds the defaults. Every algorithm also takes `population`.

    `advice` is for when one without a default is missing.
    """
    parameters: dict[str, Any] = {}
    for written, value in given.items():
        name = spelling(algorithm, written, accepted)
        if name in parameters:
            raise AlgorithmError(f"{algorithm}: the parameter {name} is given twice")
        if name == POPULATION:
            require_count(f"{algorithm}: population", value)
        else:
            _require_same_kind(f"{algorithm}: {name}", value, accepted[name])
        parameters[name] = value
    for name, default in accepted.items():
        if default is inspect.Parameter.empty and name not in {*parameters, POPULATION}:
            raise AlgorithmError(f"{algorithm} needs a value for its parameter {name}{advice}")
    return dict(sorted(parameters.items()))


def require_count(what: str, value: Any, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise AlgorithmError(f"{what} must be a whole number, at least {least}, not {value!r}")


def spelling(algorithm: str, written: str, accepted: Iterable[str]) -> str:
    written, names = str(written).strip(), list(dict.fromkeys([*accepted, POPULATION]))
    folded = written.casefold()
    matches = [written] if written in names else [name for name in names if name.casefold() == folded]
    if len(matches) == 1:
        return matches[0]
    if folded in ("pop_size", "population_size"):
        return POPULATION
    if folded in _SET_BY_THE_STUDY:
        raise AlgorithmError(f"{algorithm}: {written} is not a parameter; it follows from the study's budget and seed")
    raise AlgorithmError(
        f"{algorithm} has no parameter {written!r}.{suggest(written, names)} It takes: {', '.join(sorted(names))}."
    )


def _require_same_kind(what: str, value: Any, default: Any) -> None:
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise AlgorithmError(f"{what} must be true or false, not {value!r}")
    elif isinstance(default, Real):
        if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
            raise AlgorithmError(f"{what} must be a number, not {value!r}")
    elif type(default).__module__.startswith("pymoo.") and isinstance(value, str | Real | list | dict):
        raise AlgorithmError(f"{what} must be a pymoo object, not {value!r}; set it in a subclass, in a plugin")
