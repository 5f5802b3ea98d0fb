"""A plan's built network in one period, as a MATPOWER file."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from gtep_problem.case import AcLine, Case, Unit, tidy
from gtep_problem.errors import InputError
from gtep_problem.io.cases.islands import connected_groups
from gtep_problem.io.exporting.built_hour import BuiltHour
from gtep_problem.io.formats.network_file import COLUMNS, ISOLATED_BUS, POLYNOMIAL_COST, PQ_BUS, PV_BUS, REFERENCE_BUS
from gtep_problem.io.messages import quoted, some, warn
from gtep_problem.plan import Plan

# MATPOWER's gen table has 21 columns, and PYPOWER takes a narrower one for the old format.
_GEN_WIDTH = 21
# Inf would turn PYPOWER's sharing of Q between units into NaN.
_NO_LIMIT = 1e6
_NO_ANGLE_LIMIT_DEG = 360
# pandapower needs a base voltage. In per unit, no result depends on it.
_STAND_IN_KV = 100.0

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
    tables = _Tables(BuiltHour(case.with_peak(plan.peak_load_mw), plan, period))
    for caveat in tables.caveats():
        warn(caveat)
    name = re.sub(r"^(?![A-Za-z])", "case_", re.sub(r"\W", "_", function_name, flags=re.ASCII))
    names = "".join("\t'" + label.replace("'", "''") + "';\n" for label in tables.bus_names)
    return "\n".join(
        [
            f"function mpc = {name}",
            f"% Case {case.name} as a plan builds and runs it, in hour {case.period_labels[period]}.",
            *(f"% {remark}" for remark in (*tables.remarks(), *tables.caveats())),
            "mpc.version = '2';",
            f"mpc.baseMVA = {case.base_mva!r};\n",
            *(_matrix(table, rows) for table, rows in tables.rows.items()),
            f"mpc.bus_name = {{\n{names}}};\n",
        ]
    )


def _matrix(table: str, rows: Rows) -> str:
    lines = ["%\t" + "\t".join(COLUMNS[table][: len(rows[0][0]) if rows else None]), f"mpc.{table} = ["]
    for values, comment in rows:
        cells = "\t".join(repr(value + 0.0).removesuffix(".0") for value in values)
        # Readers that do not parse MATLAB take the first "];" for the end of the table.
        lines.append(f"\t{cells};" + (f" % {comment.replace('];', '] ;')}" if comment else ""))
    return "\n".join([*lines, "];\n"])


class _Tables:
    def __init__(self, hour: BuiltHour) -> None:
        self.hour, self.case, self.plan = hour, hour.case, hour.plan
        self.bus_names = [bus.bus for bus in self.case.buses]
        are_numbers = all(re.fullmatch(r"[1-9][0-9]{0,6}", label) for label in self.bus_names)
        self.number = {label: int(label) if are_numbers else row for row, label in enumerate(self.bus_names, 1)}
        stated_kv = Counter(bus.base_kv for bus in self.case.buses if bus.base_kv)
        self.usual_kv = max(stated_kv, key=stated_kv.__getitem__, default=_STAND_IN_KV)
        self.base_kv = {bus.bus: bus.base_kv or self.usual_kv for bus in self.case.buses}
        self.injected_mva = hour.hvdc_injections_mva()
        self.charging_mvar: dict[str, float] = defaultdict(float)
        self.rows: dict[str, Rows] = {"bus": [], "gen": [], "branch": [], "gencost": []}

        self.circuits = list(hour.circuits())
        for line, share in self.circuits:
            self._add_circuit(line, share)
        output_mw: dict[str, float] = defaultdict(float)
        for unit in filter(hour.in_service, self.case.units):
            output_mw[unit.bus] += self._add_unit(unit)
        types: dict[str, int] = {}
        for area in connected_groups(self.number, ((line.from_bus, line.to_bus) for line, _ in self.circuits)):
            types |= self._bus_types(area, output_mw)
        self._add_buses(types)
        if REFERENCE_BUS in types.values() and not {PQ_BUS, PV_BUS} & set(types.values()):
            self._add_spare_bus(next(bus for bus, kind in types.items() if kind == REFERENCE_BUS))

    def remarks(self) -> list[str]:
        remarks = [
            "A line built at a share of its rating has that share of the full circuit's admittance.",
            "HVDC substations are fixed injections, subtracted from PD and QD.",
        ]
        if self.hour.outage:
            remarks.append(f"One circuit of {self.hour.outage} is lost in this hour, and left out.")
            remarks.append("In an hour with an outage, RATE_A is the emergency rating.")
        remarks += [f"{new} replaces {old}, which is left out." for old, new in self.hour.replaced.items()]
        if self.charging_mvar:
            remarks.append("The charging of transformers is part of BS at their buses.")
        if not all(bus.base_kv for bus in self.case.buses):
            remarks.append(f"Where the case states no base voltage, {self.usual_kv:g} kV stands in.")
        return remarks

    def caveats(self) -> list[str]:
        """What the file cannot say, and so whoever solves it must know."""
        if not self.hour.has_voltages:
            return [
                "The plan has linear flow, so solve the file with rundcpf. Its voltages are 1 p.u., and it has no Q."
            ]
        if on_current := list(dict.fromkeys(line.name for line, _ in self.circuits if line.limit == "current")):
            return [
                f"The ratings of {some(on_current)} limit the current, in MVA at 1 p.u. A MATPOWER file cannot say "
                "that: its option opf.flow_lim = 'I' reads all ratings so."
            ]
        return []

    def _add_circuit(self, line: AcLine, share: float) -> None:
        ends, tap, shift_deg = (line.from_bus, line.to_bus), line.tap, line.shift_deg
        r_pu, x_pu, b_pu = line.r_pu / share, line.x_pu / share, line.b_pu * share
        low_deg = -_NO_ANGLE_LIMIT_DEG if line.angle_min_deg is None else line.angle_min_deg
        high_deg = _NO_ANGLE_LIMIT_DEG if line.angle_max_deg is None else line.angle_max_deg
        # The same transformer, in the form that pandapower reads: without charging, and tapped on the high side.
        if (tap, shift_deg) == (1, 0):
            tap = 0
        else:
            for bus, ratio in zip(ends, (tap, 1), strict=True) if b_pu else ():
                self.charging_mvar[bus] += b_pu / 2 * self.case.base_mva / ratio**2
            b_pu = 0
            if self.base_kv[line.from_bus] < self.base_kv[line.to_bus]:
                ends, r_pu, x_pu, tap, shift_deg = ends[::-1], r_pu * tap**2, x_pu * tap**2, 1 / tap, -shift_deg
                low_deg, high_deg = -high_deg, -low_deg
        rating_mva, emergency_mva = (tidy((each or 0) * share) for each in (line.rating_mva, line.emergency_mva))
        ratings = ((self.hour.outage and emergency_mva) or rating_mva, emergency_mva, emergency_mva)
        values = (*map(self.number.__getitem__, ends), r_pu, x_pu, b_pu, *ratings, tap, shift_deg, 1, low_deg, high_deg)
        self.rows["branch"].append((values, line.name + ", limit on current" * (line.limit == "current")))

    def _add_unit(self, unit: Unit) -> float:
        """One generator for all its copies. Returns its output."""
        p_mw, q_mvar = self.hour.at(self.plan.unit_mw, unit.name), self.hour.at(self.plan.unit_mvar, unit.name)
        count = self.hour.in_service(unit)
        n_copies = count if unit.copies else 1

        def limit(value: float | None, most: float) -> float:
            return most if value is None else max(min(value * n_copies, abs(most)), -abs(most))

        # MATPOWER has no circle, so Q gets what the circle leaves at this output.
        size_mva = _NO_LIMIT if unit.rating_mva is None else tidy(unit.rating_mva * count)
        room_mvar = _NO_LIMIT if unit.rating_mva is None else math.sqrt(max(size_mva**2 - p_mw**2, 0))
        p_range = (limit(unit.p_max_mw, size_mva), limit(unit.p_min_mw, -size_mva))
        if unit.profile:
            available_mw = min(size_mva * self.case.profiles[unit.profile][self.hour.period], p_range[0])
            p_range = (available_mw, min(p_range[1], available_mw)) if unit.curtailable == "yes" else (p_mw, p_mw)
        q_range = (limit(unit.q_max_mvar, room_mvar), limit(unit.q_min_mvar, -room_mvar))
        costs = (unit.fuel_usd_per_mw2h / n_copies, unit.fuel_usd_per_mwh, unit.no_load_usd_per_h * n_copies)
        self._add_generator(unit.name, unit.bus, complex(p_mw, q_mvar), (*q_range, *p_range), costs)
        return p_mw

    def _add_generator(
        self, name: str, bus: str, output_mva: complex, limits: Sequence[float], costs: Sequence[float]
    ) -> None:
        """`limits` are QMAX, QMIN, PMAX and PMIN."""
        values = (self.number[bus], output_mva.real, output_mva.imag, *limits[:2], self.hour.voltage_pu(bus))
        self.rows["gen"].append(([*values, self.case.base_mva, 1, *limits[2:], *[0] * (_GEN_WIDTH - 10)], name))
        self.rows["gencost"].append(((POLYNOMIAL_COST, 0, 0, 3, *costs), name))

    def _bus_types(self, area: list[str], output_mw: dict[str, float]) -> dict[str, int]:
        """Each area needs a slack bus with a generator. It keeps its angle, so all angles are the plan's."""
        if fed := [bus for bus in area if bus in output_mw]:
            slack = max(fed, key=lambda bus: (bus == self.case.reference_bus, output_mw[bus]))
        elif converters := [bus for bus in area if bus in self.injected_mva]:
            slack = max(converters, key=lambda bus: abs(self.injected_mva[bus]))
            power_mva = self.injected_mva.pop(slack)
            limits = (_NO_LIMIT, -_NO_LIMIT, power_mva.real, power_mva.real)
            self._add_generator(f"stands in for the converter at bus {slack}", slack, power_mva, limits, (0, 0, 0))
        else:
            return dict.fromkeys(area, ISOLATED_BUS)
        return dict.fromkeys(area, PQ_BUS) | dict.fromkeys(fed, PV_BUS) | {slack: REFERENCE_BUS}

    def _add_buses(self, types: dict[str, int]) -> None:
        for bus in self.case.buses:
            label, hvdc_mva = bus.bus, self.injected_mva.get(bus.bus, 0j)
            net_mva = complex(bus.load_mw, bus.load_mvar) * self.case.profiles[bus.profile or "load"][self.hour.period]
            net_mva -= hvdc_mva
            shunt = (bus.shunt_mw, bus.shunt_mvar + self.charging_mvar.get(label, 0))
            voltage = (self.hour.voltage_pu(label), self.hour.at(self.plan.angle_deg, label), self.base_kv[label])
            values = (self.number[label], types[label], net_mva.real, net_mva.imag, *shunt, 1, *voltage, 1)
            comment = f"HVDC injects {hvdc_mva.real:g} MW, {hvdc_mva.imag:g} Mvar" if hvdc_mva else ""
            self.rows["bus"].append(((*values, bus.v_max_pu, bus.v_min_pu), comment))

    def _add_spare_bus(self, slack: str) -> None:
        """Where every area is one bus, PYPOWER has no equation to solve, and fails."""
        number, remark = max(self.number.values()) + 1, "no part of the case; carries nothing"
        beside, _ = self.rows["bus"][self.bus_names.index(slack)]
        self.rows["bus"].append(((number, PQ_BUS, 0, 0, 0, 0, *beside[6:]), remark))
        self.rows["branch"].append(((self.number[slack], number, 0, 0.1, 0, 0, 0, 0, 0, 0, 1, -360, 360), remark))
        self.bus_names.append("spare")
