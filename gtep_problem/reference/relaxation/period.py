"""One period of the second-order cone relaxation. ../README.md derives each constraint.

Every limit is widened by the feasibility tolerance, so that the bound covers all that counts as feasible.
"""

import casadi as ca
import numpy as np

from gtep_problem.decisions import candidate_flags, split_sizes
from gtep_problem.kinds import PerKind
from gtep_problem.network import Assets, Flags, Floats, Indices, Network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU as TOLERANCE
from gtep_problem.reference.candidates import buildable, positions
from gtep_problem.reference.relaxation.cone_rows import ConeRows
from gtep_problem.reference.relaxation.grid import RelaxedGrid
from gtep_problem.reference.relaxation.steps import Steps, stray_sizes_pu
from gtep_problem.reference.symbols import add_up, finite_scale, pick

# What the evaluator's Newton method may leave at a bus.
_NEWTON_MISMATCH_PU = 1e-9


class RelaxedPeriod:
    """Affine rows in `built` and their own variables. They serve each period with this one's outage, given its
    `load` for each shape and `profile` for each unit."""

    def __init__(self, network: Network, steps: Steps, period: int) -> None:
        self.network, self.rows, self._period = network, ConeRows(), period
        self.built = ca.SX.sym("built", len(steps))
        self.load, self.profile = ca.SX.sym("load", len(network.load_shapes)), ca.SX.sym("profile", len(network.units))

        is_candidate, buses = candidate_flags(network), network.buses
        first = np.flatnonzero(steps.is_first)

        def by_kind(of_steps: ca.SX, element: Indices) -> PerKind[ca.SX]:
            """The sum over each candidate's steps, and 1 for an existing element."""
            total = add_up(of_steps, element, len(is_candidate)) + ca.DM(1.0 * ~is_candidate)
            return PerKind(*(pick(total, each) for each in positions(network)))

        self._shares = by_kind(self.built * ca.DM(steps.top - steps.bottom), steps.element)
        self._stands = by_kind(pick(self.built, first), steps.element[first])
        self._is_ruled_out = split_sizes(network, is_candidate & ~buildable(network))
        self._stray_pu = split_sizes(network, stray_sizes_pu(network))

        self._grid = RelaxedGrid(network, period, steps, self.built, self.rows)
        load = pick(self.load, buses.shape)
        self._net_p = -load * ca.DM(buses.peak_p_pu) - self._grid.p
        self._net_q = -load * ca.DM(buses.peak_q_pu) - self._grid.q
        self._add_units()
        self._add_substations(self._add_dc_lines())
        for net in (self._net_p, self._net_q):
            self.rows.zero(net, self._bus_leeway_pu())

    def _inject(self, bus: Indices, p: ca.SX, q: ca.SX) -> None:
        self._net_p += add_up(p, bus, len(self.network.buses))
        self._net_q += add_up(q, bus, len(self.network.buses))

    def _boxed(
        self, name: str, used: Indices, low: Floats, high: Floats, reach: Floats, share: ca.SX, scales: Flags
    ) -> ca.SX:
        """A new variable within +-`reach` and its limits. Where `scales` is set, the limits scale with `share`."""
        low, high = low[used], high[used]
        lower, upper = np.where(scales, low.clip(max=0), low), np.where(scales, high.clip(min=0), high)
        value = self.rows.variables.new(
            name, used, np.maximum(lower - TOLERANCE, -reach), np.minimum(upper + TOLERANCE, reach)
        )
        for sign, limit in ((1, low), (-1, high)):
            rows = np.flatnonzero(scales & np.isfinite(limit) & (limit != 0))
            self.rows.positive(sign * (pick(value, rows) - pick(share, rows) * ca.DM(limit[rows])) + TOLERANCE)
        return value

    def _beyond_tolerance(self, name: str, used: Indices, power: ca.SX) -> ca.SX:
        """The power less the tolerance, which even an element that is not in service may carry."""
        return power - self.rows.variables.new(name, used, -TOLERANCE, TOLERANCE)

    def _add_units(self) -> None:
        units, rows, every = self.network.units, self.rows, np.arange(len(self.network.units))
        share, tolerance = self._shares.units, TOLERANCE + self._stray_pu.units
        size = share * ca.DM(finite_scale(units.rating_pu))
        reach = np.minimum(units.rating_pu + TOLERANCE, _most_output_pu(self.network, self._grid.v_max)[units.bus])
        p = self._boxed("unit p", every, units.p_min_pu, units.p_max_pu, reach, share, units.is_whole)
        q = self._boxed("unit q", every, units.q_min_pu, units.q_max_pu, reach, share, units.is_whole)
        rated = np.flatnonzero(np.isfinite(units.rating_pu))
        rows.within(*(pick(each, rated) for each in (size + ca.DM(tolerance), p, q)))
        unused, follows = size * self.profile - p, units.has_profile & ~units.is_curtailable
        rows.zero(pick(unused, np.flatnonzero(follows)), tolerance[follows])
        rows.positive(*(pick(each + ca.DM(tolerance), np.flatnonzero(units.is_curtailable)) for each in (unused, p)))
        self._inject(units.bus, p, q)

        shared = np.flatnonzero(units.is_whole & (units.fuel_usd_per_pu2_h > 0) & ~self._is_ruled_out.units)
        square = rows.variables.new("unit p squared", shared, 0, _full_loading_pu(units)[shared] ** 2)
        rating = ca.DM(units.rating_pu[shared])
        output = self._beyond_tolerance("unit stray", shared, pick(p, shared))
        rows.product_above(square / rating, pick(size, shared), output)

    def _add_dc_lines(self) -> ca.SX:
        lines, rows, used = self.network.dc_lines, self.rows, np.flatnonzero(~self._is_dc_line_out())
        taken = ca.DM((np.arange(len(lines)) == lines.lost[self._period]) * lines.step_share)
        share, scales = pick(self._shares.dc_lines - self._stands.dc_lines * taken, used), lines.copies[used] > 0
        limit, reach = share * ca.DM(lines.rating_pu[used]) + TOLERANCE, lines.rating_pu[used] + TOLERANCE
        resistance, ends = lines.resistance_pu[used], (lines.from_bus[used], lines.to_bus[used])
        sent = self._boxed("DC sent", used, lines.p_min_pu, lines.p_max_pu, reach, share, scales)
        loss = rows.variables.new("DC loss", used, 0, 2 * reach)
        rows.positive(limit - sent, limit - (loss - sent))
        v_min, v_max, root = self._grid.v_min, self._grid.v_max, ca.DM(np.sqrt(resistance))
        if self.network.options.dc_model == "tied":
            rows.product_above(loss, share * ca.DM(v_max[ends[0]] ** 2), sent * root)
            drop = 1 - np.minimum(*(v_min[end] for end in ends)) / np.maximum(*(v_max[end] for end in ends))
            rows.positive(limit * ca.DM(drop) - loss)
        else:
            scaled, plain = np.flatnonzero(scales), np.flatnonzero(~scales)
            rows.product_above(pick(loss, plain), ca.SX.ones(len(plain)), pick(sent * root, plain))
            flow = self._beyond_tolerance("DC stray", used[scaled], pick(sent, scaled))
            rows.product_above(pick(loss, scaled), pick(share, scaled), flow * ca.DM(np.sqrt(resistance[scaled])))
            rows.positive(limit * ca.DM(resistance * _full_loading_pu(lines)[used]) - loss)
        terminals = np.concatenate([lines.from_substation[used], lines.to_substation[used]])
        return add_up(ca.vertcat(sent, loss - sent), terminals, len(self.network.substations))

    def _is_dc_line_out(self) -> Flags:
        lines = self.network.dc_lines
        return self._is_ruled_out.dc_lines | (lines.in_service(np.ones(len(lines)))[:, self._period] == 0)

    def _add_substations(self, into_lines: ca.SX) -> None:
        stations, lines, rows = self.network.substations, self.network.dc_lines, self.rows
        used = np.flatnonzero(~self._is_ruled_out.substations)
        share, reach = pick(self._shares.substations, used), stations.rating_pu[used] + TOLERANCE
        drawn, delivered = (rows.variables.new(name, used, 0, reach) for name in ("drawn", "delivered"))
        q_reach = reach if self.network.options.hvdc == "full" else np.full(len(used), TOLERANCE)
        q_limits = stations.q_min_pu, stations.q_max_pu
        q = self._boxed("substation q", used, *q_limits, q_reach, share, stations.is_whole[used])
        rows.within(share * ca.DM(stations.rating_pu[used]) + TOLERANCE, drawn + delivered, q)
        self._inject(stations.bus[used], delivered - drawn, q)
        efficiency = ca.DM(stations.efficiency[used])
        net = into_lines - add_up(drawn * efficiency - delivered / efficiency, used, len(stations))

        is_out = self._is_dc_line_out()
        leeway_pu = self._is_ruled_out.substations * (TOLERANCE + self._stray_pu.substations) / stations.efficiency
        is_node = ~self._is_ruled_out.substations
        for end in (lines.from_substation, lines.to_substation):
            np.add.at(leeway_pu, end, is_out * (TOLERANCE + self._stray_pu.dc_lines))
            is_node[end[~is_out]] = True
        rows.zero(pick(net, np.flatnonzero(is_node)), leeway_pu[is_node])

    def _bus_leeway_pu(self) -> Floats:
        """The imbalance of an area, at any bus that may take it, and what passes through ruled-out candidates."""
        network, lines = self.network, self.network.ac_lines
        area = network.areas(self._grid.standing > 0)
        may_spill = (area != area[network.reference_bus]) | (np.arange(len(area)) == network.reference_bus)
        leeway_pu = _NEWTON_MISMATCH_PU + TOLERANCE * may_spill
        np.add.at(
            leeway_pu,
            network.substations.bus,
            self._is_ruled_out.substations * (TOLERANCE + self._stray_pu.substations),
        )
        stray_pu = self._stray_pu.ac_lines / lines.rating_pu * abs(lines.admittance_pu).sum(axis=1)
        for end in (lines.from_bus, lines.to_bus):
            np.add.at(leeway_pu, end, stray_pu * self._grid.v_max.max() ** 2)
        return leeway_pu


def _full_loading_pu(assets: Assets) -> Floats:
    """The most that power / share can be, where a share is at least one copy."""
    return assets.rating_pu + TOLERANCE / assets.step_share


def _most_output_pu(network: Network, v_max: Floats) -> Floats:
    """For each bus, more than any unit there needs to give: all that the rest of the bus could take or force on it."""
    buses, lines, units = network.buses, network.ac_lines, network.units
    most_pu = np.hypot(network.load_p_pu, network.load_q_pu).max(axis=1) + abs(buses.shunt_pu) * v_max**2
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
