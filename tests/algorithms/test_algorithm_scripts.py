"""Functions in the style of published scripts, and the libraries that run by name."""

import random
import sys

import numpy as np
import pytest

from gtep_bench import AlgorithmError, register, resolve, run
from gtep_bench.algorithms.adapters.signatures import roles_of
from tests.algorithms.helpers import Bowl, Recorder, recorded_run

USUAL = ["objective", "lower", "upper", "n_var", "population", "iterations"]


@pytest.mark.parametrize(
    ("signature", "roles"),
    [
        ("objective, lb, ub, dim, population, iterations", USUAL),
        ("objf, lb, ub, dim, SearchAgents_no, Max_iter", USUAL),
        ("a, b, c, d, e, f", USUAL),
        ("f, lb, ub, n, wolves=30, steps=100, cost=1.0", [*USUAL, None]),
        ("N, T, lb, ub, D, f", ["population", "iterations", "lower", "upper", "n_var", "objective"]),
        ("func, lb, ub, dim, max_fes, pop_size=50", [*USUAL[:4], "evaluations", "population"]),
        ("fun, bounds, F=0.5, seed=42", ["objective", "bounds", None, "seed"]),
        ("problem, rng, lb=0, ub=1", [None] * 4),
        ("problem, rng, a, b, c, d", [None] * 6),
        ("p, g, population=5", [None] * 3),
    ],
)
def test_a_signature_is_read_by_name_and_else_by_position(signature, roles):
    found = roles_of(eval(f"lambda {signature}: None"))
    assert [found.get(part.partition("=")[0]) for part in signature.split(", ")] == roles


@pytest.mark.parametrize("signature", ["problem", "objective, dim", "a, b, c", "objective, lb, dim, population"])
def test_a_wrong_signature_gets_the_expected_ones(signature):
    register("mine")(eval(f"lambda {signature}: None"))
    with pytest.raises(AlgorithmError, match=r"\(problem, rng\) or \(objective, lb, ub, dim, population, iterations\)"):
        resolve("mine")


def with_lists(lb, ub, dim):
    if not isinstance(lb, list):
        lb, ub = [lb] * dim, [ub] * dim
    return [random.uniform(lb[j], ub[j]) for j in range(dim)]


def with_arrays(lb, ub, dim):
    assert lb.shape == (dim,)
    return np.clip((lb + ub) / 2 + 0.5 * (ub - lb) * np.random.uniform(-1, 1, dim), lb, ub)


def with_scalars(lb, ub, dim):
    return [min(max(random.gauss((lb + ub) / 2, 1), float(lb)), ub) for _ in range(dim)]


class Cube(Bowl):
    def __init__(self):
        self.lower, self.upper = np.zeros(6), np.ones(6)


@pytest.mark.parametrize("placement_seed", [None, 1])
@pytest.mark.parametrize("draw", [with_lists, with_arrays, with_scalars])
def test_a_script_gets_bounds_that_it_can_use(draw, placement_seed):
    @register("mine")
    def mine(objective, lb, ub, dim, population, iterations):
        print("optimizing " + objective.__name__)
        for _ in range(population * iterations):
            objective(draw(lb, ub, dim))

    runs = [recorded_run("mine", Cube(), evaluations=200, placement_seed=placement_seed) for _ in range(2)]
    (outcome, seen), (_, again) = runs
    assert (outcome.status, outcome.evaluations, outcome.clipped) == ("ok", 200, 0)
    assert np.array_equal(seen.vectors, again.vectors) and np.ptp(seen.vectors, axis=0).min() > 0.9
    assert ("same offset" in outcome.message) == (draw is with_scalars and placement_seed is not None)


@pytest.mark.parametrize(("first", "per_member", "expected"), [(0, 1, 61), (1, 1, 60), (1, 2, 30), (2, 3, 20)])
def test_a_scripts_schedule_ends_with_the_budget(first, per_member, expected):
    @register("mine")
    def mine(objective, lb, ub, dim, population, iterations, step=0.1):
        given.append((iterations, step))
        for _ in range(population * (first + per_member * iterations)):
            objective(lb)

    given = []
    outcome, _ = recorded_run("mine", parameters={"step": 0.5}, evaluations=605)
    assert (outcome.status, outcome.message, given[-1]) == ("ok", "", (expected, 0.5))
    outcome, _ = recorded_run("mine", iterations=7)
    assert (outcome.status, given[-1][0], outcome.evaluations) == ("ok", 7, 10 * (first + 7 * per_member))


def test_a_script_that_ends_early_is_started_again_and_says_so():
    register("mine")(lambda objective, lb, ub, dim, population, iterations: [objective(lb) for _ in range(30)])
    outcome, _ = recorded_run("mine", evaluations=100)
    assert (outcome.status, outcome.evaluations) == ("ok", 100) and "started 4 times" in outcome.message


BY_NAME = [
    "scipy:differential_evolution",
    "scipy:dual_annealing",
    "scipy:basinhopping",
    "scipy:nelder-mead",
    "scipy:L-BFGS-B",
    "niapy:GreyWolfOptimizer",
    "niapy:de",
    "niapy:HillClimbAlgorithm",
    "nevergrad:OnePlusOne",
    "nevergrad:TwoPointsDE",
]


@pytest.mark.parametrize("name", BY_NAME)
def test_a_librarys_optimizer_spends_the_exact_budget_and_repeats(name):
    (outcome, seen), (_, again), (_, other) = (recorded_run(name, seed=seed, evaluations=303) for seed in (1, 1, 2))
    assert (outcome.status, len(seen.vectors), outcome.clipped) == ("ok", 303, 0)
    assert np.array_equal(seen.vectors, again.vectors) and not np.array_equal(seen.vectors[0], other.vectors[0])
    assert outcome.annual_cost_usd < recorded_run("random", evaluations=303)[0].annual_cost_usd


@pytest.mark.parametrize("name", ["TwoPointsDE", "PSO", "RandomSearch", "ES", "EDA", "TBPSA"])
def test_nevergrads_first_population_spreads_as_uniform_draws_would(name):
    _, seen = recorded_run(f"nevergrad:{name}", Bowl(30), evaluations=30)
    shares = (np.array(seen.vectors) - seen.lower) / (seen.upper - seen.lower)
    assert shares.std(axis=0).mean() == pytest.approx(12**-0.5, rel=0.25)


def test_niapy_evaluates_the_vectors_that_it_does_alone():
    from niapy.algorithms.basic import DifferentialEvolution
    from niapy.problems import Problem
    from niapy.task import Task

    alone = Recorder(Bowl())

    class Plain(Problem):
        def _evaluate(self, x):
            return alone.evaluate(x).fitness

    DifferentialEvolution(10, differential_weight=0.6, seed=1).run(
        Task(Plain(6, alone.lower, alone.upper), max_iters=5)
    )
    outcome, seen = recorded_run("niapy:DifferentialEvolution", parameters={"differential_weight": 0.6}, iterations=5)
    assert outcome.status == "ok" and np.array_equal(seen.vectors, alone.vectors)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("nevergrad:DE", {"F1": 0.3}), ("scipy:differential_evolution", {"strategy": "rand1bin"})],
)
def test_a_librarys_parameters_take_effect(name, parameters):
    default, changed = (recorded_run(name, parameters=each, evaluations=90)[1] for each in ({}, parameters))
    assert not np.array_equal(default.vectors, changed.vectors)


def test_a_missing_library_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "nevergrad", None)
    monkeypatch.delitem(sys.modules, "gtep_bench.algorithms.adapters.nevergrad_adapter", raising=False)
    with pytest.raises(AlgorithmError, match=r"gtep-bench\[libraries\]"):
        run("nevergrad:CMA", Bowl(), seed=1, population=10, evaluations=10)
