import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gtep_problem import Case, load_case
from gtep_problem.io.cases.islands import connected_groups
from gtep_problem.io.cases.n_minus_1 import with_n_minus_1
from gtep_problem.io.cases.validation import require_valid
from gtep_problem.io.messages import InputWarning
from tests.cases.helpers import ROOT, refusal


def network(loads_mw, links, units=({"bus": 0},), labels=("low", "high")):
    """A link is its two buses and, if it has any, its changes to an existing line."""
    line = {"status": "existing", "r_pu": 0, "x_pu": 0.1, "rating_mva": 50, "cost_usd_per_kva_year": 1}
    return Case(
        name="made up",
        base_mva=100,
        reference_bus=0,
        planning_years=1,
        coincidence_factor=1,
        buses=[
            {"bus": n, "load_mw": mw, "load_mvar": 0, "v_min_pu": 1, "v_max_pu": 1} for n, mw in enumerate(loads_mw)
        ],
        ac_lines=[
            line | {"name": f"L{n}", "from_bus": one, "to_bus": other} | dict(*changes)
            for n, (one, other, *changes) in enumerate(links)
        ],
        units=[{"name": f"G{n}", "status": "existing", "fuel_usd_per_mwh": 1} | unit for n, unit in enumerate(units)],
        period_labels=labels,
        weights=(1, 1),
        profiles={"load": (0.5, 1), "wind": (1, 0.25)},
    )


def quietly(case):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        return with_n_minus_1(case)


def test_each_line_is_lost_once_at_the_peak_for_no_weight():
    case = with_n_minus_1(network([0, 10], [(0, 1), (0, 1, {"status": "candidate"})]))
    require_valid(case)
    assert (case.outages, case.weights) == ((None, None, "L0", "L1"), (1, 1, 0, 0))
    assert case.period_labels[2:] == ("without L0", "without L1")
    assert case.profiles == {"load": (0.5, 1, 1, 1), "wind": (1, 0.25, 0.25, 0.25)}
    assert with_n_minus_1(case) == case


def test_the_peak_follows_the_buses_own_shapes_and_dc_lines_count():
    case = load_case(ROOT / "tests" / "cases" / "version2", n_minus_1=True)
    # The case loses `old` at the peak already.
    assert case.outages[2:] == ("old", "new", "link")
    assert case.loads_mw()[3:] == [60, 60]


def test_a_line_whose_loss_cuts_load_off_is_left_out_with_a_note():
    with pytest.warns(InputWarning, match="N-1 leaves out L1, whose loss cuts load off"):
        case = with_n_minus_1(network([0, 10, 10, 0], [(0, 1, {"copies": 2}), (1, 2), (1, 3)]))
    assert case.outages[2:] == ("L0", "L2")
    assert "L1" in case.notes[0]


@pytest.mark.parametrize(
    ("unit", "is_kept"),
    [
        ({"p_max_mw": 10}, True),
        ({"p_max_mw": 9}, False),
        ({"p_max_mw": 5, "copies": 2}, True),
        ({"rating_mva": 40, "profile": "wind"}, True),
        ({"rating_mva": 39, "profile": "wind"}, False),
    ],
)
def test_a_part_that_can_feed_itself_is_not_cut_off(unit, is_kept):
    case = quietly(network([0, 10], [(0, 1)], [{"bus": 0}, {"bus": 1} | unit]))
    assert ("L0" in case.outages) == is_kept


@pytest.mark.parametrize("unit", [{"p_min_mw": 5}, {"rating_mva": 40, "profile": "wind"}])
def test_a_loss_that_strands_output_is_kept_and_named(unit):
    with pytest.warns(InputWarning, match="loss of L0 cuts off more output"):
        assert "L0" in with_n_minus_1(network([10, 0], [(0, 1)], [{"bus": 0}, {"bus": 1} | unit])).outages


def test_labels_stay_unique_and_within_their_length():
    links = [(0, 1, {"name": name}) for name in ("A", "x" * 199 + "1", "x" * 199 + "2")]
    case = with_n_minus_1(network([0, 10], links, labels=("without A", "peak")))
    assert len(set(case.period_labels)) == 5
    assert Case(**case.model_dump()) == case


@given(st.lists(st.permutations(range(6)).map(lambda buses: buses[:2]), max_size=4), st.randoms(use_true_random=False))
def test_with_one_unit_exactly_the_lines_that_part_a_load_from_it_are_left_out(extra, random):
    links = [(random.randrange(bus), bus) for bus in range(1, 6)] + extra
    loads_mw = [random.choice([0, 10]) for _ in range(6)]
    case = quietly(network(loads_mw, links))
    for n in range(len(links)):
        fed = connected_groups(range(6), links[:n] + links[n + 1 :])[0]
        assert (f"L{n}" in case.outages) == (sum(loads_mw[bus] for bus in fed) == sum(loads_mw))


def test_too_many_outages_are_refused():
    case = network([0, 10], [(0, 1)] * 3200)
    assert "with N-1: 10,262,410 elements x periods are more than the limit" in refusal(with_n_minus_1, case)


@pytest.mark.parametrize(
    ("old", "n_offers", "lost"),
    [({}, 1, ()), ({"copies": 2}, 1, ("L0", "L1")), ({}, 2, ("L0", "L1", "L2"))],
    ids=["no choice withstands a loss", "only the old line does", "only both offers do"],
)
def test_a_line_and_its_replacement_do_not_back_each_other_up(old, n_offers, lost):
    offer = {"status": "candidate", "copies": 1, "replaces": "L0"}
    case = quietly(network([0, 10], [(0, 1, old), *[(1, 0, offer)] * n_offers]))
    assert case.outages[2:] == lost
