"""`--suite`, `--export` and `--import`."""

import gzip
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from gtep_bench import InputError, load_study, report_study, run_study
from gtep_bench.studies.storage import runs_file
from gtep_bench.studies.storage.archive import archive_path
from tests.studies.helpers import small_study, write_plugin

SAMPLES = Path(__file__).parent
BATCHES = """
@register("mine")
def mine(problem, rng):
    while True:
        problem(rng.uniform(problem.lower, problem.upper, (500, problem.n_var)))
"""
WALKER = '@register("mine")\ndef mine(problem, rng):\n    search(problem, rng)\n'
PART = ("compare", "--suite", "standard", "--only", "garver6,ieee6-60", "--jobs", 1)


def test_only_the_plugin_runs_and_it_meets_the_archives_boxes(gtep, no_processes, tmp_path):
    status, printed = gtep(*PART, "--plugin", write_plugin(tmp_path, BATCHES), "--runs", 2)
    assert status == 0 and printed.index("Estimated time") < printed.index("4/4 runs")
    assert "W/T/L" in printed and "of mine" in printed and "mine takes place" in printed and " of 20 " in printed
    assert {task.work.label for task in no_processes} == {"mine"}
    folder = tmp_path / "results" / "suite_standard_mine"
    runs = load_study(folder).runs
    assert runs.groupby("origin")["algorithm"].agg(["nunique", "size"]).to_numpy().tolist() == [[19, 76], [1, 4]]
    assert (runs["seconds"].notna() == (runs["origin"] == "run")).all()
    shipped = json.loads(gzip.decompress(archive_path("standard", "ieee6-60").read_bytes()))["series"][0]
    shown = runs.query("instance == 'ieee6-60' and algorithm == 'RPO'")["annual_cost_usd"]
    assert list(shown) == [run["annual_cost_usd"] for run in shipped["runs"][:2]]

    made = {task.placement_seed for task in no_processes if task.work.evaluations == 30_000}
    no_processes.clear()
    assert gtep(*PART, "--verify-archive", "--algorithms", "random", "--runs", 2)[0] == 0
    assert len(made) == 4 and {task.placement_seed for task in no_processes} < made

    no_processes.clear()
    assert gtep("compare", folder / "repeat.toml", "--out", folder)[0] == 0 and no_processes == []


def test_without_a_plugin_the_report_needs_no_run_and_no_evaluator(gtep, tmp_path, monkeypatch):
    monkeypatch.setattr("gtep_problem.GTEP.compile", None)
    status, printed = gtep(*PART, "--algorithms", "de,GWO,RPO", "--out", "out")
    assert status == 0 and "none to do" in printed
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "on the suite standard" in page and "a part of the suite standard, without ieee6-80" in page
    assert "gtep compare --suite standard --only ieee6-60,garver6 --algorithms RPO,GWO,DE" in page
    assert "What the best run builds on garver6" in page
    assert set(pd.read_csv(tmp_path / "out" / "runs.csv")["origin"]) == {"archive"}
    assert set(pd.read_csv(tmp_path / "out" / "tables" / "results-2-garver6.csv")["CPU time (s)"]) == {"archive"}
    assert "nothing to export" in gtep("report", "out", "--export", "runs.json.gz")[1]


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--evaluations 500", "evaluations is 500, and the archive has 30000"),
        ("--iterations 5", "the budget is in iterations"),
        ("--population 40", "population is 40, and the archive has 80"),
        ("--seed 0", "seed is 0, and the archive has 1"),
        ("--runs 31", "runs is 31, and the archive has 30"),
        ("--placement plain", "placement is 'plain', and the archive has shuffled"),
        *(
            (flag, "which are frozen")
            for flag in ("--mirrored", "--bias-check", "--case ieee6", "--hvdc none", "--n-1")
        ),
        ("--only garver", "did you mean 'garver6'"),
    ],
)
def test_other_settings_are_refused_with_the_reason(gtep, tmp_path, flags, reason):
    status, printed = gtep("compare", "--suite", "standard", *flags.split())
    assert status == 2 and reason in printed and not list(tmp_path.iterdir())


def test_the_archives_own_settings_may_be_spelled_out(gtep, no_processes):
    assert gtep(*PART, "--evaluations", 30_000, "--placement", "Shuffled", "--seed", 1, "--runs", 1)[0] == 0


def test_another_setting_of_an_archived_algorithm_needs_a_label_and_runs_here(tmp_path, no_processes):
    keys = {"suite": "standard", "only": "garver6", "runs": 1, "out": tmp_path, "jobs": 1, "quiet": True}
    other = {"name": "epsDE", "parameters": {"control": 0.0}}
    with pytest.raises(InputError, match="give that a label"):
        run_study(algorithms=[other], **keys)
    runs = run_study(algorithms=[other | {"label": "strict"}, "epsDE"], **keys).runs
    assert dict(zip(runs["algorithm"], runs["origin"], strict=True)) == {"epsDE": "archive", "strict": "run"}


@pytest.fixture
def exported(tmp_path, no_processes):
    plugin = write_plugin(tmp_path, WALKER)
    theirs = small_study(tmp_path / "theirs", case="garver6", algorithms=["mine"], plugins=plugin, runs=3)
    report_study(tmp_path / "theirs", export=tmp_path / "ada.json.gz", quiet=True)
    plugin.unlink()
    shutil.rmtree(tmp_path / "theirs")
    no_processes.clear()
    return tmp_path / "ada.json.gz", theirs.runs


def test_exported_runs_join_another_study_without_their_code(tmp_path, no_processes, exported):
    path, theirs = exported
    assert b"def mine" not in gzip.decompress(path.read_bytes())
    runs = small_study(tmp_path / "ours", case="garver6", imports=path, runs=3).runs
    assert {task.work.label for task in no_processes} == {"random"}
    same = ["algorithm", "run", "seed", "feasible", "annual_cost_usd", "violation", "evaluations"]
    pd.testing.assert_frame_equal(runs.query("origin == 'import'")[same].reset_index(drop=True), theirs[same])
    path.unlink()
    again = run_study(tmp_path / "ours" / "repeat.toml", out=tmp_path / "again", jobs=1, quiet=True).runs
    pd.testing.assert_frame_equal(again[same], runs[same])


def test_an_imported_label_that_is_taken_gets_the_files_name(tmp_path, exported):
    keys = {"case": "garver6", "algorithms": ["mine"], "plugins": write_plugin(tmp_path, WALKER)}
    with pytest.warns(UserWarning, match="another algorithm is called 'mine'"):
        runs = small_study(tmp_path / "ours", imports=exported[0], **keys).runs
    assert list(runs["algorithm"].unique()) == ["mine", "mine (ada)"]


def test_an_unpacked_file_is_the_same_file(tmp_path, exported):
    plain = tmp_path / "ada.json"
    content = json.dumps(json.loads(gzip.decompress(exported[0].read_bytes())), indent=2)
    plain.write_text(content, encoding="utf-16", newline="\r\n")
    assert runs_file.read_runs_file(plain) == runs_file.read_runs_file(exported[0])


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"evaluations": 70}, "budget was 60 evaluations, and is now 70"),
        ({"load_level": 0.9}, r"its runs are on garver6 \(plain\)"),
        ({"placement": "shuffled"}, "same data, options and placement"),
    ],
)
def test_runs_of_other_settings_are_not_imported(tmp_path, exported, keys, reason):
    with pytest.raises(InputError, match=f"ada.json.gz: .*{reason}"):
        small_study(tmp_path / "ours", case="garver6", imports=exported[0], **keys)


def test_an_export_replaces_only_an_export(tmp_path, no_processes):
    small_study(tmp_path / "study")
    for _ in range(2):
        report_study(tmp_path / "study", export=tmp_path / "runs.json", quiet=True)
    with pytest.raises(InputError, match="left alone"):
        report_study(tmp_path / "study", export=tmp_path / "study" / "study.json", quiet=True)
    assert len(load_study(tmp_path / "study").runs) == 2


def test_a_folder_of_format_3_opens_without_the_archive(tmp_path, monkeypatch):
    monkeypatch.setattr("gtep_bench.studies.storage.archive.ARCHIVE_FOLDER", tmp_path)
    runs = load_study(SAMPLES / "version3").runs
    assert list(runs["origin"]) == ["archive", "run", "import"] and runs["feasible"].all()
