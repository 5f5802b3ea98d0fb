"""The reference solver and the bound on areas, outages and investments that pay only together."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gtep_bench.algorithms import run
from gtep_problem import GTEP, InputError, Plan, check_plan, load_case
from gtep_problem.network import build_network
from gtep_problem.options import Options
from gtep_problem.reference import lower_bound, peak_load_capability, solve
from gtep_problem.reference.deadline import Deadline
from gtep_problem.reference.outline import outline_of
from gtep_problem.reference.relaxation.program import Relaxation
from gtep_problem.reference.verdict import Verdict
from tests.problem.helpers import bus, candidate, line, unit
from tests.reference.helpers import INPUTS, assert_pypower_agrees, dear_town, remote_case, twin


def assert_solved_at(case, usd, rel=1e-5, **options):
    """The plan costs that, PYPOWER agrees, and the bound meets it."""
    solution = solve(case, **options)
    assert solution.plan.annual_cost_usd == pytest.approx(usd, rel=rel)
    assert_pypower_agrees(solution.plan, case)
    assert 0.998 * usd < solution.lower_bound_usd <= solution.plan.annual_cost_usd
    return solution.plan


@pytest.mark.parametrize(("hvdc", "musd"), [("full", 355.60), ("no-rpc", 355.60), ("none", 429.95)])
def test_a_remote_farm_is_built_with_its_corridor(hvdc, musd):
    case = load_case(INPUTS / "remote_wind")
    plan = solve(case, hvdc=hvdc).plan
    assert plan.annual_cost_usd == pytest.approx(1e6 * musd, rel=1e-4)
    assert plan.sizes.keys() == (
        {"farm", "long-ac"} if hvdc == "none" else {"farm", "long-dc", "rectifier", "inverter"}
    )
    assert_pypower_agrees(plan, case)


@pytest.mark.parametrize(("seed", "hvdc"), [(0, "full"), (4, "no-rpc"), (8, "none")])
def test_no_other_route_ends_more_than_a_little_cheaper(seed, hvdc):
    case = remote_case(seed)
    solution, problem = solve(case, hvdc=hvdc), GTEP(case, hvdc=hvdc)
    searched = problem.plan(run("DE", problem, seed=seed, population=30, evaluations=3000).best_x)
    network = build_network(case, Options(hvdc))
    relaxation = Relaxation(network, Deadline())
    sizes_pu = relaxation.steps.sizes_pu(relaxation.solve(Deadline()).built)
    names = [name for assets in network.assets for name in assets.names]
    sizes = {name: 100 * size for name, size in zip(names, sizes_pu, strict=True) if size > 1e-4}
    relaxed = Plan(peak_load_mw=case.peak_load_mw, sizes=sizes, voltage_pu={each.bus: [1.0] * 3 for each in case.buses})
    for start in (searched, relaxed):
        polished = solve(case, hvdc=hvdc, start=start).plan
        assert polished.feasible
        assert solution.lower_bound_usd <= polished.annual_cost_usd
        assert solution.plan.annual_cost_usd <= 1.002 * polished.annual_cost_usd
    assert_pypower_agrees(solution.plan, case)


@pytest.mark.parametrize(("name", "usd"), [("hvdc_only_island", 1000.05), ("bus_profiles", 1660)])
def test_an_island_without_ac_lines_and_buses_with_their_own_shapes(name, usd):
    assert_solved_at(load_case(INPUTS / name), usd)


@pytest.mark.parametrize(("curtailable", "built_mva", "usd"), [("no", 50, 1.3e6), ("yes", 100, 1e5)])
def test_a_farm_may_be_larger_than_the_load_only_if_it_can_be_curtailed(curtailable, built_mva, usd):
    units = [
        unit("dear", fuel_usd_per_mwh=50),
        unit("farm", profile="wind", curtailable=curtailable, **candidate(1, 200)),
    ]
    case = dear_town(
        buses=[bus("A", 50)], ac_lines=[], units=units, load=[1, 1], weights=[1000] * 2, profiles={"wind": [1, 0.5]}
    )
    assert assert_solved_at(case, usd, rel=1e-4).sizes == {"farm": pytest.approx(built_mva, rel=1e-4)}


def test_an_area_that_an_outage_splits_off_gets_a_unit_of_its_own():
    units = [*dear_town().units, unit("spare", "B", fuel_usd_per_mwh=60, **candidate(10))]
    case = dear_town(units=units, load=[1, 1], weights=[1000, 0], outages=[None, "L"])
    assert assert_solved_at(case, 1.7e6 + 1e5).sizes == {"spare": pytest.approx(10, rel=1e-4)}


def test_a_candidate_keeps_its_own_limit_when_the_line_beside_it_is_lost():
    case = dear_town(load_mw=55, ac_lines=twin(50), load=[1, 1], weights=[1000, 0], outages=[None, "L"])
    assert assert_solved_at(case, 35e4 + 1e6 + 75e4).sizes == {"twin": pytest.approx(15, rel=1e-4)}


def linked_town(link, station=(), **changes):
    """`dear_town` with an existing DC link of 30 MW, nearly without losses, in place of its line."""
    row = {"name": "H", "status": "existing", "from_bus": "A", "to_bus": "B", "r_pu": 1e-6, "rating_mw": 30}
    ends = [
        {"name": at, "bus": at, "side": "both", "status": "existing", "rating_mva": 99, "efficiency": 1} for at in "AB"
    ]
    return dear_town(
        **{"ac_lines": [], "dc_lines": [row | link], "substations": [each | dict(station) for each in ends]} | changes
    )


@pytest.mark.parametrize(
    ("link", "outages", "sent_mw"),
    [
        ({"p_max_mw": 12}, [], 12),
        ({"from_bus": "B", "to_bus": "A", "p_min_mw": -14}, [], 14),
        ({"copies": 3, "p_max_mw": 7}, ["H"], 14),
        ({"copies": 2, "rating_mw": 16}, ["H"], 16),
    ],
)
def test_a_dc_line_keeps_its_limits(link, outages, sent_mw):
    assert_solved_at(linked_town(link, outages=outages), 2.5e6 - 4e4 * sent_mw)


def test_a_lost_dc_line_need_not_carry_its_least_flow():
    assert_solved_at(linked_town({"p_min_mw": 5}, load_mw=35, outages=["H"]), 35 * 5e4)


def test_copies_of_a_dc_line_share_the_loss():
    # Two of three copies send 40 MW through 0.1 / 2 p.u., and lose 0.8 MW.
    assert_solved_at(linked_town({"copies": 3, "rating_mw": 20, "r_pu": 0.1}, outages=["H"]), 40e4 + 10.8 * 5e4)


def test_a_substation_keeps_its_reactive_limit():
    units = [unit(), unit("compensator", "B", p_max_mw=0, **candidate(10))]
    case = linked_town({}, {"q_max_mvar": 4}, buses=[bus("A"), bus("B", 10, 10)], units=units)
    assert_solved_at(case, 6e4)


def test_fixed_voltages_are_held():
    case = load_case(INPUTS / "networks" / "pinned_voltages.m")
    solution = solve(case)
    assert solution.plan.annual_cost_usd == pytest.approx(15_393_987, rel=1e-4)
    assert solution.lower_bound_usd <= solution.plan.annual_cost_usd
    assert_pypower_agrees(solution.plan, case)


def test_what_binds_names_the_outage_and_not_the_lost_line():
    binding = solve(linked_town({"rating_mw": 60}, load=[1, 1], weights=[1000, 0], outages=[None, "H"])).binding
    assert binding[0].startswith("10 MW is lacking in period h2, most at bus B (1 of 2")
    assert "DC lines at their limit: H" not in binding
    assert "DC lines at their limit: H" in solve(linked_town({"p_max_mw": 5})).binding


def test_plcc_follows_each_buss_shape_through_an_outage():
    buses = [bus("A"), bus("B", 50, profile="b")]
    case = dear_town(buses=buses, load=[1, 1], weights=[1000, 0], profiles={"b": [1, 0.75]}, outages=[None, "L"])
    assert peak_load_capability(solve(case).plan, case).peak_load_mw == pytest.approx(40 / 0.75, rel=1e-5)


@settings(max_examples=4, deadline=None)
@given(st.integers(0, 1000))
def test_a_bound_on_the_outline_is_one_on_the_case(seed):
    rng, case = np.random.default_rng(seed), remote_case(seed)
    profiles = {name: tuple(rng.uniform(0.3, 1, 20)) for name in case.profiles}
    labels, weights = tuple(map(str, range(20))), tuple(rng.choice([0.0, 100.0, 900.0], 20))
    case = case.model_copy(update={"profiles": profiles, "weights": weights, "period_labels": labels})
    outline = outline_of(build_network(case), small=0)
    assert outline.network.n_periods < 20
    assert outline.network.cost_hours.sum() == pytest.approx(sum(weights))
    outlined_usd, full_usd = Relaxation(outline.network, Deadline()).solve(Deadline()).bound_usd, lower_bound(case)
    assert 0.8 * full_usd <= outlined_usd <= full_usd * (1 + 1e-4)


def test_time_that_runs_out_returns_the_best_plan_so_far(monkeypatch):
    case, now = remote_case(9), [0.0]
    monkeypatch.setattr("gtep_problem.reference.deadline.monotonic", lambda: now[0])

    def progress(text):
        now[0] += 1e3 * ("$/year so far" in text)

    solution = solve(case, progress=progress, time_limit=900)
    assert (solution.timed_out, solution.plan.feasible) == (True, True)
    assert check_plan(solution.plan, case).annual_cost_usd == solution.plan.annual_cost_usd
    assert "far above the bound" in " ".join(Verdict.of(solution.plan).sentences())


def test_without_any_time_a_given_start_comes_back():
    case = dear_town(ac_lines=twin(10))
    start = replace(solve(dear_town()).plan, source={})
    solution = solve(case, start=start, time_limit=1e-9)
    assert (solution.timed_out, solution.plan.annual_cost_usd) == (True, pytest.approx(start.annual_cost_usd))
    assert not solve(case, time_limit=1e-9).plan.feasible


@pytest.mark.parametrize("seconds", [0, -1, math.nan, "9"])
def test_a_time_limit_must_be_a_positive_number(seconds):
    for function in (solve, lower_bound):
        with pytest.raises(InputError, match="positive number of seconds"):
            function(dear_town(ac_lines=[line()]), time_limit=seconds)
