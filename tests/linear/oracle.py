"""Linear flow for HiGHS, from a case's rows, in MW and with a flow for each line. None of the evaluator is used."""

import math
from collections import defaultdict
from typing import NamedTuple

import highspy
import numpy as np

from gtep_problem.io.cases.islands import connected_groups


class NoAnswer(Exception):
    """HiGHS cannot find its own least shed again."""


class Optimum(NamedTuple):
    shed_pu: float
    fuel_usd: float  # a year


def sizes_of(case, x, hvdc="full"):
    """The size, in MVA or MW, that a vector gives each candidate."""
    rows = [*case.ac_lines, *case.units, *(() if hvdc == "none" else (*case.dc_lines, *case.substations))]
    return {
        row.name: _rating(row) * (min(int(gene * (row.copies + 1)), row.copies) if row.copies else gene)
        for row, gene in zip([row for row in rows if row.status == "candidate"], x, strict=True)
    }


def optimum(case, sizes):
    """None if some period cannot be operated at all."""
    periods = [_Period(case, sizes, period).best() for period in range(len(case.weights))]
    if None in periods:
        return None
    shed_mw, usd_per_h = np.transpose(periods)
    return Optimum(shed_mw.sum() / case.base_mva, case.coincidence_factor * usd_per_h @ case.weights)


def _rating(row):
    return _or(getattr(row, "rating_mw", None), _or(getattr(row, "rating_mva", None), math.inf))


def _or(value, default):
    return default if value is None else value


class _Period:
    def __init__(self, case, sizes, period):
        self.case, self.sizes, self.period = case, sizes, period
        self.outage = case.outages[period] if case.outages else None
        self.highs = highspy.Highs()
        self.highs.silent()
        for kind in ("primal", "dual"):
            self.highs.setOptionValue(f"{kind}_feasibility_tolerance", 1e-9)
        self.into = defaultdict(dict)  # node -> column -> MW that it brings
        self.fuel, self.squares, self.converters, self.no_load = {}, [], [], 0.0
        demand = {
            bus.bus: bus.load_mw * case.profiles[bus.profile or "load"][period] + bus.shunt_mw for bus in case.buses
        }
        self.may_shed = {bus: max(mw, 0) for bus, mw in demand.items()}
        self.may_spill = {bus: max(-mw, 0) for bus, mw in demand.items()}
        self._add_units()
        self._add_ac_lines()
        self._add_hvdc()
        self.shed = {}
        for bus in demand:
            for sign, most in ((1, self.may_shed[bus]), (-1, self.may_spill[bus])):
                column = self._column(0, most)
                self.into[bus][column], self.shed[column] = sign, 1
        for node, terms in self.into.items():
            self._row(terms, demand.get(node, 0), demand.get(node, 0))
        self.shed_row = self._row(self.shed, -math.inf, math.inf)

    def _column(self, low, high):
        self.highs.addVar(low, high)
        return self.highs.getNumCol() - 1

    def _row(self, terms, low, high):
        self.highs.addRow(low, high, len(terms), np.array(list(terms)), np.array(list(terms.values()), dtype=float))
        return self.highs.getNumRow() - 1

    def _count(self, row):
        """How many of the row stand in this period. A continuous candidate is a part of one."""
        count = self.sizes.get(row.name, 0) / _rating(row) if row.status == "candidate" else row.copies or 1
        count = round(count) if row.copies else count
        return max(count - 1, 0) if row.name == self.outage else count

    def _add_units(self):
        for unit in self.case.units:
            if not (count := self._count(unit)):
                continue
            size, pieces = count * _rating(unit), count if unit.copies else 1
            low, high = max(unit.p_min_mw * pieces, -size), min(_or(unit.p_max_mw, math.inf) * pieces, size)
            if unit.profile:
                available = size * self.case.profiles[unit.profile][self.period]
                low, high = (max(low, 0), min(high, available)) if unit.curtailable == "yes" else (available, available)
            column = self._column(low, high)
            self.into[unit.bus][column], self.fuel[column] = 1, unit.fuel_usd_per_mwh
            self.may_spill[unit.bus] += max(low, 0)
            self.may_shed[unit.bus] += max(-high, 0)
            self.no_load += unit.no_load_usd_per_h * pieces
            if unit.fuel_usd_per_mw2h:
                self.squares.append((column, unit.fuel_usd_per_mw2h / pieces, self._column(0, math.inf)))

    def _add_ac_lines(self):
        """An angle is in radians times the base, so that it divides by a reactance to MW."""
        case, per_degree = self.case, math.radians(self.case.base_mva)
        angle = {bus.bus: self._column(-math.inf, math.inf) for bus in case.buses}
        replaced = {line.replaces for line in case.ac_lines if self.sizes.get(line.name)}
        standing = [line for line in case.ac_lines if line.name not in replaced and self._count(line)]
        for island in connected_groups(angle, [(line.from_bus, line.to_bus) for line in standing]):
            self.highs.changeColBounds(angle[island[0]], 0, 0)
        for line in standing:
            count = self._count(line)
            limit = count * (_or(line.emergency_mva, _rating(line)) if self.outage else _rating(line))
            flow, across = self._column(-limit, limit), {angle[line.from_bus]: 1, angle[line.to_bus]: -1}
            self.into[line.from_bus][flow], self.into[line.to_bus][flow] = -1, 1
            shift = line.shift_deg * per_degree
            self._row(across | {flow: -line.x_pu * line.tap / count}, shift, shift)
            if (line.angle_min_deg, line.angle_max_deg) != (None, None):
                low, high = _or(line.angle_min_deg, -math.inf), _or(line.angle_max_deg, math.inf)
                self._row(across, low * per_degree, high * per_degree)

    def _add_hvdc(self):
        station_at = {(each.bus, side): ("DC", each.name) for each in self.case.substations for side in each.sides}
        for line in self.case.dc_lines:
            if count := self._count(line):
                limit, pieces = count * line.rating_mw, count if line.copies else 1
                low, high = _or(line.p_min_mw, -math.inf) * pieces, _or(line.p_max_mw, math.inf) * pieces
                flow = self._column(max(low, -limit), min(high, limit))
                self.into[station_at[line.from_bus, "ac"]][flow] = -1
                self.into[station_at[line.to_bus, "dc"]][flow] = 1
        for station in self.case.substations:
            size, node = self._count(station) * station.rating_mva, ("DC", station.name)
            draws, delivers = self._column(0, size), self._column(0, size)
            self.into[station.bus] |= {draws: -1, delivers: 1}
            self.into[node] |= {draws: station.efficiency, delivers: -1 / station.efficiency}
            if station.efficiency < 1:
                self.converters.append((draws, delivers, size))

    def best(self):
        """(shed, fuel). A converter that runs both ways at once is tried each way."""
        self.highs.changeRowBounds(self.shed_row, -math.inf, math.inf)
        if (values := self._minimise(self.shed)) is None:
            return None
        shed = values[list(self.shed)].sum()
        values = self._cheapest(shed) if any(self.fuel.values()) or self.squares else values
        for draws, delivers, size in self.converters:
            if min(values[draws], values[delivers]) > 1e-7:
                ways = []
                for closed in (draws, delivers):
                    self.highs.changeColBounds(closed, 0, 0)
                    ways.append(self.best())
                    self.highs.changeColBounds(closed, 0, size)
                ways = sorted(filter(None, ways))
                return min((way for way in ways if way[0] < ways[0][0] + 1e-6), key=lambda way: way[1], default=None)
        fuel = sum(price * values[column] for column, price in self.fuel.items())
        return shed, self.no_load + fuel + sum(factor * values[column] ** 2 for column, factor, _ in self.squares)

    def _cheapest(self, shed):
        """Tangents close in on each quadratic cost from below."""
        costs, leeway = self.fuel | {square: 1 for _, _, square in self.squares}, 0.0
        while True:
            self.highs.changeRowBounds(self.shed_row, -math.inf, shed + leeway)
            if (values := self._minimise(costs)) is None:
                if leeway > 1e-6:
                    raise NoAnswer
                leeway = max(10 * leeway, 1e-11)
                continue
            short = [each for each in self.squares if each[1] * values[each[0]] ** 2 > values[each[2]] + 1e-6]
            if not short:
                return values
            for column, factor, square in short:
                self._row({square: 1, column: -2 * factor * values[column]}, -factor * values[column] ** 2, math.inf)

    def _minimise(self, costs):
        count = self.highs.getNumCol()
        self.highs.changeColsCost(count, np.arange(count), np.array([costs.get(k, 0.0) for k in range(count)], float))
        for presolve in ("off", "off", "on"):  # HiGHS may lose its way, from a warm start or with presolve
            self.highs.setOptionValue("presolve", presolve)
            self.highs.run()
            if self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return np.array(self.highs.getSolution().col_value)
            self.highs.clearSolver()
        return None


def disagreement(problem, x):
    """The larger of the difference in shed, in per unit, and the relative difference in fuel."""
    case, result = problem.case, problem.evaluate(x)
    shed_pu = max(result.constraints[0], 0)
    fuel_usd = problem.to_pymoo("operation").evaluate(x, return_values_of=["F"])[0]
    if (best := optimum(case, sizes_of(case, x, problem.hvdc))) is None:
        return 0.0 if shed_pu >= 100 * len(case.buses) else math.inf
    shed_pu = result.violation if result.feasible else shed_pu
    return max(abs(shed_pu - best.shed_pu), abs(fuel_usd - best.fuel_usd) / max(abs(best.fuel_usd), 1000))
