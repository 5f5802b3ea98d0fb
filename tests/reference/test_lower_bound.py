import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from gtep_bench.algorithms import run
from gtep_problem import GTEP, check_plan, load_case
from gtep_problem.best_known import best_known
from gtep_problem.options import OPTIONS
from gtep_problem.reference import lower_bound, solve
from gtep_problem.reference.relaxation.conic import ConicProgram, into_dual_cones, lagrangian_minimum, proven_minimum
from tests.reference.helpers import dear_town, random_case, twin

HVDC_MODES, DC_MODELS = OPTIONS["hvdc"].choices, OPTIONS["dc_model"].choices


@pytest.mark.parametrize(("hvdc", "dc_model"), list(itertools.product(HVDC_MODES, DC_MODELS)))
def test_no_feasible_plan_on_random_cases_beats_the_bound(hvdc, dc_model):
    first, gaps = 4 * (2 * HVDC_MODES.index(hvdc) + DC_MODELS.index(dc_model)), []
    for seed in range(first, first + 4):
        case, options = random_case(seed), {"hvdc": hvdc, "dc_model": dc_model}
        problem, bound_usd = GTEP(case, **options), lower_bound(case, **options)
        searched = problem.plan(run("DE", problem, seed=seed, population=20, evaluations=1500).best_x)
        costs_usd = [plan.annual_cost_usd for plan in (searched, solve(case, **options).plan) if plan.feasible]
        assert all(cost_usd >= bound_usd for cost_usd in costs_usd), case.name
        gaps += [cost_usd / bound_usd - 1 for cost_usd in costs_usd]
    # Infeasible plans, or a bound far too low, would prove nothing.
    assert len(gaps) >= 4
    assert min(gaps) < 0.005


@pytest.mark.parametrize(("usd_per_kva_year", "optimum_usd"), [(10, 1.1e6), (41, 1.7e6)])
def test_the_bound_meets_an_optimum_worked_out_by_hand(usd_per_kva_year, optimum_usd):
    assert 0.999 * optimum_usd < lower_bound(dear_town(ac_lines=twin(usd_per_kva_year))) <= optimum_usd


def test_the_bound_covers_a_plan_that_uses_the_feasibility_tolerance():
    case = dear_town()
    plan = solve(case).plan
    plan.unit_mw["dear"][0] -= 9e-4
    check = check_plan(plan, case)
    assert check.feasible
    assert lower_bound(case) <= check.annual_cost_usd < 1.7e6 - 40


def test_an_infinite_bound_proves_that_nothing_is_feasible():
    assert lower_bound(dear_town(load_mw=60.1)) == math.inf
    assert lower_bound(dear_town(load_mw=59.9)) < math.inf


def test_a_shipped_bound_can_be_proven_again():
    case = load_case("ieee6", peak_mw=80)
    assert lower_bound(case) == pytest.approx(best_known(case).lower_bound_usd, rel=1e-4)


# The least of x + y on the unit disc with x = y and x <= 0.5 is -sqrt(2).
DISC = ConicProgram(
    cost=np.ones(2),
    quadratic=np.zeros(2),
    lower=np.full(2, -2.0),
    upper=np.full(2, 2.0),
    matrix=sparse.csc_array(np.array([[1.0, -1], [-1, 0], [0, 0], [1, 0], [0, 1]])),
    offset=np.array([0, 0.5, 1, 0, 0]),
    leeway=np.zeros(5),
    cones=[("zero", 1, 1), ("positive", 1, 1), ("second-order", 3, 1)],
)


def test_the_solvers_multipliers_give_a_tight_bound():
    assert -math.sqrt(2) - 1e-6 < proven_minimum(DISC) <= -math.sqrt(2)


@given(arrays(np.float64, 5, elements=st.floats(-1, 1)))
def test_wrong_multipliers_still_give_a_valid_bound(error):
    multipliers = into_dual_cones(np.array([0, 0, math.sqrt(2), 1, 1]) + error, DISC.cones)
    assert lagrangian_minimum(DISC, multipliers, DISC.cost, DISC.quadratic) <= -math.sqrt(2)
