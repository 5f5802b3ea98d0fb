import numpy as np
import pytest
from scipy.optimize import differential_evolution

from gtep_problem import GTEP, Plan, check_plan, load_case
from tests.cases.helpers import SCENARIOS
from tests.pypower_oracle import rerun_in_pypower


def test_one_investment_plan_serves_every_scenario():
    case = load_case(SCENARIOS)
    assert sum(case.weights) == 8760
    problem = GTEP(case)
    found = differential_evolution(
        lambda columns: problem.evaluate(columns.T).fitness,
        list(zip(problem.lower, problem.upper, strict=True)),
        popsize=2,
        maxiter=150,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=0,
    )
    plan = problem.plan(found.x)
    rerun = rerun_in_pypower(plan, case)
    assert plan.feasible and rerun.worst_excess_pu <= 1e-5
    assert plan.annual_cost_usd == pytest.approx(rerun.annual_cost_usd, rel=1e-9)
    assert plan.sizes["Sea cable"] > 0 and any(plan.dc_line_mw["Link"])
    assert plan.unit_mw["Tidal"] == pytest.approx(plan.sizes["Tidal"] * np.array(case.profiles["tidal"]))


def test_without_the_new_corridor_the_island_is_unserved_and_nothing_crashes():
    check = check_plan(Plan(peak_load_mw=62), load_case(SCENARIOS))
    assert not check.feasible
    assert any("Île" in limit.element for limit in check.broken)
