"""One period of the model, (12)-(26), as CasADi expressions over the existing elements and some chosen candidates.

An output is written as size x a point of the unit disc, so that no constraint becomes singular as a size nears zero.
"""

import casadi as ca
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gtep_problem.decisions import candidate_flags, split_sizes
from gtep_problem.network import Flags, Floats, Indices, Network
from gtep_problem.reference.candidates import first_positions, has_twin, max_sizes_pu
from gtep_problem.reference.symbols import Blocks, add_up, end_flows, pick

MISMATCHES = ("p lacking", "p surplus", "q lacking", "q surplus")


class PeriodModel:
    """`shared` holds what all periods have in common: the chosen candidates' sizes, then the load level."""

    def __init__(self, network: Network, chosen: Flags) -> None:
        self.network = network
        self.variables, self.constraints = Blocks(network.n_periods), Blocks(network.n_periods)
        self.shared = ca.SX.sym("shared", int(chosen.sum()) + 1)
        self.load_share = ca.SX.sym("load_share")

        existing_pu = np.where(candidate_flags(network), 0.0, max_sizes_pu(network))
        in_use = split_sizes(network, chosen | (existing_pu > 0))
        self._ac_lines, self._units, self._dc_lines, self._substations = map(np.flatnonzero, in_use)
        self._sizes = add_up(pick(self.shared, np.arange(chosen.sum())), np.flatnonzero(chosen), len(chosen))
        self._sizes += ca.DM(finite_scale(existing_pu))

        self._add_buses()
        self._add_ac_lines()
        self.fuel_usd_per_h = self._add_units()
        self._add_substations(self._add_dc_lines())
        self.mismatch_pu = self._add_balance()

    def _size(self, kind: int, elements: Indices) -> ca.SX:
        return pick(self._sizes, first_positions(self.network)[kind] + elements)

    def _inject(self, bus: Indices, p: ca.SX, q: ca.SX) -> None:
        self._net_p += add_up(p, bus, len(self.network.buses))
        self._net_q += add_up(q, bus, len(self.network.buses))

    def _add_buses(self) -> None:
        """(19), (20), the loads and the shunts."""
        network, buses = self.network, self.network.buses
        every_bus, v_min, v_max = np.arange(len(buses)), buses.v_min_pu.copy(), buses.v_max_pu.copy()
        if network.case.reference_voltage_pu is not None:
            v_min[network.reference_bus] = v_max[network.reference_bus] = network.case.reference_voltage_pu
        island = islands(network, self._ac_lines)
        holds_angle = np.unique(island, return_index=True)[1]
        holds_angle[island[network.reference_bus]] = network.reference_bus
        max_angle = np.where(np.isin(every_bus, holds_angle), 0.0, np.inf)
        self._v = self.variables.new("voltage", every_bus, v_min, v_max)
        self._angle = self.variables.new("angle", every_bus, -max_angle, max_angle)
        load = self.shared[-1] * self.load_share
        self._net_p = -load * ca.DM(buses.peak_p_pu) - self._v**2 * ca.DM(buses.shunt_pu.real)
        self._net_q = -load * ca.DM(buses.peak_q_pu) + self._v**2 * ca.DM(buses.shunt_pu.imag)

    def _add_ac_lines(self) -> None:
        """(16), (17), (21). Flow and limit both scale with the size, so the limit is that of the full circuit."""
        lines, used = self.network.ac_lines, self._ac_lines
        ends = lines.from_bus[used], lines.to_bus[used]
        v_from, v_to = (pick(self._v, end) for end in ends)
        angle = pick(self._angle, ends[0]) - pick(self._angle, ends[1])
        products = v_from**2, v_to**2, v_from * v_to * ca.cos(angle), v_from * v_to * ca.sin(angle)
        share = self._size(0, used) / ca.DM(finite_scale(lines.rating_pu[used]))
        limited = np.flatnonzero(np.isfinite(lines.rating_pu[used]) & ~has_twin(self.network)[used])
        flows = end_flows(lines.admittance_pu[used], *products)
        for name, end, (p, q) in zip(("AC line from", "AC line to"), ends, flows, strict=True):
            self._inject(end, -share * p, -share * q)
            loading = pick(p**2 + q**2, limited) / ca.DM(lines.rating_pu[used[limited]] ** 2)
            self.constraints.add(name, used[limited], loading, -np.inf, 1)

    def _add_units(self) -> ca.SX:
        """(25), (26) and the box limits. Returns the fuel cost."""
        units, used = self.network.units, self._units
        size, rating, is_new = self._size(1, used), units.rating_pu[used], units.is_candidate[used]
        radius = np.where(np.isfinite(rating), 1.0, np.inf)[:, None]
        follows, profile = units.has_profile[used, None], units.profile[used]
        q_room = np.where(follows, np.sqrt(1 - profile**2), radius)
        p_room = np.where(follows, profile, -radius), np.where(follows, profile, radius)
        outputs = []
        for name, low, high, least, most in (
            ("p", units.p_min_pu[used], units.p_max_pu[used], *p_room),
            ("q", units.q_min_pu[used], units.q_max_pu[used], -q_room, q_room),
        ):
            bounds = (np.clip((limit / finite_scale(rating))[:, None], least, most) for limit in (low, high))
            # A candidate's box does not scale with its size, so only a limit of zero is a bound on the share.
            lower, upper = (
                np.where((is_new & (limit != 0))[:, None], edge, bound)
                for limit, edge, bound in zip((low, high), (least, most), bounds, strict=True)
            )
            output = size * self.variables.new(f"unit {name}", used, lower, upper)
            low_row, high_row = (np.where((limit != 0) & (abs(limit) < rating), limit, np.nan) for limit in (low, high))
            if name == "p":
                high_row[follows[:, 0] & (high == 0)] = 0.0
            boxed = np.flatnonzero(is_new & ~(np.isnan(low_row) & np.isnan(high_row)))
            limits = np.nan_to_num(low_row[boxed], nan=-np.inf), np.nan_to_num(high_row[boxed], nan=np.inf)
            self.constraints.add(f"unit {name} box", used[boxed], pick(output, boxed), *limits)
            outputs.append(output)
        p, q = outputs
        self._inject(units.bus[used], p, q)
        circled = np.flatnonzero(np.isfinite(rating) & ~follows[:, 0])
        loading = self.variables["unit p"].expression ** 2 + self.variables["unit q"].expression ** 2
        self.constraints.add("unit circle", used[circled], pick(loading, circled), -np.inf, 1)
        price = ca.DM(units.fuel_usd_per_pu_h[used]) + ca.DM(units.fuel_usd_per_pu2_h[used]) * p
        return ca.dot(price, p) + units.no_load_usd_per_h.sum()

    def _add_dc_lines(self) -> ca.SX:
        """(18), (22). Returns the net power into the lines at each substation."""
        lines, used = self.network.dc_lines, self._dc_lines
        size, resistance = self._size(2, used), ca.DM(lines.resistance_pu[used])
        if self.network.dc_model == "tied":
            v_from, v_to = pick(self._v, lines.from_bus[used]), pick(self._v, lines.to_bus[used])
            loading = self.variables.new("DC loading", used, -1, 1)
            drop = v_from * (v_from - v_to) - loading * resistance * ca.DM(lines.rating_pu[used])
            self.constraints.add("DC line law", used, drop / ca.sqrt(resistance), 0, 0)
            self.constraints.add("DC line to", used, -loading * v_to / v_from, -np.inf, 1)
            sent, returned = size * loading, -size * loading * v_to / v_from
        else:
            sent = self.variables.new("DC sent", used, -np.inf, np.inf)
            returned = resistance * sent**2 - sent
            self.constraints.add("DC line from", used, sent - size, -np.inf, 0)
            self.constraints.add("DC line to", used, returned - size, -np.inf, 0)
        ends = np.concatenate([lines.from_substation[used], lines.to_substation[used]])
        return add_up(ca.vertcat(sent, returned), ends, len(self.network.substations))

    def _add_substations(self, into_lines: ca.SX) -> None:
        """(14), (15), (23), (24). To draw and deliver at once would burn power: `Program` can rule that out."""
        stations, lines, used = self.network.substations, self.network.dc_lines, self._substations
        terminals = np.union1d(lines.from_substation[self._dc_lines], lines.to_substation[self._dc_lines])
        is_converter = np.isin(used, terminals)
        drawn = self.variables.new("drawn", used, 0, np.where(is_converter, np.inf, 0.0))
        delivered = self.variables.new("delivered", used, 0, np.where(is_converter, np.inf, 0.0))
        size, efficiency = self._size(3, used), ca.DM(stations.efficiency[used])
        has_q = self.network.hvdc == "full"
        p_room = self.variables.new("substation p", used, 0 if has_q else 1, is_converter | (not has_q))
        q = self.variables.new("substation q", used, -float(has_q), float(has_q))
        converters = np.flatnonzero(is_converter)
        self.constraints.add(
            "substation", used[converters], pick(drawn + delivered - size * p_room, converters), -np.inf, 0
        )
        if has_q:
            self.constraints.add("substation circle", used[converters], pick(p_room**2 + q**2, converters), -np.inf, 1)
        self._inject(stations.bus[used], delivered - drawn, size * q)
        converted = add_up(drawn * efficiency - delivered / efficiency, used, len(stations))
        self.constraints.add("DC balance", terminals, pick(into_lines - converted, terminals), 0, 0)

    def _add_balance(self) -> ca.SX:
        """(12), (13), with a mismatch at a high price: any choice of candidates then has a solution, and prices."""
        every_bus = np.arange(len(self.network.buses))
        p_lacking, p_surplus, q_lacking, q_surplus = (
            self.variables.new(name, every_bus, 0, np.inf) for name in MISMATCHES
        )
        self.constraints.add("p balance", every_bus, p_surplus - p_lacking - self._net_p, 0, 0)
        self.constraints.add("q balance", every_bus, q_surplus - q_lacking - self._net_q, 0, 0)
        return ca.sum1(p_lacking + p_surplus + q_lacking + q_surplus)


def finite_scale(size_pu: Floats) -> Floats:
    """What a share multiplies: the size, or 1 p.u. for an element without a limit."""
    return np.where(np.isfinite(size_pu), size_pu, 1.0)


def islands(network: Network, lines: Indices) -> Indices:
    """A number for each bus, equal for those that these AC lines join."""
    n_buses, ends = len(network.buses), (network.ac_lines.from_bus[lines], network.ac_lines.to_bus[lines])
    return connected_components(coo_array((np.ones(len(lines)), ends), shape=(n_buses, n_buses)), directed=False)[1]
