from gtep_bench.reports.planning.results import Outcome, Run
from gtep_bench.studies.planning.reporting import case_results
from gtep_problem import Plan, check_plan, load_case
from gtep_problem.best_known import best_known

KINDS = {"ac_lines": "AC line", "units": "unit", "dc_lines": "DC line", "substations": "substation"}


def results_of(case, plan):
    shown = Outcome(load="peak", hvdc="full", runs=[Run(seed=None, seconds=0, plan_file="", plan=vars(plan))])
    return case_results(case, ["none", "full"], [shown], plan.flow or "ac"), shown


def shipped_results(name):
    case = load_case(name)
    plan = check_plan(best_known(case).plan(), case).plan
    return *results_of(case, plan), plan


def building(case, wanted=lambda row: True, **decisions):
    """A plan that builds these candidates in full. It is only good for drawing."""
    rows = [(row, kind) for table, kind in KINDS.items() for row in getattr(case, table)]
    built = [(row, kind) for row, kind in rows if row.status == "candidate" and wanted(row)]
    sizes = {
        row.name: (row.rating_mw if kind == "DC line" else row.rating_mva) * (row.copies or 1) for row, kind in built
    }
    kinds = {row.name: kind for row, kind in built}
    return Plan(peak_load_mw=case.peak_load_mw, feasible=True, annual_cost_usd=1, sizes=sizes, kinds=kinds, **decisions)
