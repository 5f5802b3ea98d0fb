"""Loading a user's file of algorithms."""

import copyreg
import os
import pickle
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gtep_bench.algorithms.errors import AlgorithmError, describe
from gtep_bench.algorithms.registry.entries import REGISTERED, Entry
from gtep_bench.algorithms.user_code.imports import ModuleFile, read_source
from gtep_bench.algorithms.user_code.plugin_modules import Plugin
from gtep_bench.algorithms.user_code.sending import pickled


def load_plugin(path: str | os.PathLike[str]) -> list[str]:
    """Run a Python file, and return the names that it registers. While it and its helpers are unchanged, only once."""
    names = load_plugin_source(str(Path(path).resolve()), read_source(Path(path), "the plugin"))
    if plugin := REGISTERED[names[0].casefold()].plugin:
        plugin.is_from_a_file = True
    return names


def reload_if_edited(name: str) -> None:
    """For a notebook that loaded the plugin of this algorithm earlier, and would else go on with its old text."""
    entry = REGISTERED.get(name.strip().casefold())
    if entry and entry.plugin and entry.plugin.is_from_a_file and Path(entry.plugin.filename).is_file():
        load_plugin(entry.plugin.filename)


def load_plugin_source(filename: str, source: str) -> list[str]:
    """As `load_plugin`, from the file's text. A plugin that fails to load leaves nothing registered."""
    return _load(Plugin(filename, source.removeprefix("\ufeff").replace("\r\n", "\n")))


def unload_plugins() -> None:
    """Forget every plugin file."""
    for plugin in _loaded():
        _forget(plugin)


def _load(plugin: Plugin) -> list[str]:
    for earlier in _loaded():
        if earlier.is_same_as(plugin):
            return _names_from(earlier)
    before = dict(REGISTERED)
    for earlier in _loaded():
        if earlier.filename == plugin.filename:
            _forget(earlier)
    modules = {entry.plugin.name: sys.modules.get(entry.plugin.name) for entry in before.values() if entry.plugin}
    try:
        _execute(plugin)
    except BaseException:
        _forget(plugin)
        REGISTERED.update(before)
        sys.modules.update({name: module for name, module in modules.items() if module})
        raise
    return _names_from(plugin)


def _execute(plugin: Plugin) -> None:
    before, filename = dict(REGISTERED), plugin.filename
    for name in [name for name in sys.modules if name.startswith(f"{plugin.name}.")]:
        del sys.modules[name]
    try:
        plugin.execute()
    except SyntaxError as error:
        raise AlgorithmError(f"{error.filename or filename}, line {error.lineno or 1}: {error.msg}") from error
    except AlgorithmError:
        raise
    except (Exception, SystemExit) as error:
        raise AlgorithmError(f"The plugin {filename} does not load: {describe(error, filename)}") from error
    finally:
        for key, entry in REGISTERED.items():
            if entry is not before.get(key) and plugin.owns(entry.module):
                REGISTERED[key] = entry._replace(plugin=plugin)
    if not _names_from(plugin):
        raise AlgorithmError(f'The plugin {filename} registers no algorithm: put @register("a-name") above yours')


def _loaded() -> list[Plugin]:
    return list(dict.fromkeys(entry.plugin for entry in REGISTERED.values() if entry.plugin))


def _names_from(plugin: Plugin) -> list[str]:
    return [entry.name for entry in REGISTERED.values() if entry.plugin is plugin]


def _forget(plugin: Plugin) -> None:
    for name in _names_from(plugin):
        del REGISTERED[name.casefold()]


def _reduced(entry: Entry) -> tuple[Any, ...]:
    """How an entry travels to a worker: a plugin's as the plugin's text and that of its helpers."""
    if entry.plugin is None:
        return _unpickled, (pickled(tuple(entry)),)
    return _received, (entry.name, entry.plugin.filename, entry.plugin.source, entry.plugin.helpers)


def _unpickled(fields: bytes) -> Entry:
    return Entry(*pickle.loads(fields))


def _received(name: str, filename: str, source: str, helpers: Mapping[str, ModuleFile]) -> Entry:
    _load(Plugin(filename, source, helpers))
    return REGISTERED[name.casefold()]


copyreg.pickle(Entry, _reduced)
