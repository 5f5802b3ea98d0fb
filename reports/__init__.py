"""Statistics, tables, figures and the page of a study. Internal: users call `gtep report` or `studies.report_study`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reports.folder import write_report
    from reports.ioh import export_ioh
    from reports.results import AlgorithmInfo, InstanceInfo, StudyResults
    from reports.summary import summary_table
    from reports.terminal import print_summary

__all__ = [
    "AlgorithmInfo",
    "InstanceInfo",
    "StudyResults",
    "export_ioh",
    "print_summary",
    "summary_table",
    "write_report",
]

# Resolved on first use, so that workers and `gtep --help` do not pay for matplotlib.
_MODULE_OF = {
    "AlgorithmInfo": "results",
    "InstanceInfo": "results",
    "StudyResults": "results",
    "export_ioh": "ioh",
    "print_summary": "terminal",
    "summary_table": "summary",
    "write_report": "folder",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
