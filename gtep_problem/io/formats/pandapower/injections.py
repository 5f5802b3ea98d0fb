"""Loads and units."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from gtep_problem.case import tidy
from gtep_problem.io.formats.network_file import ISOLATED_BUS, REFERENCE_BUS, Record
from gtep_problem.io.formats.pandapower.net import Net
from gtep_problem.io.formats.pandapower.records import Records
from gtep_problem.io.messages import refuse_faults

# These count what they take as positive.
CONSUMERS = ("load", "storage")

Range = tuple[float, float]


@dataclass(frozen=True)
class _Unit:
    table: str
    index: int
    bus: Record
    p_mw: Range
    q_mvar: Range
    is_fixed: bool = False


def add_loads(net: Net, buses: dict[int, Record]) -> None:
    for bus, load_mva in _loads_mva(net):
        buses[bus]["PD"], buses[bus]["QD"] = (
            tidy(buses[bus]["PD"] + load_mva.real),
            tidy(buses[bus]["QD"] + load_mva.imag),
        )


def _loads_mva(net: Net) -> Iterator[tuple[int, complex]]:
    yield from ((row.bus, _set_mva(row)) for row in net.rows("load") if not row.controllable)
    yield from ((row.bus, _phases_mva(row)) for row in net.rows("asymmetric_load"))
    yield from ((row.bus, complex(row.ps_mw, row.qs_mvar)) for _, row in net.rows_of("ward", "xward"))
    for motor in net.rows("motor"):
        p_mw = motor.pn_mech_mw * motor.loading_percent / motor.efficiency_percent * motor.scaling
        yield motor.bus, complex(p_mw, p_mw * math.tan(math.acos(min(motor.cos_phi, 1))))


def _set_mva(row: Any) -> complex:
    return complex(row.p_mw, row.q_mvar) * row.scaling


def _phases_mva(row: Any) -> complex:
    return complex(row.p_a_mw + row.p_b_mw + row.p_c_mw, row.q_a_mvar + row.q_b_mvar + row.q_c_mvar) * row.scaling


def add_units(records: Records, net: Net, buses: dict[int, Record], ward_buses: dict[int, Record]) -> None:
    for unit in _units(net, buses, ward_buses):
        limits = dict(zip(("PMIN", "PMAX", "QMIN", "QMAX"), map(tidy, (*unit.p_mw, *unit.q_mvar)), strict=True))
        if any(limits.values()) or not unit.is_fixed:
            cells = {"GEN_BUS": unit.bus["BUS_I"], "GEN_STATUS": 1, **limits}
            records.add("gen", unit.table, unit.index, cells, is_fixed=unit.is_fixed)
    _set_voltages(net, buses)


def _units(net: Net, buses: dict[int, Record], ward_buses: dict[int, Record]) -> Iterator[_Unit]:
    def free(table: str, row: Any) -> _Unit:
        p_mw, q_mvar = (row.min_p_mw, row.max_p_mw), (row.min_q_mvar, row.max_q_mvar)
        if table in CONSUMERS:
            p_mw, q_mvar = (-p_mw[1], -p_mw[0]), (-q_mvar[1], -q_mvar[0])
        return _Unit(table, row.Index, buses[row.bus], p_mw, q_mvar)

    def fixed(table: str, row: Any, output_mva: complex) -> _Unit:
        return _Unit(table, row.Index, buses[row.bus], (output_mva.real,) * 2, (output_mva.imag,) * 2, is_fixed=True)

    yield from (free("ext_grid", row) for row in net.rows("ext_grid"))
    for row in net.rows("gen"):
        held = _Unit(
            "gen", row.Index, buses[row.bus], (row.p_mw * row.scaling,) * 2, (row.min_q_mvar, row.max_q_mvar), True
        )
        yield free("gen", row) if row.controllable else held
    for row in net.rows("sgen"):
        p_mw, q_mvar = (
            min(max(row.p_mw, row.min_p_mw), row.max_p_mw),
            min(max(row.q_mvar, row.min_q_mvar), row.max_q_mvar),
        )
        yield free("sgen", row) if row.controllable else fixed("sgen", row, complex(p_mw, q_mvar) * row.scaling)
    yield from (fixed("asymmetric_sgen", row, _phases_mva(row)) for row in net.rows("asymmetric_sgen"))
    yield from (free("load", row) for row in net.rows("load") if row.controllable)
    for row in net.rows("storage"):
        yield free("storage", row) if row.controllable else fixed("storage", row, -_set_mva(row))
    yield from (_Unit("xward", index, bus, (0, 0), (-math.inf, math.inf), True) for index, bus in ward_buses.items())


def _set_voltages(net: Net, buses: dict[int, Record]) -> None:
    """An external grid or a generator that is not controllable holds its bus at its set voltage."""
    for gen in net.rows("gen"):
        bus = buses[gen.bus]
        bus["VMIN"], bus["VMAX"] = max(bus["VMIN"], gen.min_vm_pu), min(bus["VMAX"], gen.max_vm_pu)
    held_pu: dict[Record, float] = {}
    faults = []
    for table, row in net.rows_of("ext_grid", "gen"):
        if (bus := buses[row.bus])["BUS_TYPE"] == ISOLATED_BUS:
            continue
        if table == "ext_grid" or row.slack:
            bus["BUS_TYPE"] = REFERENCE_BUS
        if not row.controllable:
            bus["VMIN"] = bus["VMAX"] = held_pu.setdefault(bus, row.vm_pu)
            if not (row.vm_pu > 0 and math.isclose(row.vm_pu, held_pu[bus], rel_tol=1e-5)):
                faults.append(
                    f"row {row.Index} of net.{table}, vm_pu: must be above 0, and equal to all others at its bus"
                )
    refuse_faults(net.path, faults)
