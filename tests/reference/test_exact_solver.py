"""The MILP against published optima, sums done by hand, and trying every plan."""

import _thread
import math
import signal
import subprocess
import sys
import threading
from dataclasses import replace

import pytest

from gtep_problem import InputError, Plan, load_case, load_plan, save_case
from gtep_problem.reference import lower_bound, peak_load_capability, solve
from tests.problem.helpers import bus, candidate, hvdc_link, line, two_buses, unit
from tests.reference.linear_cases import least_by_trying, tiny_linear_case


def new(usd, copies=1):
    return {"status": "candidate", "copies": copies, "cost_usd_per_copy_year": usd}


def town(load_mw, ac_lines, **changes):
    """A free unit at A, and the load at B."""
    return two_buses(**{"flow": "linear", "buses": [bus("A"), bus("B", load_mw)], "ac_lines": ac_lines} | changes)


def proven_usd(case):
    solution = solve(case)
    assert solution.proven and not solution.timed_out
    assert solution.lower_bound_usd <= solution.plan.annual_cost_usd
    return solution.plan.annual_cost_usd


@pytest.mark.parametrize(("name", "usd"), [("garver6-linear", 110e3), ("garver6-linear-fixed", 200e3)])
def test_garvers_published_optima(name, usd):
    assert proven_usd(load_case(name)) == pytest.approx(usd, rel=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_it_finds_what_trying_every_plan_does(seed):
    case = tiny_linear_case(seed)
    least_usd = least_by_trying(case)
    assert (proven_usd(case) if least_usd < math.inf else lower_bound(case)) == pytest.approx(least_usd, rel=2e-6)


@pytest.mark.parametrize("seed", range(6))
def test_no_plan_on_a_grid_of_continuous_sizes_is_cheaper(seed):
    case = tiny_linear_case(seed, continuous=True)
    solution, least_usd = solve(case), least_by_trying(case, levels=3)
    assert solution.proven or solution.lower_bound_usd == math.inf
    assert solution.lower_bound_usd <= least_usd + 1e-6 * abs(least_usd)


def test_a_cheap_circuit_that_would_draw_too_much_is_left_unbuilt():
    # Beside the old line, the stiff one takes ten parts in eleven. The dear one takes half.
    lines = [
        line(rating_mva=50),
        line("stiff", x_pu=0.01, rating_mva=40, **new(1)),
        line("dear", rating_mva=50, **new(7)),
    ]
    assert solve(town(80, lines)).plan.sizes == {"dear": 50}


def test_an_unbuilt_line_leaves_the_angles_of_a_long_chain_free():
    # 100 MW over three lines of 1 p.u. turn the ends 3 radians apart.
    chain = [line(ends, ends, x_pu=1, rating_mva=100, **new(1)) for ends in ("AC", "CD", "DB")]
    buses = [bus("A"), bus("B", 100), bus("C"), bus("D")]
    assert proven_usd(town(100, [*chain, line(x_pu=0.001, rating_mva=100, **new(9))], buses=buses)) == pytest.approx(3)


def test_unrated_lines_near_a_resonance():
    # Together they have a susceptance of 0.1 p.u., so 50 MW turn the ends 5 radians apart.
    lines = [line(x_pu=0.1), line("capacitor", x_pu=-1 / 9.9), line("new", rating_mva=10, **new(5))]
    assert proven_usd(town(50, lines)) == 0
    with pytest.raises(InputError, match="Give one to capacitor"):
        solve(town(50, [lines[0], lines[1] | {"x_pu": -0.1}, lines[2]]))


@pytest.mark.parametrize(("load_mw", "usd"), [(50.0005, 0), (50.002, 9)])
def test_a_circuit_is_built_only_for_more_than_the_check_forgives(load_mw, usd):
    assert proven_usd(town(load_mw, [line(rating_mva=50), line("new", rating_mva=50, **new(9))])) == pytest.approx(usd)


def test_a_link_and_its_converters_are_sized_by_hand():
    sent_mw = 38 / 0.95
    assert proven_usd(town(38, [], **hvdc_link())) == pytest.approx(
        1000 * (5 * sent_mw + 11 * sent_mw / 0.98 + 13 * 38)
    )


def test_a_converter_cannot_burn_a_surplus():
    station = {"name": "S", "status": "existing", "bus": "A", "side": "both", "rating_mva": 200, "efficiency": 0.8}
    units = [unit(p_min_mw=55), unit("pump", "A", p_min_mw=-200, p_max_mw=0, **candidate(3, 50))]
    assert proven_usd(town(50, [line()], units=units, substations=[station])) == pytest.approx(5 * 3000)


def test_quadratic_fuel_against_a_continuous_unit_by_hand():
    # The old unit runs up to where 2 x 0.5 P = 10 + 20,000 $/MW / 1,000 h.
    units = [unit(fuel_usd_per_mw2h=0.5), unit("new", "B", fuel_usd_per_mwh=10, **candidate(20))]
    case = town(80, [line()], units=units, weights=[1000])
    assert proven_usd(case) == pytest.approx(1000 * (0.5 * 30**2 + 30 * 50), rel=1e-6)


def test_a_finished_search_is_repeatable_and_a_start_is_credited():
    case = load_case("garver6-linear")
    first = solve(case).plan
    assert solve(case).plan == first and first.source["algorithm"] == "milp"
    assert (
        solve(case, start=replace(first, source={"algorithm": "DE"})).plan.source["algorithm"] == "DE + milp (hybrid)"
    )


@pytest.mark.parametrize("planned_mw", [30, 300])
def test_plcc_is_where_the_first_line_fills(planned_mw):
    # The new circuit takes two thirds.
    case = town(30, [line(rating_mva=50), line("new", x_pu=0.05, rating_mva=60, **new(1))])
    loaded = peak_load_capability(Plan(peak_load_mw=planned_mw, sizes={"new": 60}), case)
    assert (loaded.feasible, loaded.peak_load_mw) == (True, pytest.approx(90, rel=2e-5))


def test_a_program_past_the_limit_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.setattr("gtep_problem.reference.linear.search._MOST_COLUMNS", 1000)
    with pytest.raises(InputError, match="variables are more than the limit"):
        solve(town(50, [line()], load=[1.0] * 200, units=[unit(fuel_usd_per_mwh=10)]))


def test_ctrl_c_ends_a_search(request):
    # A shell starts a background job with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    interrupted = []

    def interrupt_from_highs(text):
        if threading.current_thread() is not threading.main_thread() and not interrupted:
            interrupted.append(threading.current_thread())
            _thread.interrupt_main()

    with pytest.raises(KeyboardInterrupt):
        solve(load_case("ieee24-linear"), progress=interrupt_from_highs)


def test_small_costs_keep_their_digits_and_no_extra_is_imported(tmp_path):
    save_case(town(70, [line(rating_mva=50), line("new", rating_mva=50, **new(0.4))]), tmp_path / "case")
    program = """
import contextlib, sys
sys.modules.update(casadi=None, clarabel=None, pyscipopt=None)
from gtep_bench.studies.cli.main import main
for command in ("solve --case case --algorithm milp --out out", "bound --case case"):
    with contextlib.suppress(SystemExit):
        main(command.split())
"""
    printed = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True)
    for text in ("Feasible, at 0.4 $", "Proven optimal", "\nNo feasible plan costs less than 0.4 $"):
        assert text in printed.stdout
    assert load_plan(tmp_path / "out" / "plan.json").source["proven"]


def test_solve_warns_of_a_wide_angle_for_every_algorithm(gtep):
    save_case(town(200, [line(x_pu=1), line("new", rating_mva=50, **new(5))]), "case")
    for flags in (["milp"], ["random", "--evaluations", 50]):
        status, printed = gtep("solve", "--case", "case", "--out", flags[0], "--algorithm", *flags)
        assert (status, "Note:" in printed, "115" in printed or "114.6" in printed) == (0, True, True)


def test_an_infeasible_case_is_proven_so(gtep):
    case = ["--case", "garver6-linear-fixed", "--load-level", 1.01]
    status, printed = gtep("solve", *case, "--algorithm", "milp", "--out", "out")
    assert (status, "Proven: no plan is feasible" in printed) == (1, True)
    status, printed = gtep("bound", *case)
    assert (status, "No plan is feasible" in printed) == (1, True)


def test_a_search_that_is_cut_short_claims_nothing(gtep):
    case = ["--case", "garver6-linear", "--time-limit", 1e-9]
    status, printed = gtep("solve", *case, "--algorithm", "milp", "--out", "out")
    assert (status, "The time limit ended" in printed, "Proven" in printed) == (0, True, False)
    assert "before it had a bound" in gtep("bound", *case)[1]


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--case garver6 --algorithm milp", "Add --flow linear"),
        ("--case garver6-linear --algorithm ipopt", "Use --algorithm milp"),
        ("--case garver6-linear --algorithm DE --polish", "Use --algorithm milp"),
        ("--case ieee6 --flow linear --algorithm milp", "size times angle"),
    ],
)
def test_what_a_solver_cannot_express_is_refused_with_advice(gtep, tmp_path, flags, advice):
    status, printed = gtep("solve", *flags.split(), "--out", "out")
    assert (status, advice in printed, (tmp_path / "out").exists()) == (2, True, False)
