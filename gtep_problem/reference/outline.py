"""A few periods that stand for all, so that a search can try many things on a large case."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.cluster.vq import vq

from gtep_problem.network import Floats, Indices, Network

# Buses x periods: of a case that is its own outline, and of the outline of a larger one.
_SMALL, _OUTLINE = 2600, 900
_LEAST_GROUPS, _MOST_GROUPS = 3, 12


@dataclass(frozen=True)
class Outline:
    """Each of its periods is the weighted mean of a group of the full network's, and has the group's weight.

    A mean of points of the cone relaxation is one too, and costs no more. So a bound on the outline is one on the case.
    """

    full: Network
    groups: list[Indices]
    weightless: list[int]  # periods that it holds only for their limits

    @property
    def is_full(self) -> bool:
        return len(self.groups) == self.full.n_periods

    @cached_property
    def network(self) -> Network:
        full = self.full
        if self.is_full:
            return full
        mixing = np.zeros((full.n_periods, len(self.groups) + len(self.weightless)))
        for column, group in enumerate(self.groups):
            mixing[group, column] = full.cost_hours[group] / full.cost_hours[group].sum()
        mixing[self.weightless, len(self.groups) :] = np.eye(len(self.weightless))
        first = [*(group[0] for group in self.groups), *self.weightless]
        return replace(
            full,
            ac_lines=replace(full.ac_lines, lost=full.ac_lines.lost[first]),
            dc_lines=replace(full.dc_lines, lost=full.dc_lines.lost[first]),
            units=replace(full.units, profile=(full.units.profile @ mixing).clip(0, 1)),
            load_shapes=full.load_shapes @ mixing,
            cost_hours=np.array([full.cost_hours[group].sum() for group in self.groups] + [0.0] * len(self.weightless)),
        )

    def holding(self, periods: list[int]) -> "Outline":
        return self if self.is_full else replace(self, weightless=list(dict.fromkeys([*self.weightless, *periods])))


def outline_of(network: Network, small: int = _SMALL) -> Outline:
    n_buses, weighted = len(network.buses), np.flatnonzero(network.cost_hours > 0)
    if n_buses * network.n_periods <= small or network.n_periods <= 2 * _LEAST_GROUPS:
        return Outline(network, list(np.arange(network.n_periods)[:, None]), [])
    outages, features = network_outages(network), _features_pu(network)
    groups = [weighted[outages[weighted] == outage] for outage in np.unique(outages[weighted])]
    while len(groups) < np.clip(_OUTLINE // n_buses, _LEAST_GROUPS, _MOST_GROUPS):
        spreads = np.array([features[group].var(axis=0) * network.cost_hours[group].sum() for group in groups])
        widest, feature = np.unravel_index(spreads.argmax(), spreads.shape)
        values = features[groups[widest], feature]
        if np.ptp(values) < 1e-9:
            break
        group = groups.pop(widest)
        groups += [group[values <= values.mean()], group[values > values.mean()]]
    existing = ~network.units.is_candidate & network.units.has_profile
    load_pu = network.load_p_pu.sum(axis=0)
    net_pu = load_pu - network.units.rating_pu[existing] @ network.units.profile[existing]
    extremes = {int(period) for each in (load_pu, net_pu) for period in (each.argmax(), each.argmin())}
    if len(groups) == network.n_periods:
        return outline_of(network, n_buses * network.n_periods)
    return Outline(network, groups, sorted(extremes - {group[0] for group in groups if len(group) == 1}))


def network_outages(network: Network) -> Indices:
    """A number for each period, equal for those that lose the same line."""
    return np.where(network.dc_lines.lost >= 0, -2 - network.dc_lines.lost, network.ac_lines.lost)


def most_similar_periods(source: Network, target: Network) -> Indices:
    """For each period of `target`, one of `source`."""
    return vq(_features_pu(target), _features_pu(source))[0]


def _features_pu(network: Network) -> Floats:
    """[period, feature]: the load of each shape, and what the units with a profile could give."""
    peak_pu, units = abs(network.buses.peak_p_pu), network.units
    loads_pu = np.bincount(network.buses.shape, peak_pu, len(network.load_shapes))[:, None] * network.load_shapes
    outputs_pu = np.minimum(units.rating_pu, peak_pu.sum())[:, None] * units.profile
    totals_pu = [outputs_pu[units.is_candidate == wanted].sum(axis=0) for wanted in (False, True)]
    return np.vstack([loads_pu, loads_pu.sum(axis=0), *totals_pu, outputs_pu[units.has_profile]]).T
