"""Comparisons of algorithms: study files, the runner, the stored runs and the command line."""

from typing import TYPE_CHECKING

from gtep_bench.released_imports import hand_over
from gtep_problem.lazy import lazy_names

if TYPE_CHECKING:
    from gtep_bench.studies.definition.suite import SuiteProblem, load_suite
    from gtep_bench.studies.execution.estimate import estimate_study
    from gtep_bench.studies.execution.runner import run_study
    from gtep_bench.studies.reporting import load_study, report_study
    from gtep_bench.studies.storage.results import StudyFrames
else:
    __getattr__, __dir__ = lazy_names(__name__)

__all__ = ["StudyFrames", "SuiteProblem", "estimate_study", "load_study", "load_suite", "report_study", "run_study"]

hand_over(__name__)
