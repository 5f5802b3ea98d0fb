"""Facts about the candidates. Each array has one entry an element, in the order of `Network.assets`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gtep_problem.decisions import candidate_flags, split_sizes
from gtep_problem.kinds import BUDGETS, KINDS, PerKind
from gtep_problem.network import Flags, Floats, Indices, Network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU


def max_sizes_pu(network: Network) -> Floats:
    return np.concatenate([assets.max_size_pu for assets in network.assets])


def costs_usd_per_pu_year(network: Network) -> Floats:
    return np.concatenate([assets.cost_usd_per_pu_year for assets in network.assets])


def whole_flags(network: Network) -> Flags:
    return np.concatenate([assets.is_whole for assets in network.assets])


def has_whole_candidates(network: Network) -> bool:
    return bool((whole_flags(network) & buildable(network)).any())


def copy_sizes_pu(network: Network) -> Floats:
    """The size of one copy, or the rating of an element without copies."""
    return np.concatenate([assets.rating_pu * assets.step_share for assets in network.assets])


def budget_rows(network: Network) -> Indices:
    """The row of `Network.annual_budget_usd` that pays for each element."""
    return np.repeat([BUDGETS.index(kind.budget) for kind in KINDS], [len(assets) for assets in network.assets])


def by_budget(network: Network, values: NDArray[Any]) -> Floats:
    return np.bincount(budget_rows(network), values, minlength=len(BUDGETS)).astype(np.float64)


def positions(network: Network) -> PerKind[Indices]:
    """Where the elements of each kind stand in these arrays."""
    return split_sizes(network, np.arange(len(max_sizes_pu(network))))


def buildable(network: Network) -> Flags:
    """The candidates that neither the HVDC mode nor a budget of zero rules out."""
    is_unfunded = (network.annual_budget_usd[budget_rows(network)] == 0) & (costs_usd_per_pu_year(network) > 0)
    return candidate_flags(network) & (max_sizes_pu(network) > 0) & ~is_unfunded


def typical_price_usd(network: Network) -> float:
    """Roughly what one more p.u. of load in one period adds to ATC: the unit of money that scales the program well."""
    units, hours = network.units, network.cost_hours[network.cost_hours > 0]
    usd_per_pu_h = np.abs(units.fuel_usd_per_pu_h) + units.fuel_usd_per_pu2_h * np.abs(network.buses.peak_p_pu).mean()
    prices = usd_per_pu_h * hours.mean() + units.cost_usd_per_pu_year / len(hours)
    costs = costs_usd_per_pu_year(network)[buildable(network)]
    # Where fuel is free or counts for few hours, a mismatch must still cost more than to build.
    typical = [np.median(each[each > 0]) for each in (prices, costs / 10) if each.any()]
    return float(max(typical, default=1.0))


@dataclass(frozen=True)
class Scope:
    """The sizes that a search may choose from. Between them, whole equipment counts as continuous."""

    least_pu: Floats
    most_pu: Floats


def full_scope(network: Network) -> Scope:
    most_pu, units = np.where(buildable(network), max_sizes_pu(network), 0.0), network.units
    # A unit whose profile breaks its limits at any size cannot be built.
    given_pu = np.where(units.has_profile, units.rating_pu, 0.0)[:, None] * units.profile
    is_short = units.has_profile & (given_pu.min(axis=1) < units.p_min_pu - FEASIBILITY_TOLERANCE_PU)
    scales = units.is_whole | (units.p_max_pu == 0)
    is_over = scales & ~units.is_curtailable & (given_pu.max(axis=1) > units.p_max_pu + FEASIBILITY_TOLERANCE_PU)
    most_pu[positions(network).units[is_short | (is_over & units.has_profile)]] = 0.0
    return Scope(np.zeros_like(most_pu), most_pu)


def fits_budgets(network: Network, size_pu: Floats) -> bool:
    spent_usd = by_budget(network, size_pu * costs_usd_per_pu_year(network))
    return bool((spent_usd <= network.annual_budget_usd * (1 + FEASIBILITY_TOLERANCE_PU)).all())
