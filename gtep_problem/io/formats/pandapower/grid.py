"""Buses and AC branches, from the passive network that pandapower works out."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from gtep_problem.case import tidy, without_decimal_zero
from gtep_problem.io.formats.network_file import ISOLATED_BUS, PQ_BUS, Record
from gtep_problem.io.formats.pandapower.columns import REFERS_TO
from gtep_problem.io.formats.pandapower.library import PerUnit, per_unit
from gtep_problem.io.formats.pandapower.net import SWITCHED, Net
from gtep_problem.io.formats.pandapower.records import Records, usable_name
from gtep_problem.io.messages import some

_PASSIVE = ("line", "trafo", "trafo3w", "impedance", "switch", "shunt", "ward", "xward")
_CHARACTERISTICS = ("trafo_characteristic_table", "shunt_characteristic_table")
_WINDINGS = ("hv", "mv", "lv")


def add_grid(records: Records, net: Net) -> tuple[dict[int, Record], dict[int, Record]]:
    """Returns the record of each bus, and that of each extended ward's inner bus, by their index."""
    grid = per_unit(net.path, _passive_tables(net), net.base_mva, net.f_hz)
    nodes = _add_buses(records, net, grid)
    _add_branches(records, net, grid, nodes)
    _add_notes(records, net)
    buses = dict(zip(net.tables["bus"].index, map(nodes.__getitem__, grid.node_of_bus), strict=True))
    wards = dict(zip(net.tables["xward"].index, map(nodes.__getitem__, grid.inner_nodes.get("xward", ())), strict=True))
    return buses, wards


def _passive_tables(net: Net) -> dict[str, pd.DataFrame]:
    buses = net.tables["bus"]
    tables = {"bus": buses.reset_index(drop=True)}
    for name in _PASSIVE:
        ends = [column for column in net.tables[name] if column in REFERS_TO]
        tables[name] = net.tables[name].assign(**{end: buses.index.get_indexer(net.tables[name][end]) for end in ends})
    switches = tables["switch"].astype({"element": "int64"})
    switches = switches.loc[[row.element in net.tables[SWITCHED[row.et]].index for row in switches.itertuples()]]
    at_buses = switches.et == "b"
    tables["switch"] = switches.assign(
        element=switches.element.mask(at_buses, buses.index.get_indexer(switches.element))
    )
    # pandapower looks for these columns, which change nothing in the passive network.
    tables["trafo3w"] = tables["trafo3w"].assign(tap_min=math.nan, tap_max=math.nan)
    tables["xward"] = tables["xward"].assign(vm_pu=1.0, slack_weight=0.0)
    return tables | {name: net.tables[name].drop_duplicates(["id_characteristic", "step"]) for name in _CHARACTERISTICS}


def _add_buses(records: Records, net: Net, grid: PerUnit) -> dict[int, Record]:
    """By their node. The open ends of branches get none."""
    fused: dict[int, list[Any]] = defaultdict(list)
    for node, bus in zip(grid.node_of_bus, net.rows("bus"), strict=True):
        fused[node].append(bus)
    names = [without_decimal_zero(usable_name(buses[0].name) or "") for buses in fused.values()]
    if not (all(names) and len(set(names)) == len(names)):
        names = [str(buses[0].Index) for buses in fused.values()]
    values, nodes = grid.nodes.to_dict("records"), {}

    def add(node: int, table: str, index: int, label: str, **stated: float) -> None:
        cells = {"BUS_I": node, "BUS_TYPE": PQ_BUS, "PD": 0.0, "QD": 0.0} | values[node] | stated
        nodes[node] = records.add("bus", table, index, cells, is_inner=table != "bus")
        records.bus_labels[node] = label

    for (node, buses), name in zip(fused.items(), names, strict=True):
        limits = {"VMIN": max(bus.min_vm_pu for bus in buses), "VMAX": min(bus.max_vm_pu for bus in buses)}
        add(node, "bus", buses[0].Index, name, BUS_TYPE=PQ_BUS if buses[0].in_service else ISOLATED_BUS, **limits)
    for table, inner_nodes in grid.inner_nodes.items():
        for node, index in zip(inner_nodes, net.tables[table].index, strict=True):
            add(node, table, index, f"{records.name(table, index)} inside")
    if joined := [name for name, buses in zip(names, fused.values(), strict=True) if len(buses) > 1]:
        records.file.notes.append(
            f"buses that closed switches join are one bus, with their tightest voltage limits: bus {some(joined)}"
        )
    return nodes


def _branches(records: Records, net: Net, grid: PerUnit) -> Iterator[tuple[str, int, str, Any]]:
    """Each with its table, its index there and its name."""
    for table, branches in grid.branches.items():
        rows = _impedant_switches(net) if table == "switch" else net.tables[table]
        parts = [f" {winding}" for winding in _WINDINGS] if table == "trafo3w" else [" branch" * (table == "xward")]
        named = [(index, records.name(table, index) + part) for part in parts for index in rows.index]
        for (index, name), branch in zip(named, branches.itertuples(), strict=True):
            yield table, index, name, branch


def _impedant_switches(net: Net) -> pd.DataFrame:
    switches, live = net.tables["switch"], net.tables["bus"].query("in_service").index
    joins_buses = switches.closed & (switches.et == "b") & switches.bus.isin(live) & switches.element.isin(live)
    return switches[joins_buses & (switches.z_ohm > 0)]


def _add_branches(records: Records, net: Net, grid: PerUnit, nodes: dict[int, Record]) -> None:
    idle, leaking = [], []
    for table, index, name, branch in _branches(records, net, grid):
        start, end = nodes.get(int(branch.F_BUS)), nodes.get(int(branch.T_BUS))
        if start and end and start is not end:
            # The model's branch has equal charging at its ends, and no conductance.
            _add_shunt(start, branch.BR_G / 2 / branch.TAP**2 * net.base_mva)
            _add_shunt(end, complex(branch.BR_G + branch.BR_G_ASYM, branch.BR_B_ASYM) / 2 * net.base_mva)
            cells = {key: getattr(branch, key) for key in ("F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "TAP", "SHIFT")}
            cells |= {"RATE_A": 0.0 if math.isnan(branch.RATE_A) else branch.RATE_A, "BR_STATUS": 1}
            records.add("branch", table, index, {key: tidy(value) for key, value in cells.items()}, given_name=name)
            leaking += [name] * bool(branch.BR_G and 0 < branch.RATE_A < math.inf)
        else:
            idle.append(name)
            if bus := start or end:
                _add_shunt(bus, _idle_admittance_pu(branch, start, end) * net.base_mva)
    if leaking:
        records.file.notes.append(f"the iron or leakage losses of {some(leaking)} are bus shunts, outside their limits")
    if idle:
        records.file.notes.append(
            f"open or bridged by switches, and so kept only as a shunt for the charging: {some(idle)}"
        )


def _idle_admittance_pu(branch: Any, start: Record | None, end: Record | None) -> complex:
    """As its one live bus sees a branch that leads nowhere else."""
    series = 1 / (complex(branch.BR_R, branch.BR_X) or 1e-9j)
    at_start = complex(branch.BR_G, branch.BR_B) / 2
    at_end = at_start + complex(branch.BR_G_ASYM, branch.BR_B_ASYM) / 2
    if start and end:
        ratio = cmath.rect(branch.TAP, math.radians(branch.SHIFT))
        return at_start / branch.TAP**2 + at_end + series * abs(1 / ratio - 1) ** 2
    near, far = (at_start, at_end) if start else (at_end, at_start)
    return (near + series * far / (series + far)) / (branch.TAP**2 if start else 1)


def _add_shunt(bus: Record, admittance_mva: complex) -> None:
    bus["GS"], bus["BS"] = tidy(bus["GS"] + admittance_mva.real), tidy(bus["BS"] + admittance_mva.imag)


def _add_notes(records: Records, net: Net) -> None:
    rated = net.rows_of("line", "trafo", "trafo3w", "line_dc")
    if free := [records.name(table, row.Index) for table, row in rated if row.max_loading_percent in (0, math.inf)]:
        records.file.notes.append(
            f"without max_loading_percent there is no limit, as in pandapower: {some(free)}; set it to 100 to hold "
            "them to their ratings"
        )
    uneven = [row for row in net.rows("impedance") if (row.rft_pu, row.xft_pu) != (row.rtf_pu, row.xtf_pu)]
    if names := [records.name("impedance", row.Index) for row in uneven]:
        records.file.notes.append(f"left out: rtf_pu and xtf_pu of {some(names)}; rft_pu and xft_pu hold both ways")
