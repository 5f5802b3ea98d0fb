"""How far apart the angles at a line's ends can be: the "big M" of the program. ../README.md proves these limits."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree
from scipy.sparse.linalg import splu

from gtep_problem.network import Flags, Floats, Indices, Network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU
from gtep_problem.reference.deadline import Deadline

# SciPy reads a length of zero as no edge.
_LEAST_RAD = 1e-12
_DISTANCES_AT_ONCE = 1_000_000


def closed_range_rad(network: Network, period: int, most_share: Floats, is_sure: Flags) -> tuple[Floats, Floats]:
    """The least and the most that each line's angle difference can be while the line is in service.

    `most_share` of each line may be in service in this period, and of a line that `is_sure`, just that is.
    """
    lines = network.ac_lines
    limit_pu = lines.emergency_pu if network.has_outage[period] else lines.rating_pu
    reach_rad = limit_pu / np.abs(lines.susceptance_pu)
    low_rad = np.maximum(lines.shift_rad - reach_rad, lines.angle_min_rad)
    high_rad = np.minimum(lines.shift_rad + reach_rad, lines.angle_max_rad)

    susceptance_pu, is_possible = most_share * lines.susceptance_pu, most_share > 0
    off_shift_rad = np.maximum(np.abs(low_rad - lines.shift_rad), np.abs(high_rad - lines.shift_rad))
    most_pu = np.where(is_possible, off_shift_rad, 0.0) * np.abs(susceptance_pu)
    shifted_pu, is_negative = np.abs(susceptance_pu * lines.shift_rad), susceptance_pu < 0
    driving_pu = _most_taken_pu(network, period) + shifted_pu.sum()
    if len(unlimited := np.flatnonzero(is_sure & is_negative & np.isinf(most_pu))):
        gain = _gains_rad_per_pu(network, susceptance_pu * is_sure, unlimited)
        most_rad = gain * (driving_pu + most_pu[~is_sure].sum())
        low_rad[unlimited] = low_rad[unlimited].clip(-most_rad)
        high_rad[unlimited] = high_rad[unlimited].clip(None, most_rad)
        most_pu[unlimited] = most_rad * np.abs(susceptance_pu[unlimited]) + shifted_pu[unlimited]
    # Power runs from higher angles to lower, so no line with a positive reactance carries more than all of it.
    least_pu = np.abs(lines.susceptance_pu) * np.where(is_possible & ~lines.is_candidate, most_share, lines.step_share)
    most_rad = np.where(is_negative, np.inf, (driving_pu + most_pu[is_negative].sum()) / least_pu)
    return np.maximum(low_rad, -most_rad), np.minimum(high_rad, most_rad)


def _most_taken_pu(network: Network, period: int) -> float:
    loads_pu = network.load_p_pu[:, period] + network.buses.shunt_pu.real + FEASIBILITY_TOLERANCE_PU
    pumped_pu, converted_pu = -network.units.p_min_pu.clip(None, 0), network.substations.max_size_pu
    return float(loads_pu.clip(0).sum() + pumped_pu.sum() + converted_pu.sum())


def _gains_rad_per_pu(network: Network, susceptance_pu: Floats, asked: Indices) -> Floats:
    """The most that a transfer between any two buses of a line's area turns its ends apart. Infinite at a resonance."""
    lines, n_buses = network.ac_lines, len(network.buses)
    ends = np.concatenate([lines.from_bus, lines.to_bus]), np.tile(np.arange(len(lines)), 2)
    incidence = coo_array((np.repeat([1.0, -1.0], len(lines)), ends), shape=(n_buses, len(lines))).tocsc()
    grounded = np.zeros(n_buses)
    grounded[np.unique(network.areas(susceptance_pu != 0), return_index=True)[1]] = 1.0
    try:
        factors = splu((incidence @ diags_array(susceptance_pu) @ incidence.T + diags_array(grounded)).tocsc())
    except RuntimeError:
        return np.full(len(asked), np.inf)
    return np.ptp(factors.solve(incidence[:, asked].toarray()), axis=0) + _LEAST_RAD


def open_reach_rad(network: Network, width_rad: Floats, is_sure: Flags, asked: Indices, deadline: Deadline) -> Floats:
    """For the lines that may or may not be in service, an angle difference that no plan needs to exceed.

    `width_rad` is the most across each line while it is in service.
    """
    lines, area = network.ac_lines, network.areas(is_sure)
    all_ends = np.array([lines.from_bus, lines.to_bus])
    sure = _graph(all_ends[:, is_sure], width_rad[is_sure], len(area), np.minimum)
    ends, reach_rad = all_ends[:, asked], np.zeros(len(asked))
    is_inside = area[ends[0]] == area[ends[1]]
    for sources, distances in _distances(sure, np.unique(ends[0, is_inside]), deadline):
        here = is_inside & np.isin(ends[0], sources)
        reach_rad[here] = distances[np.searchsorted(sources, ends[0, here]), ends[1, here]]

    for pocket in _pockets(area, ends, ~is_inside):
        gates = np.unique(ends[:, pocket])
        is_beside = area[gates, None] == area[gates]
        furthest_rad = np.concatenate([each[:, gates] for _, each in _distances(sure, gates, deadline)])
        across_rad = np.zeros(area.max() + 1)
        np.maximum.at(across_rad, area[gates], np.where(is_beside, furthest_rad, 0.0).max(axis=1))
        reach_rad[pocket] = across_rad.sum() + _longest_forest_rad(ends[:, pocket], width_rad[asked[pocket]], area)
    return reach_rad


def _pockets(area: Indices, ends: Indices, is_between: Flags) -> Iterator[Indices]:
    """Group the lines between areas, so that two groups meet in the largest area alone."""
    main, sides = np.bincount(area).argmax(), area[ends]
    is_outside = is_between & (sides != main).all(axis=0)
    links = _graph(sides[:, is_outside], np.ones(is_outside.sum()), area.max() + 1, np.minimum)
    group = connected_components(links, directed=False)[1][np.where(sides[0] == main, sides[1], sides[0])]
    for each in np.unique(group[is_between]):
        yield np.flatnonzero(is_between & (group == each))


def _longest_forest_rad(ends: Indices, width_rad: Floats, area: Indices) -> float:
    """No path that enters each area once is longer."""
    widest = _graph(area[ends], width_rad, area.max() + 1, np.maximum)
    return np.inf if np.isinf(width_rad).any() else -float(minimum_spanning_tree(-widest).sum())


def _graph(ends: Indices, lengths: Floats, n_nodes: int, merge: np.ufunc) -> csr_array:
    """`ends` is [(from, to), edge]. Parallel edges are merged."""
    pairs, first, pair = np.unique(np.sort(ends, axis=0), axis=1, return_index=True, return_inverse=True)
    merged = lengths[first]
    merge.at(merged, pair, lengths)
    return coo_array((merged + _LEAST_RAD, pairs.astype(np.int32)), shape=(n_nodes, n_nodes)).tocsr()


def _distances(graph: csr_array, sources: Indices, deadline: Deadline) -> Iterator[tuple[Indices, Floats]]:
    """Some of the sources at a time, and the shortest paths from them to every bus."""
    count = max(_DISTANCES_AT_ONCE // graph.shape[0], 1)
    for start in range(0, len(sources), count):
        deadline.check()
        some = sources[start : start + count]
        yield some, dijkstra(graph, directed=False, indices=some)
