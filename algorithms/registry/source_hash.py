"""A digest of the code behind an algorithm, so that runs of different code never share a table."""

import hashlib
import inspect
import marshal
import sys
from collections.abc import Iterable
from typing import Any

from gtep_bench.algorithms.ownership import is_taken
from gtep_bench.algorithms.registry.entries import Entry
from gtep_bench.algorithms.registry.own_code import hashed_text
from gtep_bench.algorithms.user_code.references import References, has_no_file, package_sources

# Their versions stand for their code.
_LIBRARIES = {"builtins", "mealpy", "pymoo", "nevergrad", "niapy", "scipy"}


def source_hash(entry: Entry, adapter: str, library_version: str) -> str:
    """Covers its adapter, the code that registers and defines the algorithm, and whatever of the user's that uses."""
    definitions = getattr(entry.target, "__mro__", [entry.target])
    homes = [getattr(item, "__module__", "builtins") for item in definitions]
    modules = [adapter, entry.module, *homes]
    if plugin := entry.plugin:
        modules = [plugin.name if plugin.owns(module) else module for module in modules]
    texts = {
        module: plugin.source if plugin and module == plugin.name else _text_of(module, definitions)
        for module in modules
        if module.partition(".")[0] not in _LIBRARIES
    }
    name = entry.target if isinstance(entry.target, str) else getattr(entry.target, "__qualname__", "")
    # An algorithm that uses nothing else keeps the hash that it has always had.
    parts = (name, library_version, list(texts.values()), *_what_else_it_uses(entry, definitions, texts))
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _what_else_it_uses(entry: Entry, definitions: Iterable[Any], texts: dict[str, str]) -> list[Any]:
    if entry.plugin:
        return list(entry.plugin.helper_sources().items())
    if ":" in entry.name or entry.module.startswith("gtep_bench.algorithms."):
        return []
    references = References(*definitions)
    references.add_module(entry.module)
    sources = references.module_sources()
    if not has_no_file(entry.module) and is_taken(entry.module.partition(".")[0]):
        sources |= package_sources(entry.module)
    options = [f"evaluations_per_member={entry.evaluations_per_member}"] if entry.evaluations_per_member else []
    options += ["constraints=True"] if entry.constraints else []
    unwritten = [option for option in options if has_no_file(entry.module) and option not in "".join(texts.values())]
    return [*references.facts, *unwritten, *(each for each in sources.items() if each[0] not in texts)]


def _text_of(module: str, definitions: Iterable[Any]) -> str:
    if module.startswith("gtep_bench.algorithms."):
        return hashed_text(module)
    if not has_no_file(module):
        try:
            return inspect.getsource(sys.modules[module])
        except (KeyError, OSError, TypeError):
            pass
    return "".join(_definition_text(item) for item in definitions if getattr(item, "__module__", None) == module)


def _definition_text(definition: Any) -> str:
    if inspect.isclass(definition):
        members = [member for name, member in vars(definition).items() if not name.startswith("__") or callable(member)]
        plain = (int, float, str, tuple)
        return "".join(repr(member) if isinstance(member, plain) else _definition_text(member) for member in members)
    if not inspect.isfunction(definition):
        return ""
    try:
        return inspect.getsource(definition)
    except OSError:
        return marshal.dumps(definition.__code__, 2).hex()
