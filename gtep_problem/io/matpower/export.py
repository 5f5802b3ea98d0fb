"""A plan's built network in one period, as a MATPOWER file."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from gtep_problem.case import AcLine, Case, Element, Unit
from gtep_problem.errors import InputError
from gtep_problem.io.islands import connected_groups
from gtep_problem.io.matpower.tables import COLUMNS, ISOLATED_BUS, PQ_BUS, PV_BUS, REFERENCE_BUS
from gtep_problem.io.messages import quoted, some
from gtep_problem.plan import Plan, Series

# MATPOWER's gen table has 21 columns, and PYPOWER takes a narrower one for the old format.
_GEN_WIDTH = 21
# Inf would turn PYPOWER's sharing of Q between units into NaN.
_NO_LIMIT = 1e6
_POLYNOMIAL = 2

Rows = list[tuple[Sequence[float], str]]  # values and a comment


def find_period(case: Case, hour: str) -> int:
    """The position of the period with this label or, failing that, this number from 1."""
    labels, hour = case.period_labels, hour.strip()
    if labels.count(hour) == 1:
        return labels.index(hour)
    if hour.isdecimal() and len(hour) < 10 and 1 <= int(hour) <= len(labels):
        return int(hour) - 1
    raise InputError(f"no one hour {quoted(hour)}: give a label ({some(labels)}) or a number from 1 to {len(labels)}")


def format_matpower(case: Case, plan: Plan, period: int, function_name: str) -> str:
    """The file's text. `plan` is complete, as `check_plan` returns it, with a converged power flow."""
    hour = _Hour(case.with_peak(plan.peak_load_mw), plan, period)
    name = re.sub(r"^(?![A-Za-z])", "case_", re.sub(r"\W", "_", function_name, flags=re.ASCII))
    names = "".join("\t'" + bus.bus.replace("'", "''") + "';\n" for bus in case.buses)
    return "\n".join(
        [
            f"function mpc = {name}",
            f"% Case {case.name} as a plan builds and runs it, in hour {case.period_labels[period]}.",
            "% A line built at a share of its rating has that share of the full circuit's admittance.",
            "% HVDC substations are fixed injections, subtracted from PD and QD.",
            "mpc.version = '2';",
            f"mpc.baseMVA = {case.base_mva!r};\n",
            _matrix("bus", hour.bus_rows()),
            _matrix("gen", hour.gen_rows()),
            _matrix("branch", hour.branch_rows()),
            _matrix("gencost", hour.cost_rows()),
            f"mpc.bus_name = {{\n{names}}};\n",
        ]
    )


def _matrix(table: str, rows: Rows) -> str:
    lines = ["%\t" + "\t".join(COLUMNS[table]), f"mpc.{table} = ["]
    for values, comment in rows:
        cells = "\t".join(repr(value + 0.0).removesuffix(".0") for value in values)
        lines.append(f"\t{cells};" + (f" % {comment}" if comment else ""))
    return "\n".join([*lines, "];\n"])


class _Hour:
    def __init__(self, case: Case, plan: Plan, period: int) -> None:
        self.case, self.plan, self.period = case, plan, period
        labels = [bus.bus for bus in case.buses]
        are_numbers = all(re.fullmatch(r"[1-9][0-9]{0,6}", label) for label in labels)
        self.number = {label: int(label) if are_numbers else position for position, label in enumerate(labels, 1)}
        self.lines = [line for line in case.ac_lines if self._is_built(line)]
        self.units = [unit for unit in case.units if self._is_built(unit)]

    def bus_rows(self) -> Rows:
        types, injected_mva = self._bus_types(), self._hvdc_injections_mva()
        share = self.case.profiles["load"][self.period]
        rows: Rows = []
        for bus in self.case.buses:
            hvdc_mva = injected_mva[bus.bus]
            net_mva = complex(bus.load_mw, bus.load_mvar) * share - hvdc_mva
            values = (
                *(self.number[bus.bus], types[bus.bus], net_mva.real, net_mva.imag, bus.shunt_mw, bus.shunt_mvar, 1),
                *(self._voltage_pu(bus.bus), self._at(self.plan.angle_deg, bus.bus), 0, 1, bus.v_max_pu, bus.v_min_pu),
            )
            rows.append((values, f"HVDC injects {hvdc_mva.real:g} MW, {hvdc_mva.imag:g} Mvar" if hvdc_mva else ""))
        return rows

    def gen_rows(self) -> Rows:
        rows: Rows = []
        for unit in self.units:
            p_mw, q_mvar = self._at(self.plan.unit_mw, unit.name), self._at(self.plan.unit_mvar, unit.name)
            size_mva = self._size_mva(unit)
            # MATPOWER has no circle, so Q gets what the circle leaves at this output.
            room_mvar = _NO_LIMIT if size_mva is None else math.sqrt(max(size_mva**2 - p_mw**2, 0))
            most_mw = _NO_LIMIT if size_mva is None else size_mva
            q_max = room_mvar if unit.q_max_mvar is None else min(unit.q_max_mvar, room_mvar)
            q_min = -room_mvar if unit.q_min_mvar is None else max(unit.q_min_mvar, -room_mvar)
            p_max = most_mw if unit.p_max_mw is None else min(unit.p_max_mw, most_mw)
            p_range = (p_mw, p_mw) if unit.profile else (p_max, max(unit.p_min_mw, -most_mw))
            values = (self.number[unit.bus], p_mw, q_mvar, q_max, q_min, self._voltage_pu(unit.bus))
            rows.append(([*values, self.case.base_mva, 1, *p_range, *[0] * (_GEN_WIDTH - 10)], unit.name))
        return rows

    def branch_rows(self) -> Rows:
        return [(self._branch(line), line.name) for line in self.lines]

    def cost_rows(self) -> Rows:
        return [
            ((_POLYNOMIAL, 0, 0, 3, unit.fuel_usd_per_mw2h, unit.fuel_usd_per_mwh, unit.no_load_usd_per_h), unit.name)
            for unit in self.units
        ]

    def _branch(self, line: AcLine) -> Sequence[float]:
        size_mva = self._size_mva(line) or 0
        share = size_mva / line.rating_mva if line.rating_mva else 1
        impedance = (line.r_pu / share, line.x_pu / share, line.b_pu * share)
        tap = 0 if (line.tap, line.shift_deg) == (1, 0) else line.tap
        ends = (self.number[line.from_bus], self.number[line.to_bus])
        return (*ends, *impedance, size_mva, 0, 0, tap, line.shift_deg, 1, -360, 360)

    def _bus_types(self) -> dict[str, int]:
        """Each connected part needs a slack bus with a unit. It keeps its angle, so all angles are the plan's."""
        output_mw: dict[str, float] = defaultdict(float)
        for unit in self.units:
            output_mw[unit.bus] += self._at(self.plan.unit_mw, unit.name)
        types: dict[str, int] = {}
        for group in connected_groups(self.number, ((line.from_bus, line.to_bus) for line in self.lines)):
            fed = [bus for bus in group if bus in output_mw]
            types |= dict.fromkeys(group, PQ_BUS if fed else ISOLATED_BUS) | dict.fromkeys(fed, PV_BUS)
            if fed:
                types[max(fed, key=lambda bus: (bus == self.case.reference_bus, output_mw[bus]))] = REFERENCE_BUS
        return types

    def _hvdc_injections_mva(self) -> dict[str, complex]:
        into_lines_mw: dict[tuple[str, str], float] = defaultdict(float)
        for place, power_mw in self._dc_line_ends_mw():
            into_lines_mw[place] += power_mw
        injected_mva: dict[str, complex] = defaultdict(complex)
        for station in self.case.substations:
            net_mw = into_lines_mw[station.bus, station.side]
            drawn_mw = net_mw / station.efficiency if net_mw > 0 else net_mw * station.efficiency
            injected_mva[station.bus] += complex(-drawn_mw, self._at(self.plan.substation_mvar, station.name))
        return injected_mva

    def _dc_line_ends_mw(self) -> Iterator[tuple[tuple[str, str], float]]:
        """The power that enters each DC line at each end, by (18)."""
        for line in self.case.dc_lines:
            sent_mw = self._at(self.plan.dc_line_mw, line.name)
            if self.plan.dc_model == "tied":
                arriving_mw = sent_mw * self._voltage_pu(line.to_bus) / self._voltage_pu(line.from_bus)
            else:
                arriving_mw = sent_mw - line.r_pu * sent_mw**2 / self.case.base_mva
            yield (line.from_bus, "ac"), sent_mw
            yield (line.to_bus, "dc"), -arriving_mw

    def _is_built(self, element: Element) -> bool:
        return element.status == "existing" or self.plan.sizes.get(element.name, 0) > 0

    def _size_mva(self, element: AcLine | Unit) -> float | None:
        return element.rating_mva if element.status == "existing" else self.plan.sizes[element.name]

    def _voltage_pu(self, bus: str) -> float:
        return self._at(self.plan.voltage_pu, bus) or 1.0

    def _at(self, series: Series, name: str) -> float:
        return series[name][self.period] if name in series else 0.0
