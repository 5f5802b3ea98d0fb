"""What a real study stores reaches its report."""

import pandas as pd
import pytest

from gtep_bench import load_case, save_case
from tests.studies.helpers import ROOT, small_study, write_plugin

SEEDS_ITSELF = """
import numpy as np

@register("stubborn")
def stubborn(problem, rng):
    problem(problem.lower)
    search(problem, np.random.default_rng(42))
"""


def test_a_study_of_whole_circuits_with_notes_and_a_plugin_that_seeds_itself(tmp_path):
    case, out = tmp_path / "mine", tmp_path / "study"
    circuits = load_case(ROOT / "tests" / "inputs" / "whole_circuits")
    save_case(circuits.model_copy(update={"notes": ("The <shunts> are left out",)}), case)
    plugin = write_plugin(tmp_path, SEEDS_ITSELF)
    small_study(out, case=case, plugins=[plugin], algorithms=["random", "epsDE", "stubborn"], runs=3, evaluations=200)

    runs = pd.read_csv(out / "runs.csv")
    assert set(runs.origin) == {"run"} and set(runs.annual_cost_usd.round()) == {401_000}
    assert runs.evaluations_to_best.between(1, 200).all()
    assert pd.read_csv(out / "tables/plan-1-mine.csv")[["Size", "Copies"]].to_numpy().tolist() == [[40, 1]]
    page = (out / "report.html").read_text("utf-8")
    assert page.index("The &lt;shunts&gt; are left out") < page.index("all runs tie (median 401,000 $/year)")
    assert page.count("are identical") == 1 and "3 of the 3 runs of stubborn are identical" in page
    for text in ("epsDE saw the constraints;", "Wins, ties and losses of stubborn", "The case folder mine"):
        assert text in page


def test_weights_of_many_years_are_noted_on_the_page(tmp_path):
    case = load_case(ROOT / "tests" / "inputs" / "whole_circuits")
    save_case(case.model_copy(update={"weights": [61_320 / len(case.weights)] * len(case.weights)}), tmp_path / "mine")
    with pytest.warns(UserWarning, match="61,320 hours"):
        small_study(tmp_path / "study", case=tmp_path / "mine", runs=1)
    assert "61,320 hours a year" in (tmp_path / "study" / "report.html").read_text("utf-8")
