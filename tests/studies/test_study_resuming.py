"""What a folder keeps, reuses and refuses."""

import errno
import json
import os
import shutil
import threading

import pytest
from pandas.testing import assert_frame_equal

from gtep_bench.studies import estimate_study, load_study, run_study
from gtep_problem import InputError, check_plan, load_case, load_plan
from gtep_problem.io.cases.writer import save_case
from tests.studies.helpers import numbers, run_files, small_study, write_plugin

pytestmark = pytest.mark.usefixtures("no_processes")

MINE = """
@register("mine")
def mine(problem, rng, scale=1.0):
    while True:
        problem(scale * rng.uniform(problem.lower, problem.upper))
"""


def test_more_runs_and_algorithms_reuse_the_rest(tmp_path, no_processes):
    small_study(tmp_path / "grown")
    before = run_files(tmp_path / "grown")
    small_study(tmp_path / "grown", runs=3)
    grown = small_study(tmp_path / "grown", algorithms=["RPO"], runs=3)
    assert len(no_processes) == 6
    assert before.items() <= run_files(tmp_path / "grown").items()
    at_once = small_study(tmp_path / "at-once", algorithms="rpo,RANDOM", runs=3)
    assert_frame_equal(numbers(grown), numbers(at_once))
    assert grown.runs["seed"].nunique() == numbers(grown)["annual_cost_usd"].nunique() == 6


def test_another_study_seed_gives_other_runs(tmp_path):
    assert not set(small_study(tmp_path / "a").runs["seed"]) & set(small_study(tmp_path / "b", seed=2).runs["seed"])


def test_each_stored_plan_has_the_cost_of_its_run(tmp_path):
    frames = small_study(tmp_path)
    checks = [check_plan(load_plan(tmp_path / plan), load_case("ieee6")) for plan in frames.runs["plan"]]
    assert [check.feasible for check in checks] == list(frames.runs["feasible"])
    assert [check.annual_cost_usd for check in checks] == pytest.approx(list(numbers(frames)["annual_cost_usd"]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"evaluations": 70}, "budget was 60 evaluations, and is now 70 evaluations"),
        ({"evaluations": None, "iterations": 5}, "is now 5 iterations"),
        ({"population": 12}, "population was 10, and is now 12"),
        ({"seed": 5}, "seed was 1, and is now 5"),
        ({"algorithms": [{"name": "RPO", "label": "random"}]}, "random: algorithm was random, and is now RPO"),
        ({"algorithms": [{"name": "random", "parameters": {"population": 5}}]}, "random: parameters was {}"),
        ({"instances": [{"peak_mw": 40, "label": "ieee6 at 60 MW"}]}, "peak load in MW was 60.0, and is now 40.0"),
    ],
)
def test_other_settings_are_refused_and_change_nothing(tmp_path, change, message):
    small_study(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(InputError, match="--replace") as refusal:
        small_study(tmp_path, **change)
    assert message in str(refusal.value)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_an_edited_plugin_replaces_only_its_own_runs_and_loses_none(tmp_path, no_processes):
    def study(body, **keys):
        plugins = [write_plugin(tmp_path, body)]
        return numbers(small_study(tmp_path / "out", algorithms=["mine", "random"], plugins=plugins, **keys))

    first, edited = study(MINE), MINE.replace("1.0", "0.9")
    with pytest.raises(InputError, match="mine: hash of the source code was"):
        study(edited)
    second = study(edited, replace=True)
    assert list(first["annual_cost_usd"] == second["annual_cost_usd"]) == [False, False, True, True]
    assert_frame_equal(study(MINE, replace=True), first)
    assert len(no_processes) == 6


def test_a_new_budget_takes_every_old_run_out_of_the_tables(tmp_path):
    small_study(tmp_path, algorithms=["random", "RPO"])
    assert list(small_study(tmp_path, evaluations=70, replace=True).runs["evaluations"]) == [70, 70]


def test_an_edited_case_is_refused(tmp_path):
    case = load_case("ieee6", peak_mw=60)
    save_case(case, tmp_path / "grid")
    own = small_study(tmp_path / "out", case=tmp_path / "grid")
    assert list(numbers(own)["annual_cost_usd"]) == list(numbers(small_study(tmp_path / "ieee6"))["annual_cost_usd"])
    save_case(case.model_copy(update={"coincidence_factor": 0.123}), tmp_path / "grid", overwrite=True)
    with pytest.raises(InputError, match="grid: hash of the case data was"):
        small_study(tmp_path / "out", case=tmp_path / "grid")


def test_files_of_unknown_origin_are_not_overwritten(tmp_path):
    (tmp_path / "runs.csv").write_text("mine")
    with pytest.raises(InputError, match=r"holds runs\.csv"):
        small_study(tmp_path)


@pytest.mark.parametrize("writes_that_succeed", range(8))
def test_a_full_disk_loses_nothing(tmp_path, monkeypatch, writes_that_succeed):
    writes = iter(range(writes_that_succeed))

    def fsync(_):
        if next(writes, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"No space left.*same command finishes"):
        patch.setattr(os, "fsync", fsync)
        small_study(tmp_path / "full", runs=3)
    kept = run_files(tmp_path / "full")
    assert len(kept) == max(writes_that_succeed - 2, 0) // 2
    assert_frame_equal(
        numbers(small_study(tmp_path / "full", runs=3)), numbers(small_study(tmp_path / "roomy", runs=3))
    )
    assert kept.items() <= run_files(tmp_path / "full").items()


def test_damaged_runs_are_made_again(tmp_path, no_processes):
    whole = numbers(small_study(tmp_path, runs=4))
    first, second, third, fourth = sorted(run_files(tmp_path))
    first.write_bytes(first.read_bytes()[:100])
    second.with_suffix(".plan.json").unlink()
    shutil.copy(fourth, third)
    with pytest.warns(UserWarning, match="counts as missing"):
        assert_frame_equal(numbers(small_study(tmp_path, runs=4)), whole)
    assert len(no_processes) == 7


@pytest.mark.parametrize("pattern", ["study.json", "runs/*/*/001.json"])
def test_a_newer_format_is_refused(tmp_path, pattern):
    small_study(tmp_path)
    (path,) = tmp_path.glob(pattern)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="newer than this release"):
        small_study(tmp_path)


def test_two_commands_on_one_folder_make_each_run_once(tmp_path, no_processes):
    commands = [threading.Thread(target=small_study, args=(tmp_path,), kwargs={"runs": runs}) for runs in (20, 25)]
    for command in commands:
        command.start()
    for command in commands:
        command.join()
    assert len(no_processes) == len(load_study(tmp_path).runs) == 25


def test_labels_are_never_paths(tmp_path):
    labels = ["../x", "<b>", "CON", "con", "a/b\\c", "=1+1", "日本", "[red]", "y" * 200]
    choices = [{"name": "random", "label": label} for label in labels]
    frames = small_study(tmp_path / "out", algorithms=choices, instances=[{"label": "../../NUL"}], runs=1, quiet=False)
    assert list(frames.runs["algorithm"]) == labels
    assert len({plan.lower() for plan in frames.runs["plan"]}) == len(labels)
    assert all(len(plan.split("/")) == 4 and ".." not in plan for plan in frames.runs["plan"])
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_the_folder_alone_repeats_its_study(tmp_path):
    inputs = tmp_path / "inputs"
    save_case(load_case("ieee6"), inputs / "grid")
    first = small_study(
        tmp_path / "first",
        instances=[{"case": inputs / "grid", "load_level": 0.6, "hvdc": "none"}, {"peak_mw": 40}],
        algorithms=["random", {"name": "mine", "label": "Mine, 0.9", "parameters": {"scale": 0.9}}],
        plugins=[write_plugin(inputs, MINE)],
        bias_check=True,
        seed=7,
    )
    shutil.rmtree(inputs)
    again = run_study(tmp_path / "first" / "repeat.toml", out=tmp_path / "again", jobs=1, quiet=True)
    assert len(again.runs) == 16
    assert_frame_equal(numbers(again), numbers(first))


def test_a_dry_run_counts_what_is_missing_and_scales_its_measurement(tmp_path):
    body = """
    @register("slow", evaluations_per_member=2)
    def slow(problem, rng):
        while True:
            busy_until = time.process_time() + 0.001
            while time.process_time() < busy_until:
                pass
            problem(problem.upper)

    @register("broken")
    def broken(problem, rng):
        raise ValueError("no luck")
    """
    keys = {"plugins": write_plugin(tmp_path, body), "algorithms": "slow,broken", "population": 5, "iterations": 10_000}
    estimates = estimate_study(out=tmp_path / "dry", jobs=1, runs=3, **keys).set_index("algorithm")
    assert tuple(estimates.loc["slow", ["runs", "evaluations"]]) == (3, 5 + 2 * 5 * 10_000)
    assert estimates.loc["slow", "seconds"] >= 100
    assert "no luck" in estimates.loc["broken", "message"]
    assert not (tmp_path / "dry").exists()

    small_study(tmp_path / "out")
    rest = estimate_study(out=tmp_path / "out", algorithms="random", evaluations=60, population=10, runs=7, jobs=1)
    assert list(rest["runs"]) == [5]
