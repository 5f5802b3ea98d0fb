"""Every public name of gtep-bench, under one import that cannot clash with a project's own modules."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from gtep_problem.lazy import lazy_names

# The wheel has `algorithms`, `studies` and `reports` in this folder. A clone has them beside it, and here only links
# for editors, which Git on Windows may check out as plain files.
_studies = Path(__file__).parent / "studies"
if _studies.is_symlink() or not _studies.is_dir():
    __path__.insert(0, str(Path(__file__).parents[1]))

if TYPE_CHECKING:
    from gtep_bench.algorithms import *  # noqa: F403
    from gtep_bench.studies import *  # noqa: F403
    from gtep_problem import *  # noqa: F403
    from gtep_problem.best_known import *  # noqa: F403
    from gtep_problem.reference import *  # noqa: F403
else:
    # These four are lazy themselves, so that importing them costs nothing.
    _PACKAGES = ("gtep_bench.algorithms", "gtep_bench.studies", "gtep_problem", "gtep_problem.reference")
    _HOMES = {package: import_module(package).__all__ for package in _PACKAGES}
    _HOMES["gtep_problem.best_known"] = ["BestKnown", "best_known"]
    __getattr__, __dir__, __all__ = lazy_names(__name__, _HOMES)
