"""Lists of values for an algorithm's parameters, as one labelled setting for each combination."""

import inspect
import itertools
import json
import math
from numbers import Real
from typing import Any

from gtep_bench.algorithms.registry.parameters import POPULATION, spelling
from gtep_bench.algorithms.registry.resolution import accepted_parameters, entry_for, is_users
from gtep_bench.studies.definition.study import MAX_LABEL_LENGTH, AlgorithmChoice
from gtep_problem.errors import InputError
from gtep_problem.io.limits import require_within
from gtep_problem.io.messages import quoted, warn

MAX_SETTINGS = 1000


def settings_of(choice: AlgorithmChoice) -> list[AlgorithmChoice]:
    """All of `sweep` is expanded, and of `parameters` each list that cannot itself be the parameter's value."""
    lists = {name: value for name, value in choice.parameters.items() if _is_a_list(value)}
    if not lists and not choice.sweep:
        return [choice]
    entry = entry_for(choice.name)
    defaults = accepted_parameters(entry) | {POPULATION: 1}
    swept = {}
    for written, values in lists.items():
        default = defaults[name := spelling(entry.name, written, defaults)]
        if isinstance(default, Real) or (isinstance(default, str) and not is_users(entry)):
            swept[written] = values
        elif default is None or default is inspect.Parameter.empty or isinstance(default, str):
            warn(
                f"{entry.name} gets the whole list as its {name}. For one setting with each value, "
                f"write sweep = {{ {name} = [...] }} in place of parameters."
            )
    if twice := choice.sweep.keys() & choice.parameters.keys():
        raise InputError(f"{entry.name}: {quoted(min(twice))} is both in parameters and in sweep")
    swept = {name: _values(entry.name, name, values) for name, values in (swept | choice.sweep).items()}
    require_within(MAX_SETTINGS, math.prod(map(len, swept.values())), "settings", entry.name)
    settings = [dict(zip(swept, values, strict=True)) for values in itertools.product(*swept.values())]
    return [
        AlgorithmChoice(
            name=choice.name, label=_label(choice.label or entry.name, setting), parameters=choice.parameters | setting
        )
        for setting in settings
    ]


def _is_a_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _values(algorithm: str, name: str, values: Any) -> list[Any]:
    if not _is_a_list(values) or not len(values):
        raise InputError(f"{algorithm}: give {quoted(name)} a list of one value or more, not {quoted(values)}")
    require_within(MAX_SETTINGS, len(values), "settings", algorithm)
    return values.tolist() if hasattr(values, "tolist") else list(values)


def _label(base: str, setting: dict[str, Any]) -> str:
    """Such as `mine step=0.02 elitist=true`."""
    label = " ".join([base, *(f"{name.strip()}={_shown(value)}" for name, value in setting.items())])
    if len(label) > MAX_LABEL_LENGTH or not label.isprintable():
        raise InputError(f"{quoted(label)} cannot be a label; list these settings one by one, with labels of your own")
    return label


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)
