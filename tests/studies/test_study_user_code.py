"""Whatever of the user's an algorithm uses reaches the workers, and no edit to it leaves a stale result unnoticed."""

import pickle
import shutil
import sys
import textwrap
from types import ModuleType

import pytest

from gtep_bench import AlgorithmError, InputError, load_plugin, resolve, run, run_study
from gtep_bench.algorithms.registry.entries import REGISTERED
from gtep_bench.algorithms.registry.plugins import unload_plugins
from tests.algorithms.helpers import Bowl
from tests.studies.helpers import numbers, small_study

PLUGIN = """
import importlib, json, sys
from pathlib import Path
from gtep_bench import register
{top}

@register({name!r})
def mine(problem, rng):
    {inside}
    while True:
        problem(problem.lower + SHARE * (problem.upper - problem.lower))
"""


@pytest.fixture(autouse=True)
def forget_algorithms():
    yield
    unload_plugins()
    REGISTERED.pop("cell", None)


def project(folder, files, top="", inside="", name="mine", plugin="plugin.py"):
    for path, text in {plugin: PLUGIN.format(top=top, inside=inside, name=name), **files}.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text)
    return folder / plugin


def share_of(algorithm):
    bowl = Bowl()
    outcome = run(algorithm, bowl, seed=1, population=5, evaluations=1)
    assert outcome.status == "ok", outcome.message
    return round((outcome.best_x[0] - bowl.lower[0]) / (bowl.upper[0] - bowl.lower[0]), 6)


WAYS = {
    "beside": ("levy.py", {"top": "from levy import SHARE"}, {}),
    "lazy": ("levy.py", {"inside": "from levy import SHARE"}, {}),
    "relative": ("levy.py", {"top": "from .levy import SHARE"}, {}),
    "second hand": ("deep.py", {"inside": "from levy import SHARE"}, {"levy.py": "from deep import *"}),
    "package": (
        "ops/moves/levy.py",
        {"inside": "from ops import SHARE"},
        {"ops/__init__.py": "from .moves import SHARE", "ops/moves/__init__.py": "from ..moves.levy import SHARE"},
    ),
    "bare folder": ("ops/levy.py", {"inside": "from ops import levy; SHARE = levy.SHARE"}, {}),
    "our name": ("algorithms/levy.py", {"top": "from algorithms.levy import SHARE"}, {}),
    "own package": ("swarm/levy.py", {"top": "from swarm.levy import SHARE", "plugin": "swarm/plugin.py"}, {}),
    "computed": ("ops/levy.py", {"inside": 'SHARE = importlib.import_module(f\'ops.{"le" + "vy"}\').SHARE'}, {}),
    "on the path": (
        "lib/levy.py",
        {"top": "sys.path.append(str(Path(__file__).parent / 'lib'))", "inside": "from levy import SHARE"},
        {},
    ),
}


@pytest.mark.parametrize(("helper", "plugin", "others"), WAYS.values(), ids=WAYS)
def test_a_helper_is_hashed_copied_and_sent(tmp_path, helper, plugin, others):
    home, hashes = tmp_path / "home", []
    for share in (0.25, 0.75):
        path = project(home, {helper: f"SHARE = {share}", "unrelated.py": f"x = {share}", **others}, **plugin)
        load_plugin(path)
        hashes.append(resolve("mine").source_hash)
        assert share_of("mine") == share
    assert hashes[0] != hashes[1]
    sent, files = pickle.dumps(resolve("mine")), resolve("mine").entry.plugin.files()
    assert set(files) == {path.relative_to(home).as_posix(), helper, *others}

    unload_plugins()
    shutil.rmtree(home)
    assert share_of(pickle.loads(sent)) == 0.75

    unload_plugins()
    project(tmp_path / "copy", files)
    load_plugin(tmp_path / "copy" / next(iter(files)))
    assert (resolve("mine").source_hash, share_of("mine")) == (hashes[1], 0.75)


def test_two_plugins_and_the_script_each_keep_their_own_utils(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "utils", scripts_own := ModuleType("utils"))
    for name, share in (("a", 0.25), ("b", 0.5)):
        files = {"utils.py": f"SHARE = {share}"}
        load_plugin(project(tmp_path / name, files, "import utils", "from utils import SHARE", name))
    assert [share_of(name) for name in "aba"] == [0.25, 0.5, 0.25]
    assert sys.modules["utils"] is scripts_own


def test_one_text_with_other_helpers_is_another_plugin(tmp_path):
    first, same, other = (
        project(tmp_path / name, {"levy.py": f"SHARE = {share}"}, "from levy import SHARE")
        for name, share in (("a", 0.25), ("b", 0.25), ("c", 0.5))
    )
    assert load_plugin(first) == load_plugin(same) == ["mine"]
    with pytest.raises(AlgorithmError, match="already has"):
        load_plugin(other)


def test_a_helper_may_register_and_cannot_hide_a_library(tmp_path):
    project(tmp_path, {"all.py": "import wolf", "numpy.py": "1 / 0"}, "import numpy; SHARE = 0.5", plugin="wolf.py")
    assert load_plugin(tmp_path / "all.py") == ["mine"]
    assert share_of(pickle.loads(pickle.dumps(resolve("mine")))) == 0.5


def test_an_error_names_the_users_deepest_line(tmp_path):
    files = {"levy.py": "import numpy as np\n\ndef flight():\n    return np.linalg.inv(np.zeros((2, 2)))"}
    load_plugin(project(tmp_path, files, "import levy", "levy.flight()"))
    outcome = run("mine", Bowl(), seed=1, population=5, evaluations=1)
    assert outcome.message.endswith("Singular matrix (levy.py, line 4)")


def test_replace_reruns_after_an_edit_to_a_helper_and_the_folder_repeats_alone(tmp_path, no_processes):
    plugin = project(tmp_path / "home", {"levy.py": "SHARE = 0.25"}, inside="from levy import SHARE")
    keys = {"plugins": plugin, "algorithms": "mine,random"}
    before = numbers(small_study(tmp_path / "out", **keys))
    plugin.with_name("levy.py").write_text("SHARE = 0.75")
    with pytest.raises(InputError, match="mine: hash of the source code"):
        small_study(tmp_path / "out", **keys)
    no_processes.clear()
    after = numbers(small_study(tmp_path / "out", replace=True, **keys))
    assert [task.work.label for task in no_processes] == ["mine"] * 2 and not before.equals(after)
    shutil.rmtree(tmp_path / "home")
    assert numbers(run_study(tmp_path / "out" / "repeat.toml", out=tmp_path / "again", quiet=True)).equals(after)


def test_a_plugin_that_a_notebook_loaded_earlier_is_read_again(tmp_path, no_processes):
    load_plugin(plugin := project(tmp_path, {"levy.py": "SHARE = 0.25"}, "from levy import SHARE"))
    plugin.with_name("levy.py").write_text("SHARE = 0.75")
    small_study(tmp_path / "out", algorithms="mine", runs=1)
    assert share_of(pickle.loads(no_processes[0].work.algorithm)) == 0.75


def test_an_edit_to_data_that_a_run_read_is_noticed_but_not_its_own_log(tmp_path, no_processes):
    inside = "here = Path(__file__).parent; SHARE = json.loads((here / 'share.json').read_text())"
    inside += "; print(1, file=open(here / 'log.txt', 'a')); (here / 'log.txt').read_text()"
    keys = {"plugins": project(tmp_path / "home", {"share.json": "0.25"}, inside=inside), "algorithms": "mine"}
    before = numbers(small_study(tmp_path / "out", **keys))
    small_study(tmp_path / "out", **keys)
    assert len(no_processes) == 2
    (tmp_path / "home" / "share.json").write_text("0.5")
    with pytest.raises(InputError, match=r"stored runs of mine read share\.json, which has changed"):
        small_study(tmp_path / "out", **keys)
    assert not numbers(small_study(tmp_path / "out", replace=True, **keys)).equals(before)


def test_prints_and_tracebacks_go_to_a_log(tmp_path, no_processes, capfd):
    inside = "import os; print('from Python'); os.write(2, b'from C'); print('x' * 10**6); 1 / 0"
    small_study(tmp_path / "out", plugins=project(tmp_path, {}, inside=inside), algorithms="mine,random", runs=1)
    (log,) = (path.read_text() for path in tmp_path.glob("out/runs/*/*/*.log"))
    assert log.startswith("from Python\nfrom C") and "ZeroDivisionError" in log and len(log) < 110_000
    assert "from" not in "".join(capfd.readouterr())


CELL = """
import functools, numpy as np
from numpy.random import rand
from scipy.stats import norm
from gtep_bench import register
RUNS = 30
STEP, WIDTH, TABLE, NAMES = 0.1, 0.2, np.array([0.3]), {"a", "b"}

class Settings:
    rate = [0.4]
    def __init__(self):
        self.size = 0.5
    @staticmethod
    def decay():
        return 0.6

SETTINGS = Settings()
draw = np.random.normal

@functools.cache
def deepest(depth=0.7):
    return 0.8 + deepest(depth - 1) if depth > 0 else rand() + norm.rvs()

def up(): return 1
def down(): return -1
way = up

def helper():
    import beside
    up(), down(), way(), draw()
    return [deepest() * STEP + TABLE[0] + SETTINGS.size for _ in NAMES]  # a comment

def make(factor):
    def cell(problem, rng, width=WIDTH):
        return helper() * factor
    return cell

register("cell", evaluations_per_member=2)(make(0.9))
"""


def hash_of_cell(text, monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", notebook := ModuleType("__main__"))
    exec(compile(textwrap.dedent(text), "<cell>", "exec"), vars(notebook))
    return resolve("cell").source_hash


EDITS = {f"0.{digit}": f"0.{digit}5" for digit in range(1, 10)}
EDITS |= {'"b"': '"c"', "=2": "=3", "way = up": "way = down", "random.normal": "random.laplace"}


@pytest.mark.parametrize("edit", EDITS.items(), ids=EDITS)
def test_a_notebooks_helpers_and_constants_are_hashed(monkeypatch, edit):
    assert hash_of_cell(CELL.replace(*edit), monkeypatch) != hash_of_cell(CELL, monkeypatch)


def test_the_rest_of_a_notebook_is_not_hashed_but_a_module_that_it_imports_is(monkeypatch, tmp_path):
    import numpy as np

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "beside.py").write_text("x = 1")
    before = hash_of_cell(CELL, monkeypatch)
    np.random.rand()
    assert hash_of_cell(CELL.replace("RUNS = 30", "RUNS = 50").replace("a comment", "another"), monkeypatch) == before
    (tmp_path / "beside.py").write_text("x = 2")
    assert hash_of_cell(CELL, monkeypatch) != before


@pytest.mark.parametrize(
    "imports",
    ["from random import random", "from numpy.random import rand as random", "from scipy.stats import uniform"],
)
def test_a_notebook_that_imports_from_a_global_generator_gets_each_runs_seed(
    tmp_path, monkeypatch, no_processes, imports
):
    cell = f"""
    {imports}
    from gtep_bench import register

    @register("cell")
    def cell(problem, rng):
        problem([{"uniform.rvs" if "scipy" in imports else "random"}() for _ in range(problem.n_var)])
    """
    hash_of_cell(cell, monkeypatch)
    first, again = (numbers(small_study(tmp_path / out, algorithms="cell", evaluations=1)) for out in "ab")
    assert first["annual_cost_usd"].nunique() == 2 and first.equals(again)
