"""One period of the second-order cone relaxation. docs/reference-solver.md derives each constraint.

Every operating limit is widened by the feasibility tolerance, so that the bound covers all that counts as feasible.
"""

from collections import defaultdict

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from gtep_problem.decisions import candidate_flags, split_sizes
from gtep_problem.network import Floats, Indices, Network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU as TOLERANCE
from gtep_problem.reference.angle_limits import pair_angle_limits_rad
from gtep_problem.reference.candidates import buildable, first_positions, max_sizes_pu
from gtep_problem.reference.period import finite_scale
from gtep_problem.reference.symbols import Blocks, add_up, end_flows, pick

# What the evaluator's Newton method may leave at a bus.
_NEWTON_MISMATCH_PU = 1e-9


class RelaxedPeriod:
    """Affine rows in `sizes` (of the buildable candidates) and `variables`, given the period's `load` and `profile`."""

    def __init__(self, network: Network) -> None:
        self.network, self.variables = network, Blocks(network.n_periods)
        is_open = buildable(network)
        self.sizes = ca.SX.sym("size", int(is_open.sum()))
        self.load, self.profile = ca.SX.sym("load"), ca.SX.sym("profile", len(network.units))
        self.rows: list[ca.SX] = []
        self.leeway: list[Floats] = []
        self.cones: list[tuple[str, int, int]] = []

        existing_pu = np.where(candidate_flags(network), 0.0, max_sizes_pu(network))
        self._sizes = add_up(self.sizes, np.flatnonzero(is_open), len(is_open)) + ca.DM(finite_scale(existing_pu))
        in_use = split_sizes(network, is_open | ~candidate_flags(network))
        self._ac_lines, self._units, self._dc_lines, self._substations = map(np.flatnonzero, in_use)

        self._add_buses()
        self._add_ac_lines()
        self._add_units()
        self._add_substations(self._add_dc_lines())
        may_spill = ~network.always_connected | (np.arange(len(network.buses)) == network.reference_bus)
        for net in (self._net_p, self._net_q):
            self._zero(net, _NEWTON_MISMATCH_PU + TOLERANCE * may_spill)

    def _add(self, kind: str, columns: list[ca.SX], leeway: ArrayLike = 0.0) -> None:
        if count := columns[0].numel():
            self.rows.append(ca.vec(ca.horzcat(*columns).T))
            self.leeway.append(np.broadcast_to(leeway, count * len(columns)))
            self.cones.append((kind, len(columns), count))

    def _zero(self, rows: ca.SX, leeway: ArrayLike = 0.0) -> None:
        self._add("zero", [rows], leeway)

    def _positive(self, *rows: ca.SX) -> None:
        self._add("positive", [ca.vertcat(*rows)])

    def _within(self, radius: ca.SX, *coordinates: ca.SX) -> None:
        self._add("second-order", [radius, *coordinates])

    def _product_above(self, a: ca.SX, b: ca.SX, *coordinates: ca.SX) -> None:
        """a b >= the sum of the coordinates' squares."""
        self._within(a + b, a - b, *(2 * each for each in coordinates))

    def _size(self, kind: int, elements: Indices) -> ca.SX:
        return pick(self._sizes, first_positions(self.network)[kind] + elements)

    def _inject(self, bus: Indices, p: ca.SX, q: ca.SX) -> None:
        self._net_p += add_up(p, bus, len(self.network.buses))
        self._net_q += add_up(q, bus, len(self.network.buses))

    def _add_buses(self) -> None:
        network, buses = self.network, self.network.buses
        self._v_min, self._v_max = (buses.v_min_pu - TOLERANCE).clip(min=0), buses.v_max_pu + TOLERANCE
        if network.case.reference_voltage_pu is not None:
            self._v_min[network.reference_bus] = self._v_max[network.reference_bus] = network.case.reference_voltage_pu
        self._w = self.variables.new("w", np.arange(len(buses)), self._v_min**2, self._v_max**2)
        self._net_p = -self.load * ca.DM(buses.peak_p_pu) - self._w * ca.DM(buses.shunt_pu.real)
        self._net_q = -self.load * ca.DM(buses.peak_q_pu) + self._w * ca.DM(buses.shunt_pu.imag)

    def _add_ac_lines(self) -> None:
        lines, used = self.network.ac_lines, self._ac_lines
        ends = np.sort([lines.from_bus, lines.to_bus], axis=0)
        pairs, self._pair_of = np.unique(ends, axis=1, return_inverse=True)
        reach, every_pair = self._v_max[pairs].prod(axis=0), np.arange(pairs.shape[1])
        self._real, self._imaginary = (self.variables.new(name, every_pair, -reach, reach) for name in "cs")
        self._product_above(pick(self._w, pairs[0]), pick(self._w, pairs[1]), self._real, self._imaginary)
        self._add_angles(pairs)
        existing, new = used[~lines.is_candidate[used]], used[lines.is_candidate[used]]
        self._carry(existing, self._products(existing))
        self._carry(new, self._add_built_share(new, existing))

    def _add_angles(self, pairs: Indices) -> None:
        """Kirchhoff's voltage law, loosely: s = c tan(angle), and angles add up around a loop."""
        limits = pair_angle_limits_rad(self.network, self._v_min, pairs, self._pair_of)
        limited = np.flatnonzero(np.isfinite(limits))
        pairs, limit, most = pairs[:, limited], limits[limited], np.tan(limits[limited])
        c, s = pick(self._real, limited), pick(self._imaginary, limited)
        tangent = self.variables.new("tangent", limited, -most, most)
        c_min, c_max = ca.DM(self._v_min[pairs].prod(axis=0) * np.cos(limit)), ca.DM(self._v_max[pairs].prod(axis=0))
        for sign in (1, -1):  # McCormick: (most +- tangent) x (c - c_min or c_max - c) is not negative
            self._positive(
                ca.DM(most) * (c - c_min) + sign * (s - c_min * tangent),
                ca.DM(most) * (c_max - c) + sign * (c_max * tangent - s),
            )
        angle = self.variables.new("angle", np.arange(len(self._v_min)), -limit.sum(), limit.sum())
        error = pick(angle, pairs[0]) - pick(angle, pairs[1]) - tangent
        self._positive(ca.DM(most - limit) - error, ca.DM(most - limit) + error)

    def _products(self, used: Indices) -> list[ca.SX]:
        """W: |V_from|^2, |V_to|^2 and the two parts of V_from conj(V_to)."""
        from_bus, to_bus = self.network.ac_lines.from_bus[used], self.network.ac_lines.to_bus[used]
        real, imaginary = (pick(part, self._pair_of[used]) for part in (self._real, self._imaginary))
        return [pick(self._w, from_bus), pick(self._w, to_bus), real, imaginary * ca.DM(np.sign(to_bus - from_bus))]

    def _carry(self, used: Indices, products: list[ca.SX]) -> None:
        lines = self.network.ac_lines
        rated = np.flatnonzero(np.isfinite(lines.rating_pu[used]))
        flows = end_flows(lines.admittance_pu[used], *products)
        for end, (p, q) in zip((lines.from_bus[used], lines.to_bus[used]), flows, strict=True):
            self._inject(end, -p, -q)
            self._within(self._size(0, used[rated]) + TOLERANCE, pick(p, rated), pick(q, rated))

    def _add_built_share(self, new: Indices, existing: Indices) -> list[ca.SX]:
        """Returns z W, for the share z that is built. What holds for W holds, scaled, for z W and for (1 - z) W."""
        lines = self.network.ac_lines
        share, ends = self._size(0, new) / ca.DM(lines.rating_pu[new]), (lines.from_bus[new], lines.to_bus[new])
        reach = self._v_max[ends[0]] * self._v_max[ends[1]]
        built = [self.variables.new("z w", new, 0, self._v_max[end] ** 2) for end in ends]
        built += [self.variables.new(name, new, -reach, reach) for name in ("z c", "z s")]
        unbuilt = [whole - part for whole, part in zip(self._products(new), built, strict=True)]
        for scale, products in ((share, built), (1 - share, unbuilt)):
            self._product_above(*products)
            for w, end in zip(products, ends, strict=False):
                self._positive(w - scale * ca.DM(self._v_min[end] ** 2), scale * ca.DM(self._v_max[end] ** 2) - w)

        # The limit of an existing line beside the candidate: when it binds, it pins z W to its true direction.
        rated_on = defaultdict(list)
        for line in existing[np.isfinite(lines.rating_pu[existing])]:
            rated_on[lines.from_bus[line], lines.to_bus[line]].append(line)
        matches = [(row, line) for row, corridor in enumerate(zip(*ends, strict=True)) for line in rated_on[corridor]]
        rows, beside = np.array(matches, dtype=np.int64).reshape(-1, 2).T
        for p, q in end_flows(lines.admittance_pu[beside], *(pick(each, rows) for each in unbuilt)):
            self._within(pick(1 - share, rows) * ca.DM(lines.rating_pu[beside] + TOLERANCE), p, q)
        return built

    def _add_units(self) -> None:
        units, used = self.network.units, self._units
        reach = np.minimum(units.rating_pu + TOLERANCE, _most_output_pu(self.network, self._v_max)[units.bus])
        p, q = (
            self.variables.new(
                name, used, np.maximum(low - TOLERANCE, -reach)[used], np.minimum(high + TOLERANCE, reach)[used]
            )
            for name, low, high in (
                ("unit p", units.p_min_pu, units.p_max_pu),
                ("unit q", units.q_min_pu, units.q_max_pu),
            )
        )
        size, rated = self._size(1, used), np.flatnonzero(np.isfinite(units.rating_pu[used]))
        self._within(*(pick(each, rated) for each in (size + TOLERANCE, p, q)))
        self._zero(pick(p - size * pick(self.profile, used), np.flatnonzero(units.has_profile[used])))
        self._inject(units.bus[used], p, q)

    def _add_dc_lines(self) -> ca.SX:
        lines, used = self.network.dc_lines, self._dc_lines
        limit, reach = self._size(2, used) + TOLERANCE, lines.rating_pu[used] + TOLERANCE
        resistance, ends = lines.resistance_pu[used], (lines.from_bus[used], lines.to_bus[used])
        sent = self.variables.new("DC sent", used, -reach, reach)
        loss = self.variables.new("DC loss", used, 0, 2 * reach)
        self._positive(limit - sent, limit - (loss - sent))
        if self.network.dc_model == "tied":
            is_new = lines.is_candidate[used]
            share = self._size(2, used) * ca.DM(is_new / np.where(is_new, lines.rating_pu[used], 1)) + ca.DM(
                1.0 * ~is_new
            )
            self._product_above(loss, share * ca.DM(self._v_max[ends[0]] ** 2), sent * ca.DM(np.sqrt(resistance)))
            drop = 1 - np.minimum(*(self._v_min[end] for end in ends)) / np.maximum(*(self._v_max[end] for end in ends))
            self._positive(limit * ca.DM(drop) - loss)
        else:
            self._product_above(loss, ca.SX.ones(len(used)), sent * ca.DM(np.sqrt(resistance)))
            self._positive(limit * ca.DM(resistance * reach) - loss)
        terminals = np.concatenate([lines.from_substation[used], lines.to_substation[used]])
        return add_up(ca.vertcat(sent, loss - sent), terminals, len(self.network.substations))

    def _add_substations(self, into_lines: ca.SX) -> None:
        stations, used = self.network.substations, self._substations
        reach, efficiency = stations.rating_pu[used] + TOLERANCE, ca.DM(stations.efficiency[used])
        drawn, delivered = (self.variables.new(name, used, 0, reach) for name in ("drawn", "delivered"))
        q_reach = reach * (self.network.hvdc == "full")
        q = self.variables.new("substation q", used, -q_reach, q_reach)
        self._within(self._size(3, used) + TOLERANCE, drawn + delivered, q)
        self._inject(stations.bus[used], delivered - drawn, q)
        net = into_lines - add_up(drawn * efficiency - delivered / efficiency, used, len(stations))
        lines = self.network.dc_lines
        nodes = np.unique(
            np.concatenate([used, lines.from_substation[self._dc_lines], lines.to_substation[self._dc_lines]])
        )
        self._zero(pick(net, nodes))


def _most_output_pu(network: Network, v_max: Floats) -> Floats:
    """For each bus, more than any unit there needs to give: all that the rest of the bus could take or force on it."""
    buses, lines, units = network.buses, network.ac_lines, network.units
    most_pu = np.hypot(buses.peak_p_pu, buses.peak_q_pu) * network.load_profile.max() + abs(buses.shunt_pu) * v_max**2
    line_pu = abs(lines.admittance_pu).sum(axis=1) * v_max.max() ** 2
    forced_pu = abs(units.p_min_pu) + abs(np.clip(0.0, units.q_min_pu, units.q_max_pu))
    for bus, power_pu in (
        (lines.from_bus, line_pu),
        (lines.to_bus, line_pu),
        (network.substations.bus, network.substations.rating_pu),
        (units.bus, forced_pu),
    ):
        np.add.at(most_pu, bus, power_pu + TOLERANCE)
    return most_pu + 2 * TOLERANCE
