"""Every public name of gtep-bench, under one import that cannot clash with a project's own modules."""

from pathlib import Path
from typing import TYPE_CHECKING

from gtep_problem import reference as _reference
from gtep_problem.errors import InputError
from gtep_problem.lazy import lazy_names

if TYPE_CHECKING:
    from gtep_bench.algorithms import (
        BASELINES,
        PAPER_ALGORITHMS,
        RPO,
        AlgorithmError,
        CrowSearch,
        Objective,
        ResolvedAlgorithm,
        RunOutcome,
        list_algorithms,
        load_plugin,
        load_plugin_source,
        register,
        resolve,
        run,
    )
    from gtep_bench.studies import (
        StudyFrames,
        SuiteProblem,
        estimate_study,
        load_study,
        load_suite,
        report_study,
        run_study,
    )
    from gtep_problem import GTEP, Case, Evaluation, InputWarning, Plan, check_plan, load_case, load_plan, save_case
    from gtep_problem.best_known import BestKnown, best_known
    from gtep_problem.reference import Solution, lower_bound, peak_load_capability, solve
else:
    __getattr__, __dir__ = lazy_names(__name__)

__all__ = [
    "BASELINES",
    "GTEP",
    "PAPER_ALGORITHMS",
    "RPO",
    "AlgorithmError",
    "BestKnown",
    "Case",
    "CrowSearch",
    "Evaluation",
    "InputError",
    "InputWarning",
    "Objective",
    "Plan",
    "ResolvedAlgorithm",
    "RunOutcome",
    "Solution",
    "StudyFrames",
    "SuiteProblem",
    "best_known",
    "check_plan",
    "estimate_study",
    "list_algorithms",
    "load_case",
    "load_plan",
    "load_plugin",
    "load_plugin_source",
    "load_study",
    "load_suite",
    "lower_bound",
    "peak_load_capability",
    "register",
    "report_study",
    "resolve",
    "run",
    "run_study",
    "save_case",
    "solve",
]

# The wheel has `algorithms`, `studies` and `reports` in this folder. A clone has them beside it, and here only links
# for editors, which Git on Windows may check out as plain files.
_studies = Path(__file__).parent / "studies"
if _studies.is_symlink() or not _studies.is_dir():
    __path__.insert(0, str(Path(__file__).parents[1]))

# `from gtep_bench import *` must work without the extra.
try:
    _reference.require_extra()
except InputError:
    for _name in _reference.__all__:
        __all__.remove(_name)
