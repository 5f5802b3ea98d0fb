"""Put into words why a point of least mismatch still has one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gtep_problem.decisions import asset_names, split_sizes
from gtep_problem.kinds import BUDGETS
from gtep_problem.network import Floats, Network
from gtep_problem.reference.nonlinear.line_limits import LINE_LIMITS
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


class _Limits(NamedTuple):
    text: str
    names: Sequence[str]
    prices: Floats  # [element, period]


def what_binds(network: Network, point: Point) -> list[str]:
    """Over all periods."""
    if excuse := _excuse(point):
        return excuse
    limits = [*_investment_limits(network, point), *_operating_limits(network, point)]
    return [*_worst_mismatches(network, point), *_listed(limits, slice(None))]


def what_binds_by_period(network: Network, point: Point) -> list[str]:
    """With the sizes given. Each period that has a mismatch heads its own lines, worst first."""
    if excuse := _excuse(point):
        return excuse
    lines, limits = [], list(_operating_limits(network, point))
    for period in point.unbalanced_periods:
        lines.append(f"In period {network.case.period_labels[period]}:")
        lines += [f"  {text}" for text in (*_mismatches(network, point, period), *_listed(limits, [period]))]
    return lines


def _excuse(point: Point) -> list[str]:
    if point.objective == np.inf:
        return ["Time ran out before IPOPT had a plan."]
    return [] if np.isfinite(point.merit) else ["IPOPT did not converge, so it cannot tell which limits bind."]


def _worst_mismatches(network: Network, point: Point) -> Iterator[str]:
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


def _mismatches(network: Network, point: Point, period: int) -> Iterator[str]:
    least_pu = min(NO_MISMATCH_PU, max(point.values[name][:, period].max() for name in _MISMATCHES))
    for name, text in _MISMATCHES.items():
        at_bus_pu = point.values[name][:, period]
        for bus in np.argsort(-at_bus_pu, kind="stable")[: np.sum(at_bus_pu >= least_pu)]:
            yield f"bus {network.buses.names[bus]}: {at_bus_pu[bus] * network.case.base_mva:.4g} {text}"


def _investment_limits(network: Network, point: Point) -> Iterator[_Limits]:
    budget_prices = np.where(network.annual_budget_usd == 0, np.inf, point.budget_prices)
    yield _Limits("budgets that are used up", BUDGETS, budget_prices[:, None])
    if point.size_prices is not None:
        yield _Limits("candidates at their largest size", asset_names(network), point.size_prices[:, None])


def _operating_limits(network: Network, point: Point) -> Iterator[_Limits]:
    units, dc_lines, sizes_pu = network.units, network.dc_lines, split_sizes(network, point.size_pu)
    unit = _prices(point, len(units), "unit p", "unit q", "unit circle", "unit p box", "unit q box")
    yield _Limits("existing units at a limit", units.names, unit * ~units.is_candidate[:, None])
    yield _Limits("new units at a limit", units.names, unit * (sizes_pu.units > 0)[:, None])
    yield from _ac_line_limits(network, point)
    # The bound that holds a lost line at 0 is not its limit.
    carries = dc_lines.in_service(dc_lines.share(sizes_pu.dc_lines)) > 0
    yield _Limits("DC lines at their limit", dc_lines.names, _prices(point, len(dc_lines), *_DC_LIMITS) * carries)
    station = _prices(point, len(network.substations), "substation", "substation q", "substation q box")
    yield _Limits("substations at their limit", network.substations.names, station)
    voltage = _prices(point, len(network.buses), "voltage")
    if network.case.reference_voltage_pu is not None:
        voltage[network.reference_bus] = 0.0
    yield _Limits("buses at a voltage limit", network.buses.names, voltage)


def _ac_line_limits(network: Network, point: Point) -> Iterator[_Limits]:
    by_wording: dict[str, Floats] = defaultdict(lambda: np.zeros((len(network.ac_lines), network.n_periods)))
    for name, limit in LINE_LIMITS.items():
        prices = _prices(point, len(network.ac_lines), name)
        wordings = np.broadcast_to(limit.wording(network), prices.shape)
        for wording in np.unique(wordings):
            by_wording[wording] += prices * (wordings == wording)
    for wording, prices in by_wording.items():
        yield _Limits(f"AC lines at {wording}", network.ac_lines.names, prices)


def _prices(point: Point, n_elements: int, *blocks: str) -> Floats:
    tables = [each[name] for name in blocks for each in (point.prices, point.bound_prices) if name in each]
    return np.abs(tables).max(axis=0)[:n_elements]


def _listed(limits: list[_Limits], periods: slice | list[int]) -> Iterator[str]:
    """The dearest elements first."""
    for text, names, table in limits:
        prices = table[:, periods].max(axis=1)
        if order := [each for each in np.argsort(-prices, kind="stable") if prices[each] > _BINDS]:
            more = f" and {len(order) - _MAX_NAMES} more" if len(order) > _MAX_NAMES else ""
            yield f"{text}: {', '.join(names[each] for each in order[:_MAX_NAMES])}{more}"
