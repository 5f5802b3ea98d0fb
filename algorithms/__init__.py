"""Metaheuristics behind one interface, each held to the same count of evaluations."""

from typing import TYPE_CHECKING

from gtep_bench.released_imports import hand_over
from gtep_problem.lazy import lazy_names

if TYPE_CHECKING:
    from gtep_bench.algorithms.errors import AlgorithmError
    from gtep_bench.algorithms.registry.catalogue import BASELINES, PAPER_ALGORITHMS
    from gtep_bench.algorithms.registry.entries import list_algorithms, register
    from gtep_bench.algorithms.registry.plugins import load_plugin, load_plugin_source
    from gtep_bench.algorithms.registry.resolution import ResolvedAlgorithm, resolve
    from gtep_bench.algorithms.running.objective import Objective
    from gtep_bench.algorithms.running.run import RunOutcome, run
    from gtep_bench.algorithms.shipped.crow_search import CrowSearch
    from gtep_bench.algorithms.shipped.rpo import RPO
else:
    __getattr__, __dir__ = lazy_names(__name__)

__all__ = [
    "BASELINES",
    "PAPER_ALGORITHMS",
    "RPO",
    "AlgorithmError",
    "CrowSearch",
    "Objective",
    "ResolvedAlgorithm",
    "RunOutcome",
    "list_algorithms",
    "load_plugin",
    "load_plugin_source",
    "register",
    "resolve",
    "run",
]

hand_over(__name__)
