"""Whose file is this: the user's, a library's or ours?"""

import sys
import sysconfig
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path

from gtep_bench.released_imports import BARE_NAMES

_OUR_PACKAGES = ("gtep_bench", "gtep_problem")


@cache
def is_users_file(path: str) -> bool:
    resolved = Path(path).resolve()
    if path.startswith("<frozen") or {"site-packages", "dist-packages"} & set(resolved.parts):
        return False
    return not any(resolved.is_relative_to(folder) for folder in _folders_of_others())


def is_taken(top_level_name: str) -> bool:
    """Whether Python, an installed library or we have a module of this name, which a user's file then cannot hide."""
    if top_level_name in (*sys.stdlib_module_names, *_OUR_PACKAGES, "__main__"):
        return True
    libraries = [entry for entry in sys.path if isinstance(entry, str) and not is_users_file(entry)]
    spec = PathFinder.find_spec(top_level_name, libraries)
    return spec is not None and spec.origin is not None and top_level_name not in BARE_NAMES


@cache
def _folders_of_others() -> list[Path]:
    above_algorithms = Path(__file__).resolve().parents[1]
    ours = [above_algorithms / name for name in (*_OUR_PACKAGES, *BARE_NAMES)]
    return [*ours, *(Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "platstdlib"))]
