"""Name the limits that a plan breaks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gtep_problem.decisions import Decisions, split_sizes
from gtep_problem.evaluation.workspace import Workspace
from gtep_problem.kernel.records import Table
from gtep_problem.kernel.tables import AC_BUDGET, HVDC_BUDGET, UNIT_BUDGET
from gtep_problem.network import Assets, Floats, Indices, Network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU

# Less than this below zero is a solver's way of saying zero.
_ROUNDING_PU = 1e-9


class BrokenLimit(NamedTuple):
    limit: str
    element: str
    period: str | None
    excess: float  # 0 for a power flow that did not converge
    unit: str

    def __str__(self) -> str:
        when = "" if self.period is None else f" in period {self.period}"
        size = f" by {self.excess:.4g} {self.unit}" if self.excess else ""
        return f"{self.element}: {self.limit}{size}{when}"


class Excesses(NamedTuple):
    """How far a kind of limit is exceeded, in per unit: [element, period], or [element, 0] if time plays no part."""

    limit: str
    elements: Sequence[str]
    unit: str
    excess_pu: Floats
    periods: Indices | None = None
    tolerance_pu: float = FEASIBILITY_TOLERANCE_PU


def broken_limits(network: Network, excesses: list[Excesses]) -> list[BrokenLimit]:
    """Those beyond the tolerance, worst first."""
    found: dict[BrokenLimit, float] = {}
    for limit, elements, unit, excess_pu, periods, tolerance_pu in excesses:
        scale = {"p.u.": 1.0, "": 0.0, "% of the budget": 100.0}.get(unit, network.case.base_mva)
        for row, column in np.argwhere(excess_pu > tolerance_pu):
            period = None if periods is None else network.case.period_labels[periods[column]]
            size_pu = float(excess_pu[row, column])
            found[BrokenLimit(limit, elements[row], period, size_pu * scale, unit)] = size_pu if scale else np.inf
    return sorted(found, key=lambda broken: -found[broken])


def _nearest_whole_pu(assets: Assets, size_pu: Floats) -> Floats:
    copy_pu = np.where(assets.is_whole, assets.rating_pu * assets.step_share, 1.0)
    return np.where(assets.is_whole, np.round(size_pu / copy_pu) * copy_pu, size_pu)


def size_excesses(network: Network, decisions: Decisions) -> Iterator[Excesses]:
    sizes = split_sizes(network, decisions.size_pu)
    for assets, size_pu, unit in zip(network.assets, sizes, ("MVA", "MVA", "MW", "MVA"), strict=True):
        built_pu = np.where(assets.is_candidate, size_pu, 0.0)
        yield Excesses("size above the largest allowed", assets.names, unit, (built_pu - assets.max_size_pu)[:, None])
        yield Excesses("size below zero", assets.names, unit, -built_pu[:, None], tolerance_pu=_ROUNDING_PU)
        off_pu = np.abs(built_pu - _nearest_whole_pu(assets, built_pu))
        yield Excesses("size not a whole number of copies", assets.names, unit, off_pu[:, None])


def with_allowed_sizes(network: Network, decisions: Decisions) -> Decisions:
    """A size counts as the allowed one that it is within the tolerance of, so that the tolerance earns nothing.

    A size below zero counts as nothing.
    """
    sizes = []
    for assets, size_pu in zip(network.assets, split_sizes(network, decisions.size_pu), strict=True):
        built_pu = np.where(assets.is_candidate, np.maximum(size_pu, 0.0), 0.0)
        allowed_pu = np.minimum(_nearest_whole_pu(assets, built_pu), assets.max_size_pu)
        built_pu = np.where(np.abs(built_pu - allowed_pu) <= FEASIBILITY_TOLERANCE_PU, allowed_pu, built_pu)
        sizes.append(np.where(assets.is_candidate, built_pu, size_pu))
    return replace(decisions, size_pu=np.concatenate(sizes))


def stated_excesses(network: Network, decisions: Decisions) -> list[Excesses]:
    """The rules of operation that the encodings keep by construction, and that the kernel therefore does not check."""
    units, periods = network.units, np.arange(network.n_periods)
    unit_size_pu, p_pu = split_sizes(network, decisions.size_pu)[1], decisions.unit_p_pu
    above_pu = p_pu - np.where(units.has_profile, unit_size_pu, 0.0)[:, None] * units.profile
    is_taken, is_curtailable = (units.has_profile & ~units.is_curtailable)[:, None], units.is_curtailable[:, None]
    excesses = [
        Excesses("output off size x profile", units.names, "MW", np.abs(above_pu) * is_taken, periods),
        Excesses(
            "output outside 0 to size x profile",
            units.names,
            "MW",
            np.maximum(above_pu, -p_pu) * is_curtailable,
            periods,
        ),
    ]
    if network.case.reference_voltage_pu is not None:
        reference = [network.reference_bus]
        off_pu = np.abs(decisions.voltage_pu[reference] - network.case.reference_voltage_pu)
        name = f"bus {network.case.reference_bus}"
        excesses.append(Excesses("voltage off the fixed reference", [name], "p.u.", off_pu, periods))
    if network.options.hvdc != "full":
        limit = f"reactive power, which HVDC mode {network.options.hvdc} rules out, off zero"
        excesses.append(Excesses(limit, network.substations.names, "Mvar", np.abs(decisions.substation_q_pu), periods))
    return excesses


def batch_excesses(network: Network, workspace: Workspace, periods: Indices) -> Iterator[Excesses]:
    """What the kernel found in the batch just solved."""
    tables, system = workspace.tables, workspace.tables.system
    buses, units, solved = tables.buses[workspace.bus_rows], tables.units, system["converged"]
    bus_names = [f"bus {name}" for name in network.buses.names]
    reference = [bus_names[network.reference_bus]]
    is_boxed = tables.dc_lines["is_boxed"][:, None] != 0
    anchors = tables.anchors[workspace.bus_rows]
    lack_pu = np.maximum(np.abs(anchors["p_lack"]), np.abs(anchors["q_lack"])) * anchors["holds_angle"]

    def outside(table: Table, value: str, field: str = "") -> Floats:
        values = table[field or value]
        return np.maximum(table[f"{value}_min"].T - values.T, values.T - table[f"{value}_max"].T).T

    yield Excesses("the power flow does not converge", ["network"], "", 1 - solved, periods)
    for limit, elements, unit, excess_pu in (
        ("active power out of balance", reference, "MW", np.abs(system["spill_p"])),
        ("reactive power out of balance", reference, "Mvar", np.abs(system["spill_q"])),
        ("cut off from the reference bus and out of balance", bus_names, "MVA", lack_pu),
        ("voltage outside its limits", bus_names, "p.u.", outside(buses, "v")),
        ("AC line overloaded", network.ac_lines.names, "MVA", tables.ac_lines["excess"]),
        ("DC line overloaded", network.dc_lines.names, "MW", tables.dc_lines["excess"]),
        (
            "DC flow outside its limits",
            network.dc_lines.names,
            "MW",
            np.where(is_boxed, outside(tables.dc_lines, "p", "p_from"), 0.0),
        ),
        (
            "reactive power outside its limits",
            network.substations.names,
            "Mvar",
            np.where(tables.substations["is_boxed"][:, None], outside(tables.substations, "q"), 0.0),
        ),
        ("substation overloaded", network.substations.names, "MVA", tables.substations["excess"]),
        ("unit overloaded", network.units.names, "MVA", units["excess"]),
        ("active power outside its limits", network.units.names, "MW", outside(units, "p")),
        ("reactive power outside its limits", network.units.names, "Mvar", outside(units, "q")),
    ):
        yield Excesses(limit, elements, unit, np.where(solved != 0, excess_pu, 0.0), periods)


def budget_excesses(workspace: Workspace) -> Excesses:
    shares = workspace.tables.tallies["worst"][[AC_BUDGET, UNIT_BUDGET, HVDC_BUDGET], :1]
    return Excesses("budget exceeded", ["AC lines", "units", "HVDC"], "% of the budget", shares)
