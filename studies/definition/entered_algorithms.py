"""A study's algorithms: loaded from their plugins, checked, labelled and packed for workers."""

import inspect
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from gtep_bench import algorithms
from gtep_bench.algorithms.registry.catalogue import RESERVED, RIVALS, SHIPPED
from gtep_bench.algorithms.registry.entries import REGISTERED, is_users_name
from gtep_bench.algorithms.registry.plugins import reload_if_edited
from gtep_bench.algorithms.registry.resolution import accepted_parameters, is_users
from gtep_bench.studies.definition.study import AlgorithmChoice, Study
from gtep_bench.studies.definition.suite import suite_named
from gtep_bench.studies.definition.sweeps import settings_of
from gtep_bench.studies.storage.manifest import AlgorithmEntry, digest
from gtep_problem.errors import InputError
from gtep_problem.io.messages import quoted, warn

DEFAULT_ALGORITHMS = (*algorithms.PAPER_ALGORITHMS, "random")


class Contender(NamedTuple):
    entry: AlgorithmEntry
    pickled: bytes
    copies: dict[str, str]  # the texts of its plugin's files, by path within the study's folder
    folder: Path | None  # its plugin's


def load_contenders(study: Study, from_archive: bool = False) -> dict[str, Contender]:
    """The algorithms that are to run here, by label."""
    contenders: dict[str, Contender] = {}
    with _plugins_loaded(study.plugins) as plugin_names:
        choices = _choices(study, plugin_names, from_archive)
        for choice in choices:
            reload_if_edited(choice.name)
        for choice in [setting for each in choices for setting in settings_of(each)]:
            contender = _contender(choice, study.population)
            label = contender.entry.label
            if label in contenders:
                raise InputError(
                    f"two algorithms are called {quoted(label)}. To compare two settings of one algorithm, "
                    "give each a label in a study file."
                )
            contenders[label] = contender
    return contenders


def archived_rivals(study: Study, own: Sequence[AlgorithmEntry] = ()) -> list[str]:
    """Those of its suite's algorithms that the study names, or else all of them. A user's namesake hides one."""
    archived = suite_named(study.suite).algorithms
    users = {each.label.casefold() for each in own if each.is_users or each.label != each.name} - RESERVED
    hidden = [name for name in archived if name.casefold() in users]
    for name in hidden:
        warn(f"One of your algorithms is called {name}, so the archived {name} is left out. Rename yours to meet it.")
    named = {_archived_name(study, choice) for choice in study.algorithms or []}
    offered = [name for name in archived if name not in hidden]
    return [name for name in offered if name in named] or offered


def _archived_name(study: Study, choice: AlgorithmChoice) -> str | None:
    name = suite_named(study.suite).archived_name(choice.name)
    is_changed = choice.parameters or choice.sweep or choice.label not in (None, name)
    return None if name is None or is_changed or is_users_name(name) else name


def _choices(study: Study, plugin_names: list[str], from_archive: bool) -> list[AlgorithmChoice]:
    own = [AlgorithmChoice(name=name) for name in plugin_names]
    if study.suite is None:
        # To beat the paper's nine alone would prove little.
        rivals = (*algorithms.PAPER_ALGORITHMS, *algorithms.BASELINES) if own else DEFAULT_ALGORITHMS
        return study.algorithms or [*_shipped(rivals), *own]
    named = study.algorithms or []
    own = [choice for choice in named if not _archived_name(study, choice)] or own
    if from_archive:
        return own
    # Without a best known plan, gaps need rivals.
    usual = _shipped(RIVALS) if not named and (study.fresh is not None or not own) else []
    return [*usual, *(choice for choice in named if _archived_name(study, choice)), *own]


def _shipped(names: Sequence[str]) -> list[AlgorithmChoice]:
    usable = [name for name in names if SHIPPED[name.casefold()].is_installed and not is_users_name(name)]
    return [AlgorithmChoice(name=name) for name in usable]


@contextmanager
def _plugins_loaded(paths: Sequence[str]) -> Iterator[list[str]]:
    """Gives the names that the files register. They hold for this study only, so the next may use them again."""
    before = dict(REGISTERED)
    try:
        yield list(dict.fromkeys(name for path in paths for name in algorithms.load_plugin(path)))
    finally:
        for key in [key for key, entry in REGISTERED.items() if entry.plugin and key not in before]:
            del REGISTERED[key]


def _contender(choice: AlgorithmChoice, population: int) -> Contender:
    resolved = algorithms.resolve(choice.name, choice.parameters, population=population)
    label, origin = choice.label or resolved.name, resolved.entry
    files = origin.plugin.files() if origin.plugin else {}
    copies = {f"inputs/plugin-{digest(*_content(files))[:12]}/{path}": text for path, text in files.items()}
    for note in resolved.notes:
        warn(f"{label}: {note}.")
    defaults = {name: value for name, value in accepted_parameters(origin).items() if name not in resolved.parameters}
    entry = AlgorithmEntry(
        label=label,
        name=resolved.name,
        parameters=_as_json(label, resolved.parameters),
        implementation=resolved.implementation,
        source_hash=resolved.source_hash,
        plugin=next(iter(copies), None),
        defaults={name: _shown(value) for name, value in defaults.items() if value is not inspect.Parameter.empty},
        is_users=is_users(origin),
        notes=list(resolved.notes),
    )
    try:
        return Contender(entry, cloudpickle.dumps(resolved), copies, origin.plugin.folder if origin.plugin else None)
    except Exception as error:
        raise InputError(f"{label} cannot be sent to a worker process: {error}. Move it to a plugin file.") from error


def _content(files: dict[str, str]) -> list[Any]:
    """A plugin of one file is known by its text alone."""
    return list(files.values() if len(files) == 1 else files.items())


def _shown(default: Any) -> Any:
    """The value where JSON can hold it, and otherwise its name."""
    try:
        return json.loads(json.dumps(default, allow_nan=False, default=lambda array: array.tolist()))
    except (AttributeError, TypeError, ValueError):
        return str(default) if isinstance(default, float) else getattr(default, "__name__", type(default).__name__)


def _as_json(label: str, parameters: dict[str, Any]) -> dict[str, Any]:
    try:
        return json.loads(json.dumps(parameters, allow_nan=False, default=lambda array: array.tolist()))
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f"{label}: parameters are stored with each run, so they must be finite numbers, text, true, false or "
            f"lists of these, not {quoted(parameters)}. Set anything else in a subclass."
        ) from None
