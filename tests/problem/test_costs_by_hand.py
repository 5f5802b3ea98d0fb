import pytest

from tests.problem.helpers import bus, candidate, checked, hvdc_link, line, two_buses, unit


def cost_of(case, **decisions):
    check = checked(case, **decisions)
    assert check.feasible, check.broken
    return check.annual_cost_usd


@pytest.mark.parametrize(
    ("sizes", "usd"),
    [({}, 0), ({"L2": 30}, 240_000), ({"U": 20}, 1_200_000), ({"H": 40}, 200_000), ({"SA": 10, "SB": 5}, 175_000)],
)
def test_each_investment_counts_once(sizes, usd):
    case = two_buses(
        ac_lines=[line(), line("L2", **candidate(8))], units=[unit(), unit("U", "B", **candidate(60))], **hvdc_link()
    )
    assert cost_of(case, sizes=sizes, unit_mw={"G": [60]}) == pytest.approx(usd)


@pytest.mark.parametrize(
    ("prices", "usd_per_h"),
    [
        ({"fuel_usd_per_mwh": 20}, (1200, 600)),
        ({"fuel_usd_per_mw2h": 0.1}, (360, 90)),
        ({"no_load_usd_per_h": 7}, (7, 7)),
    ],
)
def test_each_fuel_term_takes_the_weights_and_the_coincidence_factor(prices, usd_per_h):
    case = two_buses(load=(1, 0.5), weights=(100, 265), coincidence_factor=0.7, units=[unit(**prices)])
    expected_usd = 0.7 * (100 * usd_per_h[0] + 265 * usd_per_h[1])
    assert cost_of(case, unit_mw={"G": [60, 30]}) == pytest.approx(expected_usd)


@pytest.mark.parametrize("n_periods", [1, 7, 8, 9, 17])
def test_every_period_counts_once_however_they_fill_the_vector_lanes(n_periods):
    load = [hour / 20 for hour in range(n_periods, 0, -1)]
    case = two_buses(load=load, units=[unit(fuel_usd_per_mwh=10)])
    expected_usd = 365 * 10 * 60 * n_periods * (n_periods + 1) / 40
    assert cost_of(case, unit_mw={"G": [60 * share for share in load]}) == pytest.approx(expected_usd)


def test_indicators_split_the_cost_between_old_and_new_units():
    case = two_buses(
        buses=[bus("A", 60, shunt_mw=2), bus("B")],
        units=[unit(fuel_usd_per_mwh=20), unit("U", fuel_usd_per_mwh=30, **candidate(60))],
    )
    # At 1.05 p.u. the shunt draws 2 x 1.1025 MW.
    check = checked(case, sizes={"U": 10}, unit_mw={"G": [52.205], "U": [10]}, voltage_pu={"A": [1.05]})
    assert check.feasible
    assert check.plan.indicators == pytest.approx(
        {
            "atic_usd": 600_000,
            "atoc_usd": 365 * (1044.1 + 300),
            "atoc_new_usd": 109_500,
            "atpc_usd": 709_500,
            "energy_loss_mwh": 365 * 2.205,
            "max_voltage_drop_pu": 0,
            "max_overvoltage_pu": 0.05,
        }
    )
