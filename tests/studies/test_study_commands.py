import io
import json
import shlex
import shutil
import subprocess
import sys
from importlib.metadata import packages_distributions, version
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from rich.console import Console

from gtep_bench.algorithms import PAPER_ALGORITHMS
from gtep_bench.studies import load_study, report_study
from gtep_bench.studies.execution.progress_display import ProgressDisplay
from gtep_bench.studies.execution.schedule import run_seed
from gtep_bench.studies.storage.folder import StudyFolder
from gtep_bench.studies.storage.manifest import Series
from gtep_bench.studies.storage.results import read_results
from gtep_problem import load_case
from gtep_problem.best_known import best_known
from tests.studies.helpers import GATED, ROOT, numbers, run_files, small_study, write_plugin

SMALL = ["--runs", 2, "--evaluations", 60, "--population", 10, "--jobs", 1]
VERSION_1 = Path(__file__).parent / "version1"


def stored_results(path):
    folder = StudyFolder(path)
    return read_results(folder, folder.read_manifest())


@pytest.mark.parametrize("arguments", [["--help"], ["list"], ["--version"], ["compare", "--help"]])
def test_light_commands_load_no_numerical_library(arguments):
    program = f"""
import sys
from gtep_bench.studies.cli.main import main
try:
    main({arguments})
except SystemExit as ending:
    heavy = "numpy scipy numba pandas mealpy pymoo matplotlib casadi distributed joblib".split()
    print(ending.code, [name for name in heavy if name in sys.modules])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, encoding="utf-8", errors="replace")
    assert done.stdout.endswith("\n0 []\n"), done.stderr


def test_list_and_version(gtep, tmp_path):
    status, printed = gtep("list")
    assert status == 0
    assert all(name in printed for name in ("ieee6", "ieee118", *PAPER_ALGORITHMS, "CMAES", "paper-ieee6.toml"))
    assert gtep("--version") == (0, f"gtep-bench {version('gtep-bench')}\n")


def test_no_module_beside_compare_py_shadows_another():
    names = {path.stem for path in (ROOT / "studies").iterdir() if not path.name.startswith("_")}
    assert not names & {*sys.stdlib_module_names, *packages_distributions()}


def test_compare_writes_the_folder_and_prints_the_table(gtep, tmp_path):
    plugin = write_plugin(tmp_path, GATED)
    status, printed = gtep("compare", "--algorithms", "random,gated", "--plugin", plugin, "--baseline", "GATED", *SMALL)
    assert status == 0
    assert all(text in printed for text in ("60 evaluations a run", "4/4 runs", "Median", "gated"))
    folder = tmp_path / "results" / "ieee6-at-60-mw_60-evaluations_population-10"
    runs = pd.read_csv(folder / "runs.csv")
    assert list(runs["evaluations"]) == [60] * 4
    assert all((folder / name).is_file() for name in (*runs["plan"], "summary.csv", "convergence.png", "report.html"))
    assert "against gated" in (folder / "report.html").read_text(encoding="utf-8")
    record = json.loads(next(iter(run_files(folder))).read_text(encoding="utf-8"))
    assert record["outcome"]["versions"]["numpy"] == version("numpy")


def test_without_algorithms_a_plugin_meets_the_nine_and_every_baseline(gtep, tmp_path, no_processes):
    assert gtep("compare", "--plugin", write_plugin(tmp_path, GATED), *SMALL, "--runs", 1, "--out", "out")[0] == 0
    assert list(load_study("out").runs["algorithm"]) == [*PAPER_ALGORITHMS, "random", "DE", "CMAES", "epsDE", "gated"]


def test_other_settings_get_another_default_folder(gtep, tmp_path, no_processes):
    changes = [[], ["--peak-mw", 40], ["--hvdc", "none"], ["--mirrored"], ["--evaluations", 70], ["--seed", 2]]
    assert [gtep("compare", "--algorithms", "random", *SMALL, *change)[0] for change in changes] == [0] * 6
    assert len(list((tmp_path / "results").iterdir())) == 6


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--algorithms", "random,GW0"], "Did you mean GWO?"),
        (["--algorithms", "random,Random"], "two algorithms are called 'random'"),
        (["--algorithms", ","], "algorithms: is empty"),
        (["--algorithms", "RPO", "--population", 1], "RPO does not accept"),
        (["--plugin", "absent.py"], "absent.py"),
        (["--case", "ieee7"], "did you mean 'ieee6'"),
        (["--peak-mw", 60, "--load-level", 1], "not both"),
        (["--iterations", 5], "not both"),
        (["--runs", 0], "runs: must be"),
        (["--jobs", 0], "jobs must be"),
        (["--time-limit", -1], "time_limit: must be"),
        (["--baseline", "nobody"], "'nobody' is not one of this study's algorithms"),
        (["absent.toml"], "absent.toml: no such file"),
    ],
)
def test_bad_input_exits_2_before_anything_is_written(gtep, tmp_path, flags, message):
    status, printed = gtep("compare", *SMALL, *flags)
    assert status == 2 and message in printed
    assert not list(tmp_path.iterdir())


def test_an_unknown_parameter_gets_a_suggestion(gtep, tmp_path):
    (tmp_path / "s.toml").write_text('algorithms = [{ name = "ABC", parameters = { n_limit = 5 } }]')
    status, printed = gtep("compare", "s.toml")
    assert status == 2 and "Did you mean n_limits?" in printed


def test_the_reports_command_repeats_the_study(gtep, tmp_path, no_processes):
    first = small_study(tmp_path / "first", load_level=0.55, hvdc="no-rpc", mirrored=True, seed=0, time_limit=60)
    _, *arguments = shlex.split(stored_results(tmp_path / "first").command)
    assert gtep(*arguments, "--jobs", 1, "--out", "again")[0] == 0
    assert_frame_equal(numbers(load_study("again")), numbers(first))


def test_the_bias_check_pairs_each_instance_with_its_mirror_image(gtep, tmp_path, no_processes):
    plugin = write_plugin(tmp_path, '@register("corner")\ndef corner(problem, rng):\n    problem(problem.lower)')
    assert gtep("compare", "--plugin", plugin, "--algorithms", "corner", "--bias-check", *SMALL, "--out", "o")[0] == 0
    results = stored_results("o")
    assert [(each.label, each.mirror_of) for each in results.instances] == [
        ("ieee6 at 60 MW", None),
        ("ieee6 at 60 MW, mirrored", "ieee6 at 60 MW"),
    ]
    plain, mirrored = results.best_plans.values()
    assert not any(plain["sizes"].values()) and any(mirrored["sizes"].values())


def test_best_known_values_go_by_content(tmp_path, no_processes):
    known = best_known(load_case("ieee6", peak_mw=60), "full", "regulated")
    small_study(tmp_path, instances=[{"load_level": 0.75}, {"encoding": "direct"}, {"peak_mw": 61}], runs=1)
    assert [(each.best_known_usd, each.encoding_best_usd) for each in stored_results(tmp_path).instances] == [
        (known.annual_cost_usd, known.compact_cost_usd),
        (known.annual_cost_usd, None),
        (None, None),
    ]


def test_a_version_1_folder_is_reported_on_without_its_inputs_and_unfinished(gtep, tmp_path):
    shutil.copytree(VERSION_1, tmp_path / "old")
    status, printed = gtep("report", "old", "--ioh", "ioh")
    assert status == 0 and "unfinished" in printed
    assert "unfinished" in (tmp_path / "old" / "report.html").read_text(encoding="utf-8")
    runs = pd.read_csv(tmp_path / "old" / "runs.csv")
    assert runs[["algorithm", "run", "status"]].to_numpy().tolist() == [
        ["random", 1, "ok"],
        ["random", 2, "ok"],
        ["broken", 1, "failed"],
    ]
    assert len(list((tmp_path / "ioh").glob("*/IOHprofiler_*.json"))) == 2


def test_seeds_and_folder_names_are_still_those_of_version_1():
    folder = StudyFolder(VERSION_1)
    study = folder.read_manifest()
    (instance,), algorithm, series = study.instances, study.algorithms[0], study.series[0]
    assert Series.of(instance, algorithm, study.settings, series.runs) == series
    seeds = [run_seed(study.settings.seed, instance, algorithm.label, run) for run in (1, 2)]
    assert seeds == [record.seed for record in folder.read_runs(series)]


def test_dropping_an_algorithm_keeps_its_runs_on_disk(gtep, tmp_path, no_processes):
    small_study("out", algorithms="random,RPO")
    assert gtep("report", "out", "--drop", "rpo")[0] == 0
    assert set(load_study("out").runs["algorithm"]) == {"random"}
    assert gtep("report", "out", "--drop", "random")[0] == 2
    assert len(small_study("out", algorithms="RPO").runs) == len(no_processes) == 4


def test_the_report_can_be_built_from_python(gtep, tmp_path, no_processes, capsys):
    first = small_study("out", algorithms="random,RPO")
    capsys.readouterr()
    assert_frame_equal(report_study("out", baseline="Random", ioh="ioh", quiet=True).summary, first.summary)
    assert capsys.readouterr().out == ""
    assert len(list((tmp_path / "ioh").iterdir())) >= 2
    with pytest.raises(ValueError, match="GWO"):
        report_study("out", baseline="GWO")


def test_report_refuses_a_folder_that_is_no_study(gtep, tmp_path):
    assert gtep("report", ".") == (2, "Error: . is not a study's folder: it has no study.json\n")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_the_time_left(monkeypatch, is_terminal):
    now = [0.0]
    monkeypatch.setattr("gtep_bench.studies.execution.progress_display.monotonic", lambda: now[0])
    console = Console(file=io.StringIO(), force_terminal=is_terminal, _environ={"TERM": "xterm"}, width=100)
    with ProgressDisplay(console, total=400) as progress:
        for run in range(100):
            now[0] += 1
            progress.advance(failed=run == 0)
        now[0] += 20
        progress.advance(failed=False)
    printed = console.file.getvalue()
    assert "101/400 runs, 1 failed, about 5.9 min left" in printed
    assert ("\x1b" in printed) == is_terminal
    assert printed.count("\n") < 10
