import json
from dataclasses import replace
from pathlib import Path

import pytest

from gtep_bench.algorithms import run
from gtep_problem import GTEP, load_case, load_plan, save_case
from gtep_problem.best_known import best_known
from tests.cases.helpers import SCENARIOS
from tests.problem.helpers import unit
from tests.reference.helpers import WHOLE_CIRCUITS, dear_town, twin

QUICK = ["--evaluations", 300, "--population", 10]


@pytest.fixture
def town(tmp_path):
    save_case(dear_town(ac_lines=twin(10)), tmp_path / "town")
    return ["--case", tmp_path / "town"]


@pytest.fixture
def plugin(tmp_path):
    def write(body, name="mine"):
        head = f"from pathlib import Path\nfrom algorithms import register\n@register({name!r})\n"
        (tmp_path / "mine.py").write_text(f"{head}def mine(problem, rng):\n    {body}\n", encoding="utf-8")
        return ["--plugin", "mine.py", "--algorithm", name]

    return write


def test_a_solved_plan_passes_the_check(gtep, town):
    status, printed = gtep("solve", *town, "--algorithm", "IPOPT", "--seed", 3, "--out", "out")
    assert status == 0
    assert "ipopt does not use --seed" in printed
    status, printed = gtep("check", "out/plan.json", *town)
    assert status == 0
    assert "Feasible, at 1,100,0" in printed
    assert "twin 20" in printed
    assert "best known" not in printed


def test_a_seed_gives_the_run_that_the_library_gives(gtep):
    assert gtep("solve", "--algorithm", "de", "--seed", 7, *QUICK, "--out", "out")[0] == 0
    outcome = run("DE", GTEP(load_case("ieee6", peak_mw=60)), seed=7, population=10, evaluations=300)
    plan = load_plan("out/plan.json")
    assert plan.annual_cost_usd == pytest.approx(outcome.annual_cost_usd, rel=1e-9)
    assert (plan.source["algorithm"], plan.source["seed"], plan.source["evaluations"]) == ("DE", 7, 300)


def test_a_polished_plan_is_a_hybrid_on_screen_and_on_file(gtep):
    status, printed = gtep("solve", "--case", SCENARIOS, "--algorithm", "RPO", *QUICK, "--polish", "--out", "out")
    assert status == 0
    assert "found by RPO + ipopt (hybrid)" in printed
    assert load_plan("out/plan.json").source["algorithm"] == "RPO + ipopt (hybrid)"


def test_a_plan_is_replaced_only_by_force(gtep, town):
    Path("plan.json").write_text("mine")
    arguments = ["solve", *town, "--algorithm", "random", *QUICK, "--out", "."]
    status, printed = gtep(*arguments)
    assert (status, Path("plan.json").read_text()) == (2, "mine")
    assert "--force" in printed
    assert gtep(*arguments, "--force")[0] == 0
    assert load_plan("plan.json").feasible


def test_a_plan_that_appears_during_the_run_is_kept(gtep, town, plugin):
    gtep("solve", *town, *plugin("Path('plan.json').write_text('theirs'); problem(problem.upper)"), "--out", ".")
    assert Path("plan.json").read_text() == "theirs"
    assert load_plan("plan-2.json").source["algorithm"] == "mine"


def test_an_algorithm_that_fails_leaves_its_best_plan(gtep, town, plugin):
    status, printed = gtep("solve", *town, *plugin("problem(problem.upper); 1 / 0"), "--out", "out")
    assert status == 1
    assert "ZeroDivisionError" in printed
    assert load_plan("out/plan.json").source["evaluations"] == 1
    assert gtep("solve", *town, *plugin("1 / 0"), "--out", "none")[0] == 2


def test_a_plugin_cannot_pass_for_ipopt(gtep, town, plugin):
    assert gtep("solve", *town, *plugin("pass", name="ipopt"), "--out", "out")[0] == 2


@pytest.mark.parametrize(("algorithm", "reason"), [("ipopt", "MW is lacking in period h1"), ("random", "overloaded")])
def test_no_feasible_plan_is_exit_1_with_the_reason_and_no_cost(gtep, town, algorithm, reason):
    status, printed = gtep("solve", *town, "--peak-mw", 90, "--algorithm", algorithm, *QUICK, "--out", "out")
    assert status == 1
    assert reason in printed
    assert "Feasible" not in printed
    assert gtep("check", "out/plan.json", *town)[0] == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--algorithm ipopt --polish", "name one with --algorithm"),
        ("--algorithm RPOO", "Did you mean RPO?"),
        ("--algorithm DE --evaluations 0", "evaluations"),
        ("--algorithm DE --seed -1", "seed"),
        ("--algorithm DE --evaluations 9 --iterations 9", "not both"),
        ("--algorithm DE --hvdc some", "full, no-rpc, none"),
        ("--algorithm DE --peak-mw nan", "positive number"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(gtep, flags, message):
    status, printed = gtep("solve", *flags.split(), "--out", "out")
    assert status == 2
    assert message in printed
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "command", ["solve --algorithm ipopt --out o", "solve --algorithm DE --polish --out o", "bound"]
)
def test_without_the_extra_the_message_says_what_to_install(gtep, monkeypatch, command):
    monkeypatch.setattr("gtep_problem.reference.find_spec", lambda name: None)
    status, printed = gtep(*command.split())
    assert status == 2
    assert 'pip install ".[reference]"' in printed


def test_check_names_each_broken_limit_of_a_typed_plan(gtep, town):
    # 25 MW over the line and 25 MW from B's unit, which also makes up for the line's 0.0625 Mvar.
    plan = {"peak_load_mw": 50, "unit_mw": {"cheap": [25], "dear": [25]}, "unit_mvar": {"dear": [0.0625]}}
    Path("plan.json").write_text(json.dumps(plan | {"voltage_pu": {"A": [1]}, "feasible": True}))
    status, printed = gtep("check", "plan.json", *town)
    assert status == 1
    assert printed.endswith("Infeasible: 1 limit is broken.\n  L: AC line overloaded by 5 MVA in period h1\n")


def test_check_trusts_neither_the_stated_cost_nor_the_stated_load(gtep):
    replace(best_known(load_case("ieee6")).plan(), annual_cost_usd=5.0).save("plan.json")
    status, printed = gtep("check", "plan.json", "--case", "ieee6")
    assert status == 0
    assert all(text in printed for text in ("states 5 $/year", "Feasible, at 11,98", "best known plan"))
    assert gtep("check", "plan.json", "--case", "ieee6", "--peak-mw", 81)[0] == 1
    assert gtep("check", "plan.json", "--case", "ieee6", "--hvdc", "none")[0] == 1
    status, printed = gtep("check", "plan.json", "--case", SCENARIOS)
    assert status == 2
    assert "plan.json: sizes: the case has no" in printed


def test_bound_gives_a_cost_or_a_proof_of_infeasibility(gtep, town):
    status, printed = gtep("bound", *town)
    assert status == 0
    assert "No feasible plan costs less than 1,099," in printed
    status, printed = gtep("bound", *town, "--peak-mw", 90)
    assert status == 1
    assert "No plan is feasible" in printed


def test_a_small_cost_keeps_its_digits_and_its_bound_stays_below(gtep):
    old, new = twin(None)
    lines = [old, new | {"copies": 1, "cost_usd_per_copy_year": 0.4}]
    save_case(dear_town(30, ac_lines=lines, units=[unit()]), "small")
    assert "Feasible, at 0.4 $/year" in gtep("solve", "--case", "small", "--algorithm", "ipopt", "--out", "out")[1]
    assert "less than 0.399" in gtep("bound", "--case", "small")[1]


def test_whole_circuits_under_n_minus_1_are_solved_bounded_and_checked(gtep):
    case = ["--case", WHOLE_CIRCUITS]
    status, printed = gtep("solve", *case, "--n-1", "--algorithm", "ipopt", "--time-limit", 600, "--out", "safe")
    assert status == 0
    assert all(text in printed for text in ("Feasible, at 801,000", "Proven optimal"))
    assert "less than 800,9" in gtep("bound", *case, "--n-1")[1]
    assert gtep("check", "safe/plan.json", *case, "--n-1")[0] == 0
    status, printed = gtep("check", "safe/plan.json", *case)
    assert (status, "add --n-1" in printed) == (2, True)
    assert gtep("solve", *case, "--algorithm", "ipopt", "--out", "plain")[0] == 0
    status, printed = gtep("check", "plain/plan.json", *case, "--n-1")
    assert (status, "leave out --n-1" in printed) == (2, True)


def test_a_time_limit_is_checked_and_reported(gtep, town):
    for command in (["bound"], ["solve", "--algorithm", "ipopt", "--out", "out"]):
        for seconds in ("0", "-1", "nan"):
            status, printed = gtep(*command, *town, "--time-limit", seconds)
            assert (status, "positive number of seconds" in printed) == (2, True)
        assert "The time limit ended the search" in gtep(*command, *town, "--time-limit", 1e-9)[1]
