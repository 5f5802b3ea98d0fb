"""The limits of AC lines in the relaxation. A new one is a function in `LINE_LIMITS`. ../README.md derives them."""

from typing import NamedTuple

import casadi as ca
import numpy as np

from gtep_problem.angles import wrapped
from gtep_problem.network import AcLines, Floats, Indices
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU as TOLERANCE
from gtep_problem.reference.ac_limits import rated_angles, stated_angles
from gtep_problem.reference.relaxation.cone_rows import ConeRows
from gtep_problem.reference.symbols import end_flows, pick


class Conditions(NamedTuple):
    """Of one period. The voltage limits have their tolerance."""

    lines: AcLines
    rating_pu: Floats
    v_min: Floats
    v_max: Floats


class Pieces(NamedTuple):
    """`weight` x W, for voltages W at which this `share` of each `line` is in service. A weight is from 0 to 1."""

    line: Indices
    share: Floats
    weight: ca.SX
    products: list[ca.SX]  # |V_from|^2, |V_to|^2 and the two parts of V_from conj(V_to)

    def only(self, rows: Indices) -> "Pieces":
        products = [pick(each, rows) for each in self.products]
        return Pieces(self.line[rows], self.share[rows], pick(self.weight, rows), products)

    def flows(self, lines: AcLines) -> list[tuple[ca.SX, ca.SX]]:
        return end_flows(lines.admittance_pu[self.line] * self.share[:, None], *self.products)


def _power_rating(rows: ConeRows, given: Conditions, pieces: Pieces) -> None:
    pieces = pieces.only(np.flatnonzero((np.isfinite(given.rating_pu) & ~given.lines.limits_current)[pieces.line]))
    for p, q in pieces.flows(given.lines):
        rows.within(pieces.weight * ca.DM(pieces.share * given.rating_pu[pieces.line]) + TOLERANCE, p, q)


def _current_rating(rows: ConeRows, given: Conditions, pieces: Pieces) -> None:
    lines = given.lines
    pieces = pieces.only(np.flatnonzero((np.isfinite(given.rating_pu) & lines.limits_current)[pieces.line]))
    for bus, w, (p, q) in zip((lines.from_bus, lines.to_bus), pieces.products, pieces.flows(lines), strict=False):
        v = rows.variables.new("z v", pieces.line, 0, given.v_max[bus[pieces.line]])
        rows.product_above(pieces.weight, w, v)
        rows.within(v * ca.DM(pieces.share * given.rating_pu[pieces.line]) + TOLERANCE, p, q)


def _angle(rows: ConeRows, given: Conditions, pieces: Pieces) -> None:
    """Limits up to half a turn apart keep V_from conj(V_to) between two rays, and beyond a chord."""
    lines, stated = given.lines, stated_angles(given.lines, TOLERANCE)
    adds = (stated.half_rad <= np.pi / 2) & ~rated_angles(lines, given.rating_pu, given.v_min).lie_within(stated)
    line, _, weight, (_, _, c, s) = pieces.only(np.flatnonzero(adds[pieces.line]))

    def along(angle_rad: Floats) -> ca.SX:
        direction_rad = (angle_rad + lines.shift_rad)[line]
        return c * ca.DM(np.cos(direction_rad)) + s * ca.DM(np.sin(direction_rad))

    chord = (given.v_min[lines.from_bus] * given.v_min[lines.to_bus] * np.cos(stated.half_rad))[line]
    rows.positive(
        along(stated.low_rad + np.pi / 2),
        along(stated.high_rad - np.pi / 2),
        along(stated.middle_rad) - weight * ca.DM(chord),
    )


LINE_LIMITS = (_power_rating, _current_rating, _angle)


def widest_angles_rad(given: Conditions, share: Floats) -> Floats:
    """The largest angle between each line's buses while this share of it is in service."""
    lines, stands = given.lines, share > 0
    rated = rated_angles(lines, given.rating_pu, given.v_min, TOLERANCE / np.where(stands, share, 1.0))
    allowed = rated.shared_with(stated_angles(lines, TOLERANCE))
    middle_rad = wrapped(allowed.middle_rad + lines.shift_rad)
    return np.where(stands, abs(middle_rad) + abs(allowed.half_rad), np.inf)
