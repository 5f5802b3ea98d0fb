"""The checks that span columns, rows or tables. The checks on one cell are in the schema, `case.py`."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from gtep_problem.case import TABLES, Case, Unit
from gtep_problem.io.cases.islands import connected_groups
from gtep_problem.io.limits import (
    LEAST_IMPEDANCE_PU,
    MAX_BUSES,
    MAX_ELEMENT_PERIODS,
    MAX_PERIODS,
    MAX_TABLE_ROWS,
    require_within,
)
from gtep_problem.io.messages import did_you_mean, refuse_faults, some
from gtep_problem.io.tables.table import REMARK_COLUMNS

_LINE_TABLES = ("ac_lines", "dc_lines")
_RATING_AND_COST = {
    "ac_lines": ("rating_mva", "cost_usd_per_kva_year"),
    "dc_lines": ("rating_mw", "cost_usd_per_kw_year"),
    "substations": ("rating_mva", "cost_usd_per_kva_year"),
    "units": ("rating_mva", "cost_usd_per_kva_year"),
}


@dataclass(frozen=True)
class Fault:
    table: str  # one of TABLES, "profiles" or "settings"
    position: int | None  # of the row in its table, from 0
    column: str
    cause: str
    rests_on: tuple[str, ...] = ()  # other tables whose absence alone would cause this fault

    def __str__(self) -> str:
        row = "" if self.position is None else f"[{self.position}]"
        return f"{self.table}{row}, {self.column}: {self.cause}"


def require_valid(case: Case) -> None:
    """Raise an `InputError` that lists every fault of the case. A load above all capacity is not one here."""
    where, n_rows = f"case {case.name}", [len(getattr(case, table)) for table in TABLES]
    require_counts(len(case.buses), sum(n_rows) + len(case.profiles), len(case.weights), where)
    require_within(MAX_TABLE_ROWS, max(n_rows), "rows in one table", where)
    refuse_faults(where, [str(fault) for fault in find_faults(case)])


def require_counts(n_buses: int, n_elements: int, n_periods: int, where: object) -> None:
    require_within(MAX_BUSES, n_buses, "buses", where)
    require_within(MAX_PERIODS, n_periods, "periods", where)
    require_within(MAX_ELEMENT_PERIODS, n_elements * n_periods, "elements x periods", where)


def find_faults(case: Case) -> Iterator[Fault]:
    for check in (
        _names,
        _buses,
        _bus_references,
        _candidates,
        _lines,
        _line_limits,
        _substations,
        _units,
        _periods,
        _outages,
        _islands,
    ):
        yield from check(case)


def find_shortfall(case: Case) -> Iterator[Fault]:
    """The worst period, if its load is above what all units give with every candidate built."""
    if not case.units or any((bus.profile or "load") not in case.profiles for bus in case.buses):
        return
    firm_mw = 0.0
    rating_of: dict[str, float] = defaultdict(float)
    for unit in case.units:
        if unit.profile in case.profiles and unit.rating_mva is not None:
            rating_of[unit.profile] += unit.rating_mva * (unit.copies or 1)
        else:
            firm_mw += _most_mw(unit) * (unit.copies or 1)
    periods = [
        (load_mw, firm_mw + sum(rating * case.profiles[name][t] for name, rating in rating_of.items()), label)
        for t, (load_mw, label) in enumerate(zip(case.loads_mw(), case.period_labels, strict=True))
    ]
    if short := [period for period in periods if period[0] > period[1] + 1e-9]:
        load_mw, capacity_mw, label = max(short, key=lambda period: period[0] - period[1])
        cause = f"the peak load is above all capacity: hour {label} needs {load_mw:g} MW"
        yield Fault("buses", None, "load_mw", f"{cause}, and all units, candidates included, give {capacity_mw:g} MW")


def _most_mw(unit: Unit) -> float:
    limits = [limit for limit in (unit.rating_mva, unit.p_max_mw) if limit is not None]
    return math.nan if any(map(math.isnan, limits)) else min(limits, default=math.inf)


def _names(case: Case) -> Iterator[Fault]:
    table_of: dict[str, str] = {}
    for table in _RATING_AND_COST:
        for position, row in enumerate(getattr(case, table)):
            if row.name and row.name in table_of:
                cause = f"duplicate name: {row.name!r} is already used in {table_of[row.name]}"
                yield Fault(table, position, "name", cause)
            table_of.setdefault(row.name, table)


def _buses(case: Case) -> Iterator[Fault]:
    seen = set()
    held_pu = case.reference_voltage_pu
    for position, bus in enumerate(case.buses):
        if bus.bus and bus.bus in seen:
            yield Fault("buses", position, "bus", f"duplicate bus {bus.bus!r}")
        seen.add(bus.bus)
        if bus.profile and bus.profile not in case.profiles and case.profiles:
            yield Fault("buses", position, "profile", _missing_profile(bus.profile, case))
        if bus.v_min_pu > bus.v_max_pu:
            yield Fault("buses", position, "v_min_pu", f"{bus.v_min_pu:g} is above v_max_pu, {bus.v_max_pu:g}")
        elif bus.bus == case.reference_bus and held_pu and (held_pu < bus.v_min_pu or held_pu > bus.v_max_pu):
            cause = f"{held_pu:g} is outside the limits of bus {bus.bus}, {bus.v_min_pu:g} to {bus.v_max_pu:g}"
            yield Fault("settings", None, "reference_voltage_pu", cause)
    if not case.buses:
        yield Fault("buses", None, "bus", "a case needs at least one bus")


def _bus_references(case: Case) -> Iterator[Fault]:
    labels = {bus.bus for bus in case.buses if bus.bus}
    if not labels:
        return

    def unknown(label: str) -> str:
        # The number nearest in spelling is no guide to the bus that was meant.
        return f"unknown bus {label!r}{'' if label.isdigit() else did_you_mean(label, labels)}"

    if case.reference_bus and case.reference_bus not in labels:
        yield Fault("settings", None, "reference_bus", unknown(case.reference_bus))
    for table in _RATING_AND_COST:
        for column in ("from_bus", "to_bus") if table.endswith("lines") else ("bus",):
            for position, row in enumerate(getattr(case, table)):
                if (label := getattr(row, column)) and label not in labels:
                    yield Fault(table, position, column, unknown(label))


def _candidates(case: Case) -> Iterator[Fault]:
    for table, (rating, cost) in _RATING_AND_COST.items():
        for position, row in enumerate(getattr(case, table)):
            if row.status != "candidate":
                continue
            if not getattr(row, rating):
                meaning = "that of one copy" if row.copies else "its largest size"
                yield Fault(table, position, rating, f"a candidate needs a rating above 0: {meaning}")
            if row.cost_usd_per_copy_year is None:
                if getattr(row, cost) is None:
                    other_way = ", here or in cost_usd_per_copy_year" if row.copies else ""
                    yield Fault(table, position, cost, f"a candidate needs an investment cost{other_way}")
            elif getattr(row, cost) is not None:
                yield Fault(table, position, "cost_usd_per_copy_year", f"give this or {cost}, not both")
            elif row.copies is None:
                yield Fault(table, position, "copies", "a cost for each copy needs a number of copies")


def _lines(case: Case) -> Iterator[Fault]:
    for table in _LINE_TABLES:
        for position, line in enumerate(getattr(case, table)):
            if line.from_bus and line.from_bus == line.to_bus:
                yield Fault(table, position, "to_bus", f"both ends of the line are at bus {line.to_bus!r}")
    for position, line in enumerate(case.ac_lines):
        if math.hypot(line.r_pu, line.x_pu) < LEAST_IMPEDANCE_PU:
            cause = f"zero impedance (below {LEAST_IMPEDANCE_PU:g} p.u.): give a reactance, or merge the two buses"
            yield Fault("ac_lines", position, "x_pu", cause)
        if line.status == "existing" and line.rating_mva == 0:
            cause = "a rating of 0 lets nothing flow; leave the cell empty for no limit, or remove the line"
            yield Fault("ac_lines", position, "rating_mva", cause)
    for position, link in enumerate(case.dc_lines):
        low = -math.inf if link.p_min_mw is None else link.p_min_mw
        high = math.inf if link.p_max_mw is None else link.p_max_mw
        if low > high:
            yield Fault("dc_lines", position, "p_min_mw", f"{low:g} is above p_max_mw, {high:g}")
        elif low > link.rating_mw or high < -link.rating_mw:
            column, value = ("p_min_mw", low) if low > 0 else ("p_max_mw", high)
            yield Fault("dc_lines", position, column, f"{value:g} asks for more than rating_mw, {link.rating_mw:g}")
        elif link.status == "candidate" and (low > 0 or high < 0):
            cause = "a candidate may stay unbuilt, so its limits must admit 0"
            yield Fault("dc_lines", position, "p_min_mw" if low > 0 else "p_max_mw", cause)


def _line_limits(case: Case) -> Iterator[Fault]:
    existing = {line.name for line in case.ac_lines if line.status != "candidate"}
    for position, line in enumerate(case.ac_lines):
        low, high = line.angle_min_deg, line.angle_max_deg
        if low is not None and high is not None and low > high:
            yield Fault("ac_lines", position, "angle_min_deg", f"{low:g} is above angle_max_deg, {high:g}")
        elif low == high == 0:
            cause = "0 and 0 would hold the angle at 0; for no limit, as MATPOWER means by them, leave both cells empty"
            yield Fault("ac_lines", position, "angle_min_deg", cause)
        if not line.replaces or math.isnan(line.copies or 1):
            continue
        if line.status == "existing" or line.copies != 1:
            cause = "only a candidate of one copy can replace a line; set status to candidate and copies to 1"
            yield Fault("ac_lines", position, "replaces", cause)
        elif line.replaces not in existing and "" not in existing:
            cause = f"no existing AC line is named {line.replaces!r}{did_you_mean(line.replaces, existing)}"
            yield Fault("ac_lines", position, "replaces", cause)


def _substations(case: Case) -> Iterator[Fault]:
    name_at: dict[tuple[str, str], str] = {}
    for position, station in enumerate(case.substations):
        places = [(station.bus, side) for side in station.sides]
        for place in [place for place in places if all(place) and place in name_at][:1]:
            cause = f"bus {station.bus!r} already has the {place[1]!r} substation {name_at[place]!r}"
            yield Fault("substations", position, "side", cause)
        for place in places:
            name_at.setdefault(place, station.name)
    labels = {bus.bus for bus in case.buses}
    for position, line in enumerate(case.dc_lines):
        for column, bus, side in (("from_bus", line.from_bus, "ac"), ("to_bus", line.to_bus, "dc")):
            if bus in labels and not name_at.keys() & {(bus, side), (bus, ""), ("", side), ("", "")}:
                cause = f"bus {bus!r} has no substation with side {side!r} or 'both'"
                yield Fault("dc_lines", position, column, cause, rests_on=("substations",))


def _units(case: Case) -> Iterator[Fault]:
    if not case.units:
        yield Fault("units", None, "name", "a case needs at least one unit")
    for position, unit in enumerate(case.units):
        for column, cause in (*_box_faults(unit), *_profile_faults(unit, case)):
            yield Fault("units", position, column, cause)


def _box_faults(unit: Unit) -> Iterator[tuple[str, str]]:
    least_output = []
    for low_column, high_column in (("p_min_mw", "p_max_mw"), ("q_min_mvar", "q_max_mvar")):
        low, high = getattr(unit, low_column), getattr(unit, high_column)
        low, high = -math.inf if low is None else low, math.inf if high is None else high
        if low > high:
            yield low_column, f"{low:g} is above {high_column}, {high:g}"
        elif unit.status == "candidate" and unit.copies is None and (low > 0 or high < 0):
            yield low_column if low > 0 else high_column, "a candidate may stay unbuilt, so its limits must admit 0"
        else:
            least_output.append(max(low, -high, 0))
    if unit.rating_mva is not None and math.hypot(*least_output) > unit.rating_mva:
        yield "rating_mva", f"{unit.rating_mva:g} is below the least output that the limits on P and Q allow"
    if unit.status == "candidate" and abs(unit.no_load_usd_per_h) > 0:
        yield "no_load_usd_per_h", "only an existing unit can have a no-load cost"


def _profile_faults(unit: Unit, case: Case) -> Iterator[tuple[str, str]]:
    if not unit.profile:
        return
    if (name := unit.profile) not in case.profiles and case.profiles:
        yield "profile", _missing_profile(name, case)
    if unit.status == "existing" and unit.rating_mva is None:
        yield "rating_mva", "a unit with a profile needs a rating: its output is rating x profile"


def _missing_profile(name: str, case: Case) -> str:
    return f"missing profile: no column {name!r} among the profiles{did_you_mean(name, case.profiles)}"


def _periods(case: Case) -> Iterator[Fault]:
    n_periods = len(case.weights)
    if "load" not in case.profiles:
        yield Fault("profiles", None, "load", "missing profile: a case needs one named 'load'")
    if all(weight == 0 for weight in case.weights):
        yield Fault("profiles", None, "weight", "a case needs at least one period with a weight above 0")
    if len(case.period_labels) != n_periods:
        yield Fault("profiles", None, "hour", f"{len(case.period_labels)} labels for {n_periods} weights")
    for name in case.profiles.keys() & {"hour", "weight", *REMARK_COLUMNS}:
        yield Fault("profiles", None, name, "a profile cannot have this name")
    used, load_shapes = {unit.profile for unit in case.units}, {bus.profile for bus in case.buses}
    for name, values in (*case.profiles.items(), ("weight", case.weights)):
        if len(values) != n_periods:
            yield Fault("profiles", None, name, f"{len(values)} values for {n_periods} periods")
        is_share = name in used or name not in ("load", "weight", *load_shapes)
        for position, value in enumerate(values):
            if value < 0 or (is_share and value > 1):
                rule = "a unit's profile is a share of its size, from 0 to 1" if is_share else "must not be negative"
                yield Fault("profiles", position, name, f"{rule}, not {value:g}")


def _outages(case: Case) -> Iterator[Fault]:
    if case.outages and len(case.outages) != len(case.weights):
        yield Fault("profiles", None, "outage", f"{len(case.outages)} values for {len(case.weights)} periods")
    names = {line.name for line in case.lines}
    others = {row.name for row in (*case.units, *case.substations)}
    for position, name in enumerate(case.outages):
        if name and name not in names and "" not in names:
            if name in others:
                cause = f"{name!r} is a unit or a substation, and only a line can be lost"
            else:
                advice = did_you_mean(name, names) or "; name one line, or leave the cell empty for no outage"
                cause = f"no AC or DC line is named {name!r}{advice}"
            yield Fault("profiles", position, "outage", cause, rests_on=_LINE_TABLES)


def _islands(case: Case) -> Iterator[Fault]:
    links = [(line.from_bus, line.to_bus) for line in case.lines]
    position_of = {bus.bus: position for position, bus in enumerate(case.buses)}
    fed = {unit.bus for unit in case.units} & position_of.keys()
    if "" in position_of or not all(map(all, links)) or not fed:
        return
    with_load = {bus.bus for bus in case.buses if bus.load_mw or bus.load_mvar}
    for group in connected_groups(position_of, links):
        loaded = [bus for bus in group if bus in with_load]
        if loaded and fed.isdisjoint(group):
            cause = f"island: no line, existing or candidate, connects the load at bus {some(loaded)} to a unit"
            yield Fault("buses", position_of[loaded[0]], "bus", cause, rests_on=_LINE_TABLES)
