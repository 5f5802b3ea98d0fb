"""`gtep check --flow ac` on a plan that was made under linear flow."""

import math

import pytest

from gtep_problem import Plan, load_case, save_case
from gtep_problem.options import Options
from gtep_problem.reference.operability import operate_under_ac
from tests.problem.helpers import bus, line, two_buses, unit
from tests.reference.helpers import assert_pypower_agrees

CHECK = ["check", "plan.json", "--case", "town", "--flow", "ac"]


def town(load_mvar=30, **changes):
    """At the peak B needs 40 MW, which one circuit carries under linear flow. With 30 Mvar they make 50 MVA."""
    circuits = line("N", x_pu=0.001, rating_mva=45, status="candidate", copies=2, cost_usd_per_copy_year=1000)
    content = {
        "buses": [bus("A"), bus("B", 40, load_mvar)],
        "ac_lines": [circuits],
        "units": [unit(fuel_usd_per_mwh=1)],
    }
    return two_buses(**{"load": [0.5, 1]} | content | changes)


def check(gtep, case, mva, *flags, **more):
    save_case(case, "town")
    Plan(peak_load_mw=40, sizes={"N": mva}, flow="linear", **more).save("plan.json")
    return gtep(*CHECK, *flags)


def test_a_plan_that_can_be_operated_gets_its_cost_under_ac_flow(gtep):
    status, printed = check(gtep, town(), 90)
    assert status == 0
    assert "can be operated under AC flow.\nFeasible, at 23,900 $/year" in printed


def test_what_breaks_is_named_by_element_and_period(gtep):
    status, printed = check(gtep, town(), 45)
    assert status == 1
    assert "proven: even the convex relaxation has no solution in period h2" in printed
    assert "In period h2:\n    bus B: " in printed
    assert "AC lines at their limit: N" in printed
    assert "h1" not in printed
    assert gtep(*CHECK[:-2])[0] == 0


def test_an_outage_takes_one_of_the_circuits_that_are_built(gtep):
    status, printed = check(gtep, town(outages=["N", "N"]), 90)
    assert (status, "h1" in printed, "no solution in period h2" in printed) == (1, False, True)


def test_a_local_result_is_not_called_a_proof(gtep):
    # The relaxation can burn the unit's least output in the line's resistance. No real voltages can.
    circuit = town().ac_lines[0].model_dump() | {"r_pu": 0.1, "rating_mva": 100}
    status, printed = check(gtep, town(0, ac_lines=[circuit], units=[unit(p_min_mw=45)], load=[1]), 100)
    assert status == 1
    assert "does not prove that none exists" in printed
    assert "MW has nowhere to go" in printed


def test_sizes_that_no_operation_can_mend_are_named(gtep):
    status, printed = check(gtep, town(), 60)
    assert status == 1
    assert "N: size not a whole number of copies" in printed


def test_a_case_without_ac_data_gets_a_caution(gtep):
    status, printed = check(gtep, town(0), 45)
    assert status == 0
    assert "no resistance and no reactive load" in printed


def test_a_plan_for_other_periods_is_refused(gtep):
    status, printed = check(gtep, town(), 90, unit_mw={"G": [1, 2, 3, 4, 5]})
    assert (status, "other periods" in printed) == (2, True)


def test_without_the_extra_the_message_says_what_to_install(gtep, monkeypatch):
    monkeypatch.setattr("gtep_problem.reference.find_spec", lambda name: None)
    status, printed = check(gtep, town(), 90)
    assert (status, 'pip install ".[reference]"' in printed) == (2, True)


@pytest.mark.parametrize(
    ("sizes", "can_be_operated"),
    [({"A2-6": 240, "A3-5": 240, "A4-6": 240}, True), ({"A3-5": 120, "A4-6": 360}, False)],
    ids=["the AC optimum", "the linear optimum"],
)
def test_garvers_published_plans(sizes, can_be_operated):
    case = load_case("garver6")
    found = operate_under_ac(Plan(peak_load_mw=760, sizes=sizes), case, Options())
    assert found.check.feasible == can_be_operated
    if can_be_operated:
        assert math.isclose(found.check.annual_cost_usd, 160_000)
        assert_pypower_agrees(found.check.plan, case)
