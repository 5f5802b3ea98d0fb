"""The numbers in the limits of buses and AC lines, for the nonlinear program and its relaxation alike.

Tables are [period, line]. A line's angle is that of its from-bus less that of its to-bus and less its own shift,
taken within half a turn of zero.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gtep_problem.network import AcLines, Flags, Floats, Network


class Angles(NamedTuple):
    low_rad: Floats
    high_rad: Floats

    @property
    def middle_rad(self) -> Floats:
        return (self.high_rad + self.low_rad) / 2

    @property
    def half_rad(self) -> Floats:
        return (self.high_rad - self.low_rad) / 2

    def lie_within(self, other: "Angles") -> Flags:
        return (self.low_rad >= other.low_rad) & (self.high_rad <= other.high_rad)

    def shared_with(self, other: "Angles") -> "Angles":
        return Angles(np.maximum(self.low_rad, other.low_rad), np.minimum(self.high_rad, other.high_rad))


def voltage_limits_pu(network: Network) -> tuple[Floats, Floats]:
    v_min, v_max = network.buses.v_min_pu.copy(), network.buses.v_max_pu.copy()
    if (fixed_pu := network.case.reference_voltage_pu) is not None:
        v_min[network.reference_bus] = v_max[network.reference_bus] = fixed_pu
    return v_min, v_max


def ratings_pu(network: Network) -> Floats:
    return np.where(network.has_outage[:, None], network.ac_lines.emergency_pu, network.ac_lines.rating_pu)


def stated_angles(lines: AcLines, tolerance_rad: float = 0.0) -> Angles:
    limits_rad = lines.angle_min_rad - tolerance_rad, lines.angle_max_rad + tolerance_rad
    return Angles(*((each - lines.shift_rad).clip(-np.pi, np.pi) for each in limits_rad))


def rated_angles(lines: AcLines, rating_pu: Floats, v_min: Floats, tolerance_pu: Floats | float = 0.0) -> Angles:
    """The angles at which a line can keep to its rating. README.md derives them."""
    y_ff, y_ft, v = lines.admittance_pu[:, 0], lines.admittance_pu[:, 1], v_min[lines.from_bus]
    with np.errstate(divide="ignore", invalid="ignore"):
        current_pu = np.where(lines.limits_current, rating_pu, rating_pu / v) + tolerance_pu / v
        half_rad = np.arcsin(current_pu / (abs(y_ff) * v))
        middle_rad = np.angle(-y_ft / y_ff * np.exp(-1j * lines.shift_rad))
    is_bounded = abs(middle_rad) + half_rad < np.pi
    return Angles(
        np.where(is_bounded, middle_rad - half_rad, -np.pi), np.where(is_bounded, middle_rad + half_rad, np.pi)
    )


def has_twin(network: Network) -> Flags:
    """[line, period]: is it a candidate that stays within its limits whenever an existing line beside it does?

    Any other candidate line brings a new limit on its two buses' voltages, however small it is built.
    """
    lines = network.ac_lines
    stands = (lines.in_service(lines.share(np.zeros(len(lines)))) > 0) & ~lines.is_replaceable[:, None]
    existing = defaultdict(list)
    for line in np.flatnonzero(~lines.is_candidate):
        existing[lines.from_bus[line], lines.to_bus[line]].append(line)
    per_rating = np.hstack([lines.admittance_pu / each[:, None] for each in (lines.rating_pu, lines.emergency_pu)])
    found = np.zeros_like(stands)
    for line in np.flatnonzero(lines.is_candidate):
        beside = existing[lines.from_bus[line], lines.to_bus[line]]
        is_twin = np.isclose(per_rating[beside], per_rating[line], rtol=1e-12, atol=0).all(axis=1)
        is_twin &= lines.limits_current[beside] == lines.limits_current[line]
        is_twin &= lines.angle_min_rad[beside] >= lines.angle_min_rad[line]
        is_twin &= lines.angle_max_rad[beside] <= lines.angle_max_rad[line]
        found[line] = stands[beside][is_twin].any(axis=0)
    return found
