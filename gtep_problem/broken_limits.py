"""Name the limits that a plan breaks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gtep_problem import limits
from gtep_problem.decisions import Decisions, split_sizes
from gtep_problem.evaluation.workspace import Workspace
from gtep_problem.kernel.records import Table
from gtep_problem.kinds import KINDS
from gtep_problem.limits import Limit
from gtep_problem.network import Assets, Floats, Indices, Network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU

# Less than this below zero is a solver's way of saying zero.
_ROUNDING_PU = 1e-9
# From the violation's units to those of a message. All others are powers.
_SCALES = {"p.u.": 1.0, "": 0.0, "degrees": 180 / np.pi, "% of the budget": 100.0}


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
    """How far a limit is exceeded: [element, period], or [element, 0] if time plays no part."""

    limit: Limit
    excess_pu: Floats
    periods: Indices | None = None
    tolerance_pu: float = FEASIBILITY_TOLERANCE_PU


class Operation(NamedTuple):
    """How a given plan runs."""

    found: Decisions
    annual_cost_usd: float
    violation: float
    excesses: list[Excesses]
    converged: bool


def total_pu(excesses: list[Excesses]) -> float:
    return sum(float(np.maximum(each.excess_pu, 0).sum()) for each in excesses)


def broken_limits(network: Network, excesses: list[Excesses]) -> list[BrokenLimit]:
    """Those beyond the tolerance, worst first."""
    found: dict[BrokenLimit, float] = {}
    for limit, excess_pu, periods, tolerance_pu in excesses:
        scale = _SCALES.get(limit.unit, network.case.base_mva)
        message, names = limit.message.format(**network.options.as_keywords()), _names(network, limit.of)
        for row, column in np.argwhere(excess_pu > tolerance_pu):
            period = None if periods is None else network.case.period_labels[periods[column]]
            size_pu = float(excess_pu[row, column])
            found[BrokenLimit(message, names[row], period, size_pu * scale, limit.unit)] = size_pu if scale else np.inf
    return sorted(found, key=lambda broken: -found[broken])


def _names(network: Network, of: str) -> Sequence[str]:
    if of in KINDS._fields:
        return getattr(network, of).names
    buses = {"buses": network.buses.names, "reference": [network.case.reference_bus]}.get(of)
    return [of.removeprefix("budget of ")] if buses is None else [f"bus {name}" for name in buses]


def _nearest_whole_pu(assets: Assets, size_pu: Floats) -> Floats:
    copy_pu = np.where(assets.is_whole, assets.rating_pu * assets.step_share, 1.0)
    return np.where(assets.is_whole, np.round(size_pu / copy_pu) * copy_pu, size_pu)


def size_excesses(network: Network, decisions: Decisions) -> Iterator[Excesses]:
    sizes = split_sizes(network, decisions.size_pu)
    for of, kind, assets, size_pu in zip(KINDS._fields, KINDS, network.assets, sizes, strict=True):
        built_pu = np.where(assets.is_candidate, size_pu, 0.0)
        for limit, excess_pu, tolerance_pu in (
            (limits.LARGEST_SIZE, built_pu - assets.max_size_pu, FEASIBILITY_TOLERANCE_PU),
            (limits.LEAST_SIZE, -built_pu, _ROUNDING_PU),
            (limits.WHOLE_SIZE, np.abs(built_pu - _nearest_whole_pu(assets, built_pu)), FEASIBILITY_TOLERANCE_PU),
        ):
            yield Excesses(limit._replace(of=of, unit=kind.size_unit), excess_pu[:, None], None, tolerance_pu)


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
    unit_size_pu, p_pu = split_sizes(network, decisions.size_pu).units, decisions.unit_p_pu
    above_pu = p_pu - np.where(units.has_profile, unit_size_pu, 0.0)[:, None] * units.profile
    is_taken, is_curtailable = (units.has_profile & ~units.is_curtailable)[:, None], units.is_curtailable[:, None]
    excesses = [
        Excesses(limits.PROFILE_OUTPUT, np.abs(above_pu) * is_taken, periods),
        Excesses(limits.CURTAILED_OUTPUT, np.maximum(above_pu, -p_pu) * is_curtailable, periods),
    ]
    if network.case.reference_voltage_pu is not None:
        off_pu = np.abs(decisions.voltage_pu[[network.reference_bus]] - network.case.reference_voltage_pu)
        excesses.append(Excesses(limits.REFERENCE_VOLTAGE, off_pu, periods))
    if network.options.hvdc != "full":
        excesses.append(Excesses(limits.NO_REACTIVE_CONTROL, np.abs(decisions.substation_q_pu), periods))
    return excesses


def batch_excesses(workspace: Workspace, periods: Indices) -> Iterator[Excesses]:
    """What the kernel found in the batch just solved. Of a period that diverged, it knows only that."""
    tables = workspace.tables
    kept, is_solved = (
        tables.excesses["excess"].reshape(-1, len(limits.LIMITS), len(periods)),
        tables.system["converged"],
    )
    for limit in limits.LIMITS:
        excess_pu = kept[workspace.bus_rows if limit.of == "buses" else slice(None), limit.number]
        excess_pu = np.where((is_solved != 0) | (limit == limits.CONVERGENCE), excess_pu, 0.0)
        if (excess_pu > 0).any():
            yield Excesses(limit, excess_pu, periods)


def budget_excesses(tallies: Table) -> list[Excesses]:
    worst = tallies["worst"]
    return [
        Excesses(each, worst[[each.group], :1]) for each in (limits.AC_BUDGET, limits.UNIT_BUDGET, limits.HVDC_BUDGET)
    ]
