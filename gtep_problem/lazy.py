"""Public names that are imported on first use, so that workers and `gtep --help` load only what they need.

Editors and mypy do not run this, so a package also imports its names under `if TYPE_CHECKING:`.
"""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazy_names(
    package: str, homes: Mapping[str, list[str]], before: Callable[[], None] = lambda: None
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """A package's `__getattr__`, `__dir__` and `__all__`. `homes` lists the names under the modules that have them."""
    home_of = {name: module for module, names in homes.items() for name in names}
    public = sorted(home_of)

    def get(name: str) -> Any:
        if name not in home_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        before()
        return getattr(import_module(home_of[name]), name)

    return get, lambda: public, public
