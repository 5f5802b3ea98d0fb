"""Shed and fuel agree with a separate statement of the model, solved by HiGHS."""

import numpy as np
import pytest

from gtep_problem import GTEP, load_case
from tests.linear.oracle import disagreement
from tests.linear.random_cases import FEATURES, random_case, random_plans


@pytest.mark.parametrize("features", [(), *((name,) for name in FEATURES), ("hvdc", "must run"), None], ids=str)
def test_random_cases(features):
    for seed in range(6 if features is not None else 30):
        problem = GTEP(random_case(seed, features), flow="linear")
        assert max(disagreement(problem, x) for x in random_plans(problem, 3, seed)) < 1e-6, seed


@pytest.mark.parametrize(
    ("name", "n_minus_1", "hvdc"),
    [
        ("garver6-linear", True, "full"),
        ("ieee6", False, "full"),
        ("rts24-wind", False, "none"),
        ("island-cables", False, "full"),
    ],
)
def test_built_in_cases(name, n_minus_1, hvdc):
    problem = GTEP(load_case(name, n_minus_1=n_minus_1), flow="linear", hvdc=hvdc)
    assert max(disagreement(problem, x) for x in random_plans(problem, 3)) < 1e-6


def test_highs_takes_over_from_a_full_tableau_with_the_same_results():
    for seed in range(12):
        own, cramped = (GTEP(random_case(seed), flow="linear") for _ in range(2))
        cramped._tables = cramped._tables._replace(rows=cramped._tables.rows[:0])
        vectors = random_plans(own, 2, seed)
        expected, result = own.evaluate(vectors), cramped.evaluate(vectors)
        assert cramped._workspace().tables.system["fallbacks"] >= len(vectors)
        assert result.violation == pytest.approx(expected.violation, abs=1e-6)
        assert result.annual_cost_usd == pytest.approx(expected.annual_cost_usd, rel=1e-6)
        assert np.array_equal(cramped.evaluate(vectors[::-1]).fitness[::-1], result.fitness)
        assert cramped.plan(vectors[0]).indicators["atoc_usd"] == pytest.approx(
            own.plan(vectors[0]).indicators["atoc_usd"], rel=1e-6, abs=1e-3
        )


@pytest.mark.parametrize("features", [(), ("quadratic",)])
def test_a_price_of_shedding_that_is_too_low_is_found_out(features):
    for seed in range(5):
        problem = GTEP(random_case(seed, features), flow="linear")
        problem._tables.system["shed_usd"] = 1.0
        assert max(disagreement(problem, x) for x in random_plans(problem, 2, seed)) < 1e-6


def test_a_search_that_is_cut_short_still_runs_each_converter_one_way():
    case = load_case("ieee57-grown")
    paid = tuple(unit.model_copy(update={"fuel_usd_per_mwh": -10}) for unit in case.units)
    problem = GTEP(case.model_copy(update={"units": paid}), flow="linear")
    workspace = problem._workspace()
    system, values = workspace.tables.system, workspace.tables.variables["value"]
    for _ in workspace.periods(np.full(problem.n_var, 0.5)):
        converters = values[system["first_converter"][0] : system["first_balance"][0]].reshape(-1, 2)
        assert converters.max() > 0.1 and converters.min(axis=1).max() < 1e-7
    assert system["unproven"] > 0
