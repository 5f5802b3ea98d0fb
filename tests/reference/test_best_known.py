import shutil
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from gtep_problem import GTEP, InputError, check_plan, load_case
from gtep_problem import best_known as shipped
from gtep_problem.best_known import best_known
from gtep_problem.best_known.__main__ import app
from gtep_problem.best_known.store import MODES, SLOTS
from tests.cases.helpers import ROOT, copy_case, edit
from tests.pypower_oracle import rerun_in_pypower


@pytest.mark.parametrize("slot", SLOTS.values(), ids=SLOTS)
def test_each_shipped_plan_is_feasible_at_its_stated_cost(slot):
    known, case = slot.known(), slot.case()
    check = check_plan(known.plan(), case, slot.hvdc)
    assert (check.feasible, check.notes) == (True, [])
    assert check.annual_cost_usd == pytest.approx(known.annual_cost_usd, rel=1e-12)
    assert 0.98 * known.annual_cost_usd < known.lower_bound_usd < known.annual_cost_usd
    rerun = rerun_in_pypower(known.plan(), case)
    assert rerun.worst_excess_pu < 1e-5
    assert rerun.annual_cost_usd == pytest.approx(known.annual_cost_usd, rel=1e-12)


@pytest.mark.parametrize("slot", SLOTS.values(), ids=SLOTS)
def test_each_shipped_vector_is_feasible_at_its_stated_cost(slot):
    known = slot.known()
    result = GTEP(slot.case(), hvdc=slot.hvdc).evaluate(known.compact_vector())
    assert result.feasible
    assert result.annual_cost_usd == pytest.approx(known.compact_cost_usd, rel=1e-7)
    assert known.annual_cost_usd <= known.compact_cost_usd


def test_a_wider_mode_never_has_a_dearer_plan():
    for load in {slot.load for slot in SLOTS.values()}:
        costs_usd = [shipped.read_index()[f"{load}-{hvdc}"].annual_cost_usd for hvdc in MODES]
        assert costs_usd == sorted(costs_usd, reverse=True)


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("units.csv", "U1,candidate,1,7,60,", "U1,candidate,1,7,60.001,"),
        ("profiles.csv", "12,1.0,0.26", "12,1.0,0.27"),
        ("case.toml", "hvdc = 20e6", "hvdc = 21e6"),
        ("substations.csv", "0.99", "0.98"),
    ],
)
def test_an_edited_case_shows_no_stale_value(tmp_path, file, old, new):
    folder = copy_case(tmp_path)
    assert best_known(load_case(folder, load_level=0.75)).name == "ieee6-60mw-full"
    edit(folder / file, old, new)
    assert best_known(load_case(folder, load_level=0.75)) is None


def test_other_loads_and_the_tied_model_have_no_value():
    assert best_known(load_case("ieee6", peak_mw=60.001)) is None
    assert best_known(load_case("ieee6", peak_mw=60), dc_model="tied") is None


@pytest.fixture
def scratch_data(tmp_path, monkeypatch):
    monkeypatch.setattr(shipped, "DATA_FOLDER", shutil.copytree(shipped.DATA_FOLDER, tmp_path / "data"))
    yield
    shipped.read_index.cache_clear()


def test_only_a_feasible_and_cheaper_plan_is_taken_in(scratch_data):
    slot = SLOTS["ieee6-80mw-full"]
    before, dearer = slot.known(), SLOTS["ieee6-80mw-none"].known().plan()
    assert not slot.offer_plan(replace(dearer, annual_cost_usd=1.0))
    with pytest.raises(InputError, match="infeasible"):
        slot.offer_plan(replace(dearer, sizes=dearer.sizes | {"U1": 1.0}))
    assert slot.known() == before


def test_a_bound_passes_to_narrower_modes_only(scratch_data):
    widest_usd = SLOTS["ieee6-80mw-full"].known().lower_bound_usd
    SLOTS["ieee6-80mw-no-rpc"].set_bound(11.9e6)
    assert [SLOTS[f"ieee6-80mw-{hvdc}"].known().lower_bound_usd for hvdc in MODES] == [11.9e6, 11.9e6, widest_usd]


def test_the_manual_lists_the_shipped_values():
    rows = CliRunner().invoke(app, ["table"]).output
    assert rows.count("\n") == len(SLOTS)
    assert rows in (ROOT / "docs" / "reference-solver.md").read_text(encoding="utf-8"), f"paste in:\n{rows}"
