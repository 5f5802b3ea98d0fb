"""What ships as the archive is whole, and is what today's code gives."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gtep_bench import load_suite, resolve
from gtep_bench.studies.definition.suite import HARD, STANDARD
from gtep_bench.studies.execution.verification import OUTSIDE, SAME, WITHIN, conclude, verdict_on
from gtep_bench.studies.storage.archive import archive_path
from gtep_bench.studies.storage.run_record import Result, library_versions
from gtep_bench.studies.storage.runs_file import read_runs_file
from gtep_bench.studies.storage.thinning import thinned
from tests.linear.oracle import optimum
from tests.pypower_oracle import rerun_in_pypower

SUITE_OF = {name: suite for suite in (STANDARD, HARD) for name in suite.instances}


@pytest.fixture(scope="module")
def suite():
    return {each.name: each for each in (*load_suite(), *load_suite("hard"))}


def archived(name):
    return read_runs_file(archive_path(SUITE_OF[name].name, name))


@pytest.mark.parametrize("name", SUITE_OF)
def test_every_algorithm_has_every_run_at_the_full_budget(suite, name):
    stored = archived(name)
    assert sorted(series.algorithm for series in stored.series) == sorted(SUITE_OF[name].algorithms)
    for series in stored.series:
        assert (series.fingerprint, series.placement) == (suite[name].problem.fingerprint, "shuffled")
        assert [(run.run, run.status, run.evaluations) for run in series.runs] == [
            (number, "ok", SUITE_OF[name].evaluations) for number in range(1, 31)
        ]


@pytest.mark.parametrize("name", SUITE_OF)
def test_each_best_vector_gives_its_result_and_none_beats_the_best_known_plan(suite, name):
    problem, stored = suite[name].problem, archived(name)
    for series in stored.series:
        best, result = min(series.runs, key=lambda run: run.standing), problem.evaluate(series.best.x)
        assert (series.best.run, result.feasible) == (best.run, best.feasible)
        if best.feasible:
            assert result.annual_cost_usd == pytest.approx(best.annual_cost_usd, rel=1e-6)
            assert best.annual_cost_usd > suite[name].best_known.annual_cost_usd * (1 - 1e-5)
    winner = min(stored.series, key=lambda series: min(run.standing for run in series.runs))
    plan = problem.plan(winner.best.x)
    # The page shows the stored indicators, so none that it warns of may be missing.
    assert plan.indicators.keys() == winner.best.indicators.keys()
    if problem.flow == "linear":
        assert optimum(problem.case, plan.sizes).shed_pu < 1e-5
        return
    rerun = rerun_in_pypower(plan, problem.case)
    assert rerun.worst_excess_pu < 1.01e-5 and rerun.annual_cost_usd == pytest.approx(plan.annual_cost_usd)


def test_the_archive_is_of_the_algorithms_as_they_are():
    for name in SUITE_OF:
        stored, hashed = archived(name), {"numpy", "mealpy", "pymoo", "cma", "minionpy"}
        if any(library_versions()[each] not in stored.versions[each] for each in hashed & stored.versions.keys()):
            pytest.skip("the libraries' versions are part of the hash")
        for entry in stored.algorithms:
            assert entry.source_hash == resolve(entry.name).source_hash, f"make the archive of {name} again"


def test_a_sample_repeats(gtep, no_processes):
    status, printed = gtep(
        "compare",
        "--suite",
        "standard",
        "--verify-archive",
        "--jobs=1",
        "--only",
        "garver6",
        "--algorithms",
        "epsDE,random",
    )
    assert status == 0 and "The sample agrees with the archive" in printed
    stored = {series.algorithm: series.runs for series in archived("garver6").series}
    assert {task.seed for task in no_processes} == {stored["random"][0].seed, stored["epsDE"][1].seed}


def test_a_sample_leaves_out_what_is_not_installed(gtep, no_processes, monkeypatch):
    monkeypatch.setattr("gtep_bench.algorithms.registry.catalogue.find_spec", lambda name: name != "minionpy" or None)
    flags = "--suite=hard --verify-archive --jobs=1 --only=linear-50 --algorithms=LSHADE,ILS"
    status, printed = gtep("compare", *flags.split())
    assert status == 0 and "LSHADE is left out" in printed and len(no_processes) == 1


def test_an_archive_with_other_numbers_is_found_out(gtep, no_processes, tmp_path, monkeypatch):
    stored = archived("ieee6-60")
    swapped = {"random": "DE", "DE": "random"}
    series = [
        each.model_copy(update={"algorithm": swapped.get(each.algorithm, each.algorithm)}) for each in stored.series
    ]
    monkeypatch.setattr("gtep_bench.studies.storage.archive.ARCHIVE_FOLDER", tmp_path)
    stored.model_copy(update={"series": series}).save(archive_path("standard", "ieee6-60"))
    status, printed = gtep(
        "compare",
        "--suite=standard",
        "--verify-archive",
        "--jobs=1",
        "--only=ieee6-60",
        "--algorithms=random",
        "--runs=2",
    )
    assert status == 1 and "DOES NOT AGREE" in printed and printed.count(OUTSIDE) == 2


def test_verdicts_by_hand():
    def ended(usd, at=5):
        return Result(status="ok", feasible=True, annual_cost_usd=usd, history=[(at, usd, 0.0, True)])

    runs = [ended(10.0), ended(12.0), Result(status="ok", violation=3.0)]
    assert verdict_on(ended(10.0), runs[0], runs) == SAME
    assert [verdict_on(each, runs[0], runs) for each in (ended(10.0, at=6), ended(99.0))] == [WITHIN] * 2
    beyond = ended(9.0), Result(status="ok", violation=4.0), Result(status="failed")
    assert [verdict_on(each, runs[0], runs) for each in beyond] == [OUTSIDE] * 3
    # Of 13 draws with a chance of 2 in 31 each, more than 3 happen in 0.8% of all samples.
    assert [conclude([OUTSIDE] * n + [WITHIN] * (13 - n), 30)[0] for n in (3, 4)] == [True, False]


@given(st.sets(st.integers(2, 30_000), max_size=200), st.integers(0, 200))
def test_a_thinned_history_is_never_ahead_and_at_most_5_percent_late(numbers, n_infeasible):
    history = [
        (at, 1e6 - at, 0.0 if k >= n_infeasible else 1 / at, k >= n_infeasible)
        for k, at in enumerate([1, *sorted(numbers)])
    ]
    kept = thinned(history)
    assert kept[-1] == history[-1] and kept[0][0] == 1 and thinned(kept) == kept
    assert [step for step in kept if step[3]][:1] == [step for step in history if step[3]][:1]
    assert {step for step in kept if step[3]} <= set(history)
    assert all(any(at <= step[0] <= 1.0513 * at for step in kept) for at, *_ in history)
