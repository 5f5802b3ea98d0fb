"""Metaheuristics behind one interface, each held to the same count of evaluations."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from algorithms.catalogue import BASELINES, PAPER_ALGORITHMS
from algorithms.errors import AlgorithmError
from algorithms.plugins import load_plugin, load_plugin_source
from algorithms.registry import list_algorithms, register

if TYPE_CHECKING:
    from algorithms.objective import Objective
    from algorithms.resolution import ResolvedAlgorithm, resolve
    from algorithms.running import RunOutcome, run
    from algorithms.shipped.crow_search import CrowSearch
    from algorithms.shipped.rpo import RPO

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

# Imported on first use, so that listing the algorithms loads no numerical library.
_LAZY = {
    "CrowSearch": "shipped.crow_search",
    "Objective": "objective",
    "RPO": "shipped.rpo",
    "ResolvedAlgorithm": "resolution",
    "RunOutcome": "running",
    "resolve": "resolution",
    "run": "running",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(f"algorithms.{_LAZY[name]}"), name)
    raise AttributeError(f"module 'algorithms' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
