"""Kirchhoff's voltage law, loosely: s = c tan(angle) for each pair of buses, and angles add up around a loop."""

import casadi as ca
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

from gtep_problem.network import Floats, Indices
from gtep_problem.reference.relaxation.cone_rows import ConeRows
from gtep_problem.reference.symbols import pick

# A wider limit adds nothing to the relaxation, as its tangent grows without bound.
_WIDEST_RAD = np.pi / 3


def add_loops(
    rows: ConeRows, pairs: Indices, widest_rad: Floats, real: ca.SX, imaginary: ca.SX, v_min: Floats, v_max: Floats
) -> None:
    """`widest_rad` is the largest angle across each pair, and `real` and `imaginary` are its c and s."""
    limited = _without_whole_turns(pairs, widest_rad, len(v_min))
    pairs, limit, most = pairs[:, limited], widest_rad[limited], np.tan(widest_rad[limited])
    c, s = pick(real, limited), pick(imaginary, limited)
    tangent = rows.variables.new("tangent", limited, -most, most)
    c_min, c_max = ca.DM(v_min[pairs].prod(axis=0) * np.cos(limit)), ca.DM(v_max[pairs].prod(axis=0))
    for sign in (1, -1):  # McCormick: (most +- tangent) x (c - c_min or c_max - c) is not negative
        rows.positive(
            ca.DM(most) * (c - c_min) + sign * (s - c_min * tangent),
            ca.DM(most) * (c_max - c) + sign * (c_max * tangent - s),
        )
    angle = rows.variables.new("angle", np.arange(len(v_min)), -limit.sum(), limit.sum())
    error = pick(angle, pairs[0]) - pick(angle, pairs[1]) - tangent
    rows.positive(ca.DM(most - limit) - error, ca.DM(most - limit) + error)


def _without_whole_turns(pairs: Indices, widest_rad: Floats, n_buses: int) -> Indices:
    """Pairs with narrow limits, such that around any loop of them the angles add up to 0, and not to a whole turn."""
    narrow = np.flatnonzero(widest_rad < _WIDEST_RAD)
    starts, ends = pairs[:, narrow].astype(np.int32)
    tree = minimum_spanning_tree(csr_array((widest_rad[narrow], (starts, ends)), shape=(n_buses, n_buses)))
    around_rad = [dijkstra(tree, directed=False, indices=start)[end] for start, end in zip(starts, ends, strict=True)]
    return narrow[widest_rad[narrow] + around_rad < 2 * np.pi]
