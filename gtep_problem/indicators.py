"""The figures of the paper's Figs. 4 and 5 that follow from a plan alone."""

import numpy as np

from gtep_problem.decisions import Decisions, split_sizes
from gtep_problem.network import Network


def indicators(network: Network, decisions: Decisions) -> dict[str, float]:
    units, p_pu = network.units, decisions.unit_p_pu
    sizes = zip(network.assets, split_sizes(network, decisions.size_pu), strict=True)
    atic_usd = sum(kind.cost_usd_per_pu_year[kind.is_candidate] @ size[kind.is_candidate] for kind, size in sizes)
    usd_per_h = units.no_load_usd_per_h + p_pu.T * (units.fuel_usd_per_pu_h + units.fuel_usd_per_pu2_h * p_pu.T)
    fuel_usd = network.cost_hours @ usd_per_h
    new_fuel_usd = fuel_usd[units.is_candidate].sum()
    loss_pu = p_pu.sum(axis=0) - network.buses.peak_p_pu.sum() * network.load_profile
    return {
        "atic_usd": float(atic_usd),
        "atoc_usd": float(fuel_usd.sum()),
        "atoc_new_usd": float(new_fuel_usd),
        "atpc_usd": float(atic_usd + new_fuel_usd),
        "energy_loss_mwh": float(np.dot(network.case.weights, loss_pu) * network.case.base_mva),
        "max_voltage_drop_pu": max(float(1 - decisions.voltage_pu.min()), 0.0),
        "max_overvoltage_pu": max(float(decisions.voltage_pu.max() - 1), 0.0),
    }


def kinds(network: Network, decisions: Decisions) -> dict[str, str]:
    """What each built candidate is. A substation that no DC line ends at is a STATCOM."""
    sizes, lines = split_sizes(network, decisions.size_pu), network.dc_lines
    has_line = sizes[2] > 0
    converters = {*lines.from_substation[has_line], *lines.to_substation[has_line]}
    return {
        assets.names[position]: "STATCOM" if kind == "substation" and position not in converters else kind
        for kind, assets, size in zip(("AC line", "unit", "DC line", "substation"), network.assets, sizes, strict=True)
        for position in np.flatnonzero(assets.is_candidate & (size != 0))
    }
