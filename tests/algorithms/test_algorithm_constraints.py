"""What an algorithm may see besides the fitness, and how batches, threads and a shuffled box pass the counter."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from multiprocessing.pool import ThreadPool
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

from gtep_bench import GTEP, AlgorithmError, load_case, register, resolve, run
from gtep_bench.algorithms.running.placement import ShuffledBox
from gtep_bench.algorithms.shipped.epsilon_de import epsilon_level, is_no_worse
from tests.algorithms.helpers import Bowl, Recorder, recorded_run

G06_OPTIMUM = -6961.81388


class G06:
    """Problem g06 of the CEC 2006 suite. Its fitness misleads, so only an algorithm that sees the rest solves it."""

    constraint_names = ("outside one circle", "inside another")
    lower, upper = np.array([13.0, 0.0]), np.array([100.0, 100.0])

    def evaluate(self, x):
        a, b = x.T
        constraints = np.stack([100 - (a - 5) ** 2 - (b - 5) ** 2, (a - 6) ** 2 + (b - 5) ** 2 - 82.81], axis=-1)
        violation, cost = constraints.clip(min=0).sum(axis=-1), (a - 10) ** 3 + (b - 20) ** 3
        measures = {"annual_cost_usd": cost, "violation": violation, "feasible": violation == 0}
        return SimpleNamespace(fitness=-cost, constraints=constraints, **measures)


def run_function(function, problem, **settings):
    register("plugin")(function)
    return run("plugin", problem, **{"seed": 1, "population": 10} | settings)


def test_evaluate_is_counted_and_gives_the_problems_own_result(ieee6):
    vectors, seen = np.random.default_rng(1).random((5, ieee6.n_var)), []

    def plugin(problem, rng):
        seen.extend([problem.evaluate(vectors[0]), problem.evaluate(vectors), problem.evaluations])
        seen.append(problem.constraint_names)
        problem.evaluate(vectors)

    outcome = run_function(plugin, ieee6, evaluations=8)
    one, batch, spent, names = seen
    assert (outcome.status, outcome.evaluations, outcome.saw_constraints, spent) == ("ok", 8, True, 6)
    assert one.fitness == ieee6(vectors[0]) and names == ieee6.constraint_names
    assert np.array_equal(batch.constraints, [ieee6.evaluate(x).constraints for x in vectors])
    assert not run("random", ieee6, seed=1, population=10, evaluations=8).saw_constraints


@pytest.mark.parametrize("placement_seed", [None, 3])
def test_a_batch_reaches_the_problem_whole_and_changes_no_number(ieee6, monkeypatch, placement_seed):
    def plugin(problem, rng):
        while True:
            problem(rng.uniform(problem.lower - 0.002, problem.upper, (20, problem.n_var)))

    one_by_one = run_function(plugin, Recorder(ieee6), evaluations=50, placement_seed=placement_seed)
    sizes, evaluate = [], GTEP.evaluate
    monkeypatch.setattr(GTEP, "evaluate", lambda self, x: sizes.append(len(x)) or evaluate(self, x))
    whole = run_function(plugin, ieee6, evaluations=50, placement_seed=placement_seed)
    assert sizes == [20, 20, 10]
    assert (whole.history, whole.message) == (one_by_one.history, one_by_one.message)
    assert 0 < whole.clipped < 50 and np.array_equal(whole.best_x, one_by_one.best_x)


def test_a_plugin_is_told_which_variables_are_discrete():
    problem, seen = GTEP(load_case("garver6")), []
    run_function(lambda problem, rng: seen.append(problem), problem, evaluations=1)
    # Each of 15 corridors takes 0 to 5 circuits.
    assert list(seen[0].levels[seen[0].is_discrete]) == [6] * 15


def in_an_executor(problem, rng):
    with ThreadPoolExecutor(2) as pool:
        while True:
            list(pool.map(problem, rng.random((300, problem.n_var))))


def in_a_pool_that_passes_on_only_exceptions(problem, rng):
    with ThreadPool(2) as pool:
        while True:
            pool.map(problem, rng.random((20, problem.n_var)))


def in_threads_whose_errors_nobody_reads(problem, rng):
    with ThreadPoolExecutor(2) as pool:
        while True:
            wait([pool.submit(problem, x) for x in rng.random((20, problem.n_var))])


def in_a_thread_that_swallows_errors(problem, rng):
    def work():
        with contextlib.suppress(BaseException):
            while True:
                with contextlib.suppress(Exception):
                    problem(rng.random(problem.n_var))

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join()


@pytest.mark.parametrize(
    "plugin",
    [
        in_an_executor,
        in_a_pool_that_passes_on_only_exceptions,
        in_threads_whose_errors_nobody_reads,
        in_a_thread_that_swallows_errors,
    ],
)
def test_threads_end_on_the_exact_budget(plugin):
    recorder = Recorder(Bowl())
    outcome = run_function(plugin, recorder, evaluations=333)
    assert (outcome.status, outcome.message, outcome.evaluations, len(recorder.vectors)) == ("ok", "", 333, 333)
    assert outcome.annual_cost_usd == min(result.fitness for result in recorder.results)


def test_epsilon_de_solves_g06():
    outcome = run("epsDE", G06(), seed=1, population=40, evaluations=20_000)
    assert outcome.feasible and outcome.saw_constraints
    assert outcome.annual_cost_usd == pytest.approx(G06_OPTIMUM, rel=1e-6)


def test_the_epsilon_comparison_and_its_schedule():
    # (cost, violation) against (5, 0.3), at an epsilon of 0.5 and of 0.
    cost, violation = np.array([(4, 0.4), (6, 0.0), (1, 0.6), (4, 0.3)]).T
    assert list(is_no_worse(cost, violation, 5, 0.3, 0.5)) == [True, False, False, True]
    assert list(is_no_worse(cost, violation, 5, 0.3, 0.0)) == [False, True, False, True]
    assert [epsilon_level(8, spent, 100, 3) for spent in (0, 50, 100, 150)] == [8, 1, 0, 0]


def test_sres_says_that_it_is_blind_until_it_opts_in():
    settings = {"seed": 1, "population": 10, "evaluations": 4000}
    blind = run("pymoo:SRES", G06(), **settings)
    assert "constraints = true" in blind.message and not blind.saw_constraints and not blind.feasible
    sighted, again = (run(resolve("pymoo:SRES", {"constraints": True}), G06(), **settings) for _ in range(2))
    assert (sighted.message, sighted.saw_constraints, sighted.feasible) == ("", True, True)
    assert sighted.history == again.history


def test_a_pymoo_class_opts_in_where_it_is_registered():
    register("sighted", constraints=True)(GA)
    assert run("sighted", G06(), seed=1, population=20, evaluations=1500).feasible
    blind = resolve("sighted", {"constraints": False})
    assert not run(blind, G06(), seed=1, population=20, evaluations=40).saw_constraints
    register("function", constraints=True)(in_an_executor)
    with pytest.raises(AlgorithmError, match=r"a function calls problem\.evaluate"):
        resolve("function")


class Climber(Algorithm):
    """Moves to the best of ten steps: by F alone, and from `turn` of its budget on by the violation first."""

    def __init__(self, turn=1.0, **kwargs):
        super().__init__(**kwargs)
        self.turn, self.centre = turn, None

    def _infill(self):
        lower, upper = self.problem.bounds()
        centre = (lower + upper) / 2 if self.centre is None else self.centre
        steps = 0.05 * (upper - lower) * self.random_state.standard_normal((10, len(lower)))
        return Population.new(X=(centre + steps).clip(lower, upper))

    def _advance(self, infills=None, **kwargs):
        x, cost, violation = infills.get("X", "f", "cv")
        self.pop, self.centre = infills, x[np.lexsort((cost, violation * (self.termination.perc > self.turn)))[0]]

    _initialize_infill, _initialize_advance = _infill, _advance


@pytest.mark.parametrize("name", ["pymoo:SimpleCMAES", "pymoo:RandomSearch", "climber"])
def test_a_class_that_ignores_g_is_refused_the_constraints(name):
    register("climber")(Climber)
    with pytest.raises(AlgorithmError, match=f"{name} cannot take constraints = true"):
        resolve(name, {"constraints": True}, population=10)
    assert not run(name, G06(), seed=1, population=10, evaluations=40).saw_constraints


def test_such_a_class_cannot_opt_in_where_it_is_registered():
    register("climber", constraints=True)(Climber)
    with pytest.raises(AlgorithmError, match="whatever G said"):
        resolve("climber")


@pytest.mark.parametrize(("name", "own"), [("climber", {"turn": 0.9}), ("pymoo:BRKGA", {}), ("pymoo:CMAES", {})])
def test_a_class_that_uses_g_late_or_in_its_own_way_gets_it(name, own):
    register("climber")(Climber)
    algorithm = resolve(name, own | {"constraints": True}, population=10)
    assert run(algorithm, G06(), seed=1, population=10, evaluations=40).saw_constraints


def test_mealpys_aquila_is_flagged_for_a_fault_that_it_has():
    outcome, seen = recorded_run("mealpy:OriginalAO", evaluations=100, problem=HighBowl())
    on_a_corner = [((x == seen.lower) | (x == seen.upper)).all() for x in seen.vectors[10:]]
    assert np.mean(on_a_corner) > 0.4 and "mean fitness for the mean position" in outcome.message


class HighBowl(Bowl):
    def height(self, x):
        return 5e6 + super().height(x)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(0, 2**31))
def test_a_shuffled_box_is_the_unit_cube_shifted_and_flipped(seed):
    box = ShuffledBox(np.zeros(200), np.ones(200), seed)
    assert np.all((box.lower >= -1) & (box.lower <= 0)) and box.upper - box.lower == pytest.approx(1)
    assert 0.35 < -box.lower.mean() < 0.65
    quarter = box.original(box.lower + 0.25)
    assert set(quarter.round(12)) == {0.25, 0.75} and 0.3 < (quarter > 0.5).mean() < 0.7
    corners = box.original(np.array([box.lower, box.upper]))
    assert corners.min() >= 0 and corners.max() <= 1 and corners.sum(axis=0) == pytest.approx(1)


def test_the_best_vector_of_a_shuffled_run_is_the_problems_own(ieee6):
    outcome = run("GWO", ieee6, seed=1, population=10, evaluations=60, placement_seed=5)
    assert outcome.clipped == 0 and outcome.best_x.min() >= 0
    assert ieee6.evaluate(outcome.best_x).annual_cost_usd == outcome.annual_cost_usd
