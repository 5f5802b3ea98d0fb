"""PLCC under linear flow, by bisection: the evaluator finds a feasible dispatch whenever there is one."""

from gtep_problem.case import Case
from gtep_problem.check import PlanCheck, check_plan
from gtep_problem.options import Options
from gtep_problem.plan import Plan

# The search spans 1/1024 to 1024 times the plan's load.
_DOUBLINGS = 10
_ACCURACY = 1e-6


def at_largest_load(given: PlanCheck, case: Case) -> Plan | None:
    plan, options = given.plan, Options.of({}, given.plan).as_keywords()

    def operated(peak_mw: float) -> Plan:
        return check_plan(Plan(peak_load_mw=peak_mw, sizes=plan.sizes, **options), case).plan

    lower = (operated(plan.peak_load_mw / 2**halvings) for halvings in range(_DOUBLINGS + 1))
    best = next((each for each in lower if each.feasible), None)
    beyond_mw = plan.peak_load_mw * 2**_DOUBLINGS
    while best and best.peak_load_mw * (1 + _ACCURACY) < beyond_mw:
        tried = operated((best.peak_load_mw * beyond_mw) ** 0.5)
        if tried.feasible:
            best = tried
        else:
            beyond_mw = tried.peak_load_mw
    return best
