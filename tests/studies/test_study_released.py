"""Folders of each format: one that release 0.1.0 made, with algorithms of every kind, and one of format 2."""

import json
import shutil
from pathlib import Path

import pytest

from gtep_bench import InputError, load_study, run_study
from tests.studies.helpers import run_files

TESTS = Path(__file__).parents[1]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    # A library's version is part of the hash.
    versions = json.loads((TESTS / "algorithms" / "version1_runs.json").read_text(encoding="utf-8"))["versions"]
    monkeypatch.setattr("gtep_bench.algorithms.registry.resolution.version", versions.get)
    return shutil.copytree(TESTS / "studies" / "version1_resumable", tmp_path / "study")


def test_it_resumes_with_nothing_to_do(folder, no_processes):
    before = run_files(folder)
    runs = run_study(folder / "repeat.toml", out=folder, quiet=True).runs
    assert list(runs["algorithm"]) == ["RPO", "GA", "random", "walk", "panda", "pymoo-de"]
    assert no_processes == [] and run_files(folder) == before


def test_an_edit_to_its_plugin_is_noticed(folder, no_processes):
    (plugin,) = folder.glob("inputs/*/plugin.py")
    plugin.write_text(plugin.read_text().replace("problem.upper", "problem.upper / 2"))
    with pytest.raises(InputError, match="walk: hash of the source code"):
        run_study(folder / "repeat.toml", out=folder, quiet=True)


def test_a_folder_of_format_2_opens_and_its_shuffled_run_repeats(tmp_path, no_processes):
    folder = shutil.copytree(TESTS / "studies" / "version2", tmp_path / "study")
    stored = load_study(folder).runs
    assert list(stored["instance"]) == ["ieee6 at 60 MW, shuffled", "garver6, N-1, shuffled"]
    run_study(folder / "repeat.toml", out=folder, quiet=True)
    assert no_processes == []
    first = {"case": "ieee6", "peak_mw": 60, "placement": "shuffled"}
    again = run_study(folder / "repeat.toml", instances=first, out=tmp_path / "again", quiet=True).runs
    assert again["violation"][0] == pytest.approx(stored["violation"][0], rel=1e-6) and again["violation"][0] > 0
