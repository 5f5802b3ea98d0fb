"""Generation and transmission expansion planning with HVDC, posed as an optimisation problem."""

from typing import TYPE_CHECKING

from gtep_problem.lazy import lazy_names

if TYPE_CHECKING:
    from gtep_problem.case import Case
    from gtep_problem.check import check_plan
    from gtep_problem.errors import InputError
    from gtep_problem.io.cases.writer import save_case
    from gtep_problem.io.load import load_case
    from gtep_problem.io.messages import InputWarning
    from gtep_problem.io.plan_file import load_plan
    from gtep_problem.plan import Plan
    from gtep_problem.problem import GTEP, Evaluation
else:
    __getattr__, __dir__ = lazy_names(__name__)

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
