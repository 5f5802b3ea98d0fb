"""Which unbuilt candidates would pay, judged from the bus prices of a solution."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gtep_problem.decisions import candidate_flags, split_sizes
from gtep_problem.network import Flags, Floats, Indices, Network
from gtep_problem.reference.ac_limits import Angles, has_twin, ratings_pu, stated_angles
from gtep_problem.reference.candidates import budget_rows, costs_usd_per_pu_year, positions
from gtep_problem.reference.nonlinear.line_limits import STABLE_ANGLES
from gtep_problem.reference.nonlinear.point import Point
from gtep_problem.reference.nonlinear.program import Goal
from gtep_problem.reference.nonlinear.service import areas_by_period

Phasors = NDArray[np.complex128]

# In the program's units, in which a typical price of power is 1. A smaller profit is the solver's noise.
_LEAST_PROFIT = 1e-4


class Offer(NamedTuple):
    profit: float  # for each p.u. of size
    elements: list[int]  # positions in `Network.assets`; they pay only together
    # Building it at all would move the voltages by a step, so the profit is only a hope.
    is_jump: bool = False


def offers(network: Network, point: Point, may_build: Flags, goal: Goal) -> list[Offer]:
    """The most profitable first."""
    market = _Market(network, point, may_build, goal)
    found = [*market.ac_lines(), *market.units(), *market.statcoms(), *market.dc_links()]
    return sorted((offer for offer in found if offer.profit > _LEAST_PROFIT), key=lambda offer: -offer.profit)


class _Market:
    def __init__(self, network: Network, point: Point, may_build: Flags, goal: Goal) -> None:
        chosen = point.size_pu > 0
        self.network, self.point, self.goal = network, point, goal
        self.p_price, self.q_price = (point.prices[f"{name} balance"][: len(network.buses)] for name in "pq")
        self.place = positions(network)
        self.is_built = split_sizes(network, chosen | ~candidate_flags(network))
        is_open = may_build & ~chosen
        cost = costs_usd_per_pu_year(network) / goal.usd * (1 + point.budget_prices[budget_rows(network)])
        self.growth_cost = split_sizes(network, cost)
        self._open_cost = np.where(is_open, cost, np.inf)
        self.cost = split_sizes(network, self._open_cost)

    def _each(self, elements: Indices, income: Floats, is_jump: Flags | None = None) -> Iterator[Offer]:
        profit = income.sum(axis=1) - self._open_cost[elements]
        for row in np.flatnonzero(profit > 0):
            yield Offer(profit[row], [elements[row]], is_jump is not None and is_jump[row])

    def ac_lines(self) -> Iterator[Offer]:
        network, lines = self.network, self.network.ac_lines
        v = (self.point.values["voltage"] * np.exp(1j * self.point.values["angle"]))[: len(network.buses)]
        v_from, v_to = v[lines.from_bus], v[lines.to_bus]
        y_ff, y_ft, y_tf, y_tt = lines.admittance_pu.T[:, :, None]
        into_from, into_to = v_from * (y_ff * v_from + y_ft * v_to).conj(), v_to * (y_tf * v_from + y_tt * v_to).conj()
        price = self.p_price - 1j * self.q_price
        income = -(price[lines.from_bus] * into_from + price[lines.to_bus] * into_to).real / lines.rating_pu[:, None]
        sizes_pu = split_sizes(network, self.point.size_pu).ac_lines
        area = areas_by_period(network, lines.in_service(lines.share(sizes_pu)) > 0)
        jumps = self._would_break_a_limit((v_from, v_to), (into_from, into_to)) & ~has_twin(network)
        jumps |= area[lines.from_bus] != area[lines.to_bus]
        stands = np.arange(len(lines))[:, None] != lines.lost
        is_jump = (jumps & stands).any(axis=1) | (lines.replaces >= 0)
        hope = abs(price[lines.from_bus] - price[lines.to_bus])
        # To be rid of a line may be worth as much as to add one there.
        hope += hope[lines.replaces] * (lines.replaces >= 0)[:, None]
        return self._each(self.place.ac_lines, np.where(is_jump[:, None], hope, income) * stands, is_jump)

    def _would_break_a_limit(self, voltages: tuple[Phasors, Phasors], flows: tuple[Phasors, Phasors]) -> Flags:
        """[AC line, period], from the voltage and the full circuit's flow at each end."""
        lines, (v_from, v_to) = self.network.ac_lines, voltages
        loads_pu = abs(np.array(flows)) / np.where(lines.limits_current[:, None], abs(np.array(voltages)), 1.0)
        angle_rad = np.angle((v_from * v_to.conj()).T * np.exp(-1j * lines.shift_rad))
        is_allowed = Angles(angle_rad, angle_rad).lie_within(stated_angles(lines).shared_with(STABLE_ANGLES))
        return np.asarray((loads_pu.max(axis=0) > ratings_pu(self.network).T) | ~is_allowed.T)

    def units(self) -> Iterator[Offer]:
        units = self.network.units
        margin = self.p_price[units.bus] - np.outer(units.fuel_usd_per_pu_h, self.network.cost_hours) / self.goal.usd
        p_income = _where_allowed(margin, units.p_min_pu, units.p_max_pu)
        q_income = _where_allowed(self.q_price[units.bus], units.q_min_pu, units.q_max_pu)
        free = np.hypot(p_income, q_income)
        wanted = np.divide(p_income * (margin > 0), free, out=np.zeros_like(free), where=free > 0)
        output = np.where(units.is_curtailable[:, None], np.minimum(wanted, units.profile), units.profile)
        following = margin * output + q_income * np.sqrt(1 - output**2)
        return self._each(self.place.units, np.where(units.has_profile[:, None], following, free))

    def _q_income(self) -> Floats:
        stations = self.network.substations
        income = _where_allowed(self.q_price[stations.bus], stations.q_min_pu, stations.q_max_pu)
        return income * (self.network.options.hvdc == "full")

    def statcoms(self) -> Iterator[Offer]:
        return self._each(self.place.substations, self._q_income())

    def dc_links(self) -> Iterator[Offer]:
        """From each substation, the best link to another. It may pass through others, which then need no converter."""
        stations, lines = self.network.substations, self.network.dc_lines
        # A graph takes a length of 0 for no edge.
        lengths = np.where(self.is_built.dc_lines, self.growth_cost.dc_lines, self.cost.dc_lines) + 1e-12
        line_between: dict[tuple[int, int], int] = {}
        for line in np.argsort(-lengths):
            if np.isfinite(lengths[line]):
                ends = lines.from_substation[line], lines.to_substation[line]
                line_between[ends] = line_between[ends[::-1]] = line
        if not line_between:
            return
        edges = lengths[list(line_between.values())], tuple(np.array(list(line_between), dtype=np.int32).T)
        graph = csr_array(edges, shape=(len(stations), len(stations)))
        buy, sell, q_income, cost, is_new = self._terminals()
        # For each p.u. on the DC side, a sending converter is larger by its losses and a receiving one is smaller.
        to_send, to_receive = cost / stations.efficiency, cost * stations.efficiency
        for start in np.flatnonzero(np.isfinite(cost)):
            distance, previous = dijkstra(graph, indices=start, return_predecessors=True)
            spread = np.maximum(np.maximum(sell - buy[start], sell[start] - buy), 0)
            link_cost = distance + np.minimum(to_send[start] + to_receive, to_receive[start] + to_send)
            profit = np.hypot(spread, q_income + q_income[start]).sum(axis=1) - link_cost
            profit[start] = -np.inf
            end = int(profit.argmax())
            if profit[end] > 0:
                elements, at = [self.place.substations[each] for each in (start, end) if is_new[each]], end
                while at != start:
                    if not self.is_built.dc_lines[line := line_between[previous[at], at]]:
                        elements.append(self.place.dc_lines[line])
                    at = previous[at]
                if elements:
                    yield Offer(profit[end], elements, self.network.options.dc_model == "tied")

    def _terminals(self) -> tuple[Floats, Floats, Floats, Floats, Flags]:
        """For each substation: the price to buy and to sell DC power, and what more capacity earns by Q and costs."""
        stations, lines = self.network.substations, self.network.dc_lines
        has_line = np.zeros(len(stations), dtype=np.bool_)
        has_line[lines.from_substation[self.is_built.dc_lines]] = has_line[
            lines.to_substation[self.is_built.dc_lines]
        ] = True
        # A built STATCOM passes its first active power at no cost in capacity: its circle is flat there.
        is_new = ~self.is_built.substations
        has_price = (has_line & ~is_new)[:, None]
        dc_price, ac_price = self.point.prices["DC balance"][: len(stations)], self.p_price[stations.bus]
        efficiency = stations.efficiency[:, None]
        return (
            np.where(has_price, dc_price, ac_price / efficiency),
            np.where(has_price, dc_price, ac_price * efficiency),
            self._q_income() * is_new[:, None],
            np.where(is_new, self.cost.substations, 0.0),
            is_new,
        )


def _where_allowed(price: Floats, low: Floats, high: Floats) -> Floats:
    """What each p.u. of output earns, in whichever direction the limits leave open."""
    return np.maximum(price * (high > 0)[:, None], -price * (low < 0)[:, None]).clip(min=0)
