"""A plan's independent check: PYPOWER solves each area in each period; cost and limits come from the case's rows.

It shares no arithmetic with the evaluator, and reads only the `Case` and the `Plan`.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from pypower.api import ppoption, runpf
from pypower.idx_brch import PF, PT, QF, QT
from pypower.idx_bus import VA, VM
from pypower.idx_gen import PG, QG

_QUIET = ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-10, PF_MAX_IT=30)


@dataclass
class Rerun:
    annual_cost_usd: float = 0.0
    voltage_pu: dict = field(default_factory=lambda: defaultdict(list))
    angle_deg: dict = field(default_factory=lambda: defaultdict(list))
    line_mva: dict = field(default_factory=lambda: defaultdict(list))  # the larger end
    imbalance_pu: float = 0.0  # the most that a bus must inject beyond what the plan says
    excess_pu: dict = field(default_factory=lambda: defaultdict(float))  # element or budget -> its worst excess

    @property
    def worst_excess_pu(self):
        return max(self.imbalance_pu, *self.excess_pu.values())


def rerun_in_pypower(plan, case):
    """Buses whose units or substations give Q are PV buses at the plan's voltage. All else starts flat."""
    case = case.with_peak(plan.peak_load_mw)
    rerun = Rerun()
    _price_investment(plan, case, rerun)
    for period in range(len(case.weights)):
        injections = _injections(plan, case, period, rerun)
        _solve_period(plan, case, period, injections, rerun)
    return rerun


def _rating(element):
    rating = getattr(element, "rating_mva", getattr(element, "rating_mw", None))
    return np.inf if rating is None else rating


def _size(plan, element):
    return (
        plan.sizes.get(element.name, 0.0) if element.status == "candidate" else _rating(element) * (element.copies or 1)
    )


def _built(plan, element):
    """How many times the row stands: a number of copies, or a share of a continuous candidate."""
    return _size(plan, element) / _rating(element) if element.status == "candidate" else element.copies or 1


def _is_replaced(plan, case, line):
    return any(each.replaces == line.name and _built(plan, each) > 0 for each in case.ac_lines)


def _in_service(plan, case, period, line):
    if _is_replaced(plan, case, line):
        return 0
    is_lost = bool(case.outages) and case.outages[period] == line.name
    left = _built(plan, line) - is_lost
    return left if left > 1e-9 or not is_lost else 0


def _box_scale(plan, element):
    return _built(plan, element) if element.copies else 1


def _outside(value, low, high, scale):
    return max(-np.inf if low is None else low * scale - value, -np.inf if high is None else value - high * scale)


def _at(series, name, period):
    return series[name][period] if name in series else 0.0


def _note(rerun, name, excess_pu):
    rerun.excess_pu[name] = max(rerun.excess_pu[name], excess_pu)


def _price_investment(plan, case, rerun):
    groups = {"ac_lines": case.ac_lines, "units": case.units, "hvdc": case.dc_lines + case.substations}
    for group, elements in groups.items():
        spent_usd = 0.0
        for element in (element for element in elements if element.status == "candidate"):
            price = getattr(element, "cost_usd_per_kva_year", getattr(element, "cost_usd_per_kw_year", None))
            built = _built(plan, element)
            spent_usd += (
                element.cost_usd_per_copy_year * built if price is None else 1000 * price * _size(plan, element)
            )
            off = max(built - (element.copies or 1), -built, abs(built - round(built)) if element.copies else 0)
            _note(rerun, element.name, off * _rating(element) / case.base_mva)
        rerun.annual_cost_usd += spent_usd
        if budget_usd := getattr(case.budget_usd, group):
            _note(rerun, group, case.planning_years * spent_usd / budget_usd - 1)


def _injections(plan, case, period, rerun):
    """MVA into each bus from units and substations."""
    injections = defaultdict(complex)
    for unit in case.units:
        p, q = _at(plan.unit_mw, unit.name, period), _at(plan.unit_mvar, unit.name, period)
        injections[unit.bus] += complex(p, q)
        count = _box_scale(plan, unit)
        usd_per_h = (
            count * unit.no_load_usd_per_h + unit.fuel_usd_per_mwh * p + unit.fuel_usd_per_mw2h * p**2 / (count or 1)
        )
        rerun.annual_cost_usd += case.coincidence_factor * case.weights[period] * usd_per_h
        excesses = [np.hypot(p, q) - _size(plan, unit), _outside(p, unit.p_min_mw, unit.p_max_mw, count)]
        excesses.append(_outside(q, unit.q_min_mvar, unit.q_max_mvar, count))
        if unit.profile:
            available = _size(plan, unit) * case.profiles[unit.profile][period]
            excesses.append(_outside(p, 0 if unit.curtailable == "yes" else available, available, 1))
        _note(rerun, unit.name, max(excesses) / case.base_mva)
    into_lines = _dc_flows(plan, case, period, rerun)
    for station in case.substations:
        net = sum(into_lines[station.bus, side] for side in ("ac", "dc") if station.side in (side, "both"))
        q = _at(plan.substation_mvar, station.name, period)
        drawn = net / station.efficiency if net > 0 else net * station.efficiency
        injections[station.bus] += complex(-drawn, q)
        off_mvar = _outside(q, station.q_min_mvar, station.q_max_mvar, _box_scale(plan, station))
        _note(rerun, station.name, max(np.hypot(drawn, q) - _size(plan, station), off_mvar) / case.base_mva)
    return injections


def _dc_flows(plan, case, period, rerun):
    into_lines = defaultdict(float)
    for line in case.dc_lines:
        standing = _in_service(plan, case, period, line)
        count = standing if line.copies else float(standing > 0)
        if plan.dc_model == "tied":
            v_from, v_to = plan.voltage_pu[line.from_bus][period], plan.voltage_pu[line.to_bus][period]
            conductance = standing / line.r_pu
            sent, returned = conductance * (v_from**2 - v_from * v_to), conductance * (v_to**2 - v_from * v_to)
        else:
            sent = _at(plan.dc_line_mw, line.name, period) / case.base_mva
            returned = -(sent - line.r_pu / (count or 1) * sent**2)
        into_lines[line.from_bus, "ac"] += sent * case.base_mva
        into_lines[line.to_bus, "dc"] += returned * case.base_mva
        _note(rerun, line.name, max(sent, returned) - standing * line.rating_mw / case.base_mva)
        _note(rerun, line.name, _outside(sent, line.p_min_mw, line.p_max_mw, count / case.base_mva))
    return into_lines


def _areas(case, lines):
    """Each area's buses. The first is its angle reference: the reference bus, or else its first in the case."""
    area_of = {bus.bus: {bus.bus} for bus in case.buses}
    for line in lines:
        if area_of[line.from_bus] is not area_of[line.to_bus]:
            joined = area_of[line.from_bus] | area_of[line.to_bus]
            area_of |= dict.fromkeys(joined, joined)
    areas = defaultdict(list)
    for bus in sorted(case.buses, key=lambda bus: bus.bus != case.reference_bus):
        areas[id(area_of[bus.bus])].append(bus)
    return areas.values()


def _solve_period(plan, case, period, injections, rerun):
    standing = {line.name: _in_service(plan, case, period, line) for line in case.ac_lines}
    lines = [line for line in case.ac_lines if standing[line.name] > 0]
    for line in case.ac_lines:
        if not standing[line.name] and _built(plan, line) > 0 and not _is_replaced(plan, case, line):
            rerun.line_mva[line.name].append(0.0)
    for area in _areas(case, lines):
        demand = {
            bus.bus: complex(bus.load_mw, bus.load_mvar) * case.profiles[bus.profile or "load"][period]
            - injections[bus.bus]
            for bus in area
        }
        if len(area) == 1:
            (bus,), v_pu = area, plan.voltage_pu[area[0].bus][period]
            lack = demand[bus.bus] + complex(bus.shunt_mw, -bus.shunt_mvar) * v_pu**2
            rerun.imbalance_pu = max(rerun.imbalance_pu, abs(lack.real) / case.base_mva, abs(lack.imag) / case.base_mva)
            _note_bus(rerun, bus, v_pu, 0.0)
        else:
            held = {
                bus.bus: plan.voltage_pu[bus.bus][period] for bus in area if injections[bus.bus].imag or bus is area[0]
            }
            _solve_area(
                case,
                area,
                [(line, standing[line.name]) for line in lines if line.from_bus in demand],
                demand,
                held,
                bool(case.outages and case.outages[period]),
                rerun,
            )


def _note_bus(rerun, bus, v_pu, angle_deg):
    rerun.voltage_pu[bus.bus].append(v_pu)
    rerun.angle_deg[bus.bus].append(angle_deg)
    _note(rerun, f"bus {bus.bus}", max(bus.v_min_pu - v_pu, v_pu - bus.v_max_pu))


def _solve_area(case, area, lines, demand, held_pu, has_outage, rerun):
    number = {bus.bus: position + 1 for position, bus in enumerate(area)}
    buses, branches = [], []
    for bus in area:
        kind, mva = 3 if bus is area[0] else 2 if bus.bus in held_pu else 1, demand[bus.bus]
        buses.append([number[bus.bus], kind, mva.real, mva.imag, bus.shunt_mw, bus.shunt_mvar, 1, 1, 0, 1, 1, 2, 0])
    generators = [
        [number[bus], 0, 0, 1e4, -1e4, v_pu, case.base_mva, 1, 1e4, -1e4, *[0] * 11] for bus, v_pu in held_pu.items()
    ]
    for line, count in lines:
        circuit = [line.r_pu / count, line.x_pu / count, line.b_pu * count]
        branches.append(
            [number[line.from_bus], number[line.to_bus], *circuit, 0, 0, 0, line.tap, line.shift_deg, 1, -360, 360]
        )
    tables = {"bus": np.array(buses, float), "gen": np.array(generators, float), "branch": np.array(branches, float)}
    solved, converged = runpf({"version": "2", "baseMVA": case.base_mva, **tables}, _QUIET)
    assert converged, "PYPOWER did not converge"
    rerun.imbalance_pu = max(rerun.imbalance_pu, np.abs(solved["gen"][:, [PG, QG]]).max() / case.base_mva)
    for bus, row in zip(area, solved["bus"], strict=True):
        _note_bus(rerun, bus, row[VM], row[VA])
    for (line, count), row in zip(lines, solved["branch"], strict=True):
        apparent_mva = max(np.hypot(row[PF], row[QF]), np.hypot(row[PT], row[QT]))
        rerun.line_mva[line.name].append(apparent_mva)
        start, end = (solved["bus"][number[label] - 1] for label in (line.from_bus, line.to_bus))
        rating_mva = count * ((has_outage and line.emergency_mva) or _rating(line))
        for at, mva in ((start, np.hypot(row[PF], row[QF])), (end, np.hypot(row[PT], row[QT]))):
            _note(rerun, line.name, (mva - rating_mva * (at[VM] if line.limit == "current" else 1)) / case.base_mva)
        _note(rerun, line.name, np.radians(_outside(start[VA] - end[VA], line.angle_min_deg, line.angle_max_deg, 1)))
