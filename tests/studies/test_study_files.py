import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gtep_bench.algorithms import PAPER_ALGORITHMS, resolve
from gtep_bench.studies.cli.listing import PROTOCOLS_FOLDER
from gtep_bench.studies.definition.instance import Instance
from gtep_bench.studies.definition.study_file import read_study
from gtep_bench.studies.storage.manifest import slug
from gtep_problem import InputError

CLEAN = """\
runs = 5
evaluations = 2_000
algorithms = ["RPO", { name = "CSA", label = "Corneille à 0.2", parameters = { ap = 0.2 } }]

[[instances]]
case = "ieee6"
peak_mw = 40
hvdc = "none"

[[instances]]
case = "ieee118"
load_level = 1.2
"""


def read(tmp_path, content, **overrides):
    path = tmp_path / "study.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_study(path, overrides)


def instances(study):
    return [choice.instance() for choice in study.instances]


def test_the_default_study():
    study = read_study(None, {})
    assert instances(study) == [Instance("ieee6", peak_mw=60)]
    assert (study.runs, study.population, study.algorithms) == (30, 80, None)


def test_a_file_gives_what_it_states(tmp_path):
    study = read(tmp_path, CLEAN)
    assert instances(study) == [
        Instance("ieee6", peak_mw=40, options={"hvdc": "none"}),
        Instance("ieee118", load_level=1.2),
    ]
    assert [each.label for each in instances(study)] == ["ieee6 at 40 MW, HVDC none", "ieee118 at 120%"]
    assert [(each.name, each.parameters) for each in study.algorithms] == [("RPO", {}), ("CSA", {"ap": 0.2})]
    assert (study.runs, study.settings().evaluations) == (5, 2000)


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("peak_mw", "Peak-MW").replace("instances", "INSTANCES").replace("runs", '" Runs "'),
        CLEAN.replace('"none"', '" None "').replace('"ieee6"', '"IEEE6 "').replace("à", "a\u0300"),
        CLEAN.replace("2_000", "2e3"),
    ],
)
def test_a_file_as_saved_is_the_same_study(tmp_path, saved):
    study, clean = read(tmp_path, saved), read(tmp_path, CLEAN)
    assert (instances(study), study.algorithms, study.runs) == (instances(clean), clean.algorithms, clean.runs)
    assert study.settings() == clean.settings()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("evaluatons = 5", "did you mean 'evaluations'"),
        ("evaluations = 20.000", "evaluations: must be a whole number"),
        ("evaluations = 20,000", "no thousands separator"),
        ('runs = "30"', "without quotes"),
        ("runs = true", "must be a number"),
        ("runs = 0", "runs: must be greater than or equal to 1"),
        ("runs = 10_000_000", "runs: must be less than"),
        ("evaluations = 5\niterations = 5", "not both"),
        ("peak_mw = nan", "peak_mw: must be"),
        ("algorithms = []", "algorithms: is empty"),
        ("algorithms = [5]", "entry 1: must be a name or a table"),
        ('[[algorithms]]\nlabel = "a"', "entry 1, name: is missing"),
        ('[[algorithms]]\nname = "GA"\nlabel = "a\\nb"', "one line"),
        ('[[algorithms]]\nname = "GA"\nf = 1', "parameters = { f = ... }"),
        ('[[instances]]\ncase = "ieee6"\nruns = 3', "put it above"),
        ('[[instances]]\n[[instances]]\nhvdc = "some"', "instances, entry 2: hvdc must be one of"),
        ("peak_mw = 1\npeak-mw = 2", "given twice"),
        ("format_version = 2", "newer than this release"),
        ("# nothing", "states nothing"),
    ],
)
def test_a_fault_is_named_with_its_file(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"study\.toml.*{re.escape(message)}"):
        read(tmp_path, content)


def test_flags_override_the_file(tmp_path):
    study = read(tmp_path, CLEAN, iterations=7, runs=None, algorithms="corneille à 0.2, GWO", encoding="direct")
    assert (study.evaluations, study.iterations, study.runs) == (None, 7, 5)
    assert [(each.name, each.parameters) for each in study.algorithms] == [("CSA", {"ap": 0.2}), ("GWO", {})]
    assert [each.encoding for each in instances(study)] == ["direct", "direct"]
    assert instances(read(tmp_path, CLEAN, case="ieee6")) == [Instance("ieee6")]
    assert instances(read_study(PROTOCOLS_FOLDER / "paper-ieee6.toml", {"load_level": 0.5})) == [
        Instance("ieee6", load_level=0.5)
    ]


def test_a_top_level_key_holds_for_instances_without_their_own(tmp_path):
    study = read(tmp_path, 'case = "ieee118"\nload_level = 1.2\ninstances = [{ hvdc = "none" }, { peak_mw = 4000 }]')
    assert instances(study) == [
        Instance("ieee118", load_level=1.2, options={"hvdc": "none"}),
        Instance("ieee118", peak_mw=4000),
    ]


def test_paths_are_relative_to_the_file(tmp_path):
    study = read(tmp_path, "plugins = ['code\\mine.py']\ninstances = ['grids/north', 'pglib:case5_pjm']")
    assert Path(study.plugins[0]) == tmp_path / "code" / "mine.py"
    assert [each.case for each in study.instances] == [str(tmp_path / "grids" / "north"), "pglib:case5_pjm"]


@pytest.mark.parametrize(("case", "iterations"), [("ieee6", 4000), ("ieee118", 6000)])
def test_the_shipped_protocols_are_the_papers(case, iterations):
    paper, equal = (read_study(PROTOCOLS_FOLDER / f"{kind}-{case}.toml", {}) for kind in ("paper", "equal-evaluations"))
    assert (paper.runs, paper.population, paper.iterations) == (30, 80, iterations)
    assert tuple(each.name for each in paper.algorithms) == PAPER_ALGORITHMS
    assert {each.case for each in paper.instances} == {case}
    assert equal.evaluations == resolve("RPO").evaluations_for(iterations, 80)
    assert equal.model_copy(update={"evaluations": None, "iterations": iterations}) == paper


@given(st.text())
def test_any_label_gives_a_plain_file_name(label):
    assert re.fullmatch(r"[a-z0-9][a-z0-9-]{0,39}", slug(label))
