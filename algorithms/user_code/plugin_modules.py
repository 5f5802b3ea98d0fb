"""A plugin's module, and those that it imports from the files beside it.

Their texts are kept, so that a worker needs none of the files, and runs the code that was hashed. They are in
`sys.modules` only while their plugin is `active`, so two plugins may each have a `utils.py`, and no edit is missed.
"""

import hashlib
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

from gtep_bench.algorithms.ownership import is_taken, is_users_file
from gtep_bench.algorithms.user_code.imports import ModuleFile, files_reached, imported_names, locate
from gtep_bench.released_imports import BARE_NAMES, forget_aliases, with_our_names

# A plugin in project/algorithms/swarm/ may say `import algorithms.swarm.levy`.
_MOST_ENCLOSING_PACKAGES = 3


class Plugin(MetaPathFinder, Loader):
    def __init__(self, filename: str, source: str, helpers: Mapping[str, ModuleFile] | None = None) -> None:
        """`helpers` are by module name. Left out, they are read from the plugin's folder when it is executed."""
        self.filename, self.source = filename, source
        self.name = f"gtep_plugin_{hashlib.sha256(repr((filename, source)).encode()).hexdigest()[:16]}"
        self.helpers = dict(helpers or {})
        self.is_from_a_file = False
        self._has_all_helpers = helpers is not None
        self.folder = Path(filename).parent if Path(filename).is_absolute() else None
        self._served: dict[str, ModuleFile] = {}
        self._modules: dict[str, ModuleType] = {}
        self._own_path: list[str] = []  # what the plugin has added to sys.path
        self._others_path: list[str] | None = None  # None unless active

    def execute(self) -> None:
        module = sys.modules[self.name] = ModuleType(self.name)
        # As a package, it may also say `from .levy import flight`.
        module.__file__, module.__package__, module.__path__ = self.filename, self.name, []
        with self.active():
            exec(compile(self.source, self.filename, "exec"), vars(module))
            if not self._has_all_helpers:
                self.helpers = files_reached([*self._served, *imported_names(self.source, self.name)], self._find)
                self._has_all_helpers = True

    def owns(self, module: str) -> bool:
        return module == self.name or module in self._served or module in self.helpers

    def helper_sources(self) -> dict[str, str]:
        """By names that do not depend on where the plugin lies."""
        files = sorted(self.helpers.items())
        return {name.removeprefix(self.name): file.source for name, file in files if file.source is not None}

    def is_same_as(self, other: "Plugin") -> bool:
        """Whether `other`, which has not been executed, would run the same code."""
        if self.source != other.source:
            return False
        if other._has_all_helpers:
            return self.helper_sources() == other.helper_sources()
        twin = Plugin(other.filename, other.source)
        if self.folder and twin.folder:
            added = self._nearby(self._own_path)
            twin._own_path = [str(twin.folder / os.path.relpath(folder, self.folder)) for folder in added]
        names = [name.replace(self.name, twin.name) for name in self.helpers] + imported_names(twin.source, twin.name)
        twin.helpers = files_reached(names, twin._find)
        return self.helper_sources() == twin.helper_sources()

    def files(self) -> dict[str, str]:
        """The texts by relative path, the plugin's first. Laid out so, they import each other as they do here."""
        found = {name: file for name, file in self.helpers.items() if file.source is not None}
        if not found:
            return {Path(self.filename).name: self.source}
        depths = {name: name.removeprefix(f"{self.name}.").count(".") + file.is_package for name, file in found.items()}
        roots = [Path(found[name].path).parents[depth] for name, depth in depths.items()]
        top = os.path.commonpath([Path(self.filename).parent, *roots])
        texts = {self.filename: self.source} | {file.path: file.source or "" for file in found.values()}
        return {Path(path).relative_to(top).as_posix(): text for path, text in texts.items()}

    @contextmanager
    def active(self) -> Iterator[None]:
        """Within this, imports reach the plugin's own modules, in place of any others of the same names."""
        if self._others_path is not None:
            yield
            return
        forget_aliases()
        hidden = _take_modules(self._top_level_names())
        self._others_path = path = list(sys.path)
        # The folder itself, for compiled modules.
        sys.path[:] = [*self._own_path, *path, *([str(self.folder)] if self._serves_own_folder() else [])]
        sys.modules.update(self._modules)
        sys.meta_path.insert(0, self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            self._modules = _take_modules({name.partition(".")[0] for name in self._served} - {self.name})
            sys.modules.update(hidden)
            self._own_path, self._others_path = self._added_to_path(), None
            sys.path[:] = path

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        is_in_a_foreign_package = "." in name and not self.owns(name.rpartition(".")[0])
        if is_in_a_foreign_package or not (file := self._find(name)):
            return None
        self._served[name] = file
        spec = ModuleSpec(name, self, origin=file.path)
        spec.has_location = True
        spec.submodule_search_locations = [str(Path(file.path).parent)] if file.is_package else None
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        return with_our_names(ModuleType(spec.name)) if spec.name in BARE_NAMES else None

    def exec_module(self, module: ModuleType) -> None:
        file = self._served[module.__name__]
        exec(compile(file.source or "", file.path, "exec"), vars(module))

    def _find(self, name: str) -> ModuleFile | None:
        if known := self.helpers.get(name) or self._served.get(name):
            return known
        top, _, rest = name.partition(".")
        if self.folder is None:
            return None
        if top == self.name:
            return locate(rest, [self.folder]) if rest else None
        enclosing = [self.folder, *self.folder.parents][:_MOST_ENCLOSING_PACKAGES]
        folders = [self.folder, *self._nearby(self._added_to_path())]
        folders += [package.parent for package in enclosing if package.name == top]
        outermost = locate(top, folders) if not is_taken(top) else None
        return locate(name, folders) if outermost and self._may_serve(top, outermost) else None

    def _may_serve(self, name: str, file: ModuleFile) -> bool:
        if not is_users_file(file.path) and is_users_file(self.filename):
            return False
        if name in BARE_NAMES:
            # A plugin called algorithms.py does not mean itself by that name, nor one in a clone our folder.
            return file.path != self.filename and not (Path(file.path).parents[1] / "gtep_problem").is_dir()
        # A mere folder gives way to a module of its name anywhere on the path.
        return file.source is not None or getattr(PathFinder.find_spec(name), "origin", None) is None

    def _top_level_names(self) -> set[str]:
        """Those that are in use already, and that mean something of its own to this plugin."""
        names = {name.partition(".")[0] for name in (*self.helpers, *self._served)}
        if self.folder:
            with suppress(OSError):
                names |= {path.name.removesuffix(".py") for path in self.folder.iterdir()}
            names |= {folder.name for folder in (self.folder, *self.folder.parents)}
        return {name for name in names & sys.modules.keys() - {self.name} if self._find(name)}

    def _serves_own_folder(self) -> bool:
        return self.folder is not None and Path(self.filename).stem not in BARE_NAMES

    def _added_to_path(self) -> list[str]:
        if self._others_path is None:
            return self._own_path
        return [entry for entry in sys.path if entry not in (*self._others_path, str(self.folder))]

    def _nearby(self, entries: list[str]) -> list[Path]:
        """Such as ./lib or ../common. A folder farther away is no part of the plugin."""
        folders = [Path(entry).resolve() for entry in entries]
        return [folder for folder in folders if self.folder and folder.is_relative_to(self.folder.parent)]


def _take_modules(top_level_names: set[str]) -> dict[str, ModuleType]:
    if not top_level_names:
        return {}
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in top_level_names}
