"""Put into words why a point of least mismatch still has one."""

from collections.abc import Iterator, Sequence

import numpy as np

from gtep_problem.decisions import asset_names, split_sizes
from gtep_problem.network import Floats, Network
from gtep_problem.reference.nonlinear.point import NO_MISMATCH_PU, Point

# A mismatch costs tens a p.u., so a limit that stands in its way has a multiplier far above this.
_BINDS = 1e-2
_MAX_NAMES = 8
_DC_LIMITS = ("DC line from", "DC line to", "DC sent", "DC loading", "DC loading to", "DC line box")
_MISMATCHES = {
    "p lacking": "MW is lacking",
    "p surplus": "MW has nowhere to go",
    "q lacking": "Mvar is lacking",
    "q surplus": "Mvar has nowhere to go",
}


def what_binds(network: Network, point: Point) -> list[str]:
    if point.objective == np.inf:
        return ["Time ran out before IPOPT had a plan."]
    if not np.isfinite(point.merit):
        return ["IPOPT did not converge, so it cannot tell which limits bind."]
    return [*_mismatches(network, point), *_limits(network, point)]


def _mismatches(network: Network, point: Point) -> Iterator[str]:
    for name, text in _MISMATCHES.items():
        table_pu = point.values[name]
        totals_pu = table_pu.sum(axis=0)
        if (worst_pu := totals_pu.max()) > NO_MISMATCH_PU:
            period = int(totals_pu.argmax())
            yield (
                f"{worst_pu * network.case.base_mva:.4g} {text} in period {network.case.period_labels[period]}, "
                f"most at bus {network.buses.names[table_pu[:, period].argmax()]} "
                f"({np.sum(totals_pu > NO_MISMATCH_PU)} of {network.n_periods} periods are affected)"
            )


def _limits(network: Network, point: Point) -> Iterator[str]:
    def by_period(*names: str) -> Floats:
        tables = [each[name] for name in names for each in (point.prices, point.bound_prices) if name in each]
        return np.abs(tables).max(axis=0)

    def price(*names: str) -> Floats:
        return by_period(*names).max(axis=1)

    dc_lines = network.dc_lines
    # The bound that holds a lost line at 0 is not its limit.
    dc_share = dc_lines.in_service(dc_lines.share(split_sizes(network, point.size_pu)[2]))
    dc_line = (by_period(*_DC_LIMITS)[: len(dc_lines)] * (dc_share > 0)).max(axis=1)
    voltage = price("voltage")
    if network.case.reference_voltage_pu is not None:
        voltage[network.reference_bus] = 0.0
    exists = ~network.units.is_candidate
    unit = price("unit p", "unit q", "unit circle", "unit p box", "unit q box")[: len(exists)]
    at_most = np.zeros(len(point.size_pu)) if point.size_prices is None else point.size_prices
    for text, names, prices in (
        ("budgets that are used up", ("AC lines", "units", "HVDC"), _budget_prices(network, point)),
        ("candidates at their largest size", asset_names(network), at_most),
        ("existing units at a limit", network.units.names, unit * exists),
        ("AC lines at their limit", network.ac_lines.names, price("AC line from", "AC line to")),
        ("DC lines at their limit", dc_lines.names, dc_line),
        (
            "substations at their limit",
            network.substations.names,
            price("substation", "substation q", "substation q box"),
        ),
        ("buses at a voltage limit", network.buses.names, voltage),
    ):
        if listed := _dearest(names, prices):
            yield f"{text}: {listed}"


def _budget_prices(network: Network, point: Point) -> Floats:
    return np.where(network.annual_budget_usd == 0, np.inf, point.budget_prices)


def _dearest(names: Sequence[str], prices: Floats) -> str:
    order = [position for position in np.argsort(-prices[: len(names)], kind="stable") if prices[position] > _BINDS]
    more = f" and {len(order) - _MAX_NAMES} more" if len(order) > _MAX_NAMES else ""
    return ", ".join(names[position] for position in order[:_MAX_NAMES]) + more
