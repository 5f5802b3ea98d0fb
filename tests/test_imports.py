"""`gtep_bench` and the released imports, alone and in a project that uses the same names."""

import ast
import inspect
import os
import shutil
import subprocess
import sys
from importlib import import_module

import pytest

import gtep_bench
from tests.studies.helpers import ROOT

PUBLIC = ["gtep_problem", "gtep_problem.reference", "gtep_problem.best_known", "algorithms", "studies"]
NAMES = ["algorithms", "studies", "reports"]


def python(folder, *arguments, files=()):
    """Run Python in a project of these files, with the clone on the path as an editable install puts it."""
    for name, text in dict(files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_gtep_bench_has_every_public_name_and_no_other():
    public = {name: getattr(module, name) for module in map(import_module, PUBLIC) for name in module.__all__}
    assert {name: getattr(gtep_bench, name) for name in gtep_bench.__all__} == public
    assert not hasattr(gtep_bench, "run_studies")


@pytest.mark.parametrize("package", ["gtep_problem", "gtep_problem.reference", "algorithms", "studies"])
def test_editors_see_the_names_that_a_package_has(package):
    module = import_module(package)
    lines = [node for node in ast.walk(ast.parse(inspect.getsource(module))) if isinstance(node, ast.ImportFrom)]
    shown = {each.name: line.module for line in lines for each in line.names if each.asname == each.name}
    assert shown == {name: home for home, names in module._HOMES.items() for name in names}


def test_help_loads_no_numerical_library(tmp_path):
    program = """
import atexit, sys
from gtep_bench.studies.cli.main import main
atexit.register(lambda: print({"numba", "scipy", "pandas", "mealpy", "pymoo", "matplotlib"} & set(sys.modules)))
main(["--help"])
"""
    assert python(tmp_path, "-c", program).endswith("set()\n")


def test_a_star_import_needs_no_extra(tmp_path):
    python(tmp_path, "-c", "import sys; sys.modules['casadi'] = None; from gtep_bench import *; run_study, solve")


@pytest.mark.parametrize("first", ["gtep_bench", "algorithms", "algorithms.registry.entries", "studies.cli.main"])
def test_the_released_imports_run_no_module_twice(tmp_path, first):
    program = f"""
import {first}
import sys, algorithms.errors, gtep_bench.algorithms.errors, reports.errors
from studies.cli.main import main
assert algorithms.errors is gtep_bench.algorithms.errors and algorithms.register is gtep_bench.register
assert main.__module__ == "gtep_bench.studies.cli.main"
print([module.__name__ for module in sys.modules.values() if module.__name__.partition(".")[0] in {NAMES}])
"""
    assert python(tmp_path, "-c", program) == "[]\n"


@pytest.mark.parametrize("ours_first", [True, False])
@pytest.mark.parametrize("files", [["{}.py"], ["{}/__init__.py", "{}/errors.py"], ["{}/errors.py"]], ids="+".join)
def test_a_project_keeps_its_own_modules(tmp_path, files, ours_first):
    module = files[-1].removesuffix(".py").replace("/", ".")
    theirs = [f"from {module.format(name)} import WHOSE; print(WHOSE)" for name in NAMES]
    ours = ["from gtep_bench import register, list_algorithms", "from gtep_bench.studies.cli.main import main"]
    program = "\n".join([*(ours + theirs if ours_first else theirs + ours), "print(list_algorithms()[0][0])"])
    project = {file.format(name): "WHOSE = 'theirs'" for file in files for name in NAMES}
    assert python(tmp_path, "-c", program, files=project).split() == ["theirs"] * 3 + ["RPO"]


def test_the_released_imports_work_beside_folders_that_do_not_use_their_names(tmp_path):
    program = "from algorithms import register, run; from studies.cli.main import main; print(run.WHOSE)"
    files = {"studies/first.toml": "", "algorithms/run.py": "WHOSE = 'theirs'"}
    assert python(tmp_path, "-c", program, files=files) == "theirs\n"


@pytest.mark.parametrize(
    ("plugin", "imports", "beside"),
    [
        ("plugin.py", "from gtep_bench import register; from algorithms import gwo", ["algorithms.py"]),
        ("plugin.py", "from gtep_bench import register; from studies.gwo import gwo", ["studies/gwo.py"]),
        ("plugin.py", "from algorithms import register; gwo = lambda problem, rng: None", ["algorithms.py"]),
        ("algorithms.py", "from algorithms import register; gwo = lambda problem, rng: None", []),
    ],
)
def test_a_plugin_gets_its_own_modules_through_the_released_gtep_script(tmp_path, plugin, imports, beside):
    files = {plugin: f"{imports}; register('wolf')(gwo)"} | dict.fromkeys(beside, "def gwo(problem, rng): pass")
    script = "from studies.cli.main import main; main()"
    assert "wolf" in python(tmp_path, "-P", "-c", script, "list", "--plugin", plugin, files=files)


def test_compare_runs_as_a_module(tmp_path):
    assert "--algorithms" in python(tmp_path, "-m", "studies.compare", "--help")


def test_a_study_and_its_workers_run_in_such_a_project(tmp_path):
    shutil.copytree(ROOT / "tests" / "own_project", tmp_path, dirs_exist_ok=True)
    assert python(tmp_path, "main.py") == "Our results\n"
