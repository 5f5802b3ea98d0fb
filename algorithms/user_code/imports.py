"""The files that some code imports, found without running it, so that imports inside functions count too."""

import ast
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib.util import decode_source, resolve_name
from pathlib import Path
from typing import NamedTuple

from gtep_bench.algorithms.errors import AlgorithmError
from gtep_bench.algorithms.ownership import is_taken, is_users_file


class ModuleFile(NamedTuple):
    path: str  # of a package's __init__.py, even if it has none
    source: str | None  # None for such a package
    is_package: bool


def read_source(path: str | Path, what: str = "the module") -> str:
    """A file's text, decoded as Python would."""
    try:
        return decode_source(Path(path).read_bytes())
    except OSError as error:
        raise AlgorithmError(f"Cannot read {what} {path}: {error.strerror}") from None
    except (SyntaxError, UnicodeError):
        raise AlgorithmError(f"Cannot read {what} {path}: it must be a Python file saved as UTF-8") from None


def locate(name: str, folders: Sequence[Path]) -> ModuleFile | None:
    """The module that Python would find in these folders, read anew."""
    stems = [folder.joinpath(*name.split(".")) for folder in folders]
    for stem in stems:
        for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
            if path.is_file():
                return ModuleFile(str(path), read_source(path), path.parent == stem)
    return next((ModuleFile(str(stem / "__init__.py"), None, True) for stem in stems if stem.is_dir()), None)


def files_reached(names: Iterable[str], find: Callable[[str], ModuleFile | None]) -> dict[str, ModuleFile]:
    """By name: those of these modules that `find` gives, with their packages and whatever they import in turn."""
    reached: dict[str, ModuleFile] = {}
    waiting, tried = list(names), {""}
    while waiting:
        if (name := waiting.pop()) in tried:
            continue
        tried.add(name)
        parent = name.rpartition(".")[0]
        waiting.append(parent)
        if name.endswith(".*"):
            folders = [Path(package.path).parent] if (package := find(parent)) and package.is_package else []
            waiting += [f"{parent}.{path.stem}" for folder in folders for path in folder.glob("[!_.]*.py")]
        elif file := find(name):
            reached[name] = file
            waiting += imported_names(file.source or "", name if file.is_package else parent)
    return reached


def module_sources(names: set[str], package: str) -> dict[str, str]:
    """Of these modules and all that they import, if they are the user's or in `package`, which may be installed."""
    folders = [Path(entry) for entry in sys.path if isinstance(entry, str) and is_users_file(entry)]
    # An installed package is not on that part of the path, and an editable install need not be.
    tops = sorted({name.partition(".")[0] for name in names})
    folders += [folder for top in tops if (folder := _folder_above(top))]

    def find(name: str) -> ModuleFile | None:
        top = name.partition(".")[0]
        if top == package and is_taken(top):
            return locate(name, [site]) if (site := _folder_above(top)) else None
        file = None if is_taken(top) else locate(name, folders)
        return file if file and is_users_file(file.path) else None

    files = sorted(files_reached(names, find).items())
    return {name: file.source for name, file in files if file.source is not None}


def _folder_above(top_level_name: str) -> Path | None:
    module = sys.modules.get(top_level_name)
    path = next(iter(getattr(module, "__path__", ())), getattr(module, "__file__", None))
    return Path(path).parent if path and top_level_name not in ("__main__", "__mp_main__") else None


def imported_names(source: str, package: str) -> list[str]:
    """Every name that may be a module which `source` imports. `a.*` stands for any module of the package a."""
    try:
        with warnings.catch_warnings(action="ignore"):
            nodes = list(_nodes_run_on_import(ast.parse(source)))
    except (SyntaxError, ValueError, RecursionError):
        return []  # shows when it is imported
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            origin = "." * node.level + (node.module or "")
            names += [origin, *(f"{origin}{'.' if node.module else ''}{alias.name}" for alias in node.names)]
    if "import_module" in source or "__import__" in source:
        # The name is worked out at run time, most likely from some text in the file.
        texts = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
        likely = [text for text in texts if len(text) < 100 and text.replace(".", "").isidentifier()]
        names += [f"{text}*" if text.endswith(".") else text for text in likely]
    return [absolute for name in names if (absolute := _absolute(name, package))]


def _nodes_run_on_import(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    is_main_guard = isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'"
    for child in node.orelse if is_main_guard and isinstance(node, ast.If) else ast.iter_child_nodes(node):
        yield from _nodes_run_on_import(child)


def _absolute(name: str, package: str) -> str:
    try:
        return resolve_name(name, package)
    except ImportError:
        return ""
