import re
import runpy
from pathlib import Path

import numpy as np

from gtep_problem import GTEP, load_case

DOCS = Path(__file__).parents[2] / "docs"


def test_the_examples_run_one_after_another(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (DOCS / "using-the-problem.md").read_text("utf-8"), re.DOTALL):
        exec(example, names)
    assert names["check"].feasible


def test_the_numbers_of_variables_are_those_of_the_code():
    page = (DOCS / "reference/encodings.md").read_text("utf-8")
    for encoding in ("compact", "adaptive", "direct"):
        small, large = (GTEP(load_case(name), encoding=encoding).n_var for name in ("ieee6", "ieee118"))
        assert f"| {small:,} | {large:,} |" in page


def test_the_nsga2_example_trades_investment_against_operation(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    front_musd = runpy.run_path(str(DOCS.parent / "examples" / "pareto_front_with_nsga2.py"))["front_musd"]
    assert len(front_musd) > 10 and (np.diff(front_musd[:, 1]) <= 0).all()
    assert 8.27 < front_musd.sum(axis=1).min() < 8.395 * 1.05  # the lower bound, and near the best known plan
    assert (tmp_path / "front.png").exists()
