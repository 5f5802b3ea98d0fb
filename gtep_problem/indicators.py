"""The figures of the paper's Figs. 4 and 5 that follow from a plan alone."""

import numpy as np

from gtep_problem.angles import angles_across_deg, is_too_wide
from gtep_problem.decisions import Decisions, split_sizes
from gtep_problem.kinds import KINDS
from gtep_problem.network import Flags, Network


def indicators(network: Network, decisions: Decisions) -> dict[str, float]:
    units, p_pu = network.units, decisions.unit_p_pu
    sizes = zip(network.assets, split_sizes(network, decisions.size_pu), strict=True)
    atic_usd = sum(kind.cost_usd_per_pu_year[kind.is_candidate] @ size[kind.is_candidate] for kind, size in sizes)
    share = np.where(units.is_whole, units.share(split_sizes(network, decisions.size_pu).units), 1.0)
    usd_per_pu2_h = units.fuel_usd_per_pu2_h / np.maximum(share, units.step_share)
    usd_per_h = units.no_load_usd_per_h + p_pu.T * (units.fuel_usd_per_pu_h + usd_per_pu2_h * p_pu.T)
    fuel_usd = network.cost_hours @ usd_per_h
    new_fuel_usd = fuel_usd[units.is_candidate].sum()
    loss_pu = p_pu.sum(axis=0) - network.load_p_pu.sum(axis=0) + decisions.shed_pu.sum(axis=0)
    figures = {
        "atic_usd": float(atic_usd),
        "atoc_usd": float(fuel_usd.sum()),
        "atoc_new_usd": float(new_fuel_usd),
        "atpc_usd": float(atic_usd + new_fuel_usd),
        "energy_loss_mwh": float(np.dot(network.case.weights, loss_pu) * network.case.base_mva),
    }
    if decisions.voltage_pu.any():
        voltage_pu = decisions.voltage_pu[_is_reached(network, decisions)][:, _is_ordinary(network)]
        figures["max_voltage_drop_pu"] = max(float(1 - voltage_pu.min()), 0.0)
        figures["max_overvoltage_pu"] = max(float(voltage_pu.max() - 1), 0.0)
    if (curtailable := units.is_curtailable).any():
        size_pu = split_sizes(network, decisions.size_pu).units[curtailable, None]
        unused_pu = (size_pu * units.profile[curtailable] - p_pu[curtailable]).sum(axis=0)
        figures["energy_curtailed_mwh"] = float(np.dot(network.case.weights, unused_pu) * network.case.base_mva)
    if is_too_wide(widest_deg := angles_across_deg(network, decisions).max(initial=0.0)):
        figures["widest_angle_deg"] = float(widest_deg)
    return figures


def _is_ordinary(network: Network) -> Flags:
    """All periods but the outages that stand for no time."""
    return (network.cost_hours > 0) | ~network.has_outage


def _is_reached(network: Network, decisions: Decisions) -> Flags:
    """All buses but the idle sites, whose voltage means nothing."""
    lines, sizes, is_reached = (
        network.ac_lines,
        split_sizes(network, decisions.size_pu),
        network.always_connected.copy(),
    )
    stands = lines.share(sizes.ac_lines) > 0
    for buses in (
        lines.from_bus[stands],
        lines.to_bus[stands],
        network.units.bus[sizes.units > 0],
        network.substations.bus[sizes.substations > 0],
    ):
        is_reached[buses] = True
    return is_reached


def kinds(network: Network, decisions: Decisions) -> dict[str, str]:
    """What each built candidate is. A substation that no DC line ends at is a STATCOM."""
    sizes, lines = split_sizes(network, decisions.size_pu), network.dc_lines
    has_line = sizes.dc_lines > 0
    converters = {*lines.from_substation[has_line], *lines.to_substation[has_line]}
    return {
        assets.names[position]: "STATCOM" if kind is KINDS.substations and position not in converters else kind.noun
        for kind, assets, size in zip(KINDS, network.assets, sizes, strict=True)
        for position in np.flatnonzero(assets.is_candidate & (size != 0))
    }
