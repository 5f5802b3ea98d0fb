"""The top-level names `algorithms`, `studies` and `reports`: a project's own modules if it has them, and else ours.

This has to stay because released programs say `from algorithms import register`, also in projects with a folder of that
name. Our code is only ever run as `gtep_bench.algorithms` and so on. Nothing here takes effect until an import of a
bare name reaches a file of ours, which then calls `hand_over`.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any
from weakref import WeakSet

BARE_NAMES = ("algorithms", "studies", "reports")
_projects_own: WeakSet[ModuleType] = WeakSet()


def hand_over(name: str) -> None:
    """Replace the module that is being imported under a bare name. Does nothing under any other name."""
    if name not in BARE_NAMES:
        return
    _alias_submodules()
    ours = import_module(f"gtep_bench.{name}")
    # Python prefers our files to a folder without __init__.py anywhere on the path, so search again without them.
    elsewhere = [entry for entry in sys.path if isinstance(entry, str) and not Path(entry, "gtep_problem").is_dir()]
    spec = PathFinder.find_spec(name, elsewhere)
    module = ours if spec is None else with_our_names(module_from_spec(spec))
    sys.modules[name] = module
    if spec and spec.loader:
        spec.loader.exec_module(module)


def forget_aliases() -> None:
    """Let the next import of a bare name find a module of the project's, even if the name has meant ours until now."""
    if any(getattr(sys.modules.get(name), "__name__", name) != name for name in BARE_NAMES):
        for name, module in list(sys.modules.items()):
            if name.partition(".")[0] in BARE_NAMES and getattr(module, "__name__", "") == f"gtep_bench.{name}":
                del sys.modules[name]


def with_our_names(module: ModuleType) -> ModuleType:
    """The project's module, with ours for the names that it lacks: a `studies` folder may hold only study files."""
    ours = import_module(f"gtep_bench.{module.__name__}")

    def our_name(name: str) -> Any:
        if name not in getattr(ours, "__all__", ()) or _has_submodule(module, name):
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return getattr(ours, name)

    vars(module)["__getattr__"] = our_name
    _projects_own.add(module)
    _alias_submodules()
    return module


def _alias_submodules() -> None:
    if _SUBMODULES not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _SUBMODULES)


def _has_submodule(package: ModuleType, name: str) -> bool:
    return PathFinder.find_spec(name, list(getattr(package, "__path__", ()))) is not None


class _Submodules(MetaPathFinder, Loader):
    """Makes `algorithms.errors` another name for `gtep_bench.algorithms.errors`, so that it does not run twice."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        top, parent = name.partition(".")[0], sys.modules.get(name.rpartition(".")[0])
        if top not in BARE_NAMES or parent is None:
            return None
        is_within_ours = parent.__name__.startswith("gtep_bench.")
        is_lacking = parent in _projects_own and not _has_submodule(parent, name.rpartition(".")[2])
        real = find_spec(f"gtep_bench.{name}") if is_within_ours or is_lacking else None
        return real and ModuleSpec(name, self, origin=real.origin)

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"gtep_bench.{module.__name__}")

    def get_code(self, name: str) -> CodeType:
        """For `python -m studies.compare`."""
        real: Any = find_spec(f"gtep_bench.{name}")
        return real.loader.get_code(real.name)


_SUBMODULES = _Submodules()
