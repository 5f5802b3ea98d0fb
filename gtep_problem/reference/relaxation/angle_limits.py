"""What the ratings of the existing AC lines imply for the voltage angles."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

from gtep_problem.network import Floats, Indices, Network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU

# A wider limit adds nothing to the relaxation, as its tangent grows without bound.
_WIDEST_RAD = np.pi / 3


def pair_angle_limits_rad(network: Network, share: Floats, v_min: Floats, pairs: Indices, pair_of: Indices) -> Floats:
    """The largest angle across each pair of buses, or infinity, given the share of each line that surely stands.

    Around any loop of pairs with a finite limit, the angles add up to 0, and not to a whole turn.
    """
    lines, limits = network.ac_lines, np.full(pairs.shape[1], np.inf)
    y_ff, y_ft = lines.admittance_pu[:, 0], lines.admittance_pu[:, 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        sine = (lines.rating_pu + FEASIBILITY_TOLERANCE_PU / share) / (abs(y_ff) * v_min[lines.from_bus] ** 2)
        of_line = np.arcsin(sine) + abs(np.angle(-y_ff / y_ft))
    holds = (share > 0) & (of_line < _WIDEST_RAD)
    np.minimum.at(limits, pair_of[holds], of_line[holds])

    limited = np.flatnonzero(np.isfinite(limits))
    starts, ends = pairs[:, limited].astype(np.int32)
    tree = minimum_spanning_tree(csr_array((limits[limited], (starts, ends)), shape=(len(v_min), len(v_min))))
    for pair, start, end in zip(limited, starts, ends, strict=True):
        if limits[pair] + dijkstra(tree, directed=False, indices=start)[end] >= 2 * np.pi:
            limits[pair] = np.inf
    return limits
