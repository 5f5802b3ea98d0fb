"""One period of the model, (12)-(26), as CasADi expressions over the existing elements and some chosen candidates.

An output is written as size x a point of the unit disc, so that no constraint becomes singular as a size nears zero.
"""

import casadi as ca
import numpy as np

from gtep_problem.decisions import candidate_flags, split_sizes
from gtep_problem.kinds import PerKind
from gtep_problem.network import Assets, Flags, Floats, Indices, Lines, Network
from gtep_problem.reference.ac_limits import has_twin, voltage_limits_pu
from gtep_problem.reference.candidates import Scope, max_sizes_pu, positions
from gtep_problem.reference.nonlinear.line_limits import LINE_LIMITS, End, LineState
from gtep_problem.reference.nonlinear.service import Service, holds_angle, line_service
from gtep_problem.reference.symbols import Blocks, add_up, end_flows, finite_scale, pick

MISMATCHES = ("p lacking", "p surplus", "q lacking", "q surplus")


class PeriodModel:
    """`shared` holds what all periods have in common: the chosen candidates' sizes, then the load level."""

    def __init__(self, network: Network, scope: Scope, chosen: Flags) -> None:
        self.network = network
        self.variables, self.constraints, self.data = (Blocks(network.n_periods) for _ in range(3))
        self.shared = ca.SX.sym("shared", int(chosen.sum()) + 1)

        existing_pu = np.where(candidate_flags(network), 0.0, max_sizes_pu(network))
        in_use = split_sizes(network, chosen | (existing_pu > 0))
        self._used = PerKind(*map(np.flatnonzero, in_use))
        sizes = add_up(pick(self.shared, np.arange(chosen.sum())), np.flatnonzero(chosen), len(chosen))
        sizes += ca.DM(finite_scale(existing_pu))
        self._sizes = PerKind(*(pick(sizes, each) for each in positions(network)))
        least_pu, most_pu = (split_sizes(network, each * chosen) for each in (scope.least_pu, scope.most_pu))
        self._ac_service = line_service(network.ac_lines, least_pu.ac_lines, most_pu.ac_lines)
        self._dc_service = line_service(network.dc_lines, least_pu.dc_lines, most_pu.dc_lines)

        self._add_buses()
        self._add_ac_lines()
        self.fuel_usd = self._add_units() * self._given("hours", network.cost_hours[None])
        self._add_substations(self._add_dc_lines())
        self.mismatch_pu = self._add_balance()

    def _given(self, name: str, table: Floats, depends_on_scope: Flags | bool = False) -> ca.SX:
        """A column of [row, period] data. Only the rows that may change become parameters."""
        changes = (table != table[:, :1]).any(axis=1) | depends_on_scope
        rows = np.flatnonzero(changes)
        symbols = self.data.new(name, rows, table[rows], table[rows])
        return add_up(symbols, rows, len(table)) + ca.DM(table[:, 0] * ~changes)

    def _in_service(self, lines: Lines, sizes: ca.SX, used: Indices, service: Service) -> ca.SX:
        """The share of each line's rating."""
        built = pick(sizes, used) / ca.DM(finite_scale(lines.rating_pu[used]))
        may_be_lost = np.isin(used, lines.lost)
        kept, taken = (
            self._given("kept", service.kept[used], may_be_lost),
            self._given("taken", service.taken[used], may_be_lost),
        )
        return built * kept - taken

    def _add_box(self, name: str, assets: Assets, used: Indices, output: ca.SX, low: Floats, high: Floats) -> None:
        """A continuous candidate's limits do not scale with its size. `_share_bounds` has the other limits."""
        rating, is_continuous = assets.rating_pu[used], (assets.is_candidate & ~assets.is_whole)[used]
        low, high = (
            np.where((limit[used] != 0) & (abs(limit[used]) < rating), limit[used], none)
            for limit, none in ((low, -np.inf), (high, np.inf))
        )
        boxed = np.flatnonzero(is_continuous & (np.isfinite(low) | np.isfinite(high)))
        self.constraints.add(name, used[boxed], pick(output, boxed), low[boxed], high[boxed])

    def _inject(self, bus: Indices, p: ca.SX, q: ca.SX) -> None:
        self._net_p += add_up(p, bus, len(self.network.buses))
        self._net_q += add_up(q, bus, len(self.network.buses))

    def _add_buses(self) -> None:
        """(19), (20), the loads and the shunts."""
        network, buses = self.network, self.network.buses
        every_bus = np.arange(len(buses))
        max_angle = np.where(holds_angle(network, self._ac_service.may_carry), 0.0, np.inf)
        self._v = self.variables.new("voltage", every_bus, *voltage_limits_pu(network))
        self._angle = self.variables.new("angle", every_bus, -max_angle, max_angle)
        load = self.shared[-1] * pick(self._given("load", network.load_shapes), buses.shape)
        self._net_p = -load * ca.DM(buses.peak_p_pu) - self._v**2 * ca.DM(buses.shunt_pu.real)
        self._net_q = -load * ca.DM(buses.peak_q_pu) + self._v**2 * ca.DM(buses.shunt_pu.imag)

    def _add_ac_lines(self) -> None:
        """(16), (17)."""
        lines, used = self.network.ac_lines, self._used.ac_lines
        buses = lines.from_bus[used], lines.to_bus[used]
        v_from, v_to = (pick(self._v, bus) for bus in buses)
        angle = pick(self._angle, buses[0]) - pick(self._angle, buses[1])
        products = v_from**2, v_to**2, v_from * v_to * ca.cos(angle), v_from * v_to * ca.sin(angle)
        flows = end_flows(lines.admittance_pu[used], *products)
        share = self._in_service(lines, self._sizes.ac_lines, used, self._ac_service) * pick(self._unreplaced(), used)
        for bus, (p, q) in zip(buses, flows, strict=True):
            self._inject(bus, -share * p, -share * q)
        beyond_shift = ca.remainder(angle - ca.DM(lines.shift_rad[used]), 2 * np.pi)
        ends = End(v_from, *flows[0]), End(v_to, *flows[1])
        self._add_line_limits(LineState(self.network, used, *ends, beyond_shift, self._fading(share)))

    def _unreplaced(self) -> ca.SX:
        """The share of each AC line that the candidates leave. It is exact for those built whole or not at all."""
        lines, left = self.network.ac_lines, ca.SX.ones(len(self.network.ac_lines))
        for new in np.flatnonzero(lines.replaces >= 0).tolist():
            left[int(lines.replaces[new])] *= 1 - self._sizes.ac_lines[new] / lines.rating_pu[new]
        return left

    def _fading(self, share: ca.SX) -> ca.SX:
        lines, used = self.network.ac_lines, self._used.ac_lines
        fading = ca.SX.ones(len(used))
        if fades := np.flatnonzero((lines.is_whole | lines.is_replaceable)[used]).tolist():
            part = pick(share, np.array(fades))
            fading[fades] = part / (part + self._given("slack", self._ac_service.slack[used[fades]], True))
        return fading

    def _add_line_limits(self, state: LineState) -> None:
        """Which rows there are must not depend on the scope: only their bounds do."""
        follows_twin, may_carry = has_twin(self.network)[state.used], self._ac_service.may_carry[state.used]
        for name, limit in LINE_LIMITS.items():
            rows = limit.rows(state)
            most = np.where(follows_twin, np.inf, rows.most.T)
            limited = np.flatnonzero(np.isfinite(most).any(axis=1))
            most = np.where(may_carry, most, np.inf)[limited]
            least = -np.inf if rows.is_square else -most
            self.constraints.add(name, state.used[limited], pick(rows.value, limited), least, most)

    def _add_units(self) -> ca.SX:
        """(25), (26) and the box limits. Returns the fuel cost."""
        units, used = self.network.units, self._used.units
        size, rating = pick(self._sizes.units, used), units.rating_pu[used]
        radius = np.where(np.isfinite(rating), 1.0, np.inf)[:, None]
        has_profile, profile = units.has_profile[used, None], units.profile[used]
        follows = has_profile & ~units.is_curtailable[used, None]
        q_room = np.where(follows, np.sqrt(1 - profile**2), radius)
        p_room = np.where(has_profile, profile * follows, -radius), np.where(has_profile, profile, radius)
        shares = []
        for name, low, high, least, most in (
            ("unit p", units.p_min_pu, units.p_max_pu, *p_room),
            ("unit q", units.q_min_pu, units.q_max_pu, -q_room, q_room),
        ):
            shares.append(self.variables.new(name, used, *_share_bounds(units, used, low, high, least, most)))
            self._add_box(f"{name} box", units, used, size * shares[-1], low, high)
        p, q = (size * share for share in shares)
        self._inject(units.bus[used], p, q)
        circled = np.flatnonzero(np.isfinite(rating) & ~follows[:, 0])
        self.constraints.add("unit circle", used[circled], pick(shares[0] ** 2 + shares[1] ** 2, circled), -np.inf, 1)
        # The copies that are built share the output, which gives the marginal cost of all copies at that loading.
        is_whole = units.is_whole[used]
        like_all = p * ca.DM(1.0 * ~is_whole) + shares[0] * ca.DM(np.where(is_whole, rating, 0.0))
        price = ca.DM(units.fuel_usd_per_pu_h[used]) + ca.DM(units.fuel_usd_per_pu2_h[used]) * like_all
        return ca.dot(price, p) + units.no_load_usd_per_h.sum()

    def _add_dc_lines(self) -> ca.SX:
        """(18), (22). Returns the net power into the lines at each substation."""
        lines, in_use = self.network.dc_lines, self._used.dc_lines
        into_lines, scales = ca.SX(len(self.network.substations), 1), has_scaled_resistance(self.network)[in_use]
        for used, add in ((in_use[scales], self._add_scaled_dc), (in_use[~scales], self._add_plain_dc)):
            ends = np.concatenate([lines.from_substation[used], lines.to_substation[used]])
            into_lines += add_up(ca.vertcat(*add(used)), ends, len(self.network.substations))
        return into_lines

    def _add_scaled_dc(self, used: Indices) -> tuple[ca.SX, ca.SX]:
        """The power into each end of lines whose conductance grows with the share in service."""
        lines, may_carry = self.network.dc_lines, self._dc_service.may_carry[used]
        size = self._in_service(lines, self._sizes.dc_lines, used, self._dc_service) * ca.DM(lines.rating_pu[used])
        room = may_carry.astype(np.float64)
        bounds = _share_bounds(lines, used, lines.p_min_pu, lines.p_max_pu, -room, room)
        loading = self.variables.new("DC loading", used, *bounds)
        self._add_box("DC line box", lines, used, size * loading, lines.p_min_pu, lines.p_max_pu)
        resistance = ca.DM(lines.resistance_pu[used])
        drop = loading * resistance * ca.DM(lines.rating_pu[used])
        if self.network.options.dc_model == "tied":
            v_from, v_to = pick(self._v, lines.from_bus[used]), pick(self._v, lines.to_bus[used])
            law, leeway = v_from * (v_from - v_to) - drop, np.where(may_carry, 0.0, np.inf)
            self.constraints.add("DC line law", used, law / ca.sqrt(resistance), -leeway, leeway)
            back = -loading * v_to / v_from
        else:
            back = loading * (drop - 1)
        self.constraints.add("DC loading to", used, back, -np.inf, 1)
        return size * loading, size * back

    def _add_plain_dc(self, used: Indices) -> tuple[ca.SX, ca.SX]:
        """The power into each end of regulated lines without copies."""
        lines, size = self.network.dc_lines, pick(self._sizes.dc_lines, used)
        may_carry = self._dc_service.may_carry[used]
        limits = (np.where(may_carry, limit[used, None], 0.0) for limit in (lines.p_min_pu, lines.p_max_pu))
        sent = self.variables.new("DC sent", used, *limits)
        returned = ca.DM(lines.resistance_pu[used]) * sent**2 - sent
        self.constraints.add("DC line from", used, sent - size, -np.inf, 0)
        self.constraints.add("DC line to", used, returned - size, -np.inf, 0)
        return sent, returned

    def _add_substations(self, into_lines: ca.SX) -> None:
        """(14), (15), (23), (24). To draw and deliver at once would burn power: `Program` can rule that out."""
        stations, lines, used = self.network.substations, self.network.dc_lines, self._used.substations
        terminals = np.union1d(lines.from_substation[self._used.dc_lines], lines.to_substation[self._used.dc_lines])
        is_converter = np.isin(used, terminals)
        drawn = self.variables.new("drawn", used, 0, np.where(is_converter, np.inf, 0.0))
        delivered = self.variables.new("delivered", used, 0, np.where(is_converter, np.inf, 0.0))
        self.burning = ca.dot(drawn, delivered / ca.DM(stations.rating_pu[used]))
        size, efficiency = pick(self._sizes.substations, used), ca.DM(stations.efficiency[used])
        has_q = self.network.options.hvdc == "full"
        p_room = self.variables.new("substation p", used, 0 if has_q else 1, is_converter | (not has_q))
        q_limits, q_room = (stations.q_min_pu, stations.q_max_pu), np.full((len(used), 1), float(has_q))
        q = self.variables.new("substation q", used, *_share_bounds(stations, used, *q_limits, -q_room, q_room))
        self._add_box("substation q box", stations, used, size * q, *q_limits)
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


def has_scaled_resistance(network: Network) -> Flags:
    """For each DC line: is its resistance divided by the share in service?"""
    return (network.dc_lines.copies > 0) | (network.options.dc_model == "tied")


def _share_bounds(
    assets: Assets, used: Indices, low: Floats, high: Floats, least: Floats, most: Floats
) -> list[Floats]:
    """Narrow [least, most], the bounds on output / size. Of a continuous candidate's limits, only a 0 is one."""
    is_continuous, scale = (assets.is_candidate & ~assets.is_whole)[used], finite_scale(assets.rating_pu[used])
    return [
        np.clip(np.where(is_continuous & (limit[used] != 0), none, limit[used] / scale)[:, None], least, most)
        for limit, none in ((low, -np.inf), (high, np.inf))
    ]
