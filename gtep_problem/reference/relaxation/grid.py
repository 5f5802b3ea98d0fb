"""The AC network in one period of the cone relaxation. ../README.md derives each constraint."""

from collections import defaultdict

import casadi as ca
import numpy as np

from gtep_problem.network import Floats, Indices, Network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU as TOLERANCE
from gtep_problem.reference.relaxation.angle_limits import pair_angle_limits_rad
from gtep_problem.reference.relaxation.cone_rows import ConeRows
from gtep_problem.reference.relaxation.steps import Steps
from gtep_problem.reference.symbols import add_up, end_flows, pick

# The variables whose bounds follow from the cones and the voltage limits.
IMPLIED_BOXES = ("c", "s", "z w", "z c", "z s")


class RelaxedGrid:
    """`p` and `q` are what the lines and shunts take from each bus."""

    def __init__(self, network: Network, period: int, steps: Steps, built: ca.SX, rows: ConeRows) -> None:
        self._network, self._rows, buses, lines = network, rows, network.buses, network.ac_lines
        self.v_min, self.v_max = buses.v_min_pu.copy(), buses.v_max_pu.copy()
        if (fixed_pu := network.case.reference_voltage_pu) is not None:
            self.v_min[network.reference_bus] = self.v_max[network.reference_bus] = fixed_pu
        self.v_min, self.v_max = (self.v_min - TOLERANCE).clip(min=0), self.v_max + TOLERANCE
        self._w = rows.variables.new("w", np.arange(len(buses)), self.v_min**2, self.v_max**2)
        self.p, self.q = self._w * ca.DM(buses.shunt_pu.real), -self._w * ca.DM(buses.shunt_pu.imag)

        self.standing = lines.in_service(lines.share(np.zeros(len(lines))))[:, period]
        pairs, pair_of = np.unique(np.sort([lines.from_bus, lines.to_bus], axis=0), axis=1, return_inverse=True)
        self._pair_of, reach, every_pair = pair_of.ravel(), self.v_max[pairs].prod(axis=0), np.arange(pairs.shape[1])
        self._real, self._imaginary = (rows.variables.new(name, every_pair, -reach, reach) for name in "cs")
        rows.product_above(pick(self._w, pairs[0]), pick(self._w, pairs[1]), self._real, self._imaginary)
        self._add_angles(pairs)
        existing = np.flatnonzero(self.standing)
        self._carry(existing, self.standing[existing], ca.SX.ones(len(existing)), self._products(existing))
        self._add_candidates(steps, built, lines.lost[period])

    def _add_angles(self, pairs: Indices) -> None:
        """Kirchhoff's voltage law, loosely: s = c tan(angle), and angles add up around a loop."""
        rows, limits = self._rows, pair_angle_limits_rad(self._network, self.standing, self.v_min, pairs, self._pair_of)
        limited = np.flatnonzero(np.isfinite(limits))
        pairs, limit, most = pairs[:, limited], limits[limited], np.tan(limits[limited])
        c, s = pick(self._real, limited), pick(self._imaginary, limited)
        tangent = rows.variables.new("tangent", limited, -most, most)
        c_min, c_max = ca.DM(self.v_min[pairs].prod(axis=0) * np.cos(limit)), ca.DM(self.v_max[pairs].prod(axis=0))
        for sign in (1, -1):  # McCormick: (most +- tangent) x (c - c_min or c_max - c) is not negative
            rows.positive(
                ca.DM(most) * (c - c_min) + sign * (s - c_min * tangent),
                ca.DM(most) * (c_max - c) + sign * (c_max * tangent - s),
            )
        angle = rows.variables.new("angle", np.arange(len(self.v_min)), -limit.sum(), limit.sum())
        error = pick(angle, pairs[0]) - pick(angle, pairs[1]) - tangent
        rows.positive(ca.DM(most - limit) - error, ca.DM(most - limit) + error)

    def _products(self, used: Indices) -> list[ca.SX]:
        """W: |V_from|^2, |V_to|^2 and the two parts of V_from conj(V_to)."""
        from_bus, to_bus = self._network.ac_lines.from_bus[used], self._network.ac_lines.to_bus[used]
        real, imaginary = (pick(part, self._pair_of[used]) for part in (self._real, self._imaginary))
        return [pick(self._w, from_bus), pick(self._w, to_bus), real, imaginary * ca.DM(np.sign(to_bus - from_bus))]

    def _carry(self, used: Indices, share: Floats, weight: ca.SX, products: list[ca.SX]) -> None:
        """The flows and limits of these shares of the lines, where `products` is `weight` x W."""
        lines = self._network.ac_lines
        rated = np.flatnonzero(np.isfinite(lines.rating_pu[used]))
        limit = pick(weight, rated) * ca.DM((share * lines.rating_pu[used])[rated]) + TOLERANCE
        flows = end_flows(lines.admittance_pu[used] * share[:, None], *products)
        for end, (p, q) in zip((lines.from_bus[used], lines.to_bus[used]), flows, strict=True):
            self.p += add_up(p, end, len(self.v_min))
            self.q += add_up(q, end, len(self.v_min))
            self._rows.within(limit, pick(p, rated), pick(q, rated))

    def _add_candidates(self, steps: Steps, built: ca.SX, lost: int) -> None:
        """W is split into a piece for each size that a line can have, and a rest for none of it in service."""
        lines = self._network.ac_lines
        own = np.flatnonzero((steps.element < len(lines)) & ~((steps.element == lost) & steps.is_first))
        line = steps.element[own]
        has_next = np.flatnonzero(line[:-1] == line[1:])
        weight = pick(built, own) - add_up(pick(built, own[has_next + 1]), has_next, len(own))
        ends = lines.from_bus[line], lines.to_bus[line]
        reach = self.v_max[ends[0]] * self.v_max[ends[1]]
        pieces = [self._rows.variables.new("z w", own, 0, self.v_max[end] ** 2) for end in ends]
        pieces += [self._rows.variables.new(name, own, -reach, reach) for name in ("z c", "z s")]
        self._hold_voltages(line, weight, pieces)
        self._carry(line, steps.top[own] - (line == lost) * lines.step_share[line], weight, pieces)

        new, row = np.unique(line, return_inverse=True)
        rest_weight = 1 - add_up(weight, row, len(new))
        rest = [whole - add_up(piece, row, len(new)) for whole, piece in zip(self._products(new), pieces, strict=True)]
        self._hold_voltages(new, rest_weight, rest)
        self._hold_limits_beside(new, rest_weight, rest)

    def _hold_voltages(self, used: Indices, weight: ca.SX, products: list[ca.SX]) -> None:
        """What holds for W holds, scaled, for `weight` x W."""
        lines = self._network.ac_lines
        self._rows.product_above(*products)
        for w, end in zip(products, (lines.from_bus[used], lines.to_bus[used]), strict=False):
            self._rows.positive(w - weight * ca.DM(self.v_min[end] ** 2), weight * ca.DM(self.v_max[end] ** 2) - w)

    def _hold_limits_beside(self, new: Indices, weight: ca.SX, products: list[ca.SX]) -> None:
        """When the limit of an existing line beside a candidate binds, it pins the pieces to their true direction."""
        lines, rated_on = self._network.ac_lines, defaultdict(list)
        for line in np.flatnonzero((self.standing > 0) & np.isfinite(lines.rating_pu)):
            rated_on[lines.from_bus[line], lines.to_bus[line]].append(line)
        corridors = zip(lines.from_bus[new], lines.to_bus[new], strict=True)
        matches = [(row, line) for row, corridor in enumerate(corridors) for line in rated_on[corridor]]
        rows, beside = np.array(matches, dtype=np.int64).reshape(-1, 2).T
        limit_pu = lines.rating_pu[beside] + TOLERANCE / self.standing[beside]
        for p, q in end_flows(lines.admittance_pu[beside], *(pick(each, rows) for each in products)):
            self._rows.within(pick(weight, rows) * ca.DM(limit_pu), p, q)
