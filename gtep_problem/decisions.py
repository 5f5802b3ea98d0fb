"""A plan as arrays in per unit, and the way between the two forms."""

from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gtep_problem.errors import InputError
from gtep_problem.kinds import PerKind
from gtep_problem.network import Flags, Floats, Network
from gtep_problem.plan import Plan, Series


@dataclass(frozen=True)
class Decisions:
    """Everything but `size_pu` is [element, period]."""

    size_pu: Floats  # of every element, in the order of `Network.assets`; an existing one has its rating
    unit_p_pu: Floats
    unit_q_pu: Floats
    dc_line_p_pu: Floats
    substation_q_pu: Floats
    voltage_pu: Floats
    angle_rad: Floats
    shed_pu: Floats = field(default_factory=lambda: np.zeros((0, 1)))  # less undelivered output; only under linear flow


def asset_names(network: Network) -> list[str]:
    return [name for assets in network.assets for name in assets.names]


def candidate_flags(network: Network) -> Flags:
    return np.concatenate([assets.is_candidate for assets in network.assets])


def split_sizes(network: Network, size_pu: NDArray[Any]) -> PerKind[NDArray[Any]]:
    """The sizes, or any other value for each element, by kind."""
    return PerKind(*np.split(size_pu, np.cumsum([len(assets) for assets in network.assets])[:-1]))


def to_plan(network: Network, decisions: Decisions) -> Plan:
    """Name the decisions. Cost and feasibility stay open: `check_plan` fills them in."""
    case = network.case
    sizes = zip(asset_names(network), decisions.size_pu, candidate_flags(network), strict=True)
    return Plan(
        peak_load_mw=case.peak_load_mw,
        # Fifteen digits, or 7 MVA would come back from per unit a hair above its rating.
        sizes={name: float(f"{size * case.base_mva:.15g}") for name, size, is_new in sizes if is_new and size != 0},
        unit_mw=_named(network.units.names, decisions.unit_p_pu * case.base_mva),
        unit_mvar=_named(network.units.names, decisions.unit_q_pu * case.base_mva),
        dc_line_mw=_named(network.dc_lines.names, decisions.dc_line_p_pu * case.base_mva),
        substation_mvar=_named(network.substations.names, decisions.substation_q_pu * case.base_mva),
        voltage_pu=_named(network.buses.names, decisions.voltage_pu),
        angle_deg=_named(network.buses.names, np.degrees(decisions.angle_rad)),
        case=case.name,
        case_hash=case.content_hash(),
        **network.options.as_keywords(),
    )


def to_decisions(network: Network, plan: Plan) -> Decisions:
    """Index the plan; a name that the case lacks or a list of the wrong length is an `InputError`."""
    base_mva = network.case.base_mva

    def table(key: str, names: tuple[str, ...]) -> Floats:
        return _table(key, getattr(plan, key), names, network.n_periods)

    return Decisions(
        size_pu=_sizes(network, plan),
        unit_p_pu=table("unit_mw", network.units.names) / base_mva,
        unit_q_pu=table("unit_mvar", network.units.names) / base_mva,
        dc_line_p_pu=table("dc_line_mw", network.dc_lines.names) / base_mva,
        substation_q_pu=table("substation_mvar", network.substations.names) / base_mva,
        voltage_pu=table("voltage_pu", network.buses.names),
        angle_rad=np.radians(table("angle_deg", network.buses.names)),
    )


def _named(names: tuple[str, ...], values: Floats) -> Series:
    return {name: row.tolist() for name, row in zip(names, values, strict=True) if row.any()}


def _position(key: str, name: str, index: dict[str, int]) -> int:
    if name not in index:
        hint = "".join(f"; did you mean {near!r}?" for near in get_close_matches(name, index, n=1))
        raise InputError(f"{key}: the case has no {name!r} of this kind{hint}")
    return index[name]


def _table(key: str, series: Series, names: tuple[str, ...], n_periods: int) -> Floats:
    index = {name: position for position, name in enumerate(names)}
    values = np.zeros((len(names), n_periods))
    for name, row in series.items():
        position = _position(key, name, index)
        if len(row) != n_periods:
            raise InputError(f"{key}: {name!r} has {len(row)} values, but the case has {n_periods} periods")
        if not np.isfinite(row).all():
            raise InputError(f"{key}: {name!r} holds a value that is not a finite number")
        values[position] = row
    return values


def _sizes(network: Network, plan: Plan) -> Floats:
    index = {name: position for position, name in enumerate(asset_names(network))}
    is_candidate = candidate_flags(network)
    size_pu = np.where(is_candidate, 0.0, np.concatenate([assets.rating_pu for assets in network.assets]))
    for name, size in plan.sizes.items():
        position = _position("sizes", name, index)
        if not np.isfinite(size):
            raise InputError(f"sizes: {name!r} is not a finite number")
        if is_candidate[position]:
            size_pu[position] = size / network.case.base_mva
        elif not np.isclose(size / network.case.base_mva, size_pu[position]):
            raise InputError(f"sizes: {name!r} exists already, so a plan cannot change its size")
    return size_pu
