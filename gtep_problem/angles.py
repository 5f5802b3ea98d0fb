"""Voltage angles: where shifts put them without load, and how wide they are across the lines of a plan."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from gtep_problem.decisions import Decisions, split_sizes
from gtep_problem.io.messages import some
from gtep_problem.network import Flags, Floats, Network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU

# Newton's method finds smaller ones from a flat start.
_LARGE_SHIFT_RAD = np.radians(25)
# Beyond this a line carries less as its angle grows, so that the state is not stable.
WIDEST_STABLE_DEG = 90.0


def wrapped(angle_rad: Floats) -> Floats:
    """Without whole turns: from -180 to 180 degrees."""
    return angle_rad - 2 * np.pi * np.round(angle_rad / (2 * np.pi))


def start_angles_rad(network: Network) -> Floats:
    """Each bus's angle without load, if shifts take some bus far from the reference. Otherwise all are 0.

    They follow a tree of existing lines with small shifts first, so a phase shifter within a loop turns no bus.
    """
    lines, n_buses = network.ac_lines, len(network.buses)
    angle_rad = np.zeros(n_buses)
    if not lines.shift_rad.any():
        return angle_rad
    weight = 1 + np.abs(wrapped(lines.shift_rad)) + 10 * lines.is_candidate
    # The dictionary keeps the lightest of parallel lines.
    between = {frozenset((lines.from_bus[k], lines.to_bus[k])): k for k in np.argsort(-weight, kind="stable")}
    kept = list(between.values())
    ends = lines.from_bus[kept].astype(np.int32), lines.to_bus[kept].astype(np.int32)
    tree = minimum_spanning_tree(coo_array((weight[kept], ends), shape=(n_buses, n_buses)))
    is_reached = np.zeros(n_buses, dtype=bool)
    for root in (network.reference_bus, *range(n_buses)):
        if not is_reached[root]:
            order, parents = breadth_first_order(tree, root, directed=False)
            is_reached[order] = True
            for bus in order[1:]:
                line = between[frozenset((bus, parents[bus]))]
                angle_rad[bus] = angle_rad[parents[bus]] + lines.shift_rad[line] * (
                    -1 if lines.to_bus[line] == bus else 1
                )
    return angle_rad if np.abs(wrapped(angle_rad)).max() >= _LARGE_SHIFT_RAD else np.zeros(n_buses)


def angles_across_deg(network: Network, decisions: Decisions) -> Floats:
    """[line, period]: the size of the angle across each line in service, without its own shift."""
    lines = network.ac_lines
    across_rad = decisions.angle_rad[lines.from_bus] - decisions.angle_rad[lines.to_bus] - lines.shift_rad[:, None]
    stands = lines.in_service(lines.share(split_sizes(network, decisions.size_pu).ac_lines)) > 0
    return np.degrees(np.abs(wrapped(across_rad) if network.options.physics.has_voltages else across_rad)) * stands


def is_too_wide(angle_deg: Floats) -> Flags:
    return angle_deg > WIDEST_STABLE_DEG + np.degrees(FEASIBILITY_TOLERANCE_PU)


def wide_angle_notes(network: Network, decisions: Decisions) -> list[str]:
    across_deg = angles_across_deg(network, decisions)
    widest_deg = across_deg.max(axis=1)
    wide = sorted(np.flatnonzero(is_too_wide(widest_deg)), key=lambda line: -widest_deg[line])
    names, periods = network.ac_lines.names, network.case.period_labels
    found = [f"{names[k]} has {widest_deg[k]:.4g} degrees in period {periods[across_deg[k].argmax()]}" for k in wide]
    advice = (
        f"With more than {WIDEST_STABLE_DEG:g} degrees across a line, a network cannot be operated stably. "
        "The case does not limit this angle: set angle_min_deg and angle_max_deg, and solve again."
    )
    return [f"{some(found)}. {advice}"] if found else []
