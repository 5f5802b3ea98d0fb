"""What a plan has built and in service in one period, in the terms of a power flow."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from gtep_problem.case import AcLine, Case, DcLine, Substation, Unit
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU, Options
from gtep_problem.plan import Plan, Series


@dataclass(frozen=True)
class BuiltHour:
    case: Case  # at the plan's load level
    plan: Plan
    period: int

    @property
    def outage(self) -> str | None:
        return self.case.outages[self.period] if self.case.outages else None

    @property
    def has_voltages(self) -> bool:
        return Options.of({}, self.plan, self.case).physics.has_voltages

    @cached_property
    def replaced(self) -> dict[str, str]:
        """The existing lines that are out for good, each with the built candidate that takes its place."""
        return {
            line.replaces: line.name for line in self.case.ac_lines if line.replaces and self.plan.sizes.get(line.name)
        }

    def at(self, series: Series, name: str) -> float:
        return series[name][self.period] if name in series else 0.0

    def voltage_pu(self, bus: str) -> float:
        return self.at(self.plan.voltage_pu, bus) or 1.0

    def in_service(self, element: AcLine | DcLine | Substation | Unit) -> float:
        """How many times the element's row stands: its copies, or the share of a continuous candidate."""
        count = float(element.copies or 1)
        if element.status == "candidate":
            rating = element.rating_mw if isinstance(element, DcLine) else element.rating_mva
            count = self.plan.sizes.get(element.name, 0.0) / (rating or 1)
            if element.copies and abs(count - round(count)) < 1e-9:
                count = round(count)
        if element.name == self.outage:
            count = count - 1 if element.copies else 0.0
        return 0.0 if element.name in self.replaced else max(count, 0.0)

    def circuits(self) -> Iterator[tuple[AcLine, float]]:
        """Each AC circuit, with its share of the row's admittance and rating."""
        for line in self.case.ac_lines:
            if count := self.in_service(line):
                n_circuits = max(round(count), 1) if line.copies else 1
                yield from [(line, count / n_circuits)] * n_circuits

    def hvdc_injections_mva(self) -> dict[str, complex]:
        """By bus, for the buses where a converter stands."""
        into_lines_mw: dict[tuple[str, str], float] = defaultdict(float)
        for place, power_mw in self._dc_line_ends_mw():
            into_lines_mw[place] += power_mw
        injected_mva: dict[str, complex] = defaultdict(complex)
        for station in self.case.substations:
            net_mw = sum(into_lines_mw[station.bus, side] for side in station.sides)
            drawn_mw = net_mw / station.efficiency if net_mw > 0 else net_mw * station.efficiency
            power_mva = complex(-drawn_mw, self.at(self.plan.substation_mvar, station.name))
            if (
                self.in_service(station) * station.rating_mva
                or abs(power_mva) > FEASIBILITY_TOLERANCE_PU * self.case.base_mva
            ):
                injected_mva[station.bus] += power_mva
        return dict(injected_mva)

    def _dc_line_ends_mw(self) -> Iterator[tuple[tuple[str, str], float]]:
        """The power that enters each DC line at each end, by (18)."""
        for line in self.case.dc_lines:
            sent_mw = self.at(self.plan.dc_line_mw, line.name)
            if not self.has_voltages:
                arriving_mw = sent_mw
            elif self.plan.dc_model == "tied":
                arriving_mw = sent_mw * self.voltage_pu(line.to_bus) / self.voltage_pu(line.from_bus)
            else:
                r_pu = line.r_pu / ((line.copies and self.in_service(line)) or 1)
                arriving_mw = sent_mw - r_pu * sent_mw**2 / self.case.base_mva
            yield (line.from_bus, "ac"), sent_mw
            yield (line.to_bus, "dc"), -arriving_mw
