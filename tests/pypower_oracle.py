"""An independent check of a plan: PYPOWER solves each period, and cost and limits are worked out from the case's rows.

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
    return plan.sizes.get(element.name, 0.0) if element.status == "candidate" else _rating(element)


def _share(plan, line):
    return _size(plan, line) / _rating(line) if line.status == "candidate" else 1.0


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
            spent_usd += 1000 * price * _size(plan, element)
            _note(rerun, element.name, (_size(plan, element) - _rating(element)) / case.base_mva)
        rerun.annual_cost_usd += spent_usd
        if budget_usd := getattr(case.budget_usd, group):
            _note(rerun, group, case.planning_years * spent_usd / budget_usd - 1)


def _injections(plan, case, period, rerun):
    """MVA into each bus from units and substations."""
    injections = defaultdict(complex)
    for unit in case.units:
        p, q = _at(plan.unit_mw, unit.name, period), _at(plan.unit_mvar, unit.name, period)
        injections[unit.bus] += complex(p, q)
        usd_per_h = unit.no_load_usd_per_h + unit.fuel_usd_per_mwh * p + unit.fuel_usd_per_mw2h * p**2
        rerun.annual_cost_usd += case.coincidence_factor * case.weights[period] * usd_per_h
        excesses = [np.hypot(p, q) - _size(plan, unit), unit.p_min_mw - p]
        excesses += [value - top for value, top in ((p, unit.p_max_mw), (q, unit.q_max_mvar)) if top is not None]
        if unit.q_min_mvar is not None:
            excesses.append(unit.q_min_mvar - q)
        if unit.profile:
            excesses.append(abs(p - _size(plan, unit) * case.profiles[unit.profile][period]))
        _note(rerun, unit.name, max(excesses) / case.base_mva)
    into_lines = _dc_flows(plan, case, period, rerun)
    for station in case.substations:
        net, q = into_lines[station.bus, station.side], _at(plan.substation_mvar, station.name, period)
        drawn = net / station.efficiency if net > 0 else net * station.efficiency
        injections[station.bus] += complex(-drawn, q)
        _note(rerun, station.name, (np.hypot(drawn, q) - _size(plan, station)) / case.base_mva)
    return injections


def _dc_flows(plan, case, period, rerun):
    into_lines = defaultdict(float)
    for line in case.dc_lines:
        if plan.dc_model == "tied":
            v_from, v_to = plan.voltage_pu[line.from_bus][period], plan.voltage_pu[line.to_bus][period]
            conductance = _share(plan, line) / line.r_pu
            sent, returned = conductance * (v_from**2 - v_from * v_to), conductance * (v_to**2 - v_from * v_to)
        else:
            sent = _at(plan.dc_line_mw, line.name, period) / case.base_mva
            returned = -(sent - line.r_pu * sent**2)
        into_lines[line.from_bus, "ac"] += sent * case.base_mva
        into_lines[line.to_bus, "dc"] += returned * case.base_mva
        _note(rerun, line.name, max(sent, returned) - _size(plan, line) / case.base_mva)
    return into_lines


def _solve_period(plan, case, period, injections, rerun):
    number = {bus.bus: position + 1 for position, bus in enumerate(case.buses)}
    held = [bus.bus for bus in case.buses if injections[bus.bus].imag or bus.bus == case.reference_bus]
    lines = [line for line in case.ac_lines if _share(plan, line) > 0]
    connected = {case.reference_bus} | {end for line in lines for end in (line.from_bus, line.to_bus)}
    load, buses, generators, branches = case.profiles["load"][period], [], [], []
    for bus in case.buses:
        kind = 3 if bus.bus == case.reference_bus else 4 if bus.bus not in connected else 2 if bus.bus in held else 1
        demand = complex(bus.load_mw, bus.load_mvar) * load - injections[bus.bus]
        buses.append(
            [number[bus.bus], kind, demand.real, demand.imag, bus.shunt_mw, bus.shunt_mvar, 1, 1, 0, 1, 1, 2, 0]
        )
        if kind == 4:
            rerun.imbalance_pu = max(rerun.imbalance_pu, abs(demand) / case.base_mva)
        elif kind > 1:
            v_pu = plan.voltage_pu[bus.bus][period]
            generators.append([number[bus.bus], 0, 0, 1e4, -1e4, v_pu, case.base_mva, 1, 1e4, -1e4, *[0] * 11])
    for line in lines:
        share, ends = _share(plan, line), [number[line.from_bus], number[line.to_bus]]
        circuit = [line.r_pu / share, line.x_pu / share, line.b_pu * share]
        branches.append([*ends, *circuit, 0, 0, 0, line.tap, line.shift_deg, 1, -360, 360])
    tables = {"bus": np.array(buses, float), "gen": np.array(generators, float), "branch": np.array(branches, float)}
    solved, converged = runpf({"version": "2", "baseMVA": case.base_mva, **tables}, _QUIET)
    assert converged, f"PYPOWER did not converge in period {period + 1}"
    rerun.imbalance_pu = max(rerun.imbalance_pu, np.abs(solved["gen"][:, [PG, QG]]).max() / case.base_mva)
    for bus, row in zip(case.buses, solved["bus"], strict=True):
        rerun.voltage_pu[bus.bus].append(row[VM])
        rerun.angle_deg[bus.bus].append(row[VA])
        _note(rerun, f"bus {bus.bus}", max(bus.v_min_pu - row[VM], row[VM] - bus.v_max_pu))
    for line, row in zip(lines, solved["branch"], strict=True):
        apparent_mva = max(np.hypot(row[PF], row[QF]), np.hypot(row[PT], row[QT]))
        rerun.line_mva[line.name].append(apparent_mva)
        _note(rerun, line.name, (apparent_mva - _size(plan, line)) / case.base_mva)
