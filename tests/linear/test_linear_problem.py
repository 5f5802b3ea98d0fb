"""A linear problem as its users meet it: vectors, plans, files and wrappers."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gtep_problem import GTEP, InputError, Plan, check_plan, load_case, load_plan
from tests.linear.random_cases import random_case, random_plans

seeds = st.integers(0, 10_000)


def test_the_vector_has_one_variable_for_each_candidate_in_the_order_of_the_rows():
    case = random_case(3, ["hvdc"])
    rows = [row for row in (*case.ac_lines, *case.units, *case.dc_lines, *case.substations) if row.status != "existing"]
    problem = GTEP(case, flow="linear")
    assert [name.split()[0] for name in problem.variable_names] == [row.name for row in rows]
    assert problem.levels.tolist() == [row.copies + 1 if row.copies else 0 for row in rows]
    assert problem.encoding == "sizes" and problem.fingerprint != GTEP(case).fingerprint


@given(seeds)
def test_a_result_depends_on_the_vector_alone(seed):
    problem = GTEP(random_case(seed), flow="linear")
    vectors = random_plans(problem, 12, seed)
    fitness = problem.evaluate(vectors).fitness.tolist()
    problem.plan(vectors[0])
    assert [problem(x) for x in vectors[::-1]] == fitness[::-1]
    assert pickle.loads(pickle.dumps(problem)).evaluate(vectors, threads=3).fitness.tolist() == fitness


@given(seeds)
def test_a_vector_at_the_edges_has_a_finite_result(seed):
    problem = GTEP(random_case(seed), flow="linear")
    vectors = np.random.default_rng(seed).choice([-1e300, 0, 1e-300, 1e-6, 1e-4, 1, 1e300], (12, problem.n_var))
    result = problem.evaluate(vectors)
    assert np.isfinite(result.fitness).all() and np.isfinite(result.constraints).all()
    assert np.array_equal(result.feasible, (result.constraints <= 0).all(axis=1))


def test_a_vector_that_is_not_finite_is_named():
    problem = GTEP(load_case("garver6-linear"))
    vectors = np.zeros((3, problem.n_var))
    vectors[1, 2] = np.nan
    with pytest.raises(InputError, match=r"x\[1, 2\].*NaN"):
        problem.evaluate(vectors)


def test_a_mirrored_problem_is_the_same_problem():
    plain, mirrored = (GTEP(load_case("garver6-linear"), mirrored=each) for each in (False, True))
    vectors = random_plans(plain, 10)
    assert np.array_equal(plain.evaluate(vectors).fitness, mirrored.evaluate(1 - vectors).fitness)


@given(seeds)
def test_the_check_of_a_plan_agrees_with_its_vector(seed):
    case = random_case(seed)
    problem = GTEP(case, flow="linear")
    (x,) = random_plans(problem, 1, seed)
    plan = problem.plan(x)
    check = check_plan(plan, case)
    assert check.feasible == plan.feasible and check.violation == pytest.approx(plan.violation, abs=1e-6)
    assert check.annual_cost_usd == pytest.approx(plan.annual_cost_usd, rel=1e-7)
    assert plan.indicators["atic_usd"] + plan.indicators["atoc_usd"] == pytest.approx(plan.annual_cost_usd, rel=1e-7)
    objectives = problem.to_pymoo(["cost", "investment", "operation", "losses"]).evaluate(x, return_values_of=["F"])
    figures = [plan.indicators[key] for key in ("atic_usd", "atoc_usd", "energy_loss_mwh")]
    assert objectives == pytest.approx([plan.annual_cost_usd, *figures], rel=1e-6, abs=1e-2)
    assert problem.to_mealpy().obj_func(x) == problem(x)


def test_the_angles_of_a_plan_carry_its_outputs_to_the_loads():
    case = load_case("ieee24-linear", n_minus_1=True)
    problem = GTEP(case)
    plan = problem.plan(np.ones(problem.n_var))
    nothing = [0.0] * len(case.weights)
    left_mw = {bus.bus: np.full(len(case.weights), -bus.load_mw) for bus in case.buses}
    for unit in case.units:
        left_mw[unit.bus] += plan.unit_mw.get(unit.name, nothing)
    for line in case.ac_lines:
        count = (line.copies or 1) - np.array([name == line.name for name in case.outages])
        across_deg = np.subtract(plan.angle_deg.get(line.from_bus, nothing), plan.angle_deg.get(line.to_bus, nothing))
        flow_mw = count * np.radians(across_deg) / (line.x_pu * line.tap) * case.base_mva
        assert (np.abs(flow_mw) <= count * line.rating_mva + 1e-6).all()
        left_mw[line.from_bus] -= flow_mw
        left_mw[line.to_bus] += flow_mw
    assert plan.feasible and np.abs(list(left_mw.values())).max() < 1e-6


def test_a_check_trusts_only_the_sizes(tmp_path):
    case = load_case("rts24-wind")
    problem = GTEP(case, flow="linear")
    plan = problem.plan(np.full(problem.n_var, 0.9))
    plan.save(tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == plan and plan.flow == "linear" and plan.feasible
    assert set(plan.kinds) == set(plan.sizes) and "max_voltage_drop_pu" not in plan.indicators
    flat = {case.reference_bus: [1.0] * len(case.weights)}
    check = check_plan(replace(plan, unit_mw={}, voltage_pu=flat, annual_cost_usd=1.0), case)
    assert check.feasible and check.annual_cost_usd == pytest.approx(plan.annual_cost_usd)
    assert len(check.notes) == 1 and "states 1" in check.notes[0]


def test_gtep_check_names_where_load_is_shed(gtep):
    Plan(peak_load_mw=760).save("nothing.json")
    status, printed = gtep("check", "nothing.json", "--case", "garver6-linear")
    assert status == 1 and "load shed by" in printed and "bus " in printed
