"""Places for the buses of a diagram. A case has no coordinates, so they come from its topology."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

_STEPS = 150


def bus_positions(n_buses: int, corridors: list[tuple[int, int]]) -> NDArray[np.float64]:
    """[bus, (x, y)], with distances close to the number of lines between two buses, and wider than high.

    This is stress majorisation from a start by classical scaling. It always gives the same places.
    """
    if n_buses < 3:
        return np.column_stack([np.arange(n_buses), np.zeros(n_buses)])
    ends = np.array(corridors, dtype=np.int32).reshape(-1, 2).T
    graph = coo_array((np.ones(len(corridors)), tuple(ends)), shape=(n_buses, n_buses)).tocsr()
    hops = shortest_path(graph, directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centring = np.eye(n_buses) - 1 / n_buses
    values, vectors = np.linalg.eigh(-0.5 * centring @ hops**2 @ centring)
    # The nudge parts buses with the same neighbours, which would otherwise stay on one spot.
    nudge = np.random.default_rng(0).normal(scale=0.01, size=(n_buses, 2))
    positions = vectors[:, [-1, -2]] * np.sqrt(values[[-1, -2]].clip(min=0)) + nudge
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / n_buses)
    for _ in range(_STEPS):
        pull = weights * hops / cdist(positions, positions).clip(min=1e-9)
        positions = inverse @ (pull.sum(axis=1)[:, None] * positions - pull @ positions)
    positions = positions @ np.linalg.svd(positions, full_matrices=False)[2].T
    return positions * np.where(positions[0] > 0, -1, 1)
