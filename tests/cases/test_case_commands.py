import re
import shlex
import shutil
from dataclasses import replace

import numpy as np
import pytest
from matpowercaseframes import CaseFrames
from pypower.api import ppoption, runopf, runpf
from pypower.idx_bus import BUS_TYPE, VA, VM
from pypower.idx_gen import PG, QG

from gtep_problem import GTEP, Plan, check_plan, load_case
from gtep_problem.cases import BUILT_IN_CASES, CASES_FOLDER
from gtep_problem.io.formats.matpower.pglib import pglib_path
from tests.cases.helpers import ROOT, SCENARIOS, changed, copy_case, edit, write_network
from tests.cases.networks import NETWORKS, read_for_pypower

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")


@pytest.fixture
def gtep(gtep):
    """The shared fixture, for a command as typed whose exit status is known."""

    def run(command, status=0):
        code, output = gtep(*shlex.split(command))
        assert code == status, output
        return output

    return run


def stated_command(folder):
    return re.search(r"gtep (import .*)", (folder / "SOURCES.md").read_text(encoding="utf-8"))[1]


def test_the_stated_command_makes_the_tables_of_ieee118_again(gtep, tmp_path):
    shipped = CASES_FOLDER / "ieee118"
    gtep(stated_command(shipped))
    assert load_case(tmp_path / "ieee118-again").content_hash() == load_case("ieee118").content_hash()


def test_the_built_in_cases_have_the_stated_size():
    def size(case):
        return [case.peak_load_mw, *map(len, (case.buses, case.ac_lines, case.dc_lines, case.substations, case.units))]

    assert size(load_case("ieee6")) == [80, 6, 14, 7, 10, 21]
    assert size(load_case("IEEE118")) == [4242, 118, 372, 186, 211, 181]
    assert load_case("ieee6", peak_mw=60) == load_case("ieee6", load_level=0.75)


@pytest.mark.parametrize("name", BUILT_IN_CASES)
def test_a_template_is_the_built_in_case_with_its_credits(gtep, tmp_path, name):
    gtep(f"export-case {name} --out mine")
    assert load_case(tmp_path / "mine") == load_case(name)
    assert (tmp_path / "mine" / "SOURCES.md").read_text("utf-8") == (CASES_FOLDER / name / "SOURCES.md").read_text(
        "utf-8"
    )


def test_a_folder_named_like_a_built_in_case_is_not_passed_over_silently(gtep):
    gtep("export-case ieee6 --out ieee6")
    assert "write ./ieee6" in gtep("validate ieee6")
    assert "Note" not in gtep("validate ./ieee6")


def test_an_import_keeps_credits_notes_and_a_command_that_repeats_it(gtep, tmp_path):
    flags = "--unit-mva 20 --pv-buses 3,4 --single-period --no-line-limits --name 'My grid'"
    output = gtep(f"import pglib:case14 --out first {flags}")
    sources = (tmp_path / "first" / "SOURCES.md").read_text(encoding="utf-8")
    assert "angle limits" in output and "angle limits" in sources and "Creative Commons" in sources
    gtep(stated_command(tmp_path / "first"))
    case = load_case("FOLDER")
    assert case == load_case("first")
    assert (case.name, case.units[5].rating_mva, case.units[-1].bus, len(case.weights)) == ("My grid", 20, "4", 1)


def test_an_import_replaces_a_users_files_only_by_force(gtep, tmp_path):
    folder = copy_case(tmp_path)
    assert "--force" in gtep("import pglib:case5 --out case", status=2)
    assert load_case(folder) == load_case("ieee6")
    gtep("import pglib:case5 --out case --no-candidates --force")
    assert (len(load_case(folder).buses), load_case(folder).dc_lines) == (5, ())


def test_validate_lists_faults_and_notes_plainly(gtep, tmp_path):
    folder = copy_case(tmp_path)
    assert "No faults" in gtep("validate case")
    edit(folder / "units.csv", "G1,existing,1", "G1,existing,[/b]")
    edit(folder / "ac_lines.csv", "0.17,12", "0.17,-12")
    output = gtep("validate case", status=2)
    assert "2 faults" in output and "unknown bus '[/b]'" in output
    write_network(tmp_path, changed("7   1  90", "7   1  900", changed("1  Inf  10", "1  100  10")))
    output = gtep("validate network.m", status=2)
    assert (
        "Note: network.m: left out, as out of service or cut off" in output
        and "has 1 fault:\n  the peak load" in output
    )


def test_without_candidates_and_periods_the_annual_cost_is_the_published_optimum(gtep):
    network = read_for_pypower(pglib_path("case24_ieee_rts"))
    optimum = runopf(network, ppoption(VERBOSE=0, OUT_ALL=0))
    plan = Plan(
        peak_load_mw=2850,
        unit_mw={f"G{number}": [gen[PG]] for number, gen in enumerate(optimum["gen"], 1)},
        unit_mvar={f"G{number}": [gen[QG]] for number, gen in enumerate(optimum["gen"], 1)},
        voltage_pu={str(number): [bus[VM]] for number, bus in enumerate(optimum["bus"], 1)},
    )
    gtep("import pglib:case24 --no-candidates --single-period --out opf")
    check = check_plan(plan, load_case("opf"))
    assert check.feasible
    assert check.annual_cost_usd / (0.7 * 365) == pytest.approx(63352, abs=0.5)


def solve_from_flat(path):
    network = read_for_pypower(path)
    bus, gen = network["bus"], network["gen"]
    bus[:, VM], bus[bus[:, BUS_TYPE] != 3, VA] = 1, 0
    solved, converged = runpf(network, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-10))
    assert converged
    assert solved["gen"][:, PG] == pytest.approx(gen[:, PG], abs=1e-5)
    return solved["bus"]


@pytest.mark.parametrize(
    ("source", "dc_model"),
    [("ieee6", "regulated"), ("ieee6", "tied"), ("ieee118", "regulated"), ("own", "regulated"), ("network.m", "tied")],
)
@pytest.mark.filterwarnings("ignore::gtep_problem.io.messages.InputWarning")
def test_pypower_solves_an_exported_hour_to_the_plans_voltages(gtep, tmp_path, source, dc_model):
    shutil.copytree(SCENARIOS, tmp_path / "own")
    write_network(tmp_path)
    case = load_case(source, load_level=0.9)
    problem = GTEP(case, dc_model=dc_model)
    vectors = np.random.default_rng(1).random((200, problem.n_var))
    by_violation = vectors[np.argsort(problem.evaluate(vectors).violation)]
    plan = next(plan for plan in map(problem.plan, by_violation) if any(mw[7] for mw in plan.dc_line_mw.values()))
    plan.save("plan.json")
    gtep(f"export-hour plan.json --case {source} --hour 8 --out '8 am.m'")
    solved = solve_from_flat(tmp_path / "8 am.m")
    assert solved[:, VM] == pytest.approx([plan.voltage_pu[bus.bus][7] for bus in case.buses], abs=1e-7)
    assert solved[:, VA] == pytest.approx([plan.angle_deg.get(bus.bus, [0] * 8)[7] for bus in case.buses], abs=1e-5)
    assert len(load_case("8 am.m").buses) == len(case.buses)


def test_export_hour_leaves_out_what_is_not_built_and_replaces_nothing(gtep, tmp_path):
    folder = copy_case(tmp_path)
    edit(folder / "buses.csv", "6,0,0.0", "70,0,0,0.95,1.05\n6,0,0.0")
    edit(folder / "ac_lines.csv", "A7,", "Spur,candidate,6,70,0.01,0.1,5,8\nA7,")
    case = load_case(folder, peak_mw=10)
    stated = Plan(peak_load_mw=10, sizes={"A1": 3}, unit_mw={"G1": [10 * share for share in case.profiles["load"]]})
    check_plan(stated, case).plan.save("plan.json")
    assert "not feasible" in gtep("export-hour plan.json --case case --out hour.m")
    frames = CaseFrames(str(tmp_path / "hour.m"))
    assert (len(frames.gen), len(frames.branch), frames.bus.BUS_TYPE["70"], frames.bus.PD.sum()) == (4, 8, 4, 10)
    # A1 is a quarter of a circuit with x = 0.17.
    assert frames.branch[["BR_X", "RATE_A"]].iloc[-1].tolist() == [0.68, 3]
    assert "--force" in gtep("export-hour plan.json --case case --out hour.m", status=2)
    replace(stated, peak_load_mw=1e5).save("plan.json")
    assert "does not converge" in gtep("export-hour plan.json --case case --out hour.m --force", status=2)


def test_validate_and_export_hour_take_n_minus_1(gtep, tmp_path):
    folder = shlex.quote(str(ROOT / "tests" / "inputs" / "whole_circuits"))
    assert "2 with an outage" in gtep(f"validate {folder} --n-1")
    Plan(peak_load_mw=50, sizes={"N": 80}, unit_mw={"G": [50] * 3}, voltage_pu={"1": [1] * 3}).save("plan.json")
    assert "give --n-1" in gtep(f"export-hour plan.json --case {folder} --out hour.m", status=2)
    gtep(f"export-hour plan.json --case {folder} --n-1 --out peak.m")
    gtep(f"export-hour plan.json --case {folder} --n-1 --out lost.m --hour 'without N'")
    assert [len(read_for_pypower(tmp_path / name)["branch"]) for name in ("peak.m", "lost.m")] == [3, 2]
    assert len(solve_from_flat(tmp_path / "lost.m")) == 2


def test_a_loss_needs_the_flag_and_is_told_again_by_the_folder(gtep, tmp_path):
    shutil.copy(NETWORKS / "ne_branch.m", tmp_path)
    assert "--accept-loss" in gtep("import ne_branch.m --no-candidates --out cut", status=2)
    assert not (tmp_path / "cut").exists()
    gtep("import ne_branch.m --no-candidates --accept-loss --out cut")
    assert "Note: left out by --accept-loss: bus 3, with 40 MW of load" in gtep("validate cut")
    assert "--accept-loss" in stated_command(tmp_path / "cut")


def test_a_mat_file_goes_wherever_a_case_does(gtep, tmp_path):
    shutil.copy(NETWORKS / "two_bus.mat", tmp_path / "TWO.MAT")
    assert "peak load 50 MW" in gtep("validate TWO.MAT")
    gtep("export-case TWO.MAT --out two")
    assert load_case("two") == load_case("TWO.MAT")
