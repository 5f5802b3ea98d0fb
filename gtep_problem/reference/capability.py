"""PLCC, the peak load carrying capability of the paper's Fig. 5."""

from gtep_problem.case import Case
from gtep_problem.check import check_plan
from gtep_problem.plan import Plan
from gtep_problem.reference import require_extra


def peak_load_capability(plan: Plan, case: Case) -> Plan | None:
    """The plan's sizes, re-dispatched at the largest peak load found feasible: its `peak_load_mw` is the PLCC.

    All loads grow in proportion. None if no feasible load was found.
    """
    given = check_plan(plan, case)
    if given.plan.flow == "linear":
        from gtep_problem.reference.linear.capability import at_largest_load
    else:
        require_extra()
        from gtep_problem.reference.nonlinear.capability import at_largest_load
    return at_largest_load(given, case.with_peak(plan.peak_load_mw))
