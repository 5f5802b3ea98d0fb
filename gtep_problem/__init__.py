"""Generation and transmission expansion planning with HVDC, posed as an optimisation problem."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gtep_problem.case import Case
    from gtep_problem.check import check_plan
    from gtep_problem.errors import InputError
    from gtep_problem.io.case_folder import save_case
    from gtep_problem.io.load import load_case
    from gtep_problem.io.messages import InputWarning
    from gtep_problem.io.plan_file import load_plan
    from gtep_problem.plan import Plan
    from gtep_problem.problem import GTEP, Evaluation

__all__ = [
    "GTEP",
    "Case",
    "Evaluation",
    "InputError",
    "InputWarning",
    "Plan",
    "check_plan",
    "load_case",
    "load_plan",
    "save_case",
]

# Resolved on first use, so that `gtep --help` does not pay for NumPy and numba.
_MODULE_OF = {
    "Case": "case",
    "Evaluation": "problem",
    "GTEP": "problem",
    "InputError": "errors",
    "InputWarning": "io.messages",
    "Plan": "plan",
    "check_plan": "check",
    "load_case": "io.load",
    "load_plan": "io.plan_file",
    "save_case": "io.case_folder",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
