"""The limits of AC lines. A new one is a function and a row of `LINE_LIMITS`.

Flow and rating both scale with a line's size, so each limit is that of the full circuit.
"""

from collections.abc import Callable
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from gtep_problem.angles import WIDEST_STABLE_DEG
from gtep_problem.network import Flags, Floats, Indices, Network
from gtep_problem.reference.ac_limits import Angles, rated_angles, ratings_pu, stated_angles, voltage_limits_pu
from gtep_problem.reference.symbols import finite_scale

STABLE_ANGLES = Angles(*np.radians([[-WIDEST_STABLE_DEG], [WIDEST_STABLE_DEG]]))


class End(NamedTuple):
    v: ca.SX
    p: ca.SX
    q: ca.SX


class LineState(NamedTuple):
    """Of the lines `used`, as if each were built in full."""

    network: Network
    used: Indices
    from_end: End
    to_end: End
    angle: ca.SX  # less the shift
    fading: ca.SX  # 1, or less for a line that may turn out not to be in service: see `Service.slack`


class Rows(NamedTuple):
    """-`most` <= `value` <= `most` for each line, or only the upper half for a square."""

    value: ca.SX
    most: Floats  # [period, line]; infinite where the limit does not hold, or follows from another
    is_square: bool = False


def _ac_line_rating(state: LineState, end: End) -> Rows:
    """(21), with the emergency rating in an outage. A limit on the current grows with the voltage."""
    lines, used = state.network.ac_lines, state.used
    scale_pu = finite_scale(np.minimum(lines.rating_pu, lines.emergency_pu)[used])
    per_v = ca.if_else(ca.DM(1.0 * lines.limits_current[used]), 1 / end.v, 1)
    loading = (end.p**2 + end.q**2) * (state.fading * per_v / ca.DM(scale_pu)) ** 2
    return Rows(loading, (ratings_pu(state.network)[:, used] / scale_pu) ** 2, is_square=True)


def _rating_wording(network: Network) -> ArrayLike:
    lines = network.ac_lines
    is_emergency = ratings_pu(network) != lines.rating_pu
    return np.select(
        [is_emergency, lines.limits_current], ["their emergency rating", "their current limit"], "their limit"
    ).T


def _angle(state: LineState) -> Rows:
    stated = stated_angles(state.network.ac_lines)
    return _angle_within(state, stated, ~_rated_angles(state.network).lie_within(stated))


def _stable_angle(state: LineState) -> Rows:
    """No limit of the model, but a plan beyond it is of no use. It yields to stated limits that lie wholly beyond."""
    allowed = stated_angles(state.network.ac_lines).shared_with(_rated_angles(state.network))
    return _angle_within(
        state, STABLE_ANGLES, ~allowed.lie_within(STABLE_ANGLES) & (allowed.shared_with(STABLE_ANGLES).half_rad > 0)
    )


def _rated_angles(network: Network) -> Angles:
    return rated_angles(network.ac_lines, ratings_pu(network), voltage_limits_pu(network)[0])


def _angle_within(state: LineState, angles: Angles, holds: Flags) -> Rows:
    middle_rad = np.broadcast_to(angles.middle_rad, len(state.network.ac_lines))[state.used]
    return Rows(
        state.fading * (state.angle - ca.DM(middle_rad)), np.where(holds, angles.half_rad, np.inf)[:, state.used]
    )


class LineLimit(NamedTuple):
    rows: Callable[[LineState], Rows]
    wording: Callable[[Network], ArrayLike]  # completes "AC lines at ...": one for all, or [line, period]


LINE_LIMITS = {
    "AC line from": LineLimit(lambda state: _ac_line_rating(state, state.from_end), _rating_wording),
    "AC line to": LineLimit(lambda state: _ac_line_rating(state, state.to_end), _rating_wording),
    "angle limit": LineLimit(_angle, lambda network: "their angle limit"),
    "stable angle": LineLimit(
        _stable_angle, lambda network: f"{WIDEST_STABLE_DEG:g} degrees, beyond which IPOPT does not look"
    ),
}
