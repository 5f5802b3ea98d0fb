"""The AC network in one period of the cone relaxation. ../README.md derives each constraint."""

from collections import defaultdict

import casadi as ca
import numpy as np

from gtep_problem.network import Floats, Indices, Network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU as TOLERANCE
from gtep_problem.reference.ac_limits import ratings_pu, voltage_limits_pu
from gtep_problem.reference.candidates import positions
from gtep_problem.reference.relaxation.cone_rows import ConeRows
from gtep_problem.reference.relaxation.line_limits import LINE_LIMITS, Conditions, Pieces, widest_angles_rad
from gtep_problem.reference.relaxation.loops import add_loops
from gtep_problem.reference.relaxation.steps import Steps
from gtep_problem.reference.symbols import add_up, pick

# The variables whose bounds follow from the cones and the voltage limits.
IMPLIED_BOXES = ("c", "s", "z w", "z c", "z s")


class RelaxedGrid:
    """`p` and `q` are what the lines and shunts take from each bus. `standing` is the share of each line that is in
    service whatever is built."""

    def __init__(self, network: Network, period: int, steps: Steps, built: ca.SX, rows: ConeRows) -> None:
        self._rows, self._lines, buses, lines = rows, network.ac_lines, network.buses, network.ac_lines
        v_min, v_max = voltage_limits_pu(network)
        self.v_min, self.v_max = (v_min - TOLERANCE).clip(min=0), v_max + TOLERANCE
        self._given = Conditions(lines, ratings_pu(network)[period], self.v_min, self.v_max)
        self._w = rows.variables.new("w", np.arange(len(buses)), self.v_min**2, self.v_max**2)
        self.p, self.q = self._w * ca.DM(buses.shunt_pu.real), -self._w * ca.DM(buses.shunt_pu.imag)

        self._line_of_step = steps.rows_in(positions(network).ac_lines)
        self._replaced_by_step = np.append(lines.replaces, -1)[self._line_of_step]
        existing = lines.in_service(lines.share(np.zeros(len(lines))))[:, period]
        self.standing = existing * ~np.isin(np.arange(len(lines)), self._replaced_by_step)
        self._add_pairs(lines.in_service(np.ones(len(lines)))[:, period])
        sure, replaceable = np.flatnonzero(self.standing), np.flatnonzero(existing - self.standing)
        self._carry(Pieces(sure, existing[sure], ca.SX.ones(len(sure)), self._products(sure)))
        self._add_optional(*self._candidates(steps, built, lines.lost[period]))
        self._add_optional(replaceable, existing[replaceable], self._unreplaced(replaceable, built))

    def _add_pairs(self, if_built: Floats) -> None:
        """V_i conj(V_j), for each pair of buses that a line joins."""
        rows, lines = self._rows, self._lines
        pairs, pair_of = np.unique(np.sort([lines.from_bus, lines.to_bus], axis=0), axis=1, return_inverse=True)
        self._pair_of, reach, every_pair = pair_of.ravel(), self.v_max[pairs].prod(axis=0), np.arange(pairs.shape[1])
        self._real, self._imaginary = (rows.variables.new(name, every_pair, -reach, reach) for name in "cs")
        rows.product_above(pick(self._w, pairs[0]), pick(self._w, pairs[1]), self._real, self._imaginary)
        add_loops(rows, pairs, self._widest_rad(if_built), self._real, self._imaginary, self.v_min, self.v_max)

    def _widest_rad(self, if_built: Floats) -> Floats:
        """For each pair. An existing line limits its angle, or else what replaces it between the same buses does."""
        of_line, pair_of = widest_angles_rad(self._given, if_built), self._pair_of
        new, old = (each[self._replaced_by_step >= 0] for each in (self._line_of_step, self._replaced_by_step))
        np.maximum.at(of_line, old, np.where(pair_of[new] == pair_of[old], of_line[new], np.inf))
        of_pair = np.full(self._real.numel(), np.inf)
        np.minimum.at(of_pair, pair_of, np.where(self._lines.is_candidate, np.inf, of_line))
        return of_pair

    def _products(self, used: Indices) -> list[ca.SX]:
        """W: |V_from|^2, |V_to|^2 and the two parts of V_from conj(V_to)."""
        from_bus, to_bus = self._lines.from_bus[used], self._lines.to_bus[used]
        real, imaginary = (pick(part, self._pair_of[used]) for part in (self._real, self._imaginary))
        return [pick(self._w, from_bus), pick(self._w, to_bus), real, imaginary * ca.DM(np.sign(to_bus - from_bus))]

    def _carry(self, pieces: Pieces) -> None:
        lines = self._lines
        for bus, (p, q) in zip((lines.from_bus, lines.to_bus), pieces.flows(lines), strict=True):
            self.p += add_up(p, bus[pieces.line], len(self.v_min))
            self.q += add_up(q, bus[pieces.line], len(self.v_min))
        self._hold_limits(pieces)

    def _hold_limits(self, pieces: Pieces) -> None:
        for add_limit in LINE_LIMITS:
            add_limit(self._rows, self._given, pieces)

    def _candidates(self, steps: Steps, built: ca.SX, lost: int) -> tuple[Indices, Floats, ca.SX]:
        """Each share that a candidate line can have in service, and the weight with which it has it."""
        own = np.flatnonzero((self._line_of_step >= 0) & ~((self._line_of_step == lost) & steps.is_first))
        line = self._line_of_step[own]
        has_next = np.flatnonzero(line[:-1] == line[1:])
        weight = pick(built, own) - add_up(pick(built, own[has_next + 1]), has_next, len(own))
        return line, steps.top[own] - (line == lost) * self._lines.step_share[line], weight

    def _unreplaced(self, old: Indices, built: ca.SX) -> ca.SX:
        """1 for a line if no candidate that replaces it is built, and 0 if any is."""
        weight = self._rows.variables.new("unreplaced", old, 0, 1)
        step, row = np.nonzero(self._replaced_by_step[:, None] == old)
        new = pick(built, step)
        self._rows.positive(1 - new - pick(weight, row), weight - 1 + add_up(new, row, len(old)))
        return weight

    def _add_optional(self, line: Indices, share: Floats, weight: ca.SX) -> None:
        """W is split into a piece for each share that a line can have, and a rest for none of it in service."""
        ends = self._lines.from_bus[line], self._lines.to_bus[line]
        reach = self.v_max[ends[0]] * self.v_max[ends[1]]
        parts = [self._rows.variables.new("z w", line, 0, self.v_max[end] ** 2) for end in ends]
        parts += [self._rows.variables.new(name, line, -reach, reach) for name in ("z c", "z s")]
        pieces = Pieces(line, share, weight, parts)
        self._hold_voltages(pieces)
        self._carry(pieces)

        each, row = np.unique(line, return_inverse=True)
        left = [whole - add_up(part, row, len(each)) for whole, part in zip(self._products(each), parts, strict=True)]
        rest = Pieces(each, np.zeros(len(each)), 1 - add_up(weight, row, len(each)), left)
        self._hold_voltages(rest)
        self._hold_limits(self._standing_beside(rest))

    def _hold_voltages(self, pieces: Pieces) -> None:
        """What holds for W holds, scaled, for `weight` x W."""
        self._rows.product_above(*pieces.products)
        for w, bus in zip(pieces.products, (self._lines.from_bus, self._lines.to_bus), strict=False):
            low, high = (pieces.weight * ca.DM(limit[bus[pieces.line]] ** 2) for limit in (self.v_min, self.v_max))
            self._rows.positive(w - low, high - w)

    def _standing_beside(self, rest: Pieces) -> Pieces:
        """Their limits hold for the rest too. When they bind, they pin the pieces to their true direction."""
        lines, standing_on = self._lines, defaultdict(list)
        for line in np.flatnonzero(self.standing):
            standing_on[lines.from_bus[line], lines.to_bus[line]].append(line)
        corridors = zip(lines.from_bus[rest.line], lines.to_bus[rest.line], strict=True)
        matches = [(row, line) for row, corridor in enumerate(corridors) for line in standing_on[corridor]]
        rows, beside = np.array(matches, dtype=np.int64).reshape(-1, 2).T
        return rest.only(rows)._replace(line=beside, share=self.standing[beside])
