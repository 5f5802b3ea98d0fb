import html
import json
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from gtep_bench.studies.planning.scaling import with_hvdc_prices
from gtep_bench.studies.planning.scope import scopes_from_flags
from gtep_problem import load_case, load_plan, save_case
from tests.problem.helpers import hvdc_link, line, unit
from tests.reference.helpers import dear_town

AWKWARD = "=<b>$x$ & é"
VERSION_1 = Path(__file__).parent / "version1"
SEARCH = ["--algorithm", "random", "--evaluations", 200, "--population", 10, "--runs", 2]


def linked_town():
    """One more kW at B by HVDC costs 1 / (0.95 x 0.98) x (11 + 10) + 5 / 0.95 + 13 = 40.8 $, and saves 50 $.

    Of that, 30.08 $ is HVDC, so it pays up to (50 - 10.74) / 30.08 = 1.305 times its price.
    """
    units = [unit(AWKWARD, "A", fuel_usd_per_mwh=10), unit("dear", "B", fuel_usd_per_mwh=50, rating_mva=40)]
    return dear_town(name=AWKWARD, units=units, **hvdc_link(r_pu=1e-6))


@pytest.fixture
def planning(gtep):
    save_case(linked_town(), "town")
    return lambda *flags: gtep("planning", "--case", "town", "--out", "out", *flags)


def summary():
    return pd.read_csv("out/summary.csv").set_index(["load", "hvdc", "price_factor"]).sort_index()


def test_the_study_finds_the_break_even_price_and_reports_it(planning, gtep, no_processes):
    status, printed = planning("--algorithm", "ipopt", "--peak-mw", "70,50", "--hvdc-prices", "1.29,1.32")
    assert status == 0
    assert "At 50 MW, HVDC starts to pay at a price between 1.29 and 1.32 times" in printed
    assert "at 70 MW only with HVDC was a feasible plan found" in printed

    rows = summary()
    without, linked = rows.loc["50 MW", "none", 1], rows.loc["50 MW", "full", 1]
    assert [without["annual_cost_usd"], without["plcc_mw"]] == pytest.approx([1.7e6, 60], rel=1e-5)
    by_hand = {"atic_usd": 30e3 * 30.078, "energy_loss_mwh": 30e3 * (1 / 0.95 / 0.98 - 1), "plcc_mw": 90}
    assert linked[list(by_hand)].to_dict() == pytest.approx(by_hand, rel=1e-3)
    assert pd.isna(rows.loc["70 MW", "none", 1]["annual_cost_usd"])
    assert gtep("check", Path("out", linked["plan"]), "--case", "town")[0] == 0

    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.count("<img") == len(list(Path("out/figures").glob("*.png"))) == 2 + 5
    assert "10 MW is lacking" in page
    assert html.escape(AWKWARD) in page
    assert "<b>" not in page
    assert set(rows["case"]) == {f"'{AWKWARD}"}


def test_an_interrupted_study_reports_what_it_has_and_resumes(planning, solves):
    flags = [*SEARCH, "--hvdc-prices", 1]
    solves.limit = 3
    assert planning(*flags)[0] != 0
    status, printed = planning(*flags, "--report-only")
    assert (status, len(summary())) == (0, 2)
    assert "lacks 3 runs" in printed
    solves.limit = None
    assert "lacks" not in planning(*flags)[1]
    planning(*flags)
    assert solves == [(hvdc, seed) for hvdc in ("none", "no-rpc", "full") for seed in (1, 2)]


def test_other_settings_and_other_data_never_reuse_a_plan(planning, solves):
    flags = [*SEARCH, "--hvdc", "none", "--runs", 1]
    for change in (
        [],
        ["--evaluations", 201],
        ["--seed", 5],
        ["--dc-model", "tied"],
        ["--placement", "shuffled"],
        ["--polish"],
        [],
    ):
        assert planning(*flags, *change)[0] == 0
    assert len(solves) == 6
    save_case(dear_town(name=AWKWARD, ac_lines=[line(rating_mva=21)]), "town", overwrite=True)
    planning(*flags)
    assert len(solves) == 7


def test_a_damaged_plan_is_solved_again_and_a_newer_format_is_refused(planning, solves):
    flags = [*SEARCH, "--hvdc", "none", "--runs", 1]
    planning(*flags)
    (plan_file,) = Path("out/solved").glob("*.plan.json")
    plan_file.write_text(plan_file.read_text(encoding="utf-8")[:50], encoding="utf-8")
    assert "counts as not solved" in planning(*flags)[1]
    assert len(solves) == 2
    assert load_plan(plan_file).feasible
    plan_file.with_name(plan_file.name.replace(".plan", "")).write_text(json.dumps({"format_version": 2}))
    status, printed = planning(*flags)
    assert status == 2
    assert "upgrade" in printed


def test_the_pages_command_repeats_the_study(planning, gtep, solves):
    planning(*SEARCH, "--hvdc", "full", "--hvdc-prices", 1, "--seed", 0)
    command = html.unescape(re.search("<pre>gtep (.*)</pre>", Path("out/report.html").read_text(encoding="utf-8"))[1])
    assert gtep(*shlex.split(command))[0] == 0
    first, second = (pd.read_csv(f"{out}/runs.csv").drop(columns="seconds") for out in ("out", "results/planning"))
    assert len(first) == 4
    pd.testing.assert_frame_equal(first, second)


def test_without_the_extra_a_metaheuristics_study_lacks_only_plcc(planning, solves, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("gtep_problem.reference.find_spec", lambda name: None)
        status, printed = planning(*SEARCH, "--hvdc", "none")
    assert status == 0
    assert "PLCC is left out" in printed
    assert summary()["plcc_mw"].isna().all()
    planning(*SEARCH, "--hvdc", "none")
    assert (summary()["plcc_mw"].item(), len(solves)) == (pytest.approx(60, rel=1e-5), 2)


def test_under_linear_flow_the_study_needs_no_extra(planning, solves, monkeypatch):
    monkeypatch.setattr("gtep_problem.reference.find_spec", lambda name: None)
    assert planning("--flow", "linear", "--algorithm", "milp", "--hvdc-prices", "1.29,1.32")[0] == 0
    assert [hvdc for hvdc, _ in solves] == ["none", "full", "full", "full"]
    table = summary().loc["100%"]
    without = table.loc["none", 1.0]
    assert (without["annual_cost_usd"], without["plcc_mw"]) == pytest.approx((1000 * (20 * 10 + 30 * 50), 60), rel=1e-4)
    assert (
        table.loc["full", 1.29]["annual_cost_usd"]
        < 0.999 * without["annual_cost_usd"]
        < table.loc["full", 1.32]["annual_cost_usd"]
    )
    assert planning("--flow", "linear", *SEARCH, "--hvdc-prices", 1)[0] == 0
    assert summary()["plcc_mw"].notna().all()


def test_a_study_with_nothing_feasible_still_gets_a_report(planning, no_processes):
    status, printed = planning(*SEARCH, "--peak-mw", 230, "--hvdc", "full", "--hvdc-prices", 0.5)
    assert status == 0
    assert "no feasible plan with HVDC was found" in printed
    assert summary()["annual_cost_usd"].isna().all()


def test_another_report_is_not_overwritten(planning):
    Path("out").mkdir()
    Path("out/report.html").write_text("a comparison")
    assert planning(*SEARCH)[0] == 2
    assert [path.read_text() for path in Path("out").iterdir()] == ["a comparison"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--peak-mw 40;60", "'40;60'"),
        ("--hvdc-prices 0", "positive numbers"),
        ("--load-level ,", "is empty"),
        ("--peak-mw 40 --load-level 1", "not both"),
        ("--hvdc some", "full, no-rpc, none"),
        ("--runs 0", "at least 1"),
        ("--report-only", "holds nothing"),
        ("--jobs 0", "jobs must be from 1"),
        ("--time-limit 5", "is for ipopt"),
        ("--polish --time-limit 0", "positive number of seconds"),
        ("--corridor H", "Case =<b>$x$ & é has none"),
        ("--lengths 2", "needs a corridor"),
    ],
)
def test_bad_flags_are_refused(planning, flags, message):
    status, printed = planning(*SEARCH, *flags.split())
    assert status == 2
    assert message in printed
    assert not Path("out").exists()


def test_the_default_is_the_papers_fifteen_instances_and_a_sweep_at_each_load():
    points = [point for scope in scopes_from_flags(None, None, None, None, {}, None) for point in scope.points]
    loads_mw = (40, 60, 80, 4242, 5090.4)
    plain = [(round(each.case.peak_load_mw, 6), each.options.hvdc) for each in points if each.price_factor == 1]
    assert plain == [(load_mw, hvdc) for load_mw in loads_mw for hvdc in ("none", "no-rpc", "full")]
    assert len(points) == 15 + 5 * len(loads_mw)


def test_a_price_factor_changes_only_the_costs_of_hvdc():
    case = load_case("ieee6")
    halved = with_hvdc_prices(case, 0.5)
    assert {each.cost_usd_per_kw_year for each in halved.dc_lines} == {2.5}
    assert {each.cost_usd_per_kva_year for each in halved.substations} == {5.75}
    assert with_hvdc_prices(halved, 2) == case


def test_a_price_factor_reaches_the_price_of_a_copy():
    link = hvdc_link()
    link["dc_lines"][0] |= {"copies": 2, "cost_usd_per_kw_year": None, "cost_usd_per_copy_year": 800}
    (priced,) = with_hvdc_prices(dear_town(**link), 0.25).dc_lines
    assert (priced.cost_usd_per_copy_year, priced.cost_usd_per_kw_year) == (200, None)


PLUGIN = """
import os
from gtep_bench import register

@register("mine")
def mine(problem, rng):
    assert os.environ["GTEP_IN_WORKER"]
    while True:
        problem(rng.random(problem.n_var))
"""


def test_workers_give_the_same_results_however_many_they_are(planning, gtep, no_figures):
    distributed = pytest.importorskip("distributed")
    Path("mine.py").write_text(PLUGIN)
    flags = ["--algorithm", "mine", "--plugin", "mine.py", "--evaluations", 200, "--runs", 3]
    flags += ["--case", "town", "--hvdc", "full", "--hvdc-prices", 1]
    assert gtep("planning", *flags, "--jobs", 2, "--out", "local")[0] == 0
    local_only = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local_only) as cluster:
        assert gtep("planning", *flags, "--scheduler", cluster.scheduler_address, "--out", "dask")[0] == 0
    for name in ("runs.csv", "summary.csv"):
        local, dask = (pd.read_csv(f"{out}/{name}").drop(columns="seconds") for out in ("local", "dask"))
        pd.testing.assert_frame_equal(local, dask, check_exact=True)
    assert local["plcc_mw"].notna().all()
    assert pd.read_csv("dask/runs.csv")["annual_cost_usd"].nunique() == 6
    assert "--jobs" not in Path("local/report.html").read_text(encoding="utf-8")


def test_a_bound_is_worked_out_where_it_may_prove_a_metaheuristics_saving(planning, solves):
    flags = ["--algorithm", "DE", "--evaluations", 1000, "--runs", 1, "--hvdc", "full", "--hvdc-prices", 1]
    printed = planning(*flags, "--peak-mw", "50,70")[1]
    assert "and the lower bound proves at least" in printed
    assert "proves that there is none without" in printed
    # 20 MW at 10 $/MWh and 30 MW at 50 $/MWh, for 1,000 hours.
    assert summary().xs("none", level="hvdc")["lower_bound_usd"].tolist() == pytest.approx(
        [1.7e6, float("inf")], rel=1e-3
    )
    assert "to do" not in planning(*flags, "--peak-mw", "50,70")[1]


def test_the_page_opens_with_the_cases_notes_and_repeats_n_minus_1(gtep, solves):
    case = dear_town(load_mw=30, notes=("left out: <i>angles</i>",))
    save_case(case, "noted")
    assert (
        gtep("planning", "--case", "noted", "--algorithm", "ipopt", "--hvdc", "none", "--n-1", "--out", "out")[0] == 0
    )
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.index("left out: &lt;i&gt;angles") < page.index("<nav>")
    assert "through 1 outage" in page
    assert " --n-1 " in page
    # Without the line, B's own unit of 40 MVA is all that it has.
    assert summary()[["annual_cost_usd", "plcc_mw"]].iloc[0].tolist() == pytest.approx([7e5, 40], rel=1e-4)


def test_a_run_that_fails_costs_no_other_run(planning, solves):
    solves.crashes = [("none", 1)]
    status, printed = planning(*SEARCH, "--hvdc", "full", "--hvdc-prices", 1)
    assert status == 2
    assert "HVDC none, seed 1: its worker died" in printed
    assert len(list(Path("out/solved").glob("*.plan.json"))) == 3
    solves.crashes = []
    assert planning(*SEARCH, "--hvdc", "full", "--hvdc-prices", 1)[0] == 0
    assert solves[3:] == [("none", 1)]


@pytest.mark.parametrize(
    ("folder", "flags"),
    [
        ("ipopt", "--algorithm ipopt --hvdc-prices 0.5"),
        ("de", "--algorithm DE --hvdc full --hvdc-prices 1 --runs 2 --evaluations 2000 --population 20"),
    ],
)
def test_a_folder_of_the_first_release_opens_whole(gtep, no_figures, folder, flags):
    shutil.copytree(VERSION_1 / folder, "out")
    status, printed = gtep("planning", "--case", VERSION_1 / "case", *flags.split(), "--out", "out", "--report-only")
    assert status == 0
    assert "not finished" not in printed
    for name in ("runs.csv", "summary.csv"):
        released = pd.read_csv(VERSION_1 / folder / name)
        pd.testing.assert_frame_equal(pd.read_csv(f"out/{name}")[released.columns], released)


def test_plans_of_an_earlier_solver_are_kept_but_never_mixed_with_new_ones(gtep, solves):
    shutil.copytree(VERSION_1 / "ipopt", "out")
    before = {file: file.read_bytes() for file in Path("out/solved").iterdir()}
    flags = ["--case", VERSION_1 / "case", "--algorithm", "ipopt", "--hvdc", "none", "--out", "out"]
    assert "stored by another version" in gtep("planning", *flags, "--report-only")[1]
    assert "are solved anew" in gtep("planning", *flags)[1]
    # The first solver built nothing here, at 522 M$/year.
    assert summary()["annual_cost_usd"].item() < 450e6
    assert all(file.read_bytes() == content for file, content in before.items())
